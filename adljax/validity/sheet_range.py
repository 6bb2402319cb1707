"""The range of the sheet models. Values are known, and in NumPy."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.layers import Layer
from adljax.design.quantities import show
from adljax.design.resolved import Placed, Resolved
from adljax.design.rows import FlatLayers
from adljax.design.sheets import Film, Patches, is_resistive
from adljax.design.sources import Source
from adljax.errors import Finding
from adljax.numerics.types import Scalar
from adljax.sheets.model import SheetModel
from adljax.sheets.statics import PERIOD_TOLERANCE
from adljax.sheets.variational import Variational
from adljax.validity.margins import ROUNDING, Margin, Reach

NEAREST_SHEET = 0.25  # distance from the slot plane, in periods
_CLOSEST_UNEQUAL = 0.5  # distance between sheets of different periods, in the longer period
_WIDE_GAP = 0.1  # in periods
_RECTANGLES_PERIOD = 0.18  # in wavelengths in the host; a long, narrow patch resonates early
_UNLIKE_GAPS = 0.25  # distance between rectangles, in the difference of their gaps
_MOST_OBLONG = 0.7  # a rectangle's length less its width, in periods
_NEAREST_RESISTIVE = 0.25  # distance from a sheet to a resistive one, in periods


class _Limits(NamedTuple):
    """The limits that depend on the sheet model."""

    period_alone: float  # in wavelengths in the host, for a stack in air
    period_over_slot: float
    shifted_spacing: float  # in periods, between shifted sheets with a gap over `_WIDE_GAP`

    def period(self, layers: FlatLayers) -> float:
        if layers.gap_y is not None:
            return _RECTANGLES_PERIOD
        return self.period_over_slot if layers.on_metal else self.period_alone


def _limits(model: SheetModel) -> _Limits:
    """A model of the user's own is held to the limits of the classic one."""
    return _Limits(0.25, 0.2, 0.1) if isinstance(model, Variational) else _Limits(0.2, 0.2, 0.25)


class SheetLevel(NamedTuple):
    """A sheet at the distance `level` (m) from its stack's inner face, with its widest `gap`."""

    label: str
    period: float
    level: float
    gap: float
    shift: float


def sheet_levels(design: Resolved[Source], side: str) -> list[SheetLevel]:
    """The sheets of one side. Levels and periods are linear in the design's parameters."""
    layers = design.flat_side(side)
    thickness = layers.thickness.tolist()
    levels = itertools.accumulate(sum(thickness[i] for i in run) for run in layers.runs[:-1])
    labels = [placed.label for placed in design.sheets(side)]
    gaps = layers.gap if layers.gap_y is None else np.maximum(layers.gap, layers.gap_y)
    columns = (labels, layers.period.tolist(), levels, gaps.tolist(), layers.shift.tolist())
    return [SheetLevel(*row) for row in zip(*columns, strict=True)]


def _host_index(layers: FlatLayers, sheet: SheetLevel) -> float:
    """The root of the mean ε_r within the reach, period/2π, of a sheet's first harmonic."""
    order = layers.order
    faces = np.append(0.0, np.cumsum(layers.thickness[order])) - sheet.level
    share = np.sign(faces) * -np.expm1(-2 * np.pi * np.abs(faces) / sheet.period) / 2
    return math.sqrt(1 + np.diff(share) @ (layers.eps_r[order] - 1))


def _least_spacing(lower: SheetLevel, upper: SheetLevel, limits: _Limits) -> float:
    """How many periods apart two neighbours' shifts and gaps need them."""
    offset = abs(math.remainder(upper.shift - lower.shift, 1))
    is_wide = max(lower.gap, upper.gap) > _WIDE_GAP * lower.period * (1 + ROUNDING)
    return min(offset, limits.shifted_spacing) if is_wide else 0.0


def _one_lattice(lower: SheetLevel, upper: SheetLevel) -> bool:
    return math.isclose(lower.period, upper.period, rel_tol=0.3 * PERIOD_TOLERANCE)


