"""A design's cross-section, to scale, from its parts' solids."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from adljax.design.board import plies, solids
from adljax.design.designs import AnyDesign
from adljax.design.layers import Layer
from adljax.design.resolved import resolve
from adljax.plot.drawing_style import (
    METAL,
    MILLIMETRE,
    half_width_of,
    media_colours,
    metal_across,
    view_of,
)
from adljax.plot.figure import new_axes

_MOST_KEYS = 12


def plot_stackup(design: AnyDesign) -> Figure:
    """The cut across the slots. A stack alone is lit from below."""
    resolved = resolve(design)
    half_width = half_width_of(resolved)
    upward = (1 if resolved.feed is not None else -1) / MILLIMETRE
    drawn = [(x, solids(resolved, x, view_of(x, half_width))) for x in plies(resolved)]
    every_shape = [shape for _, shapes in drawn for shape in shapes]
    colours = media_colours(shape.eps_r for shape in every_shape)

    figure, axes = new_axes()
    for ply, shapes in drawn:
        starts, ends = metal_across(shapes).T
        is_sheet = isinstance(ply.part, Layer) and ply.part.pitch is not None
        level = np.full(len(starts), upward * (ply.z + ply.thickness / 2))
        if len(starts):
            axes.hlines(level, starts, ends, METAL, linewidth=1.3 if is_sheet else 3)
    for role, plan, (bottom, top), eps_r, *_ in every_shape:
        if role == "dielectric":
            colour = colours.get(eps_r, "white")
            axes.axhspan(upward * bottom, upward * top, color=colour, linewidth=0)
        elif role in ("wall", "via", "track"):
            z, outline = (upward * bottom, upward * top), 5 if role == "wall" else 1
            for span in np.unique(plan[:, 1::2], axis=0) / MILLIMETRE:
                axes.fill_between(span, *z, color=METAL, linewidth=outline, zorder=2)

    heights = [0.0, *(upward * z for shape in every_shape for z in shape.z)]
    half = half_width / MILLIMETRE
    margin = 0.05 * max(max(heights) - min(heights), half)
    axes.set(xlim=(-half, half), ylim=(min(heights) - margin, max(heights) + margin))
    axes.set(xlabel="y (mm)", ylabel="z (mm)", aspect="equal")
    keys = [Patch(color=colours[eps], label=f"εr {eps:.3g}") for eps in list(colours)[:_MOST_KEYS]]
    keys.insert(0, Patch(color=METAL, label="metal"))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
