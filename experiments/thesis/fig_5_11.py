"""Figures 5.11, 5.12 and 5.14: the prototype's normalised patterns."""

import numpy as np

from experiments.thesis.antennas import CUT, cuts, response
from experiments.thesis.common import Drawing, panels


def draw() -> Drawing:
    figure, grid = panels(["9.5 GHz", "10 GHz", "10.5 GHz"], "θ (deg)", "dB")
    co, cross = cuts("xband", "antenna")
    peak = co.max(axis=(1, 2), keepdims=True)
    co, cross = co - peak, cross - peak
    for axes, planes, diagonal in zip(grid, co, cross[:, 1], strict=True):
        axes.plot(CUT, planes.T, label=["H", "D", "E"])
        axes.plot(CUT, diagonal, "k:", label="D, cross")
        axes.set(ylim=(-40, 1), xticks=range(-180, 181, 90))
    grid[0].legend(fontsize=8)
    widths = ", ".join(f"{np.ptp(CUT[plane > -3.01]):.0f}°" for plane in co[1])
    power = response("xband", "antenna")
    front = (power.forward / (power.forward + power.backward))[40]
    return figure, [
        ("Beamwidth in the H-, D- and E-plane, 10 GHz", "about 70°", widths),
        ("Cross-polar peak in the D-plane", "under −13 dB", f"{cross[1, 1].max():.1f} dB"),
        ("Share of the radiation that goes forward", "90%", f"{front:.0%}"),
    ]
