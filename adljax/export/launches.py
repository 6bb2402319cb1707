"""The underside of a board: each port's launch, and the pads for the loads of a rim of dummy cells.

Lengths are in metres, and everything is seen from the top.
"""

import csv
import io
import math
from typing import NamedTuple

import numpy as np

from adljax.design.solids import Outline, millimetres
from adljax.design.strip import DrawnFeed

MASK_DAM = 0.05e-3  # of mask that is left on the ground's copper, around its hole
_LOAD_PAD = 0.4e-3
_GROUND_BALLS, _PASTE_DOTS = 4, 8
_PASTE_SHARE = 0.9  # of a pad's diameter
_SMALL_CHIP = 0.65e-3  # the farthest apart that the pads of an 0201 resistor lie


class Pad(NamedTuple):
    """A disc. One that is not `is_dark` is cut out of those before it."""

    x: float
    y: float
    diameter: float
    is_dark: bool = True


class Port(NamedTuple):
    """One feed's end on the ground. `column` and `row` count from the corner of the active cells.

    `number` is 1, or 2 for a dual array's second polarisation. The rim's ports have a load.
    """

    column: int
    row: int
    number: int
    x: float
    y: float
    is_loaded: bool

    @property
    def name(self) -> str:
        """A name that a netlist can hold, in which m stands for a minus."""
        return f"P{self.number}_{self.column}_{self.row}".replace("-", "m")


def ports_on(feed: DrawnFeed, outline: Outline, rim: int) -> list[Port]:
    """The ports of the fed cells, of which the outer `rim` rings are dummies."""
    assert outline.fed is not None
    (columns, rows), ports = outline.fed, []
    for solid in (x for x in feed.solids(outline) if x.role == "port"):
        centres = (solid.rectangles[:, :2] + solid.rectangles[:, 2:]) / 2
        for (row, column), (x, y) in zip(np.ndindex(rows, columns), centres.tolist(), strict=True):
            is_active = rim <= column < columns - rim and rim <= row < rows - rim
            ports.append(Port(column + 1 - rim, row + 1 - rim, solid.port + 1, x, y, not is_active))
    return ports


class Launches(NamedTuple):
    """The sizes that all ports share: the `land`, the `hole` around it, and the whole `size`."""

    kind: str
    land: float
    hole: float
    size: float

    @classmethod
    def of(cls, feed: DrawnFeed) -> "Launches":
        """Those of this feed."""
        sizes = map(float, (feed.land_size, feed.hole_size, feed.launch_diameter))
        return cls(feed.launch_kind, *sizes)

    @property
    def ground_width(self) -> float:
        """Of the ring on the ground that is free of mask."""
        return (self.size - self.hole) / 2 - MASK_DAM

    @property
    def load_reach(self) -> float:
        """From the land's centre to that of a load's pad on the ground."""
        return (self.hole + _LOAD_PAD) / 2 + MASK_DAM

    @property
    def load_package(self) -> str:
        """The chip resistor that bridges those two."""
        return "0201" if self.load_reach <= _SMALL_CHIP else "0402"

    def _around(self, port: Port, count: int) -> list[Pad]:
        radius = (self.size - self.ground_width) / 2
        width = min(self.ground_width, 1.5 * radius * math.sin(math.pi / count))
        angles = [math.pi * (2 * index + 1) / count for index in range(count)]
        return [
            Pad(port.x + radius * math.cos(a), port.y + radius * math.sin(a), width) for a in angles
        ]

    def ground_pads(self, port: Port) -> list[Pad]:
        """Where solder goes on the ground. A connector's ring takes it in dots, to let gas out."""
        if port.is_loaded:
            return [Pad(port.x, port.y - self.load_reach, _LOAD_PAD)]
        return self._around(port, _GROUND_BALLS if self.kind == "ball" else _PASTE_DOTS)

    def mask(self, port: Port) -> list[Pad]:
        """The openings in the solder mask."""
        land = Pad(port.x, port.y, self.land)
        if port.is_loaded or self.kind == "ball":
            return [*self.ground_pads(port), land]
        dam = Pad(port.x, port.y, self.hole + 2 * MASK_DAM, is_dark=False)
        return [Pad(port.x, port.y, self.size), dam, land]

    def paste(self, port: Port) -> list[Pad]:
        """The openings in the stencil."""
        pads = [*self.ground_pads(port), Pad(port.x, port.y, self.land)]
        return [pad._replace(diameter=_PASTE_SHARE * pad.diameter) for pad in pads]


def ports_text(ports: list[Port], launches: Launches, impedance: float) -> str:
    """A CSV table with a row for each port."""
    text = io.StringIO()
    writer = csv.writer(text)
    header = "name column row port x_mm y_mm use part impedance_ohm land_mm hole_mm"
    writer.writerow(header.split())
    for port in ports:
        use, part = ("load", launches.load_package) if port.is_loaded else ("port", launches.kind)
        x, y, land, hole = (round(millimetres(x), 4) for x in (port.x, port.y, *launches[1:3]))
        writer.writerow([port.name, *port[:3], x, y, use, part, f"{impedance:g}", land, hole])
    return text.getvalue()
