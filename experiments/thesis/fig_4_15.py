"""Figure 4.15: the pattern of a short slot under sheets, with the classic model.

The text does not give the number of sheets; seven are taken, as in Figure 4.10.
"""

from adljax import Design, Dielectric, Patches, Slab, Slots
from adljax.plot.slots import plot_cuts
from experiments.thesis.common import F0, Drawing


def draw() -> Drawing:
    scale = F0 / 10e9
    slot = Slots(length=0.133 * scale, slot_width=0.033 * scale, feed_gap=0.02 * scale)
    slab = Slab([Dielectric(0.012 * scale), Patches(0.01 * scale, 0.0785 * scale)], repeat=7)
    return plot_cuts(Design(slot, above=[slab]), 10e9, model="classic"), []
