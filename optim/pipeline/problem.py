"""An optimisation problem: all that the user has asked for."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax import DesignError, Goal
from adljax.compiling.executables import fingerprint
from adljax.design.assembly import parts
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.goal import check_goal
from adljax.design.own_periods import with_own_periods
from adljax.design.parameters import Bounds, fields, known_values, parameters
from adljax.design.resolved import flatten
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.design.sweep import Sweep
from adljax.design.tolerances import Tolerance
from adljax.errors import suggest
from adljax.io.write import design_key
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.shop.linear_rules import LinearRules, linear_rules
from adljax.shop.stock import Stock
from adljax.solvers.interface import AnySolver
from adljax.solvers.table import goal_solvers, model_of
from optim.methods.epigraph import Merit
from optim.methods.loss import CompiledLoss, Loss
from optim.methods.minimax import MinimaxSearch
from optim.methods.search_log import SearchLog
from optim.methods.space import Space, checked_bounds
from optim.search.coupling import with_coupling
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, blind_spots, find_worst
from optim.search.worst import Worst

_SCATTER = 0.25  # of a random start about the design, in the unit cube


@dataclass(frozen=True)
class Problem:
    """What to improve, for what, and how it will be made. `pose` builds one from a user's input."""

    design: AnyDesign
    bounds: dict[str, tuple[float, float]]
    goal: Goal | None
    solver: AnySolver  # the one that is searched
    reference: AnySolver | None = None  # the one that was asked for, if `solver` stands in for it
    loss: Loss | None = None
    shop: ShopRules | None = None
    stock: Stock = field(default_factory=dict)
    tolerances: Mapping[str, Tolerance] = field(default_factory=dict)
    anchor: AnyDesign | None = None  # the design to stay near, for a least change
    ranged_by: AnySolver | None = None  # whose range of validity is kept, if not the solver's own
    unlike_periods: bool = False  # whether the free periods of one side may end apart
    has_aux: bool = False  # whether the loss returns a pair, as in `jax.grad`

    @functools.cached_property
    def rules(self) -> LinearRules:
        """Those of building, of the shop and of the model's range."""
        solver = self.ranged_by or self.solver
        return linear_rules(self.design, self.bounds, self.goal, solver, self.shop)

    @functools.cached_property
    def space(self) -> Space:
        """The designs that may be tried."""
        return Space(self.design, self.bounds, self.rules)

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
        search = MinimaxSearch(everywhere, self.space, SearchLog(start), Merit(None))
        kept = [i for i in guards.domain if search.can_keep(guards[guards.domain == i], start)]
        return evaluator.guarding(kept, damped=len(kept) < len(guards))

    def at(self, values: np.ndarray, fixed: Iterable[str] = ()) -> "Problem":
        """The problem started from `values`, with the parameters named in `fixed` held there."""
        now = dict(zip(self.space.names, map(float, values), strict=True))
        bounds = self.bounds | {name: (now[name], now[name]) for name in fixed}
        design = self.space.host_design(values)
        return self._part_of_it(design, bounds)

    def narrowed(self, bounds: dict[str, tuple[float, float]]) -> "Problem":
        """The problem with tighter bounds on some parameters."""
        return self._part_of_it(self.design, self.bounds | bounds)

    def _part_of_it(self, design: AnyDesign, bounds: dict[str, tuple[float, float]]) -> "Problem":
        """What holds within the old bounds holds within the new, and is not built again."""
        part = dataclasses.replace(self, design=design, bounds=bounds)
        shared = [name for name in ("rules", "evaluator", "loss_at") if name in vars(self)]
        vars(part).update({name: vars(self)[name] for name in shared})
        return part

    def rebuilt(self) -> "Problem":
        """The problem with rules that are linearised about its own design."""
        part = self._part_of_it(self.design, self.bounds)
        vars(part).pop("rules", None)
        return part

    @functools.cached_property
    def loss_at(self) -> CompiledLoss:
        """The user's loss and its gradient, as a function of the free values."""
        assert self.loss is not None
        return CompiledLoss(self.loss, self.space, self.has_aux)

    @functools.cached_property
    def _worst(self) -> dict[bytes, Worst]:
        return {}

    @functools.cached_property
    def _peaks(self) -> dict[tuple[bytes, int], Peaks]:
        return {}

    def worst_at(self, values: np.ndarray) -> Worst:
        """The solver's worst figures at these free values."""
        if values.tobytes() not in self._worst:
            design = self.space.host_design(values)
            self._worst[values.tobytes()] = find_worst(self.evaluator, design)
        return self._worst[values.tobytes()]

    def with_coupling(self, worst: Worst, values: np.ndarray) -> Worst:
        """The worst figures at these free values, with a dual array's coupling among them."""
        if not self.evaluator.has_coupling:
            return worst
        prepared = self.evaluator.prepare(self.space.host_design(values))
        return with_coupling(worst, self.evaluator, prepared)

    def may_be_blind(self, values: np.ndarray) -> bool:
        """Whether a minimax search may have passed by a narrow resonance at these values."""
        evaluator = self.evaluator
        if not evaluator.may_resonate or evaluator.criteria.guard is not None:
            return evaluator.may_resonate
        prepared = evaluator.prepare(self.space.host_design(values))
        return any(blind_spots(evaluator, prepared, x) for x in range(len(evaluator.domains)))

    def __getstate__(self) -> dict[str, object]:
        """A compiled program cannot travel to a worker."""
        left_behind = ("loss_at", "evaluator", "searcher", "_worst", "_peaks")
        return {key: x for key, x in vars(self).items() if key not in left_behind}

    @property
    def known_sweep(self) -> Sweep | None:
        """The points of the user's loss, as far as they are known without any more work."""
        return self.loss_at.sweep if "loss_at" in vars(self) else None

    def _model_fingerprint(self) -> str | None:
        solver = self.solver
        if all(type(x).__module__.startswith("adljax.") for x in (solver, model_of(solver))):
            return solver.name
        criteria, point = self.evaluator.criteria, self.evaluator.domains[0].at(np.ones((1, 1, 3)))

        def total(design: Flat[Source]) -> Array:
            figures = criteria.figures(criteria.solver.prepare(design), *map(jnp.asarray, point))
            return figures.reflection.real.sum() + figures.others.sum()

        return fingerprint(jax.jit(jax.value_and_grad(total)).trace(flatten(self.design)))

    @functools.cached_property
    def key(self) -> str | None:
        """A text that tells this problem from every other; None if the user's code allows none."""
        code = self._model_fingerprint() if self.loss is None else self.loss_at.fingerprint
        if code is None:
            return None
        anchor = self.anchor and design_key(self.anchor)
        settings = list(self.bounds), self.ranged_by and self.ranged_by.name, self.shop, anchor
        return f"{design_key(self.design, self.bounds, self.goal)}{settings}{code}"

    def starts(self, count: int, seed: int) -> list[np.ndarray]:
        """The design's own values, and then seeded random ones around them."""
        space = self.space
        noise = np.random.default_rng(seed).normal(0, _SCATTER, (count - 1, len(space.names)))
        unit = np.abs(space.unit(space.start) + noise)
        others = space.values(np.clip(np.minimum(unit, 2 - unit), 0, 1))
        return [space.nearest(values) for values in (space.start, *others)]

    def minimax(self, log: SearchLog, evaluator: Evaluator | None = None) -> MinimaxSearch:
        """The minimax search that writes to `log`, by default on the problem's own model."""
        anchor = None
        if self.anchor is not None:
            known = known_values(self.anchor)
            anchor = self.space.unit(np.array([known[name] for name in self.space.names]))
        if evaluator is None:
            return MinimaxSearch(self.searcher, self.space, log, Merit(anchor), self._peaks)
        return MinimaxSearch(evaluator, self.space, log, Merit(anchor))


