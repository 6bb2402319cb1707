"""A cell seen from above: its slots, its feeds, its vias, and the sheet that lies nearest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.board import Ply, board_outline, plies, solids
from adljax.design.designs import AnyDesign
from adljax.design.layers import Layer
from adljax.design.quantities import show
from adljax.design.resolved import Resolved, resolve
from adljax.design.sheets import Patches, pattern_text
from adljax.design.solids import Outline, Solid
from adljax.design.sources import Source
from adljax.plot.drawing_style import FEED, MILLIMETRE, TEXT_SIZE, VIA, half_width_of
from adljax.plot.figure import Figure

PLANE, SHEET = "#ecb98a", "#1f5f99"

_MOST_PATCHES = 40  # across the drawing; more would hide the slots
_ROUND = ("via", "port", "land")
_STYLES = {
    "metal": {"facecolor": PLANE, "linewidth": 0, "zorder": 1},
    "opening": {"facecolor": "white", "linewidth": 0, "zorder": 2},
    "wall": {"color": VIA, "linewidth": 4, "zorder": 3},
    "via": {"facecolor": VIA, "edgecolor": "white", "linewidth": 0.5, "zorder": 6},
    "feed": {"color": FEED, "linewidth": 0.5, "zorder": 5},
    "track": {"color": FEED, "linewidth": 0.5, "zorder": 5},
}
_OF_SHEET = {"facecolor": "none", "edgecolor": SHEET, "linewidth": 0.7, "linestyle": "--"}


class _Sheet(NamedTuple):
    """A sheet, and its number among the plies from the top."""

    number: int
    patches: Patches


def _outlines(shape: Solid) -> Iterator[Patch]:
    """The solid's rectangles or circles, in millimetres."""
    for left, bottom, right, top in shape.rectangles / MILLIMETRE:
        if shape.role in _ROUND:
            yield Circle(((left + right) / 2, (bottom + top) / 2), (right - left) / 2)
        else:
            yield Rectangle((left, bottom), right - left, top - bottom)


def draw_solids(axes: Axes, shapes: Sequence[Solid], as_outlines: bool = False) -> None:
    """Metal, feeds and vias in plan, in millimetres. A sheet over them is drawn `as_outlines`."""
    for shape in shapes:
        if shape.role in _STYLES:
            style = _OF_SHEET | {"zorder": 4} if as_outlines else _STYLES[shape.role]
            patches = PatchCollection(list(_outlines(shape)))
            patches.set(**style)
            axes.add_collection(patches)


def _extent(design: Resolved[Source]) -> Outline:
    """A cell around its feed; more, to hold a second port's too; or an antenna and a margin."""
    source = design.source
    if not isinstance(source, ConnectedSlots):
        half = half_width_of(design)
        return Outline((-half, half), (-half, half))
    if source.dual:
        period = float(source.cell[0])
        return Outline((-0.25 * period, period), (-0.5 * period, 0.75 * period))
    return board_outline(design)


def _nearest_sheet(board: Sequence[Ply]) -> _Sheet | None:
    """The sheet nearest the slot plane; or in a stack alone, the first."""
    sheets = {
        abs(ply.z): _Sheet(number, ply.part)
        for number, ply in enumerate(board, 1)
        if isinstance(ply.part, Patches)
    }
    return sheets[min(sheets)] if sheets else None


def _length(metres: float) -> str:
    return show(metres, "length", 4)


def _call_out(axes: Axes, text: str, target: tuple[float, float], across: float) -> None:
    """A label over the axes, a share `across` their width, with a line to `target` (m)."""
    axes.annotate(
        text,
        (target[0] / MILLIMETRE, target[1] / MILLIMETRE),
        (across, 1.03),
        textcoords="axes fraction",
        fontsize=TEXT_SIZE,
        ha="center",
        va="bottom",
        arrowprops={"arrowstyle": "->", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0},
        zorder=10,
    )


