"""Why an answer from finite elements may be inaccurate."""

from collections.abc import Iterator

import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design import board
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.solids import Outline
from adljax.design.sources import Source
from adljax.errors import Finding
from adljax.fem.boundary import air_height, slowest_decay
from adljax.fem.cell import periods_of
from adljax.fem.surfaces import skin_depth
from adljax.numerics.types import Reals

_LOUD_ECHO = 0.02
_LEAST_SKIN_DEPTHS = 3.0


def _open_faces(
    periods: tuple[float, float], points: Reals, wavelength: float
) -> Iterator[Finding]:
    decay = slowest_decay(periods, points)
    is_loud = np.exp(-2 * decay * air_height(periods, points, wavelength)) > _LOUD_ECHO
    if is_loud.any():
        frequency, theta, _ = min(points[is_loud].tolist())
        yield Finding(
            "grating-lobe",
            f"A grating lobe travels, or nearly does, at {is_loud.sum()} of {len(points)} points, "
            f"first at {show(frequency, 'frequency')} and theta = {show(theta, 'angle')}. The "
            "finite elements' open boundary absorbs only the main beam, so they are uncertain there.",
            "Use model = 'fullwave' at those points.",
            value=frequency,
        )


def _solids(design: Resolved[Source], outline: Outline, frequency: float) -> Iterator[Finding]:
    """`frequency` (Hz) is the lowest, at which the current reaches deepest."""
    for ply in board.plies(design):
        is_ground = getattr(ply.part, "ends_stack", False)
        for solid in board.solids(design, ply, outline):
            if solid.role == "wall" and not design.flat.below.grounded:
                yield Finding(
                    "open-walls",
                    "antenna.walls = true without a ground: in finite elements the walls end with "
                    "the last layer below, and in the other models they go on for ever.",
                    "Add a ground to compare the models.",
                    "antenna.walls",
                )
            if solid.conductivity is None or is_ground:
                continue
            thickness, depth = solid.z[1] - solid.z[0], skin_depth(frequency, solid.conductivity)
            if thickness < _LEAST_SKIN_DEPTHS * depth:
                yield Finding(
                    "thin-metal",
                    f"{ply.label}: metal with loss is {show(thickness, 'length')} thick, under "
                    f"{_LEAST_SKIN_DEPTHS:g} skin depths of {show(depth, 'length')}. Finite "
                    "elements take it as opaque, and its loss at the edges is uncertain.",
                    "Give its real metal_thickness.",
                    ply.label,
                    thickness,
                )


def findings(design: Resolved[Source], points: Reals) -> list[Finding]:
    """Each finding once. `points` has rows of frequency (Hz), theta and phi (rad)."""
    wavelength = SPEED_OF_LIGHT / float(points[:, 0].max())
    periods = periods_of(design, wavelength)
    outline = Outline.of_cells(periods, (1, 1))
    found = [
        *_open_faces(periods, points, wavelength),
        *_solids(design, outline, float(points[:, 0].min())),
    ]
    return list({(finding.code, finding.parameter): finding for finding in found}.values())
