"""A strip over a metal plane, by the static formulas of Hammerstad and Jensen 1980.

The fitted constants are theirs. `aspect` is the strip's width over its height above the plane.
They are good to 0.2% for aspects of 0.01 to 100. They leave out dispersion, so the height should be
under about λ/50.
"""

import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber


def impedance_in_air(aspect: Array) -> Array:
    """The characteristic impedance (Ω) without any dielectric."""
    shape = 6 + (2 * jnp.pi - 6) * jnp.exp(-((30.666 / aspect) ** 0.7528))
    spread = shape / aspect + jnp.sqrt(1 + 4 / aspect**2)
    return FREE_SPACE_IMPEDANCE / (2 * jnp.pi) * jnp.log(spread)


def filling(aspect: Array, contrast: Array) -> Array:
    """The substrate's share of the field. `contrast` is its ε_r over that outside, and over 1."""
    a = 1 + jnp.log((aspect**4 + (aspect / 52) ** 2) / (aspect**4 + 0.432)) / 49
    a += jnp.log(1 + (aspect / 18.1) ** 3) / 18.7
    b = 0.564 * ((contrast - 0.9) / (contrast + 3)) ** 0.053
    return (1 + (1 + 10 / aspect) ** (-a * b)) / 2


def widened(aspect: Array, thickness: Array) -> Array:
    """The aspect of a thin strip that acts as one whose `thickness` is this share of its height."""
    thickness = jnp.maximum(thickness, 1e-9)
    edges = 4 * jnp.e / thickness * jnp.tanh(jnp.sqrt(6.517 * aspect)) ** 2
    return aspect + thickness / jnp.pi * jnp.log1p(edges)


def resistance(frequency: Array, conductivity: Array, width: Array, impedance: Array) -> Array:
    """Ω/m of strip and plane together, for the line's `impedance` without loss."""
    surface = jnp.sqrt(wavenumber(frequency) * FREE_SPACE_IMPEDANCE / (2 * conductivity))
    crowding = jnp.exp(-1.2 * (impedance / FREE_SPACE_IMPEDANCE) ** 0.7)
    return 2 * surface * crowding / width
