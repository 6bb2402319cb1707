"""Plots of a match: against frequency, on a Smith chart, and over the scan cone."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from adljax.design.goal import Zone
from adljax.numerics.types import Reals

_MOST_KEYS = 12
_HIGHEST_IN_A_MAP = 20.0


def new_axes(**options: str) -> tuple[Figure, Axes]:
    """A figure of the usual size, and its axes."""
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    return figure, figure.add_subplot(**options)


def direction_label(theta: float, phi: float) -> str:
    """A direction in radians, as a legend names it."""
    if theta == 0:
        return "broadside"
    plane = {0: "H-plane", 45: "D-plane", 90: "E-plane"}.get(round(np.degrees(phi), 6))
    return f"{np.degrees(theta):.3g}°, {plane or f'φ = {np.degrees(phi):.3g}°'}"


def finish_vswr(axes: Axes, highest: float, zones: Sequence[Zone]) -> None:
    """Label VSWR axes, mark each zone's limit, and let no far-off curve flatten the rest."""
    limits = [zone.limits["vswr"] for zone in zones]
    if len(zones) == 1:
        axes.axhline(limits[0], color="black", linestyle=":", linewidth=1, label="goal")
    elif zones:
        low, high = np.transpose([zone.band for zone in zones]) / 1e9
        axes.hlines(limits, low, high, "black", ":", linewidth=1, label="goal")
    top = min(max(highest, max(limits, default=1.2)), 3 * max(limits, default=3))
    axes.set(xlabel="Frequency (GHz)", ylabel="VSWR", ylim=(1, 1 + 1.35 * (top - 1)))
    axes.grid(alpha=0.3)
    if len(axes.get_legend_handles_labels()[1]) <= _MOST_KEYS + 1:
        axes.legend(loc="upper center", ncols=3, fontsize="small", frameon=False)


def vswr_curves(frequency: Reals, curves: Mapping[str, Reals], zones: Sequence[Zone]) -> Figure:
    """One curve of VSWR for each label, against frequency in Hz. A NaN breaks a curve."""
    figure, axes = new_axes()
    is_known = ~np.isnan(frequency)
    has_lone_point = np.any(np.convolve(is_known, [1, 0, 1])[1:-1][is_known] == 0)
    for label, vswr in curves.items():
        marker = "o" if has_lone_point or len(frequency) < 4 else ""
        axes.plot(frequency / 1e9, vswr, label=label, marker=marker, markersize=4)
    finish_vswr(axes, max(np.nan_to_num(x, nan=1.0).max() for x in curves.values()), zones)
    return figure


def smith_chart(curves: Mapping[str, np.ndarray], limits: Sequence[float]) -> Figure:
    """One locus of Γ for each label, with a dot at its lowest frequency, and VSWR circles."""
    figure, axes = new_axes(aspect="equal")
    sweep = np.tan(np.linspace(-1, 1, 401) * (np.pi / 2 - 1e-4))
    values = (0.2, 0.5, 1, 2, 5)
    grid = [r + 1j * sweep for r in (0, *values)]
    grid += [sweep[200:] + 1j * sign * x for x in (0, *values) for sign in (1, -1)]
    for impedance in grid:
        reflection = (impedance - 1) / (impedance + 1)
        axes.plot(reflection.real, reflection.imag, color="0.8", linewidth=0.6)
    for value in values:
        axes.text((value - 1) / (value + 1), 0.01, f"{value:g}", color="0.5", fontsize="x-small")
    for label, reflection in curves.items():
        axes.plot(
            reflection.real, reflection.imag, label=label, marker="o", markevery=[0], markersize=4
        )
    for limit in limits:
        circle = (limit - 1) / (limit + 1) * np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.plot(circle.real, circle.imag, "k:", linewidth=1, label=f"VSWR {limit:.3g}")
    axes.set_axis_off()
    if len(curves) <= _MOST_KEYS:
        axes.legend(loc="upper left", bbox_to_anchor=(0.92, 1), fontsize="small", frameon=False)
    return figure


def cone_map(theta: Reals, phi: Reals, vswr: Reals) -> Figure:
    """VSWR on a quarter of a scan volume, mirrored to the whole. Arrays are [outward, around]."""
    figure, axes = new_axes(projection="polar")

    def mirrored(values: Reals) -> Reals:
        return np.hstack([values, values[:, -2::-1], values[:, 1:], values[:, -2::-1]])

    back = phi[:, -2::-1]
    around = np.hstack([phi, np.pi - back, np.pi + phi[:, 1:], 2 * np.pi - back])
    levels = np.minimum(mirrored(vswr), _HIGHEST_IN_A_MAP)
    filled = axes.contourf(around, np.degrees(mirrored(theta)), levels, 14, cmap="viridis")
    axes.set_xticks(np.radians([0, 45, 90, 180, 270]), ["H", "D", "E", "H", "E"])
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    axes.yaxis.set_major_formatter("{x:g}°")
    axes.tick_params(axis="y", colors="white", labelsize="small")
    axes.grid(alpha=0.3)
    figure.colorbar(filled, label="Worst VSWR over the band", shrink=0.85)
    return figure


def incidence_map(frequency: np.ndarray, theta: np.ndarray, vswr: np.ndarray, waves: str) -> Figure:
    """VSWR of shape (frequency, theta) in one plane; `waves` names its polarisations, if any."""
    figure, axes = new_axes(xlabel="Frequency (GHz)", ylabel="θ (deg)")
    mesh = axes.pcolormesh(
        frequency / 1e9, np.degrees(theta), np.minimum(vswr, _HIGHEST_IN_A_MAP).T
    )
    figure.colorbar(mesh, label=f"Worst VSWR of {waves}" if waves else "VSWR")
    return figure
