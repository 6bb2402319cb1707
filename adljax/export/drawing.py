"""The drawing for a shop: the stack-up with its drills, the tables and notes, and a title block."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date
from importlib import metadata

import numpy as np
from jaxtyping import PyTree
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adljax.design.materials import DENSEST_FOAM
from adljax.design.sheets import pattern_text
from adljax.design.solids import millimetres
from adljax.export.notes import Board, Notes
from adljax.plot.fonts import draw_literally

Row = Mapping[str, PyTree]

# The page is measured in lines of text, from the top left.
_WIDTH, _INCHES_PER_LINE = 64, 0.17
_SECTION = (1, 11)
_COLUMNS = {"Layer": 12, "Name": 16, "Material": 27, "mm": 42, "εr": 47, "Pattern": 51}
_COPPER, _FOAM, _SOLID, _PLATING = "#c8742c", "#f4f1e4", "#a9cfae", "#5a3210"
_DRILL_COLUMNS = (1, 12, 19, 26, 31)
_LONGEST_NAME, _LONGEST_TITLE, _NOTE_WIDTH = 22, 45, 135
_TITLE_LINES = 5


def _write(axes: Axes, x: float, line: float, text: str, weight: str = "normal") -> None:
    axes.text(x, line, text, fontsize=8, va="center", weight=weight)


def _cells(row: Row) -> list[str]:
    is_copper = "artwork" in row
    metal = "resistive film" if "sheet_resistance_ohm" in row else "copper"
    return [
        row["artwork"][:3] if is_copper else "",
        row["name"][:_LONGEST_NAME],
        metal if is_copper else (row["material"] or "")[:_LONGEST_NAME],
        f"{row['thickness_mm']:.3f}" if "thickness_mm" in row else "",
        "" if is_copper else f"{row['eps_r']:.4g}",
        pattern_text(row).replace(" mm", ""),
    ]


def _draw_stackup(axes: Axes, board: Board) -> None:
    _write(axes, _SECTION[0], -1.2, "Stack-up, not to scale", "bold")
    for title, x in _COLUMNS.items():
        _write(axes, x, -1.2, title, "bold")
    for line, row in enumerate(board.rows):
        colour = _COPPER if "artwork" in row else _FOAM if row["eps_r"] < DENSEST_FOAM else _SOLID
        axes.fill_between(_SECTION, line - 0.5, line + 0.5, facecolor=colour, edgecolor="white")
        for x, text in zip(_COLUMNS.values(), _cells(row), strict=True):
            _write(axes, x, line, text)
    _write(axes, _COLUMNS["Material"], len(board.rows), "Total thickness", "bold")
    _write(axes, _COLUMNS["mm"], len(board.rows), f"{board.thickness_mm:.3f}", "bold")
    copper = [line for line, row in enumerate(board.rows) if "artwork" in row]
    for place, span in enumerate((x for x in board.drills if x.is_plated), 1):
        axis, top, bottom = _SECTION[0] + 2.5 * place, copper[span.first - 1], copper[span.last - 1]
        axes.fill_between((axis - 0.3, axis + 0.3), top - 0.5, bottom + 0.5, color=_PLATING)


def _numbered(sentences: Sequence[str]) -> list[str]:
    numbered = (f"{number}. {text}" for number, text in enumerate(sentences, 1))
    return [
        x for text in numbered for x in textwrap.wrap(text, _NOTE_WIDTH, subsequent_indent="    ")
    ]


def _draw_title_block(axes: Axes, board: Board, title: str, top: float) -> None:
    width, length = map(millimetres, board.frame.size)
    copper = sum("artwork" in row for row in board.rows)
    entries = {
        "Title": (title or "Board")[:_LONGEST_TITLE],
        "Size": f"{width:.6g} × {length:.6g} × {board.thickness_mm:.3f} mm, {copper} copper layers",
        "Units": "Millimetres, seen from the top",
        "Drawn": f"{date.today().isoformat()}, by adljax {metadata.version('adljax')}",
        "Sheet": "1 of 1, revision 1",
    }
    left, right = _WIDTH - 28, _WIDTH - 1
    edges = top - 0.5 + np.arange(_TITLE_LINES + 1)
    axes.hlines(edges, left, right, "black", linewidth=0.6)
    axes.vlines([left, left + 4, right], edges[0], edges[-1], "black", linewidth=0.6)
    for line, (name, text) in enumerate(entries.items()):
        _write(axes, left + 0.4, top + line, name, "bold")
        _write(axes, left + 4.4, top + line, text)


def shop_drawing(board: Board, notes: Notes, title: str) -> Figure:
    """One sheet. It is not to scale."""
    header, drills = notes.drills
    lists = {"Steps, in order": _numbered(notes.steps), "Notes": _numbered(notes.general)}
    tables_end = len(board.rows) + 4 + max(len(drills), len(notes.tolerances))
    height = tables_end + sum(len(lines) + 2 for lines in lists.values()) + _TITLE_LINES + 4
    figure = Figure(figsize=(_WIDTH * _INCHES_PER_LINE, height * _INCHES_PER_LINE))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(height - 3, -3))
    axes.set_axis_off()
    _draw_stackup(axes, board)

    top = len(board.rows) + 2
    for line, row in enumerate([header, *drills], top):
        for x, text in zip(_DRILL_COLUMNS, row, strict=True):
            _write(axes, x, line, text, "bold" if row is header else "normal")
    for line, text in enumerate(["Tolerances", *notes.tolerances], top):
        _write(axes, _COLUMNS["mm"], line, text, "normal" if line > top else "bold")
    top = tables_end
    for heading, lines in lists.items():
        for line, text in enumerate([heading, *lines], top):
            _write(axes, _SECTION[0], line, text, "normal" if line > top else "bold")
        top += len(lines) + 2
    _draw_title_block(axes, board, title, top)
    draw_literally(axes.texts)
    return figure


def pdf_bytes(figure: Figure) -> bytes:
    """The figure as a PDF, without a date."""
    stream = io.BytesIO()
    figure.savefig(stream, format="pdf", metadata={"CreationDate": None})
    return stream.getvalue()
