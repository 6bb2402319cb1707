"""Polynomial interpolation on Chebyshev nodes, for JAX and NumPy alike."""

from typing import cast

import numpy as np

from adljax.numerics.types import EitherArray


def nodes(count: int) -> np.ndarray:
    """`count` nodes of the first kind, rising through (0, 1)."""
    points: np.ndarray = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    return points


def lagrange(x: EitherArray, count: int) -> EitherArray:
    """The weight of each node's value in the interpolant at `x`, on a new last axis."""
    index = np.arange(count)
    distance = x[..., None] - nodes(count)
    # The barycentric formula; on a node, the tiny distance gives that node all the weight.
    terms = (-1.0) ** index * np.sin(np.pi * (index + 0.5) / count) / (distance + 1e-50)
    return cast(EitherArray, terms * (1 / terms.sum(axis=-1, keepdims=True)))
