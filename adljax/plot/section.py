"""The cut through a cell with a row for each layer, however thin, beside the same to scale."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Polygon

from adljax.design.assembly import Path
from adljax.design.board import Ply, plies, solids
from adljax.design.designs import AnyDesign
from adljax.design.etched import Etched
from adljax.design.layers import Layer
from adljax.design.parameters import follow
from adljax.design.resolved import Resolved, resolve
from adljax.design.sheets import pattern_text
from adljax.design.solids import GRID, Solid
from adljax.design.sources import Source
from adljax.numerics.types import Reals
from adljax.plot.drawing_style import (
    FEED,
    METAL,
    MILLIMETRE,
    TEXT_SIZE,
    VIA,
    half_width_of,
    media_colours,
    metal_across,
    view_of,
)
from adljax.plot.figure import Figure
from adljax.plot.fonts import draw_literally

_ADHESIVE, _EDGE = "#f3d35f", "0.6"
_MOST_ROWS = 48  # past this, a slab shows only its first repeats
_REPEATS_SHOWN = 2
_LONGEST_NAME = 18

# The figure is laid out in inches. The rows are measured in lines of text, upward.
_WIDTH, _LINE, _TOP, _BOTTOM = 7.8, 0.17, 0.3, 0.75
_SCALE_SPAN, _CUT_SPAN = (0.6, 0.9), (1.35, 4.05)
_FEWEST_LINES, _MOST_LINES = 14, 600
_THICKEST_ROW = 2.5


class _Row(NamedTuple):
    """A ply, or a run of repeats that is left out. Plies are numbered from the top."""

    number: int
    plies: list[Ply]
    is_left_out: bool
    top: float = 0.0
    bottom: float = 0.0

    @property
    def ply(self) -> Ply:
        return self.plies[0]

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def z(self) -> tuple[float, float]:
        """The heights (m) of its lower and upper face."""
        return self.plies[-1].z, self.ply.z + self.ply.thickness

    @property
    def is_copper(self) -> bool:
        return self.ply.is_copper and not self.is_left_out


def _rows(board: Sequence[Ply]) -> list[_Row]:
    """The rows from the top down. Each has a line of text, and more where its layer is thick."""
    rows, seen = list[_Row](), Counter[Path]()
    for number, ply in enumerate(board, 1):
        seen[ply.path] += 1
        is_left_out = len(board) > _MOST_ROWS and seen[ply.path] > _REPEATS_SHOWN
        if is_left_out and rows[-1].is_left_out:
            rows[-1].plies.append(ply)
        else:
            rows.append(_Row(number, [ply], is_left_out))

    thickness = np.array([0.0 if row.is_copper else row.z[1] - row.z[0] for row in rows])
    share = thickness / max(thickness.max(), GRID)
    spare = max(_FEWEST_LINES - len(rows), 0) / max(share.sum(), 1)
    heights = 1 + share * max(_THICKEST_ROW - 1, spare)
    edges = -np.append(0, np.cumsum(heights))
    return [row._replace(top=edges[i], bottom=edges[i + 1]) for i, row in enumerate(rows)]


def _level(rows: Sequence[_Row], z: float) -> float:
    """Where the height `z` (m) is drawn: on the copper that lies there, or else between rows."""
    for row in rows:
        if row.is_copper and row.z[0] - GRID <= z <= row.z[1] + GRID:
            return row.middle
    return min(rows, key=lambda row: abs(row.z[0] - z)).bottom


def _short(name: str) -> str:
    """A user's name, no longer than a label has room for."""
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _label(design: AnyDesign, row: _Row) -> str:
    if row.is_left_out:
        return f"{row.number} to {row.number + len(row.plies) - 1}: further repeats"
    ply, columns = row.ply, row.ply.part.shop_row()
    material = follow(design, ply.path).material_name if isinstance(ply.part, Layer) else None
    details = [_short(material)] if material else []
    if pattern := pattern_text(columns):
        details.append(pattern)
    elif not ply.is_copper:
        details.append(f"{ply.thickness / MILLIMETRE:.4g} mm")
        details += [f"εr {columns['eps_r']:.4g}"] if "eps_r" in columns else []
    elif ply.thickness:
        details.append(f"metal, {ply.thickness * 1e6:.3g} µm")
    name = f"{row.number}  {_short(ply.title)}"
    return f"{name}: {', '.join(details)}" if details else name


