"""The least worst excess over all of a goal's regions.

A few probes stand for the continuum, and the `Epigraph` problem is solved on those. The regions
are then searched, their peaks join the probes, and it is solved again.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from adljax.numerics.types import Reals
from optim.core.descent import Objective
from optim.core.domain import Probes
from optim.core.epigraph import Epigraph, Merit, Trial
from optim.core.evaluator import Evaluator, Prepared
from optim.core.search import Peaks, coarse_probes, find_peaks, worst_of
from optim.core.space import Space
from optim.core.trail import Trail

_STRIDE = 0.3  # the furthest move between two searches, in the unit cube
_SETTLED = 1e-3  # of excess: 0.1% of VSWR
_RELEVANT = 0.25  # probes this far under the worst are dropped
_SHARPNESS = 12.0  # of the smooth maximum
_MOST_STALLS = 5  # rounds without a gain, while the probes still miss peaks


@dataclass
class Minimax:
    """One search, which writes what it finds to `trail`."""

    evaluator: Evaluator
    space: Space
    trail: Trail
    merit: Merit

    def _prepare(self, values: Reals) -> Prepared:
        return self.evaluator.prepare(self.space.host_design(values))

    def _note(self, excess: float) -> None:
        """A step's figure is the VSWR that has this excess against the goal's own limit."""
        self.trail.step(self.evaluator.criteria.figure(0, excess, self.evaluator.goal.vswr))

    def _note_trial(self, best: Trial) -> None:
        self.trail.latest = best.values
        self._note(best.excess.max())

    def search(self, values: Reals, density: int = 1) -> tuple[Probes, float]:
        """The peaks at these values and their merit, which the trail is offered."""
        evaluator = self.evaluator
        peaks = find_peaks(evaluator, self._prepare(values), density)
        merit = self.merit.of(self.space.unit(values), peaks.excess[0])
        if density > 1 and np.array_equal(values, self.trail.best):
            self.trail.merit = math.inf  # the finer search overrules the coarser
        self.trail.offer(values, merit, worst_of(evaluator.criteria, evaluator.domains, peaks))
        return peaks.within(_RELEVANT), merit

    def search_latest(self) -> None:
        """Search the values that looked best on the probes, if there are any."""
        if self.trail.latest is not None:
            self.search(self.space.nearest(self.trail.latest))
            self.trail.latest = None

    def meets_goal(self) -> bool:
        """Whether the trail's best values meet the goal."""
        return self.trail.worst is not None and self.trail.worst.meets_goal

    def smooth_objective(self) -> Objective:
        """A smooth maximum over coarse probes, for an Optax optimiser."""
        probes, lowest = coarse_probes(self.evaluator), math.inf

        def objective(values: Reals) -> tuple[float, Reals]:
            nonlocal lowest
            excess, jacobian = self.evaluator.linearise(self._prepare(values), probes)
            self._note(excess.max())
            if excess.max() < lowest:
                lowest, self.trail.latest = excess.max(), values
            scaled = _SHARPNESS * excess
            return float(logsumexp(scaled)) / _SHARPNESS, softmax(scaled) @ jacobian

        return objective

    def _box(self, values: Reals, origin: Reals, radius: float) -> tuple[Reals, Reals]:
        """The part of the unit cube within a stride of `values` and within `radius` of `origin`."""
        unit = self.space.unit(values)
        low = np.maximum(np.maximum(unit - _STRIDE, origin - radius), 0)
        high = np.minimum(np.minimum(unit + _STRIDE, origin + radius), 1)
        return low, np.maximum(low, high)

    def solve(self, start: Reals, rounds: int = 30, radius: float = 1.0) -> None:
        """Improve on `start`, no further than `radius` from it in the unit cube."""
        space, trail = self.space, self.trail
        values, origin = start, space.unit(start)
        peaks, _ = self.search(values)
        probes = Probes.joined([peaks, coarse_probes(self.evaluator)])
        # A minimax optimum has about one level peak for each free value.
        most_probes = max(48, 2 * int(space.free.sum()) + 16)
        stalls = 0
        for _ in range(rounds if space.free.any() else 0):
            before = trail.merit
            epigraph = Epigraph(self.evaluator, space, probes, self.merit, self._note_trial)
            promised = epigraph.solve(values, *self._box(values, origin, radius))
            values = promised.values
            peaks, merit = self.search(values)

            stalls = stalls + 1 if trail.merit > before - _SETTLED else 0
            kept_its_promise = merit < promised.merit + _SETTLED
            if stalls and (kept_its_promise or stalls >= _MOST_STALLS):
                # The coarser search may have missed a narrow peak.
                values, coarse = trail.best, trail.merit
                peaks, merit = self.search(values, density=2)
                if merit < coarse + _SETTLED:
                    return
                stalls = 0
            still_relevant = Peaks.sorted(probes, promised.excess).within(_RELEVANT)
            probes = Probes.joined([peaks, still_relevant]).distinct()[:most_probes]
