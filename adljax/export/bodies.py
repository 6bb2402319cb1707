"""One cell as named bodies in three dimensions, for other solvers. Lengths are in metres."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.design.board import board_outline, plies, solids
from adljax.design.resolved import Resolved
from adljax.design.solids import GRID, Outline, Solid
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.export.artwork import safe_name

ROUND_ROLES = ("via", "land", "port")
METAL_ROLES = ("metal", "track", "wall", "via", "land")
_UNCUT_ROLES = (*ROUND_ROLES, "feed")


class Body(NamedTuple):
    """A `solid` with a `name` of letters, digits and underscores, that no other has."""

    name: str
    solid: Solid


def _solids(design: Resolved[Source], outline: Outline) -> Iterator[tuple[str, Solid]]:
    for ply in plies(design):
        for solid in solids(design, ply, outline):
            what = "fill" if solid.role == "dielectric" and ply.is_copper else solid.role
            yield f"{what} {ply.title}", solid


def _clear_cut(shapes: list[Solid], axis: int, period: float) -> float:
    """The place in a period that is farthest from any edge, and crosses no via, port or feed."""
    spans = [(shape.role, span) for shape in shapes for span in shape.rectangles[:, axis::2]]
    whole = np.array([span for role, span in spans if role in _UNCUT_ROLES]).reshape(-1, 2)
    sides = np.array([side for _, span in spans for side in span if abs(side) < 0.75 * period])
    sides = np.sort(np.append(sides % period, [] if sides.size else [0.0]))
    room = np.diff(sides, append=sides[0] + period)
    cuts = (sides + room / 2) % period
    is_clear = ~((whole[:, :1] < cuts) & (cuts < whole[:, 1:])).any(axis=0)
    if not (is_clear & (room > GRID)).any():
        raise DesignError(
            f"The vias leave no line along {'yx'[axis]} on which to cut out one cell. Move one."
        )
    return round(float(cuts[np.argmax((room * is_clear).round(9))]) / period, 5)


def cell_cut(design: Resolved[Source]) -> tuple[float, float] | None:
    """Where the cell ends along x and y, in periods. None for a single antenna."""
    if not design.source.planes:
        return None
    dx, dy = board_outline(design).size
    shapes = [solid for _, solid in _solids(design, Outline((-dx, dx), (-dy, dy)))]
    return _clear_cut(shapes, 0, dx), _clear_cut(shapes, 1, dy)


def cell_outline(design: Resolved[Source], cut: tuple[float, float] | None) -> Outline:
    """The cell that ends at `cut`, or a single antenna's board."""
    outline = board_outline(design)
    if cut is None:
        return outline
    x, y = (((end - 1) * size, end * size) for end, size in zip(cut, outline.size, strict=True))
    return Outline(x, y)


def bodies_on(design: Resolved[Source], outline: Outline) -> list[Body]:
    """The solids that lie on the outline, from the top down."""
    low, high = np.transpose([outline.x, outline.y])
    found = []
    for title, solid in _solids(design, outline):
        centres = (solid.rectangles[:, :2] + solid.rectangles[:, 2:]) / 2
        inside = solid.rectangles[((low < centres) & (centres < high)).all(axis=1)]
        is_void = solid.role == "dielectric" and solid.z[1] - solid.z[0] < GRID
        if len(inside) and not is_void:
            found.append((title, solid._replace(rectangles=inside)))
    return [Body(safe_name("S", n, title), solid) for n, (title, solid) in enumerate(found, 1)]
