"""Figure 2.7: a host of ε_r = 2, without strips and with them.

The strips are 0.09 λ wide, on the lattice of Table 2.1, with the rows centred in the slab.
"""

import numpy as np

from adljax import solve_strip_slab, strip_permittivity
from experiments.thesis.common import F0, Drawing, panels

HOST = {"thickness": 0.175, "eps_r": 2.0, "source_length": 0.2, "frequency": F0}
LATTICE = {"period": 0.16, "width": 0.09}


def draw() -> Drawing:
    slabs = {
        "Without strips": solve_strip_slab(**HOST),
        "With strips": solve_strip_slab(
            **HOST, **LATTICE, heights=[0.0375, 0.0875, 0.1375], count=11
        ),
    }
    figure, grid = panels(list(slabs), "x (λ)", "|E_x| over its peak")
    eps = strip_permittivity(**LATTICE, spacing=0.05, eps_r=2.0, frequency=F0)
    x, rows = np.linspace(-3, 3, 1201), [("ε_eff", "4", f"{eps:.2f}")]
    for axes, (name, slab) in zip(grid, slabs.items(), strict=True):
        field = np.abs(slab.near_field(x, 0.1))
        axes.plot(x, field / field.max())
        axes.set_ylim(0, 1.05)
        share = slab.surface_wave / slab.supplied
        ours = f"{field[-1] / field.max():.2f} of the peak field, {share:.0%} of the power"
        rows.append((f"Surface wave, {name.lower()}", "the same in both", ours))
    return figure, rows
