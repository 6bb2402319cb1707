"""The field across a slot, and its reaction with the bare dielectrics.

Each Floquet mode along the slot has its own transverse functions. With y scaled to ±1 they are
T_p/√(1 − y²) for E_y, p = 0 … order, and then U_{p−1} √(1 − y²) for E_x, p = 1 … order. Their
spectra are J_p(u) and J_p(u)/u, with u = k_y w/2. Only the first has a voltage across the slot.
It is the one function of Syed 2015, Eq. 7.2.
"""

import functools

import numpy as np

from adljax.adjoint import known
from adljax.fullwave.bessel_sums import StripPair, Sums, bessel, low_modes
from adljax.fullwave.lines import Lines
from adljax.fullwave.lumped_metal import slot_sheet
from adljax.fullwave.patches import dyad
from adljax.fullwave.stacked_sums import Modes, StackedSums, Strips
from adljax.fullwave.structure import Cell, Side


def slot_functions(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Each function's degree p, and whether it is one of E_x."""
    index = np.arange(2 * order + 1)
    return np.where(index > order, index - order, index), index > order


def slot_spectra(order: int, u: np.ndarray) -> np.ndarray:
    """E_x and E_y of each function at u ≠ 0, of shape (x/y, functions, u)."""
    values = bessel(order, u)
    along_x = np.concatenate([np.zeros(values.shape), values[1:] / u])
    along_y = np.concatenate([values, np.zeros((order, len(u)))])
    return np.stack([along_x, along_y])


@functools.lru_cache(maxsize=8)
def _sums(size: float, order: int, low: int) -> Sums:
    return Sums({StripPair(size, size, 0.0)}, order, low)


def _half_space(
    cell: Cell, side: Side, order: int, k0: float, kx: np.ndarray, period: float, offset: float
) -> np.ndarray:
    """One side's reaction through the modes k_y = 2π (`offset` + m)/`period`."""
    size, first = cell.slot_width / period, np.zeros(1, int)
    sums = _sums(float(known(size)), order, low_modes(k0 * side.refractive_index, period))
    slot = Strips(size * np.ones(1), np.zeros(1))
    with_itself = StackedSums(sums, slot, first, first, list(sums.pairs))
    (table,) = with_itself.at(offset, Modes.near(sums, slot, offset))
    kx, ky = kx[:, None], 2 * np.pi / period * sums.wavenumbers(offset)
    lines = Lines(side, k0, kx**2 + ky**2).admittance
    te, tm = lines + slot_sheet(cell, k0, kx**2 + ky**2) if side is cell.above else lines
    xx, xy, yy = dyad(te, tm, kx, ky)
    scale = kx / (ky * cell.slot_width / 2)
    kernels = np.stack([xx * scale**2, xy * scale * ky, yy * ky**2])
    weights = table.real.reshape(len(table), -1) * (cell.period_y / period)
    xx, xy, yy = (kernels @ weights).reshape(3, len(kx), order + 1, order + 1)
    return np.block([[yy, xy[:, :, 1:]], [xy[:, 1:], xx[:, 1:, 1:]]])


def bare_admittance(cell: Cell, order: int, k0: float, kx: np.ndarray, ky: float) -> np.ndarray:
    """Both sides' reaction at each `kx` (rad/m), of shape (kx, functions, functions).

    Y_pq(k_x) = Σ_m E_p(k_ym) · Y(k_x, k_ym) · E_q(k_ym). This stands for D(k_x) of Syed 2015,
    Eq. 7.2, and is tested with the same functions as it is expanded in.

    Between walls c apart the field does not follow the scan: the even functions meet the modes
    k_y = 2πm/c, and the odd ones those halfway between.
    """
    offset = ky * cell.period_y / (2 * np.pi)
    offset -= round(offset)
    total = _half_space(cell, cell.above, order, k0, kx, cell.period_y, offset)
    if cell.cavity_width is None or cell.dual:
        total += _half_space(cell, cell.below, order, k0, kx, cell.period_y, offset)
        return total
    parity = slot_functions(order)[0] % 2
    for odd in (0, 1):
        own = np.outer(parity == odd, parity == odd)
        total += own * _half_space(cell, cell.below, order, k0, kx, cell.cavity_width, odd / 2)
    return total
