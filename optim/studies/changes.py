"""Carrying a design over a change of its stack-up."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from adljax import DesignError, parameters
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign
from adljax.design.layout import sides
from adljax.design.parameters import fields, parameter_kinds, parts, resolve
from adljax.design.quantities import QUANTITIES, show
from adljax.design.values import Shared
from adljax.errors import suggest
from optim.core.space import Bounds, Space, checked_bounds


def without_layers(
    design: AnyDesign, bounds: Bounds, keep: Iterable[str]
) -> dict[str, tuple[float, float]]:
    """The bounds without the parameters named in `keep`, or used by the layers named there."""
    held, paths = set(), {part.label: part.path for part in reversed(parts(design))}
    paths |= {side: (side,) for side in sides(design)}
    known = parameters(design)
    for name in [keep] if isinstance(keep, str) else keep:
        if name not in paths and name not in known:
            remedy = suggest(name, [*paths, *known])
            raise DesignError(f"keep = {name!r} is no layer and no parameter. {remedy}")
        held.add(name)
        for field in fields(design):
            if name in paths and field.path[: len(paths[name])] == paths[name]:
                held.add(field.value.name if isinstance(field.value, Shared) else field.name)
    return {name: span for name, span in bounds.items() if name not in held}


class Carried(NamedTuple):
    """A design with another's values, and sentences that say what was and was not carried."""

    design: AnyDesign
    notes: list[str]


def carry_over(source: AnyDesign, design: AnyDesign, bounds: Bounds) -> Carried:
    """Give the free parameters of `design` the values that `source` has under the same names."""
    bounds = checked_bounds(design, bounds)
    space = Space(design, bounds, None, "variational", in_range=False)
    host = on_host(source)
    offered = {x.name: float(x.value) for x in fields(resolve(host))} | parameters(host)
    kinds, values = parameter_kinds(design), space.start
    theirs = {x.name: str(x.path[-1]) for x in fields(host)} | parameter_kinds(host)
    known = [
        x
        for x in bounds
        if x in theirs and QUANTITIES[theirs[x]].dimension == QUANTITIES[kinds[x]].dimension
    ]
    for name in known:
        values[space.names.index(name)] = offered[name]
    values = space.nearest(np.clip(values, space.low, space.high))
    now = dict(zip(space.names, values, strict=True))

    def moved(name: str) -> str:
        old, new = (show(x[name], QUANTITIES[kinds[name]].dimension) for x in (offered, now))
        return f"{name} ({old} to {new})"

    ours = parameters(on_host(design))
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
