"""What the user can do on the page. Every open page shares one explorer."""

import time
from collections.abc import Callable

import numpy as np

from adljax.design.goal import Goal
from adljax.errors import DesignError
from adljax.io.read import DesignFile
from adljax.numerics.types import Reals
from optim.explore.follower import Follower
from optim.explore.lanes import Lane, own_ticket
from optim.explore.model import Model
from optim.explore.optimising import optimise_from
from optim.explore.overlay import Dot, Overlay
from optim.explore.saving import Saver
from optim.explore.view import Display, Message, Position, View

# Seconds between two steps of the optimiser that are shown. Each costs a set of curves.
_PACE, _SLOW_PACE = 0.1, 1.5


class Explorer:
    """The design that was read from `source`, with its history. No method waits for a solver."""

    def __init__(self, source: str, file: DesignFile, goal: Goal) -> None:
        self.model = Model(file, goal)
        self.display = Display(View(Position(0, self.model.start)))
        self._follower = Follower(self.model, self.display)
        self._task = Lane(self._task_failed)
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
        self._task.drop()
        self.display.note(is_optimising=False, is_in_full_wave=False, message=Message())

    def _task_failed(self, error: Exception) -> None:
        with self.display.lock:
            own_ticket().heed()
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

    def _optimise(self, start: Reals) -> None:
        ticket = own_ticket()
        steps, shown_at = 0, -np.inf
        pace = _SLOW_PACE if self.model.solver.is_slow else _PACE

        def show_step(values: Reals) -> None:
            nonlocal steps, shown_at
            steps += 1
            if time.monotonic() - shown_at < pace:
                return
            shown_at = time.monotonic()
            with self.display.lock:
                self.display.show_if_wanted(message=Message(f"Optimising: step {steps}…"))
                if not np.array_equal(values, self.values):
                    self._move_by(ticket, values)

        result = optimise_from(self.model, start, show_step)
        outcome = " ".join([f"Optimised in {steps} steps.", *result.notes])
        with self.display.lock:
            ticket.heed()
            self._end_task()
            self.display.note(message=Message(outcome))
            self._move_by(ticket, np.array([result.values[name] for name in self.model.names]))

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
