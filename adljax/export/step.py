"""One cell as a STEP file, through the OpenCascade kernel that comes with NGSolve."""

import functools
import operator
import os
from pathlib import Path
from types import ModuleType

from jaxtyping import PyTree

from adljax.design.board import board_outline
from adljax.design.designs import AnyDesign
from adljax.design.resolved import resolve
from adljax.design.solids import GRID, Solid
from adljax.errors import warn
from adljax.export.artwork import circles, require_library
from adljax.export.bodies import METAL_ROLES, ROUND_ROLES, Body, bodies_on, is_thin_wall, omissions
from adljax.export.formats import MILLIMETRE, written_bytes
from adljax.export.unit_cell import unit_cell
from adljax.io.files import write_files

_PORT = ("port", "land")
_LAST_LINE = b"END-ISO-10303-21;"


def _wall_faces(occ: ModuleType, wall: Solid) -> PyTree:
    """A thin wall as upright faces, in millimetres."""
    bottom, top = (z / MILLIMETRE for z in wall.z)
    faces = []
    for left, front, right, back in (wall.rectangles / MILLIMETRE).tolist():
        y = (front + back) / 2
        foot = occ.Segment(occ.Pnt(left, y, bottom), occ.Pnt(right, y, bottom))
        faces.append(foot.Extrude(occ.Vec(0, 0, top - bottom)))
    return functools.reduce(operator.add, faces)


def _shape(occ: ModuleType, solid: Solid) -> PyTree:
    """The union of a solid's pieces, in millimetres. Without thickness they are faces."""
    if is_thin_wall(solid):
        return _wall_faces(occ, solid)
    bottom, top = (z / MILLIMETRE for z in solid.z)

    def plane() -> PyTree:
        return occ.WorkPlane(occ.Axes((0, 0, bottom), n=occ.Z, h=occ.X))

    if solid.role in ROUND_ROLES:
        discs = circles(solid.rectangles, MILLIMETRE)
        faces = [plane().Circle(x, y, diameter / 2).Face() for (x, y), diameter in discs]
    else:
        plans = (solid.rectangles / MILLIMETRE).tolist()
        faces = [plane().MoveTo(a, b).Rectangle(c - a, d - b).Face() for a, b, c, d in plans]
    is_flat = solid.z[1] - solid.z[0] < GRID
    pieces = faces if is_flat else [face.Extrude(top - bottom) for face in faces]
    return functools.reduce(operator.add, pieces)


def _displaces(other: Solid, solid: Solid) -> bool:
    if solid.role == "metal":
        return other.role in ("opening", "port") and other.z == solid.z
    overlap = min(other.z[1], solid.z[1]) - max(other.z[0], solid.z[0])
    by = {"dielectric": METAL_ROLES, "track": ("via",)}.get(solid.role, ())
    return other.role in by and overlap > GRID and not is_thin_wall(other)


def step_bytes(design: AnyDesign) -> bytes:
    """The file's contents. Metal is cut out of the dielectrics, and air is left out."""
    occ = require_library("netgen.occ", "STEP", "fem")
    resolved = resolve(design)
    cell = unit_cell(resolved)
    outline = board_outline(resolved) if cell is None else cell.outline(resolved)
    bodies = bodies_on(resolved, outline)
    for finding in omissions(resolved):
        warn(finding)
    # A port and its land lie on the ground's face, and here go through the ground.
    ground = bodies[-1].solid.z
    bodies = [Body(name, x._replace(z=ground) if x.role in _PORT else x) for name, x in bodies]
    shapes = {name: _shape(occ, solid) for name, solid in bodies}
    # Metal loses its openings first, so that the fill stays in those.
    for name, solid in sorted(bodies, key=lambda body: body.solid.role == "dielectric"):
        for other in bodies:
            if _displaces(other.solid, solid):
                shapes[name] = shapes[name] - shapes[other.name]

    pieces = []
    for name, solid in bodies:
        is_air = solid.role == "dielectric" and solid.eps_r == 1
        if not (is_air or solid.role in ("opening", "port")):
            for piece in list(shapes[name].solids) or list(shapes[name].faces):
                piece.name = name
                pieces.append(piece)
    return written_bytes(occ.Compound(pieces).WriteStep, "STEP", _LAST_LINE)


def write_step(path: str | os.PathLike[str], design: AnyDesign, *, overwrite: bool = False) -> None:
    """Write one cell, or a single antenna's board, as named solids in millimetres."""
    write_files({Path(path): step_bytes(design)}, overwrite)
