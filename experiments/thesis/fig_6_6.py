"""Figure 6.6: the front-to-back ratio of the 0.3 THz double slot, at broadside."""

from experiments.thesis.antennas import KINDS, response, sweep, working
from experiments.thesis.common import Drawing, panels, span


def draw() -> Drawing:
    figure, (axes,) = panels(["0.3 THz double slot"], "Frequency (GHz)", "Front-to-back ratio (dB)")
    rows = []
    for kind, said in {"antenna": "over 10 dB", "bare": "about 0.7 dB"}.items():
        ratio = response("thz", kind).front_to_back_db
        axes.plot(sweep("thz") / 1e9, ratio, label=KINDS[kind])
        rows.append((f"295 to 320 GHz, {KINDS[kind]}", said, span(ratio[working("thz")])))
    axes.legend()
    return figure, rows
