"""The patches' moment matrix times known currents, for the sake of its derivative.

The derivative of a solution needs that product alone, which is far cheaper than the matrix.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.adjoint import Factors, is_traced, known, placed
from adljax.fullwave.patch_basis import stacked_basis
from adljax.fullwave.patches import Bloch, SheetLattice, dyad, pair_numbers, pairs
from adljax.fullwave.stacked_sums import Modes, StackedSums

# A mode is left out between two sheets if it falls by so many nepers on the way.
_NEPERS = 13.0
# Pairs are taken together that need up to so many modes past the low ones, on each side.
_REACHES = np.array([0, 2, 5, 12])
_WORTH_A_BATCH = 100  # pairs of Bessel orders


class _Class(NamedTuple):
    """One class along one axis, with its `Modes.near`.

    `spread` takes a kernel to those from the lattice's whole grid.
    """

    bloch: Bloch
    near: Modes
    spread: np.ndarray


class _Pairs(NamedTuple):
    """Pairs of sheets, in the order of the later one."""

    earlier: np.ndarray
    later: np.ndarray

    def among(self, sheets: int) -> tuple[np.ndarray, np.ndarray]:
        """Of the pairs among the first sheets: the sources, and the matrix that sums the results.

        Two sheets act on each other in two ways, and a sheet on itself in one.
        """
        ways = 1 if self.earlier[0] == self.later[0] else 2
        both = np.stack(self, axis=1)[self.later < sheets]
        return both[:, ::-1][:, :ways], np.eye(sheets)[:, both[:, :ways].ravel()]


class _ClosePairs:
    """Pairs that need all their modes, and take them from the tables of `Sums`."""

    def __init__(self, lattice: SheetLattice, green: np.ndarray, chosen: _Pairs) -> None:
        self._pairs, self._sums = chosen, []
        self._tables: dict[tuple[int, int], np.ndarray] = {}
        for axis, strips in enumerate(lattice.strips):
            keys = pairs(lattice.side.plain, axis)
            own = [keys[s][t - s] for s, t in zip(*chosen, strict=True)]
            self._sums.append(StackedSums(lattice.sums, strips, *chosen, own))
        te, tm = green.transpose(1, 0, 3, 2)
        xx, xy, yy = dyad(te, tm, lattice.kx, lattice.ky[:, None])
        # Axes: pair; the tested direction; k_y; k_x; the source's direction.
        self._kernels = np.stack([np.stack([xx, xy], -1), np.stack([xy, yy], -1)], axis=1)

    def _table(self, along: _Class, ways: int) -> np.ndarray:
        """Axes: pair; way; wavenumber; the source's Bessel order; the tested one."""
        bloch = along.bloch
        if bloch.key not in self._tables:
            table = self._sums[bloch.axis].at(bloch.offset, along.near)[:, None]
            if ways == 2:
                table = np.concatenate([table, table.conj().swapaxes(3, 4)], axis=1)
            self._tables[bloch.key] = table
        return self._tables[bloch.key]

    def product(
        self, x: _Class, y: _Class, orders: Sequence[int], currents: np.ndarray
    ) -> np.ndarray:
        """The currents and the result have the axes sheet, direction, b, column and a."""
        sources, to_sheets = self._pairs.among(len(orders))
        total, ways = np.zeros(currents.shape), sources.shape[1]
        for batch, size in _batches(np.array(orders)[sources].max(axis=1) + 1):
            cut = (..., slice(size), slice(None), slice(size))
            by_pair = self._by_pair(x, y, batch, currents[cut][sources[batch]])
            summed = to_sheets[:, ways * batch.start : ways * batch.stop] @ by_pair
            total = total + placed(total.shape, cut, summed.reshape(currents[cut].shape))
        return total

    def _by_pair(self, x: _Class, y: _Class, batch: slice, sources: np.ndarray) -> np.ndarray:
        count, ways, *_, size = sources.shape
        rows = len(x.bloch.rows)
        along_x, along_y = (self._table(axis, ways)[batch, :, :, :size, :size] for axis in (x, y))
        kernels = self._kernels[batch, :, y.bloch.rows[:, None], x.bloch.rows]

        spectra = sources.reshape(count, ways, 1, -1, size) @ along_x
        spectra = spectra.reshape(count, ways, 2 * rows, -1)
        fields = kernels.reshape(count, 1, 2 * rows, 2 * rows) @ spectra
        along_y = along_y.reshape(count, ways, 1, rows * size, size).swapaxes(3, 4)
        tested: np.ndarray = along_y @ fields.reshape(count, ways, 2, rows * size, -1)
        return tested.reshape(count * ways, -1)


def _batches(sizes: np.ndarray) -> list[tuple[slice, int]]:
    """Pairs are padded to one size. A tail of small ones is taken apart, if that saves enough."""
    if not len(sizes):
        return []
    of_tail = np.maximum.accumulate(sizes[::-1])[::-1]
    saved = (len(sizes) - np.arange(len(sizes))) * (of_tail[0] ** 2 - of_tail**2)
    edges = (
        [0, int(saved.argmax()), len(sizes)] if saved.max() > _WORTH_A_BATCH else [0, len(sizes)]
    )
    return [(slice(a, b), int(of_tail[a])) for a, b in itertools.pairwise(edges)]


