"""A cell's bricks as a periodic NGSolve mesh, whose regions are named after the cell's boxes."""

from collections.abc import Iterator, Sequence

import ngsolve
import numpy as np
from netgen import meshing

from adljax.fem.box_cell import BoxCell
from adljax.fem.bricks import NO_BOX, Bricks, box_at, bricks_of
from adljax.fem.mesh_lines import Level
from adljax.numerics.types import Indices

TOP, BOTTOM = "top", "bottom"

_FACES = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
# The corners of an element, by the face on which its brick has no length along x, and along y.
_NEITHER, _LOWER, _UPPER = range(3)
_ELEMENTS = {
    (_NEITHER, _NEITHER): [0, 1, 2, 3, 4, 5, 6, 7],
    (_UPPER, _NEITHER): [0, 1, 4, 3, 2, 7],
    (_LOWER, _NEITHER): [0, 5, 4, 3, 6, 7],
    (_NEITHER, _UPPER): [0, 4, 3, 1, 5, 2],
    (_NEITHER, _LOWER): [0, 4, 7, 1, 5, 6],
    (_UPPER, _UPPER): [0, 1, 2, 3, 4],
    (_LOWER, _LOWER): [4, 7, 6, 5, 0],
    (_UPPER, _LOWER): [0, 1, 4, 7],
    (_LOWER, _UPPER): [0, 3, 5, 4],
}


def region_of(box: int) -> str:
    """The name of the volume in a box, or of the faces on it."""
    return "air" if box == NO_BOX else f"box{box}"


def _elements(corners: Indices) -> Iterator[Indices]:
    """The bricks without their repeated corners, one shape at a time."""

    def pinched(neighbour: int) -> Indices:
        below = corners[:, 0] == corners[:, neighbour]
        above = corners[:, 4] == corners[:, 4 + neighbour]
        return np.select([below, above], [_LOWER, _UPPER], _NEITHER)

    along_x, along_y = pinched(1), pinched(3)
    for (x, y), kept in _ELEMENTS.items():
        yield corners[(along_x == x) & (along_y == y)][:, kept]


def _polygons(faces: Indices) -> Iterator[Indices]:
    """The faces as triangles and as quadrilaterals, each of them once."""
    is_new = faces != np.roll(faces, 1, axis=1)
    for count in (3, 4):
        chosen = is_new.sum(axis=1) == count
        polygons = faces[chosen][is_new[chosen]].reshape(-1, count)
        yield polygons[np.unique(np.sort(polygons), axis=0, return_index=True)[1]]


def _add(mesh: meshing.Mesh, dimension: int, name: str, shapes: Iterator[Indices]) -> None:
    region = mesh.AddRegion(name, dim=dimension)
    for rows in shapes:
        if len(rows):
            mesh.AddElements(dimension, region, np.ascontiguousarray(rows, dtype=np.int32), base=0)


def _with_role(cell: BoxCell, *roles: str) -> list[int]:
    return [index for role in roles for index, box in enumerate(cell.boxes) if box.role == role]


def _add_volumes(mesh: meshing.Mesh, cell: BoxCell, bricks: Bricks) -> None:
    centres = bricks.points[bricks.corners].mean(axis=1)
    boxes = box_at(centres, cell.boxes, _with_role(cell, "dielectric", "feed"))
    for box in np.unique(boxes):
        _add(mesh, 3, region_of(box), _elements(bricks.corners[boxes == box]))


def _add_faces(mesh: meshing.Mesh, cell: BoxCell, bricks: Bricks) -> None:
    faces = bricks.corners[:, _FACES].reshape(-1, 4)
    centres = bricks.points[faces].mean(axis=1)
    flat_feeds = [index for index in _with_role(cell, "feed") if not cell.boxes[index].thickness]
    solid = _with_role(cell, "wall", "via", "metal", "track", "port", "land")
    boxes = box_at(centres, cell.boxes, flat_feeds + solid)
    for box in np.unique(boxes[boxes != NO_BOX]):
        _add(mesh, 2, region_of(box), _polygons(faces[boxes == box]))
    heights = bricks.points[faces, 2]
    _add(mesh, 2, TOP, _polygons(faces[(heights == heights.max()).all(axis=1)]))
    if not cell.grounded:
        _add(mesh, 2, BOTTOM, _polygons(faces[(heights == heights.min()).all(axis=1)]))


def mesh_of(cell: BoxCell, levels: Sequence[Level]) -> ngsolve.Mesh:
    """The mesh. Its unit of length is the cell's period along x."""
    bricks = bricks_of(cell, levels)
    mesh = meshing.Mesh(dim=3)
    mesh.AddPoints(bricks.points / cell.periods[0])
    _add_volumes(mesh, cell, bricks)
    _add_faces(mesh, cell, bricks)
    for number, pairs in enumerate(bricks.images, start=1):
        for first, image in (pairs + 1).tolist():
            mesh.AddPointIdentification(first, image, number, meshing.IdentificationType.PERIODIC)
    return ngsolve.Mesh(mesh)
