"""How many functions and modes a geometry needs.

A solution's order is that of its most demanding sheet. The other sheets, the slot's functions and
the modes that join them all follow it up and down, so two orders differ in every truncation.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from adljax.feeds.copper import CellCounts
from adljax.feeds.unknowns import FeedFineness
from adljax.fullwave.structure import Cell, Side
from adljax.numerics.types import Scalar

LEAST_ORDER = 5
_MOST_VIA_MODES, _MOST_FEED_MODES = 24, 200
_DEEP_GAP = 0.25  # in gap widths; the deeper a gap, the more current the patches' edges draw
# A result has a small step where an order changes. This keeps those off round dimensions.
_OFF_ROUND = 0.003


def _resolving(size: float, position: float, distance: float) -> float:
    """The orders per e-fold of convergence, for an edge `distance` (periods) from a patch.

    `position` is that of the edge, from the middle of a patch of this `size`. A Chebyshev series
    converges by the size of the ellipse that passes through its singularity. An edge over the
    middle of the patch draws more current than one beside it, and counts more.
    """
    along = abs((position + 0.5) % 1 - 0.5)
    point = complex(along, distance) / (size / 2)
    weight = 1 + 0.25 * max(0.0, 1 - point.real**2)
    return weight / math.acosh(max((abs(point - 1) + abs(point + 1)) / 2, 1 + 1e-12))


@functools.lru_cache(maxsize=16)
def _needs(side: Side, fed: bool) -> tuple[int, ...]:
    """The order that each sheet needs beside its neighbours, and over the slot if `fed`."""
    needs, spacings = [], side.spacings
    for s, sheet in enumerate(side.sheets):
        longer = max(sheet.size)
        demands = [1 / math.acosh(2 / longer - 1)]
        for t in {s - 1, s + 1} & set(range(len(side.sheets))):
            other, distance = side.sheets[t], spacings[max(s, t)] / side.period
            for axis in (0, 1):
                middle = other.shift[axis] - sheet.shift[axis]
                edges = (middle - other.size[axis] / 2, middle + other.size[axis] / 2)
                demands += [_resolving(sheet.size[axis], edge, distance) for edge in edges]
        if fed:
            demands.append(0.6 * _resolving(longer, 0.0, sum(spacings[: s + 1]) / side.period))
        # Odd orders add the functions that a uniform field excites; even ones gain little.
        thin = max(LEAST_ORDER, math.ceil(1 + 1.6 * max(demands)) | 1)
        depth = sheet.plate.thickness / ((1 - longer) * side.period)
        needs.append(thin + 2 * (depth > 0) + 2 * (depth > _DEEP_GAP + _OFF_ROUND))
    return tuple(needs)


def needed_order(structure: Cell | Side) -> int:
    """The order that the geometry needs."""
    if isinstance(structure, Side):
        return max(_needs(structure.plain, False), default=LEAST_ORDER)
    cell = structure.plain
    return max(_needs(cell.above, True) + _needs(cell.below, True), default=LEAST_ORDER)


def sheet_orders(side: Side, order: int, cell: Cell | None = None) -> list[int]:
    """Each sheet's order."""
    extra = order - needed_order(cell or side)
    return [max(1, need + extra) for need in _needs(side.plain, cell is not None)]


def slot_order(cell: Cell, order: int) -> int:
    """The highest degree of the functions across the slot.

    They follow the patches over the slot, and the nearest metal or interface at its edges.
    """
    cell = cell.plain
    sides = (cell.above, cell.below)
    sheets = [side.spacings[0] for side in sides if side.sheets]
    grounds = [sum(side.spacings) for side in sides if side.grounded]
    films = [4 * side.runs[0][0].thickness for side in sides if side.runs[0]]
    across = cell.cavity_width or cell.period_y
    over = cell.slot_width / min([cell.period_y, *sheets])
    beside = cell.slot_width / min([across - cell.slot_width, *sheets, *grounds, *films])
    need = 2 + math.ceil(max(0.8 * over, 1.4 * math.sqrt(beside)) - _OFF_ROUND)
    return max(1, need + round((order - needed_order(cell)) * max(1, need / 8)))


class ViaOrders(NamedTuple):
    """The backing's TM `waves` and the highest `multipole` that vias need.

    Past the wavenumber `reach` (rad/m), a slot's modes die out before the nearest via.
    """

    waves: int
    multipole: int
    reach: float


