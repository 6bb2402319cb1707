"""What drives a design's layers: slots in a metal plane, or a plane wave. Units are SI."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

import equinox as eqx
import numpy as np

from adljax.design.layers import CellSize
from adljax.design.part import Clearance, Part, Record
from adljax.design.quantities import CELL_PERIOD, CONDUCTIVITY, FEED_GAP, LENGTH, SLOT_WIDTH, show
from adljax.design.solids import GRID, Outline, Solid, millimetres, rectangles, strips
from adljax.design.values import Given, as_count
from adljax.errors import DesignError
from adljax.numerics.types import Scalar

_H_D_E_PLANES = (0.0, math.pi / 4, math.pi / 2)


class Source(Part):
    """What drives a design.

    `limits` names the figures, besides the VSWR, that a goal may limit. `planes` are the azimuths
    (rad) that show its behaviour over a scan: none if it cannot be scanned, and one if every
    azimuth is alike. `family` selects its solvers.
    """

    planes: ClassVar[tuple[float, ...]] = ()

    @property
    def family(self) -> str:
        """The key of its solvers."""
        return self.kind

    @property
    def limits(self) -> tuple[str, ...]:
        """The names of the figures."""
        return ()

    @property
    def cell(self) -> CellSize | None:
        """The periods along x and y; None if it does not repeat."""
        return None

    @property
    def face_conductivity(self) -> Scalar | None:
        """That of the metal on which the layers lie; None if it is perfect, or if there is none."""
        return None

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        """A board of `cells` along x and y, under sheets of these `periods` (m)."""
        raise DesignError(f"A {type(self).__name__} has no board. Give it an `outline` method.")

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        """Its shapes, with z = 0 in the slot plane and layers down to −`depth` (m)."""
        raise DesignError(f"A {type(self).__name__} cannot be drawn. Give it a `solids` method.")

    def shop_row(self) -> dict[str, float | str]:
        """Its own columns of the stack-up table."""
        return {}


class PlaneWave(Source):
    """The wave that lights a stack alone."""

    kind: ClassVar[str] = "stack"
    planes: ClassVar[tuple[float, ...]] = (0.0,)

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        if not periods:
            raise DesignError(
                "The stack has no sheet of patches to draw. Export its stack-up instead."
            )
        return Outline.of_cells([max(periods)] * 2, cells or (1, 1))

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        return iter(())


class Antenna(Source):
    """Slots in the metal plane between a design's two stacks."""


def _slot_notes(slot_width: Scalar, feed_gap: Scalar) -> list[str]:
    return [f"slot width {millimetres(slot_width):g} mm", f"feed gap {millimetres(feed_gap):g} mm"]


