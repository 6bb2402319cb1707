"""The yield of a nominal design and of a robust one, on copies that neither was tuned on.

python -m experiments.studies.robust_design
"""

import dataclasses
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import adljax
import optim

file = adljax.read("octave-array")
goal = dataclasses.replace(file.goal, vswr=1.7)
nominal = optim.optimize(file.design, file.bounds, goal, progress=True).design
robust = optim.optimize_robust(nominal, file.bounds, goal, progress=True)

figure = Figure(figsize=(10, 3.8), layout="constrained")
copies, bars = figure.subplots(1, 2)
for label, design in (("robust", robust.design), ("nominal", nominal)):
    study = optim.tolerance(design, goal, samples=2048, seed=2026, progress=True)
    low, high = study.yield_interval
    print(
        f"{label}: VSWR {study.nominal.vswr:.3f}, "
        f"yield {study.yield_:.1%} ({low:.1%} to {high:.1%})"
    )
    copies.hist(study.vswr, np.linspace(1.6, 1.85, 60), alpha=0.6, label=label)
copies.axvline(goal.vswr, color="black", linestyle=":")
copies.set(xlabel="Worst VSWR", ylabel="Copies")
copies.legend()

names = sorted(study.swings, key=lambda name: max(study.swings[name]))[-8:]
for side, label in enumerate(("at − tolerance", "at + tolerance")):
    swings = [study.swings[name][side] - study.nominal.vswr for name in names]
    bars.barh(np.arange(8) + 0.18 - 0.36 * side, swings, 0.36, study.nominal.vswr, label=label)
bars.set(yticks=range(8), yticklabels=names, xlabel="Worst VSWR of the nominal design")
bars.legend(loc="lower right")
Path("out").mkdir(exist_ok=True)
figure.savefig("out/robust-design.png", dpi=90)
print(*robust.notes)
