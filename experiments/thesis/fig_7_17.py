"""Figure 7.17: the dual-polarised array: VSWR, and cross-polarisation in the diagonal plane.

The text gives no dimensions of its own, so these are Tables 7.4 and 7.5 with crossed slots. As in
Figure 7.9, the ideal gap feed does not match the wide slot.
"""

import numpy as np

import adljax
from experiments.thesis.arrays import FREQUENCY, plot_vswr, table_7_4
from experiments.thesis.common import Drawing, panels

THETA = np.array([20.0, 30.0, 40.0, 50.0])


def draw() -> Drawing:
    figure, (match, cross) = panels(
        ["VSWR on 70 Ω", "Cross-polarisation (dB)"], "Frequency (GHz)", ""
    )
    design = table_7_4(walls=False, dual=True)
    ours = plot_vswr(match, design, ("variational",), (6.5e9, 14.3e9))
    level = adljax.array_response(design, FREQUENCY, np.radians(THETA), np.pi / 4).cross_pol_db
    cross.plot(FREQUENCY / 1e9, level, label=[f"θ = {x:g}°" for x in THETA])
    cross.legend()
    worst = level[(FREQUENCY > 6.49e9) & (FREQUENCY < 14.31e9)].max()
    return figure, [
        ("VSWR under 2; the worst in that band", "6.5 to 14.3 GHz", ours),
        ("Worst cross-polarisation in that band", "about −10 dB", f"{worst:.1f} dB"),
    ]
