"""Which stages an optimisation goes through, for what the user has asked."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import optax

from adljax.design.values import as_count
from adljax.errors import DesignError, warn
from adljax.solvers.evaluation import goal_findings
from optim.pipeline.problem import Problem
from optim.pipeline.state import Context, Stage
from optim.stages.full_wave import DescendInFullWave, RefineOnStock, confirm, refine, verifier_for
from optim.stages.local_search import Descend, Minimax, measure_start
from optim.stages.periods import SnapPeriods, snap_periods
from optim.stages.snapping import SnapToStock, stock_options
from optim.stages.starts import MultiStart

MAX_STARTS = 10_000
_MAX_STEPS = 10_000_000
_SPARE_STARTS = 4
_ADAM_STEPS, _USERS_STEPS = 20, 30  # of an optimiser that a minimax search follows
_NEAR = math.log(1.5)  # the excess under which, by default, a start goes straight to that search
_LONE_STEPS = 300  # of an optimiser that no minimax search follows


class Plan(NamedTuple):
    """A problem, and the stages that solve it."""

    problem: Problem
    stages: Sequence[Stage]


@dataclass(frozen=True)
class Method:
    """How a problem is to be solved. The fields are arguments of `optimize`."""

    optimizer: optax.GradientTransformation | None = None
    steps: int | None = None
    polish: bool = True
    starts: int | None = None
    seed: int = 0
    verify: bool = False

    def __post_init__(self) -> None:
        seed = self.seed
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise DesignError(f"seed = {seed!r}: give a whole number, 0 or more.")
        if self.starts is not None:
            as_count(self.starts, "starts", MAX_STARTS)
        if self.steps:
            as_count(self.steps, "steps", _MAX_STEPS)

    def optax_steps(self, problem: Problem) -> int:
        """How many steps the Optax optimiser takes."""
        if self.steps is not None:
            return int(self.steps)
        if problem.anchor is not None:
            return 0
        if problem.loss is not None or not self.polish:
            return _LONE_STEPS
        return _ADAM_STEPS if self.optimizer is None else _USERS_STEPS

    def in_full_wave(self, problem: Problem) -> bool:
        """Whether full wave has the last word on the goal."""
        return problem.goal is not None and (self.verify or problem.reference is not None)


def from_each_start(problem: Problem, method: Method) -> list[Stage]:
    """The stages that go downhill, with every value free."""
    descent = Descend(method.optax_steps(problem), method.optimizer)
    if problem.loss is not None or not method.polish:
        return [descent]
    minimax = Minimax(is_draft=bool(stock_options(problem)) or method.in_full_wave(problem))
    if method.steps is None and method.optimizer is None:
        descent = dataclasses.replace(descent, near=_NEAR)
    return [descent, minimax] if descent.steps else [minimax]


def to_the_end(problem: Problem, method: Method) -> list[Stage]:
    """The stages that make the best start's design buildable, and take it to full wave if asked."""
    in_full_wave, has_stock = method.in_full_wave(problem), bool(stock_options(problem))

    def again(is_draft: bool) -> Sequence[Stage]:
        if problem.loss is not None:
            return from_each_start(problem, method)
        return [Minimax(is_draft, follows=True)]

    stages: list[Stage] = [
        SnapPeriods(then=again(is_draft=in_full_wave or has_stock)),
        SnapToStock(between=again(is_draft=True), last=again(is_draft=in_full_wave)),
    ]
    if in_full_wave:
        stages.append(refine if problem.loss is None else confirm)
    return stages


def _multi_start(problem: Problem, method: Method) -> MultiStart:
    """Unless their number is given, a few starts are tried until the goal is met."""
    stages = from_each_start(problem, method)
    if method.starts is None and problem.loss is None and problem.anchor is None:
        return MultiStart(stages, problem.starts(_SPARE_STARTS, method.seed), enough=0.0)
    return MultiStart(stages, problem.starts(int(method.starts or 1), method.seed))


def _all_in_full_wave(problem: Problem, method: Method) -> list[Stage]:
    stages: list[Stage] = []
    is_asked_for = method.steps is not None or method.optimizer is not None or not method.polish
    if is_asked_for and (steps := method.optax_steps(problem)):
        stages.append(DescendInFullWave(steps, method.optimizer))
    if method.polish:
        stages.append(refine)
    return [measure_start, RefineOnStock(stages), confirm]


def plan_for(problem: Problem, method: Method) -> Plan:
    """The plan of `optimize`. What full wave would refuse in the end is refused now."""
    if problem.goal is None and method.verify:
        raise DesignError("goal is missing. Give a Goal, or a [goal] table with a band.")
    if problem.loss is not None and (method.verify or problem.anchor is not None):
        raise DesignError("verify and least_change work on the goal's figures. Leave out the loss.")
    if problem.unlike_periods and method.in_full_wave(problem):
        raise DesignError(
            "unlike_periods: full wave takes one period on a side, so it could not check the "
            "result. Leave out unlike_periods, or optimise in closed form without verify."
        )
    if not any(low < high for low, high in problem.bounds.values()):
        raise DesignError(
            "Nothing is free to vary. Give a value bounds, as in "
            'gap = { value = "0.2 mm", min = "0.1 mm", max = "1 mm" }.'
        )
    # In full wave a run begins at the design as it is, unless the closed form is to find a start.
    needs_a_start = problem.loss is None and ((method.starts or 1) > 1 or method.verify)
    is_direct = problem.reference is not None and not needs_a_start
    if is_direct:
        problem = snap_periods(dataclasses.replace(problem, ranged_by=problem.reference))[0]
    stock_options(problem)  # this refuses a stock that offers nothing
    if problem.goal is not None and method.in_full_wave(problem):
        reference = verifier_for(snap_periods(problem)[0], Context()).solver
        for finding in goal_findings(problem.design, problem.goal, reference):
            warn(finding)
    if is_direct and problem.loss is None:
        return Plan(problem, _all_in_full_wave(problem, method))
    return Plan(problem, [_multi_start(problem, method), *to_the_end(problem, method)])
