"""The field across a slot, and its reaction with the bare dielectrics.

Each Floquet mode along the slot has its own transverse functions. With y scaled to ±1 they are
T_p/√(1 − y²) for E_y, p = 0 … order, and then U_{p−1} √(1 − y²) for E_x, p = 1 … order. Their
spectra are J_p(u) and J_p(u)/u, with u = k_y w/2. Only the first has a voltage across the slot.
"""

import functools

import numpy as np

from adljax.fullwave.axis import Pair, Sums, bessel, low_modes
from adljax.fullwave.lines import Lines
from adljax.fullwave.patches import dyad
from adljax.fullwave.structure import Cell, Side


def slot_functions(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Each function's degree p, and whether it is one of E_x."""
    index = np.arange(2 * order + 1)
    return np.where(index > order, index - order, index), index > order


def slot_spectra(order: int, u: np.ndarray) -> np.ndarray:
    """E_x and E_y of each function at u ≠ 0, of shape (x/y, functions, u)."""
    values = bessel(order, u)
    spectra = np.zeros((2, 2 * order + 1, len(u)))
    spectra[1, : order + 1], spectra[0, order + 1 :] = values, values[1:] / u
    return spectra


@functools.lru_cache(maxsize=8)
def _sums(size: float, order: int, low: int) -> Sums:
    return Sums({Pair(size, size, 0.0)}, order, low)


def _half_space(
    cell: Cell, side: Side, order: int, k0: float, kx: np.ndarray, offset: float
) -> np.ndarray:
    sums = _sums(
        cell.slot_width / cell.period_y, order, low_modes(k0 * side.refractive_index, cell.period_y)
    )
    (table,) = sums.at(offset).values()
    kx, ky = kx[:, None], 2 * np.pi / cell.period_y * sums.wavenumbers(offset)
    te, tm = Lines(side._replace(runs=(sum(side.runs, ()),)), k0, kx**2 + ky**2).admittance
    xx, xy, yy = dyad(te, tm, kx, ky)
    scale = kx / (ky * cell.slot_width / 2)
    kernels = np.array([xx * scale**2, xy * scale * ky, yy * ky**2])
    xx, xy, yy = np.tensordot(kernels, table, (2, 2))
    return np.block([[yy, xy[:, :, 1:]], [xy[:, 1:], xx[:, 1:, 1:]]])


def bare_admittance(cell: Cell, order: int, k0: float, kx: np.ndarray, ky: float) -> np.ndarray:
    """Both sides' reaction at each `kx` (rad/m), of shape (kx, functions, functions).

    Between walls the field does not follow the scan: the even functions meet the modes
    k_y = 2πm/d_y, and the odd ones those halfway between.
    """
    offset = ky * cell.period_y / (2 * np.pi)
    offset -= round(offset)
    above = _half_space(cell, cell.above, order, k0, kx, offset)
    if not cell.walls:
        both: np.ndarray = above + _half_space(cell, cell.below, order, k0, kx, offset)
        return both
    parity = slot_functions(order)[0] % 2
    for odd in (0, 1):
        own = np.outer(parity == odd, parity == odd)
        above += own * _half_space(cell, cell.below, order, k0, kx, odd / 2)
    return above
