"""Plots of a match: against frequency, and over the scan."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from adljax.design.goal import Zone
from adljax.numerics.types import Reals
from adljax.plot.bands import GIGAHERTZ, add_legend, in_bands, mark_bands, runs
from adljax.plot.figure import new_axes

Captioned = Iterator[tuple[str, Figure]]

_HIGHEST_VSWR = 20.0  # that a plot shows
_FEWEST_FOR_A_LINE = 4
_REFINEMENT = 4


def direction_label(theta: float, phi: float, h_plane: float | None = 0.0) -> str:
    """A direction in radians, as a legend names it. `h_plane` is that plane's azimuth, if any."""
    if theta == 0:
        return "broadside"
    turn = math.nan if h_plane is None else round(math.degrees(abs(phi - h_plane)), 6)
    plane = {0.0: "H-plane", 45.0: "D-plane", 90.0: "E-plane"}.get(turn if phi >= 0 else math.nan)
    return f"{np.degrees(theta):.3g}°, {plane or f'φ = {np.degrees(phi):.3g}°'}"


def draw_curves(axes: Axes, frequency: Reals, curves: Mapping[str, Reals]) -> None:
    """One curve for each label, against rising frequencies in Hz. A NaN breaks a curve."""
    for number, (label, values) in enumerate(curves.items()):
        for piece, run in enumerate(runs(frequency)):
            axes.plot(
                frequency[run] / GIGAHERTZ,
                values[run],
                color=f"C{number}",
                marker="o" if len(run) < _FEWEST_FOR_A_LINE else "",
                markersize=4,
                zorder=2 if number else 2.1,  # the first is the one that matters most
                label=None if piece else label,
            )


def _highest_shown(in_band: float, zones: Sequence[Zone]) -> float:
    """The top of a VSWR scale. It holds the band's worst, and twice the room under the limit."""
    limit = max((zone.limits.get("vswr", 1.5) for zone in zones), default=1.5)
    worst = min(np.nan_to_num(in_band, nan=1.0), _HIGHEST_VSWR)
    return float(1 + max(2 * (limit - 1), 1.2 * (worst - 1)))


def finish_vswr(axes: Axes, in_band: float, zones: Sequence[Zone]) -> None:
    """Label VSWR axes, mark the zones, and scale them to the highest VSWR `in_band`."""
    mark_bands(axes, zones, "vswr")
    axes.set(ylabel="VSWR", ylim=(1, _highest_shown(in_band, zones)))
    add_legend(axes)


def vswr_curves(
    frequency: Reals,
    curves: Mapping[str, Reals],
    zones: Sequence[Zone],
    worst: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """One curve of VSWR for each label, against Hz. `worst` is a frequency and VSWR to mark."""
    figure, axes = new_axes(ax)
    draw_curves(axes, frequency, curves)
    inside = in_bands(frequency, zones)
    highest = max(np.nan_to_num(vswr[inside], nan=1.0).max() for vswr in curves.values())
    if worst is not None:
        at, vswr = worst[0] / GIGAHERTZ, min(worst[1], _HIGHEST_VSWR)
        axes.plot(at, vswr, "kv", markersize=6, zorder=3, label=f"worst case, {worst[1]:.3g}")
        highest = max(highest, vswr)
    finish_vswr(axes, highest, zones)
    return figure


def _refined(grid: Reals) -> Reals:
    """A grid with more points along both axes, by an interpolation that adds no peak."""
    for axis, count in enumerate(grid.shape):
        between = np.linspace(0, count - 1, _REFINEMENT * (count - 1) + 1)
        grid = PchipInterpolator(np.arange(count), grid, axis=axis)(between)
    return grid


def cone_map(theta: Reals, phi: Reals, vswr: Reals, limit: float, ax: Axes | None = None) -> Figure:
    """VSWR on all, a half or a quarter of a scan volume, drawn whole, with the contour of `limit`.

    Arrays are [outward, around]. A quarter is mirrored, and a half is turned about broadside.
    """
    phi = np.unwrap(phi)
    if phi.max() < 0.75 * np.pi:
        phi = np.hstack([phi, np.pi - phi[:, -2::-1]])
        theta, vswr = (np.hstack([x, x[:, -2::-1]]) for x in (theta, vswr))
    if phi.max() < 1.5 * np.pi:
        phi = np.hstack([phi, np.pi + phi[:, 1:]])
        theta, vswr = (np.hstack([x, x[:, 1:]]) for x in (theta, vswr))
    phi, degrees = _refined(phi), _refined(np.degrees(theta))
    shown = _refined(np.fmin(vswr, _HIGHEST_VSWR))

    figure, axes = new_axes(ax, projection="polar")
    levels = MaxNLocator(14, steps=[1, 2, 5]).tick_values(shown.min(), shown.max() + 1e-3)
    filled = axes.contourf(phi, degrees, shown, levels, cmap="YlGnBu")
    if shown.min() < limit < shown.max():
        axes.contour(phi, degrees, shown, [limit], colors="red", linestyles="dashed")
    planes = ["H-plane", "D-plane", "E-plane", "", ""]
    axes.set_xticks(np.radians([0, 45, 90, 180, 270]), planes, fontsize=9)
    for label in axes.get_xticklabels()[:2]:
        label.set_horizontalalignment("left")
    axes.tick_params(axis="x", pad=0)
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    axes.yaxis.set_major_formatter("{x:g}°")
    axes.tick_params(axis="y", labelsize=9)
    for label in axes.get_yticklabels():
        label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1})
    axes.grid(alpha=0.4)
    axes.figure.colorbar(filled, ax=axes, label="Worst VSWR over the band", shrink=0.85)
    return figure


def incidence_map(
    frequency: Reals,
    theta: Reals,
    vswr: Reals,
    waves: str,
    zones: Sequence[Zone],
    ax: Axes | None = None,
) -> Figure:
    """VSWR of shape (frequency, theta) in one plane; `waves` names its polarisations, if any."""
    figure, axes = new_axes(ax, xlabel="Frequency (GHz)", ylabel="θ (deg)")
    top = _highest_shown(vswr[in_bands(frequency, zones)].max(), zones)
    grid = (frequency / GIGAHERTZ, np.degrees(theta), np.minimum(vswr, 2 * top).T)
    levels = np.add(1, MaxNLocator(14, steps=[1, 2, 5]).tick_values(0, top - 1))
    filled = axes.contourf(*grid, levels, cmap="YlGnBu", extend="max")
    for limit in {zone.limits["vswr"] for zone in zones}:
        if vswr.min() < limit < vswr.max():
            axes.contour(*grid, [limit], colors="red", linestyles="dashed", linewidths=1.2)
    for edge in {edge for zone in zones for edge in zone.band}:
        axes.axvline(edge / GIGAHERTZ, color="black", linewidth=1)
    axes.figure.colorbar(filled, ax=axes, label=f"Worst VSWR of {waves}" if waves else "VSWR")
    return figure
