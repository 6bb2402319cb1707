"""How well a port is matched."""

from typing import cast

import jax.numpy as jnp
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.numerics.special import magnitude
from adljax.numerics.types import EitherArray, Numeric, namespace


def _infinite_if_nan(values: EitherArray) -> EitherArray:
    """XLA's `max` skips NaN in large arrays, and would take a failed point for a matched one."""
    numpy = namespace(values)
    return cast(EitherArray, numpy.where(numpy.isnan(values), numpy.inf, values))


def reflection_of(impedance: EitherArray, reference: Numeric | float) -> EitherArray:
    """Γ of an array, in NumPy or JAX as it is."""
    divide = namespace(impedance, reference).divide
    reflection: EitherArray = divide(impedance - reference, impedance + reference)
    return reflection


def vswr_of_reflection(reflection: EitherArray) -> EitherArray:
    """The VSWR of Γ, in NumPy or JAX as it is. Total reflection gives 2e16, and NaN infinity."""
    size = _infinite_if_nan(magnitude(reflection))
    return cast(EitherArray, (1 + size) / namespace(size).maximum(1 - size, 1e-16))


def reflection_coefficient(impedance: ArrayLike, reference: ArrayLike) -> Array:
    """Γ = (Z − Z0)/(Z + Z0), for an `impedance` Z and a real `reference` Z0 (Ω) that broadcast.

    An impedance of NaN gives infinity.
    """
    load, source = jnp.asarray(impedance, complex), jnp.asarray(reference, float)
    return _infinite_if_nan(reflection_of(load, source))


def vswr(impedance: ArrayLike, reference: ArrayLike) -> Array:
    """(1 + |Γ|)/(1 − |Γ|), for an `impedance` and a real `reference` (Ω) that broadcast.

    It is written without that difference, so it keeps its digits near |Γ| = 1. A port that accepts
    no power gives a very large number, and only an impedance of NaN gives infinity.
    """
    load, source = jnp.asarray(impedance, complex), jnp.asarray(reference, float)
    total = magnitude(load + source) + magnitude(load - source)
    return _infinite_if_nan(total**2 / jnp.maximum(4 * load.real * source, 1e-30 * total**2))


def renormalized(s: Numeric, old: Numeric | float, new: Numeric) -> Array:
    """S[frequency, to, from], from the real reference `old` to `new[frequency, port]` (Ω)."""
    step = reflection_of(jnp.asarray(new), old)
    scale = (1 - step**2) ** -0.5
    identity = jnp.eye(s.shape[-1])
    steps = step[..., None] * identity
    unscaled: Array = jnp.linalg.solve((identity - steps @ s).mT, (s - steps).mT).mT
    return scale[:, :, None] * unscaled / scale[:, None, :]
