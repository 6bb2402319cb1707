"""What vias add to the admittance between the slots' unknowns.

A round post that joins two metal planes scatters each of their waves into itself alone. Each wave
is thus a problem in two dimensions: the slots are its sources, and a few multipoles on each via's
rim cancel its E_z if it is TM, or its E_φ if it is TE. The sum over the Floquet modes between two
vias is Ewald's (Ann. Phys. 369, 1921).
That between a via and a slot is done in closed form, across the slot.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from adljax.adjoint import known
from adljax.fullwave.backing_poles import GuidedWave, backing_waves
from adljax.fullwave.bessel_sums import nudged
from adljax.fullwave.orders import via_orders
from adljax.fullwave.slot import slot_functions
from adljax.fullwave.structure import Cell
from adljax.numerics.quadrature import gauss
from adljax.numerics.types import Complexes, Reals

# Ewald's two sums are cut where their terms have fallen by this many nepers.
NEPERS = 14.0


def places(cell: Cell) -> Reals:
    """The vias' x, y and radius, as rows."""
    return np.stack([np.stack(via) for via in cell.vias], axis=1)


class _Rims(NamedTuple):
    """The multipoles exp(j `order` φ) on every via's rim, as one list. Lengths are in metres."""

    x: Reals
    y: Reals
    radius: Reals
    order: np.ndarray

    @classmethod
    def of(cls, cell: Cell, highest: int) -> "_Rims":
        orders = np.arange(-highest, highest + 1)
        x, y, radius = np.repeat(places(cell), len(orders), axis=1)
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


def ewald_split(cell: Cell) -> float:
    """Ewald's parameter (m²), at which only the nearest copy of a via counts in space."""
    reach = min(cell.period_x, cell.period_y) / 2 - max(via[2] for via in cell.vias)
    return max(reach, min(cell.period_x, cell.period_y) / 4) ** 2 / (4 * NEPERS)


def near_times(cell: Cell) -> tuple[Reals, Reals]:
    """A rule for ∫ dt/t up to Ewald's parameter: its times t (m²) and its weights."""
    s, ds = gauss(24)
    return ewald_split(cell) * s**4, 4 * ds / s


def rim_points(cell: Cell, highest: int) -> tuple[Reals, np.ndarray]:
    """Points around each via's axis as (vias, points, 2), and the multipoles' weights on them."""
    orders, points = np.arange(-highest, highest + 1), 4 * highest + 8
    circle = np.exp(2j * np.pi * np.arange(points) / points)
    rim = places(cell)[2][:, None, None] * np.stack([circle.real, circle.imag], axis=-1)
    return rim, np.exp(2j * np.pi * np.outer(orders, np.arange(points)) / points) / points


def _near_field(cell: Cell, highest: int) -> _NearField:
    (times, spans), (x, y, radius) = near_times(cell), places(cell)
    centres, periods = np.stack([x, y], axis=1), np.stack([cell.period_x, cell.period_y])
    # Vias are often just half a period apart, and a small move must not change their image.
    image = -periods * np.round(0.99 * (centres - centres[:, None]) / periods)
    apart = centres - centres[:, None] + image

    orders, (rim, shapes) = np.arange(-highest, highest + 1), rim_points(cell, highest)
    between = apart[:, :, None, None] + rim[:, None] - rim[:, None, :, None]
    squared = (between**2).sum(-1)
    blocks = np.stack([shapes.conj() @ np.exp(squared / (-4 * t)) @ shapes.T for t in times])
    own = special.ive(orders, np.minimum(radius**2 / (2 * times[:, None]), 1e8)[..., None])
    is_own = np.eye(len(radius), dtype=bool)[..., None, None]
    blocks = np.where(is_own, own[:, :, None, :, None] * np.eye(len(orders)), blocks)

    size = len(radius) * len(orders)
    weights = blocks.transpose(0, 1, 3, 2, 4).reshape(len(times), size * size)
    weights *= (spans * cell.period_x * cell.period_y / (4 * np.pi))[:, None]
    via = np.repeat(np.arange(len(radius)), len(orders))
    return _NearField(times, weights, image[via[:, None], via])


_plain_near_field = functools.lru_cache(maxsize=4)(_near_field)


class RimReactions(NamedTuple):
    """In one wave, (unknowns, multipoles): with the multipoles as sources, and then as tests."""

    back: Complexes
    forward: Complexes


