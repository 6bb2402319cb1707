"""What the sheets on one side add to the slot's admittance.

With N patches in a cell, the slot's mode (m_x, m_y) meets only the modes (m_x + Ni, m_y + Nj).
Each of these N² Bloch classes is a problem on a single patch per sheet.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.fullwave.axis import bessel, low_modes, nudged, shift_phase
from adljax.fullwave.basis import basis
from adljax.fullwave.lines import real_if_exact
from adljax.fullwave.orders import class_orders, reach, sheet_orders
from adljax.fullwave.patches import Bloch, SheetLattice, polarisations, solve
from adljax.fullwave.slot import slot_functions, slot_spectra
from adljax.fullwave.structure import Cell, Side


class Modes(NamedTuple):
    """The modes of a class along one axis that reach from the slot to the sheets.

    `spread` takes a kernel from the class's wavenumbers to them. `spectra` holds each sheet's
    Bessel functions with the phase of its shift, of shape (sheets, order + 1, modes).
    """

    bloch: Bloch
    k: np.ndarray
    spread: np.ndarray
    spectra: np.ndarray


class Family(NamedTuple):
    """The slots along one `axis`: for each class, its modes `along` them and `across` them.

    `slot` holds the spectra of the slot's functions at the modes across.
    """

    axis: int
    along: list[Modes]
    across: list[Modes]
    slot: list[np.ndarray]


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
        centred = all(2 * sheet.shift % 1 == 0 for sheet in side.sheets)
        self._symmetric = [centred and abs(k) < 1e-12 * k0 for k in scan]
        self._mirrored: dict[int, np.ndarray] = {}
        first = [k + np.arange(n) / n for k, n in zip(start, self.counts, strict=True)]
        whole = [np.round(k).astype(int) for k in first]
        self._main = int(whole[0][0]), int(whole[1][0])
        offsets = (first[0] - whole[0]).tolist(), (first[1] - whole[1]).tolist()
        low = low_modes(k0 * side.refractive_index, side.period)
        self.lattice = SheetLattice(side, max(self.orders), low, k0, offsets, shorted=True)
        self._transfer = self.lattice.lines.transfer
        last = low + 1 + int(2 * reach(cell, side, self.order) * side.period / (2 * np.pi))
        self.families = [self._family(axis, whole, last) for axis in range(1 + cell.dual)]

    def members(self, i: int) -> np.ndarray:
        """Which of `modes` are in class `i` along a slot."""
        return np.flatnonzero(self.modes % self.counts[0] == i)

    def _family(self, axis: int, whole: Sequence[np.ndarray], last: int) -> Family:
        """`whole` has, along each axis, the index in each class of the cell's first mode in it."""
        classes, count = (self.lattice.x, self.lattice.y), self.counts[axis]
        along = [
            self._modes(bloch, self.modes[self.members(i)] // count + whole[axis][i])
            for i, bloch in enumerate(classes[axis])
        ]
        index = np.arange(-last, last + 1)
        across = [self._modes(bloch, index) for bloch in classes[1 - axis]]
        slot = [slot_spectra(self.slot_order, modes.k * self._half_width) for modes in across]
        for i, spectra in enumerate(slot if axis else ()):
            spectra *= 1 - 2 * (((index - whole[0][i]) * count + i) % 2)  # they lie half a cell out
        return Family(axis, along, across, slot)

    def _modes(self, bloch: Bloch, index: np.ndarray) -> Modes:
        k = nudged(bloch.offset + index)
        sizes = np.array([sheet.size for sheet in self.side.sheets])
        phases = np.array([shift_phase(index, sheet.shift) for sheet in self.side.sheets])
        spectra = bessel(max(self.orders), np.pi * sizes[:, None] * k) * phases
        return Modes(
            bloch, k, self.lattice.sums.spread(bloch.offset, index), spectra.swapaxes(0, 1)
        )

    def _reactions(
        self, family: Family, i: int, j: int, orders: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """A slot's field tested on the patches, and the reverse, each (patch, slot) unknowns.

        `i` and `j` are the classes along and across the slot. Here x runs along it.
        """
        x, y, (ex, ey) = family.along[i], family.across[j], family.slot[j]
        sheets, is_turned = len(orders), bool(family.axis)
        transfer, k_along, k_across = self._transfer[:sheets], self.lattice.kx, self.lattice.ky
        if is_turned:
            transfer, k_along, k_across = transfer.swapaxes(2, 3), k_across, k_along
        te, tm = transfer.take(x.bloch.rows, axis=2).take(y.bloch.rows, axis=3).swapaxes(0, 1)
        square = k_along[x.bloch.rows, None] ** 2 + k_across[y.bloch.rows] ** 2
        te, excess = x.spread @ real_if_exact(np.array([te, (tm - te) / square])) @ y.spread.T
        kx, ky = x.k[:, None], y.k

        def tested(along_x: np.ndarray, along_y: np.ndarray) -> np.ndarray:
            def summed(kernel: np.ndarray, field: np.ndarray) -> np.ndarray:
                weights = (along_y[:, :, None] * field).reshape(sheets, -1, len(ky))
                shape = (sheets, -1, len(field), len(kx))
                summed: np.ndarray = (weights @ kernel.swapaxes(1, 2)).reshape(shape).swapaxes(2, 3)
                return summed

            split = self.slot_order + 1
            on_x = [summed(excess * ky, ey[:split]), summed(excess * kx + te / kx, ex[split:])]
            on_y = [summed(excess * ky + te / ky, ey[:split]), summed(excess * kx, ex[split:])]
            sums = np.array([np.concatenate(on_x, axis=-1), np.concatenate(on_y, axis=-1)])
            blocks = []
            for s, order in enumerate(orders):
                direction, a, b = basis(order)
                direction, a, b = (1 - direction, b, a) if is_turned else (direction, a, b)
                blocks.append((along_x[s, a, :, None] * sums[direction, s, b]).reshape(len(a), -1))
            return np.concatenate(blocks)

        along_x, along_y = x.spectra[:sheets], y.spectra[:sheets]
        back = tested(along_x, along_y)
        if np.isrealobj(along_x):
            return back, back
        return back.conj() if np.isrealobj(te) else tested(along_x.conj(), along_y.conj()), back

    def _class_admittance(self, i: int, j: int) -> np.ndarray:
        """One class's part, between the unknowns (mode, function) of each family in turn."""
        x, y = self.lattice.x[i], self.lattice.y[j]
        classes = list(zip(self.families, [(i, j), (j, i)], strict=False))
        size = (2 * self.slot_order + 1) * sum(len(x.along[k].k) for x, (k, _) in classes)
        k_rho = 2 * np.pi / self.side.period * np.hypot(x.offset, y.offset)
        orders = class_orders(self.cell, self.side, self.orders, self.k0, k_rho)
        if not orders or not size:
            return np.zeros((size, size))
        reactions = [
            self._reactions(family, along, across, orders)
            for family, (along, across) in classes
            if len(family.along[along].k)
        ]
        forward, back = map(np.hstack, zip(*reactions, strict=True))
        currents = solve(self.lattice.matrix(x, y, orders), forward)
        if i == j == 0:
            self._main_currents = currents
        admittance: np.ndarray = back.T @ currents
        return admittance

    def _has_mirror(self, axis: int, index: int) -> bool:
        """Whether class −index along this axis is another class, and this one's mirror image."""
        return self._symmetric[axis] and 2 * index % self.counts[axis] != 0

    def admittance(self, i: int) -> np.ndarray:
        """The added reaction between the slot unknowns (mode, function) of class `i` along x."""
        degree, along_x = slot_functions(self.slot_order)
        if i in self._mirrored:
            return _signed(self._mirrored.pop(i)[::-1, :, ::-1], along_x)
        total = np.zeros((len(self.members(i)), len(degree)) * 2, complex)
        for j in range(self.counts[1] // 2 + 1 if self._symmetric[1] else self.counts[1]):
            part = self._class_admittance(i, j).reshape(total.shape)
            total += part + _signed(part, degree) if self._has_mirror(1, j) else part
        if self._has_mirror(0, i):
            self._mirrored[-i % self.counts[0]] = total
        return total

    def crossed_admittance(self) -> np.ndarray:
        """The added reaction between all unknowns (family, mode, function) of crossed slots."""
        unknowns = np.arange(2 * len(self.modes) * (2 * self.slot_order + 1))
        first, second = unknowns.reshape(2, len(self.modes), -1)
        total = np.zeros((len(unknowns),) * 2, complex)
        for i, j in np.ndindex(self.counts):
            rows = np.append(first[self.members(i)], second[self.members(j)])
            total[np.ix_(rows, rows)] += self._class_admittance(i, j)
        return total

    def beam(self, voltages: np.ndarray, phi: float) -> np.ndarray:
        """The TE and TM field that the sheets add to the main beam at the outer face.

        `voltages` are the unknowns (family, mode, function). The admittance of the main beam's
        class must have been found.
        """
        x, y, lattice = self.lattice.x[0], self.lattice.y[0], self.lattice
        amplitudes = self._main_currents @ voltages[:, self.members(0)].ravel()
        currents = lattice.spectra(x, y, *self._main, self.orders) @ amplitudes
        i, j = lattice.mode(x, y, *self._main)
        green = np.array([row[-1, :, i, j] for row in lattice.green[1:-1]])
        scattered: np.ndarray = -np.sum(green * (currents @ polarisations(phi).T), axis=0)
        return scattered


def _signed(admittance: np.ndarray, parity: np.ndarray) -> np.ndarray:
    """The admittance once the slot's functions of odd `parity` have changed sign."""
    sign = 1 - 2 * (parity % 2)
    signed: np.ndarray = admittance * sign[:, None, None] * sign
    return signed
