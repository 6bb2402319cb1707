"""Where a cell is cut: levels along z, each with its own lines along x and y, in metres.

The cuts crowd toward each edge of metal in a geometric series, and lie far apart along it. A line
ends where the levels are farther apart than it is from its neighbour. So a sheet's fine lines stay
near that sheet, and the mesh grows only in proportion to the number of sheets.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.design.solids import Span
from adljax.fem.box_cell import SAME_PLACE, Box, BoxCell
from adljax.numerics.types import Reals

_FARTHEST = 0.4  # of the way to the next edge, a series of cuts stops
_SHARED_END = 0.8  # of that way, its next cut would lie
_LAST_SPLIT = 0.7  # of the way to a plain face, a last half step may reach
_SLACK = 0.1  # of a step, by which elements may be too large before one is added
_LEEWAY = 0.3  # of its distance from its edge, a cut may move to share another level's line
_LEAST_CUTS = 3  # in a period, so that no element meets its own image


class Fineness(NamedTuple):
    """How fine the elements are.

    Their polynomials have this `degree`. Toward an edge, each is smaller than the last by `ratio`.
    The smallest is `thin_edge` or `thick_edge` times the metal's narrowest feature, `via_edge`
    times a via's side, and `feed_edge` times a feed's shorter side. A wavelength in the dielectric
    has `per_wavelength` of them or more. Two lines join across a layer if they are nearer than
    `merging` times its thickness. With `splits_last_step`, a series along z ends in two half
    steps: its last element holds much of the field's energy, and its levels have few lines. Along
    a drawn feed, the smallest is `track_edge` times its land.
    """

    degree: int = 2
    ratio: float = 5.0
    thin_edge: float = 1 / 60
    thick_edge: float = 1 / 12
    via_edge: float = 1 / 4
    feed_edge: float = 1 / 3
    per_wavelength: float = 8.0
    merging: float = 0.45
    splits_last_step: bool = True
    track_edge: float = 1 / 12


STANDARD = Fineness()
# About half as many elements, for a large cell.
LEAN = Fineness(
    ratio=6.0,
    thin_edge=1 / 24,
    via_edge=1 / 3,
    feed_edge=1 / 2,
    merging=0.65,
    splits_last_step=False,
)


class Level(NamedTuple):
    """The lines along which the plane at the height `z` is cut, with the cell's sides."""

    z: float
    x: Reals
    y: Reals


class _Edge(NamedTuple):
    """A side of a box at `place`, present over the heights `z`, with its `smallest` element."""

    place: float
    z: Span
    smallest: float


def _sides(cell: BoxCell, box: Box, axis: int) -> list[float]:
    """A box's own sides, and not those where the cell cuts it."""
    start, end = cell.spans[axis]
    return [side for side in box.spans[axis] if start + SAME_PLACE < side < end - SAME_PLACE]


def _narrowest(cell: BoxCell, like: Box) -> float:
    """The narrowest opening or strip among the boxes that share a role and a height."""
    peers = [box for box in cell.boxes if (box.role, box.spans[2]) == (like.role, like.spans[2])]
    narrowest = math.inf
    for axis, period in enumerate(cell.periods):
        sides = sorted({side for box in peers for side in _sides(cell, box, axis)})
        if sides:
            narrowest = min(narrowest, np.diff(sides, append=sides[0] + period).min())
    return narrowest


def _has_rim(cell: BoxCell, box: Box) -> bool:
    """Whether it is metal with free edges in the planes of its upper and lower face."""
    return box.role in ("metal", "track", "land", "port") or (
        box.role == "wall" and not cell.grounded
    )


def _smallest(cell: BoxCell, fineness: Fineness) -> dict[Box, float]:
    """The element at the edges of each box. It is infinite where the field is smooth."""
    groups = {(box.role, box.spans[2]): box for box in cell.boxes}
    narrowest = {key: _narrowest(cell, box) for key, box in groups.items()}

    land = min((x.spans[0][1] - x.spans[0][0] for x in cell.boxes if x.role == "land"), default=0)

    def of(box: Box) -> float:
        feature = narrowest[box.role, box.spans[2]]
        if box.role in ("track", "land", "port"):
            return land * fineness.track_edge
        if _has_rim(cell, box):
            # Metal that is thin beside the elements has the sharper field of a foil.
            thin, thick = feature * fineness.thin_edge, feature * fineness.thick_edge
            return min(max(box.thickness / 2, thin), thick)
        if box.role == "via":
            return (box.spans[0][1] - box.spans[0][0]) * fineness.via_edge
        if box.role == "feed":
            return feature * fineness.feed_edge
        return math.inf

    return {box: of(box) for box in cell.boxes}


def _series(
    first: float, opposite: float, room: float, ratio: float, largest: float
) -> list[float]:
    """The distances of cuts from one end of an interval, which is `room` long.

    The element at that end is `first` long, and the one at the other end `opposite`.
    """
    is_shared = opposite < _FARTHEST * room
    end = min(room * (_SHARED_END if is_shared else 1), largest * ratio / (ratio - 1))
    if first >= min(_FARTHEST * room, _FARTHEST * end):
        return []
    count = math.ceil(math.log(end / first, ratio) - _SLACK)
    distances = np.geomspace(first, end, count + 1)[:-1]
    return [x for x in distances.tolist() if not is_shared or x < _FARTHEST * room]


def _with_half_step(distances: list[float], ratio: float, room: float) -> list[float]:
    """A series with one more cut, half a step on, if that lies within `room`."""
    more = [distance * math.sqrt(ratio) for distance in distances[-1:]]
    return distances + [distance for distance in more if distance < room]