def _without_kept(
    design: AnyDesign, bounds: Bounds, keep: Iterable[str]
) -> dict[str, tuple[float, float]]:
    """The bounds without the parameters named in `keep`, or used by the layers named there."""
    paths = {located.label: located.path for located in reversed(parts(design))}
    paths |= {side: (side,) for side in design.sides}
    held, known = set(), parameters(design)
    for name in [keep] if isinstance(keep, str) else keep:
        if name not in paths and name not in known:
            remedy = suggest(name, [*paths, *known])
            raise DesignError(f"keep = {name!r} is no layer and no parameter. {remedy}")
        held.add(name)
        if name in paths:
            held |= {
                x.parameter for x in fields(design) if x.path[: len(paths[name])] == paths[name]
            }
    return {name: span for name, span in bounds.items() if name not in held}


def pose(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal | None,
    *,
    model: Model = DEFAULT_MODEL,
    loss: Loss | None = None,
    keep: Iterable[str] = (),
    least_change: bool = False,
    shop: ShopRules | None = None,
    stock: Stock | None = None,
    tolerances: Mapping[str, Tolerance] | None = None,
    unlike_periods: bool = False,
    has_aux: bool = False,
) -> Problem:
    """The problem for a user's input, which is checked. The arguments are those of `optimize`."""
    if goal is None and loss is None:
        raise DesignError("goal is missing. Give a Goal, or a [goal] table with a band.")
    if has_aux and loss is None:
        raise DesignError("has_aux = True describes a loss. Give a loss, or leave it out.")
    solver, reference = goal_solvers(design, model)
    design = with_own_periods(design, bounds)
    free = _without_kept(design, checked_bounds(design, bounds), keep)
    if goal is not None:
        check_goal(goal, design.source)
    return Problem(
        design,
        free,
        goal,
        solver,
        reference,
        loss=loss,
        shop=shop,
        stock=stock or {},
        tolerances=tolerances or {},
        anchor=design if least_change else None,
        unlike_periods=unlike_periods,
        has_aux=has_aux,
    )
