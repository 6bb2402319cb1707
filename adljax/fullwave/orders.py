"""How many functions and modes a geometry needs.

A solution's order is that of its most demanding sheet. The other sheets, the slot's functions and
the modes that join them all follow it up and down, so two orders differ in every truncation.
"""

import functools
import math
from collections.abc import Sequence

from adljax.fullwave.structure import Cell, Sheet, Side

RATE = 1.5
DROP = 7.0
REACH = 2.0
SLOT = 0.5
LEAST = 5
GAIN = 1.6
FED = 1.0


def _resolving(sheet: Sheet, position: float, distance: float) -> float:
    """The orders per e-fold of convergence, for an edge at `position` and `distance` (periods).

    A Chebyshev series converges by the size of the ellipse that passes through its singularity.
    """
    along = abs((position - sheet.shift + 0.5) % 1 - 0.5)
    point = complex(along, distance) / (sheet.size / 2)
    return 1 / math.acosh(max((abs(point - 1) + abs(point + 1)) / 2, 1 + 1e-12))


@functools.lru_cache(maxsize=16)
def _needs(side: Side, fed: bool) -> tuple[int, ...]:
    """The order that each sheet needs beside its neighbours, and over the slot if `fed`."""
    needs, spacings = [], side.spacings
    for s, sheet in enumerate(side.sheets):
        demands = [1 / math.acosh(2 / sheet.size - 1)]
        for t in {s - 1, s + 1} & set(range(len(side.sheets))):
            other, distance = side.sheets[t], spacings[max(s, t)] / side.period
            edges = (other.shift - other.size / 2, other.shift + other.size / 2)
            demands += [_resolving(sheet, edge, distance) for edge in edges]
        if fed:
            demands.append(
                FED * _resolving(sheet, sheet.shift, sum(spacings[: s + 1]) / side.period)
            )
        needs.append(max(LEAST, math.ceil(1 + GAIN * max(demands)) | 1))
    return tuple(needs)


def default_order(structure: Cell | Side) -> int:
    """The order that the geometry needs."""
    if isinstance(structure, Side):
        return max(_needs(structure, False), default=LEAST)
    return max(_needs(structure.above, True) + _needs(structure.below, True), default=LEAST)


def sheet_orders(side: Side, order: int, cell: Cell | None = None) -> list[int]:
    """Each sheet's order."""
    extra = order - default_order(cell or side)
    return [max(1, need + extra) for need in _needs(side, cell is not None)]


def slot_order(cell: Cell, order: int) -> int:
    """The highest degree of the functions across the slot."""
    sides = [side for side in (cell.above, cell.below) if side.sheets]
    nearest = min([cell.period_y, *(side.spacings[0] for side in sides)])
    return max(1, 2 + math.ceil(SLOT * cell.slot_width / nearest) + order - default_order(cell))


def reach(cell: Cell, side: Side, order: int) -> float:
    """The wavenumber (rad/m) past which the slot's modes die out before the first sheet."""
    return REACH * order / default_order(cell) / side.spacings[0]


def class_orders(side: Side, orders: Sequence[int], k0: float, k_rho: float) -> list[int]:
    """The orders for a Bloch class whose least wavenumber is `k_rho` (rad/m)."""
    decay, kept = 0.0, []
    for run, order in zip(side.runs, orders, strict=False):
        for medium in run:
            square = k_rho**2 - 2 * k0**2 * abs(medium.permittivity)
            decay += 2 * medium.thickness * math.sqrt(max(0.0, square))
        if decay > DROP:
            break
        kept.append(max(min(order, 2), order - int(decay / RATE)))
    return kept
