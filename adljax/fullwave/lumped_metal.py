"""Thick and lossy metal as lumped elements on the lines, in the units of `lines`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.adjoint import known
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.fullwave import gaps
from adljax.fullwave.structure import Cell, LossyMetal, Medium, Plate, Side

_FILM_EDGE = 1e-4  # in periods


def surface_impedance(surface: LossyMetal | None, k0: float) -> complex:
    """Z_s/(jη0), with the factor for roughness of Hammerstad and Jensen 1980."""
    if surface is None:
        return 0.0
    skin_depth = np.sqrt(2 / (k0 * FREE_SPACE_IMPEDANCE * surface.conductivity))
    rough = 1 + 2 / np.pi * np.arctan(1.4 * (surface.roughness / skin_depth) ** 2)
    impedance: complex = (1 - 1j) * k0 * skin_depth / 2 * rough
    return impedance


def _facing(run: Sequence[Medium], gap: float) -> complex:
    """The permittivity that a run shows to the field of a gap's edges, of 7 radians per width."""
    seen = 1 + 0j
    for thickness, eps, _ in reversed(run):
        tanh = np.tanh(7 * thickness / gap)
        seen = eps * (seen + eps * tanh) / (eps + seen * tanh)
    return seen


def _gap_sheet(
    plate: Plate,
    gap: float,
    outside: complex,
    k0: float,
    square: np.ndarray,
    recession: complex = 0,
) -> np.ndarray:
    """The TE and TM admittance that stands for the depth of the gaps, at `square` = (k_ρ/k0)²."""
    depth = plate.thickness / gap
    capacitance = gap * gaps.sheet_strength(depth, plate.fill, outside)
    flux = gap * gaps.sheet_strength(depth) + (recession and recession * gaps.wall_loss(depth))
    fade = gaps.fade(np.sqrt(square) * k0 * gap / 2)
    both = np.stack([capacitance - square * flux, capacitance + 0 * square])
    admittance: np.ndarray = -k0 * fade * both
    return admittance


def slot_sheet(cell: Cell, k0: float, k_rho_squared: np.ndarray) -> np.ndarray | float:
    """What the slot plane's thickness adds to the admittance of both sides together."""
    if not cell.plate.thickness:
        return 0.0
    outside = sum(_facing(side.runs[0], cell.slot_width) for side in (cell.above, cell.below))
    return _gap_sheet(cell.plate, cell.slot_width, outside, k0, k_rho_squared / k0**2)


class Tee(NamedTuple):
    """A sheet's metal as a `shunt` between two series impedances, each an `arm`.

    The patches' currents meet the line through a branch from the middle. They see `gain` times the
    voltage there, and `own` impedance besides.
    """

    arm: np.ndarray
    shunt: np.ndarray
    gain: np.ndarray
    own: np.ndarray


def _resistive(resistance: float, radians_per_period: np.ndarray) -> Tee:
    """Patches on which E = R J.

    The patches' functions peak at their edges, where ∫ R |J|² has no bound. So R fades for waves
    that are far shorter than any that the true current has.
    """
    none = np.zeros((2, *known(radians_per_period).shape))
    own = resistance / (1j * FREE_SPACE_IMPEDANCE) / (1 + _FILM_EDGE * radians_per_period)
    return Tee(none, none, none + 1, none + own)


def sheet_tee(side: Side, index: int, k0: float, square: np.ndarray) -> Tee | None:
    """The metal of one sheet at (k_ρ/k0)²; None if it is thin and perfect."""
    (size_x, size_y), _, plate, surface, resistance = side.sheets[index]
    if resistance is not None:
        return _resistive(resistance, k0 * side.period * np.sqrt(square))
    if not plate.thickness and surface is None:
        return None
    # The sheet that stands for a thickness hardly depends on the gap that it is matched to. So the
    # harmonic mean of a rectangle's two gaps serves both.
    gap = 2 * side.period / (1 / (1 - size_x) + 1 / (1 - size_y))
    cover, k_rho = size_x * size_y, k0 * np.sqrt(square)
    outside = _facing(side.runs[index][::-1], gap) + _facing(side.runs[index + 1], gap)
    skin = surface_impedance(surface, k0)
    shunt = _gap_sheet(plate, gap, outside, k0, square, recession=skin / k0)

    # A wave that is longer than the period crosses the gaps as it would a thin layer.
    is_long = 1 / (1 + (k_rho * side.period / np.pi) ** 4)
    layer = k0 * plate.thickness * (1 - cover) * is_long
    layer = layer * np.stack([np.ones_like(square), 1 - square / plate.fill])

    # Opposite currents on the two faces lose in the arms. The branch takes those out of the path
    # of equal currents, which lose on the patches alone.
    face = skin * cover
    gain = 1 / (1 - shunt * face / 2)
    edge = np.hypot(plate.thickness, gaps.THINNEST * gap) / gaps.EDGE_WAVENUMBER
    # A part of a patch's current only cancels that of the sheet, and flows in no real metal.
    u = k_rho * gap / 2
    real_share = 1 / (1 + gaps.sheet_strength(plate.thickness / gap) * u * gaps.fade(u))
    own = skin / 2 * real_share**2 / (1 + k_rho * edge) - gain * face / 2
    return Tee(layer / 2 + face, shunt * gain, gain, own)
