"""The rules that a design must keep, as linear inequalities in its free parameters."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.parameters import Bounds, parameter_quantities, substitute
from adljax.design.quantities import GAP, show
from adljax.design.resolved import Resolved, resolve
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.numerics.types import Reals
from adljax.shop.length_limits import is_board, shop_limits
from adljax.solvers.interface import AnySolver
from adljax.validity.margins import ROUNDING, reach_of
from adljax.validity.sheet_range import sheet_levels

# Metal planes stay this many periods apart, where the bounds would let them touch.
_APART = 1e-3
_TOUCHING = 1e-9  # m
_STAND_IN_PERIOD = 1e-6  # m, where there is no sheet


class DesignRule(NamedTuple):
    """`excess` must not be positive. A rule that is not `firm` yields to the bounds."""

    text: str
    excess: float
    firm: bool = True


class LinearRules(NamedTuple):
    """The `rules` with every free parameter at 0, and their `slopes`: one row for each rule."""

    rules: list[DesignRule]
    slopes: Reals


def _rules_of_building(
    design: Resolved[Source], typical: Resolved[Source], goal: Goal | None
) -> Iterator[DesignRule]:
    for inner_name, inner, outer_name, outer, may_fill in design.clearances():
        room = outer * (1 if may_fill else 1 - ROUNDING)
        yield DesignRule(f"{inner_name} must fit in {outer_name}", float(inner - room))
    for between in design.rooms(typical):
        yield DesignRule(f"{between.pair} must not touch", _TOUCHING - float(between.gap))
    if goal is not None and goal.max_height is not None:
        text = f"the height must keep goal.max_height = {show(goal.max_height, 'length')}"
        yield DesignRule(text, float(design.flat.above.height) - goal.max_height * (1 + 1e-12))
    for side in design.sides:
        layers, sheets = design.flat_side(side), sheet_levels(design, side)
        planes = [0.0] if layers.on_metal else []
        planes += [sheet.level for sheet in sheets]
        planes += [float(layers.dielectric_height)] if layers.grounded else []
        least = _APART * (sheets[0].period if sheets else _STAND_IN_PERIOD)
        for distance in np.diff(planes):
            text = f"the metal planes of {side} must not touch"
            yield DesignRule(text, least - distance, firm=False)


def _rules_of_the_shop(
    design: Resolved[Source], typical: Resolved[Source], shop: ShopRules | None
) -> Iterator[DesignRule]:
    for limit in () if shop is None else shop_limits(design, typical, shop):
        text = f"{limit.what} must be large enough for {limit.why}"
        yield DesignRule(text, float(limit.least - limit.value), firm=False)


def shop_for(design: AnyDesign, shop: ShopRules | None) -> ShopRules | None:
    """The rules that are given; without any, the default ones for a board, and else none."""
    return shop or (ShopRules() if is_board(resolve(design)) else None)


def linear_rules(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal | None,
    solver: AnySolver | None,
    shop: ShopRules | None = None,
) -> LinearRules:
    """The rules of a design. With a `solver`, the margins of its range are among them.

    A distance is measured along the direction that it has here, which never overstates it.
    """
    quantities, shop = parameter_quantities(design), shop_for(design, shop)
    # The range is narrowest where the gaps are widest.
    widest = {name: high for name, (_, high) in bounds.items() if quantities[name] is GAP}
    typical = resolve(substitute(design, widest))
    reach = None if goal is None else reach_of(goal)

    def rules_at(values: Reals) -> list[DesignRule]:
        moved = resolve(substitute(design, dict(zip(bounds, values, strict=True))))
        margins = () if solver is None else solver.validity.margins(moved, typical, reach)
        of_range = [DesignRule(*margin, firm=False) for margin in margins]
        of_shop = _rules_of_the_shop(moved, typical, shop)
        return [*_rules_of_building(moved, typical, goal), *of_shop, *of_range]

    at_zero = rules_at(np.zeros(len(bounds)))
    at_one = [[rule.excess for rule in rules_at(unit)] for unit in np.eye(len(bounds))]
    slopes = np.reshape(at_one, (len(bounds), len(at_zero))) - [rule.excess for rule in at_zero]
    return LinearRules(at_zero, np.where(np.abs(slopes) < 1e-12, 0.0, slopes).T)
