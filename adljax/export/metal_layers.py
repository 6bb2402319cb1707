"""The metal layers of a design, drawn on a board from its parts' solids."""

from collections.abc import Iterable, Iterator

import numpy as np

from adljax.design.board import board_outline, plies, solids
from adljax.design.designs import AnyDesign
from adljax.design.layers import Ground
from adljax.design.quantities import show
from adljax.design.resolved import Resolved, resolve
from adljax.design.solids import GRID, Outline, Role, Solid, rectangles
from adljax.design.sources import Source
from adljax.design.values import as_count
from adljax.errors import DesignError, Finding, warn
from adljax.export.artwork import MAX_COORDINATE, MAX_RECTANGLES, Artwork, MetalLayer
from adljax.numerics.types import Reals

MAX_CELLS = 10_000


def _checked_cells(cells: tuple[int, int] | None) -> list[int] | None:
    if cells is None:
        return None
    if np.shape(cells) != (2,):
        raise DesignError(f"cells = {cells!r}: give two counts, along x and along y.")
    return [as_count(count, "cells", MAX_CELLS) for count in cells]


def check_size(design: Resolved[Source], outline: Outline, cells: tuple[int, int] | None) -> None:
    """Raise if this board of `cells` is too large to be drawn."""
    steps = [float(sheet.layer.pitch or 0) for sheet in design.sheets()]
    if design.source.cell is not None:
        steps.append(float(min(design.source.cell)))
    count = sum((outline.size / step + 1).prod() for step in steps)
    if count > MAX_RECTANGLES:
        raise DesignError(
            f"cells = {cells} makes about {count:.3g} rectangles, and the limit is "
            f"{MAX_RECTANGLES:.3g}. Draw fewer cells, and step the result in the layout tool."
        )
    if np.abs([outline.x, outline.y]).max() > MAX_COORDINATE:
        width, length = outline.size
        cause = "The design" if cells is None else f"cells = {cells}"
        raise DesignError(
            f"{cause} makes a board of {width:.4g} m by {length:.4g} m, and artwork can reach only "
            f"{MAX_COORDINATE:g} m from its middle. Draw fewer cells, or smaller ones."
        )


def _tiling_findings(design: Resolved[Source], outline: Outline) -> Iterator[Finding]:
    size = outline.size
    for label, period in {x.label: float(x.layer.pitch or 0) for x in design.sheets()}.items():
        if np.abs(size - period * np.rint(size / period)).max() > GRID:
            yield Finding(
                "board-does-not-tile",
                f"The period of {label}, {show(period, 'length')}, does not divide the board of "
                f"{show(size[0], 'length')} by {show(size[1], 'length')}. Its patches keep "
                "their period, so copies of this board do not tile.",
                "Draw the whole board at once.",
                f"{label}.period",
                period,
            )


def with_role(shapes: Iterable[Solid], *roles: Role) -> Reals:
    """The rectangles of the solids that have one of these roles."""
    return np.vstack([np.empty((0, 4)), *(x.rectangles for x in shapes if x.role in roles)])


def checked_outline(design: Resolved[Source], cells: tuple[int, int] | None) -> Outline:
    """The board of `cells` along x and y, if it is small enough to be drawn."""
    outline = board_outline(design, _checked_cells(cells))
    check_size(design, outline, cells)
    return outline


def artwork_on(design: Resolved[Source], outline: Outline) -> Artwork:
    """Every metal layer of a design, on this board."""
    drawn = [(ply, solids(design, ply, outline)) for ply in plies(design)]
    every_shape = [shape for _, shapes in drawn for shape in shapes]
    layers = []
    for ply, shapes in drawn:
        if not ply.is_copper:
            continue
        metal = with_role(shapes, "metal", "track")
        if not len(metal):
            raise DesignError(f"No whole patch of {ply.label} fits on the board. Give more cells.")
        # A drawn feed's ports go through the ground.
        ports = every_shape if isinstance(ply.part, Ground) else []
        round_shapes = with_role(ports, "port"), with_role(ports, "land")
        layers.append(MetalLayer(ply.title, metal, with_role(shapes, "opening"), *round_shapes))
    if not layers:
        raise DesignError("The design has no sheet to draw. Export its stack-up instead.")
    feeds = with_role(every_shape, "feed")
    return Artwork(layers, rectangles(outline.x, outline.y), {"feeds": feeds} if len(feeds) else {})


def draw(
    design: AnyDesign, cells: tuple[int, int] | None = None, *, whole_patches: bool = False
) -> Artwork:
    """Every metal layer of a design, on a board of `cells` along x and y.

    An array's cell is its own, and the origin is the feed nearest the middle. Otherwise a cell is
    the largest period of the sheets; with no sheet, the slots' length. The default is one cell,
    or for a single antenna a margin of at least one slot length. Patches are cut at the board's
    edge, so that boards tile; `whole_patches` leaves the cut ones out.
    """
    resolved = resolve(design)
    outline = checked_outline(resolved, cells)._replace(whole_patches=whole_patches)
    is_endless = bool(resolved.source.planes)
    for finding in _tiling_findings(resolved, outline) if is_endless else ():
        warn(finding)
    return artwork_on(resolved, outline)
