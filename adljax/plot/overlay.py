"""Data from a measurement or another solver, laid over the model's curves."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from adljax.io.touchstone import NetworkData

_FLOOR = 1e-5


def plot_overlay(data: NetworkData, curves: Mapping[str, NetworkData]) -> Figure:
    """Magnitude and phase of S: `data` as dots, and each of `curves` as a line under its label.

    The last curve is solid. All must share the data's ports and reference impedance.
    """
    entries = [(0, 0)] if data.ports == 1 else [(0, 0), (1, 0), (1, 1)]
    scale, unit = (1e9, "GHz") if data.frequency.max() >= 1e9 else (1e6, "MHz")
    figure = Figure(figsize=(3.2 + 2.2 * len(entries), 4.8), layout="constrained")
    grid = figure.subplots(2, len(entries), sharex=True, squeeze=False)
    drawn = [("Data", data, {"color": "0.25", "linestyle": "", "marker": ".", "markersize": 4})]
    for index, (label, curve) in enumerate(curves.items()):
        last = index == len(curves) - 1
        style = {"color": "C0" if last else f"C{index + 1}", "linestyle": "-" if last else "--"}
        drawn.append((label, curve, {**style, "marker": "x" if curve.frequency.size == 1 else ""}))
    for (upper, lower), (to, source) in zip(grid.T, entries, strict=True):
        # Every phase takes the turn nearest the last curve's: noise at a null would add a turn.
        guide = drawn[-1][1]
        order = np.argsort(guide.frequency)
        turns = guide.frequency[order], np.unwrap(np.angle(guide.s[order, to, source]))
        for label, network, look in drawn:
            s, frequency = network.s[:, to, source], network.frequency / scale
            near = np.interp(network.frequency, *turns)
            phase = near + np.angle(s * np.exp(-1j * near))
            upper.plot(frequency, 20 * np.log10(np.maximum(abs(s), _FLOOR)), label=label, **look)
            lower.plot(frequency, np.degrees(phase), **look)
        upper.set_title(f"$S_{{{to + 1}{source + 1}}}$")
        lower.set_xlabel(f"Frequency ({unit})")
        upper.grid(alpha=0.3)
        lower.grid(alpha=0.3)
    grid[0, 0].set_ylabel("Magnitude (dB)")
    grid[1, 0].set_ylabel("Phase (deg)")
    legend = figure.legend(
        grid[0, 0].lines, [x[0] for x in drawn], loc="outside upper center", ncols=4, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
