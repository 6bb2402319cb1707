"""Optimising for the copies that will be made, not for the nominal design alone."""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array
from scipy.special import expit

from adljax.compiling.program import Program
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.goal import Goal
from adljax.design.parameters import Bounds, parameters
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.design.tolerances import Tolerance
from adljax.design.values import as_count
from adljax.errors import DesignError
from adljax.numerics.blocks import rows_of
from adljax.numerics.types import Reals
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.table import goal_solvers
from adljax.workers.progress import progress_bar
from optim.core.criteria import Criteria, Figures
from optim.core.descent import default_optimizer, descend
from optim.core.evaluator import Evaluator, chain_rule, through_figures
from optim.core.problem import Problem
from optim.core.search import find_worst
from optim.core.space import checked_bounds
from optim.run.result import Result, range_notes
from optim.run.snapping import snap_periods
from optim.studies.corrected_copies import CorrectedCopies
from optim.studies.manufacturing import Copies, Shop, default_tolerances
from optim.studies.sampling import (
    CHUNK,
    Watch,
    draw_chunks,
    figures_of,
    figures_of_copy,
    watch_points,
)
from optim.studies.screening import one_by_one, sample
from optim.studies.tolerances import yield_of
from optim.verification.check import Verifier
from optim.verification.refinement import guarded_as
from optim.verification.result import Verification

_BATCH = 64  # fresh copies for each step
_PULLED = 2 * CHUNK  # those of them that weigh most, and give the gradient
_JUDGED = 512  # copies on which the start and the end are compared
_REFRESH = 10  # steps between two searches for the peaks
_RATE = 0.012
_USUAL_QUANTILE = 0.9  # what is shown while the yield is raised


