"""Figures 7.14 and 7.15: the array of Table 7.4 with its walls: VSWR, and efficiency in copper.

The feed is an ideal 70 Ω gap, without the microstrip, the via and the connector. As in Figure 7.9,
it does not match the wide slot.
"""

import adljax
from experiments.thesis.antennas import with_metal
from experiments.thesis.arrays import DIRECTIONS, FREQUENCY, PLANES, plot_vswr, table_7_4
from experiments.thesis.common import Drawing, panels


def draw() -> Drawing:
    figure, (match, power) = panels(["VSWR on 70 Ω", "Total efficiency"], "Frequency (GHz)", "")
    ours = plot_vswr(match, table_7_4(walls=True), ("variational", "fullwave"), (6.5e9, 14.6e9))
    copper = with_metal(table_7_4(walls=True, conductivity=5.8e7), 5.8e7)
    efficiency = adljax.array_response(copper, FREQUENCY, *DIRECTIONS).efficiency
    power.plot(FREQUENCY / 1e9, efficiency, label=PLANES)
    power.set_ylim(0, 1)
    power.legend()
    least = efficiency[(FREQUENCY > 6.49e9) & (FREQUENCY < 14.61e9)].min()
    return figure, [
        ("VSWR under 2; the worst in that band", "6.5 to 14.6 GHz", ours),
        ("Least efficiency in that band", "over 88%", f"{least:.0%}"),
    ]
