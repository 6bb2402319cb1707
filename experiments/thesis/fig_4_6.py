"""Figure 4.6: four sheets at normal incidence, with and without the correction of Eq. 4.7."""

import jax
import jax.numpy as jnp
import numpy as np

import adljax
from adljax.design.layout import Layout
from experiments.thesis.common import Drawing, panels
from experiments.thesis.sheets import FOUR_SHEETS, plot_scattering, scatter


class Endless(adljax.Classic):
    """Every sheet takes the load of an inner one (Eq. 4.4)."""

    def loads(self, layout: Layout, on_metal: bool) -> adljax.SheetLoads:
        return jax.tree.map(lambda x: jnp.full_like(x, x[1]), super().loads(layout, on_metal))


def draw() -> Drawing:
    figure, (magnitude, phase) = panels(["Magnitude", "Phase (deg)"], "f/f0", "")
    errors = plot_scattering(magnitude, phase, 0.0, 0)
    ratio, s = scatter(FOUR_SHEETS, 0.0, Endless())
    magnitude.plot(ratio, np.abs(s[:, 0].T), ":", color="grey", label=["uncorrected", None])
    phase.plot(ratio, np.degrees(np.unwrap(np.angle(s[:, 0])).T), ":", color="grey")
    magnitude.legend(fontsize=7)
    error = np.abs(s[..., ::5] - scatter(FOUR_SHEETS, 0.0, "fullwave")[1]).max()
    ours = f"{error:.4f} uncorrected, {errors}"
    return figure, [("Largest error in S", "smaller with the correction", ours)]