def via_orders(cell: Cell, order: int) -> ViaOrders:
    """They follow the distance from a slot's edge to the charges on the nearest via."""
    cell, distances = cell.plain, []
    for x, y, radius in cell.vias:
        to_axes = [abs(math.remainder(y, cell.period_y))]
        to_axes += [abs(math.remainder(x - cell.period_x / 2, cell.period_x))] * cell.dual
        distances.append(min(to_axes) - cell.slot_width / 2 - radius / 2)
    finer = order / needed_order(cell)
    # The way there and back costs a mode of this wavenumber 4 nepers.
    reach = min(2 / min(distances), _MOST_VIA_MODES * 2 * math.pi / cell.period_x) * finer
    waves = 2 + min(math.ceil(reach * sum(cell.below.spacings) / math.pi), _MOST_VIA_MODES)
    return ViaOrders(waves, max(1, 2 + (order - needed_order(cell)) // 2), reach)


def feed_fineness(cell: Cell, order: int) -> FeedFineness:
    """A track's cells follow its size against the height over it, and against the period."""
    feed, steps = cell.plain.feed, (order - needed_order(cell)) / 2
    assert feed is not None
    height, finer = feed.clear_height, max(0.3, 1 + steps / 3)

    def cells(half: Scalar, least: float) -> float:
        of_edges = 1.5 * math.log(1 + 2 * half / height)
        return finer * (least + of_edges + 20 * float(half) / cell.plain.period_x) - _OFF_ROUND

    across = tuple(max(3, round(cells(x.half_width, 2.5) / 2 - 0.5) * 2 + 1) for x in feed.tracks)
    # An end via's rim lies on the last two tracks.
    least = [0.5] * (len(feed.tracks) - 2) + [1.0 if feed.end_via is None else 3.0] * 2
    halves = (x.half_length for x in feed.tracks)
    along = tuple(max(2, round(x)) for x in map(cells, halves, least))
    return FeedFineness(CellCounts(across, along, joint=3), via=round(8 * finer), port=8, rim=16)


class FeedReach(NamedTuple):
    """The wavenumbers (rad/m) `along` and `across` a slot, past which it hardly meets its feed."""

    along: float
    across: float


def feed_reach(cell: Cell, order: int) -> FeedReach:
    """They follow the height over the copper, and the distance from the slot to an end via."""
    cell = cell.plain
    assert cell.feed is not None
    height, via = float(cell.feed.clear_height), cell.feed.end_via
    beside = math.inf if via is None else float(via.y - via.radius) - cell.slot_width / 2
    most = _MOST_FEED_MODES * 2 * math.pi / max(cell.period_x, cell.period_y)
    along, across = min(3 / min(height, beside), most / 2), min(max(6 / height, 13 / beside), most)
    finer = order / needed_order(cell)
    return FeedReach(along * finer, across * finer)


def reach(cell: Cell, side: Side, order: int) -> float:
    """The wavenumber (rad/m) past which the slot's modes die out before the first sheet."""
    return 2 * order / needed_order(cell) / side.plain.spacings[0]


def class_orders(
    cell: Cell, side: Side, orders: Sequence[int], k0: float, k_rho: float
) -> list[int]:
    """The orders of the sheets that matter to a Bloch class of least wavenumber `k_rho` (rad/m).

    A sheet acts on the slot through the decay there and back, and needs only what is left of its
    order. A slab of patches guides waves up to √2 times its host's wavenumber, so the decay counts
    from there. Behind the first sheet, the outer classes also weigh less, as 1/k_ρ².
    """
    cell, side = cell.plain, side.plain
    inner = max(
        2 * math.pi / min(cell.period_x, cell.period_y), math.sqrt(2) * k0 * side.refractive_index
    )
    nepers, decay = 2 + min(orders), 0.0
    kept: list[int] = []
    for run, order in zip(side.runs, orders, strict=False):
        for medium in run:
            square = k_rho**2 - 2 * k0**2 * abs(medium.permittivity)
            decay += 2 * medium.thickness * math.sqrt(max(0.0, square))
        if len(kept) == 1:
            decay += 2 * math.log(max(1.0, k_rho / inner))
        if decay > nepers:
            break
        kept.append(max(min(order, 2), math.ceil(order * (1 - decay / nepers))))
    return kept
