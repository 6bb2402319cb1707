"""The figure that every plot is drawn on."""

import io

import matplotlib.figure
from matplotlib.axes import Axes

from adljax.errors import DesignError

_NOTEBOOK_DPI = 100


class Figure(matplotlib.figure.Figure):
    """It appears in a notebook, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=_NOTEBOOK_DPI, bbox_inches="tight")
        return picture.getvalue()


def new_axes(
    ax: Axes | None = None, projection: str | None = None, **settings: str
) -> tuple[matplotlib.figure.Figure, Axes]:
    """A figure of the usual size and its axes; or the user's `ax`, and its figure.

    If `ax` lacks the `projection`, new axes take its place.
    """
    if ax is None:
        figure = Figure(figsize=(6, 4.2), layout="constrained")
        return figure, figure.add_subplot(projection=projection, **settings)
    if not isinstance(ax, Axes):
        raise DesignError(f"ax is a {type(ax).__name__}. Give one of Matplotlib's Axes.")
    owner = ax.figure
    if projection not in (None, ax.name):
        place, area = ax.get_subplotspec(), ax.get_position().bounds
        ax.remove()
        if place is None:
            ax = owner.add_axes(area, projection=projection)
        else:
            ax = owner.add_subplot(place, projection=projection)
    ax.set(**settings)
    return owner.figure, ax
