"""Where an optimisation stands between two stages. A stage takes a `State` and returns one."""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.numerics.types import Reals
from adljax.workers.progress import Progress
from optim.checkpoints import Checkpoint
from optim.methods.search_log import Listener, SearchLog
from optim.pipeline.problem import Problem
from optim.search.worst import Worst
from optim.verification.outcome import Verification


@dataclass(frozen=True)
class Context:
    """What the driver lends to every stage. By default nothing is shown, and nothing is kept.

    `announce` takes the title of the work that begins, and its number of steps if that is known.
    """

    jobs: int | None = None
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    progress: bool = False
    announce: Callable[[str, int | None], Progress] = Progress
    on_new_log: Callable[[SearchLog], None] = lambda log: None
    on_step: Callable[["State", float], None] = lambda state, figure: None
    on_improved: Callable[["State"], None] = lambda state: None


@dataclass(frozen=True)
class State:
    """The problem as it was `asked`, the `problem` as it is now narrowed, and its best values.

    `before` are the figures of the start, and `check` those of the best values in full wave. Values
    that have been judged as they are, `is_exact`, are not rounded any more.
    """

    asked: Problem
    problem: Problem
    log: SearchLog
    context: Context = field(default_factory=Context)
    before: Worst | None = None
    check: Verification | None = None
    notes: tuple[str, ...] = ()
    earlier_history: tuple[float, ...] = ()
    is_exact: bool = False

    @classmethod
    def at_start(cls, problem: Problem, context: Context | None = None) -> "State":
        """The state before the first stage."""
        log = SearchLog(problem.space.nearest(problem.space.start))
        return cls(problem, problem, log, context or Context())

    @property
    def values(self) -> Reals:
        """The best free values (SI), as a result would give them."""
        if self.is_exact:
            return self.log.best
        # A value that a stage has held, such as a divisor of the cell, must not be rounded off it.
        return np.where(
            self.problem.space.free, self.asked.space.tidy(self.log.best), self.log.best
        )

    @property
    def history(self) -> tuple[float, ...]:
        """One figure for each step so far."""
        return (*self.earlier_history, *self.log.history)

    @property
    def here(self) -> Problem:
        """The problem, started from the best values."""
        best = self.log.best
        return self.problem.at(best if self.is_exact else self.problem.space.tidy(best))

    def design(self) -> AnyDesign:
        """The best design."""
        return self.asked.space.design(self.asked.design, self.values)

    def worst(self) -> Worst:
        """The worst figures of the best design, in the solver that is searched."""
        if self.check is not None:
            return self.check.closed_form
        is_searched = self.log.is_confirmed and np.array_equal(self.values, self.log.best)
        if is_searched and self.log.worst and not self.asked.may_be_blind(self.values):
            return self.asked.with_coupling(self.log.worst, self.values)
        return self.asked.worst_at(self.values)

    def deciding_worst(self) -> Worst:
        """Those of full wave, if it has checked this design."""
        return self.worst() if self.check is None else self.check.worst

    def noted(self, *notes: str) -> "State":
        """The state with more notes for the result."""
        return dataclasses.replace(self, notes=(*self.notes, *notes))

    def restarted(self, problem: Problem) -> "State":
        """The state at the start of another problem, with the same parameters."""
        log = SearchLog(problem.space.nearest(problem.space.start))
        return dataclasses.replace(
            self, problem=problem, log=log, check=None, earlier_history=self.history, is_exact=False
        )

    def checked(self, values: Reals, check: Verification) -> "State":
        """The state at values that full wave has checked."""
        merit = check.worst.excess if self.problem.loss is None else self.log.merit
        log = SearchLog(values, merit, check.closed_form, history=self.log.history)
        return dataclasses.replace(self, log=log, check=check, is_exact=True)

    def searching(self) -> "State":
        """A copy whose log a search may write to. The driver hears of each step and each gain."""
        log = dataclasses.replace(self.log, history=list(self.log.history))
        state = dataclasses.replace(self, log=log, check=None, is_exact=False)
        log.listener = Listener(
            on_step=lambda figure: self.context.on_step(state, figure),
            on_improved=lambda: self.context.on_improved(state),
        )
        self.context.on_new_log(log)
        return state

    def announce(self, title: str, steps: int | None = None) -> Progress:
        """Say what work begins. Call the result to say how far it has come."""
        return self.context.announce(title, steps)


Stage = Callable[[State], State]


def through(state: State, stages: Iterable[Stage]) -> State:
    """The state after each of the stages in turn."""
    for stage in stages:
        state = stage(state)
    return state


class Interrupted(KeyboardInterrupt):
    """A run was cut short. `state` has the best design so far."""

    def __init__(self, state: State) -> None:
        self.state = state
