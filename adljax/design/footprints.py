"""Shapes in a cell's plan, and the room between them. Lengths are in metres."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from adljax.design.layers import CellSize
from adljax.design.solids import Outline, rectangles, strips
from adljax.numerics.types import Reals, Scalar, namespace

Length = Scalar | float


class Footprint(NamedTuple):
    """A rectangle around `x` and `y`, grown by `radius`. Without its half sizes it is a disc."""

    x: Length
    y: Length
    half_x: Length = 0.0
    half_y: Length = 0.0
    radius: Length = 0.0

    def twin(self, period: Length) -> "Footprint":
        """The same at a dual array's second port, which the diagonal through a crossing mirrors."""
        middle = period / 2
        return Footprint(middle - self.y, middle - self.x, self.half_y, self.half_x, self.radius)


class FootprintPair(NamedTuple):
    """Two footprints in a lattice of this `cell`."""

    first: Footprint
    second: Footprint
    cell: CellSize

    def room(self, typical: "FootprintPair") -> Length:
        """The gap between the two, along the line on which they are nearest in a typical design.

        That keeps it linear in the design's parameters.
        """
        numpy = namespace(*(number for values in typical for number in values))
        one, other, steps = (numpy.array(values, dtype=float) for values in typical)
        cells = numpy.round((other[:2] - one[:2]) / steps)
        apart = other[:2] - one[:2] - cells * steps
        beyond = numpy.abs(apart) - one[2:4] - other[2:4]
        line = numpy.where(beyond.max() > 0, beyond.clip(min=0), beyond.argmax() == np.arange(2))
        line /= numpy.hypot(*line)

        first, second, cell = self
        sign_x, sign_y = numpy.copysign(1, apart)
        along_x = sign_x * (second.x - first.x - cells[0] * cell[0]) - first.half_x - second.half_x
        along_y = sign_y * (second.y - first.y - cells[1] * cell[1]) - first.half_y - second.half_y
        gap: Length = along_x * line[0] + along_y * line[1] - first.radius - second.radius
        return gap


def repeated(shapes: Iterable[Footprint], cell: tuple[float, float], outline: Outline) -> Reals:
    """The rectangle around each copy that reaches onto the board. Its edge cuts all but discs."""
    found = []
    for shape in shapes:
        x, y, half_x, half_y, radius = map(float, shape)
        reach, is_disc = np.array([-2, 2]) * radius, radius > 0
        along_x = strips(tuple(outline.x + reach), cell[0], x, 2 * (half_x + radius), is_disc)
        along_y = strips(tuple(outline.y + reach), cell[1], y, 2 * (half_y + radius), is_disc)
        found.append(rectangles(along_x, along_y))
    return np.vstack(found)


def of_fed_cells(shapes: Iterable[Footprint], cell: tuple[float, float], outline: Outline) -> Reals:
    """As `repeated`, but on a board with a border, the whole shapes of the cells that are fed."""
    if outline.fed is None:
        return repeated(shapes, cell, outline)
    along_x, along_y = (
        step * (np.arange(count)[:, None] - (count - 1) // 2)
        for count, step in zip(outline.fed, cell, strict=True)
    )
    found = []
    for shape in shapes:
        x, y, half_x, half_y, radius = map(float, shape)
        reach_x, reach_y = np.outer([half_x + radius, half_y + radius], [-1, 1])
        found.append(rectangles(along_x + x + reach_x, along_y + y + reach_y))
    return np.vstack(found)
