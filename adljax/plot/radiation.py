"""Figures of what an array or a single antenna radiates, against frequency.

Each reads the `figures` of a solver's response, and draws those that it finds there.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from adljax.arrays.drive import aperture_gain
from adljax.design.antennas import Slots
from adljax.design.designs import AnyDesign, Design
from adljax.design.goal import Zone
from adljax.design.resolved import resolve
from adljax.design.sources import PeriodicAntenna, Source
from adljax.design.sweep import Sweep
from adljax.errors import RangeWarning
from adljax.lines.polarization import LINEAR_DB
from adljax.numerics.special import FLOOR_DB, decibels
from adljax.numerics.types import Reals
from adljax.plot.bands import GIGAHERTZ, add_legend, in_bands, mark_bands
from adljax.plot.figure import new_axes
from adljax.plot.match_plots import Captioned, direction_label, draw_curves
from adljax.plot.slots import plot_cuts, plot_power_budget
from adljax.sheets import MODELS, Model
from adljax.sheets.model import SheetModel
from adljax.single.response import SlotResponse
from adljax.solvers.interface import Response

_NULL_DB = -60.0  # a level under this is a null of symmetry, and is left out
_MOST_DIRECTIONS = 60


class Scale(NamedTuple):
    """An ordinate: its `label`, the least span that it shows, and what it cannot pass."""

    label: str
    least_span: float
    lowest: float = -np.inf
    highest: float = np.inf


# By the names that a response and a goal's limits give the figures.
SCALES = {
    "efficiency": Scale("Total efficiency", 0.3, 0.0, 1.0),
    "gain_dbi": Scale("Gain (dBi)", 4.0),
    "axial_ratio_db": Scale("Axial ratio (dB)", 3.0, 0.0, LINEAR_DB),
    "calibration_loss_db": Scale("Gain given up (dB)", 0.2),
    "cross_pol_db": Scale("Cross-polarisation (dB)", 15.0, _NULL_DB),
    "coupling_db": Scale("Coupling between the ports (dB)", 15.0, _NULL_DB, 0.0),
    "front_to_back_db": Scale("Front-to-back ratio (dB)", 6.0),
    "surface_wave_loss_db": Scale("Surface-wave loss (dB)", 1.0, 0.0),
    "transmission_db": Scale("Transmission (dB)", 1.0, _NULL_DB, 0.0),
}


def level_curves(
    name: str, frequency: Reals, curves: Mapping[str, Reals], zones: Sequence[Zone]
) -> Figure:
    """Curves of the figure `name` against Hz, on a scale that suits their values in the bands."""
    figure, axes = new_axes()
    draw_curves(axes, frequency, curves)
    mark_bands(axes, zones, name)

    scale, inside = SCALES[name], in_bands(frequency, zones)
    limits = [zone.limits[name] for zone in zones if name in zone.limits]
    values = np.concatenate([limits, *(curve[inside] for curve in curves.values())])
    shown = np.minimum(values[np.isfinite(values) & (values >= scale.lowest)], scale.highest)
    low, high = (shown.min(), shown.max()) if shown.size else (_NULL_DB, _NULL_DB)
    margin = 0.3 * scale.least_span + 0.1 * (high - low)
    bottom, top = max(low - margin, scale.lowest), min(high + margin, scale.highest)
    axes.set(ylabel=scale.label, ylim=(bottom, top))
    add_legend(axes)
    return figure


def _scanned_figures(
    source: Source, sweep: Sweep, response: Response, zones: Sequence[Zone]
) -> Captioned:
    frequency, figures = np.array(sweep.frequency), response.figures
    directions = list(zip(sweep.theta, sweep.phi, strict=True))[:_MOST_DIRECTIONS]
    labels = [direction_label(*direction, source.h_plane) for direction in directions]

    def by_direction(table: Reals) -> dict[str, Reals]:
        return dict(zip(labels, table.T, strict=False))

    if "efficiency" in figures:
        curves = by_direction(np.asarray(figures["efficiency"]))
        caption = "Total efficiency: the power in the main beam over that available at the port"
        yield caption, level_curves("efficiency", frequency, curves, zones)
    if "gain_dbi" in figures and isinstance(source, PeriodicAntenna):
        curves = by_direction(np.asarray(figures["gain_dbi"]))
        figure = level_curves("gain_dbi", frequency, curves, zones)
        figure.axes[0].set_ylabel("Realised gain (dBi)")
        ideal = decibels(aperture_gain(source, frequency, np.zeros(())))
        figure.axes[0].plot(frequency / GIGAHERTZ, ideal, "k:", linewidth=1, label="4πA/λ²")
        add_legend(figure.axes[0])
        yield "Co-polar realised gain of one cell, whose area is A", figure
    is_limited = any("axial_ratio_db" in zone.limits for zone in zones)
    axial_ratio = np.asarray(figures.get("axial_ratio_db", np.full((1, len(sweep.theta)), np.nan)))
    is_elliptical = axial_ratio[:, np.abs(sweep.theta).argmin()].min() < LINEAR_DB
    if "axial_ratio_db" in figures and (is_limited or is_elliptical):
        curves = by_direction(axial_ratio)
        yield "Axial ratio", level_curves("axial_ratio_db", frequency, curves, zones)
    levels = {
        "calibration_loss_db": "Co-polar gain that calibrated weights give up, against fixed ones",
        "cross_pol_db": "Cross-polarisation (Ludwig 3)",
        "coupling_db": "Coupling between the two ports, as the active |S21|",
    }
    for name, caption in levels.items():
        if name in figures:
            curves = by_direction(np.asarray(figures[name]))
            nulls = [label for label, level in curves.items() if level.max() < _NULL_DB]
            unseen = (
                f". Under −{-_NULL_DB:g} dB, and so unseen: {'; '.join(nulls)}" if nulls else ""
            )
            yield caption + unseen, level_curves(name, frequency, curves, zones)


def _single_figures(frequency: Reals, response: Response, zones: Sequence[Zone]) -> Captioned:
    figures = {name.removesuffix("_ohm"): x[:, 0] for name, x in response.figures.items()}
    panels = {
        "gain_dbi": {
            "gain": "gain_dbi",
            "realised gain": "realized_gain_dbi",
            "directivity": "directivity_dbi",
        },
        "front_to_back_db": {
            "at broadside": "front_to_back_db",
            "of the powers": "power_front_to_back_db",
        },
        "surface_wave_loss_db": {"loss": "surface_wave_loss_db"},
    }
    if np.min(figures.get("front_to_back_db", 0.0)) > -FLOOR_DB - 1:
        del panels["front_to_back_db"]  # over a ground nothing goes backward
    for name, names in panels.items():
        curves = {key: np.asarray(figures[x]) for key, x in names.items() if x in figures}
        if curves:
            caption = SCALES[name].label.partition(" (")[0] + " at broadside" * (name == "gain_dbi")
            if len(curves) > 1 and any(name in zone.limits for zone in zones):
                caption += f". The goal is for the curve “{next(iter(curves))}”"
            yield caption, level_curves(name, frequency, curves, zones)
    if figures.keys() >= set(SlotResponse._fields):
        slots = SlotResponse(*(figures[name] for name in SlotResponse._fields))
        accepted = 1 - abs(np.asarray(response.reflection[:, 0, 0])) ** 2
        radiated = np.asarray(slots.forward + slots.backward)
        curves = {"both sides": accepted * radiated, "forward": accepted * np.array(slots.forward)}
        caption = "Total efficiency: the radiated power over that available at the port"
        yield caption, level_curves("efficiency", frequency, curves, zones)
        yield "Where the accepted power goes", plot_power_budget(frequency, slots)


def radiation_figures(
    design: AnyDesign, sweep: Sweep, response: Response, zones: Sequence[Zone]
) -> Captioned:
    """What leaves a design, over a sweep of rising frequencies. The captions have no full stop."""
    source = resolve(design).source
    if isinstance(source, Slots):
        yield from _single_figures(np.array(sweep.frequency), response, zones)
    else:
        yield from _scanned_figures(source, sweep, response, zones)


def pattern_figures(design: AnyDesign, frequency: float, model: Model) -> Captioned:
    """The cuts of a single antenna at `frequency` (Hz); nothing for other designs."""
    has_sheet_model = isinstance(model, SheetModel) or model in MODELS
    if isinstance(design, Design) and isinstance(design.antenna, Slots) and has_sheet_model:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RangeWarning)  # a report lists them in its own place
            cuts = plot_cuts(design, frequency, model=model)
        yield f"The pattern and its cross-polarisation at {frequency / GIGAHERTZ:.4g} GHz", cuts
