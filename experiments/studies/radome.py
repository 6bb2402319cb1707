"""A stack alone: match a ceramic window with two ADL slabs, and check it in full wave.

python -m experiments.studies.radome
"""

import numpy as np
from matplotlib.figure import Figure

import adljax
import optim

file = adljax.read("matching-layer")
result = optim.optimize(file.design, file.bounds, file.goal, verify=True, progress=True)
optim.save_result(result, "out/radome", like=file, overwrite=True)

window = adljax.Stack([file.design.layers[2]], shared=file.design.shared)
frequency, theta = np.linspace(6e9, 14e9, 81), np.linspace(0, file.goal.scan, 10)
figure = Figure(figsize=(6, 3.6), layout="constrained")
axes = figure.add_subplot(xlabel="Frequency (GHz)", ylabel="Worst reflection (dB)")
for label, stack in (("window alone", window), ("matched", result.design)):
    worst = 20 * np.log10(
        np.abs(adljax.scattering(stack, frequency, theta).reflection).max(axis=(0, 2))
    )
    axes.plot(frequency / 1e9, worst, label=label)
    print(f"{label}: {worst[(frequency >= 8e9) & (frequency <= 12e9)].max():.1f} dB")
axes.axvspan(8, 12, color="0.93", zorder=0)
axes.legend()
axes.grid(alpha=0.3)
figure.savefig("out/radome/radome.png", dpi=100)
print(f"full-wave VSWR {result.fullwave.worst.vswr:.3f}")
