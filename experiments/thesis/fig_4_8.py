"""Figure 4.8: the four sheets of Figure 4.6 at 60°."""

from experiments.thesis.common import Drawing, panels
from experiments.thesis.sheets import plot_scattering


def draw() -> Drawing:
    titles = [f"{wave}, {part}" for wave in ("TE", "TM") for part in ("magnitude", "phase (deg)")]
    figure, grid = panels(titles, "f/f0", "", rows=2)
    rows = [
        (f"Largest error in S, {wave}", "good agreement", plot_scattering(*pair, 60.0, line))
        for line, (wave, pair) in enumerate({"TE": grid[:2], "TM": grid[2:]}.items())
    ]
    grid[0].legend(fontsize=7)
    return figure, rows
