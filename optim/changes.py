"""Carrying a design over a change of its stack-up."""

from typing import NamedTuple

import numpy as np

from adljax import ShopRules, parameters
from adljax.design.designs import AnyDesign
from adljax.design.own_periods import with_own_periods
from adljax.design.parameters import (
    Bounds,
    fields,
    fill_shared,
    known_values,
    on_host,
    parameter_quantities,
)
from adljax.shop.linear_rules import linear_rules
from optim.methods.space import Space, checked_bounds


class Carried(NamedTuple):
    """A design with another's values, and sentences that say what was and was not carried."""

    design: AnyDesign
    notes: list[str]


def carry_over(
    source: AnyDesign, design: AnyDesign, bounds: Bounds, *, shop: ShopRules | None = None
) -> Carried:
    """Give the free parameters of `design` the values that `source` has under the same names.

    They move as far as it takes to keep the `bounds`, and the rules of a `shop` as `optimize` does.
    """
    source, design = (with_own_periods(x, bounds) for x in (source, design))
    bounds = checked_bounds(design, bounds)
    space = Space(design, bounds, linear_rules(design, bounds, None, None, shop))
    host, quantities, values = on_host(source), parameter_quantities(design), space.start
    offered = {x.name: float(x.value) for x in fields(fill_shared(host))} | known_values(host)
    theirs = {x.name: x.quantity for x in fields(host)} | parameter_quantities(host)
    known = [x for x in bounds if x in theirs and theirs[x].dimension == quantities[x].dimension]
    for name in known:
        values[space.names.index(name)] = offered[name]
    values = space.nearest(np.clip(values, space.low, space.high))
    now = dict(zip(space.names, values, strict=True))

    def moved(name: str) -> str:
        old, new = (quantities[name].show(x[name]) for x in (offered, now))
        return f"{name} ({old} to {new})"

    ours = known_values(design)
    groups = {
        "Carried over": [x for x in known if now[x] == offered[x]],
        "Carried over, but moved to fit": [moved(x) for x in known if now[x] != offered[x]],
        "Not carried, as the earlier design lacks them": [x for x in bounds if x not in known],
        "Not carried, as they are fixed here at another value": [
            x for x in ours if x not in bounds and x in offered and ours[x] != offered[x]
        ],
        "Not carried, as this design lacks them": [x for x in parameters(host) if x not in ours],
    }
    notes = [f"{title}: {', '.join(names)}." for title, names in groups.items() if names]
    return Carried(space.design(design, values), notes)
