"""A table of frequencies by directions, cut into blocks of one shape.

One shape means one compiled program, and a block bounds the memory of a long sweep.
"""

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree
from numpy.typing import ArrayLike

from adljax.numerics.threads import side_by_side
from adljax.numerics.types import Indices, Mask, Reals

T = TypeVar("T")

MOST_POINTS = 2048
_FREQUENCY_COST = 3  # a frequency costs about as much as this many more directions


class Block(NamedTuple):
    """The shape of a block."""

    frequencies: int
    directions: int

    def zeros(self) -> tuple[Reals, Reals, Reals]:
        """Frequency, theta and phi in the shapes that a block has."""
        return np.zeros((self.frequencies, 1)), np.zeros(self), np.zeros(self)


def index_blocks(count: int, size: int) -> Indices:
    """Rows of `size` indices that cover `count`; the last repeats its end."""
    blocks = math.ceil(count / size)
    return np.minimum(np.arange(blocks * size), count - 1).reshape(blocks, size)


def rows_of(tree: PyTree, rows: Indices | Mask | int) -> PyTree:
    """These rows of every array in a pytree."""
    return jax.tree.map(operator.itemgetter(rows), tree)


def joined(blocks: Sequence[PyTree], count: int) -> PyTree:
    """The results for `index_blocks` of `count` rows, as one pytree."""
    return jax.tree.map(lambda *x: np.concatenate(x)[:count], *blocks)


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
    all_rows, all_columns = map(index_blocks, (height, width), block)

    def solve_block(indices: tuple[Indices, Indices]) -> T:
        return solve(frequency[indices[0], :1], theta[np.ix_(*indices)], phi[np.ix_(*indices)])

    solved = iter(side_by_side(solve_block, list(itertools.product(all_rows, all_columns))))
    strips = []
    for _ in all_rows:
        pieces = itertools.islice(solved, len(all_columns))
        strips.append(jax.tree.map(lambda *x: np.concatenate(x, axis=1)[:, :width], *pieces))
    whole: T = joined(strips, height)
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

    def as_table(blocks: Array) -> Array:
        table = blocks.reshape(down, across, *blocks.shape[1:]).swapaxes(1, 2)
        return table.reshape(down * block.frequencies, -1, *blocks.shape[3:])[:height, :width]

    solved = jax.lax.map(jax.checkpoint(solve_block), jnp.arange(down * across))
    whole: T = jax.tree.map(as_table, solved)
    return whole
