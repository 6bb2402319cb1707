"""A fit in full wave: the closed form is fitted again and again, with full wave's correction.

The correction's value is solved at every frequency of the data, so the fit ends on full wave's own
S. Its slopes only steer, and are interpolated between a few frequencies.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from adljax.design.designs import AnyDesign
from adljax.design.parameters import substitute
from adljax.io.touchstone.network_data import NetworkData
from adljax.numerics.threads import interruptibly
from adljax.numerics.types import Complexes, Reals
from adljax.workers.progress import Progress
from optim.fitting.least_squares import FitSolution, Unknowns, require_finite, search
from optim.fitting.prediction import Linearized, Setting, linearize, misfit, predict

_ROUNDS, _HALVINGS = 12, 4
_NODES = 17  # frequencies at which the slopes are solved
_SETTLED = 1e-6  # of a parameter's size
_NEGLIGIBLE = 0.05  # of its standard error


class _Round(NamedTuple):
    """Full wave's `s` at the SI `values`."""

    values: Reals
    s: Complexes


class CorrectedFit:
    """The fit of `unknowns` in the `reference` setting, with the `closed` one as its guide."""

    def __init__(
        self,
        design: AnyDesign,
        unknowns: Unknowns,
        data: NetworkData,
        reference: Setting,
        closed: Setting,
    ) -> None:
        self._design, self._unknowns, self._data, self._reference = (
            design,
            unknowns,
            data,
            reference,
        )
        self._closed = functools.partial(
            linearize, design, unknowns.names, data=data, setting=closed
        )

    def _solved(self, values: Reals) -> _Round:
        design = substitute(self._design, self._unknowns.by_name(values))
        return _Round(values, predict(design, self._data, self._reference, progress=False))

    def _correction(self, here: _Round) -> Linearized:
        data, closed = self._data, self._closed(here.values)
        rows = np.unique(np.linspace(0, len(data.frequency) - 1, _NODES).round().astype(int))
        some = NetworkData(data.frequency[rows], data.s[rows], data.reference[rows])
        names = self._unknowns.names
        full = interruptibly(
            lambda: linearize(self._design, names, here.values, some, self._reference)
        )
        slopes = full.derivatives - closed.derivatives[rows]
        if len(rows) < len(data.frequency):
            slopes = make_interp_spline(some.frequency, slopes)(data.frequency)
        return Linearized(here.s - closed.s, slopes)

    def _fitted(self, here: _Round, progress: Progress) -> FitSolution:
        correction = self._correction(here)

        def model_of(values: Reals) -> Linearized:
            closed = self._closed(values)
            s = closed.s + correction.s + correction.derivatives @ (values - here.values)
            return Linearized(s, closed.derivatives + correction.derivatives)

        return search(self._design, self._unknowns, self._data, model_of, progress, here.values)

    def _toward(self, here: _Round, step: Reals) -> _Round:
        """The first of the step and its halves that lowers full wave's misfit; or else `here`."""
        for share in 0.5 ** np.arange(_HALVINGS):
            there = self._solved(here.values + share * step)
            if misfit(there.s, self._data) < misfit(here.s, self._data):
                return there
        return here

    def run(self, progress: Progress) -> FitSolution:
        """Rounds of correction, until the values stay where they are."""
        first = here = self._solved(self._unknowns.start)
        require_finite(first.s, self._data)
        for _ in range(_ROUNDS):
            solution = self._fitted(here, progress)
            step = solution.values - here.values
            enough = np.maximum(
                _SETTLED * self._unknowns.size, _NEGLIGIBLE * solution.standard_errors
            )
            is_settled = bool((np.abs(step) <= enough).all())
            if is_settled or (there := self._toward(here, step)) is here:
                break
            here = there
        settled = solution.settled and is_settled
        return solution._replace(
            values=here.values, settled=settled, initial=first.s, fitted=here.s
        )
