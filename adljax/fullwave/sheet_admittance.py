"""What the sheets on one side add to the slot's admittance.

With N patches in a cell, the slot's mode (m_x, m_y) meets only the modes (m_x + Ni, m_y + Nj).
Each of these N² Bloch classes is a problem on a single patch per sheet. Solving for
its currents takes the place of the sheets' susceptances in Z_up and Z_down (Syed 2015, Eq. 7.4).
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.adjoint import Factors, change_of, is_traced, known, placed
from adljax.fullwave.bessel_sums import low_modes
from adljax.fullwave.families import Family
from adljax.fullwave.orders import class_orders, reach, sheet_orders
from adljax.fullwave.patch_products import PatchProducts
from adljax.fullwave.patches import SheetLattice, polarisations
from adljax.fullwave.slot import slot_functions, slot_spectra
from adljax.fullwave.structure import Cell, Sheet, Side


class _Solved(NamedTuple):
    """One class: its sheets' orders, their matrix, and their currents for each slot unknown."""

    orders: list[int]
    factors: Factors
    currents: np.ndarray


def _is_symmetric(cell: Cell, side: Side, axis: int, cosine: float) -> bool:
    """Whether the classes along an axis are mirror images of each other.

    For a derivative the slots' voltages must be so too, and so the whole cell.
    """
    sides = [side]
    if cell.twin is not None:
        if cell.vias or cell.dual:
            return False
        sides = [cell.above, cell.below]
    shifts = [sheet.shift[axis] for x in sides for sheet in x.plain.sheets]
    return abs(known(cosine)) < 1e-12 and all(2 * shift % 1 == 0 for shift in shifts)


def _held_centred(sheet: Sheet, symmetric: Sequence[bool]) -> Sheet:
    x, y = (known(s) if held else s for s, held in zip(sheet.shift, symmetric, strict=True))
    return sheet._replace(shift=(x, y))


