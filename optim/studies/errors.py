"""Manufacturing errors: independent random variables, and the values that each one moves."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from adljax import DesignError, Patches, Slab, Tolerance
from adljax.design.checks import on_host
from adljax.design.layout import expand, sides
from adljax.design.parameters import fields, parameter_kinds, parameters, require_names, resolve
from adljax.design.quantities import QUANTITIES
from adljax.design.tolerances import KINDS
from adljax.design.values import Shared

SIGMAS = 3.0  # a tolerance is this many standard deviations

# Etching widens every gap and slot, and narrows every strip.
_ETCHED = {"gap": 1.0, "slot_width": 1.0, "width": -1.0}


def default_tolerances(design: Any) -> dict[str, Tolerance]:
    """Those of a good circuit-board process, tightened for features too fine for one."""
    sheets = [
        x
        for side in sides(design)
        for x in expand(on_host(design), side)
        if isinstance(x.layer, Patches)
    ]
    gaps = [float(x.value) for x in fields(resolve(design)) if x.path[-1] in _ETCHED]
    return {
        "etching": Tolerance(min([15e-6, *(0.15 * gap for gap in gaps)]), shared=True),
        "thickness": Tolerance(0.05, relative=True),
        "eps_r": Tolerance(0.02, relative=True),
        "registration": Tolerance(min([50e-6, *(0.03 * float(x.period or 0) for x in sheets)])),
    }


def unrolled(design: Any) -> Any:
    """The design with each repeat written out, so that every sheet has a shift of its own.

    It skips the constructors, which makes it quick under a trace.
    """
    whole = resolve(design)
    for side in sides(design):
        layers = []
        for placed in expand(design, side):
            layer = jax.tree.map(lambda x: x, placed.layer)
            object.__setattr__(layer, "name", None)
            if isinstance(layer, Patches):
                object.__setattr__(layer, "shift", placed.shift)
            layers.append(layer)
        object.__setattr__(whole, side, tuple(layers))
    return whole


class Errors(NamedTuple):
    """Errors `names`, in units of their tolerance.

    An error adds its row of `on_values` to the design's leaves, and its row of `on_sheets`, in
    metres, to the positions of the sheets. Relative tolerances refer to the design as it was given.
    """

    names: tuple[str, ...]
    on_values: np.ndarray
    on_sheets: np.ndarray


def sheet_labels(design: Any) -> list[tuple[str, float]]:
    """A label for each sheet, with its repeat's number; and its period."""
    labels, seen = [], dict[Any, int]()
    for side in sides(design):
        for placed in expand(on_host(design), side):
            if isinstance(placed.layer, Patches):
                seen[placed.source] = seen.get(placed.source, 0) + 1
                in_slab = isinstance(getattr(design, side)[placed.source[1]], Slab)
                suffix = f"#{seen[placed.source]}" if in_slab else ""
                labels.append((placed.label + suffix, float(placed.period or 0)))
    return labels


def errors_of(design: Any, tolerances: Mapping[str, Tolerance] | None) -> Errors:
    """The errors under the defaults and these tolerances, by kind or by parameter."""
    given = dict(tolerances or {})
    require_names(design, [key for key in given if key not in KINDS])
    for key, tolerance in given.items():
        if not isinstance(tolerance, Tolerance):
            raise DesignError(f"tolerances[{key!r}] = {tolerance!r}: give an adljax.Tolerance.")
    given = default_tolerances(design) | given
    leaves, structure = jax.tree.flatten(on_host(design))
    index, sheets = parameters(structure.unflatten(range(len(leaves)))), sheet_labels(design)
    rows: dict[str, np.ndarray] = {}

    def add(key: str, name: str, column: int, value: float, sign: float = 1.0) -> None:
        spread, relative, shared = dataclasses.astuple(given[key])
        if size := sign * spread * (abs(value) if relative else 1):
            row = rows.setdefault(key if shared else name, np.zeros(len(leaves) + len(sheets)))
            row[column] = size

    for name, kind in parameter_kinds(design).items():
        value = float(leaves[index[name]])
        if name in given:
            add(name, name, index[name], value)
        elif kind in _ETCHED:
            add("etching", name, index[name], value, _ETCHED[kind])
        elif kind == "thickness" or (kind == "eps_r" and value > 1):
            add(kind, name, index[name], value)
    for position, (label, period) in enumerate(sheets):
        add("registration", f"{label} registration", len(leaves) + position, period)
    if not rows:
        raise DesignError("tolerances: all are 0, so nothing varies. Give one a spread.")
    matrix = np.array(list(rows.values()))
    return Errors(tuple(rows), matrix[:, : len(leaves)], matrix[:, len(leaves) :])


def as_made(design: Any, value_errors: Any, sheet_errors: Any) -> Any:
    """The design with errors added, unrolled. No positive value falls under 5% of its nominal."""
    leaves, structure = jax.tree.flatten(design)
    kinds, index = parameter_kinds(design), parameters(structure.unflatten(range(len(leaves))))
    signed = [index[name] for name, kind in kinds.items() if QUANTITIES[kind].lowest < 0]
    moved = jax.numpy.stack(leaves) + value_errors
    floor = jax.numpy.where(
        np.isin(np.arange(len(leaves)), signed), -np.inf, 0.05 * jax.numpy.stack(leaves)
    )
    made = unrolled(structure.unflatten(list(jax.numpy.maximum(moved, floor))))
    placed = (x for side in sides(made) for x in expand(made, side) if isinstance(x.layer, Patches))
    periods = [x.period for x in placed]
    own = (x for side in sides(made) for x in getattr(made, side) if isinstance(x, Patches))
    for position, (layer, period) in enumerate(zip(own, periods, strict=True)):
        assert not isinstance(layer.shift, Shared)
        object.__setattr__(layer, "shift", layer.shift + sheet_errors[position] / period)
    return made
