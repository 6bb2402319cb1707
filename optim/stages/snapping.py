"""Values that can be built: periods that divide the cell, stock thicknesses, an etching grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adljax import DesignError
from adljax.design.parameters import (
    fields,
    fill_shared,
    parameter_quantities,
    require_names,
)
from adljax.design.quantities import CELL_PERIOD, PATCH_PERIOD, Quantity, show
from adljax.design.resolved import flatten
from adljax.design.tolerances import STOCK_KINDS
from adljax.shop.linear_rules import shop_for
from adljax.shop.stock import offers
from optim.pipeline.problem import Problem
from optim.pipeline.state import Stage, State
from optim.search.effort import effort_for
from optim.stages.starts import resumably


def _free_users(problem: Problem, quantity: Quantity) -> list[str]:
    """The free parameters that fill a field of this quantity."""
    free = {name for name, (low, high) in problem.bounds.items() if low < high}
    users = (x.parameter for x in fields(problem.design) if x.quantity is quantity)
    return [name for name in dict.fromkeys(users) if name in free]


def _fixed_at(problem: Problem, name: str, options: Sequence[float]) -> Problem | None:
    """The problem with `name` held at the nearest option that leaves some design possible."""
    index, values = problem.space.names.index(name), problem.space.start
    options = sorted(options, key=lambda x: abs(x - values[index]))
    # Keeping the model's range comes before being near.
    found: list[tuple[int, int, Problem]] = []
    for option in options[:8]:
        values[index] = option
        trial = problem.at(values, [name])
        try:
            found.append((trial.space.rules_dropped, len(found), trial))
        except DesignError:
            continue
        if trial.space.rules_dropped <= problem.space.rules_dropped:
            break
    return min(found)[2] if found else None


def snap_periods(problem: Problem) -> tuple[Problem, list[str]]:
    """The problem with each free patch period held at a divisor of the cell, and what was done."""
    periods, notes = _free_users(problem, PATCH_PERIOD), []
    size = fill_shared(problem.design).source.cell
    if size is None or not periods:
        return problem, []
    cell = float(size[0])
    problem = problem.at(problem.space.start, _free_users(problem, CELL_PERIOD))
    for name in periods:
        low, high = problem.bounds[name]
        counts = range(
            max(1, math.ceil(cell / high - 1e-9)), min(math.floor(cell / low + 1e-9), 1000) + 1
        )
        before = problem.space.start[problem.space.names.index(name)]
        snapped = _fixed_at(problem, name, [min(max(cell / n, low), high) for n in counts])
        if snapped is None:
            notes.append(f"{name}: no divisor of the cell fits its bounds, so it was left free.")
            continue
        problem, after = snapped, snapped.bounds[name][0]
        notes.append(
            f"{name} went to {show(before, 'length')}, and was snapped to {show(after, 'length')}: "
            f"{round(cell / after)} per cell."
        )
    return problem.rebuilt(), notes  # the range of validity is not linear in a period


def _offered(problem: Problem) -> dict[str, np.ndarray]:
    """Of a board: for each free thickness, what its material offers within its bounds."""
    shop, options = shop_for(problem.design, problem.shop), {}
    for name, _, thicknesses in () if shop is None else offers(problem.design, shop):
        low, high = problem.bounds.get(name, (0.0, 0.0))
        if low < high and (within := (thicknesses >= low) & (thicknesses <= high)).any():
            options[name] = thicknesses[within]
    return options


def stock_options(problem: Problem) -> dict[str, np.ndarray]:
    """For each free parameter that the stock covers, the values on offer within its bounds.

    A board's other free thicknesses have those of their materials.
    """
    stock = problem.stock
    require_names(problem.design, [key for key in stock if key not in STOCK_KINDS])
    quantities, options = parameter_quantities(problem.design), _offered(problem)
    for name, (low, high) in problem.bounds.items():
        key = name if name in stock else quantities[name].stock
        if key is None or key not in stock or low == high:
            continue
        offer = np.array(stock[key], dtype=float)
        if not (offer.size and np.isfinite(offer).all() and offer.min() > 0):
            raise DesignError(f"stock.{key} = {stock[key]!r}: give positive values, or a step.")
        if offer.ndim == 0:
            first, last = math.ceil(low / offer - 1e-9), math.floor(high / offer + 1e-9)
            if last - first > 100_000:
                raise DesignError(f"stock.{key} = {stock[key]!r} is too fine a grid. Leave it out.")
            offer = np.array([float(f"{n * offer:.12g}") for n in range(first, last + 1)])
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
    """The order of snapping. The coarsest choices come first, while most is still free to mend."""

    def coarseness(name: str) -> float:
        value = problem.space.start[problem.space.names.index(name)]
        nearest = np.sort(np.abs(options[name] - value))[:2]
        return float(nearest.sum() / (abs(value) + 1e-30))

    names = sorted(options, key=coarseness, reverse=True)
    return [list(batch) for batch in np.array_split(np.array(names, object), count) if len(batch)]


def within_stock(problem: Problem, options: dict[str, np.ndarray]) -> Problem:
    """The problem in which no free value goes further than its own stock."""
    free = [name for name in options if problem.bounds[name][0] < problem.bounds[name][1]]
    return problem.narrowed({name: (options[name][0], options[name][-1]) for name in free})


def snap(problem: Problem, names: Sequence[str], options: dict[str, np.ndarray]) -> Problem:
    """The problem with each of `names` held at a value on offer."""
    problem = within_stock(problem, options)
    for name in names:
        snapped = _fixed_at(problem, name, options[name].tolist())
        if snapped is None:
            raise DesignError(
                f"stock: no value on offer for {name} keeps the rules, such as goal.max_height. "
                "Offer thinner stock, or ease the limit."
            )
        problem = snapped
    return problem


def _figure(state: State) -> str:
    if state.problem.loss is not None:
        return f"a loss of {state.log.merit:.4g}"
    if state.check is not None:
        return f"a worst VSWR of {state.check.worst.vswr:.3f} in full wave"
    return f"a worst VSWR of {(state.log.worst or state.worst()).vswr:.3f}"


@dataclass(frozen=True)
class SnapPeriods:
    """Hold each free patch period at a divisor of the cell, and `then` mend the other values."""

    then: Sequence[Stage]

    def __call__(self, state: State) -> State:
        problem, notes = snap_periods(state.here)
        if problem.bounds == state.problem.bounds:
            return state.noted(*notes)
        state.announce("Snapping periods")
        end = resumably(state.restarted(problem), self.then)
        return end.noted(
            *notes, f"Snapping the periods led from {_figure(state)} to {_figure(end)}."
        )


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
            f"Snapping {len(options)} values to stock led from {_figure(state)} to {_figure(end)}."
        )
