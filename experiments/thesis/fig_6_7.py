"""Figure 6.7: directivity and gain at 0.3 THz, and the loss in aluminium patches.

The gains leave out the mismatch, since the coplanar feed is not modelled.
"""

import numpy as np

from experiments.thesis.antennas import KINDS, response, sweep, working
from experiments.thesis.common import Drawing, panels, span


def draw() -> Drawing:
    figure, (axes,) = panels(["Directivity (solid) and gain"], "Frequency (GHz)", "dBi")
    cases = {label: response("thz", kind) for kind, label in KINDS.items()}
    cases["with aluminium patches"] = response("thz", "antenna", 2.6e7)
    for colour, (label, result) in enumerate(cases.items()):
        axes.plot(sweep("thz") / 1e9, result.directivity_dbi, f"C{colour}", label=label)
        axes.plot(sweep("thz") / 1e9, result.gain_dbi, f"C{colour}--")
    axes.legend()
    (loaded, bare, lossy), inside = cases.values(), working("thz")
    added = loaded.directivity_dbi - bare.directivity_dbi
    ohmic = -10 * np.log10(1 - lossy.dissipated)
    return figure, [
        ("Directivity that the ADL adds, 295 to 320 GHz", "2.2 to 2.6 dB", span(added[inside])),
        ("Surface-wave loss", "negligible", span(loaded.surface_wave_loss_db[inside], digits=2)),
        ("Ohmic loss in the patches", "0.7 dB", span(ohmic[inside], digits=2)),
    ]
