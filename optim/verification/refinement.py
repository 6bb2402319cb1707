"""Optimising with full wave in the loop.

The difference between full wave and the closed form is added to the model, and the minimax
problem is solved again within a trust region. The region halves when full wave gets worse.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.design.resolved import flatten
from adljax.solvers.interface import Cavity
from optim.core.problem import Problem
from optim.core.trail import Trail
from optim.verification.cavity import DAMPED_WIDTH
from optim.verification.check import Verifier
from optim.verification.result import Verification

_ROUNDS = 8
_FIRST_RADIUS, _LEAST_RADIUS, _THINNING_RADIUS = 0.08, 0.008, 0.25
_AGREEMENT = 4e-3  # of excess, between the corrected model and full wave


class Refined(NamedTuple):
    """The best values so far, with their full-wave check."""

    values: np.ndarray
    check: Verification


def _thinned(
    problem: Problem, values: np.ndarray, check: Verification, cavity: Cavity | None
) -> Problem | None:
    """The problem with a slot narrow enough to make its blind spot harmless, if it can have one."""
    if cavity is None or check.blind_spot is None or not check.is_blind:
        return None
    if (name := cavity.parameter) not in problem.bounds:
        return None
    width, low = values[problem.space.names.index(name)], problem.bounds[name][0]
    # The resonance's width goes as about the fourth power of the slot's.
    share = 0.7 * DAMPED_WIDTH * check.blind_spot.frequency / check.blind_spot.width
    high = float(f"{width * share**0.25:.3g}")
    return problem.narrowed({name: (low, high)}) if high > low else None


def refine(problem: Problem, verifier: Verifier) -> Iterator[Refined]:
    """The problem's design with its check, and then each design that is better in full wave.

    The closed form's range is left only if the goal cannot be met inside it.
    """
    evaluator, values = problem.evaluator, problem.space.start
    check, corrected = verifier.check(evaluator, problem.design)
    yield Refined(values, check)
    cavity = verifier.solver.cavity(flatten(problem.design))
    radius, rounds = _FIRST_RADIUS, _ROUNDS
    while rounds and problem.space.free.any():
        rounds -= 1
        thinned = _thinned(problem, values, check, cavity)
        problem = thinned or problem
        space = problem.space
        trail = Trail(space.nearest(np.clip(values, space.low, space.high)))
        reach = _THINNING_RADIUS if thinned else radius
        problem.minimax(trail, corrected).solve(trail.best, rounds=8, radius=reach)
        trial = space.tidy(trail.best)
        settled = not thinned and trail.merit > check.worst.excess - _AGREEMENT / 2
        if not settled:
            fresh, recorrected = verifier.check(evaluator, space.host_design(trial))
            gain = check.worst.excess - fresh.worst.excess + check.is_blind - fresh.is_blind
            if gain > 0 or thinned:
                values, check, corrected = trial, fresh, recorrected
                yield Refined(values, check)
            agrees = abs(fresh.worst.excess - trail.merit) < _AGREEMENT
            radius *= 0.5 if gain <= 0 else 1.5 if agrees else 1
            done = agrees and (check.meets_goal or gain < _AGREEMENT)
            settled = not thinned and (radius < _LEAST_RADIUS or done)
        if settled and (check.worst.meets_goal or not problem.in_range):
            return
        if settled:
            problem = dataclasses.replace(problem.at(values), in_range=False)
            radius, rounds = _FIRST_RADIUS, _ROUNDS
