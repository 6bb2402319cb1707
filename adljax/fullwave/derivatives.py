"""One point's solution with its derivatives, in NumPy.

The derivatives are in the design's *numbers*, which are all its leaves but the feed's as one
vector; and then in the frequency, theta and phi.
"""

import contextlib
import gc
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import jax
import numpy as np

from adljax.adjoint import gradient, known, traced
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.design.sources import Source
from adljax.fullwave.structure import structure, traced_structure
from adljax.numerics.types import Complexes, Numeric, Reals, namespace

# From a structure, an order, a frequency, theta and phi, to a flat array.
Solve = Callable[..., Complexes]


class Form(NamedTuple):
    """What a design is besides its numbers. Equinox cannot rebuild from one that was pickled."""

    tree: jax.tree_util.PyTreeDef
    shapes: tuple[tuple[int, ...], ...]

    def design(self, numbers: Reals) -> Flat[Source]:
        """The design with these numbers. It has no feed."""
        edges = np.cumsum([0, *map(math.prod, self.shapes)])
        leaves = [
            numbers[start:end].reshape(shape)
            for start, end, shape in zip(edges, edges[1:], self.shapes, strict=False)
        ]
        source, sides = self.tree.unflatten(leaves)
        return Flat(source, cast(Feed, None), sides)


def numbers_of(design: Flat[Source]) -> tuple[Form, Numeric]:
    """A design taken apart, in NumPy or JAX as its leaves are."""
    leaves, tree = jax.tree.flatten((design.source, design.sides))
    numpy = namespace(*leaves)
    numbers = numpy.concatenate([numpy.ravel(leaf) for leaf in leaves]).astype(float)
    return Form(tree, tuple(map(np.shape, leaves))), numbers


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """A trace's many small objects would set off searches of the whole process for garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def with_slopes(
    solve: Solve, design: Flat[Source], order: int, point: Reals, weights: Complexes
) -> tuple[Complexes, Complexes]:
    """What `solve` gives at a point, and the derivatives of each row of `weights` times that."""
    (form, numbers), twin = numbers_of(design), structure(design)
    inputs = traced(np.append(numbers, point))
    values = solve(traced_structure(form.design(inputs), twin), order, *inputs[-3:])
    slopes = [gradient(row[used] @ values[used], inputs) for row in weights for used in [row != 0]]
    return known(values), np.array(slopes)