class ConnectedSlots(Antenna):
    """An infinite array of slots along x, fed across a gap of length `feed_gap` in each cell.

    Lengths are in metres. Give `period` for a square cell, or `period_x` and `period_y`. `walls`
    puts metal walls midway between the slots, through the whole stack below (Syed 2015, Section
    7.4.2). `dual` adds the same slots along y, with a second port. `conductivity` (S/m) is that of
    the slot plane; without it the metal is perfect.
    """

    kind: ClassVar[str] = "connected-slots"
    planes: ClassVar[tuple[float, ...]] = _H_D_E_PLANES

    period: Annotated[Scalar | None, CELL_PERIOD]
    period_x: Annotated[Scalar | None, CELL_PERIOD]
    period_y: Annotated[Scalar | None, CELL_PERIOD]
    slot_width: Annotated[Scalar, SLOT_WIDTH]
    feed_gap: Annotated[Scalar, FEED_GAP]
    conductivity: Annotated[Scalar | None, CONDUCTIVITY]
    walls: bool = eqx.field(static=True)
    dual: bool = eqx.field(static=True)

    def __init__(
        self,
        *,
        slot_width: Given,
        feed_gap: Given,
        period: Given | None = None,
        period_x: Given | None = None,
        period_y: Given | None = None,
        walls: bool = False,
        dual: bool = False,
        conductivity: Given | None = None,
    ) -> None:
        given = (period is not None, period_x is not None, period_y is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise DesignError("The cell takes period, or both period_x and period_y.")
        self._store(period=period, period_x=period_x, period_y=period_y)
        self._store(slot_width=slot_width, feed_gap=feed_gap, conductivity=conductivity)
        self.walls = bool(walls)
        self.dual = bool(dual)
        if self.dual and period is None:
            raise DesignError("dual = true needs a square cell. Give period, not period_x and _y.")

    @property
    def family(self) -> str:
        return "crossed-slots" if self.dual else self.kind

    @property
    def limits(self) -> tuple[str, ...]:
        return ("cross_pol_db", "efficiency", *(["coupling_db"] if self.dual else []))

    @property
    def cell(self) -> CellSize:
        """The periods along x and y."""
        if self.period is not None:
            return self.period, self.period
        assert self.period_x is not None and self.period_y is not None
        return self.period_x, self.period_y

    @property
    def face_conductivity(self) -> Scalar | None:
        return self.conductivity

    def clearances(self, label: str) -> Iterator[Clearance]:
        along, across = self.cell
        yield Clearance(f"{label}.slot_width", self.slot_width, "the cell's period along y", across)
        yield Clearance(
            f"{label}.feed_gap", self.feed_gap, "the cell's period along x", along, True
        )
        if self.dual:
            both = self.feed_gap + self.slot_width
            yield Clearance(
                f"{label}.feed_gap plus the crossing slot_width", both, "the cell", along
            )

    def record(self) -> Record:
        period_x, period_y = self.cell
        rectangular = self.replaced(period=None, period_x=period_x, period_y=period_y)
        switches = {"walls": self.walls, **({"dual": True} if self.dual else {})}
        return Part.record(rectangular) | switches

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        # With crossed slots, a quarter of a cell keeps both sets of feeds off the edge.
        margin = 0.25 if self.dual else 0.5
        return Outline.of_cells([float(step) for step in self.cell], cells or (1, 1), margin)

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        """Crossing slots, and their feeds, lie half a cell from the origin's feed."""
        x, y, _ = outline
        dx, dy, width, gap = map(float, (*self.cell, self.slot_width, self.feed_gap))
        between_slots = strips(y, dy, dy / 2, dy - width)
        along_slots = strips(x, dx, 0, dx - width) if self.dual else x
        yield Solid("metal", rectangles(along_slots, between_slots))
        yield Solid("feed", rectangles(strips(x, dx, 0, gap), strips(y, dy, 0, width)))
        if self.dual:
            yield Solid(
                "feed", rectangles(strips(x, dx, dx / 2, width), strips(y, dy, dy / 2, gap))
            )
        if self.walls:
            yield Solid("wall", rectangles(x, strips(y, dy, dy / 2, 4 * GRID)), (-depth, 0.0))

    def shop_row(self) -> dict[str, float | str]:
        notes = _slot_notes(self.slot_width, self.feed_gap)
        notes.append(f"cell {millimetres(self.cell[0]):g} by {millimetres(self.cell[1]):g} mm")
        notes += ["crossed slots"] if self.dual else []
        notes += ["metal walls below midway between the slots (not drawn)"] if self.walls else []
        return {"notes": ", ".join(notes)}


class Slots(Antenna):
    """One slot along x in an infinite ground plane, or two, fed in phase across `feed_gap`.

    Lengths are in metres. `separation` is the distance along y between the two slots' axes.
    """

    kind: ClassVar[str] = "slots"

    length: Annotated[Scalar, LENGTH]
    slot_width: Annotated[Scalar, SLOT_WIDTH]
    feed_gap: Annotated[Scalar, FEED_GAP]
    separation: Annotated[Scalar | None, LENGTH]
    count: int = eqx.field(static=True)

    def __init__(
        self,
        *,
        length: Given,
        slot_width: Given,
        feed_gap: Given,
        count: int = 1,
        separation: Given | None = None,
    ) -> None:
        self.count = as_count(count, "count", 2)
        if (self.count == 2) != (separation is not None):
            raise DesignError(
                f"count = {count}: give a separation for two slots, and none for one."
            )
        self._store(length=length, slot_width=slot_width, feed_gap=feed_gap, separation=separation)

    @property
    def limits(self) -> tuple[str, ...]:
        return ("front_to_back_db", "gain_dbi", "surface_wave_loss_db")

    def clearances(self, label: str) -> Iterator[Clearance]:
        yield Clearance(f"{label}.slot_width", self.slot_width, f"{label}.length", self.length)
        yield Clearance(f"{label}.feed_gap", self.feed_gap, f"{label}.length", self.length)
        if self.separation is not None:
            yield Clearance(
                f"{label}.slot_width", self.slot_width, f"{label}.separation", self.separation
            )

    def record(self) -> Record:
        record = {"type": self.kind, "count": self.count, "separation_m": None}
        return record | Part.record(self)

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        """A cell is the largest period, or the slots' length. By default that length is spare."""
        length = float(self.length)
        step = max(periods, default=length)
        across = float(self.slot_width + (self.separation or 0.0))
        cells = cells or [math.ceil((x + 2 * length) / step - 1e-9) | 1 for x in (length, across)]
        half_x, half_y = (count * step / 2 for count in cells)
        if length / 2 >= half_x or across / 2 >= half_y:
            raise DesignError(
                f"cells: the slots do not fit on a board of {show(2 * half_x, 'length')} by "
                f"{show(2 * half_y, 'length')}. Give more cells, or leave cells out."
            )
        return Outline((-half_x, half_x), (-half_y, half_y))

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        half = np.array([-0.5, 0.5])
        axes = np.zeros(1) if self.separation is None else half * float(self.separation)
        across = axes[:, None] + half * float(self.slot_width)
        yield Solid("metal", rectangles(outline.x, outline.y))
        yield Solid("opening", rectangles(half * float(self.length), across))
        yield Solid("feed", rectangles(half * float(self.feed_gap), across))

    def shop_row(self) -> dict[str, float | str]:
        notes = _slot_notes(self.slot_width, self.feed_gap)
        notes.append(f"slot length {millimetres(self.length):g} mm")
        if self.separation is not None:
            notes.append(f"two slots {millimetres(self.separation):g} mm between centres")
        return {"notes": ", ".join(notes)}
