"""Optimising with full wave in the loop.

The difference between full wave and the closed form is added to the model, and the minimax
problem is solved again within a trust region. The region halves when full wave gets worse.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.core.problem import Problem
from optim.core.trail import Trail
from optim.studies.verification import FullWave, Verification

_ROUNDS = 8
_FIRST_RADIUS, _LEAST_RADIUS = 0.08, 0.008
_AGREEMENT = 4e-3  # of excess, between the corrected model and full wave


class Refined(NamedTuple):
    """The best values so far, with their full-wave check."""

    values: np.ndarray
    check: Verification


def refine(problem: Problem, solver: FullWave) -> Iterator[Refined]:
    """The problem's design with its check, and then each design that is better in full wave.

    The closed form's range is left only if the goal cannot be met inside it.
    """
    evaluator, values = problem.evaluator(), problem.space.start
    check, corrected = solver.check(evaluator, problem.design)
    yield Refined(values, check)
    radius, rounds = _FIRST_RADIUS, _ROUNDS
    while rounds and problem.space.free.any():
        rounds -= 1
        trail = Trail(values)
        problem.minimax(trail, corrected).solve(values, rounds=8, radius=radius)
        trial = problem.space.tidy(trail.best)
        settled = trail.merit > check.worst.excess - _AGREEMENT / 2
        if not settled:
            fresh, recorrected = solver.check(evaluator, problem.space.host_design(trial))
            gain = check.worst.excess - fresh.worst.excess
            if gain > 0:
                values, check, corrected = trial, fresh, recorrected
                yield Refined(values, check)
            agrees = abs(fresh.worst.excess - trail.merit) < _AGREEMENT
            radius *= 0.5 if gain <= 0 else 1.5 if agrees else 1
            settled = radius < _LEAST_RADIUS or (
                agrees and (check.worst.meets_goal or gain < _AGREEMENT)
            )
        if settled and (check.worst.meets_goal or not problem.in_range):
            return
        if settled:
            problem, radius, rounds = problem.at(values, in_range=False), _FIRST_RADIUS, _ROUNDS
