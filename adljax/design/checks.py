"""Whether a design can exist. Values are checked only when they are known, outside `jit`."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.layers import Dielectric, Ground, Patches, Slab
from adljax.design.layout import expand, sides
from adljax.design.network import Microstrip
from adljax.design.parameters import fields, parameter_paths, parts, resolve, substitute
from adljax.design.quantities import QUANTITIES, check_value, show
from adljax.design.values import Number, Shared, as_number, is_concrete
from adljax.errors import DesignError, suggest

T = TypeVar("T")

MAX_SHEETS = 1000
MAX_LAYERS = 5000


class Fit(NamedTuple):
    """The length `inner` must be less than `outer`; or equal to it, if `may_fill`."""

    inner_name: str
    inner: Number
    outer_name: str
    outer: Number
    may_fill: bool = False


def fits(design: Any) -> Iterator[Fit]:
    """The geometric rules of a design. Each is linear in its parameters."""
    antenna = getattr(resolve(design), "antenna", None)
    if isinstance(antenna, ConnectedSlots):
        along, across = antenna.cell
        yield Fit("antenna.slot_width", antenna.slot_width, "the cell's period along y", across)
        yield Fit("antenna.feed_gap", antenna.feed_gap, "the cell's period along x", along, True)
        if antenna.dual:
            taken = antenna.feed_gap + antenna.slot_width
            yield Fit("antenna.feed_gap plus the crossing slot_width", taken, "the cell", along)
    if isinstance(antenna, Slots):
        yield Fit("antenna.slot_width", antenna.slot_width, "antenna.length", antenna.length)
        yield Fit("antenna.feed_gap", antenna.feed_gap, "antenna.length", antenna.length)
        if antenna.separation is not None:
            yield Fit(
                "antenna.slot_width", antenna.slot_width, "antenna.separation", antenna.separation
            )
    for side in sides(design):
        distinct = {placed.source: placed for placed in expand(design, side)}
        for placed in distinct.values():
            if isinstance(placed.layer, Patches):
                yield Fit(f"{placed.label}.gap", placed.layer.gap, "its period", placed.period)


def on_host(design: T) -> T:
    """The design with NumPy leaves, on which Python-level arithmetic is quick."""
    return jax.tree.map(np.asarray, design)


def _check_size(design: Any, side: str) -> None:
    sheets = layers = 0
    for entry in getattr(design, side):
        members, repeat = (entry.layers, entry.repeat) if isinstance(entry, Slab) else ([entry], 1)
        layers += repeat * len(members)
        sheets += repeat * sum(isinstance(member, Patches) for member in members)
    if sheets > MAX_SHEETS or layers > MAX_LAYERS:
        raise DesignError(
            f"{side} has {sheets} sheets in {layers} layers. The limits are {MAX_SHEETS} sheets "
            f"and {MAX_LAYERS} layers: lower the repeat counts."
        )


def _check_structure(design: Any) -> None:
    has_cell = isinstance(getattr(design, "antenna", None), ConnectedSlots)
    for side in sides(design):
        _check_size(design, side)
    for label, path, node in parts(design):
        if isinstance(node, Patches) and node.per_cell is not None and not has_cell:
            raise DesignError(f"{label}.per_cell needs an array's cell. Give a period instead.")
        if isinstance(node, Ground) and path[0] == "above":
            raise DesignError(f"{label}: a ground above would block the beam. Put it in below.")
        if isinstance(node, Ground) and path[1] != len(getattr(design, str(path[0]))) - 1:
            raise DesignError(f"{label}: a ground ends its stack. Remove the layers after it.")
    for name, value in design.shared.items():
        if isinstance(value, Shared):
            raise DesignError(f"shared parameter {name} = '${value.name}': give it a number.")
    dimensions: dict[str, str] = {}
    for name, path, value in fields(design):
        if not isinstance(value, Shared):
            continue
        if value.name not in design.shared:
            raise DesignError(
                f"{name} = '${value.name}' names no shared parameter. "
                f"{suggest(value.name, design.shared)}"
            )
        dimension = QUANTITIES[str(path[-1])].dimension
        if dimensions.setdefault(value.name, dimension) != dimension:
            raise DesignError(
                f"{name} = '${value.name}' must be a {dimension}, but that parameter is also "
                f"used as a {dimensions[value.name]}. Use two parameters."
            )
    parameter_paths(design)


def _check_metals_apart(design: Any, side: str) -> None:
    previous = None if side == "layers" else "the slot plane"
    distance = 0.0
    for placed in expand(design, side):
        if isinstance(placed.layer, Dielectric):
            distance += float(placed.layer.thickness)
            continue
        if previous is not None and distance <= 0:
            raise DesignError(
                f"{placed.label} touches {previous}: the thickness between them is 0. "
                "Put a dielectric between them."
            )
        previous, distance = f"the sheet {placed.label}", 0.0


def check(design: Any) -> None:
    """Raise `DesignError` if the design cannot be built."""
    _check_structure(design)
    if not is_concrete(design):
        return
    design = on_host(design)
    for name, path, value in fields(design):
        if isinstance(value, Shared):
            name, value = f"{name} (${value.name})", design.shared[value.name]
        check_value(name, str(path[-1]), float(value))
    for fit in fits(design):
        if fit.inner > fit.outer or (fit.inner == fit.outer and not fit.may_fill):
            raise DesignError(
                f"{fit.inner_name} = {show(fit.inner, 'length')} does not fit in "
                f"{fit.outer_name}, {show(fit.outer, 'length')}. Make it smaller."
            )
    for label, _, node in parts(resolve(design)):
        if isinstance(node, Microstrip) and node.thickness == 0:
            raise DesignError(f"{label}.thickness = 0 mm: a microstrip needs a substrate.")
    for side in sides(design):
        _check_metals_apart(design, side)


def with_parameters(design: T, values: Mapping[str, Any]) -> T:
    """A copy of the design with new values, in SI units, for the named parameters.

    Works under `jit`, `grad` and `vmap`. Outside them, the new design is checked.
    """
    changed = substitute(design, {name: as_number(x, name) for name, x in values.items()})
    check(changed)
    return changed
