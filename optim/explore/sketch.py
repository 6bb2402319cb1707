"""A whole table from a few of its points.

A move changes Γ more smoothly than Γ itself varies. So the change is interpolated, and added to
the table of the design before the move.
"""

import functools
from collections.abc import Sequence
from typing import cast

import numpy as np
from jaxtyping import Array
from scipy.interpolate import CubicSpline

from adljax.design.imported import distances
from adljax.numerics.types import Indices, Reals
from optim.explore.plotted_points import NULL_IN_MAIN_PLANES, Grid
from optim.search.criteria import Figures


@functools.cache
def _across_the_band(count: int, rows: tuple[int, ...]) -> Reals:
    """The weights [frequency, known frequency] of a cubic spline."""
    if len(rows) == count:
        return np.eye(len(rows))
    return np.asarray(CubicSpline(rows, np.eye(len(rows)))(np.arange(count)))


def _across_the_scan(grid: Grid, directions: Indices) -> Reals:
    """The weights [direction, known direction] of the lowest even powers of u and v."""
    if grid.domain.listed:  # they need not be smooth, so each follows the nearest
        known = list(zip(grid.theta[directions], grid.phi[directions], strict=True))
        nearest = distances(known, grid.theta, grid.phi).argmin(axis=-1)
        return np.eye(len(known)).take(nearest, axis=0)
    u = np.sin(grid.theta) * np.cos(grid.phi)
    v = np.sin(grid.theta) * np.sin(grid.phi)
    powers = np.column_stack([np.ones_like(u), u**2, v**2, (u * v) ** 2])
    return np.asarray(powers @ np.linalg.pinv(powers[directions]))


def _spread(change: np.ndarray, by_frequency: Reals, by_direction: Reals) -> np.ndarray:
    """From [known frequency, known direction, figure] to the whole table."""
    over_the_band = np.tensordot(by_frequency, change, axes=1)
    return np.asarray(by_direction @ over_the_band)


def _from_the_highest(grid: Grid, directions: Indices, level: Reals) -> Reals:
    """The same weights for a figure whose nulls say nothing of other directions.

    Each direction that is not known follows the known one in which `level` is highest.
    """
    weights = np.zeros((len(grid.theta), len(directions)))
    weights[:, level.max(axis=0).argmax()] = 1
    weights[directions] = np.eye(len(directions))
    return weights


def sketched(
    grid: Grid,
    earlier: Figures | None,
    rows: Indices,
    directions: Indices,
    solved: Figures,
    names: Sequence[str],
) -> Figures:
    """The table that holds `solved` at these rows and directions, and elsewhere follows it.

    `names` are those of the figures in `solved.others`.
    """
    shape = (len(grid.frequency), len(grid.theta))
    if earlier is None:
        reflection, others = (np.zeros((*shape, x.shape[-1])) for x in solved)
    else:
        reflection, others = (np.nan_to_num(x, posinf=0, neginf=0) for x in earlier)

    known = np.ix_(rows, directions)
    by_frequency = _across_the_band(len(grid.rows), tuple(rows))
    by_direction = _across_the_scan(grid, directions)
    change = np.asarray(solved.reflection) - reflection[known]
    reflection = reflection + _spread(change, by_frequency, by_direction)

    for column, name in enumerate(names):
        level, figure = np.asarray(solved.others)[..., column], others[..., column, None]
        has_nulls = name in NULL_IN_MAIN_PLANES
        weights = _from_the_highest(grid, directions, level) if has_nulls else by_direction
        change = level[..., None] - figure[known]
        others[..., column] += _spread(change, by_frequency, weights)[..., 0]
    return Figures(cast(Array, reflection), cast(Array, others))
