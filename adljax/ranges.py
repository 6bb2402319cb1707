"""Where the closed forms stop being accurate. The limits follow `docs/accuracy.md`."""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.antennas import ConnectedSlots
from adljax.design.checks import on_host
from adljax.design.layers import Dielectric, Patches
from adljax.design.layout import expand, sides
from adljax.design.parameters import resolve
from adljax.design.quantities import show
from adljax.design.values import Number, is_concrete
from adljax.errors import RangeWarning
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.statics import PERIOD_TOLERANCE

NEAREST_SHEET = 0.25  # distance from the slot plane, in periods
COARSEST_PERIOD = 0.15  # in wavelengths in the host
WIDEST_SLOT = {False: 0.2, True: 0.5}  # in cells, with one transverse function and with three
CLOSEST_UNEQUAL = 0.5  # distance between sheets of different periods, in the longer period

# The array's fast sum treats at most this many rings of modes exactly, and wants its cut this
# far beyond the last pole.
MAX_RINGS = 10
POLE_MARGIN = 1.3


class Sheet(NamedTuple):
    """A sheet at the distance `level` from its stack's inner face."""

    label: str
    period: Number
    level: Number


def sheet_levels(design: Any, side: str) -> list[Sheet]:
    """The sheets of one side. Levels and periods are linear in the design's parameters."""
    sheets, level = [], 0.0
    for placed in expand(design, side):
        if isinstance(placed.layer, Dielectric):
            level = level + placed.layer.thickness
        elif isinstance(placed.layer, Patches):
            sheets.append(Sheet(placed.label, placed.period, level))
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


def _sheet_notes(design: Any, side: str, frequency: float) -> Iterator[str]:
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
    if size > COARSEST_PERIOD:
        yield (
            f"Coarse patches: the period of {label} is {size:.2f} wavelengths in its host at "
            f"{show(frequency, 'frequency')}, over {COARSEST_PERIOD}. Use a shorter period, or "
            "verify in full wave."
        )
    for lower, upper in itertools.pairwise(sheets):
        longer = max(lower.period, upper.period)
        unequal = abs(lower.period - upper.period) > 0.3 * PERIOD_TOLERANCE * longer
        if unequal and upper.level - lower.level < CLOSEST_UNEQUAL * longer:
            yield (
                f"Unequal periods: {lower.label} and {upper.label} are only "
                f"{show(upper.level - lower.level, 'length', 3)} apart, and the model drops the "
                "near field between them. Give them one period, or move them "
                f"{show(CLOSEST_UNEQUAL * longer, 'length', 3)} apart."
            )
            return


def rings_needed(design: Any, frequency: float) -> int:
    """The rings of Floquet modes that hold every pole of an array's stacks."""
    densest = max(_media(design, side)[:, 1].max(initial=1.0) for side in sides(design))
    cell = max(resolve(design).antenna.cell) * frequency / SPEED_OF_LIGHT
    return max(1, math.ceil(POLE_MARGIN * math.sqrt(2 * densest) * cell - 0.5))


def _array_notes(
    design: Any, frequency: float, theta: np.ndarray, phi: np.ndarray, wide: bool
) -> Iterator[str]:
    antenna = design.antenna
    period_x, period_y = antenna.cell
    if antenna.slot_width > WIDEST_SLOT[wide] * period_y * (1 + 1e-9):
        yield (
            f"Wide slot: antenna.slot_width = {show(antenna.slot_width, 'length', 3)} is over "
            f"{WIDEST_SLOT[wide]} of the cell. Make it narrower, or "
            f"{'verify in full wave' if wide else 'use the variational model'}."
        )
    wavelength = SPEED_OF_LIGHT / frequency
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
    notes = [note for side in sides(design) for note in _sheet_notes(design, side, highest)]
    if isinstance(getattr(design, "antenna", None), ConnectedSlots):
        theta, phi = (x.ravel() for x in np.broadcast_arrays(np.asarray(theta), np.asarray(phi)))
        notes += _array_notes(design, highest, theta, phi, sheet_model(model).wide_slots)
    return notes


def warn_outside_range(design: Any, frequency: Any, theta: Any, phi: Any, model: Model) -> None:
    """Issue a `RangeWarning` for each of `range_warnings`, if the values are known."""
    if is_concrete((design, frequency, theta, phi)):
        for note in range_warnings(design, frequency, theta, phi, model=model):
            warnings.warn(note, RangeWarning, stacklevel=3)
