"""The least worst excess over all of a goal's regions.

A few probes stand for the continuum, and the `Epigraph` problem is solved on those. The regions
are then searched, their peaks join the probes, and it is solved again.
"""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logsumexp, softmax

from adljax.design.flat import Flat
from adljax.design.resolved import moved
from adljax.design.sources import Source
from adljax.numerics.types import Reals
from optim.methods.descent import Objective
from optim.methods.epigraph import Epigraph, Merit, Trial
from optim.methods.search_log import SearchLog
from optim.methods.space import Space
from optim.search.domain import Probes
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, coarse_probes, find_peaks, worst_of
from optim.search.preparing import Prepared

_STRIDE = 0.3  # the furthest move between two searches, in the unit cube
_SHORT_STRIDE = 0.04  # likewise, once a round has given up on the long one
_SETTLED = 1e-3  # of excess: 0.1% of VSWR
_TOLERANCE, _ROUGH = 1e-4, 3e-3  # of excess: within a round, and within the first
_RELEVANT = 0.25  # probes this far under the worst are dropped
_SHARPNESS = 12.0  # of the smooth maximum
_MOST_STALLS = 5  # rounds without a gain, while the probes still miss peaks


@dataclass
class MinimaxSearch:
    """One search, which writes what it finds to `log`. It keeps its peaks in `searched`."""

    evaluator: Evaluator
    space: Space
    log: SearchLog
    merit: Merit
    searched: dict[tuple[bytes, int], Peaks] = field(default_factory=dict)

    @functools.cached_property
    def _origin(self) -> Flat[Source]:
        """The flat form is linear, and this is its value with every free parameter at 0."""
        return self.evaluator.flatten(self.space.host_design(np.zeros(len(self.space.names))))

    def _prepare(self, values: Reals) -> Prepared:
        slopes = self.evaluator.flat_slopes
        assert slopes is not None
        return self.evaluator.prepare_flat(moved(self._origin, slopes, values))._replace(
            free=values
        )

    def _linearise(self, probes: Probes, values: Reals) -> tuple[Reals, Reals]:
        return self.evaluator.linearise(self._prepare(values), probes, self.space.free)

    def _least_on(
        self, probes: Probes, start: Reals, low: Reals, high: Reals, tolerance: float = _TOLERANCE
    ) -> Trial:
        linearise = functools.partial(self._linearise, probes)
        epigraph = Epigraph(linearise, self.space, self.merit, self._note_trial)
        return epigraph.solve(start, low, high, tolerance, self.evaluator.effort.patience)

    def _note(self, excess: float) -> None:
        """A step's figure is the VSWR that has this excess against the goal's own limit."""
        self.log.step(self.evaluator.criteria.figure(0, excess, self.evaluator.goal.vswr))

    def _note_trial(self, best: Trial) -> None:
        self.log.latest = best.values
        self._note(best.excess.max())

    def search(self, values: Reals, density: int = 1) -> tuple[Probes, float]:
        """The peaks at these values and their merit, which the log is offered."""
        evaluator, key = self.evaluator, (values.tobytes(), density)
        if key not in self.searched:
            self.searched[key] = find_peaks(evaluator, self._prepare(values), density)
        peaks = self.searched[key]
        merit = self.merit.of(self.space.unit(values), peaks.excess[0])
        if density > 1 and np.array_equal(values, self.log.best):
            self.log.merit = math.inf  # the finer search overrules the coarser
        worst = worst_of(evaluator.criteria, evaluator.domains, peaks)
        self.log.offer(values, merit, worst, is_confirmed=density > 1)
        return peaks.within(_RELEVANT), merit

    def search_latest(self) -> None:
        """Search the values that looked best on the probes, if there are any."""
        if self.log.latest is not None:
            self.search(self.space.nearest(self.log.latest))
            self.log.latest = None

    def meets_goal(self) -> bool:
        """Whether the log's best values meet the goal."""
        return self.log.worst is not None and self.log.worst.meets_goal

    def smooth_objective(self) -> Objective:
        """A smooth maximum over coarse probes, for an Optax optimiser."""
        probes, lowest = coarse_probes(self.evaluator), math.inf

        def objective(values: Reals) -> tuple[float, Reals]:
            nonlocal lowest
            excess, jacobian = self._linearise(probes, values)
            self._note(excess.max())
            if excess.max() < lowest:
                lowest, self.log.latest = excess.max(), values
            scaled = _SHARPNESS * excess
            return float(logsumexp(scaled)) / _SHARPNESS, softmax(scaled) @ jacobian

        return objective

    def _box(
        self, values: Reals, stride: float, origin: Reals, radius: float
    ) -> tuple[Reals, Reals]:
        """The part of the unit cube within `stride` of `values` and within `radius` of `origin`."""
        unit = self.space.unit(values)
        low = np.maximum(np.maximum(unit - stride, origin - radius), 0)
        high = np.minimum(np.minimum(unit + stride, origin + radius), 1)
        return low, np.maximum(low, high)

    def can_keep(self, probes: Probes, start: Reals) -> bool:
        """Whether any values, found from `start`, leave none of these probes an excess."""
        if self._linearise(probes, start)[0].max() <= 0:
            return True
        whole_cube = np.zeros_like(start), np.ones_like(start)
        return bool(self._least_on(probes, start, *whole_cube, _ROUGH).excess.max() <= 0)

    def descend_coarsely(self, start: Reals) -> float:
        """A first round, on the coarse probes and in the whole cube. Returns its merit on them."""
        probes, first = coarse_probes(self.evaluator), len(self.log.history)
        promised = self._least_on(probes, start, np.zeros_like(start), np.ones_like(start), _ROUGH)
        self.search_latest()
        # The start is at least as bad as its probes were, so most often it needs no search.
        if not self.log.merit < math.log(self.log.history[first] / self.evaluator.goal.vswr):
            self.search(start)
        return promised.merit

    def solve(
        self, start: Reals, rounds: int = 30, radius: float = 1.0, is_draft: bool = False
    ) -> None:
        """Improve on `start`, no further than `radius` from it in the unit cube.

        A draft, which another search follows, ends without the finer search.
        """
        space, log = self.space, self.log
        slack = self.evaluator.effort.slack
        settled, tolerance = slack * _SETTLED, slack * _TOLERANCE
        values, origin = start, space.unit(start)
        peaks, _ = self.search(values)
        probes = Probes.joined([peaks, coarse_probes(self.evaluator)])
        # A minimax optimum has about one level peak for each free value.
        most_probes = max(48, 2 * int(space.free.sum()) + 16)
        stalls, stride = 0, _STRIDE
        is_impatient = self.evaluator.effort.patience < math.inf
        for _ in range(rounds if space.free.any() else 0):
            before = log.merit
            box = self._box(values, stride, origin, radius)
            promised = self._least_on(probes, values, *box, tolerance)
            values = promised.values
            peaks, merit = self.search(values)

            stalls = stalls + 1 if log.merit > before - settled else 0
            kept_its_promise = merit < promised.merit + settled
            if stalls and kept_its_promise and is_impatient and stride > _SHORT_STRIDE:
                # The round may have given up while its first step was still too long.
                stalls, stride = 0, _SHORT_STRIDE
            elif kept_its_promise and not stalls:
                stride = min(2 * stride, _STRIDE)
            if stalls and (kept_its_promise or stalls >= _MOST_STALLS):
                if is_draft:
                    return
                # The coarser search may have missed a narrow peak.
                values = log.best = space.tidy(log.best)
                coarse = log.merit
                peaks, merit = self.search(values, density=2)
                if merit < coarse + settled:
                    return
                stalls = 0
            still_relevant = Peaks.sorted(probes, promised.excess).within(_RELEVANT)
            probes = Probes.joined([peaks, still_relevant]).distinct()[:most_probes]