def _label_slots(axes: Axes, antenna: ConnectedSlots | Slots, outline: Outline) -> None:
    """The slot and its feed, and with two ports which is which."""
    slot = f"slot width\n{_length(float(antenna.slot_width))}"
    feed = f"feed gap\n{_length(float(antenna.feed_gap))}"
    if isinstance(antenna, Slots):
        axis, length = float(antenna.separation or 0) / 2, float(antenna.length)
        _call_out(axes, slot, (-0.35 * length, axis), 0.15)
        _call_out(axes, feed, (0.0, axis), 0.5)
        _call_out(axes, f"length\n{_length(length)}", (length / 2, axis), 0.85)
    elif antenna.dual:
        middle = float(antenna.cell[0]) / 2
        _call_out(axes, f"port 1, {feed}", (0.0, 0.0), 0.14)
        _call_out(axes, "port 2", (middle, middle), 0.52)
        _call_out(axes, slot, (0.95 * outline.x[1], 0.0), 0.88)
    else:
        _call_out(axes, feed, (0.0, 0.0), 0.3)
        _call_out(axes, slot, (0.9 * outline.x[1], 0.0), 0.85)


def _keys(roles: set[str], sheet_number: int | None) -> Iterator[Artist]:
    yield Patch(color=PLANE, label="slot plane")
    yield Patch(color=FEED, label="feed, under the slot" if "track" in roles else "feed")
    if roles & {"via", "wall"}:
        yield Patch(color=VIA, label="walls" if "wall" in roles else "vias")
    if sheet_number is not None:
        label = f"patches of layer {sheet_number}"
        yield Line2D([], [], color=SHEET, linewidth=0.7, linestyle="--", label=label)


def _new_plan(outline: Outline) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(4.2, 4.8))
    axes = figure.add_axes((0.14, 0.18, 0.82, 0.72), aspect="equal")
    axes.set(xlim=np.divide(outline.x, MILLIMETRE), ylim=np.divide(outline.y, MILLIMETRE))
    axes.set_xlabel("x (mm)", fontsize=TEXT_SIZE, labelpad=1)
    axes.set_ylabel("y (mm)", fontsize=TEXT_SIZE, labelpad=1)
    axes.tick_params(labelsize=TEXT_SIZE)
    return figure, axes


def _sheet_plan(sheet: _Sheet) -> Figure:
    """Four periods of a sheet."""
    period = float(sheet.patches.pitch)
    outline = Outline((-2 * period, 2 * period), (-2 * period, 2 * period))
    figure, axes = _new_plan(outline)
    draw_solids(axes, list(sheet.patches.solids(outline)))
    title = f"Layer {sheet.number}: {pattern_text(sheet.patches.shop_row())}"
    axes.set_title(title, fontsize=TEXT_SIZE)
    return figure


def _antenna_plan(design: Resolved[Source], sheet: _Sheet | None) -> Figure:
    outline = _extent(design)
    figure, axes = _new_plan(outline)
    of_antenna = [ply for ply in plies(design) if not isinstance(ply.part, Layer)]
    shapes = [shape for ply in of_antenna for shape in solids(design, ply, outline)]
    draw_solids(axes, shapes)
    if isinstance(design.source, ConnectedSlots | Slots):
        _label_slots(axes, design.source, outline)
    if design.source.cell is not None:
        along, across = map(float, design.source.cell)
        axes.set_xlabel(f"x (mm), period {_length(along)}")
        axes.set_ylabel(f"y (mm), period {_length(across)}")

    sheet_number = None
    if sheet is not None and outline.size.max() < _MOST_PATCHES * float(sheet.patches.pitch):
        draw_solids(axes, list(sheet.patches.solids(outline)), as_outlines=True)
        sheet_number = sheet.number
    keys = list(_keys({shape.role for shape in shapes}, sheet_number))
    figure.legend(handles=keys, loc="lower center", ncols=2, fontsize=TEXT_SIZE, frameon=False)
    return figure


def plot_plan(design: AnyDesign) -> Figure | None:
    """The plan, to scale. Of a stack alone it shows the first sheet, and is None without one."""
    resolved = resolve(design)
    sheet = _nearest_sheet(plies(resolved))
    if resolved.source.has_slot_plane:
        return _antenna_plan(resolved, sheet)
    return None if sheet is None else _sheet_plan(sheet)
