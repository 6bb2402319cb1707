"""Optimising with full wave in the loop.

The difference between full wave and the closed form is added to the model, and the minimax
problem is solved again within a trust region. The region halves when full wave gets worse.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.core.evaluator import Evaluator
from optim.core.problem import Problem
from optim.core.trail import Trail
from optim.verification.check import Verifier
from optim.verification.result import Verification

_ROUNDS = 8
_FIRST_RADIUS, _LEAST_RADIUS = 0.08, 0.008
_AGREEMENT = 4e-3  # of excess, between the corrected model and full wave


class Refined(NamedTuple):
    """The best values so far, with their full-wave check."""

    values: np.ndarray
    check: Verification


def _guarded(corrected: Evaluator, problem: Problem) -> Evaluator:
    """The corrected model, with the guard wherever the problem's own search has it."""
    searcher = problem.searcher
    kept = [i for i, x in enumerate(searcher.domains) if searcher.criteria.guard in x.terms]
    return corrected.guarding(kept, damped=len(kept) < len(searcher.guard_probes()))


def refine(problem: Problem, verifier: Verifier) -> Iterator[Refined]:
    """The problem's design with its check, and then each design that is better in full wave.

    The closed form's range is left only if the goal cannot be met inside it.
    """
    evaluator, values = problem.evaluator, problem.space.start
    check, corrected, excess = verifier.check(evaluator, problem.design)
    yield Refined(values, check)
    radius, rounds = _FIRST_RADIUS, _ROUNDS
    while rounds and problem.space.free.any():
        rounds -= 1
        space = problem.space
        trail = Trail(space.nearest(values))
        search = problem.minimax(trail, _guarded(corrected, problem))
        search.solve(trail.best, rounds=8, radius=radius)
        trial = space.tidy(trail.best)
        is_guarded = search.evaluator.criteria.guard is not None
        promised = trail.worst.excess if trail.worst and is_guarded else trail.merit
        settled = promised > excess - _AGREEMENT / 2
        if not settled:
            fresh = verifier.check(evaluator, space.host_design(trial))
            # No match makes up for a blind spot.
            cured = check.is_blind - fresh.verification.is_blind
            gain = cured or excess - fresh.smooth_excess
            if gain > 0:
                values, (check, corrected, excess) = trial, fresh
                yield Refined(values, check)
            agrees = abs(fresh.smooth_excess - promised) < _AGREEMENT
            radius *= 0.5 if gain <= 0 else 1.5 if agrees else 1
            done = agrees and (check.meets_goal or gain < _AGREEMENT)
            settled = radius < _LEAST_RADIUS or done
        if settled and (excess <= 0 or not problem.in_range):
            return
        if settled:
            problem = dataclasses.replace(problem.at(values), in_range=False)
            radius, rounds = _FIRST_RADIUS, _ROUNDS
