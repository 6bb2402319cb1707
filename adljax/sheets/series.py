"""Closed forms for the slowly converging sums over a gap's harmonics.

For profiles f and g on a gap of width w = r d, with spectra F and G, the sum Σ_{m≥1} F* G / m
is the mean of −ln|2 sin(πr(x − x′)/2)| over f(x) g(x′) on [−1, 1]². The kernel is a logarithm,
whose mean is known, plus the power series Σ_k ζ(2k)/k (r(x − x′)/2)^2k.
"""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from scipy.special import zeta

_POWERS = np.arange(1, 129)
_SERIES = zeta(2 * _POWERS) / _POWERS


def uniform_total(ratio: Float[Array, " sheets"]) -> Float[Array, " sheets"]:
    """Σ_{m≥1} sinc²(πmr) / m, for r = gap / period."""
    moments = 2 / ((2 * _POWERS + 1) * (2 * _POWERS + 2))
    powers = jnp.exp(2 * _POWERS * jnp.log(ratio)[:, None])
    total: Array = 1.5 - jnp.log(2 * jnp.pi * ratio) + powers @ (_SERIES * moments)
    return total


def chebyshev_totals(ratio: np.ndarray) -> np.ndarray:
    """Σ_{m≥1} Re(F_p* F_q) / m for F_p = j^p J_p(πmr), p = 0, 1, 2, on two new last axes.

    The entry for p = q = 0 lacks its term −ln r, so that all are polynomials in r.
    """
    nodes = len(_POWERS) + 2  # Gauss–Chebyshev quadrature is then exact
    angle = np.pi * (np.arange(nodes) + 0.5) / nodes
    profiles = np.cos(np.arange(3)[:, None] * angle) / nodes
    distance = (np.cos(angle)[:, None] - np.cos(angle)) ** 2 / 4
    kernels = np.cumprod(np.broadcast_to(distance, (len(_POWERS), nodes, nodes)), axis=0)
    series = _SERIES[:, None, None] * (profiles @ kernels @ profiles.T)
    constant = np.diag([np.log(2 / np.pi), 1 / 2, 1 / 4])
    total: np.ndarray = constant + np.tensordot(ratio[..., None] ** (2 * _POWERS), series, axes=1)
    return total
