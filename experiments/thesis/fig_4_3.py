"""Figure 4.3: a sheet's reactance alone, and in an endless stack, at 45°.

Both use the classic model. The reactance in the stack is Eq. B.1, solved for the sheet.
"""

import numpy as np

import adljax
from adljax import Dielectric, Patches, Slab, Stack
from experiments.thesis.common import F0, Drawing, panels
from experiments.thesis.sheets import FREQUENCY, scatter

SHEET, SPACING = Patches(0.03, 0.15), 0.012


def draw() -> Drawing:
    figure, (axes,) = panels(["d = 0.15 λ, w = 0.03 λ, d_z = 0.012 λ"], "f/f0", "Reactance (Ω)")
    cosine = np.cos(np.pi / 4)
    line = 376.730313668 * cosine ** np.array([[-1], [1]])
    _, (reflection, transmission) = scatter(Stack([SHEET]), 45.0, "classic")
    alone = (-line * transmission / (2 * reflection)).imag
    slab = Slab([Dielectric(SPACING), SHEET])
    eps = np.real(adljax.effective_permittivity(slab, F0 * FREQUENCY, np.pi / 4, model="classic"))
    length = 2 * np.pi * FREQUENCY * SPACING
    change = np.cos(length * np.sqrt(eps - 0.5)) - np.cos(length * cosine)
    stacked = line * np.sin(length * cosine) / (2 * change)
    for colour, name in enumerate(("TE", "TM")):
        axes.plot(FREQUENCY, alone[colour], f"C{colour}--", label=f"{name}, alone")
        axes.plot(FREQUENCY, stacked[colour], f"C{colour}", label=f"{name}, in the stack")
    axes.set_ylim(-8000, 0)
    axes.legend()
    ours = f"{stacked[1, -1]:.0f} Ω and {alone[1, -1]:.0f} Ω"
    return figure, [("TM reactance at f0, in the stack and alone", "differ significantly", ours)]
