"""What the parts of the page share: colours, plain text, and the frame of a plot."""

import html
from collections.abc import Collection

from bokeh.models.renderers.renderer import Renderer
from bokeh.models.widgets.markups import Div
from bokeh.plotting import figure

GOOD, BAD, WARNING, FAINT = "#1a7f37", "#c62828", "#9a6700", "#6b7280"


def text_box(name: str) -> Div:
    """A place for text. Bokeh would typeset what stands between dollar signs."""
    box = Div(name=name, disable_math=True, margin=0, sizing_mode="stretch_width")
    box.stylesheets = [".bk-clearfix { width: 100%; }"]
    return box


def span(text: str, colour: str = "inherit", bold: bool = False) -> str:
    """Text as HTML. Whatever can hold a user's name passes through here."""
    weight = 600 if bold else 400
    return f'<span style="color:{colour};font-weight:{weight}">{html.escape(text)}</span>'


def new_plot(name: str, x_label: str = "", y_label: str = "") -> figure:
    """A plot that fills its panel. A drag zooms in, and the toolbar appears under the mouse."""
    plot = figure(
        name=name,
        sizing_mode="stretch_both",
        tools="box_zoom,reset,save",
        toolbar_location="above",
        toolbar_inner=True,
        x_axis_label=x_label,
        y_axis_label=y_label,
    )
    plot.toolbar.autohide = True
    plot.toolbar.logo = None
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.minor_tick_line_color = None
    plot.grid.grid_line_color = "black"
    plot.grid.grid_line_alpha = 0.1
    return plot


def keep_still(plot: figure, moving: Collection[Renderer] = ()) -> None:
    """Put the axes and all glyphs so far, but the `moving` ones, on Bokeh's upper canvas.

    New data then repaints the lower canvas alone, which takes a fraction of the time.
    """
    for renderer in (*plot.axis, *plot.grid, *plot.renderers):
        if renderer not in moving:
            renderer.level = "overlay"
