"""The metal layers of a design, drawn on a board."""

import math
import warnings
from typing import Any

import numpy as np

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign, Design
from adljax.design.layers import Ground, Patches
from adljax.design.layout import Placed, expand
from adljax.design.parameters import resolve
from adljax.design.quantities import show
from adljax.design.values import as_count
from adljax.errors import DesignError, RangeWarning
from adljax.export.artwork import MAX_RECTANGLES, Artwork, MetalLayer

MAX_CELLS = 10_000
SLOT_PLANE = "slots"
# Pieces narrower than the files' grid are rounding errors.
GRID = 1e-9

Span = tuple[float, float]


def top_down(design: AnyDesign) -> list[Placed | None]:
    """Every layer, from the radiating or the lit face down. None stands for the slot plane."""
    design = on_host(design)
    if not isinstance(design, Design):
        return list(expand(design, "layers"))
    return [*reversed(list(expand(design, "above"))), None, *expand(design, "below")]


def _intervals(
    span: Span, period: float, centre: float, width: float, whole: bool = False
) -> np.ndarray:
    """Start and end of each strip of a lattice within `span`: cut at its ends, or only `whole`."""
    first, last = ((edge - centre) / period for edge in span)
    middles = centre + period * np.arange(math.floor(first), math.ceil(last) + 1)
    strips = np.clip(middles[:, None] + [-width / 2, width / 2], *span)
    return strips[np.diff(strips)[:, 0] > (width - GRID if whole else GRID)]


def _product(along_x: Any, along_y: Any) -> np.ndarray:
    x, y = np.reshape(along_x, (-1, 2)), np.reshape(along_y, (-1, 2))
    x, y = np.tile(x, (len(y), 1)), np.repeat(y, len(x), axis=0)
    return np.column_stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])


def _connected_slots(antenna: Any, x: Span, y: Span) -> tuple[MetalLayer, np.ndarray]:
    """The slot plane and its feeds. Crossing slots and their feeds lie half a cell away."""
    dx, dy, width, gap = map(float, (*antenna.cell, antenna.slot_width, antenna.feed_gap))
    rows = _intervals(y, dy, dy / 2, dy - width)
    feeds = _product(_intervals(x, dx, 0, gap), _intervals(y, dy, 0, width))
    if not antenna.dual:
        return MetalLayer(SLOT_PLANE, _product(x, rows)), feeds
    crossing = _product(_intervals(x, dx, dx / 2, width), _intervals(y, dy, dy / 2, gap))
    islands = _product(_intervals(x, dx, 0, dx - width), rows)
    return MetalLayer(SLOT_PLANE, islands), np.vstack([feeds, crossing])


def _single_slots(antenna: Any, x: Span, y: Span) -> tuple[MetalLayer, np.ndarray]:
    half = np.array([-0.5, 0.5])
    axes = np.zeros(1) if antenna.separation is None else half * float(antenna.separation)
    rows = axes[:, None] + half * float(antenna.slot_width)
    if antenna.length / 2 >= x[1] or rows.max() >= y[1]:
        raise DesignError(
            f"cells: the slots do not fit on a board of {show(2 * x[1], 'length')} by "
            f"{show(2 * y[1], 'length')}. Give more cells, or leave cells out."
        )
    plane = MetalLayer(SLOT_PLANE, _product(x, y), _product(half * float(antenna.length), rows))
    return plane, _product(half * float(antenna.feed_gap), rows)


def _board(antenna: Any, periods: list[float], cells: Any) -> tuple[Span, Span]:
    """The board's extent along x and y."""
    if cells is not None:
        if np.shape(cells) != (2,):
            raise DesignError(f"cells = {cells!r}: give two counts, along x and along y.")
        cells = [as_count(count, "cells", MAX_CELLS) for count in cells]
    if isinstance(antenna, Slots):
        length = float(antenna.length)
        step = max(periods, default=length)
        across = float(antenna.slot_width + (antenna.separation or 0.0))
        cells = cells or [math.ceil((x + 2 * length) / step - 1e-9) | 1 for x in (length, across)]
        half_x, half_y = (count * step / 2 for count in cells)
        return (-half_x, half_x), (-half_y, half_y)
    if antenna is None and not periods:
        raise DesignError("The stack has no sheet of patches to draw. Export its stack-up instead.")
    steps = [max(periods)] * 2 if antenna is None else [float(x) for x in antenna.cell]
    # With crossed slots, a quarter of a cell keeps both sets of feeds off the edge.
    margin = 0.25 if antenna is not None and antenna.dual else 0.5
    x, y = (
        (-((count - 1) // 2 + margin) * step, (count // 2 + 1 - margin) * step)
        for count, step in zip(cells or (1, 1), steps, strict=True)
    )
    return x, y


def _warn_unless_tiling(sheets: list[Any], x: Span, y: Span) -> None:
    sizes = np.array([x[1] - x[0], y[1] - y[0]])
    for label, period in {sheet.label: float(sheet.period) for sheet in sheets}.items():
        if np.abs(sizes - period * np.rint(sizes / period)).max() > GRID:
            warnings.warn(
                f"The period of {label}, {show(period, 'length')}, does not divide the board of "
                f"{show(sizes[0], 'length')} by {show(sizes[1], 'length')}. Its patches keep "
                "their period, so copies of this board do not tile. Draw the whole board at once.",
                RangeWarning,
                stacklevel=3,
            )


def draw(
    design: AnyDesign, cells: tuple[int, int] | None = None, *, whole_patches: bool = False
) -> Artwork:
    """Every metal layer of a design, on a board of `cells` along x and y.

    An array's cell is its own, and the origin is the feed nearest the middle. Otherwise a cell is
    the largest period of the sheets; with no sheet, the slots' length. The default is one cell,
    or for a single antenna a margin of at least one slot length. Patches are cut at the board's
    edge, so that boards tile; `whole_patches` leaves the cut ones out.
    """
    layers = top_down(design)
    antenna = getattr(resolve(on_host(design)), "antenna", None)
    sheets: list[Any] = [x for x in layers if x is not None and isinstance(x.layer, Patches)]
    periods = [float(sheet.period) for sheet in sheets]
    x, y = _board(antenna, periods, cells)
    steps = [*periods, *([min(antenna.cell)] if isinstance(antenna, ConnectedSlots) else [])]
    count = sum(((x[1] - x[0]) / step + 1) * ((y[1] - y[0]) / step + 1) for step in steps)
    if count > MAX_RECTANGLES:
        raise DesignError(
            f"cells = {cells} makes about {count:.3g} rectangles, and the limit is "
            f"{MAX_RECTANGLES:.3g}. Draw fewer cells, and step the result in the layout tool."
        )
    if not isinstance(antenna, Slots):
        _warn_unless_tiling(sheets, x, y)

    drawn, guides = [], {}
    for placed in layers:
        if placed is None:
            slots = _single_slots if isinstance(antenna, Slots) else _connected_slots
            plane, guides["feeds"] = slots(antenna, x, y)
            drawn.append(plane)
        elif isinstance(placed.layer, Ground):
            drawn.append(MetalLayer(placed.layer.name or "ground", _product(x, y)))
        elif isinstance(placed.layer, Patches):
            period = float(placed.period or 0.0)
            lattice = (period, float(placed.shift) % 1 * period, period - float(placed.layer.gap))
            patches = _product(*(_intervals(span, *lattice, whole_patches) for span in (x, y)))
            if not len(patches):
                raise DesignError(
                    f"No whole patch of {placed.label} fits on the board. Give more cells."
                )
            drawn.append(MetalLayer(placed.label, patches))
    return Artwork(drawn, _product(x, y), guides)
