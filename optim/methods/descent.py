"""Any Optax optimiser, inside the bounds and rules."""

import functools
import math
from collections.abc import Callable

import jax
import numpy as np
import optax

from optim.methods.space import Space
from optim.methods.stepper import PureOptimizer, Stepper

# From SI values to the loss and its gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

_INSIDE = 0.01  # the map is flat at a bound, so a start there is moved in by this share
# Optax's defaults suit slopes in this range: Adam, for one, stands still when they near its 1e-8.
_USUAL_SLOPES = (1e-3, 1e3)


@functools.lru_cache(maxsize=16)
def default_optimizer(steps: int, rate: float = 0.08) -> optax.GradientTransformation:
    """Adam, with a rate that falls to nothing over `steps`."""
    schedule = optax.cosine_decay_schedule(rate, max(steps, 1), alpha=0.01)
    return PureOptimizer(*optax.adam(schedule, b2=0.99))


class _Mapped:
    """The objective of unbounded angles z, through (1 + sin z)/2 and the space's retraction.

    Unlike a sigmoid, the sine reaches the bounds and never flattens beyond them.
    """

    def __init__(self, space: Space, objective: Objective) -> None:
        self.space, self.objective = space, objective
        self.lowest = math.inf
        self.best: np.ndarray | None = None
        self._last: tuple[bytes, tuple[float, np.ndarray]] | None = None

    def angles(self, values: np.ndarray) -> np.ndarray:
        """The angles of SI values."""
        unit = np.clip(self.space.unit(values), _INSIDE, 1 - _INSIDE)
        angles: np.ndarray = np.arcsin(2 * unit - 1)
        return angles

    def values(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The SI values of angles, and their Jacobian."""
        unit = (1 + np.sin(angles)) / 2
        values, jacobian = self.space.retract(self.space.values(unit))
        return values, jacobian * self.space.slopes(unit) * np.cos(angles) / 2

    def __call__(self, angles: np.ndarray) -> tuple[float, np.ndarray]:
        if not np.isfinite(angles).all():
            return math.nan, np.zeros_like(angles)
        if self._last is None or self._last[0] != angles.tobytes():
            values, jacobian = self.values(angles)
            with jax.disable_jit(False):
                loss, gradient = self.objective(values)
            if loss < self.lowest and np.isfinite(gradient).all():
                self.lowest, self.best = loss, angles
            self._last = (angles.tobytes(), (loss, gradient @ jacobian))
        return self._last[1]

    def is_finite(self, angles: np.ndarray) -> bool:
        """Whether the loss and its gradient have values here."""
        loss, gradient = self(angles)
        return bool(np.isfinite([loss, *gradient]).all())

    def in_units_of(self, unit: float) -> Objective:
        """The objective, divided by `unit`."""

        def scaled(angles: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = self(angles)
            return loss / unit, gradient / unit

        return scaled


def _unit_of_loss(
    mapped: _Mapped, optimizer: optax.GradientTransformation, angles: np.ndarray
) -> float:
    """What to divide the loss by, so that the result does not depend on its scale.

    An unusual slope is brought to 1, unless the optimiser was tuned to it. The two are told apart
    by a trial step on the steeper form: it must not leap past the whole range, which is π.
    """
    slope = float(np.abs(mapped(angles)[1]).max())
    if slope == 0 or _USUAL_SLOPES[0] <= slope <= _USUAL_SLOPES[1]:
        return 1.0
    steeper, gentler = sorted([slope, 1.0])
    trial = Stepper(optimizer, mapped.in_units_of(steeper), angles)
    trial.step()
    leap = np.abs(trial.place - angles).max()
    overflows = slope / steeper > 1e100  # its square would be infinite, and the step 0
    return steeper if leap <= np.pi and not overflows else gentler


def descend(
    space: Space,
    objective: Objective,
    start: np.ndarray,
    optimizer: optax.GradientTransformation,
    steps: int,
    on_step: Callable[[float], None] = lambda loss: None,
) -> None:
    """Take `steps` steps. One that gives NaN is taken back, and those after it are halved.

    The objective sees every place that is tried, so it is the one to keep the best.
    """
    mapped = _Mapped(space, objective)
    angles = mapped.angles(start)
    if not steps or not mapped.is_finite(angles):
        return
    scaled = mapped.in_units_of(_unit_of_loss(mapped, optimizer, angles))
    stepper, share = Stepper(optimizer, scaled, angles), 1.0
    for _ in range(steps):
        if not mapped.is_finite(stepper.place):
            assert mapped.best is not None
            stepper, share = Stepper(optimizer, scaled, mapped.best), share / 2
        on_step(mapped(stepper.place)[0])
        stepper.step(share)
    mapped(stepper.place)
