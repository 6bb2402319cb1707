"""A solver's `prepare` for the designs of one search, and its slopes in their free values."""

import functools
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import PyTree

from adljax.compiling.program import Program
from adljax.design.flat import Flat
from adljax.design.parameters import on_host
from adljax.design.resolved import moved
from adljax.design.sources import Source
from adljax.numerics.blocks import index_blocks, joined, rows_of
from adljax.numerics.threads import side_by_side
from adljax.numerics.types import Mask, Reals
from adljax.solvers.interface import AnySolver, compiled_prepare
from adljax.solvers.traits import Cost

_SLOPES_AT_ONCE = 10
_MOST_KEPT = 12
_STEP = 1e-5  # of a difference, as a share of the smallest number that it moves
_SIZE_OF_ZERO = 1e-4  # SI; this stands for a number that is 0, such as a loss or a position


class Prepared(NamedTuple):
    """A solver's `prepare` of one `design`, and any `slopes` that came with it.

    A correction follows the `free` values, where they are given.
    """

    values: PyTree
    slopes: PyTree = None
    free: Reals | None = None
    design: Flat[Source] | None = None


@Program
def _with_slopes(solver: AnySolver, design: Flat[Source], changes: Flat[Source]) -> Prepared:
    def along(change: Flat[Source]) -> PyTree:
        return jax.jvp(solver.prepare, (design,), (change,))

    return Prepared(*jax.vmap(along, out_axes=(None, 0))(changes))


def _numbers(design: PyTree) -> Reals:
    return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(design)])


class Preparer:
    """For designs like `example`. `changes` are their `flat_slopes`, if any value is free.

    Slopes are taken in forward mode, unless the solver's `prepare` is heavy. For a drawn feed's
    tables, forward mode takes three times as long to compile and to run as differences do, so
    those are differenced, and only when a slope is asked for.
    """

    def __init__(
        self, solver: AnySolver, cost: Cost, example: Flat[Source], changes: Flat[Source] | None
    ) -> None:
        self._solver, self._example, self._changes = solver, example, changes
        self._count = 0 if changes is None else len(jax.tree.leaves(changes)[0])
        blocks = () if cost.has_heavy_prepare else index_blocks(self._count, _SLOPES_AT_ONCE)
        self._forward = [rows_of(changes, rows) for rows in blocks]
        self._kept: dict[bytes, Prepared] = {}

    def start_compiling(self) -> PyTree:
        """Begin to compile, and return zeros in the form of the prepared values."""
        if self._forward:
            return _with_slopes.start(self._solver, self._example, self._forward[0]).values
        return compiled_prepare.start(self._solver, self._example)

    def _values(self, design: Flat[Source]) -> PyTree:
        return on_host(compiled_prepare(self._solver, design))

    def _prepare(self, design: Flat[Source]) -> Prepared:
        if not self._forward:
            return Prepared(self._values(design), design=design)
        blocks = side_by_side(functools.partial(_with_slopes, self._solver, design), self._forward)
        slopes = joined([block.slopes for block in blocks], self._count)
        return Prepared(on_host(blocks[0].values), slopes)

    def prepare(self, design: Flat[Source]) -> Prepared:
        """The latest few are kept."""
        key = _numbers(design).tobytes()
        if (prepared := self._kept.get(key)) is None:
            prepared = self._kept[key] = self._prepare(design)
            for oldest in list(self._kept)[:-_MOST_KEPT]:
                self._kept.pop(oldest, prepared)
        return prepared

    def slopes(self, prepared: Prepared, wanted: Mask | None) -> PyTree:
        """In each free value, on a new first axis. Those that are not `wanted` may be 0."""
        design, changes = prepared.design, self._changes
        if design is None or changes is None:
            return prepared.slopes
        sizes = np.abs(_numbers(design))
        sizes[sizes == 0] = _SIZE_OF_ZERO

        def difference(index: int) -> PyTree:
            rates = np.abs(_numbers(rows_of(changes, index)))
            if not rates.any() or (wanted is not None and not wanted[index]):
                return jax.tree.map(np.zeros_like, prepared.values)
            step = _STEP / (rates / sizes).max()
            nudged = self._values(moved(design, changes, step * np.eye(self._count)[index]))
            return jax.tree.map(lambda new, old: (new - old) / step, nudged, prepared.values)

        return jax.tree.map(lambda *x: np.stack(x), *side_by_side(difference, range(self._count)))
