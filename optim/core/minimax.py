"""The least worst excess over a whole band and cone.

A few points stand for the continuum. SLSQP minimises t, with every point's excess at most t.
The band and cone are then searched, their peaks join the points, and it solves again.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from optim.core.descent import Objective
from optim.core.evaluator import Evaluator
from optim.core.search import coarse_points, find_peaks, worst_of
from optim.core.space import Space
from optim.core.trail import Trail

_ITERATIONS = 25  # of SLSQP between two searches
_STRIDE = 0.3  # the furthest move between two searches, in the unit cube
_SETTLED = 1e-3  # of excess: 0.1% of VSWR
_RELEVANT = 0.25  # points this far under the worst are dropped
_SHARPNESS = 12.0  # of the smooth maximum
_ENOUGH = -3e-3  # the excess at which a least change stops improving
_CHANGE_WEIGHT = 0.01  # small, so that meeting the goal always comes first


@dataclass
class Minimax:
    """One search. With an `anchor`, it meets the goal with the least change from those values."""

    evaluator: Evaluator
    space: Space
    trail: Trail
    anchor: np.ndarray | None = None

    def _prepare(self, values: np.ndarray) -> Any:
        return self.evaluator.prepare(self.space.host_design(values))

    def _penalty(self, unit: np.ndarray) -> tuple[float, np.ndarray]:
        if self.anchor is None:
            return 0.0, np.zeros_like(unit)
        change = unit - self.space.unit(self.anchor)
        return _CHANGE_WEIGHT * change @ change, 2 * _CHANGE_WEIGHT * change

    def _merit(self, values: np.ndarray, excess: float) -> float:
        floor = -math.inf if self.anchor is None else _ENOUGH
        return max(excess, floor) + self._penalty(self.space.unit(values))[0]

    def _note(self, excess: float) -> None:
        self.trail.step(self.evaluator.goal.vswr * math.exp(min(excess, 50)))

    def search(self, values: np.ndarray, density: int = 1) -> tuple[np.ndarray, float]:
        """The peaks at these values and their merit, which the trail is offered."""
        peaks = find_peaks(self.evaluator, self._prepare(values), density)
        merit = self._merit(values, peaks.excess[0])
        if density > 1 and np.array_equal(values, self.trail.best):
            self.trail.merit = math.inf  # the finer search overrules the coarser
        worst = worst_of(self.evaluator.criteria, self.evaluator.domain, peaks)
        self.trail.offer(values, merit, worst)
        return peaks.points[peaks.excess >= peaks.excess[0] - _RELEVANT], merit

    def search_latest(self) -> None:
        """Search the values that looked best on the sample points, if there are any."""
        if self.trail.latest is not None:
            self.search(self.space.nearest(self.trail.latest))
            self.trail.latest = None

    def meets_goal(self) -> bool:
        """Whether the trail's best values meet the goal."""
        return self.trail.merit - self._penalty(self.space.unit(self.trail.best))[0] <= 0

    def smooth_objective(self) -> Objective:
        """A smooth maximum over coarse points, for an Optax optimiser."""
        points, lowest = coarse_points(self.evaluator), math.inf

        def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal lowest
            excess, jacobian = self.evaluator.linearise(self._prepare(values), points)
            self._note(excess.max())
            if excess.max() < lowest:
                lowest, self.trail.latest = excess.max(), values
            scaled = _SHARPNESS * excess
            return float(logsumexp(scaled)) / _SHARPNESS, softmax(scaled) @ jacobian

        return objective

    def _on_points(
        self, start: np.ndarray, points: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best values for these points within a box of the unit cube, and the excess there."""
        space, free = self.space, self.space.free
        last: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        best: list[Any] = [math.inf, start, np.zeros(len(points))]

        def unit_of(z: np.ndarray) -> np.ndarray:
            unit = np.zeros(len(free))
            unit[free] = z[:-1]
            return unit

        def rows(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Excesses and rules, with their slopes."""
            unit = unit_of(z)
            if unit.tobytes() not in last:
                asked = space.values(unit)
                values = (
                    space.retract(asked)[0]
                    if np.any(space.matrix @ asked > space.limit + 1e-3)
                    else asked
                )
                excess, jacobian = self.evaluator.linearise(self._prepare(values), points)
                if not (np.isfinite(excess).all() and np.isfinite(jacobian).all()):
                    excess, jacobian = np.full_like(excess, 1e3), np.zeros_like(jacobian)
                if (merit := self._merit(values, excess.max())) < best[0]:
                    best[:] = merit, values, excess
                    self.trail.latest = values
                self._note(best[2].max())
                slopes = (np.vstack([jacobian, space.matrix]) * space.slopes(unit))[:, free]
                last.clear()
                last[unit.tobytes()] = np.append(excess, space.matrix @ asked - space.limit), slopes
            return last[unit.tobytes()]

        is_point = np.append(np.ones(len(points)), np.zeros(len(space.limit)))
        first = np.append(np.clip(space.unit(start), low, high)[free], 0.0)
        # SLSQP starts from unit curvature, which the scale gives to the penalty on change.
        floor, scale = (None, 1.0) if self.anchor is None else (_ENOUGH, 0.5 / _CHANGE_WEIGHT)
        first[-1] = max(rows(first)[0][: len(points)].max(), floor or -math.inf)
        minimize(
            lambda z: scale * (z[-1] + self._penalty(unit_of(z))[0]),
            first,
            jac=lambda z: scale * np.append(self._penalty(unit_of(z))[1][free], 1.0),
            method="SLSQP",
            bounds=[*zip(low[free], high[free], strict=True), (floor, None)],
            constraints={
                "type": "ineq",
                "fun": lambda z: is_point * z[-1] - rows(z)[0],
                "jac": lambda z: np.column_stack([-rows(z)[1], is_point]),
            },
            options={"maxiter": _ITERATIONS, "ftol": 1e-5},
        )
        return space.nearest(best[1]), best[2]

    def solve(self, start: np.ndarray, rounds: int = 30, radius: float = 1.0) -> None:
        """Improve on `start`, no further than `radius` from it in the unit cube."""
        space, values = self.space, start
        origin = space.unit(start)
        peaks, merit = self.search(values)
        points = np.vstack([peaks, coarse_points(self.evaluator)])
        most, stalled = max(48, 2 * int(space.free.sum()) + 16), 0
        for _ in range(rounds if space.free.any() else 0):
            unit, before = space.unit(values), self.trail.merit
            low = np.maximum(np.maximum(unit - _STRIDE, origin - radius), 0)
            high = np.minimum(np.minimum(unit + _STRIDE, origin + radius), 1)
            values, excess = self._on_points(values, points, low, np.maximum(low, high))
            promised = self._merit(values, excess.max())
            peaks, merit = self.search(values)
            stalled = stalled + 1 if self.trail.merit > before - _SETTLED else 0
            if stalled and (merit < promised + _SETTLED or stalled >= 5):
                # The coarser search may have missed a narrow peak.
                values, coarse = self.trail.best, self.trail.merit
                peaks, merit = self.search(values, density=2)
                if merit < coarse + _SETTLED:
                    return
                stalled = 0
            order = np.argsort(-excess, kind="stable")
            kept = points[order[excess[order] > excess.max() - _RELEVANT]]
            points = np.vstack([peaks, kept])
            points = points[np.sort(np.unique(points.round(4), axis=0, return_index=True)[1])][
                :most
            ]
