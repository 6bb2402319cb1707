"""The moment matrix of the sheets on one side, for one Bloch wavenumber of their lattice."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from adljax.fullwave.axis import NODES, Pair, Sums, bessel, shift_phase
from adljax.fullwave.basis import basis, block_index, count
from adljax.fullwave.lines import Lines, real_if_exact
from adljax.fullwave.structure import Sheet, Side


def _pair(first: Sheet, second: Sheet) -> Pair:
    return Pair(first.size, second.size, round((second.shift - first.shift + 0.5) % 1 - 0.5, 12))


def pairs(side: Side) -> list[list[Pair]]:
    """Row s: sheet s with itself and with each later sheet."""
    return [[_pair(x, y) for y in side.sheets[s:]] for s, x in enumerate(side.sheets)]


def closest(side: Side) -> float:
    """The least spacing between two sheets, in periods."""
    return min([side.period, *side.spacings[1:-1]]) / side.period


@functools.lru_cache(maxsize=4)
def _sums(side: Side, order: int, low: int) -> Sums:
    return Sums({pair for row in pairs(side) for pair in row}, order, low, closest(side))


def dyad(te: np.ndarray, tm: np.ndarray, kx: np.ndarray, ky: np.ndarray) -> list[np.ndarray]:
    """The xx, xy and yy parts of a TE/TM pair, over k_x², k_x k_y and k_y²."""
    square = kx**2 + ky**2
    xx, yy = (tm + te * (ky / kx) ** 2), (tm + te * (kx / ky) ** 2)
    return [xx / square, (tm - te) / square, yy / square]


class Bloch(NamedTuple):
    """One class of modes along one axis, and where its wavenumbers lie in the shared grid."""

    offset: float
    rows: np.ndarray
    tables: dict[Pair, np.ndarray]


class SheetLattice:
    """The sheets of a side at one frequency, for every pair of the Bloch offsets along x and y.

    Wavenumbers are in units of 2π/period. All classes share one grid of wavenumbers: the panel's
    nodes, and the low modes of each class.
    """

    def __init__(
        self,
        side: Side,
        order: int,
        low: int,
        k0: float,
        offsets: tuple[Sequence[float], Sequence[float]],
        shorted: bool,
    ) -> None:
        self.side, self.sums, self._pairs = side, _sums(side, order, low), pairs(side)
        (self.x, self.kx), (self.y, self.ky) = (self._axis(x) for x in offsets)
        kx, ky = self.kx[:, None], self.ky
        self.lines = Lines(side, k0, (kx**2 + ky**2) * (2 * np.pi / side.period) ** 2)
        self.green = self.lines.green(shorted)
        self._kernels = [
            np.stack(dyad(row[:-1, 0], row[:-1, 1], kx, ky), axis=2) for row in self.green[1:-1]
        ]

    def _axis(self, offsets: Sequence[float]) -> tuple[list[Bloch], np.ndarray]:
        width = 2 * self.sums.low + 1
        nodes = len(offsets) * width + np.arange(NODES)
        classes = [
            Bloch(offset, np.append(n * width + np.arange(width), nodes), self.sums.at(offset))
            for n, offset in enumerate(offsets)
        ]
        lows = [self.sums.wavenumbers(offset)[:width] for offset in offsets]
        return classes, np.concatenate([*lows, self.sums.panel.nodes])

    def matrix(self, x: Bloch, y: Bloch, orders: Sequence[int]) -> np.ndarray:
        """The Galerkin matrix of the first sheets, each at its own order."""
        sheets = len(orders)
        kernels = [
            row[: sheets - s].take(x.rows, axis=1).take(y.rows, axis=3)
            for s, row in enumerate(self._kernels[:sheets])
        ]
        lossless = all(np.isrealobj(real_if_exact(row[0])) for row in kernels)
        if lossless:
            kernels = [np.ascontiguousarray(row.real) for row in kernels]
        aligned = all(np.isrealobj(x.tables[pair]) for pair in self._pairs[0][:sheets])
        edges = np.cumsum([0, *map(count, orders)]).tolist()
        matrix = np.empty((edges[-1],) * 2, float if lossless and aligned else complex)
        for s, first in enumerate(orders):
            for t, second in enumerate(orders[s:], s):
                pair, kernel = self._pairs[s][t - s], kernels[s][t - s]
                along_x, along_y = (
                    axis.tables[pair][: first + 1, : second + 1].reshape(-1, len(axis.rows))
                    for axis in (x, y)
                )
                index = block_index(first, second)
                block = _double_sum(along_x, kernel, along_y).take(index)
                rows, columns = slice(*edges[s : s + 2]), slice(*edges[t : t + 2])
                matrix[rows, columns] = block
                if t == s:
                    continue
                if np.iscomplexobj(along_x) and lossless:
                    block = block.conj()
                elif np.iscomplexobj(along_x):
                    block = _double_sum(along_x.conj(), kernel, along_y.conj()).take(index)
                matrix[columns, rows] = block.T
        return matrix

    def mode(self, x: Bloch, y: Bloch, m: int, n: int) -> tuple[int, int]:
        """The place in the grid of the low mode (m, n) of a class."""
        return x.rows[self.sums.low + m], y.rows[self.sums.low + n]

    def spectra(self, x: Bloch, y: Bloch, m: int, n: int, orders: Sequence[int]) -> np.ndarray:
        """The current that each function has in a low mode, of shape (sheets, x/y, functions)."""
        i, j = self.mode(x, y, m, n)
        k = np.array([self.kx[i], self.ky[j]])
        blocks = []
        for sheet, order in zip(self.side.sheets, orders, strict=True):
            direction, a, b = basis(order)
            values = bessel(order, np.pi * sheet.size * k)
            value = values[a, 0] * values[b, 1] * shift_phase(np.array(m + n), sheet.shift)
            blocks.append((direction == np.arange(2)[:, None]) * value / k[:, None])
        currents: np.ndarray = linalg.block_diag(*blocks).reshape(len(blocks), 2, -1)
        return currents


def _double_sum(along_x: np.ndarray, kernel: np.ndarray, along_y: np.ndarray) -> np.ndarray:
    inner = kernel.reshape(-1, kernel.shape[-1]) @ along_y.T
    inner = inner.reshape(len(kernel), -1)
    # A real matrix times a complex one is half the work when that is read as pairs of reals.
    as_pairs = np.isrealobj(along_x) and np.iscomplexobj(inner)
    total: np.ndarray = along_x @ (inner.view(float) if as_pairs else inner)
    return total.view(complex) if as_pairs else total


def solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """matrix⁻¹ right, in real arithmetic if the matrix is real. The matrix is overwritten."""
    # The transpose is in LAPACK's memory order, which saves a copy.
    factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    if np.isrealobj(matrix) and np.iscomplexobj(right):
        parts = np.ascontiguousarray(right).view(float)
        parts = linalg.lu_solve(factors, parts, trans=1, check_finite=False)
        return np.ascontiguousarray(parts).view(complex)
    solution: np.ndarray = linalg.lu_solve(factors, right, trans=1, check_finite=False)
    return solution


def polarisations(phi: float) -> np.ndarray:
    """The x and y parts of the TE and the TM unit vector, as rows."""
    return np.array([[-np.sin(phi), np.cos(phi)], [np.cos(phi), np.sin(phi)]])
