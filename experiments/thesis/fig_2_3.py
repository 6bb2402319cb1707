"""Figure 2.3: the permittivity of strips against angle.

The text gives d_z = 0.01 λ and d_x = 0.04 or 0.07 λ, but no widths; these are 3/4 of the period.
The dashed curves keep the near field between layers (Eq. 2.16, static), which Eq. 2.24 drops.
"""

import numpy as np
from scipy.special import j1

from adljax import strip_permittivity
from experiments.thesis.common import ANGLES, F0, Drawing, panels


def coupled(period: float, width: float, spacing: float) -> float:
    """The static permittivity at broadside, with the images of every layer."""
    m = np.arange(1, 100_000)
    terms = j1(np.pi * m * width / period) ** 2 / m / np.tanh(np.pi * m * spacing / period)
    return 1 + np.pi * width**2 / (8 * period * spacing * terms.sum())


def draw() -> Drawing:
    figure, (axes,) = panels(["TM, air host"], "θ (deg)", "ε_eff")
    cases = {"d_x = 0.04 λ": (0.04, 0.03, 0.01), "d_x = 0.07 λ": (0.07, 0.0525, 0.01)}
    rows, theta = [], np.radians(ANGLES)
    for label, (period, width, spacing) in {**cases, "Table 2.1": (0.16, 0.135, 0.05)}.items():
        eps = strip_permittivity(
            period=period, width=width, spacing=spacing, frequency=F0, theta=theta
        )
        (line,) = axes.plot(ANGLES, eps, label=label)
        full = coupled(period, width, spacing)
        axes.plot(ANGLES, 1 + (full - 1) * np.cos(theta) ** 2, "--", color=line.get_color())
        ours = f"{eps[0]:.2f}, and {eps[-1]:.2f} at grazing; {full:.2f} static with the near field"
        rows.append((f"ε_eff, {label}", "plot only" if label in cases else "4", ours))
    axes.legend()
    return figure, rows
