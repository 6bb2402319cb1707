"""The worst VSWR over a scan volume; or over band and angle, where the scan has one plane."""

import math

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, LinearColorMapper, Range1d
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Blues256, Oranges256
from bokeh.plotting import figure
from scipy.ndimage import map_coordinates

from adljax.circuits.matching import vswr_of_reflection
from adljax.numerics.types import Reals
from optim.explore.page.style import FAINT, band_of, keep_still, new_plot
from optim.explore.plotted_points import Grid
from optim.search.criteria import Figures

_PIXELS = 101
_RING_STEP = 15  # degrees
# The colours change from blue to orange at the limit, a third of the way up the scale.
_UNDER, _OVER = Blues256[40:232:3], Oranges256[170:42:-1]


def _place(coordinate: Reals, axis: Reals) -> Reals:
    """Where a coordinate lies among an axis's points, as an index with a fraction."""
    return np.interp(coordinate, axis, np.arange(len(axis)))


class ScanMap:
    """The map of one grid. With a goal, blue meets it and orange misses it."""

    def __init__(self, name: str, grid: Grid, has_goal: bool) -> None:
        self._grid = grid
        self._source = ColumnDataSource({"image": []}, name=f"{name} image")
        self._is_volume = bool(min(grid.domain.scan) and grid.domain.azimuth)
        self._colours = LinearColorMapper(
            palette=[*_UNDER, *_OVER] if has_goal else "Viridis256",
            low=1,
            high=1 + 3 * (grid.vswr_limit - 1),
            nan_color="rgba(0, 0, 0, 0)",
        )
        self.caption = f"Worst VSWR, {grid.title}"
        self.plot = self._volume(name) if self._is_volume else self._plane(name)
        bar = ColorBar(color_mapper=self._colours, width=10, padding=4, level="overlay")
        self.plot.add_layout(bar, "right")
        self.plot.grid.visible = False
        keep_still(self.plot, moving=self.plot.renderers[:1])

    def _add_image(self, plot: figure, x: tuple[float, float], y: tuple[float, float]) -> None:
        width, height = x[1] - x[0], y[1] - y[0]
        image = plot.image("image", x[0], y[0], width, height, source=self._source)
        image.glyph.color_mapper = self._colours
        plot.add_tools(HoverTool(renderers=[image], tooltips="VSWR @image{0.00}", visible=False))

    def _volume(self, name: str) -> figure:
        """Polar in θ and φ. The design's symmetry gives the directions that were not solved."""
        grid, scan = self._grid, self._grid.domain.scan
        across = np.linspace(-scan.widest, scan.widest, _PIXELS)
        x, y = np.meshgrid(across, across)
        turn = np.arctan2(y / math.sin(scan.e_plane), x / math.sin(scan.h_plane))
        turn %= max(math.pi, grid.domain.azimuth)
        if grid.domain.azimuth <= math.pi / 2:
            turn = np.minimum(turn, math.pi - turn)
        rim_theta, _ = scan.edge(turn)
        outward = np.hypot(x, y) / rim_theta
        self._is_outside = outward > 1 + 1 / _PIXELS  # the rim's line hides the ragged edge
        self._pixels = [
            _place(outward, grid.outward),
            _place(turn / grid.domain.azimuth, grid.around),
        ]

        plot, widest = new_plot(name), math.degrees(scan.widest)
        plot.match_aspect = True
        plot.axis.visible = False
        plot.outline_line_color = None
        self._add_image(plot, (-widest, widest), (-widest, widest))
        theta, phi = scan.edge(np.linspace(0, 2 * math.pi, 91))
        rim = np.degrees(theta) * np.exp(1j * phi)
        plot.line(rim.real, rim.imag, color=FAINT, line_width=4)
        rings = np.arange(_RING_STEP, widest - 1, _RING_STEP)
        centres = np.zeros_like(rings)
        plot.circle(centres, centres, rings, fill_color=None, line_color="black", line_alpha=0.2)
        labels = [f"{ring:g}°" for ring in rings]
        plot.text(centres, -rings, labels, text_font_size="10px", text_align="center")
        planes = 0.92 * widest * np.array([1, 1j]) * [scan.h_plane, scan.e_plane] / scan.widest
        plot.text(planes.real, planes.imag, ["H", "E"], anchor="center", text_font_size="12px")
        return plot

    def _plane(self, name: str) -> figure:
        grid, band = self._grid, band_of(self._grid)
        along = np.linspace(0, grid.rows[-1], _PIXELS)
        outward = _place(np.linspace(0, 1, _PIXELS), grid.outward)
        self._pixels = list(np.meshgrid(along, outward))
        self._is_outside = np.zeros((_PIXELS, _PIXELS), bool)

        plot, widest = new_plot(name, "Frequency (GHz)", "θ (deg)"), grid.domain.scan.widest
        plot.x_range = Range1d(start=band[0], end=band[1])
        plot.y_range = Range1d(start=0, end=math.degrees(widest))
        self._add_image(plot, band, (0, math.degrees(widest)))
        return plot

    def _vswr(self, table: Figures) -> Reals:
        """The VSWR of the worst channel, by frequency, outward and around."""
        grid = self._grid
        reflection = np.asarray(table.reflection)[:, grid.of_map][..., grid.channels]
        vswr = vswr_of_reflection(reflection).max(axis=-1)
        broadside = np.repeat(vswr[:, :1], len(grid.around), axis=1)
        shape = (len(grid.rows), len(grid.outward), len(grid.around))
        return np.hstack([broadside, vswr[:, 1:]]).reshape(shape)

    def show(self, table: Figures | None) -> None:
        """Draw this table, or nothing."""
        if table is None:
            self._source.data = {"image": []}
            return
        vswr = self._vswr(table)
        if self._is_volume:
            samples = vswr.max(axis=0)
        else:
            rim_theta, _ = self._grid.domain.scan.edge(
                self._grid.domain.azimuth * self._grid.around
            )
            samples = vswr[..., rim_theta.argmax()]
        image = map_coordinates(samples, self._pixels, order=1, mode="nearest")
        image[self._is_outside] = np.nan
        self._source.data = {"image": [image.astype(np.float32)]}