@Program
def _gradients(
    criteria: Criteria, copies: Copies, points: Watch, terms: Array, corrections: Figures
) -> tuple[Flat[Source], Figures]:
    """The gradient of one excess of each copy, at one point of its own.

    It is in the copy's flat form, and in the correction of its figures.
    """

    def excess(
        design: Flat[Source], correction: Figures, slips: Reals, point: Watch, term: Array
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


def check_quantile(quantile: float | None) -> float | None:
    """The quantile, if it is one."""
    if quantile is not None and not 0 < quantile < 1:
        raise DesignError(f"quantile = {quantile}: give a fraction such as 0.95.")
    return quantile


class _Judgement(NamedTuple):
    """A lower `rank` is better."""

    rank: tuple[float, float]
    text: str


class _RobustSearch:
    """The objective of the descent, on fresh copies at each step, and the judge of its end."""

    def __init__(
        self,
        problem: Problem,
        tolerances: Mapping[str, Tolerance],
        quantile: float | None,
        seed: int,
        verifier: Verifier | None,
    ) -> None:
        self.problem, self.verifier = problem, verifier
        self.space, self.evaluator = problem.space, problem.searcher
        self.tolerances, self.quantile, self.seed = tolerances, quantile, seed
        self.level = quantile or _USUAL_QUANTILE
        self.shop = Shop.of(problem.design, tolerances, self.evaluator.flatten)
        self.latest = self.space.nearest(self.space.start)
        self._corrections: dict[bytes, tuple[Verification, CorrectedCopies]] = {}
        self._start = self.latest
        self.history: list[float] = []
        self.watch: Watch | None = None

    @functools.cached_property
    def draws(self) -> Iterator[Reals]:
        return draw_chunks(self._shop(self._start, self._start).errors, self.seed, _BATCH)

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

    def _shop(self, values: Reals, corrected_at: Reals) -> Shop:
        design = self.space.host_design(values)
        shop = self.shop.making(design, self.tolerances)
        if self.verifier is None:
            return shop
        return self.in_full_wave(corrected_at)[1].correcting(shop, design)

    def _watch(self, values: Reals, corrected_at: Reals) -> Watch:
        if self.verifier is None:
            return watch_points(self.evaluator, self.space.host_design(values))
        return self.in_full_wave(corrected_at)[1].watch

    def objective(self, values: Reals) -> tuple[float, Reals]:
        """Full wave's correction is that of the start throughout."""
        criteria = self.evaluator.criteria
        if self.watch is None or len(self.history) % _REFRESH == 0:
            self.watch = self._watch(values, self._start)
        watch, shop, draws = self.watch, self._shop(values, self._start), next(self.draws)
        figures = figures_of(criteria, shop, watch, draws)
        excess = np.asarray(criteria.excess(figures, watch.limits))
        by_copy = excess.reshape(_BATCH, -1)
        worst = by_copy.max(axis=1)

        weights = _weights(worst, self.quantile)
        chosen = np.argsort(-weights)[:_PULLED]
        row, column, term = np.unravel_index(by_copy[chosen].argmax(axis=1), excess.shape[1:])
        points = Watch(
            watch.frequency[row, :, None],
            watch.theta[row, column, None, None],
            watch.phi[row, column, None, None],
            watch.limits[row, None],
        )
        copies = shop.make(draws[chosen])
        added = (
            jax.tree.map(np.zeros_like, figures)
            if shop.correction is None
            else shop.correction(draws)
        )
        corrections = jax.tree.map(lambda x: x[chosen, row, column], added)
        in_design, in_correction = _gradients(criteria, copies, points, term, corrections)
        jacobian = chain_rule(in_design, self.evaluator.flat_slopes)
        if self.verifier is not None:
            slopes = self.in_full_wave(self._start)[1].slopes_in(self.space.names)
            jacobian += through_figures(in_correction, rows_of(slopes, row))

        figure = criteria.figure(0, np.quantile(worst, self.level), self.evaluator.goal.vswr)
        self.history.append(figure)
        self.latest = values
        return figure, weights[chosen] @ jacobian / weights[chosen].sum()

    def judge(self, values: Reals) -> _Judgement:
        criteria = self.evaluator.criteria
        shop, watch = self._shop(values, values), self._watch(values, values)
        ends = figures_of(criteria, shop, watch, one_by_one(len(shop.errors.names)))
        vswr, excess = sample(criteria, shop, watch, ends, _JUDGED, self.seed + 1)
        share, under = yield_of(excess)[0], np.quantile(vswr, self.level)
        return _Judgement(
            (0 if self.quantile else -share, float(np.quantile(excess, self.level))),
            f"a yield of {share:.1%} with {self.level:.0%} of the copies under VSWR {under:.3f}",
        )


def optimize_robust(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal,
    tolerances: Mapping[str, Tolerance] | None = None,
    *,
    quantile: float | None = None,
    steps: int = 80,
    seed: int = 0,
    model: Model = DEFAULT_MODEL,
    progress: bool = False,
    shop: ShopRules | None = None,
) -> Result:
    """Raise an optimised design's yield; or lower a `quantile` of its copies' worst VSWR.

    `bounds` (SI), `goal` and `shop` are as for `optimize`, and `tolerances` as for `tolerance`.
    Adam takes `steps` steps on fresh quasi-random copies. The design is returned as it came unless
    the new one is better on a common set of copies.
    """
    quantile, steps = check_quantile(quantile), as_count(steps, "steps", 100_000)
    solver, reference = goal_solvers(design, model)
    bounds = checked_bounds(design, bounds)
    problem = Problem(design, bounds, goal, solver, ranged_by=reference, shop=shop)
    problem = snap_periods(problem)[0]
    verifier = None if reference is None else Verifier(reference, progress=progress)
    solver = reference or solver
    # The defaults follow the narrowest gap, so they are settled before the gaps move.
    settled = default_tolerances(design) | dict(tolerances or {})
    search = _RobustSearch(problem, settled, quantile, seed, verifier)
    space, start = problem.space, search.latest
    try:
        with progress_bar(progress, "Robust design", steps) as update:

            def on_step(figure: float) -> None:
                update(advance=1, note=f"{figure:.3f}")

            descend(space, search.objective, start, default_optimizer(steps, _RATE), steps, on_step)
            update(note="comparing the start and the end")
            end = space.tidy(search.latest)
            first, last = search.judge(start), search.judge(end)
        is_better = last.rank < first.rank
        best = space.design(design, end if is_better else start)
        worst, before = find_worst(problem.evaluator, best), find_worst(problem.evaluator, design)
    except KeyboardInterrupt:
        note = "The robust search was cut short before it could be judged, so the design was kept."
        return Result(
            design, design, problem.bounds, goal, solver.model, "interrupted", notes=(note,)
        )
    check = None if verifier is None else search.in_full_wave(end if is_better else start)[0]
    note = f"The robust search led from {first.text}, to {last.text}."
    return Result(
        design=best,
        initial=design,
        bounds=problem.bounds,
        goal=goal,
        model=solver.model,
        status="met" if (check or worst).meets_goal else "missed",
        worst=worst,
        before=before,
        fullwave=check,
        history=tuple(search.history),
        notes=(note if is_better else f"{note} That is no better, so the design was kept.",),
        warnings=range_notes(best, goal, solver, check.worst if check else worst),
    )
