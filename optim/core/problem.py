"""An optimisation problem, and one run of it from one start."""

import dataclasses
import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array

from adljax import DesignError, Goal
from adljax.compiling.executables import fingerprint
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.parameters import known_values
from adljax.design.resolved import flatten
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.design.sweep import Sweep
from adljax.io.write import dumps
from adljax.solvers.interface import AnySolver
from optim.core.descent import default_optimizer, descend
from optim.core.epigraph import Merit
from optim.core.evaluator import Evaluator
from optim.core.loss import CompiledLoss, Loss
from optim.core.minimax import Minimax
from optim.core.space import Space
from optim.core.stepper import optimizer_fingerprint
from optim.core.trail import Trail, Watcher

WARM_UP_STEPS = 30
LOSS_STEPS = 300
_SCATTER = 0.25  # of a random start about the design, in the unit cube


@dataclass(frozen=True)
class Problem:
    """What to improve, and how. The arguments are those of `optimize`."""

    design: AnyDesign
    bounds: dict[str, tuple[float, float]]
    goal: Goal | None
    solver: AnySolver
    loss: Loss | None = None
    optimizer: optax.GradientTransformation | None = None
    steps: int | None = None
    polish: bool = True
    anchor: AnyDesign | None = None  # the design to stay near, for a least change
    ranged_by: AnySolver | None = None  # whose range is kept, if not the solver's own
    hopeless: float = math.inf  # a first round that ends over this excess ends the run
    shop: ShopRules | None = None
    is_warm: bool = False  # the design is near an optimum, which a coarse first round would leave
    is_draft: bool = False  # it is followed by a narrower problem

    @functools.cached_property
    def space(self) -> Space:
        """The designs that may be tried."""
        solver = self.ranged_by or self.solver
        return Space(self.design, self.bounds, self.goal, solver, self.shop)

    @functools.cached_property
    def evaluator(self) -> Evaluator:
        """The goal's evaluator. It serves every problem with this structure and these names."""
        assert self.goal is not None
        largest = self.space.host_design(self.space.high)
        return Evaluator(largest, self.goal, self.solver, self.space.names)

    @functools.cached_property
    def searcher(self) -> Evaluator:
        """The evaluator for a search. It keeps a cavity's resonance above each band, if it can."""
        evaluator, start = self.evaluator, self.space.nearest(self.space.start)
        guards = evaluator.guard_probes()
        if not len(guards):
            return evaluator
        everywhere = evaluator.guarding(guards.domain.tolist())
        everywhere.start_compiling()
        search = Minimax(everywhere, self.space, Trail(start), Merit(None))
        kept = [i for i in guards.domain if search.can_keep(guards[guards.domain == i], start)]
        return evaluator.guarding(kept, damped=len(kept) < len(guards))

    def at(self, values: np.ndarray, fixed: Iterable[str] = ()) -> "Problem":
        """The problem started from `values`, with the parameters named in `fixed` held there."""
        now = dict(zip(self.space.names, map(float, values), strict=True))
        bounds = self.bounds | {name: (now[name], now[name]) for name in fixed}
        design = self.space.host_design(values)
        return dataclasses.replace(self, design=design, bounds=bounds)

    def narrowed(self, bounds: dict[str, tuple[float, float]]) -> "Problem":
        """The problem with tighter bounds on some parameters."""
        return dataclasses.replace(self, bounds=self.bounds | bounds)

    @functools.cached_property
    def loss_at(self) -> CompiledLoss:
        """The user's loss and its gradient, as a function of the free values."""
        assert self.loss is not None
        return CompiledLoss(self.loss, self.space)

    def __getstate__(self) -> dict[str, object]:
        """A compiled program cannot travel to a worker."""
        compiled = ("loss_at", "evaluator", "searcher")
        return {key: x for key, x in vars(self).items() if key not in compiled}

    @property
    def known_sweep(self) -> Sweep | None:
        """The points of the user's loss, as far as they are known without any more work."""
        return self.loss_at.sweep if "loss_at" in vars(self) else None

    def _model_fingerprint(self) -> str | None:
        solver = self.solver
        if all(type(x).__module__.startswith("adljax.") for x in (solver, solver.model)):
            return solver.name
        criteria, point = self.evaluator.criteria, self.evaluator.domains[0].at(np.ones((1, 1, 3)))

        def total(design: Flat[Source]) -> Array:
            figures = criteria.figures(criteria.solver.prepare(design), *map(jnp.asarray, point))
            return figures.reflection.real.sum() + figures.others.sum()

        lowered = jax.jit(jax.value_and_grad(total)).lower(flatten(self.design))
        return fingerprint(lowered)

    @functools.cached_property
    def _users_code(self) -> list[str | None]:
        """Digests of what the user's own loss, sheet model and optimiser compute."""
        digests = [self._model_fingerprint() if self.loss is None else self.loss_at.fingerprint]
        if self.optimizer is not None:
            digests.append(optimizer_fingerprint(self.optimizer, len(self.bounds)))
        return digests

    def key(self, start: np.ndarray) -> str | None:
        """A text that tells this run from every other; None if the user's code allows none."""
        if None in self._users_code:
            return None
        anchor = self.anchor and dumps(self.anchor)
        settings = (
            list(self.bounds),
            self.steps,
            self.polish,
            self.ranged_by and self.ranged_by.name,
            self.hopeless,
            self.shop,
            self.is_draft,
            anchor,
        )
        problem = dumps(self.design, self.bounds, self.goal)
        return f"{problem}{settings}{start.tolist()}{self._users_code}"

    def starts(self, count: int, seed: int) -> list[np.ndarray]:
        """The design's own values, and then seeded random ones around them."""
        space = self.space
        noise = np.random.default_rng(seed).normal(0, _SCATTER, (count - 1, len(space.names)))
        unit = np.abs(space.unit(space.start) + noise)
        others = space.values(np.clip(np.minimum(unit, 2 - unit), 0, 1))
        return [space.nearest(values) for values in (space.start, *others)]

    def minimax(self, trail: Trail, evaluator: Evaluator | None = None) -> Minimax:
        """The minimax search that writes to `trail`."""
        anchor = None
        if self.anchor is not None:
            known = known_values(self.anchor)
            anchor = self.space.unit(np.array([known[name] for name in self.space.names]))
        return Minimax(evaluator or self.searcher, self.space, trail, Merit(anchor))

    def run(self, trail: Trail) -> None:
        """Improve on the trail's values. One that has a history goes on with the steps left."""
        if self.loss is None:
            self._run_goal(trail)
        else:
            self._run_loss(trail)
        if not trail.merit < math.inf:
            raise DesignError("The loss was not finite at any step. Check the design and the loss.")
        trail.finished = True

    def _run_loss(self, trail: Trail) -> None:
        def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = self.loss_at(values)
            trail.offer(values, loss)
            return loss, gradient

        steps = max(0, (LOSS_STEPS if self.steps is None else self.steps) - len(trail.history))
        objective(trail.best)
        optimizer = self.optimizer or default_optimizer(steps)
        descend(self.space, objective, trail.best, optimizer, steps, trail.step)

    def warm_up_steps(self) -> int:
        """The Optax steps that come before the minimax search."""
        if self.steps is not None:
            return self.steps
        if self.anchor is not None:
            return 0
        if not self.polish:
            return LOSS_STEPS
        return 0 if self.optimizer is None else WARM_UP_STEPS

    def _run_goal(self, trail: Trail) -> None:
        search, start = self.minimax(trail), trail.best
        self.evaluator.start_compiling()
        steps = max(0, self.warm_up_steps() - len(trail.history))
        if self.polish and not (steps or trail.history or self.anchor or self.is_warm):
            if search.descend_coarsely(start) > self.hopeless:
                return
        else:
            search.search(start)
            search.search_latest()
        if steps:
            optimizer = self.optimizer or default_optimizer(steps)
            objective = search.smooth_objective()
            descend(self.space, objective, trail.best, optimizer, steps, lambda _: None)
            search.search_latest()
        if self.polish:
            search.solve(trail.best, is_draft=self.is_draft)
        if self.anchor is not None and not search.meets_goal():
            # The goal is out of reach from here: go to the best design, and come back from there.
            far = Trail(start, watcher=Watcher(trail.step))
            dataclasses.replace(self, anchor=None, steps=None).run(far)
            search.solve(far.best)
