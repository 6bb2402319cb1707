"""The least-squares search for the values that bring the model onto the data."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from adljax.design.checks import with_parameters
from adljax.design.designs import AnyDesign
from adljax.design.parameters import parameter_quantities, parameters, require_names
from adljax.design.quantities import show
from adljax.errors import DesignError
from adljax.io.touchstone.network_data import NetworkData
from adljax.numerics.types import Complexes, Mask, Reals
from adljax.workers.progress import Progress
from optim.fitting.prediction import Linearized, misfit

MAX_EVALUATIONS = 200
_ON_A_LIMIT = 1e-6  # of a parameter's size
_SAME_ENTRY = 1e-9  # in S
# A change of a parameter by its own size that moves S by less than this is rounding error.
_UNSEEN = 1e-9
# A parameter with a larger share in a combination that the data do not see is undetermined.
_LEAST_SHARE = 1e-8


class Unknowns(NamedTuple):
    """The free parameters, each with its start, its limits and its typical size (SI).

    The search works on scaled values, which start at 1 and change by 1 for one size.
    """

    names: tuple[str, ...]
    start: Reals
    lowest: Reals
    highest: Reals
    size: Reals

    def scaled(self, values: Reals) -> Reals:
        """From SI units."""
        return 1 + (values - self.start) / self.size

    def in_si(self, scaled: Reals) -> Reals:
        """To SI units."""
        return self.start + (scaled - 1) * self.size

    def by_name(self, values: Reals) -> dict[str, float]:
        """One number for each parameter, under its name."""
        return dict(zip(self.names, map(float, values), strict=True))


class FitSolution(NamedTuple):
    """Where the search ended (SI), and the model's S before and after it."""

    values: Reals
    standard_errors: Reals
    correlation: Reals
    on_a_limit: Mask
    settled: bool
    initial: Complexes
    fitted: Complexes


def find_unknowns(
    design: AnyDesign, names: tuple[str, ...], bounds: Mapping[str, tuple[float, float]]
) -> Unknowns:
    """The parameters in `names`, limited by `bounds` and by what is physical."""
    require_names(design, [*names, *bounds])
    quantities, values = parameter_quantities(design), parameters(design)
    rows = []
    for name in names:
        if name not in quantities:
            raise DesignError(f"Nothing in the design uses {name}. Fit another parameter.")
        start = float(values[name])
        lowest, highest = bounds.get(name, (-math.inf, math.inf))
        lowest = max(lowest, quantities[name].lowest)
        if not (lowest <= start <= highest and lowest < highest):
            raise DesignError(
                f"bounds of {name} = ({lowest:g}, {highest:g}): give a range that holds its "
                f"start, {start:g}."
            )
        size = max(abs(start), quantities[name].least_size)
        rows.append((start, lowest, highest, size))
    return Unknowns(names, *np.array(rows).T)


def independent_entries(data: NetworkData) -> Mask:
    """The measured entries `[to, from]`, less those that only repeat another.

    A solver's S12 is a copy of its S21, and no second observation.
    """
    both_measured = data.measured & data.measured.T
    equal = np.all(np.abs(data.s - data.s.mT) <= _SAME_ENTRY, axis=0)
    copies = np.triu(both_measured & equal, k=1)
    independent: Mask = data.measured & ~copies
    return independent


