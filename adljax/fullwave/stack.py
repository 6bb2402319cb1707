"""A plane wave on a stack alone."""

from typing import NamedTuple

import numpy as np

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fullwave.bessel_sums import low_modes
from adljax.fullwave.lines import Lines
from adljax.fullwave.orders import sheet_orders
from adljax.fullwave.patch_products import driven_currents
from adljax.fullwave.patches import SheetLattice, polarisations
from adljax.fullwave.structure import Side


class StackFields(NamedTuple):
    """The specular mode, for a wave of 1 V/m of tangential E at the first face.

    The last two axes are the field's polarisation and the incident one, each TE then TM.
    `field` (V/m) is the tangential E at the first face, on each sheet, and at the last face.
    E vanishes on the metal, so a sheet's field times its period is the mean voltage over its gaps.
    `current` (A/m) is each sheet's mean surface current. `amplitudes` are those of the patches'
    functions, sheet after sheet, for each incident polarisation.
    """

    field: np.ndarray
    current: np.ndarray
    amplitudes: np.ndarray

    @property
    def reflection(self) -> np.ndarray:
        """The reflected tangential E at the first face."""
        reflection: np.ndarray = self.field[0] - np.eye(2)
        return reflection

    @property
    def transmission(self) -> np.ndarray:
        """The tangential E at the last face."""
        transmission: np.ndarray = self.field[-1]
        return transmission


def solve_stack(side: Side, order: int, frequency: float, theta: float, phi: float) -> StackFields:
    """The fields at one frequency (Hz) and direction (rad).

    The scattered field cancels the bare one on the patches (Syed 2015, Eq. 2.2). Galerkin's method
    turns that into Z I = V, of which Eq. 2.10 is the form for one function.
    """
    k0 = wavenumber(frequency)
    if not side.sheets:
        lines = Lines(side, k0, (k0 * np.sin(theta)) ** 2)
        bare = 2 * lines.air * lines.green(shorted=False)[0]
        return StackFields(bare[:, :, None] * np.eye(2), np.zeros((0, 2, 2)), np.zeros((0, 2)))

    k = k0 * side.period / (2 * np.pi) * np.sin(theta) * np.stack([np.cos(phi), np.sin(phi)])
    m, n = (round(x) for x in k)
    orders, low = sheet_orders(side, order), low_modes(k0 * side.refractive_index, side.period)
    lattice = SheetLattice(side, max(orders), low, k0, ([k[0] - m], [k[1] - n]), shorted=False)
    (x,), (y,) = lattice.x, lattice.y
    i, j = lattice.mode(x, y, m, n)
    green = lattice.green_at(i, j)

    bare = (2 * lattice.lines.air[:, i, j] * green[0])[:, :, None] * np.eye(2)
    spectra = polarisations(phi) @ lattice.spectra(x, y, m, n, orders)
    excitation = np.einsum("spf,spq->fq", spectra.conj(), bare[1:-1])  # V, as in Eq. 2.10
    amplitudes = driven_currents(lattice, orders, excitation)
    current = spectra @ amplitudes
    field = bare - np.einsum("nsp,spq->npq", green[:, 1:-1], current)
    return StackFields(field, current / (1j * FREE_SPACE_IMPEDANCE), amplitudes)
