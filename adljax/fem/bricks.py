"""The bricks that fill the space between a grid's levels, and the boxes that they lie in.

A brick has eight corners: four around its lower face, and then the four above them. Where a line of
the grid ends, some corners coincide, and the brick is a prism, a pyramid or a tetrahedron.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adljax.design.solids import GRID
from adljax.fem.box_cell import Box, BoxCell
from adljax.fem.mesh_lines import Level
from adljax.numerics.types import Indices, Reals

NO_BOX = -1
_FOILS = ("metal", "track")


class Bricks(NamedTuple):
    """The `points` (m), and the indices of each brick's eight `corners` among them.

    `images` pairs the points on the cell's opposite sides, first along x and then along y.
    """

    points: Reals
    corners: Indices
    images: tuple[Indices, Indices]


def box_at(points: Reals, boxes: Sequence[Box], chosen: Sequence[int]) -> Indices:
    """The last of the `chosen` boxes that holds each point, on its faces too; else `NO_BOX`."""
    found = np.full(len(points), NO_BOX)
    for index in chosen:
        low, high = np.transpose(boxes[index].spans)
        found[((points > low - GRID / 100) & (points < high + GRID / 100)).all(axis=1)] = index
    return found


def _strips(lower: Reals, upper: Reals) -> Indices:
    """The strips between two levels' lines, as indices [strip, side, level].

    Each line is joined to the nearest one on the other level.
    """
    distance = np.abs(lower[:, None] - upper)
    upward = np.column_stack([np.arange(len(lower)), distance.argmin(axis=1)])
    downward = np.column_stack([distance.argmin(axis=0), np.arange(len(upper))])
    joins = np.unique(np.vstack([upward, downward]), axis=0)
    return np.stack([joins[:-1], joins[1:]], axis=1)


def brick_count(levels: Sequence[Level]) -> int:
    """The number of bricks, with those that lie in metal."""
    pairs = itertools.pairwise(levels)
    return sum(len(_strips(a.x, b.x)) * len(_strips(a.y, b.y)) for a, b in pairs)


def _points(x: Reals, y: Reals, z: float) -> Reals:
    return np.stack(np.broadcast_arrays(x[:, None], y, z), axis=-1).reshape(-1, 3)


def _inside_foil(cell: BoxCell, level: Level) -> NDArray[np.bool_]:
    """Which of a level's points have metal of no thickness all around them."""
    foils = [i for i, box in enumerate(cell.boxes) if box.role in _FOILS and not box.thickness]
    x, y = ((lines[1:] + lines[:-1]) / 2 for lines in (level.x, level.y))
    is_metal = box_at(_points(x, y, level.z), cell.boxes, foils) != NO_BOX
    around = np.pad(is_metal.reshape(len(x), len(y)), 1, mode="wrap")
    inside: NDArray[np.bool_] = (
        around[1:, 1:] & around[1:, :-1] & around[:-1, 1:] & around[:-1, :-1]
    )
    return inside


def bricks_of(cell: BoxCell, levels: Sequence[Level]) -> Bricks:
    """The bricks outside the metal. A foil has points of its own on each face, so it is opaque."""
    points: list[Reals] = []
    from_below, from_above = [], []
    for level in levels:
        plane, is_double = _points(level.x, level.y, level.z), _inside_foil(cell, level)
        numbers = sum(map(len, points)) + np.arange(len(plane)).reshape(is_double.shape)
        from_below.append(numbers)
        from_above.append(numbers + len(plane) * is_double)
        points += [plane, plane]

    layers = []
    for index, (low, high) in enumerate(itertools.pairwise(levels)):
        x, y = _strips(low.x, high.x), _strips(low.y, high.y)
        corners = [
            numbers[x[:, None, side_x, face], y[None, :, side_y, face]].ravel()
            for face, numbers in enumerate([from_above[index], from_below[index + 1]])
            for side_x, side_y in ((0, 0), (1, 0), (1, 1), (0, 1))
        ]
        layers.append(np.column_stack(corners))

    every_point, every_brick = np.vstack(points), np.vstack(layers)
    metal = [index for index, box in enumerate(cell.boxes) if box.conducts]
    is_open = box_at(every_point[every_brick].mean(axis=1), cell.boxes, metal) == NO_BOX
    used = np.unique(every_brick[is_open])

    def images(axis: int) -> Indices:
        sides = [np.take(numbers, [0, -1], axis) for numbers in from_below + from_above]
        pairs = np.unique(np.vstack([side if axis else side.T for side in sides]), axis=0)
        return np.searchsorted(used, pairs[np.isin(pairs, used).all(axis=1)])

    corners_used = np.searchsorted(used, every_brick[is_open])
    return Bricks(every_point[used], corners_used, (images(0), images(1)))