def search(
    design: AnyDesign,
    unknowns: Unknowns,
    data: NetworkData,
    model_of: Callable[[Reals], Linearized],
    progress: Progress,
    first: Reals | None = None,
) -> FitSolution:
    """Minimise Σ |S - S_data|² over the frequencies and independent entries.

    `model_of` takes SI values. The search begins at `first`, or else at the start.
    """
    from scipy.optimize import least_squares

    entries = independent_entries(data)
    observations = 2 * data.s[:, entries].size
    if observations <= len(unknowns.names):
        raise DesignError(
            f"The data hold {observations} numbers for {len(unknowns.names)} parameters. "
            "Give more frequencies."
        )

    @functools.lru_cache(maxsize=1)  # The residual and the Jacobian are wanted at the same point.
    def model_at(*scaled: float) -> Linearized:
        model = model_of(unknowns.in_si(np.array(scaled)))
        progress(advance=1)
        progress(note=f"step {progress.completed}, misfit {misfit(model.s, data):.3g}")
        return model

    def residual(scaled: Reals) -> Reals:
        if not _can_be_built(design, unknowns.by_name(unknowns.in_si(scaled))):
            return np.full(observations, np.inf)  # The search then takes a shorter step.
        return _as_real_rows(model_at(*scaled).s - data.s, entries)

    def jacobian(scaled: Reals) -> Reals:
        return _as_real_rows(model_at(*scaled).derivatives, entries) * unknowns.size

    start = unknowns.scaled(unknowns.start if first is None else first)
    limits = unknowns.scaled(np.array([unknowns.lowest, unknowns.highest]))
    initial = model_at(*start).s
    require_finite(initial, data)
    found = least_squares(residual, start, jacobian, limits, gtol=1e-12, max_nfev=MAX_EVALUATIONS)
    scaled_errors, correlation = uncertainty(found.jac, found.fun)
    return FitSolution(
        values=unknowns.in_si(found.x),
        standard_errors=scaled_errors * unknowns.size,
        correlation=correlation,
        on_a_limit=np.any(np.abs(found.x - limits) < _ON_A_LIMIT, axis=0),
        settled=found.success,
        initial=initial,
        fitted=model_at(*found.x).s,
    )


def require_finite(s: Complexes, data: NetworkData) -> None:
    """Raise if the model's `s` is not finite at one of the data's frequencies."""
    failed = data.frequency[~np.isfinite(s).all(axis=(1, 2))]
    if failed.size:
        raise DesignError(
            f"The model has no finite S at {show(failed[0], 'frequency')}. Check the data's "
            "frequency unit and the design's values, or remove that point."
        )


def _can_be_built(design: AnyDesign, values: Mapping[str, float]) -> bool:
    try:
        with_parameters(design, values)
    except DesignError:
        return False
    return True


def _as_real_rows(matrices: Complexes, entries: Mask) -> Reals:
    """`matrices[frequency, to, from, ...]` with a row for each real and each imaginary part."""
    rows = np.concatenate(matrices[:, entries])
    return np.concatenate([rows.real, rows.imag])


class Uncertainty(NamedTuple):
    """Each parameter's standard error, infinite if it is undetermined, and their correlation."""

    standard_errors: Reals
    correlation: Reals


def uncertainty(jacobian: Reals, residual: Reals) -> Uncertainty:
    """From the covariance σ² (JᵀJ)⁻¹, with the noise σ estimated from the residual.

    `jacobian[observation, parameter]` is J, for parameters in units of their own size. The result
    holds for independent noise and a right model.
    """
    observations, unknowns = jacobian.shape
    noise = math.sqrt(residual @ residual / (observations - unknowns))

    # Each row of `combinations` mixes the parameters, and moves the residual by its `sensitivity`.
    _, sensitivity, combinations = np.linalg.svd(jacobian, full_matrices=False)
    floor = _UNSEEN * max(math.sqrt(observations), sensitivity[0])
    unseen = combinations[sensitivity <= floor]
    undetermined = np.sum(unseen**2, axis=0) > _LEAST_SHARE

    unit_covariance = (combinations.T / np.maximum(sensitivity, floor) ** 2) @ combinations
    unit_errors = np.sqrt(np.diag(unit_covariance))
    correlation = unit_covariance / np.outer(unit_errors, unit_errors)
    standard_errors = np.where(undetermined, np.inf, noise * unit_errors)
    return Uncertainty(standard_errors, np.clip(correlation, -1, 1))
