"""The functions that make up the voltage along a slot, and their geometry-free integrals.

With ξ = 2x/length and |ξ| = sin²(ψ/2), function n is cos((n + ½)ψ). Together they span
√(1 − |ξ|) times the polynomials in |ξ|: they vanish at the ends as a field at an edge does, and
they resolve the cusp at a short feed gap. Across the slot the field is 1/(π√(w²/4 − y²)).
"""

import functools
import itertools

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy import special

from adljax.numerics.quadrature import Rule, crowded, gauss


def _orders(functions: int) -> np.ndarray:
    return np.arange(functions) + 0.5


def _graded(top: float, panels: int, count: int) -> Rule:
    """A rule on (0, top) whose panels shrink fourfold toward a singularity at 0."""
    edges = np.append(0.0, top / 4.0 ** np.arange(panels)[::-1])
    t, dt = gauss(count)
    width = np.diff(edges)[:, None]
    return (edges[:-1, None] + width * t).ravel(), (width * dt).ravel()


def _values_and_slopes(xi: np.ndarray, functions: int) -> np.ndarray:
    order = _orders(functions)
    psi = 2 * np.arcsin(np.sqrt(np.clip(np.abs(xi), 1e-30, 1 - 1e-15)))[..., None]
    slope = -2 * order * np.sin(order * psi) / np.sin(psi) * np.sign(xi)[..., None]
    return np.stack([np.cos(order * psi), slope])


@functools.cache
def overlaps(functions: int) -> tuple[np.ndarray, np.ndarray]:
    """Offsets u, and weights that turn g(u) into ∬ f_m(ξ) f_n(ξ') g(|ξ − ξ'|) dξ dξ'.

    The weights' axes are: the functions, then their slopes; u; m; n.
    """
    near, split = _graded(0.02, 9, 3 + functions // 8), 0.02
    t, dt = crowded(gauss(2 * functions + 8))
    offset = np.concatenate([near[0], split + (1 - split) * t, 1 + t])
    weight = np.concatenate([near[1], (1 - split) * dt, dt])

    t, dt = crowded(crowded(gauss(5 * functions + 16)))
    u = offset[:, None]
    kinks = [np.clip(x, -1, 1 - u) for x in (-1.0, -u, 0.0, 1.0)]
    total = np.zeros((2, offset.size, functions, functions))
    for start, end in itertools.pairwise(kinks):
        xi = start + (end - start) * t
        first = _values_and_slopes(xi, functions) * ((end - start) * dt)[..., None]
        total += first.swapaxes(-1, -2) @ _values_and_slopes(xi + u, functions)
    total = (total + total.swapaxes(-1, -2)) * weight[:, None, None]
    # The slopes sum to 0. That must be exact, or it swamps the radiation of a short slot.
    total[1] -= total[1].sum(axis=0) * (weight / weight.sum())[:, None, None]
    return offset, total


def across_one(refine: int) -> Rule:
    """Distances across one slot, in widths, weighted by the overlap of its field with itself."""
    y, dy = _graded(1.0, 10, 3 + refine)
    weight = special.ellipkm1(y**2) * dy
    return y, weight / weight.sum()


def across_two(refine: int) -> Rule:
    """As `across_one`, between two slots: what to add to the distance between their axes."""
    count = 5 * refine
    y = np.cos(np.pi * (np.arange(count) + 0.5) / count) / 2
    distance, repeats = np.unique(np.round(y[:, None] - y, 12), return_counts=True)
    return distance, repeats / count**2


def along(functions: int) -> Rule:
    """Points ξ > 0, and weights [point, n] that turn an even g(ξ) into ∫ f_n g dξ."""
    t, dt = gauss(2 * functions)
    xi, dxi = crowded((t, dt))
    return xi, 2 * dxi[:, None] * np.cos(np.pi * t[:, None] * _orders(functions))


def mean_over_gap(share: Array, functions: int) -> Array:
    """Each function's mean over a central gap that takes this `share` of the length."""
    half_angle, order = jnp.arcsin(jnp.sqrt(share)), _orders(functions)
    upper, lower = (jnp.sin(n * half_angle) ** 2 / n for n in (order + 1, order - 1))
    mean: Array = (upper - lower) / (2 * share)
    return mean