def _colours(design: AnyDesign, rows: Sequence[_Row], shapes: Sequence[list[Solid]]) -> list[str]:
    """The colour of each row's dielectric. That of copper is what lies in its openings."""
    media = [next((x.eps_r for x in of_row if x.role == "dielectric"), 1.0) for of_row in shapes]
    adhesives = {
        eps_r
        for row, eps_r in zip(rows, media, strict=True)
        if not row.ply.is_copper and follow(design, row.ply.path).is_adhesive
    }
    palette = media_colours(set(media) - adhesives) | dict.fromkeys(adhesives, _ADHESIVE)
    return [
        "0.92" if row.is_left_out else palette.get(eps_r, "white")
        for row, eps_r in zip(rows, media, strict=True)
    ]


def _draw_dielectrics(axes: Axes, rows: Sequence[_Row], colours: Sequence[str]) -> None:
    """Behind copper that has no fill of its own, its two neighbours meet."""
    beside = ["white", *colours, "white"]
    for index, row in enumerate(rows):
        upper = lower = colours[index]
        is_filled = isinstance(row.ply.part, Etched) and row.ply.thickness > 0
        if row.is_copper and not is_filled:
            upper, lower = beside[index], beside[index + 2]
        elif index and not (row.is_copper or rows[index - 1].is_copper):
            axes.axhline(row.top, color=_EDGE, linewidth=0.3, zorder=0.6)
        axes.axhspan(row.middle, row.top, color=upper, linewidth=0.3, zorder=0.5)
        axes.axhspan(row.bottom, row.middle, color=lower, linewidth=0.3, zorder=0.5)


def _draw_bars(axes: Axes, spans: Reals, bar: tuple[float, float]) -> Artist:
    """A bar for each start and end along y (mm). `bar` is their lower edge and their height."""
    return axes.broken_barh([(start, end - start) for start, end in spans], bar)


def _draw_copper(axes: Axes, row: _Row, shapes: Sequence[Solid]) -> None:
    """A plane of metal with its openings, and the first port's feed if it lies in this row."""
    bar = (row.middle - 0.27, 0.54)
    _draw_bars(axes, metal_across(list(shapes)), bar).set(color=METAL, linewidth=0)
    for shape in shapes:
        if shape.role in ("feed", "track") and shape.port == 0:
            spans = np.unique(shape.rectangles[:, 1::2], axis=0) / MILLIMETRE
            _draw_bars(axes, spans, bar).set(color=FEED, linewidth=0.5, zorder=5)


def _draw_posts(axes: Axes, rows: Sequence[_Row], row: _Row, shapes: Sequence[Solid]) -> None:
    """Walls and vias, seen along x, and the first port's own via and its hole in the ground."""
    of_feed = bool(row.ply.path)
    styles = {
        "wall": {"color": VIA, "linewidth": 3, "zorder": 2.6, "clip_on": False},
        "via": {"color": FEED, "linewidth": 0, "zorder": 5}
        if of_feed
        else {"facecolor": VIA, "edgecolor": "white", "linewidth": 0.4, "zorder": 0.8},
        "port": {"color": "white", "linewidth": 0, "zorder": 3},
        "land": {"color": FEED, "linewidth": 0, "zorder": 4},
    }
    for shape in shapes:
        if shape.role in styles and shape.port == 0:
            bottom, top = (_level(rows, z) for z in shape.z)
            reach = 0.28 if bottom == top else 0.0
            spans = np.unique(shape.rectangles[:, 1::2].round(9), axis=0) / MILLIMETRE
            bar = (bottom - reach, top - bottom + 2 * reach)
            _draw_bars(axes, spans, bar).set(**styles[shape.role])


