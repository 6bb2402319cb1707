"""Values that can be had: stock thicknesses, drills and an etching grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adljax import DesignError
from adljax.design.parameters import (
    parameter_quantities,
    require_names,
)
from adljax.design.resolved import flatten
from adljax.design.slab_heights import slab_heights
from adljax.design.tolerances import STOCK_KINDS
from adljax.shop.linear_rules import shop_for
from adljax.shop.stock import offers
from optim.pipeline.problem import Problem
from optim.pipeline.state import Stage, State
from optim.search.effort import effort_for
from optim.stages.starts import resumably

_MOST_TRIED = 8


def held_at(problem: Problem, names: Sequence[str], value: float) -> Problem | None:
    """The problem with each of `names` held at `value`; None if that leaves no design possible."""
    values = np.where(np.isin(problem.space.names, names), value, problem.space.start)
    trial = problem.at(values, names)
    try:
        return trial if trial.space else None
    except DesignError:
        return None


def held_at_nearest(
    problem: Problem, names: Sequence[str], options: Sequence[float]
) -> Problem | None:
    """The same, at the nearest option that is possible. Keeping the model's range comes first."""
    now = problem.space.start[np.isin(problem.space.names, names)].mean()
    found = []
    for option in sorted(options, key=lambda x: abs(x - now))[:_MOST_TRIED]:
        if (trial := held_at(problem, names, option)) is not None:
            found.append(trial)
            if trial.space.rules_dropped <= problem.space.rules_dropped:
                break
    return min(found, key=lambda trial: trial.space.rules_dropped, default=None)


def _offered(problem: Problem) -> dict[str, np.ndarray]:
    """Of a board: for each free thickness, what its material offers within its bounds."""
    shop, options = shop_for(problem.design, problem.shop), {}
    heights = slab_heights(problem.design)
    for name, _, thicknesses in () if shop is None else offers(problem.design, shop):
        if name in heights:
            thicknesses = heights[name].parameter_at(thicknesses)
        low, high = problem.bounds.get(name, (0.0, 0.0))
        if low < high and (within := (thicknesses >= low) & (thicknesses <= high)).any():
            options[name] = thicknesses[within]
    return options


def stock_options(problem: Problem) -> dict[str, np.ndarray]:
    """For each free parameter that the stock covers, the values on offer within its bounds.

    A board's other free thicknesses have those of their materials. Unless the stock names a slab's
    height, that takes the values which put the slab's open layer on stock.
    """
    stock = problem.stock
    require_names(problem.design, [key for key in stock if key not in STOCK_KINDS])
    quantities, options = parameter_quantities(problem.design), _offered(problem)
    heights = slab_heights(problem.design)
    for name, (low, high) in problem.bounds.items():
        key = name if name in stock else quantities[name].stock
        if key is None or key not in stock or low == high:
            continue
        offer = np.array(stock[key], dtype=float)
        if not (offer.size and np.isfinite(offer).all() and offer.min() > 0):
            raise DesignError(f"stock.{key} = {stock[key]!r}: give positive values, or a step.")
        height = heights.get(name) if key != name else None
        if offer.ndim == 0:
            least, most = map(height.thickness_at, (low, high)) if height else (low, high)
            first, last = math.ceil(least / offer - 1e-9), math.floor(most / offer + 1e-9)
            first = max(first, 1) if height else first
            if last - first > 100_000:
                raise DesignError(f"stock.{key} = {stock[key]!r} is too fine a grid. Leave it out.")
            offer = np.array([float(f"{n * offer:.12g}") for n in range(first, last + 1)])
        offer = height.parameter_at(offer) if height else offer
        options[name] = np.unique(
            np.clip(offer[(offer >= low * (1 - 1e-9)) & (offer <= high * (1 + 1e-9))], low, high)
        )
        if not options[name].size:
            span = " to ".join(quantities[name].show(x) for x in (low, high))
            raise DesignError(
                f"stock.{key} offers nothing within the bounds of {name}, {span}. "
                "Add a value, or widen the bounds."
            )
    return options


def is_on_stock(problem: Problem, options: dict[str, np.ndarray]) -> bool:
    """Whether each of the design's values that has `options` is one of them."""
    values = dict(zip(problem.space.names, problem.space.start, strict=True))
    return all(np.isclose(x, values[name], rtol=1e-9, atol=0).any() for name, x in options.items())


def stock_batches(problem: Problem, options: dict[str, np.ndarray], count: int) -> list[list[str]]:
    """The order of snapping. The coarsest choices come first, while most is still free to mend.

    Slabs' heights come last, since their choices depend on the slabs' other layers.
    """

    def coarseness(name: str) -> float:
        value = problem.space.start[problem.space.names.index(name)]
        nearest = np.sort(np.abs(options[name] - value))[:2]
        return float(nearest.sum() / (abs(value) + 1e-30))

    heights = slab_heights(problem.design)
    names = sorted(options, key=lambda name: (name in heights, -coarseness(name)))
    return [list(batch) for batch in np.array_split(np.array(names, object), count) if len(batch)]


def within_stock(problem: Problem, options: dict[str, np.ndarray]) -> Problem:
    """The problem in which no free value goes further than its own stock."""
    plain = options.keys() - slab_heights(problem.design).keys()
    free = [name for name in plain if problem.bounds[name][0] < problem.bounds[name][1]]
    return problem.narrowed({name: (options[name][0], options[name][-1]) for name in free})


def snap(problem: Problem, names: Sequence[str], options: dict[str, np.ndarray]) -> Problem:
    """The problem with each of `names` held at a value on offer."""
    problem = within_stock(problem, options)
    for name in names:
        is_height = name in slab_heights(problem.design)
        on_offer = (options | stock_options(problem) if is_height else options)[name]
        snapped = held_at_nearest(problem, [name], on_offer.tolist())
        if snapped is None:
            raise DesignError(
                f"stock: no value on offer for {name} keeps the rules, such as goal.max_height. "
                "Offer thinner stock, or ease the limit."
            )
        problem = snapped
    return problem


def figure_text(state: State) -> str:
    """How good the best values are, for a note."""
    if state.problem.loss is not None:
        return f"a loss of {state.log.merit:.4g}"
    if state.check is not None:
        return f"a worst VSWR of {state.check.worst.vswr:.3f} in full wave"
    return f"a worst VSWR of {(state.log.worst or state.worst()).vswr:.3f}"


@dataclass(frozen=True)
class SnapToStock:
    """Hold each value that has a stock at one that is on offer, in so many `batches`.

    The values that are still free are mended `between` two batches, and after the `last`.
    """

    between: Sequence[Stage]
    last: Sequence[Stage]
    batches: int | None = None

    def __call__(self, state: State) -> State:
        problem, options = state.problem, stock_options(state.problem)
        if not options:
            return state
        effort = effort_for(problem.solver.cost(flatten(problem.design)))
        batches = stock_batches(state.here, options, self.batches or effort.stock_batches)
        update, end = state.announce("Snapping to stock", len(batches)), state
        for names in batches:
            stages = self.last if names is batches[-1] else self.between
            end = resumably(end.restarted(snap(end.here, names, options)), stages)
            update(advance=1)
        return end.noted(
            f"Snapping {len(options)} values to stock led from {figure_text(state)} to "
            f"{figure_text(end)}."
        )
