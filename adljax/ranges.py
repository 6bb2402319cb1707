"""Where the closed forms stop being accurate. The limits follow `docs/accuracy.md`."""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.checks import on_host
from adljax.design.layers import Dielectric, Ground, Patches
from adljax.design.layout import expand, sides
from adljax.design.parameters import resolve
from adljax.design.quantities import show
from adljax.design.values import Number, is_concrete
from adljax.errors import RangeWarning
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.statics import PERIOD_TOLERANCE
from adljax.sheets.variational import Variational

NEAREST_SHEET = 0.25  # distance from the slot plane, in periods
WIDEST_SLOT = {False: 0.2, True: 0.5}  # in cells, with one transverse function and with four
WIDEST_SCANNED_SLOT = 0.35  # k_y w, in radians: past it, one transverse function is not enough
WIDEST_SINGLE_SLOT = 0.2  # in lengths of the slot
CLOSEST_UNEQUAL = 0.5  # distance between sheets of different periods, in the longer period

# The array's fast sum treats at most this many rings of modes exactly, and wants its cut this
# far beyond the last pole.
MAX_RINGS = 10
POLE_MARGIN = 1.3


class _Limits(NamedTuple):
    """The limits that depend on the sheet model."""

    period_alone: float  # in wavelengths in the host, for a stack in air
    period_over_slot: float
    shifted_spacing: float  # in periods, between shifted sheets with a gap over `_WIDE_GAP`


_WIDE_GAP = 0.1  # in periods
_VARIATIONAL_LIMITS = _Limits(0.25, 0.2, 0.1)
_CLASSIC_LIMITS = _Limits(0.2, 0.2, 0.25)  # also for a model of the user's own


def _limits(model: Model) -> _Limits:
    return _VARIATIONAL_LIMITS if isinstance(sheet_model(model), Variational) else _CLASSIC_LIMITS


class Sheet(NamedTuple):
    """A sheet at the distance `level` from its stack's inner face."""

    label: str
    period: Number
    level: Number
    gap: Number
    shift: Number


def sheet_levels(design: Any, side: str) -> list[Sheet]:
    """The sheets of one side. Levels and periods are linear in the design's parameters."""
    sheets, level = [], 0.0
    for placed in expand(design, side):
        if isinstance(placed.layer, Dielectric):
            level = level + placed.layer.thickness
        elif isinstance(placed.layer, Patches):
            sheets.append(Sheet(placed.label, placed.period, level, placed.layer.gap, placed.shift))
    return sheets


def _media(design: Any, side: str) -> np.ndarray:
    layers = (x.layer for x in expand(design, side))
    rows = [(x.thickness, x.eps_r) for x in layers if isinstance(x, Dielectric)]
    return np.array(rows, dtype=float).reshape(-1, 2)


def _host_permittivity(media: np.ndarray, sheet: Sheet) -> float:
    """Mean ε_r within the reach, period/2π, of a sheet's first harmonic."""
    faces = np.append(0.0, np.cumsum(media[:, 0])) - sheet.level
    share = np.sign(faces) * -np.expm1(-2 * np.pi * np.abs(faces) / sheet.period) / 2
    return float(1 + np.diff(share) @ (media[:, 1] - 1))


def _sheet_notes(design: Any, side: str, frequency: float, limits: _Limits) -> Iterator[str]:
    sheets = sheet_levels(design, side)
    if not sheets:
        return
    first = sheets[0]
    if side != "layers" and first.level < NEAREST_SHEET * first.period * (1 - 1e-9):
        yield (
            f"Near sheet: {first.label} is {show(first.level, 'length', 3)} from the slot plane, "
            f"under a quarter of its period. The closed form cannot see where its patches lie "
            f"over the slot. Move it to {show(NEAREST_SHEET * first.period, 'length', 4)}, or "
            "verify in full wave."
        )
    media, wavelength = _media(design, side), SPEED_OF_LIGHT / frequency
    size, label = max(
        (float(x.period) * math.sqrt(_host_permittivity(media, x)) / wavelength, x.label)
        for x in sheets
    )
    coarsest = limits.period_alone if side == "layers" else limits.period_over_slot
    if size > coarsest * (1 + 1e-9):
        yield (
            f"Coarse patches: the period of {label} is {size:.2f} wavelengths in its host at "
            f"{show(frequency, 'frequency')}, over {coarsest}. Use a shorter period, or "
            "verify in full wave."
        )
    for check in (_unequal_periods, _close_and_shifted):
        notes = (check(*pair, limits) for pair in itertools.pairwise(sheets))
        yield from itertools.islice(filter(None, notes), 1)


