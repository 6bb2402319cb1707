"""The realised gain of one element among its terminated neighbours."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.constants import wavenumber
from adljax.design.designs import Design, resolve_array
from adljax.design.sweep import as_points
from adljax.numerics.special import decibels
from adljax.responses.cells import array_response
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.validity.results import worst_where_failed


class Gain(NamedTuple):
    """Realised gain (dBi), co- and cross-polar by Ludwig's third definition, with y as co-polar."""

    co_dbi: Array
    cross_dbi: Array


def embedded_pattern(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Gain:
    """One port of the infinite array driven, and every other ended in its source's impedance.

    The gain is 4π A cos θ/λ² times the efficiency of the array scanned to that direction, with A
    the cell's area. `frequency` is in Hz, and `theta` and `phi` (rad) pair up. The shape is
    `frequency.shape + theta.shape`.
    """
    period_x, period_y = resolve_array(design, "embedded_pattern").source.cell
    response = array_response(design, frequency, theta, phi, model=model)
    points = as_points(frequency, theta, phi)
    aperture = period_x * period_y * jnp.cos(points.theta)
    ideal = points.shaped(wavenumber(points.frequency) ** 2 / jnp.pi * aperture)
    cross_over_co = 10 ** (response.cross_pol_db / 10)
    co = ideal * response.efficiency / (1 + cross_over_co)
    return worst_where_failed(Gain(decibels(co), decibels(co * cross_over_co)))