def _near_sheet(first: SheetLevel) -> Iterator[Finding]:
    nearest = NEAREST_SHEET * first.period
    if first.level < nearest * (1 - ROUNDING):
        yield Finding(
            "near-sheet",
            f"Near sheet: {first.label} is {show(first.level, 'length', 3)} from the slot plane, "
            "under a quarter of its period. The closed form cannot see where its patches lie "
            "over the slot.",
            f"Move it to {show(nearest, 'length', 4)}, or verify in full wave.",
            first.label,
            first.level,
        )


def _coarse_patches(
    layers: FlatLayers, sheets: list[SheetLevel], frequency: float, limits: _Limits
) -> Iterator[Finding]:
    wavelength = SPEED_OF_LIGHT / frequency
    size, sheet = max((x.period * _host_index(layers, x) / wavelength, x) for x in sheets)
    if size > limits.period(layers) * (1 + ROUNDING):
        yield Finding(
            "coarse-patches",
            f"Coarse patches: the period of {sheet.label} is {size:.2f} wavelengths in its host at "
            f"{show(frequency, 'frequency')}, over {limits.period(layers)}.",
            "Use a shorter period, or verify in full wave.",
            f"{sheet.label}.period",
            sheet.period,
        )


def _unequal_periods(sheets: list[SheetLevel]) -> Iterator[Finding]:
    for lower, upper in itertools.pairwise(sheets):
        spacing = upper.level - lower.level
        closest = _CLOSEST_UNEQUAL * max(lower.period, upper.period)
        if not _one_lattice(lower, upper) and spacing < closest * (1 - ROUNDING):
            yield Finding(
                "unequal-periods",
                f"Unequal periods: {lower.label} and {upper.label} are only "
                f"{show(spacing, 'length', 3)} apart, and the model drops the near field between "
                "them.",
                f"Give them one period, or move them {show(closest, 'length', 3)} apart.",
                f"{upper.label}.period",
                upper.period,
            )
            return


def _close_and_shifted(sheets: list[SheetLevel], limits: _Limits) -> Iterator[Finding]:
    for lower, upper in itertools.pairwise(sheets):
        spacing = upper.level - lower.level
        needed = _least_spacing(lower, upper, limits) * lower.period
        if _one_lattice(lower, upper) and spacing < needed * (1 - ROUNDING):
            closest = limits.shifted_spacing * lower.period
            yield Finding(
                "close-shifted-sheets",
                f"Close shifted sheets: {lower.label} and {upper.label} are only "
                f"{show(spacing, 'length', 3)} apart, and the model misses the field where the "
                "corners of their patches overlap.",
                f"Move them {show(closest, 'length', 3)} apart, narrow the gaps to "
                f"{show(_WIDE_GAP * lower.period, 'length', 3)}, or verify in full wave.",
                upper.label,
                spacing,
            )
            return


class _Spacing(NamedTuple):
    """Two neighbouring sheets that are `actual` metres apart, and need `least` for a `reason`."""

    lower: str
    upper: str
    actual: float
    least: float
    reason: str


def _needed_spacings(design: Resolved[Source], side: str) -> Iterator[_Spacing]:
    """What rectangles and resistive sheets ask of their neighbours. Each is linear."""
    last: Placed | None = None
    distance = 0.0
    for placed in design.sides[side]:
        layer = placed.layer
        if not isinstance(layer, Patches | Film):
            distance += float(layer.height)
            continue
        if last is not None:
            for least, reason in _least_spacings(last.layer, layer):
                yield _Spacing(last.label, placed.label, distance, float(least), reason)
        last, distance = placed, 0.0


def _least_spacings(lower: Layer, upper: Layer) -> Iterator[tuple[Scalar, str]]:
    patches = [sheet for sheet in (lower, upper) if isinstance(sheet, Patches)]
    for sheet in patches if is_resistive(lower) or is_resistive(upper) else ():
        yield _NEAREST_RESISTIVE * sheet.pitch, "the loss in the near field of the patches"
    if len(patches) == 2 and any(sheet.is_anisotropic for sheet in patches):
        for first, second in itertools.permutations(patches):
            for wide, narrow in zip(first.gaps_along, second.gaps_along, strict=True):
                yield _UNLIKE_GAPS * (wide - narrow), "the field of a narrow gap within a wide one"


