"""What vias add to the admittance between the slots' unknowns.

A round post that joins two metal planes scatters each of their waves into itself alone. Each wave
is thus a problem in two dimensions: the slots are its sources, and a few multipoles on each via's
rim cancel its E_z if it is TM, or its E_φ if it is TE. The sum over the Floquet modes between two
vias is Ewald's. That between a via and a slot is done in closed form, across the slot.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from adljax.circuits.strip_coupling import on_shields
from adljax.fullwave.axis import nudged
from adljax.fullwave.backing import Wave, backing_waves
from adljax.fullwave.orders import via_orders
from adljax.fullwave.slot import slot_functions
from adljax.fullwave.structure import Cell
from adljax.numerics.quadrature import gauss
from adljax.numerics.types import Complexes, Reals

# Ewald's two sums are cut where their terms have fallen by this many nepers.
_NEPERS = 14.0


class _Rims(NamedTuple):
    """The multipoles exp(j `order` φ) on every via's rim, as one list. Lengths are in metres."""

    x: Reals
    y: Reals
    radius: Reals
    order: np.ndarray

    @classmethod
    def of(cls, cell: Cell, highest: int) -> "_Rims":
        orders = np.arange(-highest, highest + 1)
        x, y, radius = np.repeat(cell.vias, len(orders), axis=0).T
        return cls(x, y, radius, np.tile(orders, len(cell.vias)))

    def spectra(self, kx: np.ndarray, ky: np.ndarray, k_rho: np.ndarray, sign: int) -> Complexes:
        """Each multipole's spectrum about its own axis, on a new last axis.

        With `sign` = −1 it is the conjugate, continued to complex wavenumbers.
        """
        kx, ky, k_rho, size = kx[..., None], ky[..., None], k_rho[..., None], np.abs(self.order)
        turn = 1j * sign * (kx + 1j * sign * np.sign(self.order) * ky) / k_rho
        spectra: Complexes = special.jv(size, k_rho * self.radius) * turn**size
        return spectra


class _NearField(NamedTuple):
    """Ewald's sum in space: the reaction between multipoles is Σ exp(pole `times`) `weights`.

    `image` is the lattice vector (m) to the nearest copy of each via, as seen from each other one.
    """

    times: Reals
    weights: Complexes
    image: Reals


def _split(cell: Cell) -> float:
    """Ewald's parameter (m²), at which only the nearest copy of a via counts in space."""
    reach = min(cell.period_x, cell.period_y) / 2 - max(via[2] for via in cell.vias)
    return max(reach, min(cell.period_x, cell.period_y) / 4) ** 2 / (4 * _NEPERS)


@functools.lru_cache(maxsize=4)
def _near_field(cell: Cell, highest: int) -> _NearField:
    s, ds = gauss(24)
    times, spans = _split(cell) * s**4, 4 * ds / s  # the second is dt/t
    x, y, radius = np.array(cell.vias).T
    centres, periods = np.column_stack([x, y]), np.array([cell.period_x, cell.period_y])
    image = -periods * np.round((centres - centres[:, None]) / periods)
    apart = (centres - centres[:, None] + image) @ [1, 1j]

    orders, points = np.arange(-highest, highest + 1), 4 * highest + 8
    circle = np.exp(2j * np.pi * np.arange(points) / points)
    shapes, rim = circle ** orders[:, None] / points, radius[:, None] * circle
    distance = np.abs(apart[:, :, None, None] + rim[:, None] - rim[:, None, :, None])
    blocks = np.array([shapes.conj() @ np.exp(-(distance**2) / (4 * t)) @ shapes.T for t in times])
    own = special.ive(orders, (radius**2 / (2 * times[:, None])).clip(max=1e8)[..., None])
    each = np.arange(len(radius))
    blocks[:, each, each] = own[..., None] * np.eye(len(orders))

    size = len(radius) * len(orders)
    weights = blocks.transpose(0, 1, 3, 2, 4).reshape(len(times), size, size)
    weights *= (spans * periods.prod() / (4 * np.pi))[:, None, None]
    return _NearField(times, weights, image.repeat(len(orders), 0).repeat(len(orders), 1))


