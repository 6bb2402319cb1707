"""Fields on a sheet as real vectors of harmonics, and the nodes at which kernels are sampled.

A spectrum has one column for the real part and one for the imaginary part of each harmonic, in
a frame common to all sheets. Three more columns stand for all the higher harmonics together.
Kernels are smooth in the logarithm of the harmonic, so sums run over a few nodes only.
"""

import functools

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.polynomial import chebyshev
from scipy.special import jv

from adljax.design.layout import Layout
from adljax.sheets.series import chebyshev_totals

_EXACT = np.arange(1.0, 33.0)
_DEGREE = 88  # exact to rounding for these harmonics
_TAIL = 1.5 * _EXACT[-1]
HARMONICS = np.concatenate([_EXACT, _EXACT, np.full(3, _TAIL)])


def _nodes(count: int, last: float) -> np.ndarray:
    """Chebyshev nodes in the logarithm, from 1 to `last`."""
    return last ** ((1 - np.cos(np.linspace(0, np.pi, count))) / 2)


def interpolation(nodes: np.ndarray, points: np.ndarray, order: int = 0) -> np.ndarray:
    """From values at `nodes` to (q d/dq)^order of their polynomial in ln q at `points`."""
    scale = 2 / np.log(nodes[-1])
    series = np.linalg.inv(chebyshev.chebvander(scale * np.log(nodes) - 1, len(nodes) - 1))
    return chebyshev.chebval(scale * np.log(points) - 1, chebyshev.chebder(series, order, scale))


NODES = _nodes(10, _TAIL)  # along either axis
RADII = _nodes(16, np.sqrt(2) * _TAIL)
TO_COLUMNS = interpolation(NODES, HARMONICS)


@functools.cache
def _bessel_series() -> np.ndarray:
    """J0, J1 and −J2 of πmr as Chebyshev series in 1 − 2r: one product gives all harmonics."""

    def values(x: np.ndarray) -> np.ndarray:
        argument = np.pi * (1 - x[:, None]) / 2 * _EXACT
        return np.hstack([jv(0, argument), jv(1, argument), -jv(2, argument)])

    nodes = chebyshev.chebpts1(_DEGREE + 1)
    series = np.linalg.solve(chebyshev.chebvander(nodes, _DEGREE), values(nodes))
    return series.reshape(-1, 3, len(_EXACT))


def gap_profiles(layout: Layout) -> Float[Array, "sheets 3 columns"]:
    """Spectra j^p J_p(πmr) exp(2πjm shift) of T_p(2x/w) / √(1 − (2x/w)²), for p = 0, 1, 2."""
    ratio = layout.gap / layout.period
    polynomials = jnp.cos(2 * jnp.arcsin(jnp.sqrt(ratio))[:, None] * np.arange(_DEGREE + 1))
    centred = jnp.tensordot(polynomials, _bessel_series(), axes=1)
    phase = 2 * jnp.pi * layout.shift[:, None, None] * _EXACT
    cos, sin, odd = jnp.cos(phase), jnp.sin(phase), np.array([[False], [True], [False]])
    # The last columns are the Cholesky factor of what the exact harmonics leave of the sums.
    left = chebyshev_totals(ratio) - (centred / _EXACT) @ centred.mT
    first = left[:, :, :1] * ~odd / jnp.sqrt(left[:, :1, :1])
    rest = jnp.diagonal(left, axis1=1, axis2=2)[:, :, None] - first**2
    tail = jnp.where(np.arange(3) == 0, first, jnp.sqrt(jnp.abs(rest) + 1e-12) * np.eye(3))
    parts = [centred * jnp.where(odd, -sin, cos), centred * jnp.where(odd, cos, sin)]
    return jnp.concatenate([*parts, np.sqrt(_TAIL) * tail], axis=-1)


def quarter_turn(spectrum: Array) -> Array:
    """The spectrum times −j, without its tail."""
    real, imaginary, tail = jnp.split(spectrum, [len(_EXACT), 2 * len(_EXACT)], axis=-1)
    return jnp.concatenate([imaginary, -real, jnp.zeros_like(tail)], axis=-1)


def with_next(x: Array, axis: int) -> Array:
    """`x`, and `x` of each sheet's outer neighbour, on a new axis before the sheets' `axis`."""
    return jnp.stack([x, jnp.roll(x, -1, axis)], axis - 1)


def density(left: Array, right: Array) -> Float[Array, "... 2 sheets nodes"]:
    """Weights at `NODES` for Σ_{m≥1} Re(left* right) y(m) / m: on one sheet, and with the next."""
    return (left[..., None, :, :] * with_next(right, -2)) @ (TO_COLUMNS / HARMONICS).T
