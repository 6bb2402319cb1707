"""A design's cross-section as rectangles: the cut that `plot_stackup` draws."""

from typing import NamedTuple

import numpy as np

from adljax.design.board import plies, solids
from adljax.design.designs import AnyDesign
from adljax.design.resolved import resolve
from adljax.plot.drawing_style import MILLIMETRE, half_width_of, metal_across, view_of


class Rectangle(NamedTuple):
    """A piece of the part `label`, in mm along y and z. Metal has no `eps_r`."""

    label: str
    left: float
    right: float
    bottom: float
    top: float
    eps_r: float | None = None


def cross_section(design: AnyDesign) -> list[Rectangle]:
    """The cut across the slots. A stack alone is lit from below."""
    resolved = resolve(design)
    half_width = half_width_of(resolved)
    edge = half_width / MILLIMETRE
    upward = (1 if resolved.feed is not None else -1) / MILLIMETRE

    pieces = []
    for ply in plies(resolved):
        shapes = solids(resolved, ply, view_of(ply, half_width))
        bottom, top = sorted([upward * ply.z, upward * (ply.z + ply.thickness)])
        for left, right in metal_across(shapes):
            pieces.append(Rectangle(ply.title, left, right, bottom, top))
        for shape in shapes:
            bottom, top = sorted(upward * z for z in shape.z)
            if shape.role == "dielectric":
                pieces.append(Rectangle(ply.title, -edge, edge, bottom, top, shape.eps_r))
            elif shape.role in ("wall", "via", "track"):
                for left, right in np.unique(shape.rectangles[:, 1::2], axis=0) / MILLIMETRE:
                    pieces.append(Rectangle(shape.role, left, right, bottom, top))
    return pieces