def _one_lattice(lower: Sheet, upper: Sheet) -> bool:
    return math.isclose(lower.period, upper.period, rel_tol=0.3 * PERIOD_TOLERANCE)


def _unequal_periods(lower: Sheet, upper: Sheet, _: _Limits) -> str | None:
    spacing, closest = upper.level - lower.level, CLOSEST_UNEQUAL * max(lower.period, upper.period)
    if _one_lattice(lower, upper) or spacing >= closest * (1 - 1e-9):
        return None
    return (
        f"Unequal periods: {lower.label} and {upper.label} are only "
        f"{show(spacing, 'length', 3)} apart, and the model drops the near field between them. "
        f"Give them one period, or move them {show(closest, 'length', 3)} apart."
    )


def _close_and_shifted(lower: Sheet, upper: Sheet, limits: _Limits) -> str | None:
    spacing, closest = upper.level - lower.level, limits.shifted_spacing * lower.period
    offset = abs(math.remainder(upper.shift - lower.shift, 1)) * lower.period
    wide = max(lower.gap, upper.gap) > _WIDE_GAP * lower.period * (1 + 1e-9)
    if not (_one_lattice(lower, upper) and wide and spacing < min(offset, closest * (1 - 1e-9))):
        return None
    return (
        f"Close shifted sheets: {lower.label} and {upper.label} are only "
        f"{show(spacing, 'length', 3)} apart, and the model misses the field where the corners of "
        f"their patches overlap. Move them {show(closest, 'length', 3)} apart, narrow the gaps to "
        f"{show(_WIDE_GAP * lower.period, 'length', 3)}, or verify in full wave."
    )


def longest_periods(design: Any, side: str, frequency: float, model: Model) -> list[float]:
    """For each sheet, the period (m) past which its patches are coarse, in its present host."""
    limits, media = _limits(model), _media(design, side)
    share = limits.period_alone if side == "layers" else limits.period_over_slot
    hosts = (_host_permittivity(media, sheet) for sheet in sheet_levels(design, side))
    return [share * SPEED_OF_LIGHT / (frequency * math.sqrt(host)) for host in hosts]


def least_spacings(design: Any, side: str, model: Model) -> list[float]:
    """For each pair of neighbours, how many periods apart their shifts and gaps need them."""
    spacings = []
    for lower, upper in itertools.pairwise(sheet_levels(design, side)):
        offset = abs(math.remainder(upper.shift - lower.shift, 1))
        wide = max(lower.gap, upper.gap) > _WIDE_GAP * lower.period
        spacings.append(min(offset, _limits(model).shifted_spacing) if wide else 0.0)
    return spacings


def rings_needed(design: Any, frequency: float) -> int:
    """The rings of Floquet modes that hold every pole of an array's stacks."""
    densest = max(_media(design, side)[:, 1].max(initial=1.0) for side in sides(design))
    cell = max(resolve(design).antenna.cell) * frequency / SPEED_OF_LIGHT
    return max(1, math.ceil(POLE_MARGIN * math.sqrt(2 * densest) * cell - 0.5))


def backing_index(design: Any) -> float:
    """The refractive index for a wave between the slot plane and the ground; 0 without a ground."""
    media = _media(design, "below")
    if not (design.below and isinstance(design.below[-1], Ground)):
        return 0.0
    return math.sqrt(media[:, 0].sum() / (media[:, 0] / media[:, 1]).sum())


def cavity_cutoff(design: Any) -> float:
    """The frequency at which half that wave fits between an array's walls; infinite if none."""
    antenna, index = resolve(design).antenna, backing_index(design)
    if not (antenna.walls and index) or antenna.dual:
        return math.inf
    return SPEED_OF_LIGHT / (2 * index * float(antenna.cell[1]))


def has_wide_slots(design: Any, model: Model) -> bool:
    """Whether an array's slot has four transverse functions, and not one."""
    return sheet_model(model).wide_slots and not design.antenna.dual


