"""The shapes of a design's parts on a board. Drawings and artwork are made from these alone."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from adljax.numerics.types import Reals

Span = tuple[float, float]
Role = Literal["dielectric", "metal", "track", "opening", "wall", "via", "feed", "land", "port"]

GRID = 1e-9  # m; pieces narrower than this are rounding errors


class Outline(NamedTuple):
    """A board's extent (m). Its edge cuts the patches; `whole_patches` leaves those out.

    With `fed`, only so many cells along x and y have a feed, and the rest is a border.
    """

    x: Span
    y: Span
    whole_patches: bool = False
    fed: tuple[int, int] | None = None

    @property
    def size(self) -> Reals:
        """The length along x and along y."""
        return np.diff([self.x, self.y])[:, 0]

    @classmethod
    def of_cells(
        cls, steps: Sequence[float], cells: Sequence[int], margin: float = 0.5
    ) -> "Outline":
        """`cells` of size `steps`, starting `margin` of a cell before the centre of the first."""
        x, y = (
            (-((count - 1) // 2 + margin) * step, (count // 2 + 1 - margin) * step)
            for count, step in zip(cells, steps, strict=True)
        )
        return cls(x, y)


class Solid(NamedTuple):
    """`rectangles` in plan, as rows of x_min, y_min, x_max, y_max, that fill the heights `z` (m).

    A "track" is the metal of a feed, and an "opening" is cut out of its part's "metal". A "via" is
    the circle inside its square. So are a "port", which is a hole in the ground, and the "land" of
    metal in that hole. Metal of any kind displaces any "dielectric", and is perfect without a
    `conductivity` (S/m) or a `sheet_resistance` (Ω). A "feed" only marks a place. `port` numbers
    the port of a feed's solids.
    """

    role: Role
    rectangles: Reals
    z: Span = (0.0, 0.0)
    eps_r: float = 1.0
    tan_delta: float = 0.0
    conductivity: float | None = None
    roughness: float = 0.0
    port: int = 0
    sheet_resistance: float | None = None

    def of_metal(
        self, conductivity: SupportsFloat | None, roughness: SupportsFloat | None
    ) -> "Solid":
        """The same shape in this metal."""
        if conductivity is None:
            return self
        return self._replace(conductivity=float(conductivity), roughness=float(roughness or 0.0))


def strips(span: Span, period: float, centre: float, width: float, whole: bool = False) -> Reals:
    """Start and end of each strip of a lattice within `span`: cut at its ends, or only `whole`."""
    first, last = ((edge - centre) / period for edge in span)
    middles = centre + period * np.arange(math.floor(first), math.ceil(last) + 1)
    ends = np.clip(np.add.outer(middles, [-width / 2, width / 2]), *span)
    least = width - GRID if whole else GRID
    return np.asarray(ends[ends[:, 1] - ends[:, 0] > least])


def rectangles(along_x: ArrayLike, along_y: ArrayLike) -> Reals:
    """A rectangle for each pair of an interval along x and one along y."""
    x, y = np.reshape(along_x, (-1, 2)), np.reshape(along_y, (-1, 2))
    x, y = np.tile(x, (len(y), 1)), np.repeat(y, len(x), axis=0)
    return np.column_stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])


def millimetres(length: SupportsFloat) -> float:
    """A length for a shop's table, without the noise of rounding."""
    return round(float(length) * 1e3, 9)
