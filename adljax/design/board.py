"""A resolved design on a board: each part at its height, from the top down."""

from collections.abc import Sequence
from typing import NamedTuple

from adljax.design.assembly import Path
from adljax.design.layers import Layer
from adljax.design.resolved import Placed, Resolved
from adljax.design.solids import Outline, Solid
from adljax.design.sources import Source

SLOT_PLANE = "slots"


class Ply(NamedTuple):
    """A part at the height `z` (m) of its lower face. `path` is empty for the slot plane."""

    part: Layer | Source
    label: str
    path: Path
    z: float

    @property
    def title(self) -> str:
        """What a shop's files call it."""
        if isinstance(self.part, Layer) and self.part.ends_stack:
            return self.part.name or self.part.kind
        return self.label


def _stacked(layers: Sequence[Placed], upward: bool, distance: float = 0.0) -> list[Ply]:
    plies = []
    for placed in layers:
        thickness = float(placed.layer.height)
        plies.append(Ply(*placed, z=distance if upward else -distance - thickness))
        distance += thickness
    return plies


def plies(design: Resolved[Source]) -> list[Ply]:
    """Every part, from the outer face down. z is 0 on top of the slot plane or of a stack."""
    *above, below = design.sides.values()
    if not above:
        return _stacked(below, upward=False)
    thickness = float(design.source.height)
    slot_plane = Ply(design.source, SLOT_PLANE, (), 0.0 - thickness)
    return [*_stacked(above[0], True)[::-1], slot_plane, *_stacked(below, False, thickness)]


def solids(design: Resolved[Source], ply: Ply, outline: Outline) -> list[Solid]:
    """The shapes of one ply, at their heights."""
    if isinstance(ply.part, Layer):
        shapes = ply.part.solids(outline)
    else:
        shapes = ply.part.solids(outline, float(design.flat.below.height))
    return [solid._replace(z=(ply.z + solid.z[0], ply.z + solid.z[1])) for solid in shapes]


def board_outline(design: Resolved[Source], cells: Sequence[int] | None = None) -> Outline:
    """The extent of a board of `cells` along x and y."""
    return design.source.outline([float(x.layer.pitch or 0) for x in design.sheets()], cells)
