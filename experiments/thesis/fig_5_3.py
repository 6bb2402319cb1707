"""Figures 5.3 and 5.10: the active reflection of the X-band double slot, and its coupling.

The slots have ideal gap feeds, without the microstrips and radial stubs, in an endless board.
"""

from experiments.thesis.antennas import KINDS, reflection, response, sweep
from experiments.thesis.common import Drawing, band, decibels, panels


def draw() -> Drawing:
    figure, (axes,) = panels(["X-band double slot"], "Frequency (GHz)", "dB")
    frequency, rows = sweep("xband"), []
    for colour, (kind, said) in enumerate({"antenna": "14%", "bare": "20%"}.items()):
        z = response("xband", kind)
        even = reflection("xband", kind, z.impedance)
        odd = reflection("xband", kind, z.self_impedance - z.mutual_impedance)
        axes.plot(frequency / 1e9, decibels(even), f"C{colour}", label=f"Γ, {KINDS[kind]}")
        axes.plot(frequency / 1e9, decibels((even - odd) / 2), f"C{colour}--", label="S12")
        rows.append((f"−10 dB band, {KINDS[kind]}", said, band(frequency, decibels(even) < -10)))
    axes.legend()
    return figure, rows
