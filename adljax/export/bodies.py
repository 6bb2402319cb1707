"""One cell as named bodies in three dimensions, for other solvers. Lengths are in metres."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.design.antennas import ConnectedSlots
from adljax.design.board import plies, solids
from adljax.design.resolved import Resolved
from adljax.design.solids import GRID, Outline, Solid
from adljax.design.sources import Source
from adljax.errors import Finding
from adljax.export.artwork import safe_name
from adljax.fem.box_cell import SAME_PLACE

ROUND_ROLES = ("via", "land", "port")
METAL_ROLES = ("metal", "track", "wall", "via", "land")


class Body(NamedTuple):
    """A `solid` with a `name` of letters, digits and underscores, that no other has."""

    name: str
    solid: Solid


def _solids(design: Resolved[Source], outline: Outline) -> Iterator[tuple[str, Solid]]:
    for ply in plies(design):
        for solid in solids(design, ply, outline):
            what = "fill" if solid.role == "dielectric" and ply.is_copper else solid.role
            yield f"{what} {ply.title}", solid


def is_thin_wall(solid: Solid) -> bool:
    """Whether it is a wall that neighbouring cavities share, which is a sheet normal to y."""
    if solid.role != "wall":
        return False
    return bool((solid.rectangles[:, 3] - solid.rectangles[:, 1] < SAME_PLACE).all())


def bodies_on(design: Resolved[Source], outline: Outline) -> list[Body]:
    """The solids that lie on the outline, from the top down."""
    low, high = np.transpose([outline.x, outline.y])
    found = []
    for title, solid in _solids(design, outline):
        centres = (solid.rectangles[:, :2] + solid.rectangles[:, 2:]) / 2
        inside = solid.rectangles[((low < centres) & (centres < high)).all(axis=1)]
        is_void = solid.role in ("dielectric", "wall") and solid.z[1] - solid.z[0] < GRID
        if len(inside) and not is_void:
            found.append((title, solid._replace(rectangles=inside)))
    return [Body(safe_name("S", n, title), solid) for n, (title, solid) in enumerate(found, 1)]


def omissions(design: Resolved[Source]) -> Iterator[Finding]:
    """What the design has and its bodies lack, so that another solver's result will differ."""
    feed, source = design.feed, design.source
    circuits = [label for label, x in design.elements.items() if x is not design.drawn_feed]
    if feed is not None and feed.series_capacitance is not None:
        circuits.insert(0, "feed.series_capacitance")
    if circuits:
        yield Finding(
            "feed-not-built",
            f"The 3-D model leaves out {', '.join(circuits)}. Its port lies on the antenna's side "
            "of that circuit, so its VSWR is not the design's.",
            "Add the circuit in the other tool, or compare with the design without it.",
            circuits[0],
        )
    if isinstance(source, ConnectedSlots) and source.walls and not design.flat.below.grounded:
        yield Finding(
            "open-walls",
            "antenna.walls = true without a ground: in the 3-D model the walls end with the last "
            "layer below, and in the design they go on for ever.",
            "Add a ground to compare the two.",
            "antenna.walls",
        )
