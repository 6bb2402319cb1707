"""Many small matrices at once, in plain arithmetic that the compiler can fuse."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Inexact

from adljax.numerics.special import reciprocal


def small_inverse(matrix: Inexact[Array, "... n n"]) -> Inexact[Array, "... n n"]:
    """The inverse by Gauss–Jordan elimination, from the last row up and without pivoting."""
    for unit in np.eye(matrix.shape[-1])[::-1]:
        index = int(unit.argmax())
        row, column = matrix[..., index, None, :], matrix[..., :, index, None]
        pivot = reciprocal(matrix[..., index, index, None, None])
        others = 1 - unit
        row, column = row * others + unit, column * others[:, None] - unit[:, None]
        matrix = matrix * np.outer(others, others) - column * (row * pivot)
    return matrix


def block_diagonal(blocks: Inexact[Array, "... blocks n n"]) -> Inexact[Array, "... size size"]:
    """One matrix with these blocks on its diagonal."""
    *batch, count, size, _ = blocks.shape
    spread = blocks[..., None, :] * np.eye(count)[:, None, :, None]
    return jnp.reshape(spread, (*batch, count * size, count * size))
