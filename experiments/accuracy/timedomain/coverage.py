"""How much of each edge in one plane of the grid lies outside metal. This keeps vias round."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from experiments.accuracy.timedomain.grid import SHORTEST_STEP, Grid
from experiments.accuracy.timedomain.shapes import Box, Metal, offset

IsMetal = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Whether there is metal at x and y (mm), which broadcast."""

ON_SURFACE = 1e-7  # mm
SAMPLES_PER_EDGE = 16
ARRAY_AXES = (1, 0)  # of x and of y, in an array over a plane


class Coverage(NamedTuple):
    """The nodes that are metal, and the open share of the x and of the y edges. Each is [y, x]."""

    metal_nodes: np.ndarray
    open_shares: tuple[np.ndarray, np.ndarray]


def footprint(shapes: Iterable[Metal], period: float) -> IsMetal:
    """The plan of `shapes` and of their periodic images."""

    def is_metal(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        found = np.zeros(np.broadcast(x, y).shape, bool)
        for shape in shapes:
            from_x = abs(offset(x, shape.centre[0], period))
            from_y = abs(offset(y, shape.centre[1], period))
            if isinstance(shape, Box):
                half_x, half_y = shape.half_size
                found |= (from_x < half_x + ON_SURFACE) & (from_y < half_y + ON_SURFACE)
            else:
                found |= from_x**2 + from_y**2 < shape.radius**2
        return found

    return is_metal


def coverage(grid: Grid, is_metal: IsMetal) -> Coverage:
    """The metal of one plane, on the grid. No edge is left so short that it cuts the time step."""
    x = grid.x[None, :-1]
    y = grid.y[:-1, None]
    step_x, step_y = grid.steps
    along = (np.arange(SAMPLES_PER_EDGE)[:, None, None] + 0.5) / SAMPLES_PER_EDGE
    sampled = (
        1 - is_metal(x + along * step_x, y).mean(axis=0),
        1 - is_metal(x, y + along * step_y).mean(axis=0),
    )
    shortest = SHORTEST_STEP * grid.mesh

    # A node that the metal all but reaches is taken as metal.
    metal_nodes = is_metal(x, y)
    for share, step, axis in zip(sampled, grid.steps, ARRAY_AXES, strict=True):
        nearly_covered = (share < 1) & (share * step < shortest / 2)
        metal_nodes |= nearly_covered | np.roll(nearly_covered, 1, axis)

    open_shares = []
    for share, step, axis in zip(sampled, grid.steps, ARRAY_AXES, strict=True):
        both_ends_metal = metal_nodes & np.roll(metal_nodes, -1, axis)
        least = np.minimum(1, shortest / step)
        open_shares.append(np.where(both_ends_metal, 0, np.maximum(share, least)))
    return Coverage(metal_nodes, tuple(open_shares))


def shortening(open_share: np.ndarray) -> np.ndarray:
    """An edge's full length over its open length, or 1 where it lies wholly in metal."""
    return 1 / np.where(open_share > 0, open_share, 1)
