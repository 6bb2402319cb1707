"""Bessel and Hankel functions of low order, for complex arguments with Re z > 0.

Power series serve up to |z| = 10, and Hankel's expansion beyond (DLMF 10.2.2, 10.8.1, 10.17.5).
The error is under 1e-8 of exp(|Im z|).
"""

import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy import special

from adljax.numerics.special import reciprocal, squared_magnitude

_SWITCH = 10.0
_POWERS = np.arange(22)
_ASYMPTOTIC_TERMS = 12


def _polynomial(coefficients: np.ndarray, x: Array) -> Array:
    total = jnp.full_like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def _series(order: int, z: Array, weights: np.ndarray | float = 1.0) -> Array:
    terms = weights / (special.factorial(_POWERS) * special.factorial(_POWERS + order))
    return (z / 2) ** order * _polynomial(terms, -z * z / 4)


def _waves(order: int, z: Array) -> tuple[Array, Array]:
    """H⁽¹⁾ and H⁽²⁾ at large z, each without its factor exp(±jz)."""
    k = np.arange(1, _ASYMPTOTIC_TERMS)
    terms = np.cumprod(np.append(1.0, (4 * order**2 - (2 * k - 1) ** 2) / (8 * k)))
    inverse = reciprocal(z)
    even = _polynomial(terms[::2], -inverse * inverse)
    odd = 1j * inverse * _polynomial(terms[1::2], -inverse * inverse)
    size, turn = jnp.sqrt(2 / np.pi * inverse), np.exp(0.5j * np.pi * (order + 0.5))
    return size * (even + odd) * turn.conj(), size * (even - odd) * turn


def _split(z: Array) -> tuple[Array, Array, Array]:
    """Where the series serves, and an argument that is safe for each of the two forms."""
    small = squared_magnitude(z) < _SWITCH**2
    return small, jnp.where(small, z, 1.0) + 0j, jnp.where(small, _SWITCH, z) + 0j


def bessel(order: int, z: Array) -> Array:
    """J_n(z)."""
    small, near, far = _split(z)
    inward, outward = _waves(order, far)
    phase = jnp.exp(1j * far)
    return jnp.where(
        small, _series(order, near), (inward * phase + outward * reciprocal(phase)) / 2
    )


def hankel(order: int, z: Array) -> Array:
    """H_n⁽²⁾(z), the outgoing wave. Its conjugate is H_n⁽¹⁾ at the conjugate of z."""
    small, near, far = _split(z)
    regular = _series(order, near)
    digamma = special.digamma(_POWERS + 1) + special.digamma(_POWERS + order + 1)
    singular = 2 * jnp.log(near / 2) * regular - _series(order, near, digamma)
    for k in range(order):
        singular -= (
            math.factorial(order - k - 1) / math.factorial(k) * (near / 2) ** (2 * k - order)
        )
    wave = _waves(order, far)[1] * jnp.exp(-1j * far)
    return jnp.where(small, regular - 1j / np.pi * singular, wave)
