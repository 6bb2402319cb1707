"""The stages that go downhill from one start. Each goes on from where its log has come to."""

import dataclasses
import math
from dataclasses import dataclass, field

import optax

from adljax.errors import DesignError
from adljax.numerics.types import Reals
from optim.methods.descent import default_optimizer, descend
from optim.methods.search_log import Listener, SearchLog
from optim.pipeline import advice
from optim.pipeline.problem import Problem
from optim.pipeline.state import State


def measure_start(state: State) -> State:
    """Note the figures before any change."""
    asked = state.asked
    if asked.loss is not None:
        asked.loss_at(state.log.best)  # a fault in the loss shows here, with its traceback
    if asked.goal is None:
        return state
    before = asked.worst_at(asked.space.start)
    notes = advice.explain_start(asked.evaluator, asked.design, before)
    return dataclasses.replace(state, before=before).noted(*notes)


def _if_finite(state: State) -> State:
    if not state.log.merit < math.inf:
        raise DesignError("The loss was not finite at any step. Check the design and the loss.")
    return state


@dataclass(frozen=True)
class Descend:
    """Steps of an Optax `optimizer`, on the user's loss or else on a smooth worst case.

    A start whose excess is under `near` takes none: a minimax search does better from there.
    """

    steps: int
    optimizer: optax.GradientTransformation | None = field(default=None, repr=False)
    near: float = -math.inf

    def __call__(self, state: State) -> State:
        state = state.searching()
        steps = max(0, self.steps - len(state.log.history))
        optimizer = self.optimizer or default_optimizer(steps)
        take_steps = self._on_goal if state.problem.loss is None else self._on_loss
        take_steps(state.problem, state.log, optimizer, steps)
        return _if_finite(state)

    def _on_loss(
        self, problem: Problem, log: SearchLog, optimizer: optax.GradientTransformation, steps: int
    ) -> None:
        def objective(values: Reals) -> tuple[float, Reals]:
            loss, gradient = problem.loss_at(values)
            log.offer(values, loss)
            return loss, gradient

        objective(log.best)
        descend(problem.space, objective, log.best, optimizer, steps, log.step)

    def _on_goal(
        self, problem: Problem, log: SearchLog, optimizer: optax.GradientTransformation, steps: int
    ) -> None:
        problem.evaluator.start_compiling()
        search = problem.minimax(log)
        search.search(log.best)
        search.search_latest()
        if steps and not log.merit < self.near:
            descend(problem.space, search.smooth_objective(), log.best, optimizer, steps)
            search.search_latest()


@dataclass(frozen=True)
class Minimax:
    """The least worst excess over the goal's regions; or the least change that meets the goal.

    A search that `is_draft` is followed by another, and ends without the fine search for peaks. One
    that `follows` another starts near an optimum. A first round that ends over the excess
    `hopeless` ends the search.
    """

    is_draft: bool = False
    follows: bool = False
    hopeless: float = math.inf

    def __call__(self, state: State) -> State:
        state = state.searching()
        problem, log, start = state.problem, state.log, state.log.best
        problem.evaluator.start_compiling()
        search = problem.minimax(log)
        is_warm = self.follows and problem.evaluator.effort.starts_warm
        if is_warm or log.history or problem.anchor is not None:
            search.search(start)
            search.search_latest()
        elif search.descend_coarsely(start) > self.hopeless:
            return _if_finite(state)
        search.solve(log.best, is_draft=self.is_draft)

        if problem.anchor is not None and not search.meets_goal():
            # The goal is out of reach from here: go to the best design, and come back from there.
            far = SearchLog(start, listener=Listener(log.step))
            unanchored = dataclasses.replace(problem, anchor=None).minimax(far)
            unanchored.descend_coarsely(start)
            unanchored.solve(far.best, is_draft=True)
            search.solve(far.best)
        return _if_finite(state)
