"""The edge of the numerical core: frequencies and directions as checked float64 arrays."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from adljax.design.goal import check_points
from adljax.design.values import is_concrete

T = TypeVar("T")

_BLOCK = 2048  # points; a frequency costs about as much as three more directions


def as_points(
    frequency: Any, theta: Any = 0.0, phi: Any = 0.0
) -> tuple[Float[Array, "frequencies 1"], Array, Array, tuple[int, ...]]:
    """A column of frequencies, rows of `theta` and `phi`, and the shape that results take."""
    values = (frequency, theta, phi)
    # A traced value is not known yet; 1 stands in for it, being valid for all three.
    known = [x if is_concrete(x) else 1.0 for x in values]
    check_points(known[0], known[1], known[2])
    frequency, theta, phi = (jnp.asarray(x, dtype=jnp.float64) for x in values)
    theta, phi = jnp.broadcast_arrays(theta, phi)
    shape = frequency.shape + theta.shape
    return frequency.reshape(-1, 1), theta.reshape(1, -1), phi.reshape(1, -1), shape


def in_blocks(solve: Callable[[Array, Array, Array], T], frequency: Array, *angles: Array) -> T:
    """`solve` on the points of `as_points`. A long sweep runs in blocks, to bound its memory."""
    rows, columns = frequency.size, angles[0].size
    if rows * (columns + 3) <= _BLOCK:
        return solve(frequency, *angles)
    across = -(-columns // _BLOCK)
    width = -(-columns // across)
    down = -(-rows // max(1, _BLOCK // (width + 3)))
    height = -(-rows // down)
    frequencies = jnp.resize(frequency, (down, height, 1))
    thetas, phis = (jnp.resize(x, (across, 1, width)) for x in angles)

    @jax.checkpoint
    def block(index: Array) -> T:
        return solve(frequencies[index // across], thetas[index % across], phis[index % across])

    def joined(blocks: Array) -> Array:
        table = blocks.reshape(down, across, height, width).swapaxes(1, 2)
        return table.reshape(down * height, -1)[:rows, :columns]

    return jax.tree.map(joined, jax.lax.map(block, jnp.arange(down * across)))