class _DistantPairs:
    """Pairs between which only the modes up to ±`last` are alive. Those are summed one by one."""

    def __init__(self, lattice: SheetLattice, green: np.ndarray, chosen: _Pairs, last: int) -> None:
        self._pairs, self.last = chosen, last
        te, tm = green.swapaxes(0, 1)
        excess = (tm - te) / (lattice.kx[:, None] ** 2 + lattice.ky**2)
        self._kernels = np.stack([te, excess], axis=1)
        self._along_x: dict[tuple[int, int], np.ndarray] = {}

    def fields(self, x: _Class, y: _Class, spectra: np.ndarray) -> np.ndarray:
        """The kernel times `spectra`, at the modes that are alive.

        Axes: sheet; J_x, J_y and the charge; column; and the two of the modes.
        """
        sources, to_sheets = self._pairs.among(len(spectra))
        on_axis, own = _middle(len(x.near.k), self.last), _middle(spectra.shape[-1], self.last)
        if not len(sources):
            return np.zeros(known(spectra)[..., own, own].shape)
        if x.bloch.key not in self._along_x:
            self._along_x[x.bloch.key] = x.spread[on_axis] @ self._kernels
        along_x = self._along_x[x.bloch.key][: len(sources)]
        kernels = along_x.reshape(-1, along_x.shape[-1]) @ y.spread[on_axis].T
        te, excess = kernels.reshape(len(sources), 2, 1, 1, *[2 * self.last + 1] * 2).swapaxes(0, 1)
        by_pair = np.stack([te, te, excess], axis=2) * spectra[..., own, own][sources]
        fields: np.ndarray = to_sheets @ by_pair.reshape(sources.size, -1)
        return fields.reshape(-1, *by_pair.shape[2:])


def _middle(modes: int, last: int) -> slice:
    return slice(modes // 2 - last, modes // 2 + last + 1)


class PatchProducts:
    """`SheetLattice.matrix` as an operator, for a lattice with derivatives."""

    def __init__(self, lattice: SheetLattice) -> None:
        self._lattice, self._classes = lattice, dict[tuple[int, int], _Class]()
        side, low = lattice.side.plain, lattice.sums.low
        each = np.arange(len(side.sheets))
        green = np.concatenate([row[:-1] for row in lattice.green[1:-1]])
        numbers = pair_numbers(len(each))
        self._close = [_ClosePairs(lattice, green[numbers[each, each]], _Pairs(each, each))]
        self._distant = []

        later, earlier = np.tril_indices(len(each), -1)
        heights = np.cumsum(side.spacings) / side.period
        alive = _NEPERS / (2 * np.pi * (heights[later] - heights[earlier]))
        groups = np.searchsorted(_REACHES, np.hypot(alive, low / 1.5) - low - 0.5)
        for group in np.unique(groups):
            chosen = _Pairs(earlier[groups == group], later[groups == group])
            kernel = green[numbers[chosen]]
            if group < len(_REACHES):
                self._distant.append(_DistantPairs(lattice, kernel, chosen, low + _REACHES[group]))
            else:
                self._close.append(_ClosePairs(lattice, kernel, chosen))

    def _class(self, bloch: Bloch) -> _Class:
        lattice = self._lattice
        if bloch.key not in self._classes:
            near = Modes.near(lattice.sums, lattice.strips[bloch.axis], bloch.offset)
            shape = len(near.k), len((lattice.kx, lattice.ky)[bloch.axis])
            spread = placed(shape, (slice(None), bloch.rows), near.spread)
            self._classes[bloch.key] = _Class(bloch, near, spread)
        return self._classes[bloch.key]

    def _of_distant(self, x: _Class, y: _Class, currents: np.ndarray) -> np.ndarray:
        """The currents and the result have the axes sheet, direction, column, a and b."""
        sheets, size = len(currents), currents.shape[-1]
        alive = _middle(len(x.near.k), self._distant[-1].last)
        along_x, along_y = (axis.near.spectra[:sheets, None, None, :size, alive] for axis in (x, y))
        kx, ky = x.near.k[alive, None], y.near.k[alive]
        # A patch function is a product of Bessel functions, over k_x or over k_y.
        over_k = np.stack([1 / kx + 0 * known(ky), 1 / ky + 0 * known(kx)])[:, None]

        products = along_x.swapaxes(3, 4) @ currents @ along_y
        spectra = np.concatenate([products * over_k, products.sum(1)[:, None]], axis=1)
        fields, *wider = (group.fields(x, y, spectra) for group in self._distant)
        for outer in wider:
            inner = _middle(outer.shape[-1], fields.shape[-1] // 2)
            fields = outer + placed(outer.shape, (..., inner, inner), fields)
        on_functions = fields[:, :2] * over_k + fields[:, 2:]
        tested: np.ndarray = along_x.conj() @ on_functions @ along_y.conj().swapaxes(3, 4)
        return tested

    def product(
        self, x: Bloch, y: Bloch, orders: Sequence[int], amplitudes: np.ndarray
    ) -> np.ndarray:
        """The matrix of one class, times plain columns."""
        sheet, direction, a, b = stacked_basis(tuple(orders))
        size, index = max(orders) + 1, (sheet, direction, b, slice(None), a)
        currents = placed((len(orders), 2, size, amplitudes.shape[1], size), index, amplitudes)
        classes = self._class(x), self._class(y)
        total = sum(
            (group.product(*classes, orders, currents) for group in self._close), 0 * currents
        )
        if self._distant and len(orders) > 1:
            turned = self._of_distant(*classes, currents.transpose(0, 1, 3, 4, 2))
            total = total + turned.transpose(0, 1, 4, 2, 3)
        product: np.ndarray = total[index]
        return product


def driven_currents(lattice: SheetLattice, orders: Sequence[int], drive: np.ndarray) -> np.ndarray:
    """The amplitudes of the patches' functions in a lattice of one class, for each column."""
    (x,), (y,) = lattice.x, lattice.y
    factors = Factors(lattice.matrix(x, y, orders))
    amplitudes = factors.solve(known(drive))
    if not is_traced(drive):
        return amplitudes
    product = PatchProducts(lattice).product(x, y, orders, amplitudes)
    return factors.following(amplitudes, drive - product)
