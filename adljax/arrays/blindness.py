"""The directions in which an array goes blind.

A guided wave that a Floquet mode meets, in the stack or along the slots, makes a narrow null in the
efficiency. Its pole also bends the reflection far to each side. So each cut in θ is sampled evenly,
and then split wherever the reflection departs most from a cubic, which leads to nulls far narrower
than the first step.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike
from numpy.lib.stride_tricks import sliding_window_view

from adljax.arrays.beam import respond
from adljax.arrays.prepared import PreparedArray, prepare_array
from adljax.circuits.matching import reflection_coefficient
from adljax.compiling.program import Program
from adljax.design.designs import Design, resolve_array
from adljax.design.goal import Goal, as_band
from adljax.design.sweep import as_points
from adljax.design.values import as_count
from adljax.errors import DesignError
from adljax.numerics.types import is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.validity.array_range import rings_needed
from adljax.validity.closed_form_range import warn_outside_range

_BATCH = 16  # new angles on each cut in a round
_EVEN_ROUNDS = 4
_SPLITTING_ROUNDS = 20
_FINEST = 1e-7  # rad


class BlindSpot(NamedTuple):
    """A null at `frequency` (Hz), `theta` and `phi` (rad), `depth_db` under the best of its cut."""

    frequency: float
    theta: float
    phi: float
    depth_db: float


_prepare = Program(prepare_array)


@Program
def _sample(
    cell: PreparedArray, frequency: ArrayLike, theta: ArrayLike, phi: ArrayLike, one_ring: bool
) -> tuple[Array, Array]:
    response = respond(cell, jnp.asarray(frequency), jnp.asarray(theta), jnp.asarray(phi), one_ring)
    return reflection_coefficient(response.impedance, cell.feed.impedance), response.efficiency


def _dips(efficiency: np.ndarray) -> np.ndarray:
    """The local minima of each cut. Broadside can be one, since a cut is even in θ."""
    left = np.concatenate([efficiency[:, 1:2], efficiency[:, :-1]], axis=1)
    right = np.concatenate([efficiency[:, 1:], 0 * efficiency[:, :1]], axis=1)
    return (efficiency <= left) & (efficiency < right)


def _next_angles(theta: np.ndarray, reflection: np.ndarray, efficiency: np.ndarray) -> np.ndarray:
    """The middles of the intervals beside a dip, and then of those that a cubic fits worst."""
    x, y = (sliding_window_view(a, 5, axis=1) for a in (theta, reflection))
    weights = 1 / (x[..., None] - x[..., None, :] + np.eye(5)).prod(axis=-1)
    misfit = abs((weights * y).sum(axis=-1)) / abs(weights).sum(axis=-1)
    misfit = sliding_window_view(np.pad(misfit, [(0, 0), (3, 3)]), 4, axis=1).max(axis=-1)
    dips, width = _dips(efficiency), np.diff(theta)
    # The width keeps the search from dwelling on a kink, such as a grating lobe's onset.
    score = (misfit * width**0.25 + (dips[:, 1:] | dips[:, :-1]) * width) * (width > _FINEST)
    chosen = np.argsort(-score, axis=1)[:, :_BATCH]
    return np.take_along_axis(theta[:, :-1] + width / 2, chosen, axis=1)


def _search(
    sample: Callable[[np.ndarray], list[np.ndarray]], cuts: int, scan: float
) -> tuple[np.ndarray, np.ndarray]:
    """Rising angles on each cut, and the efficiency there."""
    even = np.linspace(0, scan, _EVEN_ROUNDS * _BATCH).reshape(-1, _BATCH)
    found = [np.empty((cuts, 0))] * 3
    for index in range(_EVEN_ROUNDS + _SPLITTING_ROUNDS):
        theta = np.tile(even[index], (cuts, 1)) if index < len(even) else _next_angles(*found)
        found = [np.hstack(x) for x in zip(found, (theta, *sample(theta)), strict=True)]
        order = np.argsort(found[0], axis=1)
        found = [np.take_along_axis(x, order, axis=1) for x in found]
    return found[0], found[2]


def scan_blindness(
    design: Design,
    band: tuple[float, float],
    scan: float,
    *,
    frequencies: int = 11,
    azimuths: int = 5,
    depth_db: float = 10.0,
    model: Model = DEFAULT_MODEL,
) -> list[BlindSpot]:
    """The nulls of the efficiency in `band` (Hz) and up to `scan` (rad); empty if there are none.

    It searches cuts in θ at `frequencies` across the band and at `azimuths` from 0 to 90°; the
    other quadrants mirror these. A null counts if it lies `depth_db` under the best of its cut.
    """
    array, model = resolve_array(design, "scan_blindness"), sheet_model(model)
    if not is_concrete(design):
        raise DesignError("scan_blindness returns a list, so call it outside jit, grad and vmap.")
    if not 0 < depth_db < np.inf:
        raise DesignError(f"depth_db = {depth_db}: give a positive number of decibels.")
    if scan == 0:
        raise DesignError("scan = 0: blindness is sought along theta. Give the cone's half-angle.")
    grid = np.meshgrid(
        Goal(band, scan).frequencies(as_count(frequencies, "frequencies", 1000)),
        np.linspace(0, np.pi / 2, as_count(azimuths, "azimuths", 181)),
        indexing="ij",
    )
    band = as_band(band, "band")
    warn_outside_range(array, as_points(band[1], scan, grid[1][0]), model)
    cell, one_ring = _prepare(array.flat, model), rings_needed(array.flat, band[1]) == 1
    spots = []
    for frequency, phi in zip(*grid, strict=True):

        def sample(
            theta: np.ndarray, f: np.ndarray = frequency, phi: np.ndarray = phi
        ) -> list[np.ndarray]:
            points = f[:1, None], theta.reshape(1, -1), np.repeat(phi, _BATCH)[None]
            return [
                np.reshape(np.asarray(x), theta.shape) for x in _sample(cell, *points, one_ring)
            ]

        theta, efficiency = _search(sample, len(phi), scan)
        efficiency = np.maximum(efficiency, 1e-20)
        depth = 10 * np.log10(efficiency.max(axis=1, keepdims=True) / efficiency)
        for cut, at in np.argwhere(_dips(efficiency) & (depth >= depth_db)):
            spot = frequency[cut], theta[cut, at], phi[cut], depth[cut, at]
            spots.append(BlindSpot(*map(float, spot)))
    return spots
