"""Reasons not to trust a fit, each with its remedy."""

import math
from collections.abc import Iterator

import numpy as np

from adljax.circuits.matching import renormalized
from adljax.errors import Finding
from adljax.io.touchstone.network_data import NetworkData
from adljax.numerics.types import Complexes
from adljax.solvers.ports import wave_impedance
from optim.fitting.least_squares import MAX_EVALUATIONS, FitSolution, Unknowns, independent_entries
from optim.fitting.prediction import Setting, misfit

_LARGEST_RELATIVE_ERROR = 0.5
_LARGEST_CORRELATION = 0.99
_NEGLIGIBLE_RESIDUAL = 1e-6  # RMS, in S
_SMOOTH = 0.3  # the least correlation of the residual between neighbouring frequencies
_SAME_IMPEDANCE = 0.01  # relative


def about_entries(data: NetworkData) -> Iterator[Finding]:
    """Which entries of S are left out."""
    missing = [f"S{to + 1}{source + 1}" for to, source in np.argwhere(~data.measured)]
    if missing:
        yield Finding(
            "not-measured",
            "Taken as not measured, and left out of the fit, the misfit and the overlay: "
            f"{', '.join(missing)}.",
            "If these are true values, say so with NetworkData(..., measured=) in Python.",
        )


def about_parameters(unknowns: Unknowns, solution: FitSolution) -> Iterator[Finding]:
    """Which parameters the data leave open, hold on a limit, or cannot tell apart."""
    names = unknowns.names
    relative_errors = solution.standard_errors / np.maximum(unknowns.size, abs(solution.values))
    for index, name in enumerate(names):
        if relative_errors[index] > _LARGEST_RELATIVE_ERROR:
            problem = f"The data cannot determine {name}."
            yield Finding("undetermined", problem, "Fix it, or measure it another way.", name)
        elif solution.on_a_limit[index]:
            problem = f"{name} stopped at a limit, where its standard error does not apply."
            yield Finding("on-a-limit", problem, parameter=name, value=solution.values[index])
        for other, correlation in zip(names[:index], solution.correlation[index], strict=False):
            if abs(correlation) > _LARGEST_CORRELATION:
                yield Finding(
                    "correlated",
                    f"The data can hardly tell {other} from {name}: their correlation is "
                    f"{correlation:+.4f}.",
                    "Fix one of them, or widen the band.",
                    name,
                )


def about_residual(solution: FitSolution, data: NetworkData) -> Iterator[Finding]:
    """Whether the search fell short, or left more than noise."""
    if not solution.settled:
        problem = f"The fit did not settle in {MAX_EVALUATIONS} steps."
        yield Finding("unsettled", problem, "Start nearer the truth.")
    residual = (solution.fitted - data.s)[:, independent_entries(data)]
    if _is_smooth(residual):
        yield Finding(
            "smooth-residual",
            "The residual is a smooth curve, not noise, so the standard errors are too small.",
            "Check the reference planes and impedance, the starting values, and what else differs.",
        )


def about_reference(initial: Complexes, data: NetworkData, setting: Setting) -> Iterator[Finding]:
    """Whether a stack's data suit the wave's impedance far better than the one that they name."""
    wave = wave_impedance(setting.theta, setting.channel)
    if np.abs(data.reference / wave - 1).max() <= _SAME_IMPEDANCE:
        return
    against_wave = renormalized(initial, data.reference, np.full_like(data.reference, wave))
    if misfit(np.asarray(against_wave), data) < misfit(initial, data) / 2:
        yield Finding(
            "wave-reference",
            f"The data name {data.reference[0, 0]:g} ohm, but look referred to the wave's "
            f"{wave:.6g} ohm.",
            "If so, pass --reference wave, or read_touchstone(reference=).",
        )


def _is_smooth(residual: Complexes) -> bool:
    """Whether neighbours in `residual[frequency, entry]` share far more than noise would."""
    power = np.vdot(residual, residual).real
    if power <= _NEGLIGIBLE_RESIDUAL**2 * residual.size:
        return False
    neighbour_correlation = np.vdot(residual[1:], residual[:-1]).real / power
    by_chance = 3 / math.sqrt(residual.size)
    return bool(neighbour_correlation > max(_SMOOTH, by_chance))
