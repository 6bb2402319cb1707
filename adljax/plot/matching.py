"""Plots of a match: against frequency, on a Smith chart, and over the scan cone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def new_axes(**options: Any) -> tuple[Figure, Any]:
    """A figure of the usual size, and its axes."""
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    return figure, figure.add_subplot(**options)


def direction_label(theta: float, phi: float) -> str:
    """A direction in radians, as a legend names it."""
    if theta == 0:
        return "broadside"
    plane = {0: "H-plane", 45: "D-plane", 90: "E-plane"}.get(round(np.degrees(phi), 6))
    return f"{np.degrees(theta):.3g}°, {plane or f'φ = {np.degrees(phi):.3g}°'}"


def finish_vswr(axes: Axes, highest: float, limit: float | None) -> None:
    """Label VSWR axes, mark the limit, and keep a far-off curve from flattening the others."""
    if limit is not None:
        axes.axhline(limit, color="black", linestyle=":", linewidth=1, label="goal")
    top = min(max(highest, limit or 1.2), 3 * (limit or 3))
    axes.set(xlabel="Frequency (GHz)", ylabel="VSWR", ylim=(1, 1 + 1.35 * (top - 1)))
    axes.grid(alpha=0.3)
    if len(axes.lines) <= 13:
        axes.legend(loc="upper center", ncols=3, fontsize="small", frameon=False)


def vswr_curves(
    frequency: np.ndarray, curves: Mapping[str, np.ndarray], limit: float | None
) -> Figure:
    """One curve of VSWR for each label, against frequency in Hz."""
    figure, axes = new_axes()
    for label, vswr in curves.items():
        axes.plot(frequency / 1e9, vswr, label=label, marker="o" if len(frequency) < 4 else "")
    finish_vswr(axes, max(np.max(x) for x in curves.values()), limit)
    return figure


def smith_chart(curves: Mapping[str, np.ndarray], limit: float | None) -> Figure:
    """One locus of Γ for each label; a dot marks its lowest frequency."""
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
    if limit is not None:
        circle = (limit - 1) / (limit + 1) * np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.plot(circle.real, circle.imag, "k:", linewidth=1, label=f"VSWR {limit:.3g}")
    axes.set_axis_off()
    if len(curves) <= 12:
        axes.legend(loc="upper left", bbox_to_anchor=(0.92, 1), fontsize="small", frameon=False)
    return figure


def cone_map(theta: np.ndarray, phi: np.ndarray, vswr: np.ndarray) -> Figure:
    """VSWR of shape (theta, phi) on a quarter of the cone, mirrored to the whole."""
    figure, axes = new_axes(projection="polar")
    around = np.concatenate([phi, np.pi - phi[-2::-1], np.pi + phi[1:], 2 * np.pi - phi[-2::-1]])
    whole = np.hstack([vswr, vswr[:, -2::-1], vswr[:, 1:], vswr[:, -2::-1]])
    filled = axes.contourf(around, np.degrees(theta), np.minimum(whole, 20), 14, cmap="viridis")
    axes.set_xticks(np.radians([0, 45, 90, 180, 270]), ["H", "D", "E", "H", "E"])
    axes.yaxis.set_major_formatter("{x:g}°")
    axes.tick_params(axis="y", colors="white", labelsize="small")
    axes.grid(alpha=0.3)
    figure.colorbar(filled, label="Worst VSWR over the band", shrink=0.85)
    return figure


def incidence_map(frequency: np.ndarray, theta: np.ndarray, vswr: np.ndarray) -> Figure:
    """A stack's VSWR of shape (frequency, theta), in its worse polarisation."""
    figure, axes = new_axes(xlabel="Frequency (GHz)", ylabel="Angle of incidence (deg)")
    mesh = axes.pcolormesh(frequency / 1e9, np.degrees(theta), np.minimum(vswr, 20).T)
    figure.colorbar(mesh, label="VSWR, the worse of TE and TM")
    return figure
