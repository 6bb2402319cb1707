"""Figure 7.5: the active impedance of the array of Table 7.1, with f0 = 15 GHz.

Dashed: classic. Solid: variational. Circles: full wave. Dotted: classic, without the near field
between sheets. The patch period is a fifth of the cell, since λ/11 does not divide it.
"""

import equinox as eqx
import numpy as np

import adljax
from adljax import fullwave
from adljax.design.layout import Layout
from experiments.thesis.arrays import DIRECTIONS, FREQUENCY, PLANES
from experiments.thesis.common import Drawing, curve, panels


class Isolated(adljax.Classic):
    """Each sheet has the load that it would have alone (Eq. 3.22)."""

    def loads(self, layout: Layout, on_metal: bool) -> adljax.SheetLoads:
        apart = eqx.tree_at(lambda x: x.thickness, layout, 1e3 * layout.thickness)
        return super().loads(apart, on_metal)


def draw() -> Drawing:
    figure, grid = panels(list(PLANES), "f/f0", "Resistance, reactance (Ω)", rows=2)
    design, few = adljax.load("table-7-1"), slice(10, 101, 10)
    exact = fullwave.array_response(
        design, FREQUENCY[few], *DIRECTIONS, estimate_error=False, jobs=1
    )
    found = {
        name: adljax.array_response(design, FREQUENCY, *DIRECTIONS, model=model).impedance
        for name, model in {
            "classic": "classic",
            "variational": "variational",
            "": Isolated(),
        }.items()
    }
    isolated, ratio = found.pop(""), FREQUENCY / 15e9
    for plane, axes in enumerate(grid):
        for colour, part in enumerate((np.real, np.imag)):
            curve(axes, ratio[few], part(exact.impedance[:, plane]), "fullwave", colour)
            for model, impedance in found.items():
                curve(axes, ratio, part(impedance[:, plane]), model, colour)
    grid[0].plot(ratio, isolated[:, 0].real, "C0:", ratio, isolated[:, 0].imag, "C1:")
    peaks = [ratio[np.argmax(z[:, 0].real)] for z in (found["classic"], isolated)]
    gamma = {x: adljax.reflection_coefficient(z[few], 100.0) for x, z in found.items()}
    truth = adljax.reflection_coefficient(exact.impedance, 100.0)
    errors = ", ".join(f"{np.abs(g - truth).max():.2f} {x}" for x, g in gamma.items())
    return figure, [
        ("Shift of the peak without the near field", "10%", f"{abs(peaks[1] / peaks[0] - 1):.0%}"),
        ("Largest error in Γ on 100 Ω", "good comparison", errors),
    ]
