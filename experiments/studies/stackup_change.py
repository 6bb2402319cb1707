"""From an ideal design to one that can be ordered: bonds, a least change, and stock materials.

python -m experiments.studies.stackup_change
"""

import dataclasses
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import adljax
import optim

STOCK = {
    "thickness": [0.1e-3, 0.2e-3, 0.3e-3, 0.5e-3, 0.75e-3, 1e-3, 1.5e-3, 2e-3, 3e-3],
    "slab1.thickness": [0.127e-3, 0.254e-3],
    "etching": 25e-6,
}

file = adljax.read("octave-array")
goal = dataclasses.replace(file.goal, vswr=2.0)
# The spacer may get thinner, since the adhesives now keep the first sheet away from the slots.
bounds = file.bounds | {"gap1.thickness": (0.2e-3, 4e-3)}
ideal = optim.optimize(file.design, file.bounds, goal, progress=True).design
bonded = optim.add_bonds(ideal)

free = optim.optimize(bonded, bounds, goal, progress=True)
results = {
    "re-optimised": free,
    "least change": optim.optimize(bonded, bounds, goal, least_change=True),
    "slab1 already made": optim.optimize(bonded, bounds, goal, keep=["slab1"], starts=1),
    "on stock": optim.optimize(free.design, bounds, goal, stock=STOCK, starts=1),
}
optim.save_result(free, "out/stackup-change", earlier=ideal, overwrite=True)

start = adljax.parameters(bonded)
print(f"ideal: {optim.worst_case(ideal, goal).vswr:.3f}; bonded: {free.before.vswr:.3f}")
for label, result in results.items():
    after = adljax.parameters(result.design)
    assert all(after[name] == value for name, value in start.items() if name not in bounds)
    change = np.mean([abs(np.log(value / start[name])) for name, value in result.values.items()])
    print(f"{label}: {result.worst.vswr:.3f}, mean change {np.expm1(change):.0%}")

figure = Figure(figsize=(6, 3.8), layout="constrained")
axes = figure.add_subplot(xlabel="Frequency (GHz)", ylabel="Worst VSWR of the cone", ylim=(1, 5))
frequency = goal.frequencies(57)
theta, phi = np.meshgrid(np.linspace(0, goal.scan, 6), np.radians([0, 45, 90]))
for label, design in (("ideal", ideal), ("bonded", bonded), ("re-optimised", free.design)):
    vswr = adljax.vswr(adljax.active_impedance(design, frequency, theta, phi), 70.0)
    axes.plot(frequency / 1e9, vswr.max(axis=(1, 2)), label=label)
axes.legend()
axes.grid(alpha=0.3)
figure.savefig(Path("out/stackup-change/stackup-change.png"), dpi=100)
