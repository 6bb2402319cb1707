"""Paths for the integral ∫ f(κ) J_n(κ k0 ρ) κ dκ over κ = k_ρ/k0, from 0 to ∞.

An arch passes above the branch point and the poles. Beyond them J_n splits into its two Hankel
functions, and each follows a ray on which it decays, so no oscillating tail is left to sum.
The integral does not depend on the path, so the path carries no gradient.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.lines.ladder import Ladder
from adljax.numerics.cylinder import bessel, hankel
from adljax.numerics.quadrature import gauss

_MARGIN = 1.25
# J_n grows as exp(k0 ρ Im κ) on an arch; this caps the exponent.
_GROWTH = 5.0
# Just short of 45°, midway between where the Hankel function and the layers' echoes stop decaying.
_RAY = np.exp(-1j * np.radians(42.0))


class Path(NamedTuple):
    """Nodes κ and weights κ dκ, on the last axis."""

    node: Array
    weight: Array


def beyond_poles(*stacks: Ladder) -> Array:
    """A κ past every pole: these lie under √ε, or under √(2ε) on a TE line with sheets."""
    bounds = [x.layout.densest * (2 if x.layout.sheets else 1) for x in stacks]
    return jax.lax.stop_gradient(_MARGIN * jnp.sqrt(jnp.stack(bounds).max()))


def _bow(end: Array, size: Array, t: np.ndarray, dt: np.ndarray) -> tuple[Array, Array]:
    height = jax.lax.stop_gradient(jnp.minimum(end / 3, _GROWTH / size))
    node = end * t + 1j * height * np.sin(np.pi * t)
    return node, node * (end + 1j * height * np.pi * np.cos(np.pi * t)) * dt


def arch(end: Array, size: Array, count: int) -> Path:
    """From 0 to `end`, for distances up to k0 ρ = `size`, whose last axis has length 1."""
    return Path(*_bow(end, size, *gauss(count)))


def guided_arch(end: Array, size: Array, count: int) -> Path:
    """From the branch point to `end`: the waves that cannot leave the stack.

    It is drawn in γ = √(κ² − 1), where the branch point is regular and κ dκ = γ dγ. The nodes
    crowd toward γ = 0, as the poles of thin layers do.
    """
    t, dt = gauss(count)
    rate, weight = _bow(jnp.sqrt(end**2 - 1), size, t**2, 2 * t * dt)
    return Path(jnp.sqrt(1 + rate**2), weight)


def rays(start: Array, size: Array, refine: int = 1) -> Path:
    """From `start` to ∞, below the real axis and then above it, for k0 ρ from `size`/10⁵ up.

    The trapezoidal rule in a logarithmic variable gives every scale the same number of nodes.
    """
    step = 0.45 / refine
    s = np.arange(-2.7, 15.5 + 2 * refine, step)
    length = np.exp(s - np.exp(-s)) * jax.lax.stop_gradient(1 / (size + 1 / start))
    node = start + _RAY * length
    weight = node * _RAY * length * (1 + np.exp(-s)) * step
    return Path(*(jnp.concatenate([x, x.conj()], axis=-1) for x in (node, weight)))


def on_arch(order: int, path: Path, distance: Array) -> Array:
    """The weight of f at each node (last axis), for each k0 ρ in `distance` (the axis before)."""
    return path.weight[..., None, :] * bessel(order, path.node[..., None, :] * distance[..., None])


def on_rays(order: int, path: Path, distance: Array) -> Array:
    """As `on_arch`, for `rays`."""
    lower = path.node[..., None, : path.node.shape[-1] // 2]
    wave = hankel(order, lower * distance[..., None]) / 2
    return path.weight[..., None, :] * jnp.concatenate([wave, wave.conj()], axis=-1)
