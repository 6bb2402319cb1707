"""The range of the closed form of connected-slot arrays. Values are known, and in NumPy."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from adljax.constants import SPEED_OF_LIGHT, wavenumber
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.design.rows import FlatLayers
from adljax.errors import DesignError, Finding
from adljax.numerics.types import Numeric, Reals, namespace
from adljax.sheets.model import SheetModel
from adljax.validity.margins import ROUNDING, Margin, Reach

_WIDEST_SLOT = {False: 0.2, True: 0.5}  # in cells, with one transverse function and with five
_WIDEST_SCANNED_SLOT = 0.35  # k_y w, in radians: past it, one transverse function is not enough
_WIDEST_CROSSING = 0.7  # k w along the slot, in radians: past it, three functions are not enough
_WIDEST_VIA = 0.2  # in cells
_NEIGHBOURS = np.array([pair for pair in itertools.product((-1, 0, 1), repeat=2) if any(pair)])
NARROW_SLOT_RULE = "the slot must be narrow enough for the model"

# The fast sum treats at most this many rings of modes exactly, and wants its cut this far beyond
# the last pole.
MAX_RINGS = 10
MAX_JOINED_RINGS = 4  # where crossings or vias join the modes
POLE_MARGIN = 1.3


def most_rings(antenna: ConnectedSlots) -> int:
    """The rings that the sum for this antenna can treat exactly."""
    return MAX_JOINED_RINGS if antenna.dual or antenna.vias else MAX_RINGS


def rings_to_last_pole(densest: Numeric, longest_period: Numeric, k0: Numeric | float) -> Numeric:
    """The rings of Floquet modes that hold every pole. None lies past √2 k in the densest host."""
    numpy = namespace(densest, longest_period, k0)
    last_pole = POLE_MARGIN * numpy.sqrt(2 * densest) * k0
    rings: Numeric = numpy.ceil(last_pole * longest_period / (2 * math.pi) - 0.5)
    return rings


def rings_needed(array: Flat[ConnectedSlots], frequency: float) -> int:
    """The rings that an array needs at `frequency` (Hz)."""
    densest = max(eps_r.max() for side in array.sides for eps_r in side.permittivities)
    return max(1, int(rings_to_last_pole(densest, max(array.source.cell), wavenumber(frequency))))


def backing_index(array: Flat[ConnectedSlots]) -> float:
    """The refractive index for a wave between the slot plane and the ground; 0 without a ground."""
    below = array.below
    if not below.grounded:
        return 0.0
    in_series = (below.thickness / below.eps_r)[below.order].sum()
    return math.sqrt(below.dielectric_height / in_series)


def cavity_cutoff(array: Flat[ConnectedSlots]) -> float:
    """The frequency (Hz) at which half that wave fits between the walls; infinite if none."""
    antenna, index = array.source, backing_index(array)
    if not (antenna.walls and index) or antenna.dual:
        return math.inf
    return SPEED_OF_LIGHT / (2 * index * float(antenna.wall_spacing))


def check_vias(antenna: ConnectedSlots, below: FlatLayers) -> None:
    """Raise unless the vias stand in plain layers, whose waves both models expand them in."""
    if antenna.vias and antenna.walls:
        raise DesignError(
            "antenna.vias with walls = true: only model = 'fem' takes both. Remove the walls, or "
            "draw them as a fence of vias."
        )
    if antenna.vias and below.sheets:
        raise DesignError(
            "antenna.vias with sheets in below: only model = 'fem' takes both. Remove those sheets."
        )
    if antenna.vias and below.film is not None:
        raise DesignError(
            "antenna.vias with a sheet_resistance in below: no model takes vias through a "
            "resistive film. Remove the one or the other."
        )


def _has_wide_slots(antenna: ConnectedSlots, model: SheetModel) -> bool:
    """Whether the slot has all five transverse functions."""
    return (model.wide_slots or bool(antenna.vias)) and not antenna.dual


def _slot_findings(
    antenna: ConnectedSlots, frequency: float, across: float, model: SheetModel
) -> Iterator[Finding]:
    wide, width = _has_wide_slots(antenna, model), float(antenna.slot_width)
    or_else = ", or verify in full wave" if wide else ", or use the variational model"
    or_else = ", or verify in full wave" if antenna.dual else or_else
    if width > _WIDEST_SLOT[wide] * antenna.wall_spacing * (1 + ROUNDING):
        yield Finding(
            "wide-slot",
            f"Wide slot: antenna.slot_width = {show(width, 'length', 3)} is over "
            f"{_WIDEST_SLOT[wide]} of the {'cell' if antenna.cavity_width is None else 'cavity'}.",
            f"Make it narrower{or_else}.",
            "antenna.slot_width",
            width,
        )
    if not (wide or antenna.dual) and across * width > _WIDEST_SCANNED_SLOT * (1 + ROUNDING):
        yield Finding(
            "scanned-slot",
            f"Scanned slot: at {show(frequency, 'frequency')}, a scan across a slot "
            f"{show(width, 'length', 3)} wide makes its field uneven, which the model leaves out.",
            f"Narrow it to {show(_WIDEST_SCANNED_SLOT / across, 'length', 3)}{or_else}.",
            "antenna.slot_width",
            width,
        )


def _mean_permittivity(side: FlatLayers, depth: float) -> float:
    """The mean ε_r within this `depth` (m) of the slot plane."""
    shares = np.diff(np.cumsum(side.thickness[side.order]).clip(max=depth), prepend=0) / depth
    return 1 + float(shares @ (side.eps_r[side.order] - 1))


def _crossing_findings(array: Flat[ConnectedSlots], frequency: float) -> Iterator[Finding]:
    width = float(array.source.slot_width)
    eps_r = np.mean([_mean_permittivity(side, width / 2) for side in array.sides])
    widest = _WIDEST_CROSSING / (wavenumber(frequency) * math.sqrt(eps_r))
    if width > widest:
        yield Finding(
            "wide-crossing",
            f"Wide crossing: at {show(frequency, 'frequency')}, crossed slots over "
            f"{show(widest, 'length', 3)} wide have their sharp resonances out of place.",
            "Make antenna.slot_width narrower, or verify in full wave.",
            "antenna.slot_width",
            width,
        )


def array_findings(
    array: Flat[ConnectedSlots], frequency: float, theta: Reals, phi: Reals, model: SheetModel
) -> Iterator[Finding]:
    """The limits that an array is past, up to `frequency` (Hz) and in these directions (rad)."""
    antenna, at = array.source, show(frequency, "frequency")
    beam = np.sin(theta)[:, None] * np.column_stack([np.cos(phi), np.sin(phi)])
    across = wavenumber(frequency) * np.abs(beam[:, 1]).max()
    yield from _slot_findings(antenna, frequency, across, model)
    if antenna.dual:
        yield from _crossing_findings(array, frequency)

    cell = np.array(antenna.cell)
    period = ("antenna.period" if antenna.period is not None else "antenna.period_y", cell[1])
    harmonics = beam[:, None] + _NEIGHBOURS * SPEED_OF_LIGHT / frequency / cell
    fastest = np.linalg.norm(harmonics, axis=-1).min(axis=1)  # k_ρ/k0, for each direction
    if fastest.min() < 1:
        worst = fastest.argmin()
        yield Finding(
            "grating-lobe",
            f"Grating lobe: at {at}, theta = {show(theta[worst], 'angle', 3)} and phi = "
            f"{show(phi[worst], 'angle', 3)}, a second beam radiates.",
            "Use a smaller cell, a lower frequency or less scan.",
            *period,
        )
    if not (antenna.walls or antenna.vias) and fastest.min() < backing_index(array):
        yield Finding(
            "parallel-plate-resonance",
            f"Parallel-plate resonance: by {at} a Floquet mode travels between the slot plane and "
            "the ground, where it and the feed lines can resonate.",
            "Set walls = true, or use a smaller cell or a lighter backing.",
            *period,
        )
    cutoff = cavity_cutoff(array)
    if cutoff < frequency and across > 0 and model.wide_slots:
        yield Finding(
            "cavity-resonance",
            f"Cavity resonance: above {show(cutoff, 'frequency', 3)} a wave fits between the "
            "walls, and a scan across the slots meets a narrow blind spot that a sweep can miss.",
            "adljax verify finds it. Nearer walls (cavity_width), a wider slot or a lighter "
            "backing move it up.",
            *period,
        )
    elif cutoff < frequency and across > 0:
        yield Finding(
            "cavity-resonance",
            f"Cavity resonance: above {show(cutoff, 'frequency', 3)} a wave fits between the "
            "walls, and a scan across the slots can meet a narrow blind spot that the closed form "
            "leaves out.",
            "adljax verify finds it. A wider slot moves it up, a narrower slot thins it, and a "
            "lighter backing or a smaller cell removes it.",
            *period,
        )
    for index, via in enumerate(antenna.vias):
        if via.diameter > _WIDEST_VIA * cell.min():
            name = via.diameter_name(index)
            yield Finding(
                "wide-via",
                f"Wide via: {name} = {show(via.diameter, 'length', 3)} is over "
                f"{_WIDEST_VIA} of the cell.",
                "Use several thinner ones, or verify in full wave.",
                name,
                float(via.diameter),
            )
    if np.isfinite(frequency * cell).all() and rings_needed(array, frequency) > most_rings(antenna):
        yield Finding(
            "large-cell",
            f"Large cell: at {at} the cell spans too many wavelengths in its densest layer for the "
            "fast sum.",
            "Use a smaller cell or a lower frequency.",
            *period,
        )


def array_margins(
    antenna: ConnectedSlots, reach: Reach | None, model: SheetModel
) -> Iterator[Margin]:
    """The margins of the slot's width."""
    wide, width = _has_wide_slots(antenna, model), float(antenna.slot_width)
    yield Margin(NARROW_SLOT_RULE, width - _WIDEST_SLOT[wide] * float(antenna.wall_spacing))
    if reach is not None and reach.across and not (wide or antenna.dual):
        yield Margin(NARROW_SLOT_RULE, width - _WIDEST_SCANNED_SLOT / reach.across)
