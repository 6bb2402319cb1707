"""A solver's `prepare` for the designs of one search, and its slopes in their free values."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import PyTree

from adljax.compiling.program import Program
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.parameters import known_values, on_host, parameter_quantities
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
# A number near 0 would give a step that rounding swamps, so it counts as this large at least.
_SHARE_OF_LARGEST, _LEAST_PLAIN_NUMBER = 0.03, 0.1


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


def least_sizes(largest: AnyDesign, names: Sequence[str]) -> Reals:
    """For each parameter, the size under which the step of its difference shrinks no further."""
    values, quantities = known_values(largest), parameter_quantities(largest)
    sizes = []
    for name in names:
        quantity = quantities.get(name)  # a shared parameter may be unused
        is_plain = quantity is None or quantity.dimension == "number"
        floor = _LEAST_PLAIN_NUMBER if is_plain else quantities[name].least_size
        sizes.append(max(floor, _SHARE_OF_LARGEST * abs(values[name])))
    return np.array(sizes)


class Preparer:
    """For designs like `example`. `changes` are their `flat_slopes`, if any value is free.

    Slopes are taken in forward mode, unless the solver's `prepare` is heavy. For a drawn feed's
    tables, forward mode takes three times as long to compile and to run as differences do, so
    those are differenced, and only when a slope is asked for.
    """

    def __init__(
        self,
        solver: AnySolver,
        cost: Cost,
        example: Flat[Source],
        changes: Flat[Source] | None,
        least: Reals,
    ) -> None:
        self._solver, self._example, self._changes = solver, example, changes
        self._least, self._count = least, len(least)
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

        def difference(index: int) -> PyTree:
            rates = np.abs(_numbers(rows_of(changes, index)))
            if not rates.any() or (wanted is not None and not wanted[index]):
                return jax.tree.map(np.zeros_like, prepared.values)
            step = _STEP * max((sizes[rates > 0] / rates[rates > 0]).min(), self._least[index])
            nudged = self._values(moved(design, changes, step * np.eye(self._count)[index]))
            return jax.tree.map(lambda new, old: (new - old) / step, nudged, prepared.values)

        return jax.tree.map(lambda *x: np.stack(x), *side_by_side(difference, range(self._count)))
