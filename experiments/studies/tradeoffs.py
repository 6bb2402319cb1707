"""What height, sheets, scan, bandwidth and cross-polarisation cost in VSWR, on `octave-array`.

python -m experiments.studies.tradeoffs
"""

import dataclasses
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import adljax
import optim

OUT = Path("out/tradeoffs")
CURVES = {
    "height": ("Height limit (mm)", 1e-3, [2.5, 3, 4, 5, 7, 10]),
    "sheets": ("Sheets", 1, [2, 3, 4, 5, 6, 8]),
    "scan": ("Scan (deg)", np.pi / 180, [0, 20, 35, 50, 60]),
    "bandwidth": ("Bandwidth (ratio)", 1, [1.3, 1.6, 2, 2.5, 3]),
}

file = adljax.read("octave-array")
figure = Figure(figsize=(10, 2.8), layout="constrained")
for axes, (vary, (label, unit, values)) in zip(
    figure.subplots(1, 4, sharey=True), CURVES.items(), strict=True
):
    options = {"checkpoint": OUT / "progress", "progress": True}
    points = optim.tradeoff(
        file.design, file.bounds, file.goal, vary, unit * np.array(values), **options
    )
    axes.plot(values, [point.vswr for point in points], marker="o")
    axes.set_xlabel(label)
    axes.grid(alpha=0.3)
    print(
        vary, dict(zip(values, np.round([point.vswr for point in points], 3).tolist(), strict=True))
    )
figure.axes[0].set_ylabel("Worst VSWR")
figure.savefig(OUT / "tradeoffs.png", dpi=90)

# The optimiser balances the two shortfalls, so a stricter limit moves it along the front.
front, design = [], file.design
for limit in (-9.0, -11.0, -12.0, -13.0, -15.0, -18.0):
    goal = dataclasses.replace(file.goal, cross_pol_db=limit)
    result = optim.optimize(design, file.bounds, goal, starts=1, progress=True)
    front.append((result.worst.others["cross_pol_db"], result.worst.vswr))
    design = result.design
print("cross-polarisation (dB) and VSWR", np.round(front, 2).tolist())
figure = Figure(figsize=(5.2, 3.4), layout="constrained")
axes = figure.add_subplot(xlabel="Highest cross-polarisation (dB)", ylabel="Worst VSWR")
axes.plot(*np.transpose(front), marker="o")
axes.grid(alpha=0.3)
figure.savefig(OUT / "cross-polarisation.png", dpi=100)