def _draw_to_scale(scale: Axes, cut: Axes, rows: Sequence[_Row], colours: Sequence[str]) -> None:
    """The layers at their true heights, each joined to its row."""
    lowest, highest = min(row.z[0] for row in rows), max(row.z[1] for row in rows)
    if lowest == highest:
        lowest, highest = lowest - MILLIMETRE, highest + MILLIMETRE
    scale.set(xlim=(0, 1), ylim=(lowest / MILLIMETRE, highest / MILLIMETRE), xticks=[])
    scale.set_ylabel("z (mm)", fontsize=TEXT_SIZE, labelpad=1)
    scale.set_title("To scale", fontsize=TEXT_SIZE)

    # The fans lie between the two axes. Their x is in widths of the cut, and their y in its lines.
    start = (_SCALE_SPAN[1] - _CUT_SPAN[0]) / (_CUT_SPAN[1] - _CUT_SPAN[0])
    for row, colour in zip(rows, colours, strict=True):
        z = np.divide(row.z, MILLIMETRE)
        low, high = np.interp(row.z, (lowest, highest), (rows[-1].bottom, 0))
        if row.is_copper:
            scale.axhline(z.mean(), color=METAL, linewidth=1, clip_on=False, zorder=3)
        else:
            scale.axhspan(z[0], z[1], color=colour, linewidth=0)
        corners = [(start, low), (start, high), (0, row.top), (0, row.bottom)]
        fan = Polygon(corners, transform=cut.get_yaxis_transform(), clip_on=False, alpha=0.45)
        fan.set(facecolor=METAL if row.is_copper else colour, edgecolor=_EDGE, linewidth=0.3)
        cut.add_artist(fan)


def _keys(design: Resolved[Source], roles: set[str], colours: Sequence[str]) -> Iterator[Patch]:
    yield Patch(color=METAL, label="metal")
    if design.feed is not None and design.source.has_slot_plane:
        yield Patch(color=FEED, label=f"feed, to a port of {float(design.feed.impedance):.4g} Ω")
    if roles & {"via", "wall"}:
        yield Patch(color=VIA, label="walls" if "wall" in roles else "vias, seen along x")
    if _ADHESIVE in colours:
        yield Patch(color=_ADHESIVE, label="adhesive")


def _new_figure(lines: float) -> tuple[Figure, Axes, Axes]:
    """A figure for so many lines, with the axes of the column to scale and of the cut."""
    tall = _LINE * min(max(lines, _FEWEST_LINES / 2), _MOST_LINES)
    height = _BOTTOM + tall + _TOP
    figure = Figure(figsize=(_WIDTH, height))
    scale, cut = (
        figure.add_axes((left / _WIDTH, _BOTTOM / height, (right - left) / _WIDTH, tall / height))
        for left, right in (_SCALE_SPAN, _CUT_SPAN)
    )
    for axes in (scale, cut):
        axes.tick_params(labelsize=TEXT_SIZE)
        axes.spines[:].set(color=_EDGE, linewidth=0.6)
    return figure, scale, cut


def plot_section(design: AnyDesign) -> Figure:
    """The cut across the slots, with each layer numbered from the top and labelled.

    The design must have a layer or an antenna. A stack alone is lit from above.
    """
    resolved = resolve(design)
    half_width, rows = half_width_of(resolved), _rows(plies(resolved))
    shapes = [solids(resolved, row.ply, view_of(row.ply, half_width)) for row in rows]
    colours = _colours(design, rows, shapes)

    figure, scale, cut = _new_figure(-rows[-1].bottom)
    _draw_dielectrics(cut, rows, colours)
    for row, of_row in zip(rows, shapes, strict=True):
        if row.is_copper:
            _draw_copper(cut, row, of_row)
            _draw_posts(cut, rows, row, of_row)
        cut.text(
            1.03,
            row.middle,
            _label(design, row),
            transform=cut.get_yaxis_transform(),
            fontsize=TEXT_SIZE,
            color=METAL if row.is_copper else "black",
            va="center",
        )
    draw_literally(list(cut.texts))
    half = half_width / MILLIMETRE
    cut.set(xlim=(-half, half), ylim=(rows[-1].bottom, 0), yticks=[])
    cut.set_xlabel("y (mm)", fontsize=TEXT_SIZE, labelpad=1)
    light = "; lit from above" if resolved.feed is None else ""
    light += "; the imported array lies below" * (resolved.source.listed_directions is not None)
    cut.set_title(f"Heights not to scale{light}", fontsize=TEXT_SIZE)
    _draw_to_scale(scale, cut, rows, colours)

    roles: set[str] = {shape.role for of_row in shapes for shape in of_row}
    keys = list(_keys(resolved, roles, colours))
    figure.legend(handles=keys, loc="lower left", ncols=4, fontsize=TEXT_SIZE, frameon=False)
    return figure
