"""The moment matrix of the sheets on one side, for one Bloch wavenumber of their lattice."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.adjoint import known, placed
from adljax.fullwave.bessel_sums import NODES, StripPair, Sums, bessel
from adljax.fullwave.lines import Lines, real_if_exact
from adljax.fullwave.patch_basis import block_index, count, stacked_basis
from adljax.fullwave.stacked_sums import Modes, Strips
from adljax.fullwave.structure import Sheet, Side

# A pair's shift wraps around here, with a step of 10⁻⁹ in the results. No design sits on it.
_SEAM = 0.4871


def _pair(first: Sheet, second: Sheet, axis: int) -> StripPair:
    apart = second.shift[axis] - first.shift[axis]
    shift = round((apart + _SEAM) % 1 - _SEAM, 12)
    return StripPair(first.size[axis], second.size[axis], shift)


@functools.lru_cache(maxsize=8)
def pairs(side: Side, axis: int) -> list[list[StripPair]]:
    """Row s: sheet s with itself and with each later sheet, along one axis."""
    return [[_pair(x, y, axis) for y in side.sheets[s:]] for s, x in enumerate(side.sheets)]


def distinct_pairs(side: Side) -> set[StripPair]:
    """Those of both axes."""
    return {pair for axis in (0, 1) for row in pairs(side, axis) for pair in row}


def closest(side: Side) -> float:
    """The least spacing between two sheets, in periods."""
    return min([side.period, *side.spacings[1:-1]]) / side.period


@functools.lru_cache(maxsize=4)
def _sums(side: Side, order: int, low: int) -> Sums:
    return Sums(distinct_pairs(side), order, low, closest(side))


def dyad(te: np.ndarray, tm: np.ndarray, kx: np.ndarray, ky: np.ndarray) -> list[np.ndarray]:
    """The xx, xy and yy parts of a TE/TM pair, over k_x², k_x k_y and k_y².

    G_xx = (TM k_x² + TE k_y²)/k_ρ² and G_xy = (TM − TE) k_x k_y/k_ρ², for electric currents. This
    is the dual of Syed 2015, Eq. 7.3, which holds for magnetic ones.
    """
    square = kx**2 + ky**2
    xx, yy = (tm + te * (ky / kx) ** 2), (tm + te * (kx / ky) ** 2)
    return [xx / square, (tm - te) / square, yy / square]


class Bloch(NamedTuple):
    """One class of modes along one axis, and where its wavenumbers lie in the shared grid.

    `tables` are those of `Sums.at`, without derivatives.
    """

    axis: int
    offset: float
    rows: np.ndarray
    tables: dict[StripPair, np.ndarray]

    @property
    def key(self) -> tuple[int, int]:
        """What tells it from the lattice's other classes."""
        return self.axis, int(self.rows[0])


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
        self.side, self.sums = side, _sums(side.plain, order, low)
        self._pairs = pairs(side.plain, 0), pairs(side.plain, 1)
        self.strips = [
            Strips(
                np.stack([sheet.size[axis] for sheet in side.sheets]),
                np.stack([sheet.shift[axis] for sheet in side.sheets]),
            )
            for axis in (0, 1)
        ]
        (self.x, self.kx), (self.y, self.ky) = map(self._axis, (0, 1), offsets)
        kx, ky = self.kx[:, None], self.ky
        self.lines = Lines(side, k0, (kx**2 + ky**2) * (2 * np.pi / side.period) ** 2)
        self.green = self.lines.green(shorted)
        self._kernels = [
            np.stack(dyad(row[:-1, 0], row[:-1, 1], known(kx), known(ky)), axis=2)
            for row in map(known, self.green[1:-1])
        ]

    def _axis(self, axis: int, offsets: Sequence[float]) -> tuple[list[Bloch], np.ndarray]:
        width = 2 * self.sums.low + 1
        nodes = len(offsets) * width + np.arange(NODES)
        classes = []
        for n, offset in enumerate(offsets):
            rows = np.append(n * width + np.arange(width), nodes)
            classes.append(Bloch(axis, offset, rows, self.sums.at(known(offset))))
        lows = [self.sums.wavenumbers(offset)[:width] for offset in offsets]
        return classes, np.concatenate([*lows, self.sums.panel.nodes])

    def modes(self, bloch: Bloch, index: np.ndarray) -> Modes:
        """The modes of one class that have these indices."""
        return Modes.of(self.sums, self.strips[bloch.axis], bloch.offset, index)

    def matrix(self, x: Bloch, y: Bloch, orders: Sequence[int]) -> np.ndarray:
        """The Galerkin matrix of the first sheets, each at its own order, without derivatives.

        Z_pq = Σ_m Σ_n J_p*(k_mn) · G(k_mn) · J_q(k_mn), over the Floquet modes. It is the sum
        of Syed 2015, Eq. A.2, for electric currents; a block off the diagonal is as in Eq. 2.16.
        """
        sheets = len(orders)
        kernels = [
            row[: sheets - s].take(x.rows, axis=1).take(y.rows, axis=3)
            for s, row in enumerate(self._kernels[:sheets])
        ]
        lossless = all(np.isrealobj(real_if_exact(row[0])) for row in kernels)
        if lossless:
            kernels = [np.ascontiguousarray(row.real) for row in kernels]
        with_first = [*self._pairs[0][0][:sheets], *self._pairs[1][0][:sheets]]
        aligned = all(np.isrealobj(x.tables[pair]) for pair in with_first)
        edges = np.cumsum([0, *map(count, orders)]).tolist()
        matrix = np.empty((edges[-1],) * 2, float if lossless and aligned else complex)
        for s, first in enumerate(orders):
            for t, second in enumerate(orders[s:], s):
                kernel, tables = kernels[s][t - s], []
                for bloch in (x, y):
                    table = bloch.tables[self._pairs[bloch.axis][s][t - s]]
                    tables.append(table[: first + 1, : second + 1].reshape(-1, len(bloch.rows)))
                along_x, along_y = tables
                index = block_index(first, second)
                block = _double_sum(along_x, kernel, along_y).take(index)
                rows, columns = slice(*edges[s : s + 2]), slice(*edges[t : t + 2])
                matrix[rows, columns] = block
                if t == s:
                    continue
                is_shifted = np.iscomplexobj(along_x) or np.iscomplexobj(along_y)
                if is_shifted and lossless:
                    block = block.conj()
                elif is_shifted:
                    block = _double_sum(along_x.conj(), kernel, along_y.conj()).take(index)
                matrix[columns, rows] = block.T
        return matrix

    def mode(self, x: Bloch, y: Bloch, m: int, n: int) -> tuple[int, int]:
        """The place in the grid of the low mode (m, n) of a class."""
        return x.rows[self.sums.low + m], y.rows[self.sums.low + n]

    def spectra(self, x: Bloch, y: Bloch, m: int, n: int, orders: Sequence[int]) -> np.ndarray:
        """The current that each function has in a low mode, of shape (sheets, x/y, functions)."""
        i, j = self.mode(x, y, m, n)
        k = np.stack([self.kx[i], self.ky[j]])
        (size_x, along_x), (size_y, along_y) = self.strips
        values = bessel(max(orders), np.pi * np.stack([size_x, size_y], axis=1) * k)
        phase = np.exp(2j * np.pi * (m * along_x + n * along_y))
        sheet, direction, a, b = stacked_basis(tuple(orders))
        value = values[a, sheet, 0] * values[b, sheet, 1] * phase[sheet] / k[direction]
        return placed((len(orders), 2, len(a)), (sheet, direction, np.arange(len(a))), value)

    def green_at(self, i: int, j: int) -> np.ndarray:
        """The Green's function at one place of the grid, of shape (nodes, nodes, TE/TM)."""
        upper = np.concatenate([row[..., i, j] for row in self.green])
        symmetric: np.ndarray = upper[pair_numbers(len(self.green))]
        return symmetric


def pair_numbers(size: int) -> np.ndarray:
    """Where each entry of a symmetric matrix lies among the rows of its upper triangle."""
    numbers = np.zeros((size, size), int)
    numbers[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    symmetric: np.ndarray = np.maximum(numbers, numbers.T)
    return symmetric


def _double_sum(along_x: np.ndarray, kernel: np.ndarray, along_y: np.ndarray) -> np.ndarray:
    inner = kernel.reshape(-1, kernel.shape[-1]) @ along_y.T
    inner = inner.reshape(len(kernel), -1)
    # A real matrix times a complex one is half the work when that is read as pairs of reals.
    as_pairs = np.isrealobj(along_x) and np.iscomplexobj(inner)
    total: np.ndarray = along_x @ (inner.view(float) if as_pairs else inner)
    return total.view(complex) if as_pairs else total


def polarisations(phi: float) -> np.ndarray:
    """The x and y parts of the TE and the TM unit vector, as rows."""
    sine, cosine = np.sin(phi), np.cos(phi)
    return np.stack([-sine, cosine, cosine, sine]).reshape(2, 2)
