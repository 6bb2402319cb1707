"""The yield of a design's manufactured copies as an objective, with its gradient."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array
from scipy.special import expit

from adljax.compiling.program import Program
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.parameters import parameters
from adljax.design.sources import Source
from adljax.numerics.blocks import rows_of
from adljax.numerics.types import Reals
from optim.pipeline.problem import Problem
from optim.search.criteria import Criteria, Figures
from optim.search.effort import COSTLY, QUICK, SLOW
from optim.search.evaluator import Evaluator, chain_rule, through_figures
from optim.stages.refinement import guarded_as
from optim.tolerances.copies import (
    CHUNK,
    SamplePoints,
    draw_chunks,
    figures_of,
    figures_of_copy,
    points_at_peaks,
    sample_points,
)
from optim.tolerances.corrected_copies import CorrectedCopies
from optim.tolerances.manufacturing import Copies, ToleranceSampler, default_tolerances
from optim.tolerances.screening import one_by_one, sample
from optim.tolerances.yield_study import yield_of
from optim.verification.outcome import Verification
from optim.verification.verifier import Verifier

_PULLED = 2 * CHUNK  # the copies of a step that weigh most, and give the gradient
_USUAL_QUANTILE = 0.9  # what is shown while the yield is raised


class YieldEffort(NamedTuple):
    """How many copies a solver can afford, and at which points."""

    steps: int = 80
    batch: int = 64  # fresh copies for each step
    judged: int = 512  # copies on which the start and the end are compared
    refresh: int = 10  # steps between two searches for the peaks
    points: Callable[[Evaluator, AnyDesign], SamplePoints] = sample_points


_EFFORTS = {
    QUICK: YieldEffort(),
    SLOW: YieldEffort(steps=24, batch=CHUNK, judged=128, refresh=4, points=points_at_peaks),
    COSTLY: YieldEffort(),
}


@Program
def _gradients(
    criteria: Criteria, copies: Copies, points: SamplePoints, terms: Array, corrections: Figures
) -> tuple[Flat[Source], Figures]:
    """The gradient of one excess of each copy, at one point of its own.

    It is in the copy's flat form, and in the correction of its figures.
    """

    def excess(
        design: Flat[Source], correction: Figures, slips: Reals, point: SamplePoints, term: Array
    ) -> Array:
        figures = figures_of_copy(criteria, Copies(design, slips), point).plus(correction)
        return criteria.excess(figures, point.limits).ravel()[term]

    gradients: tuple[Flat[Source], Figures] = jax.vmap(jax.grad(excess, (0, 1)))(
        copies.designs, corrections, copies.slips, points, terms
    )
    return gradients


def _weights(excess: Reals, quantile: float | None) -> Reals:
    """How much each copy counts: most near the quantile, or near the edge of failing.

    These are the slopes of a smoothed quantile, and of a smoothed count of failures.
    """
    if quantile is None:
        # Where nearly all copies pass or fail, the edge moves to where some of them lie.
        level = np.clip(0, *np.quantile(excess, [0.1, 0.97]))
    else:
        level = np.quantile(excess, quantile)
    passing = expit((level - excess) / (0.4 * excess.std() + 1e-12))
    return np.asarray(passing * (1 - passing))


class Judgement(NamedTuple):
    """A lower `rank` is better."""

    rank: tuple[float, float]
    text: str


class YieldSearch:
    """The objective of the descent, on fresh copies at each step, and the judge of its end."""

    def __init__(
        self,
        problem: Problem,
        quantile: float | None,
        seed: int,
        verifier: Verifier | None,
    ) -> None:
        self.problem, self.verifier = problem, verifier
        self.space, self.evaluator = problem.space, problem.searcher
        # The defaults follow the narrowest gap, so they are settled before the gaps move.
        self.tolerances = default_tolerances(problem.design) | dict(problem.tolerances)
        self.quantile, self.seed = quantile, seed
        self.effort = self.evaluator.cost.affords(_EFFORTS)
        self.level = quantile or _USUAL_QUANTILE
        self.sampler = ToleranceSampler.of(problem.design, self.tolerances, self.evaluator.flatten)
        self.start = self.latest = self.space.nearest(self.space.start)
        self._corrections: dict[bytes, tuple[Verification, CorrectedCopies]] = {}
        self.history: list[float] = []
        self.table: SamplePoints | None = None

    @functools.cached_property
    def draws(self) -> Iterator[Reals]:
        return draw_chunks(
            self._sampler(self.start, self.start).errors, self.seed, self.effort.batch
        )

    def in_full_wave(self, values: Reals) -> tuple[Verification, CorrectedCopies]:
        """The check of the design at these values, and the correction of its copies."""
        assert self.verifier is not None
        if values.tobytes() not in self._corrections:
            problem, design = self.problem, self.space.host_design(values)
            largest, names = self.space.host_design(self.space.high), sorted(parameters(design))
            evaluator = Evaluator(largest, self.evaluator.goal, problem.solver, names)
            checked = self.verifier.check(evaluator, design)
            copies = CorrectedCopies(
                guarded_as(checked.corrected, problem), self.verifier, design, self.tolerances
            )
            self._corrections[values.tobytes()] = checked.verification, copies
        return self._corrections[values.tobytes()]

    def _sampler(self, values: Reals, corrected_at: Reals) -> ToleranceSampler:
        design = self.space.host_design(values)
        sampler = self.sampler.making(design, self.tolerances)
        if self.verifier is None:
            return sampler
        return self.in_full_wave(corrected_at)[1].correcting(sampler, design)

    def _table_at(self, values: Reals, corrected_at: Reals) -> SamplePoints:
        if self.verifier is None:
            return self.effort.points(self.evaluator, self.space.host_design(values))
        return self.in_full_wave(corrected_at)[1].table

    def objective(self, values: Reals) -> tuple[float, Reals]:
        """Full wave's correction is that of the start throughout."""
        criteria = self.evaluator.criteria
        if self.table is None or len(self.history) % self.effort.refresh == 0:
            self.table = self._table_at(values, self.start)
        table, sampler, draws = self.table, self._sampler(values, self.start), next(self.draws)
        figures = figures_of(criteria, sampler, table, draws)
        excess = np.asarray(criteria.excess(figures, table.limits))
        by_copy = excess.reshape(self.effort.batch, -1)
        worst = by_copy.max(axis=1)

        weights = _weights(worst, self.quantile)
        chosen = np.argsort(-weights)[:_PULLED]
        row, column, term = np.unravel_index(by_copy[chosen].argmax(axis=1), excess.shape[1:])
        points = SamplePoints(
            table.frequency[row, :, None],
            table.theta[row, column, None, None],
            table.phi[row, column, None, None],
            table.limits[row, None],
        )
        copies = sampler.make(draws[chosen])
        added = (
            jax.tree.map(np.zeros_like, figures)
            if sampler.correction is None
            else sampler.correction(draws)
        )
        corrections = jax.tree.map(lambda x: x[chosen, row, column], added)
        in_design, in_correction = _gradients(criteria, copies, points, term, corrections)
        jacobian = chain_rule(in_design, self.evaluator.flat_slopes)
        if self.verifier is not None:
            slopes = self.in_full_wave(self.start)[1].slopes_in(self.space.names)
            jacobian += through_figures(in_correction, rows_of(slopes, row))

        figure = criteria.figure(0, np.quantile(worst, self.level), self.evaluator.goal.vswr)
        self.history.append(figure)
        self.latest = values
        return figure, weights[chosen] @ jacobian / weights[chosen].sum()

    def judge(self, values: Reals) -> Judgement:
        criteria = self.evaluator.criteria
        sampler, table = self._sampler(values, values), self._table_at(values, values)
        ends = figures_of(criteria, sampler, table, one_by_one(len(sampler.errors.names)))
        vswr, excess = sample(criteria, sampler, table, ends, self.effort.judged, self.seed + 1)
        share, under = yield_of(excess)[0], np.quantile(vswr, self.level)
        return Judgement(
            (0 if self.quantile else -share, float(np.quantile(excess, self.level))),
            f"a yield of {share:.1%} with {self.level:.0%} of the copies under VSWR {under:.3f}",
        )
