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
from adljax.numerics.special import phasor
from adljax.sheets.series import chebyshev_totals
from adljax.sheets.tridiagonal import with_next

_EXACT = np.arange(1.0, 33.0)
_DEGREE = 140  # exact to rounding for these harmonics
_IS_ODD = np.array([[False], [True], [False]])
_TAIL = 1.5 * _EXACT[-1]
HARMONICS = np.concatenate([_EXACT, _EXACT, np.full(3, _TAIL)])


def _nodes(count: int, last: float) -> np.ndarray:
    """Chebyshev nodes in the logarithm, from 1 to `last`."""
    points: np.ndarray = last ** ((1 - np.cos(np.linspace(0, np.pi, count))) / 2)
    return points


def interpolation(nodes: np.ndarray, points: np.ndarray, order: int = 0) -> np.ndarray:
    """From values at `nodes` to (q d/dq)^order of their polynomial in ln q at `points`."""
    scale = 2 / np.log(nodes[-1])
    series = np.linalg.inv(chebyshev.chebvander(scale * np.log(nodes) - 1, len(nodes) - 1))
    weights: np.ndarray = chebyshev.chebval(
        scale * np.log(points) - 1, chebyshev.chebder(series, order, scale)
    )
    return weights


NODES = _nodes(10, _TAIL)  # along either axis
RADII = _nodes(16, np.sqrt(2) * _TAIL)
TO_COLUMNS = interpolation(NODES, HARMONICS)


@functools.cache
def _series() -> np.ndarray:
    """Chebyshev series in 1 − 2r of each profile's harmonics, and of the sums over the rest."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    ratio = (1 - nodes) / 2
    bessel = jv(np.arange(3)[:, None], np.pi * ratio[:, None, None] * _EXACT) * [[1], [1], [-1]]
    rest = chebyshev_totals(ratio) - (bessel / _EXACT) @ bessel.swapaxes(1, 2)
    values = np.dstack([bessel, rest[:, :, 0] * ~_IS_ODD.T, np.diagonal(rest, axis1=1, axis2=2)])
    return np.tensordot(np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)), values, axes=1)


def gap_profiles(layout: Layout) -> Float[Array, "sheets 3 columns"]:
    """Spectra j^p J_p(πmr) exp(2πjm shift) of T_p(2x/w) / √(1 − (2x/w)²), for p = 0, 1, 2."""
    ratio = (layout.gap / layout.period)[:, None]
    polynomials = jnp.cos(2 * jnp.arcsin(jnp.sqrt(ratio)) * np.arange(_DEGREE + 1))
    values = jnp.tensordot(polynomials, _series(), axes=1)
    centred, sums = jnp.split(values, [len(_EXACT)], axis=-1)
    with_first, own = jnp.split(sums - jnp.log(ratio)[..., None] * np.eye(3, 1), 2, axis=-1)
    # The last three columns are the Cholesky factor of the sums over the higher harmonics.
    first = with_first / jnp.sqrt(own[:, :1])
    others = jnp.sqrt(jnp.abs(own - first**2) + 1e-12) * np.diag([0, 1, 1])
    tail = np.sqrt(_TAIL) * (first * np.eye(1, 3) + others)
    turn = phasor(2 * jnp.pi * layout.shift[:, None, None] * _EXACT)
    cos, sin = turn.real, turn.imag
    turned = [centred * jnp.where(_IS_ODD, -sin, cos), centred * jnp.where(_IS_ODD, cos, sin)]
    return jnp.concatenate([*turned, tail], axis=-1)


def quarter_turn(spectrum: Array) -> Array:
    """The spectrum times −j, without its tail."""
    return spectrum @ np.pad(np.kron([[0, -1], [1, 0]], np.eye(len(_EXACT))), (0, 3))


def density(left: Array, right: Array) -> Float[Array, "batch 2 sheets nodes"]:
    """Weights at `NODES` for Σ_{m≥1} Re(left* right) y(m) / m: on one sheet, and with the next."""
    columns: Array = (left[:, None] * with_next(right)) @ (TO_COLUMNS / HARMONICS).T
    return columns
