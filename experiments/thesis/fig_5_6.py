"""Figures 5.6 and 5.13: the X-band gain at broadside, with mismatch (solid) and without.

The third antenna is the bare one over a reflector, a quarter wavelength behind its slots.
"""

import adljax
from adljax import Design, Dielectric, Ground
from experiments.thesis.antennas import KINDS, MODEL, response, sweep, working
from experiments.thesis.common import Drawing, panels, span


def draw() -> Drawing:
    figure, (axes,) = panels(["X-band double slot"], "Frequency (GHz)", "Gain (dBi)")
    bare, frequency, inside = adljax.load("xband-bare"), sweep("xband"), working("xband")
    below = [*bare.below, Dielectric(7.5e-3 - adljax.height(bare, "below")), Ground()]
    backed = Design(bare.antenna, above=bare.above, below=below, feed=bare.feed)
    cases = {label: response("xband", kind) for kind, label in KINDS.items()}
    cases["with a reflector"] = adljax.slot_response(backed, frequency, model=MODEL)
    for colour, (label, result) in enumerate(cases.items()):
        axes.plot(frequency / 1e9, result.realized_gain_dbi, f"C{colour}", label=label)
        axes.plot(frequency / 1e9, result.gain_dbi, f"C{colour}--")
    axes.legend()
    loaded, plain, reflector = (x.gain_dbi[inside] for x in cases.values())
    return figure, [
        ("Gain that the ADL adds, 9.5 to 10.5 GHz, matched", "almost 2 dB", span(loaded - plain)),
        ("Gain with a reflector, matched", "under 6 dBi", span(reflector, "dBi")),
    ]
