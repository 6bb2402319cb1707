"""The VSWR over frequency and the Smith chart, against the goal."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, Range1d
from bokeh.palettes import Category10
from bokeh.plotting import figure

from adljax.circuits.matching import reflection_of, vswr_of_reflection
from adljax.numerics.types import Complexes, Reals
from optim.explore.full_wave_dots import Dot
from optim.explore.page.style import (
    BAD,
    FAINT,
    GIGAHERTZ,
    across_the_band,
    band_of,
    frequency_range,
    keep_still,
    new_plot,
    numbers,
)
from optim.explore.plotted_points import Grid
from optim.explore.view import Sampled

# The tops that the VSWR axis may have. It would else never hold still.
_CEILINGS = (1.2, 1.5, 2, 2.5, 3, 5, 10, 20, 50, 100, 200, 500, 1100)
_HIGHEST_CURVE = 19.0  # the axis follows a curve this far, and full wave's dots all the way
_HEADROOM = 1.04  # for the size of a dot
_OFF_THE_CHART = 1e3
_SMITH_LINES = (0.2, 0.5, 1, 2, 5)


class _Line(NamedTuple):
    """A row of the curves' source. `move` tells which move of a slider it answers."""

    label: str
    colour: str
    frequency: list[float]
    vswr: list[float]
    real: list[float]
    imaginary: list[float]
    last_real: float
    last_imaginary: float
    move: int


def _shown_vswr(reflection: Complexes) -> Reals:
    return np.asarray(np.minimum(vswr_of_reflection(reflection), _OFF_THE_CHART))


def _smith_chart() -> figure:
    plot = new_plot("smith")
    plot.match_aspect = True
    plot.axis.visible = plot.grid.visible = False
    plot.outline_line_color = None
    endless = np.tan(np.linspace(0, np.pi / 2 - 1e-4, 40))
    both_ways = np.append(-endless[::-1], endless)
    impedances = [r + 1j * (1 + r) * both_ways for r in (0, *_SMITH_LINES)]
    impedances += [(1 + x) * endless + 1j * x * sign for x in _SMITH_LINES for sign in (1, -1)]
    lines = [reflection_of(impedance, 1.0) for impedance in (*impedances, endless + 0j)]
    grid = {"real": [numbers(x.real) for x in lines], "imaginary": [numbers(x.imag) for x in lines]}
    plot.multi_line("real", "imaginary", source=ColumnDataSource(grid), color="black", alpha=0.15)
    places = reflection_of(np.array(_SMITH_LINES), 1.0)
    labels = [f"{value:g}" for value in _SMITH_LINES]
    plot.text(places, 0, labels, text_color=FAINT, text_font_size="10px")
    return plot


class MatchCharts:
    """Both plots draw from one source, so that a move is one message to the browser."""

    def __init__(self, grids: Sequence[Grid], has_goal: bool) -> None:
        self._grids = grids
        self._highest_limit = max(grid.vswr_limit for grid in grids) if has_goal else 1.0
        self._ceiling = 0.0
        labels = dict.fromkeys(curve.label for grid in grids for curve in grid.curves)
        self.colours = dict(zip(labels, itertools.cycle(Category10[10])))
        self._curves = ColumnDataSource(name="curves")
        self._dots = ColumnDataSource(name="dots")
        self.show_curves(None)
        self.show_dots(())

        self._vswr_range = Range1d(start=1, end=3)
        self.vswr = new_plot("vswr", "Frequency (GHz)", "VSWR")
        self.vswr.x_range, self.vswr.y_range = frequency_range(grids), self._vswr_range
        keep_still(self.vswr)
        self.smith = _smith_chart()
        if has_goal:
            self._draw_goal()
        keep_still(self.smith)
        self.smith.x_range = DataRange1d(renderers=list(self.smith.renderers), range_padding=0.03)
        self.smith.y_range = DataRange1d(renderers=list(self.smith.renderers), range_padding=0.03)
        self._draw_data(self.vswr, "frequency", "vswr")
        self._draw_data(self.smith, "real", "imaginary")
        self.smith.scatter(
            "last_real",
            "last_imaginary",
            source=self._curves,
            color="colour",
            marker="square",
            size=5,
        )

    def _draw_goal(self) -> None:
        for grid in self._grids:
            (low, high), limit = band_of(grid), grid.vswr_limit
            self.vswr.quad(low, high, _OFF_THE_CHART, limit, color=BAD, alpha=0.05)
            self.vswr.line([low, high], [limit, limit], color="black", line_dash="dashed")
        for limit in {grid.vswr_limit for grid in self._grids}:
            radius = (limit - 1) / (limit + 1)
            self.smith.circle(0, 0, radius, fill_color=None, line_color="black", line_dash="dashed")

    def _draw_data(self, plot: figure, x: str, y: str) -> None:
        lines = plot.multi_line(x, y, source=self._curves, color="colour", line_width=2)
        plot.scatter(x, y, source=self._dots, size=8, fill_color="colour", line_color="black")
        plot.add_tools(HoverTool(renderers=[lines], tooltips="@label", visible=False))

    def show_curves(self, sampled: Sampled | None) -> None:
        """Draw the curves of these tables, or none."""
        columns: dict[str, list[object]] = {name: [] for name in _Line._fields}
        for line in () if sampled is None else self._lines(sampled):
            for name, value in line._asdict().items():
                columns[name].append(value)
        self._curves.data = dict(columns)

    def _lines(self, sampled: Sampled) -> Iterator[_Line]:
        for grid, table in zip(self._grids, sampled.tables, strict=True):
            for label, direction, channel in grid.curves:
                reflection = np.asarray(table.reflection)[:, direction, channel]
                frequency, vswr = across_the_band(grid, _shown_vswr(reflection))
                yield _Line(
                    label=label,
                    colour=self.colours[label],
                    frequency=frequency,
                    vswr=vswr,
                    real=numbers(reflection.real),
                    imaginary=numbers(reflection.imag),
                    last_real=reflection[-1].real,
                    last_imaginary=reflection[-1].imag,
                    move=sampled.position.move,
                )

    def show_dots(self, dots: Sequence[Dot]) -> None:
        """Lay full wave over the curves."""
        reflection = np.array([dot.full_wave for dot in dots], complex)
        self._dots.data = {
            "colour": [self.colours[dot.label] for dot in dots],
            "frequency": [dot.frequency / GIGAHERTZ for dot in dots],
            "vswr": numbers(_shown_vswr(reflection)),
            "real": numbers(reflection.real),
            "imaginary": numbers(reflection.imag),
        }

    def make_room(self, worst_vswr: float, dots: Sequence[Dot]) -> None:
        """Let the VSWR axis reach over the closed form's worst, over each dot and over the goal."""
        of_dots = _shown_vswr(np.array([dot.full_wave for dot in dots], complex))
        needed = max(
            1.1 * self._highest_limit, min(_HIGHEST_CURVE, worst_vswr), *(_HEADROOM * of_dots)
        )
        ceiling = next((x for x in _CEILINGS if x >= needed), _CEILINGS[-1])
        if ceiling != self._ceiling:
            self._ceiling = ceiling
            self._vswr_range.update(start=1, end=ceiling, reset_start=1, reset_end=ceiling)