class Coupling:
    """One side's sheets at free-space wavenumber `k0`, scanned to `scan` = (k_x, k_y) in rad/m.

    `modes` lists the indices, along a slot, of its modes that feel the sheets.
    """

    def __init__(
        self,
        cell: Cell,
        side: Side,
        orders: tuple[int, int],
        k0: float,
        scan: np.ndarray,
        modes: np.ndarray,
    ) -> None:
        self.cell, self.side, self.k0, self.modes = cell, side, k0, modes
        self.order, self.slot_order = orders
        self.orders = sheet_orders(side, self.order, cell)
        self.counts = cell.counts(side)
        self._half_width = np.pi * cell.slot_width / side.period
        start = scan * side.period / (2 * np.pi)
        self._is_traced = is_traced(side.period)
        self._symmetric = [_is_symmetric(cell, side, axis, scan[axis] / k0) for axis in (0, 1)]
        # In a symmetric cell, what breaks the symmetry has no effect to first order.
        start = [known(k) if x else k for k, x in zip(start, self._symmetric, strict=True)]
        sheets = tuple(_held_centred(sheet, self._symmetric) for sheet in side.sheets)
        side = side._replace(sheets=sheets)
        self._mirrored_products: dict[int, np.ndarray] = {}
        self._mirrored: dict[int, np.ndarray] = {}
        self._solved: dict[tuple[int, int], _Solved] = {}
        self._main_change: np.ndarray | float = 0.0
        first = [k + np.arange(n) / n for k, n in zip(start, self.counts, strict=True)]
        whole = [np.round(known(k)).astype(int) for k in first]
        self._main = int(whole[0][0]), int(whole[1][0])
        offsets = list(first[0] - whole[0]), list(first[1] - whole[1])
        low = low_modes(k0 * side.refractive_index, side.period)
        self.lattice = SheetLattice(side, max(self.orders), low, k0, offsets, shorted=True)
        last = low + 1 + int(2 * reach(cell, side, self.order) * side.plain.period / (2 * np.pi))
        self.families = [self._family(axis, whole, last) for axis in range(1 + cell.dual)]

    def members(self, i: int) -> np.ndarray:
        """Which of `modes` are in class `i` along a slot."""
        return np.flatnonzero(self.modes % self.counts[0] == i)

    def _family(self, axis: int, whole: Sequence[np.ndarray], last: int) -> Family:
        """`whole` has, along each axis, the index in each class of the cell's first mode in it."""
        lattice, count = self.lattice, self.counts[axis]
        classes = lattice.x, lattice.y
        along = [
            lattice.modes(bloch, self.modes[self.members(i)] // count + whole[axis][i])
            for i, bloch in enumerate(classes[axis])
        ]
        index = np.arange(-last, last + 1)
        across = [lattice.modes(bloch, index) for bloch in classes[1 - axis]]
        slot = [slot_spectra(self.slot_order, modes.k * self._half_width) for modes in across]
        for i in range(len(slot) if axis else 0):
            slot[i] *= 1 - 2 * (((index - whole[0][i]) * count + i) % 2)  # they lie half a cell out
        return Family(lattice, axis, (along, across), slot)

    def _present(self, i: int, j: int) -> list[tuple[Family, int, int]]:
        """The families that have a mode in this class, each with its class along and across."""
        turned = zip(self.families, [(i, j), (j, i)], strict=False)
        return [(family, *classes) for family, classes in turned if family.unknowns(classes[0])]

    def _class_admittance(self, i: int, j: int) -> np.ndarray:
        """One class's part, between the unknowns (mode, function) of each family in turn."""
        x, y, present = self.lattice.x[i], self.lattice.y[j], self._present(i, j)
        size = sum(family.unknowns(along) for family, along, _ in present)
        k_rho = 2 * np.pi / self.side.plain.period * np.hypot(known(x.offset), known(y.offset))
        orders = class_orders(self.cell, self.side, self.orders, known(self.k0), k_rho)
        if not orders or not size:
            return np.zeros((size, size))
        reactions = [family.reactions(along, across, orders) for family, along, across in present]
        forward, back = map(np.hstack, zip(*reactions, strict=True))
        factors = Factors(self.lattice.matrix(x, y, orders))
        currents = factors.solve(forward)
        if self._is_traced or i == j == 0:
            self._solved[i, j] = _Solved(orders, factors, currents)
        admittance: np.ndarray = back.T @ currents
        return admittance

    @functools.cached_property
    def _patches(self) -> PatchProducts:
        return PatchProducts(self.lattice)

    def _class_product(self, i: int, j: int, voltages: np.ndarray) -> np.ndarray:
        """`_class_admittance`, which must have been found, times plain columns."""
        if (i, j) not in self._solved:
            return np.zeros(voltages.shape)
        (orders, factors, currents), present = self._solved[i, j], self._present(i, j)
        operators = [family.products(along, across, orders) for family, along, across in present]
        by_family = np.split(voltages, [present[0][0].unknowns(present[0][1])])
        drive = sum(x.on_patches(own) for x, own in zip(operators, by_family, strict=False))
        amplitudes = currents @ voltages
        product = self._patches.product(self.lattice.x[i], self.lattice.y[j], orders, amplitudes)
        amplitudes = factors.following(amplitudes, drive - product)
        if i == j == 0:
            self._main_change = change_of(amplitudes)
        return np.concatenate([operator.on_slots(amplitudes) for operator in operators])

    def _has_mirror(self, axis: int, index: int) -> bool:
        """Whether class −index along this axis is another class, and this one's mirror image."""
        return self._symmetric[axis] and 2 * index % self.counts[axis] != 0

    def _across(self) -> range:
        """The classes across the slot, less those that are mirror images."""
        return range(self.counts[1] // 2 + 1 if self._symmetric[1] else self.counts[1])

    def admittance(self, i: int) -> np.ndarray:
        """The added reaction between the slot unknowns (mode, function) of class `i` along x."""
        degree, along_x = slot_functions(self.slot_order)
        if i in self._mirrored:
            return _signed(self._mirrored.pop(i)[::-1, :, ::-1], along_x)
        total = np.zeros((len(self.members(i)), len(degree)) * 2, complex)
        for j in self._across():
            part = self._class_admittance(i, j).reshape(total.shape)
            total += part + _signed(part, degree) if self._has_mirror(1, j) else part
        if self._has_mirror(0, i):
            self._mirrored[-i % self.counts[0]] = total
        return total

    def product(self, i: int, voltages: np.ndarray) -> np.ndarray:
        """`admittance`, which must have been found, times plain columns; with its derivative."""
        degree, along_x = slot_functions(self.slot_order)
        by_mode = (-1, len(degree), voltages.shape[1])
        if i in self._mirrored_products:
            image: np.ndarray = self._mirrored_products.pop(i)[::-1] * _signs(along_x)[:, None]
            return image.reshape(voltages.shape)
        total = np.zeros(voltages.shape).reshape(by_mode)
        for j in self._across():
            part = self._class_product(i, j, voltages).reshape(by_mode)
            total = total + part * (1 + self._has_mirror(1, j) * _signs(degree)[:, None])
        if self._has_mirror(0, i):
            self._mirrored_products[-i % self.counts[0]] = total
        return total.reshape(voltages.shape)

    def _crossed_rows(self, i: int, j: int) -> np.ndarray:
        """A class's unknowns among all those (family, mode, function) of crossed slots."""
        unknowns = np.arange(2 * len(self.modes) * (2 * self.slot_order + 1))
        first, second = unknowns.reshape(2, len(self.modes), -1)
        return np.append(first[self.members(i)], second[self.members(j)])

    def crossed_admittance(self) -> np.ndarray:
        """The added reaction between all unknowns of crossed slots."""
        total = np.zeros((2 * len(self.modes) * (2 * self.slot_order + 1),) * 2, complex)
        for i, j in np.ndindex(self.counts):
            rows = self._crossed_rows(i, j)
            total[np.ix_(rows, rows)] += self._class_admittance(i, j)
        return total

    def crossed_product(self, voltages: np.ndarray) -> np.ndarray:
        """As `product`, for `crossed_admittance`."""
        total = np.zeros(voltages.shape)
        for i, j in np.ndindex(self.counts):
            rows = self._crossed_rows(i, j)
            total = total + placed(total.shape, rows, self._class_product(i, j, voltages[rows]))
        return total

    def beam(self, voltages: np.ndarray, phi: float) -> np.ndarray:
        """The TE and TM field that the sheets add to the main beam at the outer face.

        `voltages` are the unknowns (family, mode, function) for each port, which ends the result's
        shape too. The admittance of the main beam's class must have been found.
        """
        x, y, lattice = self.lattice.x[0], self.lattice.y[0], self.lattice
        in_class = voltages[:, self.members(0)].reshape(-1, voltages.shape[-1])
        amplitudes = self._solved[0, 0].currents @ in_class + self._main_change
        currents = lattice.spectra(x, y, *self._main, self.orders) @ amplitudes
        i, j = lattice.mode(x, y, *self._main)
        green = np.stack([row[-1, :, i, j, None] for row in lattice.green[1:-1]])
        scattered: np.ndarray = -(green * (polarisations(phi) @ currents)).sum(0)
        return scattered


def _signs(parity: np.ndarray) -> np.ndarray:
    return np.where(parity % 2, -1, 1)


def _signed(admittance: np.ndarray, parity: np.ndarray) -> np.ndarray:
    """The admittance once the slot's functions of odd `parity` have changed sign."""
    sign = _signs(parity)
    signed: np.ndarray = admittance * sign[:, None, None] * sign
    return signed
