"""A fit from its inputs to its result."""

import functools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from adljax.design.checks import with_parameters
from adljax.design.designs import AnyDesign
from adljax.design.parameters import parameter_quantities
from adljax.design.resolved import flatten, resolve
from adljax.design.sweep import as_points, check_points
from adljax.display import Displayed, Summary
from adljax.errors import DesignError, warn
from adljax.io.touchstone import NetworkData, read_touchstone
from adljax.numerics.types import Complexes
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.interface import AnySolver, Needs
from adljax.solvers.table import differentiable_solver, solver_for, stand_in_for
from adljax.workers.progress import progress_bar
from optim.fitting import doubts
from optim.fitting.corrected import CorrectedFit
from optim.fitting.least_squares import find_unknowns, require_finite, search
from optim.fitting.prediction import Setting, linearize, misfit, predict


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """The fitted `design`, with the `values` and `standard_errors` of its free parameters (SI).

    An error is infinite if the data say nothing of that parameter. `correlation` follows the
    order of `values`. `initial` and `fitted` are the model at the frequencies and reference of
    `data`, before and after; `initial_misfit` and `misfit` are their RMS distances from it in S,
    over the measured entries. `warnings` starts with the notes of the data.
    """

    design: AnyDesign
    values: dict[str, float]
    standard_errors: dict[str, float]
    correlation: np.ndarray
    initial_misfit: float
    misfit: float
    warnings: list[str]
    data: NetworkData
    initial: NetworkData
    fitted: NetworkData

    def _summary(self) -> Summary:
        quantities, errors = parameter_quantities(self.design), self.standard_errors
        rows = [
            [name, quantities[name].show(value), quantities[name].show(errors[name], 2)]
            for name, value in self.values.items()
        ]
        title = f"Fit: RMS misfit in S {self.misfit:.3g}, from {self.initial_misfit:.3g}"
        return Summary(title, [(["Parameter", "Value", "Standard error"], rows)], self.warnings)


def fit(
    design: AnyDesign,
    data: NetworkData | str | os.PathLike[str],
    free: Iterable[str] = (),
    *,
    theta: float = 0.0,
    phi: float = 0.0,
    polarization: str | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    model: Model = DEFAULT_MODEL,
    progress: bool = False,
) -> Fit:
    """Fit the parameters named in `free` to a Touchstone file, by least squares on complex S.

    The search is local, from the design's own values. `theta` and `phi` (rad) are the direction
    of the data; a stack lit obliquely needs its `polarization`, "te" or "tm". One-port data of a
    stack are its reflection. Entries that were not measured are left out. With nothing free, the
    design is only compared with the data. `progress` shows the work on standard error.
    """
    if not isinstance(data, NetworkData):
        data = read_touchstone(data)
    names = (free,) if isinstance(free, str) else tuple(dict.fromkeys(free))
    check_points(data.frequency, theta, phi)
    solver = differentiable_solver(design, model) if names else solver_for(design, model)
    _check_ports(solver.ports.count(flatten(design)), data)
    if (theta or phi) and not design.source.planes:
        raise DesignError("A single antenna is not scanned. Leave out theta and phi.")
    stand_in = stand_in_for(design, solver) if names else None
    if stand_in is not None:
        solver = solver.specialised(Needs(figures=("scattering",)))
    setting = Setting(float(theta), float(phi), find_channel(solver, polarization, theta), solver)
    solver.ports.reference_impedance(
        flatten(design), theta, setting.channel
    )  # refuses grazing incidence

    notes = list(doubts.about_entries(data))
    if names:
        unknowns = find_unknowns(design, names, bounds or {})
        with progress_bar(progress, "Fitting") as shown:
            if stand_in is not None:
                closed = setting._replace(solver=stand_in)
                solution = CorrectedFit(design, unknowns, data, setting, closed).run(shown)
            else:
                model_of = functools.partial(linearize, design, names, data=data, setting=setting)
                solution = search(design, unknowns, data, model_of, shown)
        values = unknowns.by_name(solution.values)
        standard_errors = unknowns.by_name(solution.standard_errors)
        correlation = solution.correlation
        initial, fitted = solution.initial, solution.fitted
        design = with_parameters(design, values)
        notes += doubts.about_parameters(unknowns, solution)
        notes += doubts.about_residual(solution, data)
    else:
        values, standard_errors, correlation = {}, {}, np.empty((0, 0))
        initial = fitted = predict(design, data, setting, progress)
        require_finite(initial, data)

    if len(solver.ports.channels) > 1:  # its ports are plane waves
        notes += doubts.about_reference(initial, data, setting)
    notes += solver.validity.findings(resolve(design), as_points(data.frequency, theta, phi))
    for note in notes:  # The reader has warned of the data's own.
        warn(note)
    return Fit(
        design=design,
        values=values,
        standard_errors=standard_errors,
        correlation=correlation,
        initial_misfit=misfit(initial, data),
        misfit=misfit(fitted, data),
        warnings=[*data.notes, *map(str, notes)],
        data=data,
        initial=_network(initial, data),
        fitted=_network(fitted, data),
    )


def _check_ports(count: int, data: NetworkData) -> None:
    if data.ports > count:
        raise DesignError(
            f"The data have {data.ports} ports and the design {count}. "
            "Pick ports with --port, or with read_touchstone(path, ports=[1]) in Python."
        )
    if not data.measured.any():
        raise DesignError(
            "No entry of S was measured at these ports. Pick others with --port, or with "
            "read_touchstone(path, ports=[1]) in Python."
        )


def find_channel(solver: AnySolver, polarization: str | None, theta: float) -> int:
    """The solver's channel that data of this `polarization` belong to, at `theta` (rad)."""
    if polarization is None:
        if theta != 0 and len(solver.ports.channels) > 1:
            raise DesignError("A stack lit obliquely needs its polarization: te or tm (--pol).")
        return 0
    if len(solver.ports.channels) == 1:
        raise DesignError(f"polarization = {polarization!r} applies to a stack. Leave it out.")
    if polarization.lower() not in solver.ports.channels:
        raise DesignError(f"polarization = {polarization!r}: give 'te' or 'tm'.")
    return solver.ports.channels.index(polarization.lower())


def _network(s: Complexes, data: NetworkData) -> NetworkData:
    """The model's `s` at the points of `data`. Its zeros are true ones."""
    return NetworkData(data.frequency, s, data.reference, measured=np.ones_like(data.measured))
