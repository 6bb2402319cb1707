"""What an optimisation found, as figures and in words."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from jaxtyping import PyTree

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.parameters import known_values, parameter_quantities
from adljax.design.resolved import flatten
from adljax.design.sweep import Sweep
from adljax.display import Displayed, Summary, Table
from adljax.io.read import DesignFile
from adljax.io.written_units import Unit, written_units
from adljax.sheets import Model
from adljax.solvers.evaluation import goal_findings
from adljax.solvers.interface import AnySolver
from optim.search.worst import Worst, coupling_text, figures_table, place_of, unphysical
from optim.verification.outcome import Verification, blind_spot_text

Status = Literal["met", "missed", "done", "interrupted", "running"]

VERDICTS = {
    "met": "The goal is met",
    "missed": "The goal is missed",
    "done": "Finished",
    "running": "Running: this is the best design so far",
    "interrupted": "Interrupted: this is the best design so far",
}
_ON_A_BOUND = 1e-4  # of the bounds' span


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """The optimised `design`, and how it came about.

    `status` is "met" or "missed" against the goal, "done" without one, or "interrupted"; the
    design is then the best so far. A callback sees "running". `before` and `worst` are closed-form
    figures of `initial` and `design`, whatever the `model`. Where `fullwave` is set, it decides the
    status. `history` has one figure for each step of the best start: the `loss`, or the worst VSWR
    at the sample points.
    `sweep` holds the points at which a loss called the models, where they could be told.
    `aux` is what a loss with `has_aux` returned for `design`; it is not saved.
    """

    design: AnyDesign
    initial: AnyDesign
    bounds: dict[str, tuple[float, float]]
    goal: Goal | None
    model: Model
    status: Status
    worst: Worst | None = None
    before: Worst | None = None
    loss: float | None = None
    fullwave: Verification | None = None
    history: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sweep: Sweep | None = None
    aux: PyTree = None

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

    def _summary(self) -> Summary:
        figures = [result_figures(self)] if self.goal and self.worst else []
        warnings = [f"Warning: {text}" for text in self.warnings]
        return Summary(verdict(self), [parameter_table(self), *figures], [*self.notes, *warnings])


def deciding_worst(result: Result) -> Worst | None:
    """The figures that decide the status: those of full wave, if it was run."""
    return result.fullwave.worst if result.fullwave else result.worst


def range_notes(
    design: AnyDesign, goal: Goal | None, solver: AnySolver, worst: Worst | None = None
) -> tuple[str, ...]:
    """The solver's findings over a goal's regions, and those of its `worst` figures, as text."""
    if goal is None:
        return ()
    is_driven = flatten(design).feed.polarization is not None  # then one port's |Γ| may pass 1
    return tuple(
        map(str, [*unphysical(None if is_driven else worst), *goal_findings(design, goal, solver)])
    )


def deciding_model(result: Result) -> str:
    """The model whose figures decide the status."""
    return "full wave" if result.fullwave else f"closed form ({result.model_name})"


def worst_text(result: Result, worst: Worst) -> str:
    """The deciding VSWR, with its model and its place."""
    text = f"Worst VSWR in {deciding_model(result)}: {worst.vswr:.3f}, at {place_of(worst)}."
    return text + coupling_text(worst) + blind_spot_text(result.fullwave)


def verdict(result: Result) -> str:
    """One sentence on the outcome, which says where its figure comes from."""
    worst = deciding_worst(result)
    if worst is None:
        return VERDICTS[result.status] + (
            "." if result.loss is None else f": loss {result.loss:.5g}."
        )
    return f"{VERDICTS[result.status]}. {worst_text(result, worst)}"


def result_figures(result: Result) -> Table:
    """The goal's figures before and after."""
    assert result.goal is not None
    columns = {
        "Before, closed form": result.before,
        "After, closed form": result.worst,
        "After, full wave": result.fullwave.worst if result.fullwave else None,
    }
    return figures_table(result.goal, columns)


def parameter_table(result: Result, like: DesignFile | None = None) -> Table:
    """Each free parameter before and after, with its bounds, in its unit in the file `like`."""
    units = written_units(like) if like else {}
    for name, quantity in parameter_quantities(result.design).items():
        units.setdefault(name, Unit.of(None, quantity.dimension))
    first = known_values(result.initial)

    def cells(name: str, *values: float | None) -> list[str]:
        return ["" if x is None else units[name].show(x, 4) for x in values]

    at_bound = {name: f"at {side}" for name, side in result.at_bound.items()}
    rows = [
        [name, *cells(name, first.get(name), value, *result.bounds[name]), at_bound.get(name, "")]
        for name, value in result.values.items()
    ]
    return ["Parameter", "Before", "After", "Min", "Max", "Bound"], rows
