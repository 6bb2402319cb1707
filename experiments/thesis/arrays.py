"""The arrays of chapter 7, and their VSWR at broadside and at 50°."""

import dataclasses

import numpy as np
from matplotlib.axes import Axes

import adljax
from adljax import Design, fullwave
from experiments.thesis.common import band, curve

FREQUENCY = np.linspace(5e9, 15.5e9, 106)
PLANES = ("broadside", "H-plane", "D-plane", "E-plane")
DIRECTIONS = np.radians([0.0, 50.0, 50.0, 50.0]), np.radians([0.0, 0.0, 45.0, 90.0])
MAIN = [0, 1, 3]


def table_7_4(**changes: object) -> Design:
    """The array of Tables 7.4 and 7.5, with these fields of its antenna changed."""
    design = adljax.load("table-7-4")
    return dataclasses.replace(design, antenna=dataclasses.replace(design.antenna, **changes))


def plot_vswr(
    axes: Axes, design: Design, models: tuple[str, ...], edges: tuple[float, float]
) -> str:
    """The VSWR in the main planes. Returns, in words, the matched band and the worst in `edges`."""
    words = []
    for model in models:
        if model == "fullwave":
            frequency, directions = np.linspace(*edges, 5), (x[MAIN] for x in DIRECTIONS)
            options = {"estimate_error": False, "jobs": 1}
            impedance = fullwave.array_response(design, frequency, *directions, **options).impedance
        else:
            frequency = FREQUENCY
            response = adljax.array_response(design, frequency, *DIRECTIONS, model=model)
            impedance = response.impedance[:, MAIN]
        vswr = np.asarray(adljax.vswr(impedance, design.feed.impedance))
        for colour, plane in enumerate(MAIN):
            label = PLANES[plane] if model == "variational" else None
            curve(axes, frequency / 1e9, vswr[:, colour], model, colour, label)
        worst = vswr[(frequency > edges[0] - 1) & (frequency < edges[1] + 1)].max(axis=0)
        matched = "" if model == "fullwave" else f" {band(frequency, vswr.max(axis=1) < 2)};"
        levels = ", ".join(f"{x:.2f}" if x < 100 else "blind" for x in worst)
        words.append(f"{model}:{matched} worst {levels} (broadside, H, E)")
    axes.axhline(2, color="k", linestyle=":")
    axes.set_ylim(1, 7)
    axes.legend()
    return ". ".join(words)
