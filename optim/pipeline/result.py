"""What an optimisation found."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.parameters import known_values
from adljax.design.sweep import Sweep
from adljax.sheets import Model
from adljax.solvers.evaluation import goal_findings
from adljax.solvers.interface import AnySolver
from optim.search.worst import Worst, unphysical
from optim.verification.outcome import Verification

Status = Literal["met", "missed", "done", "interrupted", "running"]

_ON_A_BOUND = 1e-4  # of the bounds' span


@dataclass(frozen=True)
class Result:
    """The optimised `design`, and how it came about.

    `status` is "met" or "missed" against the goal, "done" without one, or "interrupted"; the
    design is then the best so far. A callback sees "running". `before` and `worst` are closed-form
    figures of `initial` and `design`, whatever the `model`. Where `fullwave` is set, it decides the
    status. `history` has one figure for each step of the best start: the `loss`, or the worst VSWR
    at the sample points.
    `sweep` holds the points at which a loss called the models, where they could be told.
    """

    design: AnyDesign = field(repr=False)
    initial: AnyDesign = field(repr=False)
    bounds: dict[str, tuple[float, float]] = field(repr=False)
    goal: Goal | None
    model: Model
    status: Status
    worst: Worst | None = None
    before: Worst | None = field(default=None, repr=False)
    loss: float | None = None
    fullwave: Verification | None = field(default=None, repr=False)
    history: tuple[float, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sweep: Sweep | None = field(default=None, repr=False)

    @property
    def model_name(self) -> str:
        """The name of the model."""
        return self.model if isinstance(self.model, str) else self.model.name

    @property
    def values(self) -> dict[str, float]:
        """The free parameters' values, in SI units."""
        known = known_values(self.design)
        return {name: known[name] for name in self.bounds}

    @property
    def at_bound(self) -> dict[str, str]:
        """The parameters that ended on a bound, each with "min" or "max"."""
        return {
            name: side
            for name, value in self.values.items()
            for side, edge in zip(("min", "max"), self.bounds[name], strict=True)
            if abs(value - edge) < _ON_A_BOUND * np.ptp(self.bounds[name])
        }


def deciding_worst(result: Result) -> Worst | None:
    """The figures that decide the status: those of full wave, if it was run."""
    return result.fullwave.worst if result.fullwave else result.worst


def range_notes(
    design: AnyDesign, goal: Goal | None, solver: AnySolver, worst: Worst | None = None
) -> tuple[str, ...]:
    """The solver's findings over a goal's regions, and those of its `worst` figures, as text."""
    if goal is None:
        return ()
    return tuple(map(str, [*unphysical(worst), *goal_findings(design, goal, solver)]))
