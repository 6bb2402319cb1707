"""Figure 6.3: the permittivity of the 0.3 THz slab (Table 6.1) against the angle in its host."""

import numpy as np

import adljax
from adljax import Dielectric, Patches, Slab
from experiments.thesis.common import ANGLES, Drawing, curve, panels


def draw() -> Drawing:
    figure, (axes,) = panels(["300 GHz"], "θ (deg)", "ε_eff")
    slab, rows = Slab([Dielectric(5e-6, 4.0), Patches(10e-6, 95e-6)]), []
    for model in ("classic", "variational"):
        te, tm = np.real(
            adljax.effective_permittivity(slab, 300e9, np.radians(ANGLES), model=model)
        )
        curve(axes, ANGLES, te, model, 0, f"TE, {model}")
        curve(axes, ANGLES, tm, model, 1, f"TM, {model}")
        rows.append(
            (f"TE and TM at grazing, {model}", "over 4, and 4", f"{te[-1]:.1f} and {tm[-1]:.2f}")
        )
    axes.legend()
    return figure, rows
