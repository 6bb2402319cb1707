"""The drawing of the stack-up. Each axis has its own scale, so that thin layers show."""

import math
import textwrap
from collections.abc import Sequence

from bokeh.models import ColumnDataSource, DataRange1d, HoverTool
from bokeh.palettes import Blues256

from adljax.io.written_units import Unit
from adljax.plot.cross_section import Rectangle
from adljax.plot.drawing_style import METAL, MILLIMETRE
from optim.explore.page.style import keep_still, new_plot

_DARKEST_EPS_R = 12.0
_ROOM_FOR_A_LINE = 0.055  # of the drawing's height
_NAME_WIDTH = 28  # characters; as many as fit across the narrowest plot


def _colour(eps_r: float | None) -> str:
    if eps_r is None:
        return METAL
    if eps_r == 1:
        return "white"
    depth = min(math.log(eps_r) / math.log(_DARKEST_EPS_R), 1)
    return Blues256[round(240 - 170 * depth)]


def _description(piece: Rectangle, unit: Unit) -> str:
    if piece.eps_r is None:
        width = MILLIMETRE * (piece.right - piece.left)
        return f"{piece.label}: {unit.show(width, 4)} wide"
    thickness = MILLIMETRE * (piece.top - piece.bottom)
    return f"{piece.label}: {unit.show(thickness, 4)}, εr {piece.eps_r:.3g}"


def _name(piece: Rectangle, height: float) -> str:
    """A dielectric's name, in as many lines as it needs; nothing if it is too thin for them."""
    lines = textwrap.wrap(piece.label, _NAME_WIDTH)
    has_room = piece.top - piece.bottom > len(lines) * _ROOM_FOR_A_LINE * height
    return "\n".join(lines) if piece.eps_r and has_room else ""


class Stackup:
    """Denser dielectrics are darker. Those with room bear their names, and the mouse finds all."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._source = ColumnDataSource(name="section")
        self.show([])
        unit_name = unit.suffix.strip()
        self.plot = new_plot("stackup", f"y ({unit_name})", f"z ({unit_name})")
        self.plot.x_range = DataRange1d(range_padding=0.02)
        self.plot.grid.visible = False
        keep_still(self.plot)
        # The outline keeps a sheet of no thickness visible.
        pieces = self.plot.quad(source=self._source, color="colour", line_width="outline")
        # A name lies on its layer. Beside it, there is no room for it in a narrow window.
        names = self.plot.text(
            0,
            "middle",
            "name",
            source=self._source,
            anchor="center",
            text_font_size="11px",
            text_color="black",
            text_line_height=1.0,
        )
        names.glyph.update(background_fill_color="white", background_fill_alpha=0.8, padding=(2, 0))
        self.plot.add_tools(HoverTool(renderers=[pieces], tooltips="@description", visible=False))

    def show(self, section: Sequence[Rectangle]) -> None:
        """Draw these rectangles, with the metal on top."""
        pieces = sorted(section, key=lambda piece: piece.eps_r is None)
        height = max((x.top for x in pieces), default=0) - min(
            (x.bottom for x in pieces), default=0
        )
        scale = MILLIMETRE / self._unit.size
        self._source.data = {
            "left": [scale * x.left for x in pieces],
            "right": [scale * x.right for x in pieces],
            "bottom": [scale * x.bottom for x in pieces],
            "top": [scale * x.top for x in pieces],
            "middle": [scale * (x.bottom + x.top) / 2 for x in pieces],
            "colour": [_colour(x.eps_r) for x in pieces],
            "outline": [1.5 if x.eps_r is None else 0 for x in pieces],
            "name": [_name(x, height) for x in pieces],
            "description": [_description(x, self._unit) for x in pieces],
        }
