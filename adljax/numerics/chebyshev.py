"""Polynomial interpolation on Chebyshev nodes, for JAX and NumPy alike."""

import functools
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.numerics.types import EitherArray


def nodes(count: int) -> np.ndarray:
    """`count` nodes of the first kind, rising through (0, 1)."""
    points: np.ndarray = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    return points


def _barycentric_weights(count: int) -> np.ndarray:
    index = np.arange(count)
    weights: np.ndarray = (-1.0) ** index * np.sin(np.pi * (index + 0.5) / count)
    return weights


def _pulls(x: EitherArray, count: int) -> EitherArray:
    """The terms of the barycentric formula. On a node, the tiny distance gives it all weight."""
    return cast(EitherArray, _barycentric_weights(count) / (x[..., None] - nodes(count) + 1e-50))


def lagrange(x: EitherArray, count: int) -> EitherArray:
    """The weight of each node's value in the interpolant at `x`, on a new last axis."""
    pulls = _pulls(x, count)
    weights: EitherArray = pulls * (1 / pulls.sum(axis=-1, keepdims=True))
    return weights


def interpolated(values: Array, x: Array) -> Array:
    """The interpolant at `x`, from `values` at the nodes on their last axis. The rest broadcast."""
    count = values.shape[-1]
    polynomials = np.polynomial.chebyshev.chebvander(2 * nodes(count) - 1, count - 1)
    series = values @ np.linalg.inv(polynomials).T
    twice, last, before = 4 * x - 2, series[..., -1], jnp.zeros(())
    for degree in range(count - 2, 0, -1):  # Clenshaw's recurrence
        last, before = series[..., degree] + twice * last - before, last
    return series[..., 0] + twice / 2 * last - before


def _differentiation(count: int) -> np.ndarray:
    """The slope of each node's Lagrange polynomial (columns) at each node (rows)."""
    weights, x = _barycentric_weights(count), nodes(count)
    slopes = weights / weights[:, None] / (x[:, None] - x + np.eye(count))
    matrix: np.ndarray = slopes - np.diag(slopes.sum(axis=1))
    return matrix


@functools.partial(jax.custom_jvp, nondiff_argnums=(2,))
def gathered(
    terms: Float[Array, "... sums points"], x: Float[Array, "... points"], count: int
) -> Float[Array, "... sums nodes"]:
    """`terms @ lagrange(x, count)`: the weights on the nodes that stand for terms at `x`."""
    pulls = _pulls(x, count)
    return terms * (1 / (pulls @ np.ones(count)))[..., None, :] @ pulls


@gathered.defjvp
def _gathered_jvp(
    count: int, arguments: tuple[Array, Array], changes: tuple[Array, Array]
) -> tuple[Array, Array]:
    """A polynomial's slope is a polynomial, so no array of points by nodes is differentiated."""
    (terms, x), (terms_change, x_change) = arguments, changes
    pulls = _pulls(x, count)
    norm = (1 / (pulls @ np.ones(count)))[..., None, :]
    moved = (terms * norm * x_change[..., None, :]) @ pulls @ _differentiation(count)
    return gathered(terms, x, count), terms_change * norm @ pulls + moved
