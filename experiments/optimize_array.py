"""Optimise a board for 6.5 to 14.5 GHz over a 50° cone, and write its report."""

import numpy as np

import adljax
import optim

file = adljax.read("octave-draft")
result = optim.optimize(file.design, file.bounds, file.goal, stock=file.stock, progress=True)
optim.save_result(result, "out/optimize-array", like=file, overwrite=True)

print(f"Worst VSWR: {result.before.vswr:.3f} before, {result.worst.vswr:.3f} after")
for name, value in result.values.items():
    print(f"  {name:28} {value * 1e3:7.4f} mm  {result.at_bound.get(name, '')}")

# The README's picture: the stack-up, with the worst VSWR of the cone beside it.
frequency = file.goal.frequencies(57)
theta, phi = np.meshgrid(np.linspace(0, file.goal.scan, 6), np.radians([0, 45, 90]))
figure = adljax.plot.plot_stackup(result.design)
figure.set_size_inches(10, 3.6)
grid = figure.add_gridspec(1, 2)
figure.axes[0].set_subplotspec(grid[0])
axes = figure.add_subplot(grid[1], xlabel="Frequency (GHz)", ylabel="Worst VSWR within 50°")
for label, design in (("first draft", file.design), ("optimised", result.design)):
    vswr = adljax.vswr(adljax.active_impedance(design, frequency, theta, phi), 50.0)
    axes.plot(frequency / 1e9, vswr.max(axis=(1, 2)), label=label)
axes.legend()
axes.grid(alpha=0.3)
figure.savefig("out/optimize-array/main-job.png", dpi=90)
