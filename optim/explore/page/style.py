"""What the parts of the page share: colours, plain text, a plot's frame and a goal's bands."""

import html
from collections.abc import Collection, Sequence

import numpy as np
from bokeh.models import Range1d
from bokeh.models.renderers.renderer import Renderer
from bokeh.models.widgets.markups import Div
from bokeh.plotting import figure

from adljax.numerics.types import Reals
from optim.explore.plotted_points import Grid

GOOD, BAD, WARNING, FAINT = "#1a7f37", "#c62828", "#9a6700", "#6b7280"
GIGAHERTZ = 1e9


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


def numbers(values: Reals) -> list[float]:
    """Short arrays reach the browser soonest as lists."""
    rounded: list[float] = np.round(values, 5).tolist()
    return rounded


def frequency_range(grids: Sequence[Grid]) -> Range1d:
    """An axis (GHz) that holds every band."""
    low = min(grid.frequency[0] for grid in grids) / GIGAHERTZ
    high = max(grid.frequency[-1] for grid in grids) / GIGAHERTZ
    margin = 0.02 * (high - low or high)
    return Range1d(start=low - margin, end=high + margin)


def band_of(grid: Grid) -> tuple[float, float]:
    """The edges (GHz) between which a limit is drawn. A lone frequency gets some width."""
    low, high = grid.frequency[[0, -1]] / GIGAHERTZ
    return (low, high) if low < high else (0.995 * low, 1.005 * high)


def across_the_band(grid: Grid, values: Reals) -> tuple[list[float], list[float]]:
    """The points of a line: GHz, and a value for each frequency. A lone one gets some width."""
    if len(grid.rows) == 1:
        return list(band_of(grid)), numbers(np.repeat(values, 2))
    return numbers(grid.frequency / GIGAHERTZ), numbers(values)
