"""A Smith chart, enlarged to the part that a match uses."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from adljax.circuits.matching import reflection_of
from adljax.design.goal import Zone
from adljax.design.quantities import show
from adljax.numerics.types import Complexes, Reals
from adljax.plot.bands import in_bands, runs
from adljax.plot.figure import new_axes

# Resistances and reactances of the grid, over the reference impedance.
_WHOLE_GRID = ((0.2, 0.5, 1.0, 2.0, 5.0), (0.2, 0.5, 1.0, 2.0, 5.0))
_INNER_GRID = ((0.3, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0), (0.2, 0.5, 1.0, 2.0))
_ROOM = 1.3  # the chart's radius over the largest |Γ| that it must show
_SMALLEST_RADIUS, _NEARLY_WHOLE = 0.25, 0.8
_TAILS = 0.1  # how far a locus is followed past the band, as a share of its top
_MOST_KEYS = 12
_GRID_TEXT = {"color": "0.35", "fontsize": 8, "zorder": 1.5}


def _draw_grid(axes: Axes, radius: float) -> None:
    """Circles of resistance, labelled along the axis, and of reactance, labelled on the rim."""
    resistances, reactances = _WHOLE_GRID if radius == 1 else _INNER_GRID
    to_infinity = np.tan(np.linspace(0, np.pi / 2 - 1e-4, 600))
    for resistance in resistances:
        circle = reflection_of(resistance + 1j * np.append(-to_infinity[::-1], to_infinity), 1.0)
        axes.plot(circle.real, circle.imag, color="0.8", linewidth=0.6, zorder=1)
        crossing = (resistance - 1) / (resistance + 1)
        if abs(crossing) < 0.9 * radius:
            axes.text(crossing, 0, f"{resistance:g}", _GRID_TEXT, ha="right", va="bottom")
    for reactance in (0.0, *reactances, *np.negative(reactances)):
        arc = reflection_of(to_infinity + 1j * reactance, 1.0)
        axes.plot(arc.real, arc.imag, color="0.8", linewidth=0.6, zorder=1)
        on_chart = arc[abs(arc) <= radius * (1 + 1e-9)]
        if reactance and on_chart.size:
            place = 1.1 * on_chart[0]
            label = f"{'+' if reactance > 0 else '−'}j{abs(reactance):g}"
            axes.text(place.real, place.imag, label, _GRID_TEXT, ha="center", va="center")


def smith_chart(
    frequency: Reals, curves: Mapping[str, Complexes], zone: Zone | None, ax: Axes | None = None
) -> Figure:
    """One locus of Γ for each label, at rising frequencies (Hz).

    A locus is bold in the band of `zone`, and faint just outside it. The zone's VSWR is a circle.
    """
    inside = np.flatnonzero(in_bands(frequency, [zone] if zone else []))
    vswr = zone.limits.get("vswr") if zone else None
    allowed = (vswr - 1) / (vswr + 1) if vswr else 0.0
    largest = max(np.nan_to_num(abs(locus[inside])).max() for locus in curves.values())
    radius = max(_ROOM * largest, _ROOM * allowed, _SMALLEST_RADIUS)
    radius = 1.0 if radius > _NEARLY_WHOLE else radius

    low, high = frequency[inside[[0, -1]]]
    is_near = (frequency >= low - _TAILS * high) & (frequency <= high + _TAILS * high)

    figure, axes = new_axes(ax, aspect="equal")
    if ax is None:  # the usual layout cuts off a wide legend beside square axes
        figure.set_layout_engine("compressed")
    _draw_grid(axes, radius)
    for number, (label, locus) in enumerate(curves.items()):
        colour, bold = f"C{number}", locus[inside]
        for run in runs(frequency):
            faint = locus[run[is_near[run]]]
            axes.plot(faint.real, faint.imag, color=colour, linewidth=0.7, alpha=0.35)
        axes.plot(bold.real, bold.imag, color=colour, linewidth=1.7, label=label)
        for end, marker in ((bold[0], "o"), (bold[-1], "s")):
            axes.plot(end.real, end.imag, marker, color=colour, markeredgecolor="white", zorder=3)
    for edge, marker in {low: "o", high: "s"}.items():
        axes.plot([], [], marker, color="0.3", label=show(edge, "frequency", 4))
    if vswr:
        circle = allowed * np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.plot(circle.real, circle.imag, "k--", linewidth=1.2, label=f"VSWR {vswr:.3g}")

    rim = Circle((0, 0), radius, fill=False, edgecolor="0.35", linewidth=0.9)
    axes.add_patch(rim)
    for line in axes.lines:
        line.set_clip_path(rim)
    reach = (-1.17 * radius, 1.17 * radius)
    axes.set(xlim=reach, ylim=reach)
    axes.set_axis_off()
    if len(curves) <= _MOST_KEYS:
        title = "Whole chart" if radius == 1 else f"Out to |Γ| = {radius:.2f}"
        axes.legend(
            loc="center left", bbox_to_anchor=(1, 0.5), title=title, fontsize=9, frameon=False
        )
    return figure