class Vias:
    """A cell's vias at free-space wavenumber `k0`, scanned to `scan` = (k_x, k_y) in rad/m."""

    def __init__(self, cell: Cell, order: int, k0: float, scan: np.ndarray) -> None:
        self.cell, self.k0, self.scan = cell, k0, scan
        count, highest, _ = via_orders(cell, order)
        self.waves = backing_waves(cell.below, k0, count)
        self.rims, self.near = _Rims.of(cell, highest), _near_field(cell, highest)
        reach = math.sqrt(_NEPERS / _split(cell) + max(self.waves[0].pole.real, 0))
        kx, ky = (
            self._modes(axis, np.arange(-last, last + 1))
            for axis, period in enumerate((cell.period_x, cell.period_y))
            for last in [math.ceil((reach + k0) * period / (2 * math.pi))]
        )
        kx, ky = (k.ravel() for k in np.meshgrid(kx, ky))
        self._squares = kx**2 + ky**2
        position = np.exp(1j * (np.outer(kx, self.rims.x) + np.outer(ky, self.rims.y)))
        self._spectra = self.rims.spectra(kx, ky, np.hypot(kx, ky), 1) * position

    def _modes(self, axis: int, indices: np.ndarray) -> Reals:
        step = 2 * np.pi / (self.cell.period_x, self.cell.period_y)[axis]
        return np.asarray(step * nudged(self.scan[axis] / step + indices))

    def _between_vias(self, wave: Wave) -> Complexes:
        detuning = self._squares - wave.pole
        green = np.exp(-detuning * _split(self.cell)) / detuning
        near = np.tensordot(np.exp(wave.pole * self.near.times), self.near.weights, 1)
        matrix: Complexes = (self._spectra.conj().T * green) @ self._spectra
        matrix += near * np.exp(-1j * self.near.image @ self.scan)
        if not wave.is_tm:
            # By the Wronskian, this turns the condition on the field into one on its slope.
            z, size = np.sqrt(wave.pole) * self.rims.radius, np.abs(self.rims.order)
            area = self.cell.period_x * self.cell.period_y
            matrix -= np.diag(area / (2 * np.pi) * special.jv(size, z) / (z * special.jvp(size, z)))
        return matrix

    def _with_slot(
        self, wave: Wave, axis: int, modes: np.ndarray, slot_order: int, sign: int
    ) -> Complexes:
        """The multipoles with the slots along `axis`, of shape (modes × functions, multipoles).

        With `sign` = 1 the multipoles are the sources, and with −1 they do the testing.
        """
        cell, rims = self.cell, self.rims
        period, scan_across = (cell.period_y, cell.period_x)[axis], self.scan[1 - axis]
        along, across = (rims.y, rims.x - period / 2) if axis else (rims.x, rims.y)
        k_along = self._modes(axis, modes)
        phase = np.exp(1j * sign * (np.outer(k_along, along) + axis * scan_across * period / 2))
        cells, inside = np.divmod(sign * across, period)
        decay = np.sqrt(k_along**2 - wave.pole)
        degree, is_lengthwise = slot_functions(slot_order)

        total = np.zeros((len(modes), len(degree), len(along)), complex)
        # The row of slots on each side of a via sends it one evanescent wave.
        for side, distance, passed in ((1, inside, cells), (-1, period - inside, cells + 1)):
            k_across = 1j * side * decay
            u = (k_across * cell.slot_width / 2)[:, None]
            bessel = special.jv(degree, u)
            lengthwise, crosswise = bessel / u * is_lengthwise, bessel * ~is_lengthwise
            first, second = (k_along, k_across) if wave.is_tm else (k_across, -k_along)
            source = first[:, None] * lengthwise + second[:, None] * crosswise
            source *= 1 if wave.is_tm or not axis else -1  # a mirror turns a curl over

            kx, ky = (k_across, k_along) if axis else (k_along, k_across)
            spectra = rims.spectra(kx, ky, np.sqrt(wave.pole + 0 * decay), sign)
            arriving = np.exp(-np.outer(decay, distance) + 1j * scan_across * period * passed)
            row = period / (2 * decay) / -np.expm1(-period * (decay + 1j * side * scan_across))
            total += (row[:, None] * source)[..., None] * (spectra * arriving * phase)[:, None]
        return total.reshape(-1, len(along))

    def _with_leaks(self) -> Complexes:
        """The signal vias of drawn feeds as sources of the first wave: (ports, multipoles)."""
        cell, rims = self.cell, self.rims
        if cell.strip_path is None:
            return np.zeros((0, len(rims.x)), complex)
        second_phase = self.scan.sum() * cell.period_x / 2
        drive = on_shields(cell.strip_path, cell.shields, len(cell.vias), self.k0, second_phase)
        on_rims = np.repeat(drive, len(rims.x) // len(cell.vias), axis=-1) * (rims.order == 0)
        return np.asarray(cell.period_x * on_rims)

    def admittance(self, modes: np.ndarray, slot_order: int) -> Complexes:
        """The added reaction between the unknowns (family of slots, mode, function).

        The currents in the signal vias of drawn feeds follow them, one for each port.
        """
        left, right = [], []
        for wave in self.waves:
            back, forward = (
                np.vstack(
                    [
                        self._with_slot(wave, axis, modes, slot_order, sign)
                        for axis in range(1 + self.cell.dual)
                    ]
                )
                for sign in (1, -1)
            )
            leaks = self._with_leaks() * (wave is self.waves[0])
            back, forward = np.vstack([back, leaks.conj()]), np.vstack([forward, leaks])
            left.append(-wave.residue / wave.pole * back)
            right.append(np.linalg.solve(self._between_vias(wave), forward.T))
        added: Complexes = np.hstack(left) @ np.vstack(right)
        return added


class Ports(NamedTuple):
    """A cell's slots and then its signal vias: how they drive the unknowns, and what they read.

    `direct` is their reaction when every unknown is 0.
    """

    sources: Complexes
    tests: Complexes
    direct: Complexes

    @classmethod
    def of(cls, slots: Reals, added: Complexes) -> "Ports":
        """From the `slots`' own sources as columns, and `Vias.admittance`."""
        known, count = slots.shape
        sources = np.hstack([slots, -added[:known, known:]])
        tests = np.vstack([slots.T, -added[known:, :known]])
        return cls(sources, tests, np.pad(-added[known:, known:], (count, 0)))
