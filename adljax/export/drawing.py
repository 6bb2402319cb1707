"""The stack-up drawing for a shop: each ply, the drills through them, and the notes."""

import io
import textwrap
from collections.abc import Mapping, Sequence

from jaxtyping import PyTree
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adljax.export.drills import Drills
from adljax.plot.fonts import draw_literally

Row = Mapping[str, PyTree]

# The page is measured in lines of text, from the top left.
_WIDTH, _INCHES_PER_LINE = 64, 0.17
_SECTION = (1, 11)
_COLUMNS = {"Layer": 12, "Name": 22, "Material": 33, "mm": 43, "εr": 47, "Pattern": 51}
_COPPER, _FOAM, _SOLID, _PLATING = "#c8742c", "#f4f1e4", "#a9cfae", "#5a3210"
_DENSEST_FOAM = 1.2
_LONGEST_NAME, _NOTE_WIDTH = 22, 135


def _write(axes: Axes, x: float, line: float, text: str, weight: str = "normal") -> None:
    axes.text(x, line, text, fontsize=8, va="center", weight=weight)


def _cells(row: Row) -> list[str]:
    is_copper = "artwork" in row
    pattern = f"gap {row['gap_mm']:.3f}, period {row['period_mm']:.3f}" if "gap_mm" in row else ""
    return [
        row["artwork"][:3] if is_copper else "",
        row["name"][:_LONGEST_NAME],
        "copper" if is_copper else (row["material"] or "")[:_LONGEST_NAME],
        f"{row['thickness_mm']:.3f}" if "thickness_mm" in row else "",
        "" if is_copper else f"{row['eps_r']:.4g}",
        pattern,
    ]


def stackup_figure(rows: Sequence[Row], drills: Sequence[Drills], notes: Sequence[str]) -> Figure:
    """The drawing, from the rows of the stack-up table. It is not to scale."""
    numbered = (f"{number}. {note}" for number, note in enumerate(notes, 1))
    wrapped = (textwrap.wrap(note, _NOTE_WIDTH, subsequent_indent="    ") for note in numbered)
    note_lines = [line for lines in wrapped for line in lines]
    height = len(rows) + len(note_lines) + 7
    figure = Figure(figsize=(_WIDTH * _INCHES_PER_LINE, height * _INCHES_PER_LINE))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(height - 3, -3))
    axes.set_axis_off()

    _write(axes, _SECTION[0], -1.2, "Stack-up, not to scale", "bold")
    for title, x in _COLUMNS.items():
        _write(axes, x, -1.2, title, "bold")
    for line, row in enumerate(rows):
        colour = _COPPER if "artwork" in row else _FOAM if row["eps_r"] < _DENSEST_FOAM else _SOLID
        axes.fill_between(_SECTION, line - 0.5, line + 0.5, facecolor=colour, edgecolor="white")
        for x, text in zip(_COLUMNS.values(), _cells(row), strict=True):
            _write(axes, x, line, text)
    copper = [line for line, row in enumerate(rows) if "artwork" in row]
    for place, span in enumerate(drills, 1):
        axis, top, bottom = _SECTION[0] + 2.5 * place, copper[span.first - 1], copper[span.last - 1]
        axes.fill_between((axis - 0.3, axis + 0.3), top - 0.5, bottom + 0.5, color=_PLATING)

    _write(axes, _SECTION[0], len(rows) + 1, "Notes", "bold")
    for line, text in enumerate(note_lines, len(rows) + 2):
        _write(axes, _SECTION[0], line, text)
    draw_literally(axes.texts)
    return figure


def pdf_bytes(figure: Figure) -> bytes:
    """The figure as a PDF, without a date."""
    stream = io.BytesIO()
    figure.savefig(stream, format="pdf", metadata={"CreationDate": None})
    return stream.getvalue()
