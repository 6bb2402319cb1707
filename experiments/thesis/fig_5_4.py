"""Figure 5.4: the X-band patterns at three frequencies, with the sheets (solid) and without.

The ground plane has no end, so the E-plane has a null at grazing that a finite board fills.
"""

from experiments.thesis.antennas import CUT, cuts
from experiments.thesis.common import Drawing, panels


def draw() -> Drawing:
    titles = [f"{plane}-plane, {f} GHz" for plane in "EH" for f in (9.5, 10, 10.5)]
    figure, grid = panels(titles, "θ (deg)", "Directivity (dBi)", rows=2)
    for kind, style in {"antenna": "C0", "bare": "C1--"}.items():
        co, _ = cuts("xband", kind)
        for axes, values in zip(grid, [*co[:, 2], *co[:, 0]], strict=True):
            axes.plot(CUT, values, style)
            axes.set(ylim=(-25, 12), xticks=range(-180, 181, 90))
    return figure, []
