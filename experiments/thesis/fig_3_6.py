"""Figure 3.6: how long three functions describe the gap voltages, as the cell grows.

TE at 60°, with gaps of λ/100. The text names the periods λ/15 and λ/4; the third is ours.
The closed form takes Eq. 3.27 in its limit for a small cell.
"""

from adljax import Patches, Stack
from experiments.thesis.common import Drawing, panels
from experiments.thesis.sheets import plot_voltage, voltage_error, voltages

DIVISORS = (15, 4, 3)


def draw() -> Drawing:
    titles = [f"d = λ/{n}, gap along {axis}" for axis in "xy" for n in DIVISORS]
    figure, grid = panels(titles, "Position (periods)", "Normalised voltage", rows=2)
    rows = []
    for column, n in enumerate(DIVISORS):
        found = voltages(Stack([Patches(0.01, 1 / n)]), 60.0, 0.0, "te")
        plot_voltage(grid[column], found, 0)
        plot_voltage(grid[column + len(DIVISORS)], found, 1)
        said = "good" if n >= 4 else "worse"
        rows.append((f"Error in voltage, d = λ/{n}", said, voltage_error(found, 0.01 * n)))
    grid[0].legend(fontsize=7, ncols=2)
    return figure, rows
