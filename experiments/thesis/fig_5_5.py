"""Figure 5.5: the X-band front-to-back ratio, at broadside. The thesis's board is finite."""

from experiments.thesis.antennas import KINDS, response, sweep, working
from experiments.thesis.common import Drawing, panels, span


def draw() -> Drawing:
    figure, (axes,) = panels(["X-band double slot"], "Frequency (GHz)", "Front-to-back ratio (dB)")
    rows = []
    for kind, said in {"antenna": "over 10 dB", "bare": "2.5 to 3 dB"}.items():
        ratio = response("xband", kind).front_to_back_db
        axes.plot(sweep("xband") / 1e9, ratio, label=KINDS[kind])
        rows.append((f"9.5 to 10.5 GHz, {KINDS[kind]}", said, span(ratio[working("xband")])))
    axes.legend()
    return figure, rows
