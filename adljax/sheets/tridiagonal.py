"""Symmetric matrices that couple each sheet to its neighbours only."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float


def _before(x: Array) -> Array:
    return jnp.concatenate([jnp.zeros((1, *x.shape[1:]), x.dtype), x])


def _after(x: Array) -> Array:
    return jnp.concatenate([x, jnp.zeros((1, *x.shape[1:]), x.dtype)])


class Tridiagonal(NamedTuple):
    """S entries on the `diagonal` and S − 1 `beside` it. Further axes are a batch, or blocks."""

    diagonal: Array
    beside: Array

    @property
    def real(self) -> "Tridiagonal":
        """The real part."""
        return Tridiagonal(self.diagonal.real, self.beside.real)

    def scaled(self, factor: Array) -> "Tridiagonal":
        """Each row and each column times its `factor`."""
        return Tridiagonal(self.diagonal * factor**2, self.beside * factor[:-1] * factor[1:])

    def row_sums(self) -> Array:
        """The sum of each row."""
        return self.diagonal + _before(self.beside) + _after(self.beside)

    def times(self, x: Array) -> Array:
        """The product with a vector."""
        return self.diagonal * x + _before(self.beside * x[:-1]) + _after(self.beside * x[1:])

    def solve(self, right: Array) -> Array:
        """The solution of a batch of positive definite systems, by elimination."""

        def down(state: tuple[Array, Array], row: tuple[Array, ...]) -> tuple[tuple, tuple]:
            lower, diagonal, upper, value = row
            inverse = 1 / (diagonal - lower * state[0])
            state = (upper * inverse, (value - lower * state[1]) * inverse)
            return state, state

        def up(following: Array, row: tuple[Array, ...]) -> tuple[Array, Array]:
            value = row[1] - row[0] * following
            return value, value

        start = (jnp.zeros_like(self.diagonal[0]), jnp.zeros_like(right[0]))
        rows = (_before(self.beside), self.diagonal, _after(self.beside), right)
        return jax.lax.scan(up, start[1], jax.lax.scan(down, start, rows)[1], reverse=True)[1]

    def minimiser(self) -> Float[Array, "sheets block"]:
        """For blocks: the vector of least energy in which each sheet's first entry is 1."""
        sheets, free = len(self.diagonal), self.diagonal.shape[-1] - 1
        drive = self.diagonal[:, 1:, 0] + _after(self.beside[:, 1:, 0])
        drive += _before(self.beside[:, 0, 1:])
        half = self.diagonal[:, 1:, None, 1:] / 2 * np.eye(sheets)[:, None, :, None]
        half += _after(self.beside)[:, 1:, None, 1:] * np.eye(sheets, k=1)[:, None, :, None]
        half = half.reshape(sheets * free, sheets * free)
        # A trial function may vanish; the ridge then gives it no weight.
        matrix = half + half.T + 1e-14 * np.eye(sheets * free)
        rest = -jnp.linalg.solve(matrix, drive.ravel()).reshape(sheets, free)
        return jnp.concatenate([jnp.ones((sheets, 1)), rest], axis=1)

    def contracted(self, weights: Float[Array, "sheets block"]) -> "Tridiagonal":
        """For blocks: the matrix of one combination of each sheet's functions."""
        left, right = weights[:, :, None], weights[:, None]
        return Tridiagonal(
            (left * self.diagonal * right).sum(axis=(1, 2)),
            (left[:-1] * self.beside * right[1:]).sum(axis=(1, 2)),
        )
