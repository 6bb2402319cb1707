"""Figure 5.7: the X-band antenna's loss to surface waves, and the ohmic loss in copper patches."""

import numpy as np

from experiments.thesis.antennas import KINDS, response, sweep, working
from experiments.thesis.common import Drawing, panels, span


def draw() -> Drawing:
    figure, (axes,) = panels(["X-band double slot"], "Frequency (GHz)", "Loss (dB)")
    losses = {
        f"Surface waves, {label}": ("0.3 dB", response("xband", kind).surface_wave_loss_db)
        for kind, label in KINDS.items()
    }
    heat = response("xband", "antenna", 5.8e7).dissipated
    losses["Ohmic, in the patches"] = ("0.1 dB", -10 * np.log10(1 - heat))
    for label, (_, values) in losses.items():
        axes.plot(sweep("xband") / 1e9, values, label=label)
    axes.legend()
    inside = working("xband")
    return figure, [(x, said, span(y[inside], digits=3)) for x, (said, y) in losses.items()]
