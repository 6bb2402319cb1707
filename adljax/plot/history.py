"""How an optimisation went."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adljax.design.goal import Goal
from adljax.plot.figure import new_axes


@runtime_checkable
class Run(Protocol):
    """What is read of an `optim.Result`."""

    @property
    def history(self) -> Sequence[float]: ...
    @property
    def loss(self) -> float | None: ...
    @property
    def goal(self) -> Goal | None: ...


def _label(run: Run) -> str:
    if run.loss is not None or run.goal is None:
        return "Loss"
    if all(zone.limits == {"vswr": run.goal.vswr} for zone in run.goal.zones):
        return "Worst VSWR at the sample points"
    return "Worst shortfall, as an equivalent VSWR"


def plot_history(result: Run | Sequence[float], *, ax: Axes | None = None) -> Figure:
    """The figure at each step of an `optim.Result`, or a list of losses from your own loop."""
    history, label = (
        (result.history, _label(result)) if isinstance(result, Run) else (result, "Loss")
    )
    values = np.asarray(history, dtype=float)
    figure, axes = new_axes(ax, xlabel="Step", ylabel=label)
    axes.plot(np.arange(1, len(values) + 1), values)
    finite = values[np.isfinite(values)]
    if finite.size and 0 < 10 * finite.min() < finite.max():
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    return figure