class Vias:
    """A cell's vias at free-space wavenumber `k0`, scanned to `scan` = (k_x, k_y) in rad/m.

    `grid` has k_x and k_y of the modes in Ewald's sum. `squares` and the multipoles' `spectra` list
    those modes row by row.
    """

    def __init__(self, cell: Cell, order: int, k0: float, scan: np.ndarray) -> None:
        self.cell, self.k0, self.scan = cell, k0, scan
        count, highest, _ = via_orders(cell, order)
        self.waves = backing_waves(cell.below, k0, count)
        self.tm_waves, self.te_waves = self.waves[:count], self.waves[count:]
        self.rims, self.split = _Rims.of(cell, highest), ewald_split(cell)
        near = (_plain_near_field if cell.twin is None else _near_field)(cell, highest)
        self._near, self._image_phase = near, np.exp(-1j * (near.image @ scan))
        reach = math.sqrt(NEPERS / known(self.split) + max(known(self.waves[0].pole).real, 0))
        self.grid = kx, ky = tuple(
            self.modes(axis, np.arange(-last, last + 1))
            for axis, period in enumerate((cell.period_x, cell.period_y))
            for last in [math.ceil((reach + k0) * period / (2 * math.pi))]
        )
        row, column = np.indices((len(ky), len(kx))).reshape(2, -1)
        kx, ky = kx[column], ky[row]
        self.squares = kx**2 + ky**2
        position = np.exp(1j * (np.outer(kx, self.rims.x) + np.outer(ky, self.rims.y)))
        self.spectra = self.rims.spectra(kx, ky, np.hypot(kx, ky), 1) * position

    def modes(self, axis: int, indices: np.ndarray) -> Reals:
        """The wavenumbers (rad/m) of these Floquet modes along x or y."""
        step = 2 * np.pi / (self.cell.period_x, self.cell.period_y)[axis]
        modes: Reals = step * nudged(self.scan[axis] / step + indices)
        return modes

    def modes_of(self, wave: GuidedWave) -> np.ndarray:
        """The modes of the `grid` that count in this wave's sum."""
        detuning = known(self.squares) - known(wave.pole).real
        return np.flatnonzero(detuning * known(self.split) < NEPERS + 2)

    def green(self, wave: GuidedWave) -> Complexes:
        """The terms of Ewald's sum over the `grid`."""
        detuning = self.squares - wave.pole
        terms: Complexes = np.exp(-detuning * self.split) / detuning
        return terms

    def _between_vias(self, wave: GuidedWave) -> Complexes:
        near = np.exp(wave.pole * self._near.times) @ self._near.weights
        modes = self.modes_of(wave)
        spectra = self.spectra[modes]
        matrix: Complexes = (spectra.conj().T * self.green(wave)[modes]) @ spectra
        matrix += near.reshape(matrix.shape) * self._image_phase
        if not wave.is_tm:
            # By the Wronskian, this turns the condition on the field into one on its slope.
            z, size = np.sqrt(wave.pole) * self.rims.radius, np.abs(self.rims.order)
            area = self.cell.period_x * self.cell.period_y
            slope = (special.jv(size - 1, z) - special.jv(size + 1, z)) / 2
            matrix -= np.diag(area / (2 * np.pi) * special.jv(size, z) / (z * slope))
        return matrix

    def _with_slot(
        self, wave: GuidedWave, axis: int, modes: np.ndarray, slot_order: int, sign: int
    ) -> Complexes:
        """The multipoles with the slots along `axis`, of shape (modes × functions, multipoles).

        With `sign` = 1 the multipoles are the sources, and with −1 they do the testing.
        """
        cell, rims = self.cell, self.rims
        period, scan_across = (cell.period_y, cell.period_x)[axis], self.scan[1 - axis]
        along, across = (rims.y, rims.x - period / 2) if axis else (rims.x, rims.y)
        k_along = self.modes(axis, modes)
        phase = np.exp(1j * sign * (np.outer(k_along, along) + axis * scan_across * period / 2))
        cells = np.floor(sign * across / period)
        inside = sign * across - cells * period
        decay = np.sqrt(k_along**2 - wave.pole)
        degree, is_lengthwise = slot_functions(slot_order)

        at_edge = 1j * decay[:, None] * cell.slot_width / 2
        bessels = special.jv(np.arange(slot_order + 1), at_edge) @ np.eye(slot_order + 1)[degree].T

        total = np.zeros((len(modes), len(degree), len(along)), complex)
        # The row of slots on each side of a via sends it one evanescent wave.
        for side, distance, passed in ((1, inside, cells), (-1, period - inside, cells + 1)):
            k_across = 1j * side * decay
            u = side * at_edge
            bessel = bessels * side**degree
            lengthwise, crosswise = bessel / u * is_lengthwise, bessel * ~is_lengthwise
            first, second = (k_along, k_across) if wave.is_tm else (k_across, -k_along)
            source = first[:, None] * lengthwise + second[:, None] * crosswise
            source *= 1 if wave.is_tm or not axis else -1  # a mirror turns a curl over

            kx, ky = (k_across, k_along) if axis else (k_along, k_across)
            spectra = rims.spectra(kx, ky, np.sqrt(wave.pole), sign)
            arriving = np.exp(-np.outer(decay, distance) + 1j * scan_across * period * passed)
            row = period / (2 * decay) / -np.expm1(-period * (decay + 1j * side * scan_across))
            total += (row[:, None] * source)[..., None] * (spectra * arriving * phase)[:, None]
        return total.reshape(-1, len(along))

    def admittance(
        self, modes: np.ndarray, slot_order: int, feeds: Sequence[RimReactions] = ()
    ) -> Complexes:
        """The added reaction between the unknowns (family of slots, mode, function).

        The unknowns of drawn feeds follow them. `feeds` has their reaction in each of the `waves`.
        """
        left, right, axes = [], [], range(1 + self.cell.dual)
        for index, wave in enumerate(self.waves):
            back, forward = (
                [self._with_slot(wave, axis, modes, slot_order, sign) for axis in axes]
                for sign in (1, -1)
            )
            if feeds:
                back, forward = [*back, feeds[index].back], [*forward, feeds[index].forward]
            left.append(-wave.residue / wave.pole * np.concatenate(back))
            right.append(np.linalg.inv(self._between_vias(wave)) @ np.concatenate(forward).T)
        added: Complexes = np.concatenate(left, axis=1) @ np.concatenate(right)
        return added