def _array_notes(
    design: Any, frequency: float, theta: np.ndarray, phi: np.ndarray, wide: bool
) -> Iterator[str]:
    antenna = design.antenna
    period_x, period_y = antenna.cell
    remedy = ", or verify in full wave" if wide else ", or use the variational model"
    remedy = "" if antenna.dual else remedy
    if antenna.slot_width > WIDEST_SLOT[wide] * period_y * (1 + 1e-9):
        yield (
            f"Wide slot: antenna.slot_width = {show(antenna.slot_width, 'length', 3)} is over "
            f"{WIDEST_SLOT[wide]} of the cell. Make it narrower{remedy}."
        )
    wavelength = SPEED_OF_LIGHT / frequency
    across = 2 * np.pi / wavelength * np.abs(np.sin(theta) * np.sin(phi)).max()
    if not wide and across * antenna.slot_width > WIDEST_SCANNED_SLOT * (1 + 1e-9):
        yield (
            f"Scanned slot: at {show(frequency, 'frequency')}, a scan across a slot "
            f"{show(antenna.slot_width, 'length', 3)} wide makes its field uneven, which the "
            f"model leaves out. Narrow it to {show(WIDEST_SCANNED_SLOT / across, 'length', 3)}"
            f"{remedy}."
        )
    m, n = np.array([pair for pair in itertools.product((-1, 0, 1), repeat=2) if any(pair)]).T
    u = (np.sin(theta) * np.cos(phi))[:, None] + m * wavelength / period_x
    v = (np.sin(theta) * np.sin(phi))[:, None] + n * wavelength / period_y
    reach = np.hypot(u, v).min(axis=1)
    if reach.min() < 1:
        worst = reach.argmin()
        yield (
            f"Grating lobe: at {show(frequency, 'frequency')}, theta = "
            f"{show(theta[worst], 'angle', 3)} and phi = {show(phi[worst], 'angle', 3)}, a second "
            "beam radiates. Use a smaller cell, a lower frequency or less scan."
        )
    index = backing_index(design)
    if index and not antenna.walls and reach.min() < index:
        yield (
            f"Parallel-plate resonance: by {show(frequency, 'frequency')} a Floquet mode travels "
            "between the slot plane and the ground, where it and the feed lines can resonate. "
            "Set walls = true, or use a smaller cell or a lighter backing."
        )
    cutoff = cavity_cutoff(design)
    if cutoff < frequency and across > 0:
        yield (
            f"Cavity resonance: above {show(cutoff, 'frequency', 3)} a wave fits between the "
            "walls, and a scan across the slots can meet a narrow blind spot that the closed form "
            "leaves out. adljax verify finds it. A wider slot moves it up, a narrower slot thins "
            "it, and a lighter backing or a smaller cell removes it."
        )
    if rings_needed(design, frequency) > MAX_RINGS:
        yield (
            f"Large cell: at {show(frequency, 'frequency')} the cell spans too many wavelengths "
            "in its densest layer for the fast sum. Use a smaller cell or a lower frequency."
        )


def range_warnings(
    design: Any, frequency: Any, theta: Any = 0.0, phi: Any = 0.0, *, model: Model = DEFAULT_MODEL
) -> list[str]:
    """Why the closed form may be inaccurate at these points; empty if it is in range."""
    if not (np.size(frequency) and np.size(theta) and np.size(phi)):
        return []
    design, highest = resolve(on_host(design)), float(np.max(np.asarray(frequency)))
    model = sheet_model(model)
    limits = _limits(model)
    notes = [note for side in sides(design) for note in _sheet_notes(design, side, highest, limits)]
    if isinstance(getattr(design, "antenna", None), ConnectedSlots):
        theta, phi = (x.ravel() for x in np.broadcast_arrays(np.asarray(theta), np.asarray(phi)))
        notes += _array_notes(design, highest, theta, phi, has_wide_slots(design, model))
    slots = getattr(design, "antenna", None)
    if isinstance(slots, Slots) and slots.slot_width / slots.length > WIDEST_SINGLE_SLOT + 1e-9:
        notes.append(
            f"Wide slot: antenna.slot_width = {show(slots.slot_width, 'length', 3)} is over "
            f"{WIDEST_SINGLE_SLOT} of the length, and the model has one function across it. "
            "Make it narrower."
        )
    return notes


def warn_outside_range(
    design: Any, frequency: Any, theta: Any, phi: Any, model: Model, stacklevel: int = 3
) -> None:
    """Issue a `RangeWarning` for each of `range_warnings`, if the values are known."""
    if is_concrete((design, frequency, theta, phi)):
        for note in range_warnings(design, frequency, theta, phi, model=model):
            warnings.warn(note, RangeWarning, stacklevel=stacklevel)
