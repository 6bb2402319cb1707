"""A board's holes, by the copper layers that they join, and as Excellon."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.design.board import plies, solids
from adljax.design.resolved import Resolved
from adljax.design.solids import GRID, Outline
from adljax.design.sources import Source
from adljax.export.artwork import circles
from adljax.export.formats import MILLIMETRE
from adljax.export.launches import Pad
from adljax.numerics.types import Reals

EDGE_CLEARANCE = 0.3e-3  # m; a hole nearer to the copper's edge would lack its pad, and is left out
TOOLING_FILE = "tooling-NPTH.drl"


class Drills(NamedTuple):
    """The holes from the copper layer `first` down to `last`, of `layers` that count from 1.

    Each is the circle in one of the `squares`. A hole that opens into a bond, or lies under a
    launch, `is_filled`.
    """

    first: int
    last: int
    layers: int
    squares: Reals
    is_filled: bool = False
    is_plated: bool = True

    @property
    def kind(self) -> str:
        """As Gerber X2 names it."""
        outer_faces = (self.first == 1) + (self.last == self.layers)
        return ("Buried", "Blind", "PTH")[outer_faces]

    @property
    def function(self) -> str:
        """Its file's function in Gerber X2."""
        if not self.is_plated:
            return f"NonPlated,{self.first},{self.last},NPTH"
        return f"Plated,{self.first},{self.last},{self.kind}"

    @property
    def file_name(self) -> str:
        """The name of its Excellon file."""
        if not self.is_plated:
            return TOOLING_FILE
        return f"drill_L{self.first:02d}_L{self.last:02d}.drl"

    @property
    def tools(self) -> dict[float, list[tuple[float, float]]]:
        """The holes' centres by diameter. All are in millimetres, and diameters to a micrometre."""
        found = defaultdict(list)
        for centre, diameter in circles(self.squares, MILLIMETRE):
            found[round(diameter, 3)].append(centre)
        return dict(sorted(found.items()))


def drills_on(design: Resolved[Source], outline: Outline) -> list[Drills]:
    """The vias on this board, by span."""
    board = plies(design)
    copper = [ply for ply in board if ply.is_copper]
    (left, right), (front, back) = outline.x, outline.y
    spans = defaultdict(list)
    for via in (x for ply in board for x in solids(design, ply, outline) if x.role == "via"):
        low, high = via.z[0] - GRID, via.z[1] + GRID
        met = [n for n, x in enumerate(copper, 1) if x.z <= high and low <= x.z + x.thickness]
        margins = (via.rectangles - [left, front, right, back]) * [1, 1, -1, -1]
        is_inside = margins.min(axis=1) >= EDGE_CLEARANCE - GRID
        spans[min(met), max(met)].append(via.rectangles[is_inside])
    is_filled = design.drawn_feed is not None or bool(design.sides.get("above"))
    return [Drills(*x, len(copper), np.vstack(spans[x]), is_filled) for x in sorted(spans)]


def tooling_drills(holes: Sequence[Pad], layers: int) -> Drills:
    """The bare holes that go through every layer."""
    squares = [np.add([x, y, x, y], np.array([-1, -1, 1, 1]) * size / 2) for x, y, size, _ in holes]
    return Drills(1, layers, layers, np.array(squares), is_plated=False)


def excellon_text(drills: Drills) -> str:
    """The subset of Excellon that Ucamco's XNC format defines, with the attributes of X2."""
    tools = dict(enumerate(drills.tools.items(), 1))
    lines = ["M48", f"; #@! TF.FileFunction,{drills.function}", "METRIC"]
    purpose = (
        f"Plated,{drills.kind},ViaDrill"
        if drills.is_plated
        else "NonPlated,NPTH,MechanicalDrill,Tooling"
    )
    for number, (diameter, _) in tools.items():
        lines.append(f"; #@! TA.AperFunction,{purpose}")
        lines.append(f"T{number:02d}C{diameter:.3f}")
    lines += ["%", "G05"]
    for number, (_, centres) in tools.items():
        lines += [f"T{number:02d}", *(f"X{x:.4f}Y{y:.4f}" for x, y in centres)]
    return "\n".join([*lines, "M30", ""])
