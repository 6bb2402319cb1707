"""The figures of a design's response, each with its caption, which has no full stop."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, Zone
from adljax.design.goal_limits import LIMITS
from adljax.design.quantities import show
from adljax.design.sweep import Sweep
from adljax.numerics.special import FLOOR_DB, decibels
from adljax.numerics.types import Complexes
from adljax.plot import match_plots
from adljax.plot.bands import in_bands
from adljax.plot.figure import new_axes
from adljax.plot.loci import loci, wave_name
from adljax.plot.match_plots import Captioned
from adljax.plot.radiation import level_curves, radiation_figures
from adljax.plot.smith import smith_chart
from adljax.solvers.interface import AnySolver, Response
from adljax.solvers.table import solver_for
from optim.report.curve_points import Volume
from optim.verification.outcome import Verification, in_band, judged_vswr

BESIDE = "Lines: closed form. Dots and crosses: full wave"
POWER = "Where the power goes"


def _band_text(zone: Zone) -> str:
    return " to ".join(show(edge, "frequency") for edge in dict.fromkeys(zone.band))


def locus_figures(
    sweep: Sweep, curves: Mapping[str, Complexes], zones: Sequence[Zone]
) -> Captioned:
    """The VSWR of each curve of Γ, and its Smith chart in each band of `zones`."""
    frequency = np.sort(sweep.frequency)
    ratios = {label: vswr_of_reflection(curve) for label, curve in curves.items()}
    yield "VSWR by direction", match_plots.vswr_curves(frequency, ratios, zones)
    swept = [zone for zone in zones if in_band(frequency, zone.band).any()]
    for zone in swept:
        caption = f"Smith chart, normalised to the port, and bold over {_band_text(zone)}"
        yield caption, smith_chart(frequency, curves, zone)
    if not swept:
        yield "Smith chart, normalised to the port", smith_chart(frequency, curves, None)


def power_figures(
    design: AnyDesign, solver: AnySolver, sweep: Sweep, response: Response, zones: Sequence[Zone]
) -> Captioned:
    """What an antenna radiates, or what a stack lets through. The frequencies must rise."""
    yield from radiation_figures(design, sweep, response, zones)
    if "transmission" in response.figures:
        waves = loci(design.source, solver, sweep, response.figures["transmission"])
        levels = {label: decibels(abs(wave) ** 2) for label, wave in waves.items()}
        if max(level.max() for level in levels.values()) > FLOOR_DB + 1:
            figure = level_curves("transmission_db", np.array(sweep.frequency), levels, zones)
            yield "Transmission, which counts both mismatch and loss", figure


def scan_maps(volume: Volume, zones: Sequence[Zone]) -> Captioned:
    """The VSWR over the directions of zones that share a scan; nothing if there is no scan."""
    scan = zones[0].scan
    if not volume.is_mapped:
        return
    if min(scan) and volume.phi.any():
        for zone in zones:
            worst = volume.vswr[in_bands(volume.frequency, [zone])].max(axis=0)
            limit = zone.limits["vswr"]
            broken = "; the goal's limit is dashed" if worst.min() < limit < worst.max() else ""
            caption = f"The worst VSWR in each direction, over {_band_text(zone)}{broken}"
            yield caption, match_plots.cone_map(volume.theta, volume.phi, worst, limit)
        return
    rim = volume.theta[-1].argmax()
    waves = " and ".join(map(wave_name, volume.waves))
    angles, vswr = volume.theta[:, rim], volume.vswr[..., rim]
    figure = match_plots.incidence_map(volume.frequency, angles, vswr, waves, zones)
    yield "VSWR against frequency and angle; the goal's limit is dashed", figure


def limit_figures(volume: Volume, zones: Sequence[Zone]) -> Captioned:
    """The worst of each further figure that the zones limit, over a scan."""
    for name, limit in LIMITS.items():
        if volume.theta.any() and any(name in zone.limits for zone in zones):
            pick = np.max if limit.is_ceiling else np.min
            curves = {"worst direction": pick(volume.figures[name], axis=1)}
            figure = level_curves(name, volume.frequency, curves, zones)
            yield f"{limit.title} over the whole scan", figure


def beside_fullwave(check: Verification, goal: Goal, design: AnyDesign) -> Figure:
    """The closed form as lines and full wave as dots, in the main planes; crosses for the rest."""
    figure, axes = new_axes()
    closed, full = judged_vswr(check, goal, solver_for(design))
    planes, gigahertz = design.source.planes, check.frequency / 1e9
    shown, colours = np.zeros(len(full), bool), dict[str, str]()
    for zone in goal.zones:
        for theta, phi in zone.curve_directions(design.source):
            on_curve = np.isclose(check.theta, theta) & np.isclose(check.phi, phi)
            index = np.flatnonzero(on_curve & in_band(check.frequency, zone.band))
            if not index.size:
                continue
            index, shown[index] = index[np.argsort(gigahertz[index])], True
            label = (
                match_plots.direction_label(theta, phi, design.source.h_plane)
                if len(planes) > 1
                else f"{np.degrees(theta):.3g}°"
            )
            key = None if label in colours else label
            colour = colours.setdefault(label, f"C{len(colours)}")
            axes.plot(gigahertz[index], closed[index], color=colour, linewidth=1, label=key)
            axes.scatter(gigahertz[index], full[index], s=16, color=colour)
    rest = ~shown
    axes.scatter(
        gigahertz[rest],
        full[rest],
        s=10,
        c="0.6",
        marker="x",
        linewidths=0.7,
        label="other directions",
    )
    match_plots.finish_vswr(axes, max(full.max(), closed.max()), goal.zones)
    return figure
