"""What the scripts share: units, axes, and how a number is reported."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

# At this frequency, a length in metres is a length in wavelengths.
F0 = 299_792_458.0
ANGLES = np.linspace(0.0, 90.0, 46)
# The thesis's closed form, ours, and the solver that stands in for its commercial ones.
STYLES = {"classic": "--", "variational": "-", "fullwave": "o"}

# A figure, and rows of: what is measured, the thesis's value, ours.
Drawing = tuple[Figure | None, list[tuple[str, str, str]]]


def panels(titles: list[str], xlabel: str, ylabel: str, rows: int = 1) -> tuple[Figure, np.ndarray]:
    """One gridded panel for each title."""
    columns = len(titles) // rows
    figure = Figure(figsize=(min(11.0, 2 + 3.6 * columns), 0.6 + 3 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes, title in zip(grid.flat, titles, strict=True):
        axes.set_title(title, fontsize=10)
        axes.grid(alpha=0.3)
    for axes in grid[-1]:
        axes.set_xlabel(xlabel)
    for axes in grid[:, 0]:
        axes.set_ylabel(ylabel)
    return figure, grid.ravel()


def curve(
    axes: Axes, x: ArrayLike, y: ArrayLike, model: str, colour: int, label: str | None = None
) -> None:
    """One curve, in its model's style."""
    axes.plot(x, y, STYLES[model], color=f"C{colour}", label=label, markersize=4, fillstyle="none")


def decibels(amplitude: ArrayLike) -> np.ndarray:
    """20 log10 |amplitude|."""
    return 20 * np.log10(np.abs(amplitude) + 1e-12)


def band(frequency: np.ndarray, good: ArrayLike) -> str:
    """The widest unbroken run of `frequency` (Hz) on which `good` holds, in words."""
    runs = np.flatnonzero(np.diff(np.pad(np.asarray(good, dtype=int), 1))).reshape(-1, 2)
    if not runs.size:
        return "none"
    start, stop = max(runs, key=np.ptp)
    low, high = frequency[start] / 1e9, frequency[stop - 1] / 1e9
    end = " (the sweep's end)" if stop == len(frequency) else ""
    return f"{low:.3g} to {high:.3g} GHz{end}, {2 * (high - low) / (high + low):.0%}"


def span(values: ArrayLike, unit: str = "dB", digits: int = 1) -> str:
    """The range of some values, in words."""
    return f"{np.min(values):.{digits}f} to {np.max(values):.{digits}f} {unit}".strip()
