"""Full wave on the page's curves, one frequency at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.resolved import flatten
from adljax.numerics.types import Reals
from adljax.solvers.evaluation import goal_findings
from adljax.solvers.interface import Work
from adljax.solvers.table import reference_solver
from optim.explore.live_model import LiveModel
from optim.explore.plotted_points import Curve, Grid
from optim.search.criteria import Criteria, Figures
from optim.search.worst import Worst

_FREQUENCIES = 8  # in each band


class Dot(NamedTuple):
    """Γ in full wave and in closed form, at one `frequency` (Hz) of the curve `label`.

    `against_goal` has full wave's figures at this point alone, and their excess over the limits.
    """

    label: str
    frequency: float
    full_wave: complex
    closed_form: complex
    against_goal: Worst


class Overlay:
    """The design at `values` in full wave. Raises `DesignError` if full wave cannot take it."""

    def __init__(self, model: LiveModel, values: Reals) -> None:
        self._model, self._values = model, values
        self._design = model.checked_design(values)
        self._solver = reference_solver(self._design)
        self._criteria = Criteria.of(self._solver, model.goal)
        self.frequencies = [
            (grid, row)
            for grid in model.grids
            for row in np.unique(np.linspace(0, grid.rows[-1], _FREQUENCIES).round().astype(int))
        ]

    def __iter__(self) -> Iterator[list[Dot]]:
        """The dots of each of the `frequencies`."""
        flat, prepared = flatten(self._design), self._model.prepare(self._values)
        work = Work(jobs=1, estimate_error=False)
        for grid, row in self.frequencies:
            frequency, theta, phi = grid.points(np.array([row]), grid.of_curves)
            closed = self._model.evaluator.figures(prepared, frequency, theta, phi).reflection[0]
            response = self._criteria.solver.sweep(flat, frequency, theta[None], phi[None], work)
            full = self._criteria.select(response)
            yield [
                Dot(
                    curve.label,
                    frequency.item(),
                    full_wave=complex(full.reflection[0, curve.direction, curve.channel]),
                    closed_form=complex(closed[curve.direction, curve.channel]),
                    against_goal=self._against_goal(grid, row, curve, full),
                )
                for curve in grid.curves
            ]

    def _against_goal(self, grid: Grid, row: int, curve: Curve, full: Figures) -> Worst:
        """One curve's point, from the figures of its `row` in each of the curves' directions."""
        criteria, direction = self._criteria, curve.direction
        here = Figures(full.reflection[0, direction], full.others[0, direction])
        limits = grid.domain.limits[: criteria.channels + len(criteria.others)]  # less any guard
        excess = np.asarray(criteria.excess(here, limits))
        others = zip(criteria.others, here.others, limits[criteria.channels :], strict=True)
        return Worst(
            vswr=float(vswr_of_reflection(here.reflection[curve.channel])),
            frequency=float(grid.frequency[row]),
            theta=float(grid.theta[direction]),
            phi=float(grid.phi[direction]),
            excess=float(max([excess[curve.channel], *excess[criteria.channels :]])),
            others={name: float(value) for name, value, limit in others if not np.isnan(limit)},
        )

    def summary(self, dots: Sequence[Dot]) -> str:
        """How the two models compare at these dots, and where full wave itself is in doubt."""
        full = np.array([dot.full_wave for dot in dots])
        closed = np.array([dot.closed_form for dot in dots])
        comparison = (
            f"At its {len(dots)} dots, full wave reaches VSWR {vswr_of_reflection(full).max():.3f} "
            f"and differs from the closed form by up to {np.abs(full - closed).max():.3f} in Γ."
        )
        warnings = goal_findings(self._design, self._model.goal, self._solver)
        return " ".join([comparison, *map(str, warnings)])
