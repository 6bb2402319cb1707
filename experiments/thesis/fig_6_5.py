"""Figure 6.5: the normalised patterns at 305 GHz."""

from experiments.thesis.antennas import CUT, KINDS, cuts
from experiments.thesis.common import Drawing, panels


def draw() -> Drawing:
    figure, grid = panels(["E-plane", "H-plane"], "θ (deg)", "dB")
    for kind, label in KINDS.items():
        co = cuts("thz", kind)[0][1]
        for axes, plane in zip(grid, co[[2, 0]], strict=True):
            axes.plot(CUT, plane - co.max(), label=label)
            axes.set(ylim=(-40, 1), xticks=range(-180, 181, 90))
    grid[0].legend()
    return figure, []
