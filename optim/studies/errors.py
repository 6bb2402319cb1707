"""Manufacturing errors: independent random variables, and the values that each one moves."""

import dataclasses
import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from adljax import DesignError, Patches, Slab, Tolerance
from adljax.design.checks import on_host
from adljax.design.layout import Placed, expand, sides
from adljax.design.parameters import (
    fields,
    leaf_indices,
    parameter_kinds,
    require_names,
    resolve,
)
from adljax.design.quantities import QUANTITIES
from adljax.design.tolerances import KINDS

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
    leaves, index = jax.tree.leaves(on_host(design)), leaf_indices(design)
    sheets = sheet_labels(design)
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
    """The design with errors added. Repeats are written out, so that each sheet moves on its own.

    No positive value falls under 5% of its nominal.
    """
    leaves, structure = jax.tree.flatten(design)
    index, nominal = leaf_indices(design), jnp.stack(leaves)
    signed = [
        index[name] for name, x in parameter_kinds(design).items() if QUANTITIES[x].lowest < 0
    ]
    floor = jnp.where(np.isin(np.arange(len(leaves)), signed), -np.inf, 0.05 * nominal)
    made = resolve(jax.tree.unflatten(structure, list(jnp.maximum(nominal + value_errors, floor))))
    slips = iter(sheet_errors)

    def layer(placed: Placed) -> Any:
        if not isinstance(placed.layer, Patches):
            return placed.layer
        shift = placed.shift + next(slips) / placed.period
        return eqx.tree_at(lambda sheet: sheet.shift, placed.layer, shift)

    for side in filter(lambda side: getattr(design, side), sides(design)):
        made = eqx.tree_at(operator.attrgetter(side), made, tuple(map(layer, expand(made, side))))
    return made
