"""Figure 4.5: the permittivity of an endless stack against angle, for d = 0.0785 λ.

The text gives neither the spacing nor the three patch sizes. The spacing here is that of Fig. 4.10.
"""

import numpy as np

import adljax
from adljax import Dielectric, Patches, Slab
from experiments.thesis.common import ANGLES, F0, Drawing, curve, panels


def draw() -> Drawing:
    figure, grid = panels(["TE", "TM"], "θ (deg)", "ε_eff")
    rows = []
    for colour, gap in enumerate((0.005, 0.01, 0.02)):
        slab = Slab([Dielectric(0.012), Patches(gap, 0.0785)])
        for model in ("variational", "classic"):
            eps = np.real(adljax.effective_permittivity(slab, F0, np.radians(ANGLES), model=model))
            for axes, values in zip(grid, eps, strict=True):
                curve(axes, ANGLES, values, model, colour, f"w = {gap:g} λ, {model}")
        ours = f"{eps[0, -1]:.2f} and {eps[1, -1]:.2f} classic, from {eps[0, 0]:.2f} at broadside"
        rows.append((f"TE and TM at grazing, w = {gap:g} λ", "over 1, and 1", ours))
    grid[1].legend(fontsize=8)
    return figure, rows
