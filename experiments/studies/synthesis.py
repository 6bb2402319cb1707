"""Three arrays from their specifications alone, each checked in full wave.

python -m experiments.studies.synthesis
"""

import time

import numpy as np

import adljax
import optim

GOALS = {
    "l-band": adljax.Goal((1e9, 2.5e9), np.radians(50)),
    "x-band": adljax.Goal((8e9, 12e9), np.radians(45)),
    "ka-band": adljax.Goal((18e9, 40e9), np.radians(50)),
}

for name, goal in GOALS.items():
    start = time.perf_counter()
    result = optim.synthesize(goal, progress=True)
    optim.save_result(result, f"out/synthesis/{name}", title=name, overwrite=True)
    sheets = sum(layer["type"] == "patches" for layer in adljax.geometry(result.design)["above"])
    print(
        f"{name}: {result.status}, {sheets} sheets, {adljax.height(result.design) * 1e3:.1f} mm, "
        f"full-wave VSWR {result.fullwave.worst.vswr:.3f}, {time.perf_counter() - start:.0f} s",
        *result.notes,
        *result.warnings,
        sep="\n  ",
        flush=True,
    )
