"""Any Optax optimiser, inside the bounds and rules."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from optim.core.space import Space

# From SI values to the loss and its gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

_INSIDE = 0.01  # the map is flat at a bound, so a start there is moved in by this share


def default_optimizer(steps: int, rate: float = 0.08) -> optax.GradientTransformation:
    """Adam, with a rate that falls to nothing over `steps`."""
    return optax.adam(optax.cosine_decay_schedule(rate, max(steps, 1), alpha=0.01), b2=0.99)


class _Mapped:
    """The objective of unbounded angles z, through (1 + sin z)/2 and the space's retraction.

    Unlike a sigmoid, the sine reaches the bounds and never flattens beyond them.
    """

    def __init__(self, space: Space, objective: Objective) -> None:
        self.space, self.objective = space, objective
        self.best: tuple[float, np.ndarray | None] = (math.inf, None)
        self._last: tuple[bytes, tuple[Any, Any]] | None = None

    def values(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        unit = (1 + np.sin(angles)) / 2
        values, jacobian = self.space.retract(self.space.values(unit))
        return values, jacobian * self.space.slopes(unit) * np.cos(angles) / 2

    def __call__(self, angles: Any) -> tuple[Any, Any]:
        angles = np.asarray(angles)
        if not np.isfinite(angles).all():
            return np.float64(np.nan), np.zeros_like(angles)
        if self._last is None or self._last[0] != angles.tobytes():
            values, jacobian = self.values(angles)
            with jax.disable_jit(False):
                loss, gradient = self.objective(values)
            if loss < self.best[0] and np.isfinite(gradient).all():
                self.best = (loss, angles)
            self._last = (angles.tobytes(), (np.float64(loss), gradient @ jacobian))
        return self._last[1]


def descend(
    space: Space,
    objective: Objective,
    start: np.ndarray,
    optimizer: optax.GradientTransformation,
    steps: int,
    on_step: Callable[[float], None],
) -> np.ndarray:
    """The values after `steps` steps. A step that gives NaN is taken back, and the next halved.

    The optimiser itself runs uncompiled. A line search would otherwise compile the loss once for
    each place that calls it; here all of them call one compiled function.
    """
    mapped, update = _Mapped(space, objective), optax.with_extra_args_support(optimizer).update

    def both(angles: Any) -> tuple[Any, Any]:
        loss, gradient = mapped(angles)
        return jnp.asarray(loss), jnp.asarray(gradient)

    value_fn = jax.custom_vjp(lambda angles: both(angles)[0])
    value_fn.defvjp(both, lambda gradient, seed: (seed * gradient,))
    angles = np.arcsin(2 * np.clip(space.unit(start), _INSIDE, 1 - _INSIDE) - 1)
    state, caution = optimizer.init(jnp.asarray(angles)), 1.0
    for _ in range(steps):
        loss, gradient = mapped(angles)
        if not np.isfinite([loss, *gradient]).all():
            if mapped.best[1] is None:
                return start
            angles, caution = mapped.best[1], caution / 2
            state, (loss, gradient) = optimizer.init(jnp.asarray(angles)), mapped(angles)
        on_step(loss)
        value, grad, params = map(jnp.asarray, (loss, gradient, angles))
        with jax.disable_jit():
            change, state = update(grad, state, params, value=value, grad=grad, value_fn=value_fn)
        angles = angles + caution * np.asarray(change)
    if not np.isfinite(mapped(angles)[0]) and mapped.best[1] is not None:
        angles = mapped.best[1]
    return mapped.values(angles)[0]
