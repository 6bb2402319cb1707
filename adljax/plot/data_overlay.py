"""Data from a measurement or another solver, laid over the model's curves."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from adljax.errors import DesignError
from adljax.io.touchstone.network_data import NetworkData
from adljax.numerics.types import Reals
from adljax.plot.figure import Figure
from adljax.plot.fonts import draw_literally

_FLOOR = 1e-5  # -100 dB

Entry = tuple[int, int]  # to, from


class _Trace(NamedTuple):
    """A network, and how it is drawn."""

    label: str
    network: NetworkData
    color: str
    linestyle: str
    marker: str


def plot_overlay(data: NetworkData, curves: Mapping[str, NetworkData]) -> Figure:
    """Magnitude and phase of S: `data` as dots, and each of `curves` as a line under its label.

    The last curve is solid. All must share the data's ports and reference impedance. Entries that
    were not measured are left out.
    """
    entries = _entries(data)
    traces = _traces(data, curves)
    hertz, unit = (1e9, "GHz") if data.frequency.max() >= 1e9 else (1e6, "MHz")
    figure = Figure(figsize=(3.2 + 2.2 * len(entries), 4.8), layout="constrained")
    grid = figure.subplots(2, len(entries), sharex=True, squeeze=False)
    for (upper, lower), entry in zip(grid.T, entries, strict=True):
        _draw_entry(upper, lower, traces, entry, hertz)
        lower.set_xlabel(f"Frequency ({unit})")
    grid[0, 0].set_ylabel("Magnitude (dB)")
    grid[1, 0].set_ylabel("Phase (deg)")
    labels = [trace.label for trace in traces]
    legend = figure.legend(
        grid[0, 0].lines, labels, loc="outside upper center", ncols=4, frameon=False
    )
    draw_literally(legend.get_texts())
    return figure


def _entries(data: NetworkData) -> list[Entry]:
    """Those of S11, S21 and S22 that were measured. S12 stands in for a missing S21."""
    entries = [(0, 0)]
    if data.ports > 1:
        entries += [(1, 0) if data.measured[1, 0] else (0, 1), (1, 1)]
    measured = [entry for entry in entries if data.measured[entry]]
    if not measured:
        raise DesignError("No entry of S was measured at the first two ports. Pick other ports.")
    return measured


def _traces(data: NetworkData, curves: Mapping[str, NetworkData]) -> list[_Trace]:
    traces = [_Trace("Data", data, color="0.25", linestyle="", marker=".")]
    for number, (label, curve) in enumerate(curves.items(), start=1):
        color, linestyle = ("C0", "-") if number == len(curves) else (f"C{number}", "--")
        marker = "x" if curve.frequency.size == 1 else ""
        traces.append(_Trace(label, curve, color, linestyle, marker))
    return traces


def _draw_entry(upper: Axes, lower: Axes, traces: list[_Trace], entry: Entry, hertz: float) -> None:
    """One entry of every trace, over the frequency in units of `hertz`."""
    to, source = entry
    for label, network, color, linestyle, marker in traces:
        decibels = 20 * np.log10(np.maximum(abs(network.s[:, to, source]), _FLOOR))
        degrees = np.degrees(_phase_near(network, traces[-1].network, entry))
        for axes, values in ((upper, decibels), (lower, degrees)):
            axes.plot(
                network.frequency / hertz,
                values,
                label=label,
                color=color,
                linestyle=linestyle,
                marker=marker,
                markersize=4 if marker == "." else None,
            )
    upper.set_title(f"$S_{{{to + 1}{source + 1}}}$")
    upper.grid(alpha=0.3)
    lower.grid(alpha=0.3)


def _phase_near(network: NetworkData, guide: NetworkData, entry: Entry) -> Reals:
    """The phase (rad) on the turn nearest the guide's. Unwrapped, noise at a null adds turns."""
    to, source = entry
    rising = np.argsort(guide.frequency)
    guide_phase = np.unwrap(np.angle(guide.s[rising, to, source]))
    near = np.interp(network.frequency, guide.frequency[rising], guide_phase)
    phase: Reals = near + np.angle(network.s[:, to, source] * np.exp(-1j * near))
    return phase
