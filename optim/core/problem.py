"""An optimisation problem, and one run of it from one start."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax

from adljax import DesignError, Goal
from adljax.design.parameters import parameters, substitute
from adljax.io.write import dumps
from adljax.sheets import DEFAULT_MODEL, Model
from optim.core.descent import default_optimizer, descend
from optim.core.evaluator import Evaluator
from optim.core.minimax import Minimax
from optim.core.space import Space
from optim.core.trail import Trail

Loss = Callable[[Any], Any]

WARM_UP_STEPS = 30
LOSS_STEPS = 300
_SCATTER = 0.25  # of a random start about the design, in the unit cube


@eqx.filter_jit
def _loss_and_gradient(loss: Loss, design: Any, names: tuple[str, ...], values: Any) -> Any:
    def at(values: Any) -> Any:
        result = jnp.asarray(loss(substitute(design, dict(zip(names, values, strict=True)))))
        if result.shape or jnp.iscomplexobj(result):
            raise DesignError(
                f"loss gave {result.dtype} of shape {result.shape}. Return one real number."
            )
        return result

    return jax.value_and_grad(at)(values)


@dataclass(frozen=True)
class Problem:
    """What to improve, and how. The arguments are those of `optimize`."""

    design: Any
    bounds: dict[str, tuple[float, float]]
    goal: Goal | None
    model: Model = DEFAULT_MODEL
    loss: Loss | None = None
    optimizer: optax.GradientTransformation | None = None
    steps: int | None = None
    polish: bool = True
    anchor: Any = None  # the design to stay near, for a least change
    in_range: bool = True

    @functools.cached_property
    def space(self) -> Space:
        """The designs that may be tried."""
        return Space(self.design, self.bounds, self.goal, self.model, self.in_range)

    def evaluator(self) -> Evaluator:
        """The goal's evaluator. It serves every problem with this structure and these names."""
        assert self.goal is not None
        largest = self.space.host_design(self.space.high)
        return Evaluator([largest], self.goal, self.model, self.space.names)

    def at(self, values: np.ndarray, fixed: Any = (), **changes: Any) -> "Problem":
        """The problem started from `values`, with the parameters named in `fixed` held there."""
        now = dict(zip(self.space.names, map(float, values), strict=True))
        bounds = self.bounds | {name: (now[name], now[name]) for name in fixed}
        design = self.space.host_design(values)
        return dataclasses.replace(self, design=design, bounds=bounds, **changes)

    def narrowed(self, bounds: dict[str, tuple[float, float]]) -> "Problem":
        """The problem with tighter bounds on some parameters."""
        return dataclasses.replace(self, bounds=self.bounds | bounds)

    def key(self, start: np.ndarray) -> str:
        """A text that tells this run from every other."""
        settings = (self.model, self.steps, self.polish, self.anchor is None, self.in_range)
        code = cloudpickle.dumps((self.loss, self.optimizer)).hex()
        return f"{dumps(self.design, self.bounds, self.goal)}{settings}{start.tolist()}{code}"

    def starts(self, count: int, seed: int) -> list[np.ndarray]:
        """The design's own values, and then seeded random ones around them."""
        space = self.space
        noise = np.random.default_rng(seed).normal(0, _SCATTER, (count - 1, len(space.names)))
        unit = np.abs(space.unit(space.start) + noise)
        others = space.values(np.clip(np.minimum(unit, 2 - unit), 0, 1))
        return [space.nearest(values) for values in (space.start, *others)]

    def loss_at(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        """The user's loss and its gradient."""
        assert self.loss is not None
        loss, gradient = _loss_and_gradient(
            self.loss, self.space.template, self.space.names, values
        )
        return float(loss), np.asarray(gradient)

    def minimax(self, trail: Trail, evaluator: Evaluator | None = None) -> Minimax:
        """The minimax search that writes to `trail`."""
        anchor = None
        if self.anchor is not None:
            known = parameters(self.anchor)
            anchor = np.array([float(known[name]) for name in self.space.names])
        return Minimax(evaluator or self.evaluator(), self.space, trail, anchor)

    def run(self, trail: Trail) -> dict[str, Any]:
        """Improve on the trail's values. The outcome is plain data, fit for a checkpoint."""
        if self.loss is None:
            self._run_goal(trail)
        else:
            self._run_loss(trail)
        if not trail.merit < math.inf:
            raise FloatingPointError("the loss was not finite at any step")
        return {"values": trail.best.tolist(), "merit": trail.merit, "history": trail.history}

    def _run_loss(self, trail: Trail) -> None:
        def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = self.loss_at(values)
            trail.offer(values, loss)
            return loss, gradient

        steps = LOSS_STEPS if self.steps is None else self.steps
        objective(trail.best)
        descend(
            self.space,
            objective,
            trail.best,
            self.optimizer or default_optimizer(steps),
            steps,
            trail.step,
        )

    def _run_goal(self, trail: Trail) -> None:
        search, start = self.minimax(trail), trail.best
        search.search(start)
        steps = self.steps
        if steps is None:
            steps = 0 if self.anchor is not None else WARM_UP_STEPS if self.polish else LOSS_STEPS
        if steps:
            optimizer = self.optimizer or default_optimizer(steps)
            descend(self.space, search.smooth_objective(), start, optimizer, steps, lambda _: None)
            if trail.latest is not None:
                search.search(trail.latest)
        if self.polish:
            search.solve(trail.best)
        if self.anchor is not None and not search.meets_goal():
            # The goal is out of reach from here: go to the best design, and come back from there.
            far = Trail(start, history=trail.history, on_step=trail.on_step)
            dataclasses.replace(self, anchor=None, steps=None).run(far)
            search.solve(far.best)
