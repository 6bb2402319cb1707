"""The extent of a board for a shop.

The copper covers the fed cells, and a margin in which each feed is whole. Around it lies a bare
frame, with the tooling holes and the fiducials that every layer shares.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.design.antennas import ConnectedSlots
from adljax.design.footprints import Footprint, of_fed_cells
from adljax.design.resolved import Resolved
from adljax.design.solids import Outline
from adljax.design.sources import Source
from adljax.export.drills import EDGE_CLEARANCE
from adljax.export.launches import Pad
from adljax.export.metal_layers import check_size, checked_outline
from adljax.numerics.types import Reals

_BORDER = 0.75  # cells; the least distance from the outermost feeds to the copper's edge
FRAME, TOOLING_HOLE, FIDUCIAL = 6e-3, 2e-3, 1e-3  # m
_CORNERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])


def _needed_shapes(
    design: Resolved[Source], antenna: ConnectedSlots, fed_cells: Outline
) -> Iterator[Reals]:
    """Rectangles around all that the fed cells need: their vias, feeds, shields and launches."""
    posts = antenna.posts
    if posts:
        radius = max(float(post.diameter) for post in posts) / 2
        (left, right), (front, back) = fed_cells.x, fed_cells.y
        yield np.array([[left - radius, front - radius, right + radius, back + radius]])
    if design.drawn_feed is not None:
        yield from (solid.rectangles for solid in design.drawn_feed.solids(fed_cells))
        launch = Footprint(
            0.0, -design.drawn_feed.length, radius=design.drawn_feed.launch_diameter / 2
        )
        around = [launch, launch.twin(antenna.cell[0])][: 1 + antenna.dual]
        around += [posts[index].footprint for shield in antenna.shields for index in shield]
        yield of_fed_cells(around, (float(antenna.cell[0]), float(antenna.cell[1])), fed_cells)


def bordered_outline(
    design: Resolved[Source], cells: tuple[int, int] | None, rim: int = 0
) -> Outline:
    """The copper of `cells` along x and y, and of a `rim` around them. An array's has a margin."""
    outline, antenna = checked_outline(design, cells), design.source
    if not isinstance(antenna, ConnectedSlots):
        return outline
    columns, rows = (1, 1) if cells is None else map(int, cells)
    fed = (columns + 2 * rim, rows + 2 * rim)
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


class Frame(NamedTuple):
    """A board's `edge`, as one rectangle, and the marks in the bare band inside it."""

    edge: Reals
    tooling: list[Pad]
    fiducials: list[Pad]

    @classmethod
    def around(cls, copper: Outline) -> "Frame":
        """Three corners have a hole, so that no layer fits the pins when it is turned or flipped.

        The fiducials lie on the fourth corner, and midway along two sides.
        """
        middle, reach = np.mean([copper.x, copper.y], axis=1), (copper.size + FRAME) / 2
        *pinned, last = middle + _CORNERS * reach
        pinned[0] = pinned[0] + [FRAME / 4, 0]  # a square's three corners still have a mirror
        marked = [last, middle + reach * [-1, 0], middle + reach * [0, -1]]
        edge = np.append(middle - reach - FRAME / 2, middle + reach + FRAME / 2)
        tooling = [Pad(float(x), float(y), TOOLING_HOLE) for x, y in pinned]
        return cls(edge, tooling, [Pad(float(x), float(y), FIDUCIAL) for x, y in marked])

    @property
    def size(self) -> Reals:
        """The board's length along x and along y."""
        return self.edge[2:] - self.edge[:2]
