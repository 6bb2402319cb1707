"""A design's cross-section, to scale, from its parts' solids."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from adljax.design.board import Ply, plies, solids
from adljax.design.designs import AnyDesign
from adljax.design.layers import Layer
from adljax.design.resolved import Resolved, resolve
from adljax.design.solids import Outline, Solid
from adljax.design.sources import Source
from adljax.numerics.types import Reals
from adljax.plot.matching import new_axes

_METAL = "#a8480f"
_MILLIMETRE = 1e-3
_MOST_PATCHES = 200  # on each side of the middle
_MOST_KEYS = 12


def _half_width(design: Resolved[Source]) -> float:
    """Half the width that is drawn (m): a cell; the antenna and a margin; or a few periods."""
    source = design.source
    if source.cell is not None:
        return float(source.cell[1]) / 2
    if design.feed is not None:
        anywhere = Outline((-1.0, 1.0), (-1.0, 1.0))
        openings = [x.rectangles for x in source.solids(anywhere, 0.0) if x.role == "opening"]
        return 1.3 * float(np.abs(np.vstack(openings)).max())
    periods = [float(sheet.layer.pitch or 0) for sheet in design.sheets()]
    return max([float(design.flat.above.height) / 4, *(2 * x for x in periods)]) or _MILLIMETRE / 2


def _view(ply: Ply, half_width: float) -> Outline:
    """A strip of the board that is long enough along x to hold some of the ply's pattern."""
    pitch = ply.part.pitch if isinstance(ply.part, Layer) else None
    if pitch is None:
        return Outline((-half_width, half_width), (-half_width, half_width))
    reach = min(half_width, _MOST_PATCHES * float(pitch))
    return Outline((0.0, float(pitch)), (-reach, reach))


def _metal_across(shapes: list[Solid]) -> Reals:
    """Start and end along y (mm) of the metal that is left between the openings."""
    edges = [x.rectangles[:, 1::2] for x in shapes if x.role in ("metal", "opening")]
    if not edges:
        return np.empty((0, 2))
    # Openings lie inside their metal, so the edges bound metal and gap in turn.
    return np.sort(np.unique(np.vstack(edges), axis=0), axis=None).reshape(-1, 2) / _MILLIMETRE


def plot_stackup(design: AnyDesign) -> Figure:
    """The cut across the slots. A stack alone is lit from below."""
    resolved = resolve(design)
    half_width = _half_width(resolved)
    upward = (1 if resolved.feed is not None else -1) / _MILLIMETRE
    drawn = [(x, solids(resolved, x, _view(x, half_width))) for x in plies(resolved)]
    every_shape = [shape for _, shapes in drawn for shape in shapes]
    media = sorted({shape.eps_r for shape in every_shape} - {1.0})
    shades = colormaps["GnBu"](np.linspace(0.15, 0.75, max(len(media), 2)))
    colours = dict(zip(media, shades, strict=False))

    figure, axes = new_axes()
    for ply, shapes in drawn:
        starts, ends = _metal_across(shapes).T
        is_sheet = isinstance(ply.part, Layer) and ply.part.pitch is not None
        level = np.full(len(starts), upward * (ply.z + ply.thickness / 2))
        if len(starts):
            axes.hlines(level, starts, ends, _METAL, linewidth=1.3 if is_sheet else 3)
    for role, plan, (bottom, top), eps_r, *_ in every_shape:
        if role == "dielectric":
            colour = colours.get(eps_r, "white")
            axes.axhspan(upward * bottom, upward * top, color=colour, linewidth=0)
        elif role in ("wall", "via", "track"):
            z, outline = (upward * bottom, upward * top), 5 if role == "wall" else 1
            for span in np.unique(plan[:, 1::2], axis=0) / _MILLIMETRE:
                axes.fill_between(span, *z, color=_METAL, linewidth=outline, zorder=2)

    heights = [0.0, *(upward * z for shape in every_shape for z in shape.z)]
    half = half_width / _MILLIMETRE
    margin = 0.05 * max(max(heights) - min(heights), half)
    axes.set(xlim=(-half, half), ylim=(min(heights) - margin, max(heights) + margin))
    axes.set(xlabel="y (mm)", ylabel="z (mm)", aspect="equal")
    keys = [Patch(color=colours[eps], label=f"εr {eps:.3g}") for eps in media[:_MOST_KEYS]]
    keys.insert(0, Patch(color=_METAL, label="metal"))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
