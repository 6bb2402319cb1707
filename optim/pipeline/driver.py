"""Runs stages in turn, and does for all of them the progress, the callback and the stopping."""

import contextlib
import math
import os
from collections.abc import Callable, Sequence

from adljax.workers.progress import Progress, progress_bar
from optim.checkpoints import Checkpoint
from optim.pipeline import reporting
from optim.pipeline.problem import Problem
from optim.pipeline.result import Result
from optim.pipeline.state import Context, Interrupted, Stage, State

# Sees each improved design. It stops the run by returning true, or by raising `StopIteration`.
Callback = Callable[[Result], object]


class _Stopped(Interrupted):
    """The callback has ended the run, with an error of its own if that is the `__cause__`."""


class Driver:
    """The arguments are those of `optimize`. `on_step` sees the state at each step of a search."""

    def __init__(
        self,
        jobs: int | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
        callback: Callback | None = None,
        on_step: Callable[[State], None] = lambda state: None,
    ) -> None:
        self.context = Context(
            jobs,
            Checkpoint(checkpoint),
            progress,
            announce=self._announce,
            on_step=self._stepped,
            on_improved=self._improved,
        )
        self._callback, self._on_step = callback, on_step
        self._open_bar = contextlib.ExitStack()
        self._update = Progress("", None)
        self._best: State
        self._best_merit = math.inf

    def _announce(self, title: str, steps: int | None) -> Progress:
        self._open_bar.close()
        bar = progress_bar(self.context.progress, title, steps)
        self._update = self._open_bar.enter_context(bar)
        return self._update

    def _stepped(self, state: State, figure: float) -> None:
        name = "worst VSWR" if state.problem.loss is None else "loss"
        self._update(note=f"{name} {figure:.4g}")
        self._on_step(state)

    def _hold(self, state: State) -> None:
        self._best, self._best_merit = state, state.log.merit

    def _improved(self, state: State) -> None:
        """Merits compare only within one problem. A check in full wave comes only if it gains."""
        is_comparable = state.problem is self._best.problem and state.check is None
        if is_comparable and not state.log.merit < self._best_merit:
            return
        self._hold(state)
        if self._callback is None:
            return
        try:
            should_stop = self._callback(reporting.so_far(state, "running"))
        except StopIteration:
            should_stop = True
        except Exception as error:
            raise _Stopped(state) from error
        if should_stop:
            raise _Stopped(state)

    def start(self, problem: Problem) -> State:
        """The state before the first stage."""
        return State.at_start(problem, self.context)

    def advance(self, state: State, stages: Sequence[Stage]) -> State:
        """The state after the stages. Ctrl-C raises `Interrupted`, with the best design so far."""
        try:
            for stage in stages:
                self._hold(state)
                with self._open_bar:
                    state = stage(state)
        except Interrupted:
            raise
        except KeyboardInterrupt:
            raise Interrupted(self._best) from None
        return state

    def run(self, problem: Problem, stages: Sequence[Stage]) -> Result:
        """The result of the stages; or, if they are cut short, the best design so far."""
        state = self.start(problem)
        try:
            state = self.advance(state, stages)
            with progress_bar(self.context.progress, "Finding the worst case", passing=True):
                return reporting.finished(state)
        except _Stopped as stop:
            if stop.__cause__ is not None:
                raise stop.__cause__ from None
            return reporting.stopped(stop.state)
        except Interrupted as interruption:
            return reporting.so_far(interruption.state, "interrupted")
        except KeyboardInterrupt:
            return reporting.so_far(state, "interrupted")
