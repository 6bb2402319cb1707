"""The least worst excess over a few probes, as a smooth problem for SLSQP:

    minimise t + penalty(x),    with excess_i(x) ≤ t for every probe, and the space's rules.

x is the free values in the unit cube. SLSQP sees the one vector (x, t).
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from adljax.numerics.types import Reals
from optim.methods.space import Space

_ITERATIONS = 25
_LEAST_GAIN = 2e-3  # of excess, that renews the patience
_SLACK = 1e-3  # SLSQP may break a rule by this much before its values are drawn back inside
_FAILED = 1e3  # the excess that stands in where the solver gives no finite one
_ENOUGH = -3e-3  # the excess at which a least change stops improving
_CHANGE_WEIGHT = 0.01  # small, so that meeting the goal always comes first


class Merit(NamedTuple):
    """What is minimised: the worst excess; with an `anchor` in the unit cube, the change too."""

    anchor: Reals | None = None

    @property
    def floor(self) -> float:
        """The excess under which nothing more is gained."""
        return -math.inf if self.anchor is None else _ENOUGH

    def penalty(self, unit: Reals) -> tuple[float, Reals]:
        """The cost of the change, and its gradient."""
        if self.anchor is None:
            return 0.0, np.zeros_like(unit)
        change = unit - self.anchor
        return float(_CHANGE_WEIGHT * change @ change), 2 * _CHANGE_WEIGHT * change

    def of(self, unit: Reals, excess: float) -> float:
        """The merit of values with this worst excess. Lower is better."""
        return max(excess, self.floor) + self.penalty(unit)[0]


class Trial(NamedTuple):
    """SI `values`, the `excess` of each probe there, and their `merit`."""

    values: Reals
    excess: Reals
    merit: float


class _Constraints(NamedTuple):
    """The probes' excesses and then the rules', with their slopes in x."""

    excess: Reals
    slopes: Reals


class _Stalled(Exception):
    """Ends SLSQP from within."""


class Epigraph:
    """One run of SLSQP. `on_step` sees the best trial after each evaluation.

    `linearise` gives the probes' excesses at SI values, and their Jacobian.
    """

    def __init__(
        self,
        linearise: Callable[[Reals], tuple[Reals, Reals]],
        space: Space,
        merit: Merit,
        on_step: Callable[[Trial], None],
    ) -> None:
        self._linearise, self._space = linearise, space
        self._merit, self._on_step = merit, on_step
        self._best: Trial | None = None
        self._in_vain = 0
        # SLSQP asks for values and slopes apart, and at several t for one x.
        self._constraints_at = functools.lru_cache(maxsize=1)(self._evaluate)

    def _unit(self, x: ArrayLike) -> Reals:
        unit = np.zeros(len(self._space.free))
        unit[self._space.free] = x
        return unit

    def _evaluate(self, *x: float) -> _Constraints:
        space, unit = self._space, self._unit(x)
        asked = space.values(unit)
        rule_excess = space.matrix @ asked - space.limit
        values = space.retract(asked)[0] if np.any(rule_excess > _SLACK) else asked

        excess, jacobian = self._linearise(values)
        if not (np.isfinite(excess).all() and np.isfinite(jacobian).all()):
            excess, jacobian = np.full_like(excess, _FAILED), np.zeros_like(jacobian)

        trial = Trial(values, excess, self._merit.of(space.unit(values), excess.max()))
        gain = math.inf if self._best is None else self._best.merit - trial.merit
        self._in_vain = 0 if gain > _LEAST_GAIN else self._in_vain + 1
        if self._best is None or gain > 0:
            self._best = trial
        self._on_step(self._best)

        slopes = np.vstack([jacobian, space.matrix]) * space.slopes(unit)
        return _Constraints(np.append(excess, rule_excess), slopes[:, space.free])

    def solve(
        self, start: Reals, low: Reals, high: Reals, tolerance: float, patience: float
    ) -> Trial:
        """The best trial from SI values, in a box of the unit cube, to a `tolerance` in excess.

        It ends early after `patience` evaluations without a gain.
        """
        space, merit, free = self._space, self._merit, self._space.free
        first_x = np.clip(space.unit(start), low, high)[free]
        first_excess = self._constraints_at(*first_x).excess
        is_probe = np.arange(len(first_excess)) < len(first_excess) - len(space.limit)
        first_t, under_t = max(first_excess[is_probe].max(), merit.floor), is_probe.astype(float)
        # SLSQP starts from unit curvature, which this scale gives to the penalty on change.
        scale = 1.0 if merit.anchor is None else 0.5 / _CHANGE_WEIGHT

        def cost(vector: Reals) -> tuple[float, Reals]:
            x, t = vector[:-1], vector[-1]
            penalty, slope = merit.penalty(self._unit(x))
            return scale * (t + penalty), scale * np.append(slope[free], 1.0)

        def room(vector: Reals) -> Reals:
            if self._in_vain >= patience:
                raise _Stalled
            x, t = vector[:-1], vector[-1]
            return np.asarray(under_t * t - self._constraints_at(*x).excess)

        def room_slopes(vector: Reals) -> Reals:
            return np.column_stack([-self._constraints_at(*vector[:-1]).slopes, under_t])

        with contextlib.suppress(_Stalled):
            minimize(
                cost,
                np.append(first_x, first_t),
                jac=True,
                method="SLSQP",
                bounds=[*zip(low[free], high[free], strict=True), (merit.floor, math.inf)],
                constraints={"type": "ineq", "fun": room, "jac": room_slopes},
                options={"maxiter": _ITERATIONS, "ftol": tolerance},
            )
        assert self._best is not None
        return self._best._replace(values=space.nearest(self._best.values))
