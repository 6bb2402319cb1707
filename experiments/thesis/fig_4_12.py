"""Figure 4.12: H_x on the ground plane of Figure 4.11, and the poles' part in it."""

import numpy as np

from adljax.lines.near_field import near_field
from experiments.thesis.common import Drawing, panels
from experiments.thesis.fig_4_11 import DESIGN


def draw() -> Drawing:
    distance, phi = np.linspace(2e-3, 60e-3, 117), np.radians([[0.0], [90.0]])
    field = near_field(DESIGN, np.array([10e9, 20e9]), distance, phi, model="classic")
    titles = [f"{f} GHz, along {axis}" for f in (10, 20) for axis in "xy"]
    figure, grid = panels(titles, "Distance (mm)", "|H_x| (A/m)", rows=2)
    for colour, (name, values) in enumerate(field._asdict().items()):
        for axes, row in zip(grid, np.abs(values).reshape(4, -1), strict=True):
            axes.semilogy(1e3 * distance, np.maximum(row, 1e-9), f"C{colour}", label=name)
            axes.set_ylim(1e-1, 2e3)
    grid[0].legend()
    low, high = np.abs(field.surface / field.total)[:, 0, -1]
    name = "Surface wave over the total, 60 mm along x, at 10 and 20 GHz"
    return figure, [(name, "none; dominant", f"{low:.2f}; {high:.2f}")]
