"""How well a port is matched."""

from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from adljax.special import magnitude


def reflection_coefficient(impedance: Any, reference: Any) -> Array:
    """Γ = (Z − Z0)/(Z + Z0), for a real `reference` Z0 in ohms."""
    impedance, reference = jnp.asarray(impedance, complex), jnp.asarray(reference, float)
    return (impedance - reference) / (impedance + reference)


def vswr(impedance: Any, reference: Any) -> Array:
    """(1 + |Γ|)/(1 − |Γ|), written without that difference: it keeps its digits near |Γ| = 1.

    A port that accepts no power gives a very large number, not infinity.
    """
    impedance, reference = jnp.asarray(impedance, complex), jnp.asarray(reference, float)
    total = magnitude(impedance + reference) + magnitude(impedance - reference)
    return total**2 / jnp.maximum(4 * impedance.real * reference, 1e-30 * total**2)


def vswr_of_reflection(reflection: Any) -> Array:
    """The VSWR of a reflection coefficient."""
    size = magnitude(jnp.asarray(reflection, complex))
    return (1 + size) / jnp.maximum(1 - size, 1e-16)
