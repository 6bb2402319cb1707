"""The outline of a board for a shop: the fed cells, and a border in which each feed is whole."""

from collections.abc import Iterator

import numpy as np

from adljax.design.antennas import ConnectedSlots
from adljax.design.footprints import of_fed_cells
from adljax.design.resolved import Resolved
from adljax.design.solids import Outline
from adljax.design.sources import Source
from adljax.export.drills import EDGE_CLEARANCE
from adljax.export.metal_layers import check_size, checked_outline
from adljax.numerics.types import Reals

_BORDER = 0.75  # cells; the least distance from the outermost feeds to the board's edge


def _needed_shapes(
    design: Resolved[Source], antenna: ConnectedSlots, fed_cells: Outline
) -> Iterator[Reals]:
    """Rectangles around all that the fed cells need: their vias, and their feeds with shields."""
    posts = antenna.posts
    if posts:
        radius = max(float(post.diameter) for post in posts) / 2
        (left, right), (front, back) = fed_cells.x, fed_cells.y
        yield np.array([[left - radius, front - radius, right + radius, back + radius]])
    if design.drawn_feed is not None:
        yield from (solid.rectangles for solid in design.drawn_feed.solids(fed_cells))
        shields = [posts[index].footprint for shield in antenna.shields for index in shield]
        yield of_fed_cells(shields, (float(antenna.cell[0]), float(antenna.cell[1])), fed_cells)


def bordered_outline(design: Resolved[Source], cells: tuple[int, int] | None) -> Outline:
    """The board of `cells` along x and y. Only an array has a border."""
    outline, antenna = checked_outline(design, cells), design.source
    if not isinstance(antenna, ConnectedSlots):
        return outline
    fed = (1, 1) if cells is None else (int(cells[0]), int(cells[1]))
    period = np.array(antenna.cell, dtype=float)
    first_feed = -((np.array(fed) - 1) // 2) * period
    last_feed = (np.array(fed) // 2 + antenna.dual / 2) * period

    def between(low: Reals, high: Reals) -> Outline:
        (left, front), (right, back) = low.tolist(), high.tolist()
        return Outline((left, right), (front, back), fed=fed)

    fed_cells = between(first_feed - period / 2, last_feed + period / 2)
    low, high = first_feed - _BORDER * period, last_feed + _BORDER * period
    for shapes in _needed_shapes(design, antenna, fed_cells):
        low = np.minimum(low, shapes[:, :2].min(axis=0) - EDGE_CLEARANCE)
        high = np.maximum(high, shapes[:, 2:].max(axis=0) + EDGE_CLEARANCE)
    board = between(low, high)
    check_size(design, board, cells)
    return board
