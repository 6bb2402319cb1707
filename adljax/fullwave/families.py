"""How one family of slots and the patches of one Bloch class see each other.

Throughout, x runs along the slots.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.adjoint import known, placed
from adljax.fullwave.lines import real_if_exact
from adljax.fullwave.patch_basis import stacked_basis
from adljax.fullwave.patches import SheetLattice
from adljax.fullwave.stacked_sums import Modes


class Family:
    """The slots along one `axis`: for each class, its modes `along` them and `across` them.

    `slot` holds E_x and E_y of the slot's functions at the modes across. The methods take the
    classes `i` along the slots and `j` across them, and the `orders` of the sheets that matter.
    """

    def __init__(
        self,
        lattice: SheetLattice,
        axis: int,
        modes: tuple[list[Modes], list[Modes]],
        slot: list[np.ndarray],
    ) -> None:
        self.axis, self.slot = axis, slot
        self.along, self.across = modes
        self._classes = (lattice.y, lattice.x) if axis else (lattice.x, lattice.y)
        self._plain = [[x.plain() for x in of_axis] for of_axis in modes]
        te, tm = lattice.lines.transfer[:-1].swapaxes(0, 1)
        square = lattice.kx[:, None] ** 2 + lattice.ky**2
        # A sheet sees the field te E + excess k (k·E), where E is that in the slot plane.
        transfer = np.stack([te, (tm - te) / square])
        self._transfer = transfer.swapaxes(2, 3) if axis else transfer

    def _functions(self, orders: Sequence[int]) -> tuple[np.ndarray, ...]:
        """Each patch function's sheet, direction, and Bessel orders along and across the slots."""
        sheet, direction, a, b = stacked_basis(tuple(orders))
        return (sheet, 1 - direction, b, a) if self.axis else (sheet, direction, a, b)

    def _on_grid(self, i: int, j: int, sheets: int) -> tuple[slice | np.ndarray, ...]:
        along, across = self._classes
        return slice(None), slice(sheets), along[i].rows[:, None], across[j].rows

    def unknowns(self, i: int) -> int:
        """The number of the slots' unknowns (mode, function) in one class."""
        return len(self.along[i].k) * int(self.slot[0].shape[1])

    def reactions(self, i: int, j: int, orders: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """A slot's field tested on the patches, and the reverse, each (patch, slot) unknowns."""
        x, y, (ex, ey) = self._plain[0][i], self._plain[1][j], known(self.slot[j])
        sheets, split = len(orders), (len(ex) + 1) // 2
        transfer = known(self._transfer)[self._on_grid(i, j, sheets)]
        te, excess = x.spread @ real_if_exact(transfer) @ y.spread.T
        kx, ky = x.k[:, None], y.k
        sheet, direction, a, b = self._functions(orders)

        def tested(along_x: np.ndarray, along_y: np.ndarray) -> np.ndarray:
            def summed(kernel: np.ndarray, field: np.ndarray) -> np.ndarray:
                weights = (along_y[:, :, None] * field).reshape(sheets, -1, len(ky))
                shape = (sheets, -1, len(field), len(kx))
                summed: np.ndarray = (weights @ kernel.swapaxes(1, 2)).reshape(shape).swapaxes(2, 3)
                return summed

            on_x = [summed(excess * ky, ey[:split]), summed(excess * kx + te / kx, ex[split:])]
            on_y = [summed(excess * ky + te / ky, ey[:split]), summed(excess * kx, ex[split:])]
            sums = np.array([np.concatenate(on_x, axis=-1), np.concatenate(on_y, axis=-1)])
            products: np.ndarray = along_x[sheet, a, :, None] * sums[direction, sheet, b]
            return products.reshape(len(a), -1)

        along_x, along_y = x.spectra[:sheets], y.spectra[:sheets]
        back = tested(along_x, along_y)
        if np.isrealobj(along_x) and np.isrealobj(along_y):
            return back, back
        return back.conj() if np.isrealobj(te) else tested(along_x.conj(), along_y.conj()), back

    def products(self, i: int, j: int, orders: Sequence[int]) -> "FamilyProducts":
        """The same as operators, with their derivatives."""
        x, y = self.along[i], self.across[j]
        transfer = self._transfer[self._on_grid(i, j, len(orders))]
        te, excess = (x.spread @ transfer @ y.spread.T)[:, :, None, None]
        k = np.stack([x.k[:, None] + 0 * known(y.k), 0 * known(x.k)[:, None] + y.k])[:, None]
        kept = (slice(len(orders)), None, None, slice(max(orders) + 1))
        sheet, direction, a, b = self._functions(orders)
        index = (sheet, direction, slice(None), a, b)
        return FamilyProducts(
            te / k, excess, k, x.spectra[kept], y.spectra[kept], self.slot[j], index
        )


class FamilyProducts(NamedTuple):
    """`Family.reactions` times columns. Axes: sheet, direction, column, and the two of the modes.

    `functions` picks the patches' functions from an array that ends in their two Bessel orders.
    """

    te_over_k: np.ndarray
    excess: np.ndarray
    k: np.ndarray
    along_x: np.ndarray
    along_y: np.ndarray
    slot: np.ndarray
    functions: tuple[np.ndarray | slice, ...]

    def on_patches(self, voltages: np.ndarray) -> np.ndarray:
        """The field of the slots' unknowns, tested on the patches."""
        by_mode = voltages.T.reshape(voltages.shape[1], -1, self.slot.shape[1])
        aperture = by_mode @ self.slot[:, None]
        field = self.te_over_k * aperture + self.excess * (self.k * aperture).sum(0)
        tested: np.ndarray = self.along_x.conj() @ field @ self.along_y.conj().swapaxes(3, 4)
        return tested[self.functions]

    def on_slots(self, amplitudes: np.ndarray) -> np.ndarray:
        """The field of the patches' currents, tested on the slots."""
        sheets, *_, size, _ = self.along_x.shape
        columns = amplitudes.shape[1]
        padded = placed((sheets, 2, columns, size, size), self.functions, amplitudes)
        spectra = self.along_x.swapaxes(3, 4) @ padded @ self.along_y
        charge = (self.excess * spectra).sum(0).sum(0)
        field = (self.te_over_k * spectra).sum(0) + self.k * charge
        tested: np.ndarray = (field @ self.slot[:, None].swapaxes(2, 3)).sum(0)
        return tested.reshape(columns, -1).T
