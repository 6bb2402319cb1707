"""Figure 2.6: a plain slab of ε_r = 4 guides a surface wave; strips in air with ε_eff = 4 do not.

The strips are those of Table 2.1, with w_x as their width and the three rows centred in the slab.
The field is the total E_x at z = λ/10.
"""

import numpy as np

from adljax import solve_strip_slab
from experiments.thesis.common import F0, Drawing, decibels, panels

SOURCE = {"thickness": 0.125, "source_length": 0.2, "frequency": F0}
STRIPS = {"heights": [0.0125, 0.0625, 0.1125], "period": 0.16, "width": 0.135, "count": 11}


def draw() -> Drawing:
    slabs = {
        "Plain slab": solve_strip_slab(**SOURCE, eps_r=4.0),
        "Strips in air": solve_strip_slab(**SOURCE, **STRIPS),
    }
    figure, grid = panels(list(slabs), "x (λ)", "E_x over its peak")
    x, rows = np.linspace(-3, 3, 1201), []
    for axes, (name, slab) in zip(grid, slabs.items(), strict=True):
        field = slab.near_field(x, 0.1)
        peak = np.abs(field).max()
        axes.plot(x, field.real / peak, x, field.imag / peak, linewidth=0.8)
        axes.plot(x, np.abs(field) / peak, "k")
        near, far = decibels(slab.near_field([3.0, 6.0], 0.1) / peak)
        said = "constant" if slab.surface_wave else "decays to zero"
        balance = abs((slab.radiated + slab.surface_wave) / slab.supplied - 1)
        rows += [
            (f"{name}: |E_x| at 3 λ and 6 λ", said, f"{near:.1f} and {far:.1f} dB"),
            (f"{name}: unradiated power", "", f"{abs(1 - slab.radiated / slab.supplied):.1%}"),
            (f"{name}: error in the power balance", "", f"{balance:.0e}"),
        ]
    grid[1].legend(["Re", "Im", "magnitude"])
    return figure, rows
