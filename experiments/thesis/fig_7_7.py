"""Figure 7.7: the VSWR of the array of Tables 7.2 and 7.3, at broadside and at 50°.

Dashed: classic. Solid: variational. Circles: full wave. Each sheet of slab 1 lies on top of its
laminate, and slabs 2 and 3 hold one spacing fewer than sheets.
"""

import adljax
from experiments.thesis.arrays import plot_vswr
from experiments.thesis.common import STYLES, Drawing, panels


def draw() -> Drawing:
    figure, (axes,) = panels(["Without bonds"], "Frequency (GHz)", "VSWR on 70 Ω")
    design = adljax.load("table-7-2")
    ours = plot_vswr(axes, design, tuple(STYLES), (7e9, 14e9))
    return figure, [
        ("VSWR under 2; the worst from 7 to 14 GHz", "over an octave", ours),
        ("Height", "7.1 mm", f"{1e3 * adljax.height(design):.2f} mm"),
    ]
