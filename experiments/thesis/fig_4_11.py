"""Figure 4.11: the poles of nine sheets on a ground plane, with the classic model.

The gap is 0.1 mm, which gives the stated ε_eff of 10. The text prints 0.3 mm, which gives 5.1.
"""

import numpy as np

from adljax import Design, Dielectric, Patches, Slab, Slots
from adljax.lines.modes import modes
from adljax.plot.slots import plot_dispersion
from experiments.thesis.common import F0, Drawing

DESIGN = Design(
    Slots(length=1e-3, slot_width=0.1e-3, feed_gap=0.1e-3),
    above=[Slab([Dielectric(0.26e-3), Patches(0.1e-3, 2e-3)], repeat=9)],
)


def draw() -> Drawing:
    frequency = np.linspace(6e9, 24e9, 181)
    poles = modes(DESIGN, frequency, count=1, model="classic")
    onset = frequency[np.argmax(poles.te.bound[:, 0])]
    ours = f"{2.34e-3 * onset / F0 * 10**0.5:.2f} λ_eff, at {onset / 1e9:.1f} GHz"
    return plot_dispersion(frequency, poles), [
        ("Height at which a TE surface wave starts", "0.3 λ_eff", ours),
        ("TM surface waves", "none", "some" if poles.tm.bound.any() else "none"),
    ]
