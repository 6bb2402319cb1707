"""Figure 6.4: the reflection of the 0.3 THz double slot.

The slots have ideal gap feeds, without the coplanar lines that join and match them in the thesis.
"""

from experiments.thesis.antennas import KINDS, reflection, response, sweep
from experiments.thesis.common import Drawing, band, decibels, panels


def draw() -> Drawing:
    figure, (axes,) = panels(["0.3 THz double slot"], "Frequency (GHz)", "|Γ| (dB)")
    frequency, rows = sweep("thz"), []
    for kind, said in {"antenna": "295 to 320 GHz, 8%", "bare": "around 300 GHz"}.items():
        level = decibels(reflection("thz", kind, response("thz", kind).impedance))
        axes.plot(frequency / 1e9, level, label=KINDS[kind])
        rows.append((f"−10 dB band, {KINDS[kind]}", said, band(frequency, level < -10)))
    axes.legend()
    return figure, rows
