"""The worst figures of many copies, each evaluated only where its worst can lie.

A model that is quadratic in each error predicts a copy's figures on the whole table of points. The
first copies are evaluated in full, and show how far that model errs at each point. A later copy is
evaluated at the points of highest prediction, and at more until no other point, with twice its
largest error added, could be worse than what was found. Every figure that is returned is exact.
"""

from typing import NamedTuple, cast

import numpy as np
from jaxtyping import Array, Float, PyTree

from adljax.circuits.matching import vswr_of_reflection
from adljax.numerics.blocks import rows_of
from adljax.numerics.types import Complexes, Indices, Reals
from adljax.workers.progress import progress_bar
from optim.search.criteria import Criteria, Figures
from optim.tolerances.copies import (
    SamplePoints,
    draw_chunks,
    figures_at,
    figures_of,
    prepare_copies,
)
from optim.tolerances.manufacturing import ToleranceSampler

_IN_FULL = 64  # the first copies
_SAFETY = 2.0
_POINTS_AT_ONCE = 4
_MOST_CONTENDERS = 16  # a copy with more such points is quicker to evaluate in full
_FEWEST_SCREENED = 500  # copies; fewer do not repay the compiling of one more program
_BATCH = 256


def one_by_one(errors: int) -> Reals:
    """The draws of no error; of each alone at − its tolerance; and of each alone at +."""
    return np.vstack([np.zeros(errors), -np.eye(errors), np.eye(errors)])


def _scores(
    criteria: Criteria, figures: Figures, limits: Reals
) -> Float[np.ndarray, "copies points 2"]:
    """ln VSWR and the largest excess, at each point."""
    vswr = vswr_of_reflection(np.asarray(figures.reflection)).max(axis=-1)
    excess = criteria.excess(figures, limits).max(axis=-1)
    return np.stack([np.log(vswr), excess], axis=-1).reshape(len(vswr), -1, 2)


class _Screen(NamedTuple):
    """`ends` are the figures of `one_by_one`, and `errors` the model's largest at each point."""

    criteria: Criteria
    table: SamplePoints
    ends: Figures
    errors: Float[np.ndarray, "points 2"] | float = 0.0

    def predicted(self, draws: Reals) -> Reals:
        """The scores of the quadratic model."""

        def parabola(ends: Complexes) -> Array:
            centre, (low, high) = ends[0], np.split(ends[1:], 2)
            linear = np.tensordot(draws, (high - low) / 2, axes=1)
            bend = np.tensordot(draws**2, (high + low) / 2 - centre, axes=1)
            return cast(Array, centre + linear + bend)

        figures = Figures(*(parabola(np.asarray(x)) for x in self.ends))
        return _scores(self.criteria, figures, self.table.limits)

    def in_full(self, prepared: PyTree, count: int) -> Reals:
        """The exact scores of `count` prepared copies, at every point."""
        figures = figures_at(self.criteria, prepared, self.table.repeated(count))
        return _scores(self.criteria, figures, self.table.limits)

    def at(self, prepared: PyTree, points: Indices) -> Reals:
        """The exact scores of each copy at its own row of `points`."""
        table = self.table
        row, column = np.unravel_index(points, table.theta.shape)
        theta, phi = (x[row, column, None] for x in (table.theta, table.phi))
        tables = SamplePoints(table.frequency[row], theta, phi, table.limits[row])
        figures = figures_at(self.criteria, prepared, tables)
        return _scores(self.criteria, figures, tables.limits)

    def worst(self, draws: Reals, prepared: PyTree) -> Float[np.ndarray, "copies 2"]:
        """The highest scores of each copy."""
        ceiling = np.nan_to_num(self.predicted(draws) + _SAFETY * self.errors, nan=np.inf)
        found = np.full((len(draws), 2), -np.inf)
        # The points that may hold a copy's worst come first; at the start, those nearest its top.
        room = (ceiling - ceiling.max(axis=1, keepdims=True)).max(axis=-1)
        waiting = np.arange(len(draws))
        while len(waiting):
            points = np.argsort(-room[waiting], axis=1)[:, :_POINTS_AT_ONCE]
            exact = self.at(rows_of(prepared, waiting), points)
            found[waiting] = np.maximum(found[waiting], exact.max(axis=1))
            ceiling[waiting[:, None], points] = -np.inf
            room = (ceiling - found[:, None]).max(axis=-1)
            contenders = (room > 0).sum(axis=1)
            waiting = np.flatnonzero((contenders > 0) & (contenders <= _MOST_CONTENDERS))
        if len(rest := np.flatnonzero(contenders > _MOST_CONTENDERS)):
            found[rest] = self.in_full(rows_of(prepared, rest), len(rest)).max(axis=1)
        return found


def _sample_in_full(
    criteria: Criteria,
    sampler: ToleranceSampler,
    table: SamplePoints,
    count: int,
    seed: int,
    progress: bool,
) -> tuple[Reals, Reals]:
    """A corrected model has only its critical points, so there is nothing to screen."""
    draws, worst = draw_chunks(sampler.errors, seed, _IN_FULL), []
    with progress_bar(progress, "Sampling", count) as update:
        for start in range(0, count, _IN_FULL):
            figures = figures_of(criteria, sampler, table, next(draws)[: count - start])
            worst.append(_scores(criteria, figures, table.limits).max(axis=1))
            update(advance=len(worst[-1]))
    vswr, excess = np.concatenate(worst).T
    return np.exp(vswr), excess


def sample(
    criteria: Criteria,
    sampler: ToleranceSampler,
    table: SamplePoints,
    ends: Figures,
    count: int,
    seed: int,
    progress: bool = False,
) -> tuple[Reals, Reals]:
    """The worst VSWR and the worst excess of `count` copies. Nothing else is kept of them.

    `ends` are the figures of the draws `one_by_one`.
    """
    if sampler.correction is not None:
        return _sample_in_full(criteria, sampler, table, count, seed, progress)
    screen, worst = _Screen(criteria, table, ends), np.empty((count, 2))
    draws = draw_chunks(sampler.errors, seed, _IN_FULL)
    with progress_bar(progress, "Sampling", count) as update:
        first = next(draws)[:count]
        exact = screen.in_full(prepare_copies(criteria, sampler, first), len(first))
        worst[: len(first)] = exact.max(axis=1)
        screen = screen._replace(errors=np.abs(exact - screen.predicted(first)).max(axis=0))
        update(advance=len(first))
        is_worth_it = count >= _FEWEST_SCREENED and table.theta.size > 2 * _MOST_CONTENDERS
        for start in range(_IN_FULL, count, _BATCH):
            batch = np.vstack([next(draws) for _ in range(_BATCH // _IN_FULL)])[: count - start]
            prepared = prepare_copies(criteria, sampler, batch)
            if is_worth_it:
                scores = screen.worst(batch, prepared)
            else:
                scores = screen.in_full(prepared, len(batch)).max(axis=1)
            worst[start : start + _BATCH] = scores
            update(advance=len(batch))
    return np.exp(worst[:, 0]), worst[:, 1]
