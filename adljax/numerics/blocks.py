"""A table of frequencies by directions, cut into blocks of one shape.

One shape means one compiled program, and a block bounds the memory of a long sweep.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.numerics.types import Indices, Reals

T = TypeVar("T")

MOST_POINTS = 2048
_FREQUENCY_COST = 3  # a frequency costs about as much as this many more directions


class Block(NamedTuple):
    """The shape of a block."""

    frequencies: int
    directions: int


def index_blocks(count: int, size: int) -> Indices:
    """Rows of `size` indices that cover `count`; the last repeats its end."""
    blocks = math.ceil(count / size)
    return np.minimum(np.arange(blocks * size), count - 1).reshape(blocks, size)


def even_size(count: int, most: int) -> int:
    """The size of the fewest equal blocks that cover `count` with at most `most` each."""
    return math.ceil(count / math.ceil(count / most))


def even_block(frequencies: int, directions: int, most: int = MOST_POINTS) -> Block:
    """The block of about `most` points that covers a table with the least waste."""
    width = even_size(directions, most)
    return Block(even_size(frequencies, max(1, most // (width + _FREQUENCY_COST))), width)


def block_by_block(
    solve: Callable[[Reals, Reals, Reals], T],
    block: Block,
    frequency: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
) -> T:
    """`solve` on the host, for a column of frequencies that each have a row of directions.

    Its results must be a pytree of arrays that start with those two axes.
    """
    frequency, theta, phi = np.broadcast_arrays(frequency, theta, phi)
    height, width = theta.shape
    strips = []
    for rows in index_blocks(height, block.frequencies):
        pieces = [
            solve(frequency[rows, :1], theta[np.ix_(rows, columns)], phi[np.ix_(rows, columns)])
            for columns in index_blocks(width, block.directions)
        ]
        strips.append(jax.tree.map(lambda *x: np.concatenate(x, axis=1)[:, :width], *pieces))
    whole: T = jax.tree.map(lambda *x: np.concatenate(x)[:height], *strips)
    return whole


def in_blocks(
    solve: Callable[[Array, Array, Array], T], frequency: Array, theta: Array, phi: Array
) -> T:
    """`solve` within a compiled program, for a column of frequencies and one row of directions."""
    height, width = frequency.size, theta.size
    if height * (width + _FREQUENCY_COST) <= MOST_POINTS or not height * width:
        return solve(frequency, theta, phi)
    block = even_block(height, width)
    frequencies = jnp.asarray(frequency)[index_blocks(height, block.frequencies)]
    columns = index_blocks(width, block.directions)[:, None]
    thetas, phis = jnp.asarray(theta)[0, columns], jnp.asarray(phi)[0, columns]
    down, across = len(frequencies), len(columns)

    def solve_block(index: Array) -> T:
        row, column = divmod(index, across)
        return solve(frequencies[row], thetas[column], phis[column])

    def joined(blocks: Array) -> Array:
        table = blocks.reshape(down, across, *block).swapaxes(1, 2)
        return table.reshape(down * block.frequencies, -1)[:height, :width]

    solved = jax.lax.map(jax.checkpoint(solve_block), jnp.arange(down * across))
    whole: T = jax.tree.map(joined, solved)
    return whole
