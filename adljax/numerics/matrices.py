"""Many small matrices at once."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import sequential_vmap
from jaxtyping import Array, Inexact

from adljax.numerics.special import reciprocal
from adljax.numerics.types import Numeric

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def small_inverse(matrix: Inexact[Array, "... n n"]) -> Inexact[Array, "... n n"]:
    """The inverse by Gauss–Jordan elimination, from the last row up and without pivoting."""

    def eliminated(matrix: Array, unit: Array) -> tuple[Array, None]:
        index, others = unit.argmax(), 1 - unit
        row, column = (jnp.take(matrix, index, axis, mode="clip") for axis in (-2, -1))
        pivot = reciprocal(jnp.take(row, index, -1, mode="clip"))[..., None]
        row, column = (row * others + unit) * pivot, column * others - unit
        return matrix * jnp.outer(others, others) - column[..., None] * row[..., None, :], None

    return jax.lax.scan(eliminated, matrix, jnp.eye(matrix.shape[-1])[::-1])[0]


def inverse_of_ports(matrix: Inexact[Array, "... ports ports"]) -> Array:
    """The inverse of 1 × 1 or 2 × 2 matrices. Those of NumPy stay there."""
    if matrix.shape[-1] == 1:
        return 1 / matrix
    a, b, c, d = (matrix[..., row, column, None, None] for row, column in np.ndindex(2, 2))
    adjugate = matrix[..., ::-1, ::-1].mT * np.array([[1, -1], [-1, 1]])
    return adjugate / (a * d - b * c)


def real_product(left: Array, right: Numeric) -> Array:
    """`left @ right` for a real `right`. XLA's complex product takes several times as long."""
    return jax.lax.complex(left.real @ right, left.imag @ right)


def block_diagonal(blocks: Inexact[Array, "... blocks n n"]) -> Inexact[Array, "... size size"]:
    """One matrix with these blocks on its diagonal."""
    *batch, count, size, _ = blocks.shape
    spread = blocks[..., None, :] * np.eye(count)[:, None, :, None]
    return jnp.reshape(spread, (*batch, count * size, count * size))


def one_at_a_time(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A LAPACK call that has no batch, even under `vmap`.

    jaxlib spreads a batch over XLA's threads, and waits for them on one of those. Two such batches
    at once can take every thread, and then wait for ever.
    """
    return cast(Callable[_Arguments, _Result], sequential_vmap(function))


@one_at_a_time
def _factors(matrix: Array) -> tuple[Array, Array]:
    packed, _, rows = jax.lax.linalg.lu(matrix)
    return packed, rows


def _substitution(is_transposed: bool) -> Callable[[Array, Array, Array], Array]:
    def substituted(packed: Array, rows: Array, right: Array) -> Array:
        triangular = functools.partial(
            jax.lax.linalg.triangular_solve, packed, left_side=True, transpose_a=is_transposed
        )
        lower = functools.partial(triangular, lower=True, unit_diagonal=True)
        if is_transposed:
            return jnp.empty_like(right).at[rows].set(lower(triangular(right)), unique_indices=True)
        solution: Array = triangular(lower(right[rows]))
        return solution

    return one_at_a_time(substituted)


_FORWARD, _TRANSPOSED = _substitution(False), _substitution(True)


def _solve_one(matrix: Array, right: Array) -> Array:
    packed, rows = _factors(jax.lax.stop_gradient(matrix))
    solution: Array = jax.lax.custom_linear_solve(
        lambda x: matrix @ x,
        right,
        lambda _, x: _FORWARD(packed, rows, x),
        lambda _, x: _TRANSPOSED(packed, rows, x),
    )
    return solution


def solve(
    matrix: Inexact[Array, "*batch n n"], right: Inexact[Array, "*batch n columns"]
) -> Inexact[Array, "*batch n columns"]:
    """`jnp.linalg.solve`, one matrix at a time."""
    if matrix.ndim == 2:
        return _solve_one(matrix, right)
    matrices, rights = (x.reshape(-1, *x.shape[-2:]) for x in (matrix, right))
    return jax.vmap(_solve_one)(matrices, rights).reshape(right.shape)


def solve_in_two(matrix: Array, right: Array, first: int) -> Array:
    """The solution of a linear system, with its `first` unknowns eliminated before the others.

    OpenBLAS starts threads from 100 unknowns on, which on a busy machine takes a hundredfold time.
    """
    rows = jnp.concatenate([matrix, right], axis=-1)
    upper, lower = rows[..., :first, :], rows[..., first:, :]
    eliminated = solve(upper[..., :first], upper[..., first:])
    if not (rest := matrix.shape[-1] - first):
        return jnp.asarray(eliminated)
    reduced = lower[..., first:] - lower[..., :first] @ eliminated
    others = solve(reduced[..., :rest], reduced[..., rest:])
    return jnp.concatenate([eliminated[..., rest:] - eliminated[..., :rest] @ others, others], -2)
