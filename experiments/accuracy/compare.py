"""What the accuracy scripts share: each model's error against full wave, and a page of maps."""

import json
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import adljax
from adljax import fullwave

MODELS = ("classic", "variational")
SPEED_OF_LIGHT = 299792458.0
OUT = Path("out/accuracy")

warnings.simplefilter("ignore", adljax.RangeWarning)  # the maps cross the limits on purpose


def stack_errors(stack: adljax.Stack, frequency: ArrayLike, theta: ArrayLike) -> np.ndarray:
    """The larger error of reflection and transmission. Axes: model, TE and TM, then the points."""
    exact = fullwave.scattering(stack, frequency, theta, estimate_error=False, jobs=1)[:2]
    closed = [adljax.scattering(stack, frequency, theta, model=model) for model in MODELS]
    return np.abs(np.array(closed) - np.array(exact)).max(axis=1)


class Map(NamedTuple):
    """Errors by model, row and column, with the name and values of the rows and of the columns."""

    title: str
    rows: tuple[str, list[float]]
    columns: tuple[str, list[float]]
    errors: np.ndarray


def save_maps(maps: list[Map], name: str) -> None:
    """Write the maps as numbers, and as a picture with one column for each model."""
    OUT.mkdir(parents=True, exist_ok=True)
    numbers = [x._replace(errors=x.errors.tolist())._asdict() for x in maps]
    (OUT / f"{name}.json").write_text(json.dumps(numbers))
    figure = Figure(figsize=(9, 2.5 * len(maps)), layout="constrained")
    for pair, chart in zip(figure.subplots(len(maps), 2, squeeze=False), maps, strict=True):
        for axes, model, errors in zip(pair, MODELS, chart.errors, strict=True):
            colours = {"norm": LogNorm(1e-3, 0.5), "cmap": "YlOrRd"}
            axes.imshow(errors, origin="lower", aspect="auto", **colours)
            for (row, column), error in np.ndenumerate(errors):
                ink = "white" if error > 0.1 else "black"
                axes.text(column, row, f"{error:.3f}", ha="center", va="center", size=8, color=ink)
            for axis, (label, values) in ((axes.yaxis, chart.rows), (axes.xaxis, chart.columns)):
                axis.set_ticks(range(len(values)), [f"{value:g}" for value in values])
                axis.set_label_text(label)
            axes.set_title(f"{model}: {chart.title}", size=10)
    figure.savefig(OUT / f"{name}.png", dpi=85)
    print(f"Wrote {OUT / name}.png and .json")
