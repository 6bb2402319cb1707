"""Many small matrices at once."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Inexact

from adljax.numerics.special import reciprocal
from adljax.numerics.types import Numeric


def small_inverse(matrix: Inexact[Array, "... n n"]) -> Inexact[Array, "... n n"]:
    """The inverse by Gauss–Jordan elimination, from the last row up and without pivoting."""

    def eliminated(matrix: Array, unit: Array) -> tuple[Array, None]:
        index, others = unit.argmax(), 1 - unit
        row, column = (jnp.take(matrix, index, axis, mode="clip") for axis in (-2, -1))
        pivot = reciprocal(jnp.take(row, index, -1, mode="clip"))[..., None]
        row, column = (row * others + unit) * pivot, column * others - unit
        return matrix * jnp.outer(others, others) - column[..., None] * row[..., None, :], None

    return jax.lax.scan(eliminated, matrix, jnp.eye(matrix.shape[-1])[::-1])[0]


def real_product(left: Array, right: Numeric) -> Array:
    """`left @ right` for a real `right`. XLA's complex product takes several times as long."""
    return jax.lax.complex(left.real @ right, left.imag @ right)


def block_diagonal(blocks: Inexact[Array, "... blocks n n"]) -> Inexact[Array, "... size size"]:
    """One matrix with these blocks on its diagonal."""
    *batch, count, size, _ = blocks.shape
    spread = blocks[..., None, :] * np.eye(count)[:, None, :, None]
    return jnp.reshape(spread, (*batch, count * size, count * size))


def solve_in_two(matrix: Array, right: Array, first: int) -> Array:
    """The solution of a linear system, with its `first` unknowns eliminated before the others.

    OpenBLAS starts threads from 100 unknowns on, which on a busy machine takes a hundredfold time.
    """
    rows = jnp.concatenate([matrix, right], axis=-1)
    upper, lower = rows[..., :first, :], rows[..., first:, :]
    eliminated = jnp.linalg.solve(upper[..., :first], upper[..., first:])
    if not (rest := matrix.shape[-1] - first):
        return jnp.asarray(eliminated)
    reduced = lower[..., first:] - lower[..., :first] @ eliminated
    others = jnp.linalg.solve(reduced[..., :rest], reduced[..., rest:])
    return jnp.concatenate([eliminated[..., rest:] - eliminated[..., :rest] @ others, others], -2)
