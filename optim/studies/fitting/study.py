"""A fit from its inputs to its result."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from adljax.design.antennas import Slots
from adljax.design.checks import with_parameters
from adljax.design.designs import AnyDesign, Stack
from adljax.design.goal import check_points
from adljax.errors import DesignError, RangeWarning
from adljax.export import ports
from adljax.io.touchstone import NetworkData, read_touchstone
from adljax.io.touchstone.network import Complexes
from adljax.ranges import range_warnings
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.workers.progress import progress_bar
from optim.studies.fitting import doubts
from optim.studies.fitting.prediction import Setting, misfit, predict
from optim.studies.fitting.search import find_unknowns, require_finite, search


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted `design`, with the `values` and `standard_errors` of its free parameters (SI).

    An error is infinite if the data say nothing of that parameter. `correlation` follows the
    order of `values`. `initial` and `fitted` are the model at the frequencies and reference of
    `data`, before and after; `initial_misfit` and `misfit` are their RMS distances from it in S,
    over the measured entries. `warnings` starts with the notes of the data.
    """

    design: AnyDesign = field(repr=False)
    values: dict[str, float]
    standard_errors: dict[str, float]
    correlation: np.ndarray
    initial_misfit: float
    misfit: float
    warnings: list[str]
    data: NetworkData = field(repr=False)
    initial: NetworkData = field(repr=False)
    fitted: NetworkData = field(repr=False)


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
    _check_ports(design, data)
    _check_direction(design, theta, phi, polarization)
    setting = Setting(float(theta), float(phi), (polarization or "te").lower(), model)

    notes = list(doubts.about_entries(data))
    if names:
        setting = setting._replace(model=sheet_model(model))
        unknowns = find_unknowns(design, names, bounds or {})
        with progress_bar(progress, "Fitting") as shown:
            solution = search(design, unknowns, data, setting, shown)
        values = unknowns.by_name(solution.values)
        standard_errors = unknowns.by_name(solution.standard_errors)
        correlation = solution.correlation
        initial, fitted = solution.initial, solution.fitted
        design = with_parameters(design, values)
        notes += doubts.about_parameters(unknowns, solution)
        notes += doubts.about_residual(solution, data)
    else:
        values, standard_errors, correlation = {}, {}, np.empty((0, 0))
        initial = fitted = _model_as_it_is(design, data, setting, progress)

    if isinstance(design, Stack):
        notes += doubts.about_reference(initial, data, setting)
    if model != "fullwave":
        notes += range_warnings(design, data.frequency, theta, phi, model=model)
    for note in notes:  # The reader has warned of the data's own.
        warnings.warn(note, RangeWarning, stacklevel=2)
    return Fit(
        design=design,
        values=values,
        standard_errors=standard_errors,
        correlation=correlation,
        initial_misfit=misfit(initial, data),
        misfit=misfit(fitted, data),
        warnings=[*data.notes, *notes],
        data=data,
        initial=_network(initial, data),
        fitted=_network(fitted, data),
    )


def _check_ports(design: AnyDesign, data: NetworkData) -> None:
    if data.ports > ports.port_count(design):
        raise DesignError(
            f"The data have {data.ports} ports and the design {ports.port_count(design)}. "
            "Pick ports with --port, or with read_touchstone(path, ports=[1]) in Python."
        )
    if not data.measured.any():
        raise DesignError(
            "No entry of S was measured at these ports. Pick others with --port, or with "
            "read_touchstone(path, ports=[1]) in Python."
        )


def _check_direction(design: AnyDesign, theta: float, phi: float, polarization: str | None) -> None:
    if isinstance(design, Stack):
        if theta != 0 and polarization is None:
            raise DesignError("A stack lit obliquely needs its polarization: te or tm (--pol).")
        # Refuses an unknown polarisation, and grazing incidence.
        ports.wave_impedance(theta, (polarization or "te").lower())
    elif polarization is not None:
        raise DesignError(f"polarization = {polarization!r} applies to a stack. Leave it out.")
    elif isinstance(design.antenna, Slots) and (theta or phi):
        raise DesignError("A single antenna is not scanned. Leave out theta and phi.")


def _model_as_it_is(
    design: AnyDesign, data: NetworkData, setting: Setting, progress: bool
) -> Complexes:
    with (
        progress_bar(progress, "Frequencies", total=len(data.frequency)) as shown,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", RangeWarning)  # `fit` gives them once, for the whole band.
        s = predict(design, data, setting, shown)
    require_finite(s, data)
    return s


def _network(s: Complexes, data: NetworkData) -> NetworkData:
    """The model's `s` at the points of `data`. Its zeros are true ones."""
    return NetworkData(data.frequency, s, data.reference, measured=np.ones_like(data.measured))
