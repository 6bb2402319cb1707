"""Symmetric matrices that couple each sheet to its neighbours only.

Such a matrix is stored on two axes, [2, sheets]: the diagonal, and each sheet's entry with its
outer neighbour, which is 0 for the last sheet.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.numerics import matrices
from adljax.numerics.matrices import one_at_a_time


def _outer(sheets: int) -> np.ndarray:
    """Picks each sheet, and then its outer neighbour."""
    return np.stack([np.eye(sheets), np.eye(sheets, k=1)])


def with_next(x: Float[Array, "batch sheets *rest"]) -> Float[Array, "batch 2 sheets *rest"]:
    """`x` of each sheet, and of its outer neighbour."""
    following = jnp.concatenate([x[:, 1:], jnp.zeros_like(x[:, :1])], axis=1)
    return jnp.stack([x, following], axis=1)


def row_sums(matrix: Float[Array, "batch 2 sheets *rest"]) -> Float[Array, "batch sheets *rest"]:
    """The sum of each row."""
    own, outer = _outer(matrix.shape[2])
    return jnp.einsum("kst,bks...->bt...", np.stack([own, own + outer]), matrix)


def times(
    matrix: Float[Array, "batch 2 sheets columns"], x: Float[Array, "batch sheets columns"]
) -> Float[Array, "batch sheets columns"]:
    """The product with a vector, column by column."""
    diagonal, beside = matrix[:, 0], matrix[:, 1]
    return diagonal * x + beside * jnp.roll(x, -1, 1) + jnp.roll(beside * x, 1, 1)


@one_at_a_time
def _solve_long(diagonal: Array, beside: Array, right: Array) -> Array:
    bands = jnp.roll(beside, 1), diagonal, beside
    return jax.lax.linalg.tridiagonal_solve(*bands, right[:, None])[:, 0]


def solve(
    matrix: Float[Array, "batch 2 sheets columns"], right: Float[Array, "batch sheets columns"]
) -> Float[Array, "batch sheets columns"]:
    """The inverse of `times`. All the columns are laid end to end, as one long system."""
    diagonal, beside, values = (x.mT.ravel() for x in (matrix[:, 0], matrix[:, 1], right))

    def product(x: Array) -> Array:
        return diagonal * x + beside * jnp.roll(x, -1) + jnp.roll(beside * x, 1)

    x: Array = jax.lax.custom_linear_solve(
        product, values, lambda _, x: _solve_long(diagonal, beside, x), symmetric=True
    )
    return x.reshape(right.mT.shape).mT


def minimiser(
    blocks: Float[Array, "batch 2 sheets block block"],
) -> Float[Array, "batch sheets block"]:
    """The vector of least energy in which each sheet's first entry is 1."""
    batch, _, sheets, block, _ = blocks.shape
    size = sheets * block
    own, outer = _outer(sheets)[:, :, None, :, None]
    half = blocks[:, 0, :, :, None] * (own / 2) + blocks[:, 1, :, :, None] * outer
    full = half + half.transpose(0, 3, 4, 1, 2)
    free = size - sheets
    # A trial function may vanish; the ridge then gives it no weight.
    matrix = full[:, :, 1:, :, 1:].reshape(batch, free, free) + 1e-14 * np.eye(free)
    drive = full[:, :, 1:, :, 0].sum(axis=-1).reshape(batch, free)
    rest = matrices.solve(matrix, -drive[..., None]).reshape(batch, sheets, -1)
    return jnp.pad(rest, ((0, 0), (0, 0), (1, 0)), constant_values=1.0)


def shares(
    kernel: Float[Array, "terms 2 sheets nodes"], density: Float[Array, "terms 2 sheets nodes"]
) -> Float[Array, "terms sheets"]:
    """Each sheet's share of the energy Σ kernel × density, with one drive on all sheets.

    The kernel is read as shunts and bridges, and two sheets halve the energy of their bridge.
    Unlike a row sum, a share of a positive energy is positive.
    """
    own, outer = _outer(kernel.shape[2])
    mismatch = np.stack([-(own + outer) / 2, own])
    bridges = (kernel[:, 1] * jnp.einsum("kst,bktn->bsn", mismatch, density)).sum(axis=-1)
    total: Array = (row_sums(kernel) * density[:, 0]).sum(axis=-1) + bridges @ (own + outer)
    return total