def _filled(cuts: Sequence[float], largest: float) -> list[float]:
    """The sorted cuts, with more of them wherever two are over `largest` apart."""
    filled = [cuts[0]]
    for low, high in itertools.pairwise(cuts):
        count = math.ceil((high - low) / largest - _SLACK)
        filled += np.linspace(low, high, max(count, 1) + 1)[1:].tolist()
    return filled


def _largest(cell: BoxCell, z: Span, in_air: float) -> float:
    """The largest element in the dielectrics that touch these heights."""
    touching = [box for box in cell.boxes if box.spans[2][0] <= z[1] and z[0] <= box.spans[2][1]]
    return in_air / math.sqrt(max((abs(box.permittivity) for box in touching), default=1.0))


def _heights(
    cell: BoxCell, smallest: dict[Box, float], fineness: Fineness, in_air: float, air: float
) -> list[float]:
    (bottom, top), ratio = cell.spans[2], fineness.ratio
    ends = [top + air, top, bottom] if cell.grounded else [top + air, top, bottom, bottom - air]
    faces = sorted({*ends, *(z for box in cell.boxes for z in box.spans[2])})
    edges = {
        (z, size) for box, size in smallest.items() if _has_rim(cell, box) for z in box.spans[2]
    }

    def first_step(face: float) -> float:
        return min((max(size, (ratio - 1) * abs(face - z)) for z, size in edges), default=math.inf)

    heights = faces[:1]
    for low, high in itertools.pairwise(faces):
        middle = (low + high) / 2
        largest = _largest(cell, (middle, middle), in_air)
        steps = first_step(low), first_step(high)
        upward = _series(*steps, high - low, ratio, largest)
        downward = _series(*steps[::-1], high - low, ratio, largest)
        if fineness.splits_last_step:
            room = (high - low) * (_FARTHEST if upward and downward else _LAST_SPLIT)
            upward, downward = (_with_half_step(x, ratio, room) for x in (upward, downward))
        cuts = [low, *(low + x for x in upward), *(high - x for x in downward[::-1]), high]
        heights += _filled(cuts, largest)[1:]
    return heights


def _own_lines(
    edges: Sequence[_Edge], z: float, span: Span, ratio: float, largest: float, known: list[float]
) -> dict[float, float]:
    """The lines that the boxes at one height need, each with its distance from its edge.

    They are taken from those `known` where one is near enough, and else added to them.
    """
    smallest: dict[float, float] = {}
    for edge in edges:
        if edge.z[0] <= z <= edge.z[1]:
            smallest[edge.place] = min(edge.smallest, smallest.get(edge.place, math.inf))
    places, period = sorted(smallest), span[1] - span[0]
    lines = dict.fromkeys([*span, *places], 0.0)
    for index, place in enumerate(places):
        for sign in (-1, 1):
            neighbour = places[(index + sign) % len(places)]
            room = (sign * (neighbour - place)) % period or period
            for distance in _series(smallest[place], smallest[neighbour], room, ratio, largest):
                line = span[0] + (place + sign * distance - span[0]) % period
                shared = next((x for x in known if abs(x - line) < _LEEWAY * distance), None)
                if shared is None:
                    known.append(line)
                lines.setdefault(line if shared is None else shared, distance)
    return lines


def _carried(
    own: dict[float, float], arriving: dict[float, float], reach: float, largest: float
) -> dict[float, float]:
    """A level's `own` lines, and those `arriving` from the next that have none within `reach`.

    A line also stays if its neighbours would be over `largest` apart without it.
    """
    lines = arriving | own
    # The finest lines go first, and the edges last.
    for line in sorted(arriving.keys() - own.keys(), key=lambda x: arriving[x] or math.inf):
        before = max(x for x in lines if x < line)
        after = min(x for x in lines if x > line)
        nearest = min(line - before, after - line)
        is_spare = after - before <= largest or nearest < 0.1 * largest
        if nearest < reach and is_spare:
            del lines[line]
    return lines


def _lines(
    cell: BoxCell,
    axis: int,
    heights: list[float],
    smallest: dict[Box, float],
    fineness: Fineness,
    in_air: float,
) -> list[Reals]:
    """The lines across one axis, at each height."""
    edges = [
        _Edge(side, box.spans[2], size)
        for box, size in smallest.items()
        for side in _sides(cell, box, axis)
    ]
    widest = cell.periods[axis] / _LEAST_CUTS
    largest = [min(_largest(cell, (z, z), in_air), widest) for z in heights]
    known = [*cell.spans[axis], *sorted({edge.place for edge in edges})]
    levels = [
        _own_lines(edges, z, cell.spans[axis], fineness.ratio, size, known)
        for z, size in zip(heights, largest, strict=True)
    ]

    def carry(source: int, target: int) -> None:
        reach = fineness.merging * abs(heights[target] - heights[source])
        levels[target] = _carried(levels[target], levels[source], reach, largest[target])

    # The edges' lines spread up and down. Wide spaces are cut on the way down, and those cuts
    # spread up in their turn.
    top = len(heights) - 1
    for index in range(top):
        carry(index, index + 1)
    for index in range(top, -1, -1):
        carry(min(index + 1, top), index)
        cuts = _filled(sorted(levels[index]), largest[index])
        levels[index] = dict.fromkeys(cuts, 0.0) | levels[index]
    for index in range(top):
        carry(index, index + 1)
    return [np.array(sorted(lines)) for lines in levels]


def levels_of(cell: BoxCell, wavelength: float, air: float, fineness: Fineness) -> list[Level]:
    """The levels from the bottom up, with this much `air` beyond each open face."""
    in_air = wavelength / fineness.per_wavelength
    smallest = _smallest(cell, fineness)
    heights = _heights(cell, smallest, fineness, in_air, air)
    x, y = (_lines(cell, axis, heights, smallest, fineness, in_air) for axis in (0, 1))
    return list(map(Level, heights, x, y))
