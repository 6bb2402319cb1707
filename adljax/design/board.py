"""A resolved design on a board: each part at its height, from the top down."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adljax.design.assembly import Path
from adljax.design.flat import Flat
from adljax.design.layers import Dielectric, Ground, Layer
from adljax.design.resolved import Placed, Resolved
from adljax.design.rows import FlatLayers
from adljax.design.sheets import Patches
from adljax.design.solids import Outline, Solid
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed

SLOT_PLANE = "slots"


class Ply(NamedTuple):
    """A part at the height `z` (m) of its lower face. `path` is empty for the slot plane.

    A drawn feed lies inside the layers around it, and adds no height.
    """

    part: Layer | Source | DrawnFeed
    label: str
    path: Path
    z: float

    @property
    def is_copper(self) -> bool:
        """Whether it has artwork."""
        return not isinstance(self.part, Layer) or self.part.is_metal

    @property
    def thickness(self) -> float:
        """Its own, whether or not it adds to the board's."""
        part = self.part
        return float(part.place.antenna.height if isinstance(part, DrawnFeed) else part.height)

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
    """Every part, from the outer face down. z is 0 on top of the antenna or of a stack."""
    *above, below = design.sides.values()
    if not above:
        return _stacked(below, upward=False)
    if not design.source.has_slot_plane:
        return _stacked(above[0], upward=True)[::-1]
    thickness = float(design.source.height)
    slot_plane = Ply(design.source, SLOT_PLANE, (), 0.0 - thickness)
    backing = _stacked(below, False, thickness)
    if (feed := design.drawn_feed) is not None:
        over = len(feed.place.substrate)
        backing.insert(over, Ply(feed, feed.title, ("feed", "network", 0), backing[over - 1].z))
    return [*_stacked(above[0], True)[::-1], slot_plane, *backing]


def solids(design: Resolved[Source], ply: Ply, outline: Outline) -> list[Solid]:
    """The shapes of one ply, at their heights."""
    if isinstance(ply.part, Layer | DrawnFeed):
        shapes = ply.part.solids(outline)
    else:
        shapes = ply.part.solids(outline, float(design.flat.below.height))
    return [solid._replace(z=(ply.z + solid.z[0], ply.z + solid.z[1])) for solid in shapes]


def board_outline(design: Resolved[Source], cells: Sequence[int] | None = None) -> Outline:
    """The extent of a board of `cells` along x and y."""
    return design.source.outline([float(x.layer.pitch or 0) for x in design.sheets()], cells)


def _surface(layers: FlatLayers, index: int) -> dict[str, float]:
    """The conductivity and roughness of one of a stack's metal surfaces, unless it is perfect."""
    if layers.conductivity is None or layers.conductivity[index] == 0:
        return {}
    columns = {"conductivity": layers.conductivity, "roughness": layers.roughness}
    return {name: float(column[index]) for name, column in columns.items() if column is not None}


def _patches(layers: FlatLayers, sheet: int) -> Patches:
    values = _surface(layers, sheet + 1)
    if layers.metal is not None:
        thickness, eps_r, tan_delta = (float(column[sheet]) for column in layers.metal)
        values |= {"metal_thickness": thickness, "fill": eps_r, "fill_tan_delta": tan_delta}
    pattern = Patches(layers.gap[sheet], layers.period[sheet], layers.shift[sheet])
    if layers.gap_y is not None:
        pattern = pattern.replaced(gap=None, gap_x=pattern.gap, gap_y=layers.gap_y[sheet])
    return pattern.replaced(**values)


def _parts(layers: FlatLayers) -> Iterator[Layer]:
    for sheet, run in enumerate(layers.runs):
        for index in run:
            yield Dielectric(layers.thickness[index], layers.eps_r[index], layers.tan_delta[index])
        if sheet < layers.sheets:
            yield _patches(layers, sheet)
    if layers.grounded:
        yield Ground().replaced(**_surface(layers, -1))


def unflattened(design: Flat[Source]) -> Resolved[Source]:
    """Plain parts with this flat form. Each layer is labelled with the name of its side."""
    is_stack = len(design.sides) == 1
    names = ("layers",) if is_stack else ("above", "below")
    sides = {
        name: [Placed(part, name, (name, index)) for index, part in enumerate(_parts(layers))]
        for name, layers in zip(names, design.sides, strict=True)
    }
    return Resolved(design.source, None if is_stack else design.feed, sides)
