"""Draw the cell of the theory page, with the names of its dimensions, into docs/images/cell.png.

python -m experiments.figures.cell
"""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import adljax
from adljax.design.board import board_outline, plies, solids
from adljax.design.resolved import resolve
from adljax.plot.drawing_style import FEED, METAL, MILLIMETRE, metal_across
from adljax.plot.plan import SHEET, draw_solids

Point = tuple[float, float]

# In millimetres, and coarser than a real cell, so that each length can be seen.
PERIOD, SLOT_WIDTH, FEED_GAP = 9.0, 1.0, 1.8
PATCH_PERIOD, GAP, SHIFT = 3.0, 0.7, 0.5
STANDOFF, SPACING, BACKING = 1.5, 1.6, 2.4
EDGE = PERIOD / 2

DESIGN = adljax.Design(
    adljax.ConnectedSlots(
        period=PERIOD * MILLIMETRE,
        slot_width=SLOT_WIDTH * MILLIMETRE,
        feed_gap=FEED_GAP * MILLIMETRE,
    ),
    above=[
        adljax.Dielectric(STANDOFF * MILLIMETRE),
        adljax.Patches(GAP * MILLIMETRE, PATCH_PERIOD * MILLIMETRE),
        adljax.Dielectric(SPACING * MILLIMETRE),
        adljax.Patches(GAP * MILLIMETRE, PATCH_PERIOD * MILLIMETRE, SHIFT),
    ],
    below=[adljax.Dielectric(BACKING * MILLIMETRE), adljax.Ground()],
)
CELL = resolve(DESIGN)
UPPER_SHEET, _, LOWER_SHEET, _, SLOT_PLANE, _, GROUND = (
    solids(CELL, ply, board_outline(CELL)) for ply in plies(CELL)
)


def arrow(axes: Axes, start: Point, end: Point, heads: str) -> None:
    """A thin arrow, with `heads` in Matplotlib's notation."""
    style = {"arrowstyle": heads, "color": "black", "linewidth": 0.8, "mutation_scale": 7}
    axes.annotate("", end, start, arrowprops=style | {"shrinkA": 0, "shrinkB": 0})


def width(axes: Axes, name: str, left: float, right: float, level: float) -> None:
    """A horizontal dimension, with its name over it."""
    arrow(axes, (left, level), (right, level), "<|-|>")
    axes.text((left + right) / 2, level + 0.12, name, ha="center", va="bottom")


def height(axes: Axes, name: str, bottom: float, top: float, place: float) -> None:
    """A vertical dimension, with its name to the right."""
    arrow(axes, (place, bottom), (place, top), "<|-|>")
    axes.text(place + 0.2, (bottom + top) / 2, name, va="center")


def leaders(axes: Axes, places: list[float], bottom: float, top: float) -> None:
    """Vertical lines from a dimension to the edges that it measures."""
    axes.vlines(places, bottom, top, color="0.3", linewidth=0.5, zorder=7)


def compass(axes: Axes, corner: Point, right: str, up: str) -> None:
    """The two axes of a view."""
    x, y = corner
    arrow(axes, corner, (x + 1.2, y), "-|>")
    arrow(axes, corner, (x, y + 1.2), "-|>")
    axes.text(x + 1.3, y, right, va="center")
    axes.text(x, y + 1.3, up, ha="center", va="bottom")


def draw_plan(axes: Axes) -> None:
    """The slot plane, and the first sheet over it."""
    draw_solids(axes, SLOT_PLANE)
    draw_solids(axes, LOWER_SHEET, as_outlines=True)
    width(axes, "period", -EDGE, EDGE, EDGE + 0.35)
    height(axes, "slot width", -SLOT_WIDTH / 2, SLOT_WIDTH / 2, EDGE + 0.3)
    width(axes, "feed gap", -FEED_GAP / 2, FEED_GAP / 2, 2.3)
    leaders(axes, [-FEED_GAP / 2, FEED_GAP / 2], SLOT_WIDTH / 2, 2.4)
    axes.text(EDGE + 0.1, PATCH_PERIOD, "patches of\nthe first sheet", color=SHEET, va="center")
    axes.text(EDGE + 0.1, -PATCH_PERIOD, "slot plane", color=METAL, va="center")
    compass(axes, (-EDGE - 0.9, -EDGE - 0.7), "x (H-plane, φ = 0)", "y")
    axes.set(title="From above", xlim=(-5.8, 7.3), ylim=(-5.7, 5.7))


def draw_cut(axes: Axes) -> None:
    """The cut through the feed, across the slot."""
    top = STANDOFF + SPACING
    planes = {top: UPPER_SHEET, STANDOFF: LOWER_SHEET, 0.0: SLOT_PLANE, -BACKING: GROUND}
    for level, shapes in planes.items():
        for start, end in metal_across(shapes):
            axes.plot([start, end], [level, level], color=METAL, lw=4, solid_capstyle="butt")
    axes.fill_between([-EDGE, EDGE], -BACKING, 0, color="#cfe8d5", linewidth=0)
    axes.fill_between([-EDGE, EDGE], 0, top, color="#eef6ea", linewidth=0)
    axes.plot(0, 0, "o", color=FEED, markersize=9)
    axes.text(0, -0.4, "feed", color=FEED, ha="center", va="top")
    axes.text(EDGE + 0.1, 0.3, "slot plane", color=METAL, va="center")
    axes.text(0, -BACKING - 0.25, "ground", color=METAL, ha="center", va="top")

    patch = PATCH_PERIOD - GAP
    start = -PATCH_PERIOD + GAP / 2
    width(axes, "patch period", start, start + PATCH_PERIOD, top + 0.6)
    leaders(axes, [start, start + PATCH_PERIOD], top, top + 0.7)
    next_gap = [start + PATCH_PERIOD + patch, start + 2 * PATCH_PERIOD]
    width(axes, "gap", *next_gap, top + 0.6)
    leaders(axes, next_gap, top, top + 0.7)
    moved = SHIFT * PATCH_PERIOD
    width(axes, "shift", 0, moved, STANDOFF + 0.5)
    leaders(axes, [0], 0, STANDOFF + 0.6)
    leaders(axes, [moved], STANDOFF + 0.4, top)
    height(axes, "spacing", STANDOFF, top, EDGE + 0.3)
    height(axes, "backing", -BACKING, 0, EDGE + 0.3)
    compass(axes, (-EDGE - 0.9, -EDGE - 0.7), "y (E-plane, φ = 90°)", "z")
    axes.set(title="Cut across the slot", xlim=(-5.8, 7.3), ylim=(-5.7, 5.7))


def cell_figure() -> Figure:
    """The two views, side by side."""
    figure = Figure(figsize=(10, 4.6))
    figure.subplots_adjust(left=0, right=1, bottom=0, top=0.93, wspace=0.02)
    for axes, draw in zip(figure.subplots(1, 2), (draw_plan, draw_cut), strict=True):
        draw(axes)
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure


if __name__ == "__main__":
    target = Path(__file__).parents[2] / "docs" / "images" / "cell.png"
    cell_figure().savefig(target, dpi=110, metadata={"Software": None})
