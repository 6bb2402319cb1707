"""Figure 3.13: the reactance of one sheet, for d = 0.15 λ and w = 0.02 λ at f0."""

import numpy as np

from adljax import Patches, Stack
from experiments.thesis.common import STYLES, Drawing, curve, panels
from experiments.thesis.sheets import scatter

THETAS = (0.0, 45.0, 60.0, 80.0)


def draw() -> Drawing:
    figure, grid = panels([f"θ = {x:g}°" for x in THETAS], "f/f0", "Reactance (Ω)", rows=2)
    rows = []
    for axes, theta in zip(grid, THETAS, strict=True):
        line = 376.730313668 * np.cos(np.radians(theta)) ** np.array([[-1], [1]])
        at_f0 = {}
        for model in STYLES:
            ratio, (reflection, transmission) = scatter(Stack([Patches(0.02, 0.15)]), theta, model)
            reactance = (-line * transmission / (2 * reflection)).imag
            at_f0[model] = reactance[:, -1]
            for colour, name in enumerate(("TE", "TM")):
                curve(axes, ratio, reactance[colour], model, colour, f"{name}, {model}")
        axes.set_ylim(-3000, 0)
        errors = {x: np.abs(at_f0[x] / at_f0["fullwave"] - 1).max() for x in STYLES}
        ours = f"{errors['classic']:.1%} classic, {errors['variational']:.1%} variational"
        rows.append((f"Error in reactance at f0, {theta:g}°", "good agreement", ours))
    grid[0].legend(fontsize=7, ncols=2)
    return figure, rows
