"""What the user can do on the page. Every open page shares one explorer."""

import time
from collections.abc import Callable

import numpy as np

from adljax.design.goal import Goal
from adljax.errors import DesignError
from adljax.io.read import DesignFile
from adljax.numerics.types import Reals
from adljax.workers.cancellation import current_token
from adljax.workers.latest_only import LatestOnlyWorker
from optim.explore.follower import Follower
from optim.explore.full_wave_dots import Dot, Overlay
from optim.explore.live_model import LiveModel
from optim.explore.saver import Saver
from optim.explore.view import Display, Message, Position, View
from optim.pipeline.driver import Driver
from optim.pipeline.problem import pose
from optim.pipeline.state import State
from optim.stages.plans import Method, Plan, from_each_start, to_the_end


class Explorer:
    """The design that was read from `source`, with its history. No method waits for a solver."""

    def __init__(self, source: str, file: DesignFile, goal: Goal) -> None:
        self.model = LiveModel(file, goal)
        self.display = Display(View(Position(0, self.model.start)))
        self._follower = Follower(self.model, self.display)
        self._task = LatestOnlyWorker(self._task_failed)
        self._saver = Saver(source, file)
        self._saved = self.model.start
        self._history: list[Reals] = []
        self._held: object = None  # what made the last move; its next one joins that in the history

    @property
    def values(self) -> Reals:
        """The knobs' values, in SI units."""
        return self.display.view.position.values

    @property
    def why_not_optimise(self) -> str:
        """What the file lacks for that; nothing if it has a goal and a free value."""
        if not self.model.knobs:
            return (
                "Nothing is free to vary. For a slider, give a value bounds, as in "
                'gap = { value = "0.2 mm", min = "0.1 mm", max = "1 mm" }.'
            )
        if self.model.file.goal is None:
            return "The file has no goal, so its sweep is shown. To optimise, add [goal]."
        return ""

    def start(self) -> None:
        """Begin to work out the figures of the file's own values."""
        with self.display.lock:
            self._follower.follow()

    def close(self) -> None:
        """Drop all work, for good."""
        self._task.close()
        self._follower.close()

    def _go_to(self, values: Reals) -> None:
        """The page is drawn with the sketch. Before that, it would only hold the sketch up."""
        self.display.note(
            position=Position(self.display.view.position.move + 1, values),
            can_undo=bool(self._history),
            is_saved=np.array_equal(values, self._saved),
            dots=(),
            has_every_dot=False,
        )
        self._follower.follow()

    def _move_by(self, mover: object, values: Reals) -> None:
        if mover != self._held and not np.array_equal(values, self.values):
            self._history.append(self.values)
            self._held = mover
        self._go_to(values)

    # Sliders

    def move(self, index: int, value: float) -> None:
        """Give a knob an SI value. Until `release`, its moves are undone as one."""
        with self.display.lock:
            self._end_task()
            values = self.values.copy()
            values[index] = value
            self._move_by(index, values)

    def release(self) -> None:
        """Let go of the knob. A drag that ends where it began leaves nothing to undo."""
        with self.display.lock:
            if self._held is not None and np.array_equal(self._history[-1], self.values):
                self._history.pop()
                self.display.show(can_undo=bool(self._history))
            self._held = None

    def undo(self) -> None:
        """Go back to before the last drag, or the last optimisation."""
        with self.display.lock:
            if self._history:
                self._end_task()
                self._held = None
                self._go_to(self._history.pop())

    def save(self) -> None:
        """Write the values into the design file."""
        values = self.values
        try:
            outcome = self._saver.save(self.model.checked_design(values))
        except DesignError as error:
            self.display.show(message=Message(f"Not saved. {error}", is_error=True))
            return
        with self.display.lock:
            self._saved = values
            is_saved = np.array_equal(values, self.values)
            self.display.show(message=Message(outcome), is_saved=is_saved)

    # Tasks: one at a time, and any move ends it

    def _end_task(self) -> None:
        self._task.cancel()
        self.display.note(is_optimising=False, is_in_full_wave=False, message=Message())

    def _task_failed(self, error: Exception) -> None:
        with self.display.lock:
            current_token().raise_if_cancelled()
            self.stop()
            self.display.show_error(error)

    def _begin(self, task: Callable[[Reals], None], text: str) -> None:
        values = self.values
        self.stop()
        self.display.show(message=Message(text))
        self._task.request(lambda: task(values))

    def stop(self) -> None:
        """End the optimiser or full wave, and keep what it has shown."""
        with self.display.lock:
            view = self.display.view
            if view.is_optimising or view.is_in_full_wave:
                self._end_task()
                self.display.show(message=Message("Stopped."))
            if view.is_optimising:
                self._follower.follow()  # for the detail that waited

    def optimise(self) -> None:
        """Optimise from the present values."""
        with self.display.lock:
            if self.why_not_optimise:
                self.display.show(message=Message(self.why_not_optimise, is_error=True))
                return
            self._begin(self._optimise, "Optimising…")
            self.display.show(is_optimising=True)

    def _plan(self, start: Reals) -> Plan:
        """That of `adljax optimize --starts 1`, without a search of the start before any step."""
        model, file = self.model, self.model.file
        bounds = {knob.name: (knob.low, knob.high) for knob in model.knobs}
        design = model.checked_design(start)
        problem = pose(design, bounds, model.goal, shop=file.shop, stock=file.stock)
        return Plan(problem, [*from_each_start(problem, Method()), *to_the_end(problem, Method())])

    def _optimise(self, start: Reals) -> None:
        token = current_token()
        steps, shown_at = 0, -np.inf

        def show_step(state: State) -> None:
            nonlocal steps, shown_at
            token.raise_if_cancelled()
            steps += 1
            if state.log.latest is None or time.monotonic() - shown_at < self.model.density.pace:
                return
            shown_at, space = time.monotonic(), state.problem.space
            values = space.tidy(space.nearest(state.log.latest))
            with self.display.lock:
                self.display.show_if_wanted(message=Message(f"Optimising: step {steps}…"))
                if not np.array_equal(values, self.values):
                    self._move_by(token, values)

        result = Driver(on_step=show_step).run(*self._plan(start))
        outcome = " ".join([f"Optimised in {steps} steps.", *result.notes])
        with self.display.lock:
            token.raise_if_cancelled()
            self._end_task()
            self.display.note(message=Message(outcome))
            self._move_by(token, np.array([result.values[name] for name in self.model.names]))

    def full_wave(self) -> None:
        """Lay full wave over the curves."""
        with self.display.lock:
            self._begin(self._full_wave, "Full wave…")
            self.display.show(is_in_full_wave=True, dots=(), has_every_dot=False)

    def _full_wave(self, values: Reals) -> None:
        overlay = Overlay(self.model, values)
        dots: tuple[Dot, ...] = ()
        for done, more in enumerate(overlay, 1):
            dots = (*dots, *more)
            progress = f"Full wave: {done} of {len(overlay.frequencies)} frequencies…"
            self.display.show_if_wanted(dots=dots, message=Message(progress))
        outcome = Message(overlay.summary(dots))
        self.display.show_if_wanted(is_in_full_wave=False, has_every_dot=True, message=outcome)
