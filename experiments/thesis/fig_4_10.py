"""Figure 4.10: the gap voltages on each of seven sheets, for TE at 60° and φ = 0.

Errors are relative to the largest voltage, and leave out the crossing, where a gap has no edges
to measure between.
"""

import numpy as np

from adljax import Dielectric, Patches, Slab, Stack
from experiments.thesis.common import Drawing, curve, panels
from experiments.thesis.sheets import POSITION, voltage_error, voltages

SHEET = Patches(0.01, 0.0785)


def draw() -> Drawing:
    found = voltages(Stack([Slab([SHEET, Dielectric(0.012)], 6), SHEET]), 60.0, 0.0, "te")
    titles = ["Gap along x", "Gap along y"]
    figure, grid = panels(titles, "Position (periods)", "|Voltage|, normalised")
    for model, values in found.items():
        shown = slice(None, None, 8 if model == "fullwave" else 1)
        for axes, gap in zip(grid, np.abs(values), strict=True):
            for colour, sheet in enumerate(gap):
                label = f"sheet {colour + 1}" if model == "variational" else None
                curve(axes, POSITION[shown], sheet[shown], model, colour, label)
    grid[1].legend(fontsize=7)
    figure.suptitle("Solid: variational. Dashed: classic. Circles: full wave.", fontsize=10)
    middle = {model: x[:1, :, -1:].repeat(len(POSITION), axis=2) for model, x in found.items()}
    crossing = {model: x[1:] / np.abs(found["fullwave"][1]).max() for model, x in found.items()}
    ratio = 0.01 / 0.0785
    return figure, [
        ("Largest error in voltage", "agrees well", voltage_error(found, ratio)),
        ("The same, at the middle of a patch's edge", "", voltage_error(middle, ratio)),
        ("The same, along y and over that gap's own peak", "", voltage_error(crossing, ratio)),
    ]
