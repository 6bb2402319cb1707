"""Figures 3.14 to 3.17: the voltages along the gaps of one sheet."""

from adljax import Patches, Stack
from experiments.thesis.common import Drawing, panels
from experiments.thesis.sheets import plot_voltage, voltage_error, voltages

# Period, gap, θ, φ and polarisation.
CASES = {
    "3.14": (0.0785, 0.01, 0.0, 0.0, "te"),
    "3.15": (0.0785, 0.01, 60.0, 0.0, "te"),
    "3.16": (0.15, 0.02, 60.0, 40.0, "te"),
    "3.17": (0.15, 0.02, 60.0, 40.0, "tm"),
}


def draw() -> Drawing:
    titles = [f"Fig. {name}, gap along {axis}" for axis in "xy" for name in CASES]
    figure, grid = panels(titles, "Position (periods)", "Normalised voltage", rows=2)
    rows = []
    for column, (name, (period, gap, *wave)) in enumerate(CASES.items()):
        found = voltages(Stack([Patches(gap, period)]), *wave)
        plot_voltage(grid[column], found, 0)
        plot_voltage(grid[column + len(CASES)], found, 1)
        rows.append((f"Error, Fig. {name}", "agrees well", voltage_error(found, gap / period)))
    grid[len(CASES)].set_ylim(-0.1, 0.1)
    grid[0].legend(fontsize=7)
    return figure, rows
