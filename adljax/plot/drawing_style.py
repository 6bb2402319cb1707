"""What the drawings of a design share: how much of it they show, and their colours."""

from collections.abc import Iterable

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from adljax.design.board import Ply
from adljax.design.layers import Layer
from adljax.design.resolved import Resolved
from adljax.design.solids import Outline, Solid
from adljax.design.sources import Source
from adljax.numerics.types import Reals

MILLIMETRE = 1e-3
METAL, VIA, FEED = "#a8480f", "#6b7177", "#d81b60"
TEXT_SIZE = 8.5

_MOST_PATCHES = 200  # on each side of the middle


def half_width_of(design: Resolved[Source]) -> float:
    """Half the width that is drawn (m): a cell; the antenna and a margin; or a few periods."""
    source = design.source
    if source.cell is not None:
        return float(source.cell[1]) / 2
    if design.feed is not None:
        anywhere = Outline((-1.0, 1.0), (-1.0, 1.0))
        openings = [x.rectangles for x in source.solids(anywhere, 0.0) if x.role == "opening"]
        return 1.3 * float(np.abs(np.vstack(openings)).max())
    periods = [float(sheet.layer.pitch or 0) for sheet in design.sheets()]
    return max([float(design.flat.above.height) / 4, *(2 * x for x in periods)]) or MILLIMETRE / 2


def view_of(ply: Ply, half_width: float) -> Outline:
    """A strip of the board that is long enough along x to hold some of the ply's pattern."""
    pitch = ply.part.pitch if isinstance(ply.part, Layer) else None
    if pitch is None:
        return Outline((-half_width, half_width), (-half_width, half_width))
    reach = min(half_width, _MOST_PATCHES * float(pitch))
    return Outline((0.0, float(pitch)), (-reach, reach))


def metal_across(shapes: list[Solid]) -> Reals:
    """Start and end along y (mm) of the metal that is left between the openings."""
    edges = [x.rectangles[:, 1::2] for x in shapes if x.role in ("metal", "opening")]
    if not edges:
        return np.empty((0, 2))
    # Openings lie inside their metal, so the edges bound metal and gap in turn.
    return np.sort(np.unique(np.vstack(edges), axis=0), axis=None).reshape(-1, 2) / MILLIMETRE


def media_colours(permittivities: Iterable[float]) -> dict[float, str]:
    """A colour for each ε_r but air's, from light to dark as it rises."""
    media = sorted(set(permittivities) - {1.0})
    shades = colormaps["GnBu"](np.linspace(0.15, 0.75, max(len(media), 2)))
    return {eps_r: to_hex(shade) for eps_r, shade in zip(media, shades, strict=False)}
