"""Figure 5.8: the magnetic field along the X-band slab at 10.5 GHz, with the sheets and without.

The thesis scans inside the slab, with both slots. This is H_x on the ground plane, from one short
slot, across its axis; each curve is relative to that antenna's radiation at broadside.
"""

import numpy as np

import adljax
from adljax.lines.near_field import near_field
from experiments.thesis.antennas import KINDS, MODEL
from experiments.thesis.common import F0, Drawing, decibels, panels


def draw() -> Drawing:
    figure, (axes,) = panels(["10.5 GHz"], "Distance (λ)", "|H_x| (dB)")
    distance, levels = np.linspace(0.05, 2.0, 40), []
    for kind, label in KINDS.items():
        design = adljax.load(f"xband-{kind}")
        field = near_field(design, 10.5e9, distance * F0 / 10.5e9, np.pi / 2, model=MODEL).total
        broadside = adljax.input_admittance(design, 10.5e9, model=MODEL).te.real
        level = decibels(field / np.sqrt(broadside))
        axes.plot(distance, level, label=label)
        levels.append(np.interp([0.5, 2.0], distance, level))
    axes.legend()
    near, far = levels[0] - levels[1]
    return figure, [
        ("With ADL over without, at λ/2 and 2 λ", "0 dB", f"{near:.1f} and {far:.1f} dB")
    ]
