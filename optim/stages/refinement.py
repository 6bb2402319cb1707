"""Optimising with full wave in the loop.

Full wave is solved with its slopes at the peaks. Its difference from the closed form, to first
order in the free values, is added to the model, and the minimax problem is solved again within a
trust region. The model has full wave's own gradient at each peak, and the steps end when it
promises too little. A whole check then looks for peaks that the model did not show.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.resolved import flat_slopes, flatten
from adljax.errors import DesignError
from adljax.io.write import design_key
from adljax.numerics.blocks import rows_of
from adljax.numerics.types import Reals
from adljax.workers.progress import progress_bar
from optim.methods.search_log import SearchLog
from optim.methods.space import Space
from optim.pipeline.problem import Problem
from optim.search.criteria import Criteria, Figures
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, find_peaks
from optim.verification import linearised
from optim.verification.difference import Difference
from optim.verification.outcome import Verification
from optim.verification.verifier import Checked, Verifier, read_figures, unvisited

_CHECKS, _STEPS = 4, 10  # the most whole checks, and the most steps before each
_FIRST_DENSITY = 0.5
_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.12, 0.008, 0.3  # in the unit cube
_LEAST_GAIN = 1.5e-3  # of excess, that is worth a step
_AGREEMENT = 4e-3  # of excess, between the corrected model and a whole check
_RELEVANT = 0.12  # peaks this far under the worst get no slopes
_MOST_PEAKS = 20  # in each domain


class Refined(NamedTuple):
    """The best values so far, with their full-wave check."""

    values: Reals
    check: Verification


def guarded_as(corrected: Evaluator, problem: Problem) -> Evaluator:
    """The corrected model, with the guard wherever the problem's own search has it."""
    searcher = problem.searcher
    kept = [i for i, x in enumerate(searcher.domains) if searcher.criteria.guard in x.terms]
    return corrected.guarding(kept, damped=len(kept) < len(searcher.guard_probes()))


def _keeps_the_rules(space: Space, values: Reals) -> bool:
    """A value that lies on a rule may have been rounded just past it."""
    return bool(np.allclose(space.nearest(values), values, rtol=1e-4, atol=0))


def _differences(model: Evaluator) -> Sequence[Difference]:
    return cast(Sequence[Difference], model.corrections)


class _Place(NamedTuple):
    """Free `values`, the `model` that was measured there, and their `merit` in it."""

    values: Reals
    model: Evaluator
    merit: float