def _too_close(design: Resolved[Source], side: str) -> Iterator[Finding]:
    broken = [x for x in _needed_spacings(design, side) if x.actual < x.least * (1 - ROUNDING)]
    if broken:
        lower, upper, actual, least, reason = max(broken, key=lambda x: x.least - x.actual)
        yield Finding(
            "close-sheets",
            f"Close sheets: {lower} and {upper} are only {show(actual, 'length', 3)} apart, and "
            f"the model misses {reason}.",
            f"Move them {show(least, 'length', 3)} apart, or verify in full wave.",
            upper,
            actual,
        )


def _rectangles(design: Resolved[Source], side: str) -> Iterator[tuple[str, Patches]]:
    for placed in design.sides[side]:
        if isinstance(placed.layer, Patches) and placed.layer.is_anisotropic:
            yield placed.label, placed.layer


def _narrow_patches(design: Resolved[Source], side: str) -> Iterator[Finding]:
    for label, sheet in _rectangles(design, side):
        narrow, wide = sorted(map(float, sheet.gaps_along))
        most = _MOST_OBLONG * float(sheet.pitch)
        if wide - narrow > most * (1 + ROUNDING):
            yield Finding(
                "narrow-patches",
                f"Narrow patches: the two gaps of {label} differ by over {_MOST_OBLONG} of its "
                "period, and the model overstates the capacitance between the ends of such strips.",
                f"Cut the wider gap to {show(narrow + most, 'length', 3)}, or verify in full wave.",
                label,
                wide,
            )
            return


def sheet_findings(
    design: Resolved[Source], side: str, frequency: float, model: SheetModel
) -> Iterator[Finding]:
    """The limits that one side's sheets are past, up to `frequency` (Hz). Each kind comes once."""
    layers, sheets, limits = design.flat_side(side), sheet_levels(design, side), _limits(model)
    if not sheets:
        return
    if layers.on_metal:
        yield from _near_sheet(sheets[0])
    yield from _coarse_patches(layers, sheets, frequency, limits)
    yield from _unequal_periods(sheets)
    yield from _close_and_shifted(sheets, limits)
    yield from _too_close(design, side)
    yield from _narrow_patches(design, side)


def sheet_margins(
    design: Resolved[Source],
    side: str,
    typical: Resolved[Source],
    reach: Reach | None,
    model: SheetModel,
) -> Iterator[Margin]:
    """The margins of one side. Limits that are not linear are read from the `typical` design."""
    layers, sheets, limits = typical.flat_side(side), sheet_levels(design, side), _limits(model)
    typical_sheets = sheet_levels(typical, side)
    if sheets and layers.on_metal:
        excess = NEAREST_SHEET * sheets[0].period - sheets[0].level
        yield Margin("the first sheet must be far enough from the slots for the model", excess)
    for index, (lower, upper) in enumerate(itertools.pairwise(sheets)):
        least = _least_spacing(typical_sheets[index], typical_sheets[index + 1], limits)
        excess = least * lower.period - (upper.level - lower.level)
        yield Margin("shifted sheets must be far enough apart for the model", excess)
    for spacing in _needed_spacings(design, side):
        text = "rectangles and resistive sheets must be far enough apart for the model"
        yield Margin(text, spacing.least - spacing.actual)
    for _, patches in _rectangles(design, side):
        for first, second in itertools.permutations(patches.gaps_along):
            excess = float(first - second - _MOST_OBLONG * patches.pitch)
            yield Margin("rectangles must be wide enough for the model", excess)
    if reach is None:
        return
    for sheet, typical_sheet in zip(sheets, typical_sheets, strict=True):
        wavelength = SPEED_OF_LIGHT / (reach.frequency * _host_index(layers, typical_sheet))
        excess = sheet.period - limits.period(layers) * wavelength
        yield Margin("the patch period must be short enough for the model", excess)
