"""Plots of a finite array: its elements' match, their coupling, the beam, and blind spots."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from adljax.arrays.blindness import BlindSpot
from adljax.errors import DesignError
from adljax.numerics.types import Reals
from adljax.plot.figure import new_axes
from adljax.plot.fonts import choose_fonts
from adljax.responses.patterns import Gain


def _grid_map(values: Reals, name: str, label: str, axis_label: str) -> Figure:
    if np.ndim(values) != 2:
        raise DesignError(
            f"{name} has shape {np.shape(values)}. Give one frequency and one direction, so that "
            "only the elements' two axes remain."
        )
    figure, axes = new_axes()
    figure.colorbar(axes.imshow(np.transpose(values), origin="lower"), label=label)
    axes.set(xlabel=f"{axis_label} along x (H-plane)", ylabel=f"{axis_label} along y (E-plane)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def plot_elements(vswr: ArrayLike) -> Figure:
    """The active VSWR of N × M elements, from `finite_response`."""
    return _grid_map(np.asarray(vswr), "vswr", "Active VSWR", "Element")


def plot_coupling(coupling: ArrayLike) -> Figure:
    """|S| in dB against the distance in cells, from `mutual_coupling`."""
    level = 20 * np.log10(np.maximum(np.abs(np.asarray(coupling)), 1e-10))
    return _grid_map(level, "coupling", "|S| (dB)", "Cells")


def plot_gain_cuts(theta: ArrayLike, cuts: Mapping[str, Gain], span_db: float = 50.0) -> Figure:
    """Gain against `theta` (rad) for each label: co-polar solid, and cross-polar dashed."""
    figure, axes = new_axes()
    top = max(float(np.max(gain.co_dbi)) for gain in cuts.values()) + 3
    for label, gain in cuts.items():
        (line,) = axes.plot(np.degrees(theta), gain.co_dbi, label=label)
        if np.max(gain.cross_dbi) > top - span_db:
            name = f"{label}, cross-polar"
            axes.plot(np.degrees(theta), gain.cross_dbi, "--", color=line.get_color(), label=name)
    axes.set(xlabel="θ (deg)", ylabel="Realised gain (dBi)", ylim=(top - span_db, top))
    axes.grid(alpha=0.3)
    legend = figure.legend(loc="outside upper center", ncols=3, fontsize="small", frameon=False)
    choose_fonts(legend.get_texts())
    return figure


def plot_blindness(spots: Sequence[BlindSpot], band: tuple[float, float], scan: float) -> Figure:
    """The result of `scan_blindness` over its `band` (Hz) and `scan` (rad), by azimuth."""
    figure, axes = new_axes()
    for phi in sorted({spot.phi for spot in spots}):
        frequency, theta = np.transpose([spot[:2] for spot in spots if spot.phi == phi])
        label = f"φ = {np.degrees(phi):.3g}°"
        axes.plot(frequency / 1e9, np.degrees(theta), "o", label=label, clip_on=False)
    if spots:
        axes.legend(fontsize="small")
    else:
        axes.text(0.5, 0.5, "No blind spot found", ha="center", transform=axes.transAxes)
    axes.set(xlabel="Frequency (GHz)", ylabel="Blind angle θ (deg)", ylim=(0, np.degrees(scan)))
    if band[0] < band[1]:
        axes.set_xlim(band[0] / 1e9, band[1] / 1e9)
    axes.grid(alpha=0.3)
    return figure
