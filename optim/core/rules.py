"""The rules that a design must keep, as linear inequalities in its free parameters."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from adljax import ConnectedSlots, Goal, Slots, ranges
from adljax.constants import wavenumber
from adljax.design.checks import fits, on_host
from adljax.design.layers import Ground
from adljax.design.layout import height, sides
from adljax.design.parameters import leaf_indices, parameter_kinds, resolve
from adljax.design.quantities import show
from adljax.sheets import Model

# Metal planes stay this many periods apart, where the bounds would let them touch.
_APART = 1e-3


class Rule(NamedTuple):
    """`excess` must not be positive. A rule that is not `firm` yields to the bounds."""

    text: str
    excess: float
    firm: bool = True
    of_range: bool = False


def _rules(design: Any, widest: Any, goal: Goal | None, model: Model) -> Iterator[Rule]:
    for fit in fits(design):
        room = fit.outer * (1 if fit.may_fill else 1 - 1e-9)
        yield Rule(f"{fit.inner_name} must fit in {fit.outer_name}", fit.inner - room)
    if goal is not None and goal.max_height is not None:
        text = f"the height must keep goal.max_height = {show(goal.max_height, 'length')}"
        yield Rule(text, height(design) - goal.max_height * (1 + 1e-12))
    for side in sides(design):
        sheets = ranges.sheet_levels(design, side)
        levels = [sheet.level for sheet in sheets]
        planes = [*([] if side == "layers" else [0.0]), *levels]
        if any(isinstance(layer, Ground) for layer in getattr(design, side)):
            planes.append(height(design, side))
        for distance in np.diff(planes):
            least = _APART * (sheets[0].period if sheets else 1e-6)
            yield Rule(f"the metal planes of {side} must not touch", least - distance, firm=False)
        if sheets and side != "layers":
            nearest = ranges.NEAREST_SHEET * sheets[0].period
            yield Rule(
                "the first sheet must be far enough from the slots for the model",
                nearest - sheets[0].level,
                firm=False,
                of_range=True,
            )
        yield from _sheet_ranges(sheets, widest, side, goal, model)
    for width in _widest_slots(resolve(design), goal, model):
        yield Rule(
            "the slot must be narrow enough for the model",
            resolve(design).antenna.slot_width - width,
            firm=False,
            of_range=True,
        )


def _sheet_ranges(
    sheets: list[ranges.Sheet], widest: Any, side: str, goal: Goal | None, model: Model
) -> Iterator[Rule]:
    """These limits are not linear, so they are read once, from the design `widest`."""
    spacings = ranges.least_spacings(widest, side, model)
    for (lower, upper), least in zip(itertools.pairwise(sheets), spacings, strict=True):
        excess = least * lower.period - (upper.level - lower.level)
        yield Rule(
            "shifted sheets must be far enough apart for the model",
            excess,
            firm=False,
            of_range=True,
        )
    if goal is not None:
        periods = ranges.longest_periods(widest, side, goal.band[1], model)
        for sheet, longest in zip(sheets, periods, strict=True):
            yield Rule(
                "the patch period must be short enough for the model",
                sheet.period - longest,
                firm=False,
                of_range=True,
            )


def _widest_slots(design: Any, goal: Goal | None, model: Model) -> Iterator[float]:
    antenna = getattr(design, "antenna", None)
    if isinstance(antenna, Slots):
        yield ranges.WIDEST_SINGLE_SLOT * antenna.length
    if isinstance(antenna, ConnectedSlots):
        wide = ranges.has_wide_slots(design, model)
        yield ranges.WIDEST_SLOT[wide] * antenna.cell[1]
        if goal is not None and goal.scan and not wide:
            yield ranges.WIDEST_SCANNED_SLOT / (wavenumber(goal.band[1]) * math.sin(goal.scan))


def with_host_values(design: Any, names: Sequence[str], values: Any) -> Any:
    """The design with NumPy leaves and new values, unchecked. It dispatches nothing to JAX."""
    leaves, structure = jax.tree.flatten(on_host(design))
    index = leaf_indices(design)
    for name, value in zip(names, values, strict=True):
        leaves[index[name]] = np.asarray(value, dtype=float)
    return jax.tree.unflatten(structure, leaves)


def linear_rules(
    design: Any, bounds: Mapping[str, tuple[float, float]], goal: Goal | None, model: Model
) -> tuple[list[Rule], np.ndarray]:
    """The rules with every free parameter at 0, and their slopes: one row for each rule."""
    names, kinds = list(bounds), parameter_kinds(design)
    gaps = [name for name in names if kinds[name] == "gap"]
    widest = with_host_values(design, gaps, [bounds[name][1] for name in gaps])
    units = np.vstack([np.zeros(len(names)), np.eye(len(names))])
    found = [list(_rules(with_host_values(design, names, x), widest, goal, model)) for x in units]
    excess = np.array([[float(rule.excess) for rule in rules] for rules in found])
    slopes = (excess[1:] - excess[0]).T
    return found[0], np.where(np.abs(slopes) < 1e-12, 0.0, slopes)
