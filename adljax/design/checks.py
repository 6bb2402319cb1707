"""Whether a design can exist. Values are checked only when they are known, outside `jit`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.design.antennas import ConnectedSlots
from adljax.design.assembly import Assembly, parts
from adljax.design.feed import Feed
from adljax.design.layers import Dielectric, Layer, Slab
from adljax.design.own_periods import with_own_periods
from adljax.design.parameters import (
    fields,
    fill_shared,
    on_host,
    parameter_paths,
    parameter_quantities,
    parameters,
    substitute,
)
from adljax.design.part import Room
from adljax.design.quantities import show
from adljax.design.resolved import Resolved, resolve, resolve_source
from adljax.design.sheets import Patches
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed
from adljax.design.values import as_scalar, shared_name
from adljax.design.wrong_units import doubt_value
from adljax.errors import CollisionError, DesignError, Finding, suggest
from adljax.numerics.types import Scalar, is_concrete, namespace

D = TypeVar("D", bound=Assembly)

MAX_SHEETS = 1000
MAX_LAYERS = 5000
_MOST_UNLIKE = 0.005  # of a stacked core's ε_r; a laminate's own tolerance is about 0.01
_OVERFILL = 1.001  # how far a finite difference may step past a room that can be filled


def _written_out(entry: Layer) -> tuple[Layer, ...]:
    return entry.layers * entry.repeat if isinstance(entry, Slab) else (entry,)


def _check_size(side: str, entries: Sequence[Layer]) -> None:
    written = [layer for entry in entries for layer in _written_out(entry)]
    layers, sheets = len(written), sum(isinstance(layer, Patches) for layer in written)
    if sheets > MAX_SHEETS or layers > MAX_LAYERS:
        raise DesignError(
            f"{side} has {sheets} sheets in {layers} layers. The limits are {MAX_SHEETS} sheets "
            f"and {MAX_LAYERS} layers: lower the repeat counts."
        )


def _check_places(design: Assembly) -> None:
    design.source.check_backing(any(x.ends_stack for x in design.sides.get("below", ())))
    for label, path, part in parts(design):
        if isinstance(part, Patches) and part.per_cell is not None and design.source.cell is None:
            raise DesignError(f"{label}.per_cell needs an array's cell. Give a period instead.")
        if isinstance(part, Layer) and not part.members():
            design.source.check_layer(label, part)
        if isinstance(part, Layer) and part.is_open and len(path) == 2:
            raise DesignError(
                f"{label}.thickness is missing. Add it; only in a slab with a height may one "
                "dielectric leave it out."
            )
        if not (isinstance(part, Layer) and part.ends_stack):
            continue
        side, index = path
        if side == "above":
            raise DesignError(f"{label}: a ground above would block the beam. Put it in below.")
        if index != len(design.sides[str(side)]) - 1:
            raise DesignError(f"{label}: a ground ends its stack. Remove the layers after it.")


def _check_drawn_feed(design: Assembly) -> None:
    feed, antenna = design.tables.get("feed"), design.source
    for index, element in enumerate(feed.network if isinstance(feed, Feed) else ()):
        if not (isinstance(element, DrawnFeed) and isinstance(feed, Feed)):
            continue
        label = feed.labels[index]
        if not isinstance(antenna, ConnectedSlots):
            raise DesignError(
                f"{label}: a strip feeds an array of slots. Use a line or a microstrip."
            )
        if index:
            raise DesignError(f"{label}: a strip crosses the slot. Put it first in feed.network.")
        if feed.series_capacitance is not None:
            raise DesignError(
                f"feed.series_capacitance: with {label}, the capacitor is drawn too. Remove it, "
                "and end the strip on a pad."
            )
        below = [x for entry in design.sides["below"] for x in _written_out(entry)]
        if (
            len(below) < element.layers_under + 2
            or not below[-1].ends_stack
            or any(x.is_metal for x in below[:-1])
        ):
            raise DesignError(
                f"{label} lies on the last dielectric in below, under the others. Give below two "
                "dielectrics or more and a ground, and no sheet. With core_layers, give one "
                "dielectric more than that."
            )


def _check_references(design: Assembly) -> None:
    for name, value in design.shared.items():
        if (other := shared_name(value)) is not None:
            raise DesignError(f"shared parameter {name} = '${other}': give it a number.")
    dimensions: dict[str, str] = {}
    for name, _, value, quantity in fields(design):
        if (shared := shared_name(value)) is None:
            continue
        if shared not in design.shared:
            raise DesignError(
                f"{name} = '${shared}' names no shared parameter. {suggest(shared, design.shared)}"
            )
        if dimensions.setdefault(shared, quantity.dimension) != quantity.dimension:
            raise DesignError(
                f"{name} = '${shared}' must be a {quantity.dimension}, but that parameter is also "
                f"used as a {dimensions[shared]}. Use two parameters."
            )


def _check_values(design: Assembly) -> None:
    for name, _, value, quantity in fields(design):
        if (shared := shared_name(value)) is not None:
            name, value = f"{name} (${shared})", design.shared[shared]
        quantity.check(name, float(value))


def _metal_spacings(design: Resolved[Source]) -> Iterator[tuple[str, str, Scalar | float]]:
    """Each plane of metal, the one before it, and the thickness between them."""
    for layers in design.sides.values():
        previous = "the slot plane" if design.source.has_slot_plane else None
        distance: Scalar | float = 0.0
        for layer, label, _ in layers:
            if not layer.is_metal:
                distance = distance + layer.height
                continue
            if previous is not None:
                yield label, previous, distance
            previous, distance = f"the sheet {label}", 0.0


def _unlikeness_of_core(design: Resolved[Source]) -> Scalar | float:
    """How far the ε_r of a stacked core's layers strays from its laminate's, on average."""
    if (feed := design.drawn_feed) is None:
        return 0.0
    plies = [cast(Dielectric, x.layer) for x in design.sides["below"][-1 - feed.layers_under : -1]]
    core = feed.place.core
    strays = sum(ply.height * abs(ply.eps_r / core.eps_r - 1) for ply in plies[:-1])
    return strays / core.height if plies[:-1] else 0.0


def _check_room(room: Room) -> None:
    if room.gap <= 0:
        problem = f"Collision: {room.pair} overlap by {show(-room.gap, 'length', 3)}."
        finding = Finding("collision", problem, "Move them, or make them smaller.", room.label)
        error = CollisionError(str(finding))
        error.finding = finding
        raise error


def check(design: Assembly) -> None:
    """Raise `DesignError` if the design cannot be built."""
    for side, entries in design.sides.items():
        _check_size(side, entries)
    _check_places(design)
    _check_drawn_feed(design)
    _check_references(design)
    parameter_paths(design)  # refuses two parameters of one name
    if not is_concrete(design):
        return
    design = on_host(design)
    _check_values(design)
    for label, _, part in parts(fill_shared(design)):
        part.check(label)
    resolved = resolve(design)
    for inner_name, inner, outer_name, outer, may_fill in resolved.clearances():
        if inner > outer or (inner == outer and not may_fill):
            raise DesignError(
                f"{inner_name} = {show(inner, 'length')} does not fit in "
                f"{outer_name}, {show(outer, 'length')}. Make it smaller."
            )
    for room in resolved.rooms(resolved):
        _check_room(room)
    if (unlikeness := _unlikeness_of_core(resolved)) > _MOST_UNLIKE:
        raise DesignError(
            f"{next(iter(resolved.elements))}.core_layers: the solvers take a stacked core for one "
            f"laminate, and the ε_r of these layers strays by {unlikeness:.1%}, which is over "
            f"{_MOST_UNLIKE:.1%}. Stack plies of one laminate, with thin bonds of a like ε_r."
        )
    for label, previous, distance in _metal_spacings(resolved):
        if distance <= 0:
            raise DesignError(
                f"{label} touches {previous}: the thickness between them is 0. "
                "Put a dielectric between them."
            )


def is_valid(design: Assembly) -> Array:
    """Whether a design can exist, as a boolean array. It works under `jit` and `vmap` too.

    It is false wherever making the design outside a trace would raise `DesignError`: for a value
    out of range, parts that do not fit together, metal planes that touch, or vias that collide.
    It says nothing of a model's range, or of what a shop can build.
    """
    resolve_source(design)
    if any(jnp.ndim(leaf) for leaf in jax.tree.leaves(design)):
        raise DesignError("is_valid takes one design. For a batch, use jax.vmap(adljax.is_valid).")
    design = on_host(design if is_concrete(design) else jax.lax.stop_gradient(design))
    holds: list[Array | bool] = []
    for _, _, value, quantity in fields(fill_shared(design)):
        holds.append(value >= quantity.lowest if quantity.closed else value > quantity.lowest)
        holds.append(value < math.inf)
    with np.errstate(all="ignore"):
        resolved = resolve(design)
        for _, inner, _, outer, may_fill in resolved.clearances():
            holds.append(inner <= outer if may_fill else inner < outer)
        holds += [room.gap > 0 for room in resolved.rooms(resolved)]
        holds += [distance > 0 for *_, distance in _metal_spacings(resolved)]
        holds.append(_unlikeness_of_core(resolved) <= _MOST_UNLIKE)
    return jnp.asarray(namespace(*holds).array(holds, dtype=bool).all())


def is_possible(design: Assembly) -> Array | bool:
    """Whether a traced design's values are in range and fit together.

    It stands in for `check`, which cannot raise there. Unlike `is_valid`, it lets a finite
    difference step past a closed limit, and leaves out the costly search for collisions.
    """
    if is_concrete(design):
        return True
    margins = [
        value - (quantity.lowest - quantity.slack)
        for _, _, value, quantity in fields(fill_shared(on_host(design)))
    ]
    margins += [
        outer * (_OVERFILL if may_fill else 1) - inner
        for _, inner, _, outer, may_fill in resolve(design).clearances()
    ]
    return (jnp.array(jax.lax.stop_gradient(margins)) > 0).all()


def _doubt_units(design: Assembly, values: Mapping[str, ArrayLike]) -> None:
    known = {name: value for name, value in values.items() if is_concrete(value)}
    if known:
        quantities, before = parameter_quantities(design), parameters(design)
        for name in known.keys() & quantities.keys():
            earlier = float(before[name]) if is_concrete(before[name]) else 0.0
            doubt_value(name, float(np.asarray(known[name])), quantities[name].dimension, earlier)


def with_parameters(design: D, values: Mapping[str, ArrayLike]) -> D:
    """A copy of the design with new `values`, each one number in SI units, by parameter name.

    Works under `jit`, `grad` and `vmap`. Outside them, the new design is checked. Within them, the
    models give an impossible design the worst figures, such as an infinite VSWR; see `is_valid`.
    A sheet that was given `per_cell` takes a `period` too.
    """
    design = with_own_periods(design, values)
    changed = substitute(design, {name: as_scalar(x, name) for name, x in values.items()})
    _doubt_units(design, values)
    check(changed)
    return changed
