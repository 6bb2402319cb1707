"""The realised gain of one element among its terminated neighbours."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from adljax.arrays.beam import array_response
from adljax.arrays.cell import array_antenna
from adljax.constants import wavenumber
from adljax.design.designs import Design, require_array
from adljax.points import as_points
from adljax.sheets import DEFAULT_MODEL, Model

_FLOOR = 1e-20


class Gain(NamedTuple):
    """Realised gain (dBi), co- and cross-polar by Ludwig's third definition, with y as co-polar."""

    co_dbi: Any
    cross_dbi: Any


def decibels(power: Array) -> Array:
    """A power ratio in dB. A null reads −200 dB, and keeps a finite gradient."""
    return 10 * jnp.log10(jnp.maximum(power, _FLOOR))


def embedded_pattern(
    design: Design,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Gain:
    """One port of the infinite array driven, and every other ended in its source's impedance.

    The gain is 4π A cos θ/λ² times the efficiency of the array scanned to that direction, with A
    the cell's area. The arguments and the shape are those of `active_impedance`.
    """
    require_array(design, "embedded_pattern")
    response = array_response(design, frequency, theta, phi, model=model)
    frequency, theta, _, shape = as_points(frequency, theta, phi)
    period_x, period_y = array_antenna(design).cell
    ideal = wavenumber(frequency) ** 2 / jnp.pi * period_x * period_y * jnp.cos(theta)
    ratio = 10 ** (response.cross_pol_db / 10)
    co = ideal.reshape(shape) * response.efficiency / (1 + ratio)
    return Gain(decibels(co), decibels(co * ratio))
