"""A figure other than the VSWR that the goal limits, over frequency."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource

from adljax.design.goal_limits import LIMITS
from optim.explore.live_model import Tables
from optim.explore.page import style
from optim.explore.page.style import new_plot
from optim.explore.plotted_points import Grid
from optim.search.criteria import Criteria


class LimitChart:
    """The worst value of the figure `name` over the scan, in each band that limits it."""

    def __init__(self, name: str, criteria: Criteria, grids: Sequence[Grid]) -> None:
        self._limit, self._column = LIMITS[name], criteria.others.index(name)
        term = criteria.channels + self._column
        self._grids = {i: grid for i, grid in enumerate(grids) if term in grid.domain.terms}
        self._source = ColumnDataSource(name=f"{name} curves")
        self.show(None)

        self.caption = self._limit.title
        self.plot = new_plot(name, "Frequency (GHz)")
        self.plot.x_range = style.frequency_range(grids)
        for grid in self._grids.values():
            level = grid.domain.limits[term]
            self.plot.line(style.band_of(grid), [level, level], color="black", line_dash="dashed")
        self.plot.multi_line("frequency", "figure", source=self._source, line_width=2)

    def show(self, tables: Tables | None) -> None:
        """Draw these tables, or nothing."""
        worst_of = np.max if self._limit.is_ceiling else np.min
        frequencies, figures = [], []
        for index, table in enumerate(tables or ()):
            if (grid := self._grids.get(index)) is None:
                continue
            over_the_scan = np.asarray(table.others)[..., self._column]
            frequency, figure = style.across_the_band(grid, worst_of(over_the_scan, axis=1))
            frequencies.append(frequency)
            figures.append(figure)
        self._source.data = {"frequency": frequencies, "figure": figures}
