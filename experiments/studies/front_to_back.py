"""Beat the thesis's two single antennas: 2 dB more front-to-back, with no more surface-wave loss.

    python -m experiments.studies.front_to_back [xband-antenna] [thz-antenna]

The materials, the number of sheets and the height stay. The sheets are staggered, and their gap
and period, the slots and the port impedance are free. So are the oxide's thicknesses at 0.3 THz.
Designs go to experiments/results/.
"""

import dataclasses
import shutil
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import adljax
import optim

RESULTS = Path(__file__).parents[1] / "results"
Start = tuple[adljax.Design, dict[str, tuple[float, float]]]


def xband(thesis: adljax.DesignFile) -> Start:
    """The same laminates and bonds."""
    slab = dataclasses.replace(thesis.design.above[0], stagger=0.5)
    freedom = {"adl.period": (0.8e-3, 2.35e-3), "feed.impedance": (10, 100)}
    return dataclasses.replace(thesis.design, above=[slab]), thesis.bounds | freedom


def thz(thesis: adljax.DesignFile) -> Start:
    """A thicker first layer of oxide takes the sheets far enough from the slots for the model."""
    layers = [adljax.Dielectric(3e-6, material="SiO2"), adljax.Patches(5e-6, 50e-6)]
    above = [
        adljax.Dielectric(13e-6, material="SiO2", name="spacer"),
        adljax.Slab(layers, 7, 0.5, name="adl"),
    ]
    freedom = {"adl.period": (15e-6, 95e-6), "feed.impedance": (10, 300)}
    freedom |= {"spacer.thickness": (1e-6, 25e-6), "adl.thickness": (2.5e-6, 5e-6)}
    return dataclasses.replace(thesis.design, above=above), thesis.bounds | freedom


STARTS = {"xband-antenna": xband, "thz-antenna": thz}


def figures(design: adljax.Design, goal: adljax.Goal) -> tuple[float, float, float]:
    """The worst front-to-back (dB), surface-wave loss (dB) and reflection (dB) over the band."""
    response = adljax.slot_response(design, goal.frequencies(21))
    reflection = adljax.reflection_coefficient(response.impedance, design.feed.impedance)
    lowest, highest = np.min(response.front_to_back_db), np.max(response.surface_wave_loss_db)
    return float(lowest), float(highest), float(20 * np.log10(np.abs(reflection).max()))


def improve(name: str) -> None:
    """Optimise one antenna, and keep its design."""
    thesis, folder = adljax.read(name), Path("out/front-to-back") / name
    before = figures(thesis.design, thesis.goal)
    limits = {"front_to_back_db": before[0] + 2, "surface_wave_loss_db": before[1]}
    goal = dataclasses.replace(
        thesis.goal, max_height=float(adljax.height(thesis.design)), **limits
    )
    start = time.perf_counter()
    result = optim.optimize(*STARTS[name](thesis), goal, progress=True)
    print(f"{time.perf_counter() - start:.0f} s")
    optim.save_result(result, folder, title=name, overwrite=True)
    shutil.copy(folder / "design.toml", RESULTS / f"{name}.toml")
    print(name, result.status, result.values, *result.warnings, sep="\n  ")
    for label, row in (("thesis", before), ("optimised", figures(result.design, goal))):
        print(
            "  {}: front-to-back {:.2f} dB, surface waves {:.2f} dB, reflection {:.1f} dB".format(
                label, *row
            )
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", adljax.RangeWarning)
    for antenna in sys.argv[1:] or STARTS:
        improve(antenna)
