"""Figure 3.10: the TE-TM coupling term beside the sheet's susceptance.

The gap, which the text does not give, is a tenth of the period. The sums keep their exact k_z
(Eqs. A.43, A.49 and A.54). The full-wave points come from the sheet's admittance matrix at
θ = 60° and φ = 22.5°, where the coupling is strongest.
"""

import numpy as np

from adljax import Patches, Stack, sheet_coupling
from adljax.design.resolved import flatten
from adljax.fullwave.stack import solve_stack
from adljax.fullwave.structure import structure
from experiments.thesis.common import F0, Drawing, panels


def draw() -> Drawing:
    figure, (axes,) = panels(["w = d/10"], "Period (λ)", "Susceptance (mS)")
    size, few = np.linspace(0.01, 0.5, 50), np.linspace(0.05, 0.3, 6)
    closed = sheet_coupling(period=1.0, gap=0.1, frequency=F0 * size)
    axes.plot(size, 1e3 * closed.susceptance, label="B_s")
    axes.plot(size, 1e3 * np.abs(closed.coupling), label="|Y_c|")
    sheet, theta, rows = structure(flatten(Stack([Patches(0.1, 1.0)]))), np.radians(60.0), []
    for period in few:
        fields = solve_stack(sheet, 7, F0 * period, theta, np.pi / 8)
        admittance = np.abs(fields.current[0] @ np.linalg.inv(fields.field[1]))
        own, coupling = admittance[1, 1], 4 * admittance[0, 1] / np.sin(theta) ** 2
        axes.plot(period, 1e3 * own, "C0o", period, 1e3 * coupling, "C1o", fillstyle="none")
        if np.isclose(period, [0.1, 0.25]).any():
            share = np.interp(period, size, np.abs(closed.coupling / closed.susceptance))
            ours = f"{share:.1%} closed form, {coupling / own:.1%} full wave"
            rows.append((f"|Y_c|/B_s at d = {period:.2f} λ", "negligible", ours))
    axes.legend(title="circles: full wave")
    return figure, rows
