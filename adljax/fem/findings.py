"""Why an answer from finite elements may be inaccurate."""

from collections.abc import Iterator

from adljax.constants import SPEED_OF_LIGHT
from adljax.design import board
from adljax.design.layers import Ground
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.solids import Outline
from adljax.design.sources import Source
from adljax.errors import Finding
from adljax.fem.box_cell import periods_of, skin_depth

_LEAST_SKIN_DEPTHS = 3.0


def _of_solids(design: Resolved[Source], outline: Outline, frequency: float) -> Iterator[Finding]:
    for ply in board.plies(design):
        is_ground = isinstance(ply.part, Ground)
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


def findings(design: Resolved[Source], frequency: float) -> list[Finding]:
    """Each finding once, for a sweep that starts at this `frequency` (Hz)."""
    outline = Outline.of_cells(periods_of(design, SPEED_OF_LIGHT / frequency), (1, 1))
    found = _of_solids(design, outline, frequency)
    return list({(finding.code, finding.parameter): finding for finding in found}.values())
