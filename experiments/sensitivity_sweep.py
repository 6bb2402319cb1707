"""The worst VSWR of the thesis's array over a grid of two parameters, as one `jit(vmap(...))`."""

from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import adljax

design = adljax.load("table-7-2")
frequency = np.linspace(7e9, 14e9, 15)
theta, phi = np.radians([[0, 50, 50], [0, 0, 90]])


def worst_vswr(gap: jax.Array, spacing: jax.Array) -> jax.Array:
    """The worst VSWR with these two values."""
    changed = adljax.with_parameters(design, {"slab2.gap": gap, "gap1.thickness": spacing})
    return adljax.vswr(adljax.active_impedance(changed, frequency, theta, phi), 70.0).max()


gaps, spacings = np.linspace(0.1e-3, 0.4e-3, 24), np.linspace(0.35e-3, 0.9e-3, 24)
row = jax.jit(jax.vmap(worst_vswr, in_axes=(0, None)))
vswr = np.array([row(gaps, spacing) for spacing in spacings])

figure = Figure(figsize=(6, 4.4), layout="constrained")
axes = figure.add_subplot(xlabel="slab2.gap (mm)", ylabel="gap1.thickness (mm)")
figure.colorbar(axes.contourf(gaps * 1e3, spacings * 1e3, vswr, 14), label="Worst VSWR")
axes.plot(0.2, 0.45, "w+", markersize=12)
Path("out").mkdir(exist_ok=True)
figure.savefig("out/sensitivity-sweep.png", dpi=100)
print(f"{vswr.size} designs: VSWR from {vswr.min():.2f} to {vswr.max():.2f}; plot in out/")