class _Descent:
    """Steps in a trust region, each judged in full wave at the peaks."""

    def __init__(self, problem: Problem, verifier: Verifier) -> None:
        self.problem, self.verifier, self.radius = problem, verifier, _FIRST_RADIUS
        self._criteria = Criteria.of(verifier.solver, problem.evaluator.goal)
        self._flat_slopes = flat_slopes(problem.design, problem.space.names)
        linearised.start_compiling(self._criteria, flatten(problem.design), self._flat_slopes)

    def _peaks(self, model: Evaluator, values: Reals) -> Peaks:
        prepared = model.prepare(self.problem.space.host_design(values))
        return find_peaks(model, prepared._replace(free=values))

    def _chosen(self, model: Evaluator, values: Reals) -> list[Reals]:
        """In each domain, the points that may become the worst."""
        peaks = self._peaks(model, values)
        peaks = peaks.where(peaks.probes.term != model.criteria.guard)
        is_relevant, chosen = peaks.excess >= peaks.excess[0] - _RELEVANT, []
        for index, domain in enumerate(model.domains):
            own = np.flatnonzero(peaks.probes.domain == index)
            unit = peaks.probes.unit[np.append(own[0], own[is_relevant[own]])]
            chosen.append(unvisited(domain, unit, unit[:0], _MOST_PEAKS))
        return chosen

    def _in_full_wave(self, design: AnyDesign, points: list[Reals]) -> list[Figures]:
        """The figures and their slopes, from the checkpoint if they were solved before."""
        flat, checkpoint = flatten(design), self.verifier.checkpoint
        request = self.problem.space.names, self._criteria.others, np.array(points).tolist()
        key = f"{design_key(design)}{request}"
        if (kept := checkpoint.get(key)) is not None:
            return [read_figures(record) for record in kept]
        self.verifier.solver.check(flat)
        linear = linearised.linearise(self._criteria, flat, self._flat_slopes, points)
        both = [linear.figures, linear.per_value]
        checkpoint.put(key, both)
        return both

    def measured(self, model: Evaluator, values: Reals) -> _Place:
        """The model, made exact to first order at the peaks that it has at these values."""
        problem, chosen = self.problem, self._chosen(model, values)
        design = problem.space.host_design(values)
        points = list(np.hstack([x.at(y) for x, y in zip(model.domains, chosen, strict=True)]))
        full = self._in_full_wave(design, points)
        closed = linearised.closed_form_at(problem.evaluator, design, points)
        difference, per_value = map(linearised.less_closed_form, full, closed)

        domain = np.repeat(np.arange(len(chosen)), list(map(len, chosen)))
        fresh = copy.copy(model)
        fresh.corrections = [
            old.measured(values, unit, *rows_of((difference, per_value), domain == index))
            for index, (old, unit) in enumerate(zip(_differences(model), chosen, strict=True))
        ]
        return _Place(values, fresh, self.merit(values, self._peaks(fresh, values).excess[0]))

    def merit(self, values: Reals, excess: float) -> float:
        """That of the problem's own search."""
        search = self.problem.minimax(SearchLog(values))
        return search.merit.of(self.problem.space.unit(values), excess)

    def _step(self, here: _Place) -> _Place | None:
        """The place after one step, which is the old one if it fails. None if none is promised."""
        space = self.problem.space
        log = SearchLog(space.nearest(here.values))
        search = self.problem.minimax(log, here.model)
        search.solve(log.best, rounds=3, radius=self.radius, is_draft=True)
        trial, promised = space.tidy(log.best), here.merit - log.merit
        if promised < _LEAST_GAIN and _keeps_the_rules(space, here.values):
            return None
        try:
            there = self.measured(here.model, trial)
        except DesignError:  # it is more than full wave can take
            there = here
        if not _keeps_the_rules(space, here.values):
            return None if there is here else there
        kept_share = (here.merit - there.merit) / promised
        length = np.abs(space.unit(trial) - space.unit(here.values)).max()
        if kept_share < 0.25:
            self.radius = length / 2.5
        elif kept_share > 0.7:
            self.radius = min(max(self.radius, 1.5 * length), _MOST_RADIUS)
        return there if kept_share > 0 else here

    def run(self, here: _Place) -> _Place:
        """The best place that is found from here."""
        with progress_bar(self.verifier.progress, "Steps in full wave", passing=True) as update:
            for _ in range(_STEPS):
                if self.radius < _LEAST_RADIUS or (after := self._step(here)) is None:
                    break
                here = after
                update(advance=1, note=f"excess {here.merit:+.3f}")
        return here


class _Judged(NamedTuple):
    """Free `values` and their check. A lower `rank` is better, and a blind spot comes first."""

    values: Reals
    checked: Checked
    rank: tuple[bool, float]


def refinements(problem: Problem, verifier: Verifier) -> Iterator[Refined]:
    """Each design that a whole check finds better than those before; the start, if none is."""
    space, descent = problem.space, _Descent(problem, verifier)

    def judged(values: Reals, density: float = 1.0) -> _Judged:
        checked = verifier.check(problem.evaluator, space.host_design(values), density)
        merit = descent.merit(values, checked.smooth_excess)
        return _Judged(values, checked, (checked.is_blind, merit))

    if not space.free.any():
        yield Refined(space.start, judged(space.start).checked.verification)
        return
    first = best = judged(space.start, _FIRST_DENSITY)
    if not _keeps_the_rules(space, space.start):
        best = first._replace(rank=(True, math.inf))
    here = descent.measured(guarded_as(first.checked.corrected, problem), first.values)
    for _ in range(_CHECKS):
        end = descent.run(here)
        if end is here and best is not first:
            return
        fresh = judged(end.values)
        if fresh.rank < best.rank or (end is here and best is first):
            best = fresh
            yield Refined(best.values, best.checked.verification)
        if best is fresh and fresh.rank[1] < end.merit + _AGREEMENT:
            return
        model = guarded_as(best.checked.corrected, problem)
        pairs = zip(_differences(model), _differences(end.model), strict=True)
        model.corrections = [x.with_slopes_of(y, best.values) for x, y in pairs]
        here = descent.measured(model, best.values)
        if best is not fresh:
            descent.radius = np.abs(space.unit(end.values) - space.unit(best.values)).max() / 2.5
    if best is first:
        yield Refined(first.values, judged(first.values).checked.verification)
