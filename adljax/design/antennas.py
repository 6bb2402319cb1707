"""Slots in the metal plane between a design's two stacks. Units are SI."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, ClassVar, Self

import equinox as eqx
import numpy as np

from adljax.design.etched import Etched, check_roughness
from adljax.design.feed import FeedOutline
from adljax.design.footprints import repeated
from adljax.design.layers import CellSize, Layer
from adljax.design.part import Clearance, Record, Room, as_parts
from adljax.design.quantities import (
    CAVITY_WIDTH,
    CELL_PERIOD,
    CONDUCTIVITY,
    FEED_GAP,
    LENGTH,
    LOSS_TANGENT,
    METAL_THICKNESS,
    PERMITTIVITY,
    ROUGHNESS,
    SLOT_WIDTH,
    show,
)
from adljax.design.rows import Surface
from adljax.design.sheets import is_resistive
from adljax.design.solids import GRID, Outline, Solid, millimetres, rectangles, strips
from adljax.design.sources import Antenna, PeriodicAntenna
from adljax.design.values import Given, as_count
from adljax.design.vias import MAX_VIAS, Post, ShieldVia, Via, between_vias, to_slots
from adljax.errors import DesignError
from adljax.numerics.types import Scalar


def _slot_notes(slot_width: Scalar, feed_gap: Scalar) -> list[str]:
    return [f"slot width {millimetres(slot_width):g} mm", f"feed gap {millimetres(feed_gap):g} mm"]


def _refuse_rectangles(label: str, layer: Layer, kind: str) -> None:
    if layer.is_anisotropic:
        raise DesignError(
            f"{label}.gap_x and gap_y: antenna.type = {kind!r} takes no rectangular patches. Give "
            "one gap. Rectangles are for a stack alone, or over an imported array."
        )


class ConnectedSlots(Etched, PeriodicAntenna):
    """An infinite array of slots along x, fed across a gap of length `feed_gap` in each cell.

    Lengths are in metres. Give `period` for a square cell, or `period_x` and `period_y`. `walls`
    puts a metal wall on each side of a slot, through the whole stack below (Syed 2015, Section
    7.4.2). The two are `cavity_width` apart, or else a whole period. `vias` join the slot plane to
    the ground. `dual` adds the same slots along y, with a second port. The slot plane's
    `conductivity`, `roughness`, `metal_thickness` and `fill` are as those of `Patches`. Each
    drilled span adds `plating` to the copper of its two faces: the vias to the slot plane and the
    ground, and a drawn feed's signal via to the feed and the ground.
    """

    kind: ClassVar[str] = "connected-slots"
    member_field: ClassVar[str] = "vias"

    period: Annotated[Scalar | None, CELL_PERIOD]
    period_x: Annotated[Scalar | None, CELL_PERIOD]
    period_y: Annotated[Scalar | None, CELL_PERIOD]
    slot_width: Annotated[Scalar, SLOT_WIDTH]
    feed_gap: Annotated[Scalar, FEED_GAP]
    conductivity: Annotated[Scalar | None, CONDUCTIVITY]
    walls: bool = eqx.field(static=True)
    dual: bool = eqx.field(static=True)
    cavity_width: Annotated[Scalar | None, CAVITY_WIDTH]
    metal_thickness: Annotated[Scalar | None, METAL_THICKNESS]
    fill: Annotated[Scalar | None, PERMITTIVITY]
    fill_tan_delta: Annotated[Scalar | None, LOSS_TANGENT]
    roughness: Annotated[Scalar | None, ROUGHNESS]
    vias: tuple[Via, ...]
    fill_material: str | None = eqx.field(static=True, init=False)
    strip_path: FeedOutline | None = eqx.field(init=False)  # of a drawn feed, once resolved
    plating: Annotated[Scalar | None, METAL_THICKNESS]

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
        cavity_width: Given | None = None,
        metal_thickness: Given | None = None,
        fill: Given | None = None,
        fill_tan_delta: Given | None = None,
        roughness: Given | None = None,
        vias: Iterable[Via] = (),
        plating: Given | None = None,
    ) -> None:
        given = (period is not None, period_x is not None, period_y is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise DesignError("The cell takes period, or both period_x and period_y.")
        self._store(period=period, period_x=period_x, period_y=period_y)
        self._store(slot_width=slot_width, feed_gap=feed_gap, cavity_width=cavity_width)
        self._store(conductivity=conductivity, roughness=roughness, plating=plating)
        self._store_metal(metal_thickness, fill, fill_tan_delta)
        self.vias = as_parts(vias, "vias", Via, "via")
        self.walls = bool(walls)
        self.dual = bool(dual)
        self.strip_path = None
        if self.dual and period is None:
            raise DesignError("dual = true needs a square cell. Give period, not period_x and _y.")
        if plating is not None and metal_thickness is None:
            raise DesignError("plating adds to the thickness of a foil. Give metal_thickness too.")
        if cavity_width is not None and self.dual:
            raise DesignError("cavity_width: solid walls would short crossed slots. Use vias.")
        if cavity_width is not None and not self.walls:
            raise DesignError("cavity_width is the distance between walls. Set walls = true.")
        if any(via.twin for via in self.vias) and not self.dual:
            raise DesignError("vias: twin = true is for a second port. Set dual = true.")
        if (count := sum(via.size for via in self.vias)) > MAX_VIAS:
            raise DesignError(f"vias: a cell has {count}, and the limit is {MAX_VIAS}. Use fewer.")

    @property
    def family(self) -> str:
        return "crossed-slots" if self.dual else self.kind

    @property
    def cell(self) -> CellSize:
        """The periods along x and y."""
        if self.period is not None:
            return self.period, self.period
        assert self.period_x is not None and self.period_y is not None
        return self.period_x, self.period_y

    @property
    def face(self) -> Surface:
        return Surface(self.conductivity, self.roughness)

    @property
    def wall_spacing(self) -> Scalar:
        """The distance between a slot's two walls."""
        return self.cell[1] if self.cavity_width is None else self.cavity_width

    @property
    def via_labels(self) -> list[str]:
        """What messages call each of the `vias`."""
        return [via.label(index) for index, via in enumerate(self.vias)]

    @property
    def posts(self) -> list[Post]:
        """Every via of a cell, with the fences written out."""
        return [
            Post(x, y, via.diameter, entry)
            for entry, via in enumerate(self.vias)
            for x, y in via.places(self.cell)
        ]

    @property
    def shields(self) -> tuple[tuple[int, ...], ...]:
        """For each port with a drawn feed, the indices among `posts` of its shield's vias."""
        if self.strip_path is None:
            return ()
        ports = [
            port if isinstance(via, ShieldVia) else None
            for via in self.vias
            for port in range(1 + via.twin)
            for _ in range(via.size // (1 + via.twin))
        ]
        return tuple(
            tuple(index for index, owner in enumerate(ports) if owner == port)
            for port in range(1 + self.dual)
        )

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
        if (cavity := self.cavity_width) is not None:
            name = f"{label}.cavity_width"
            yield Clearance(f"{label}.slot_width", self.slot_width, name, cavity)
            yield Clearance(name, cavity, "the cell's period along y", across, True)

    def via_rooms(self, typical: Self) -> Iterator[Room]:
        labels, posts, usual_posts = self.via_labels, self.posts, typical.posts
        (along, across), (usual_along, usual_across) = self.cell, typical.cell
        for post, usual in zip(posts, usual_posts, strict=True):
            label, width = labels[post.entry], self.slot_width
            turns = usual.y / usual_across
            yield from to_slots(label, post, post.y, turns, across, width)
            yield Room(label, label, along - post.diameter, "drills")
            if self.dual:
                turns = usual.x / usual_along - 0.5
                yield from to_slots(label, post, post.x - along / 2, turns, along, width)
        yield from between_vias(labels, posts, self.cell, usual_posts, typical.cell)

    def check(self, label: str) -> None:
        check_roughness(label, self.roughness, self.conductivity)

    def check_layer(self, label: str, layer: Layer) -> None:
        _refuse_rectangles(label, layer, self.kind)

    def check_backing(self, is_grounded: bool) -> None:
        if self.vias and not is_grounded:
            raise DesignError("antenna.vias end on the ground, and below has none. Add a ground.")

    def record(self) -> Record:
        period_x, period_y = self.cell
        rectangular = self.replaced(period=None, period_x=period_x, period_y=period_y)
        return Etched.record(rectangular) | {
            "walls": self.walls,
            "cavity_width_m": float(self.wall_spacing) if self.walls else None,
            "dual": self.dual,
            "vias": [
                {"x_m": float(x), "y_m": float(y), "diameter_m": float(diameter)}
                for x, y, diameter, _ in self.posts
            ],
        }

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        # With crossed slots, a quarter of a cell keeps both sets of feeds off the edge.
        margin = 0.25 if self.dual else 0.5
        return Outline.of_cells([float(step) for step in self.cell], cells or (1, 1), margin)

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        """Crossing slots, and their feeds, lie half a cell from the origin's feed."""
        x, y = outline.x, outline.y
        dx, dy, width, gap = map(float, (*self.cell, self.slot_width, self.feed_gap))
        between_slots = strips(y, dy, dy / 2, dy - width)
        along_slots = strips(x, dx, 0, dx - width) if self.dual else x
        feeds = [rectangles(strips(x, dx, 0, gap), strips(y, dy, 0, width))]
        if self.dual:
            feeds.append(rectangles(strips(x, dx, dx / 2, width), strips(y, dy, dy / 2, gap)))
        yield from self._fill_solids(outline)
        yield self._plate("metal", rectangles(along_slots, between_slots)).of_metal(*self.face)
        for port, plan in enumerate(feeds if self.strip_path is None else ()):
            yield self._plate("feed", plan)._replace(port=port)
        if self.walls:
            wall = max(dy - float(self.wall_spacing), 4 * GRID)
            plan = rectangles(x, strips(y, dy, dy / 2, wall))
            yield Solid("wall", plan, (-depth, 0.0))
        if self.vias:
            discs = [post.footprint for post in self.posts]
            yield Solid("via", repeated(discs, (dx, dy), outline), (-depth, 0.0))

    def shop_row(self) -> dict[str, float | str]:
        notes = _slot_notes(self.slot_width, self.feed_gap)
        notes.append(f"cell {millimetres(self.cell[0]):g} by {millimetres(self.cell[1]):g} mm")
        notes += ["crossed slots"] if self.dual else []
        if self.cavity_width is not None:
            notes.append(
                f"metal walls below, {millimetres(self.cavity_width):g} mm apart (not drawn)"
            )
        elif self.walls and self.dual:
            notes.append("fences of vias below, clear of the slots (not drawn); no solid walls")
        elif self.walls:
            notes.append("metal walls below midway between the slots (not drawn)")
        notes += [f"{len(self.posts)} vias to the ground in each cell"] if self.vias else []
        return {"notes": ", ".join(notes), **self._metal_row()}


class Slots(Etched, Antenna):
    """One slot along x in an infinite ground plane, or two, fed in phase across `feed_gap`.

    Lengths are in metres. `separation` is the distance along y between the two slots' axes. The
    plane's `metal_thickness` and `fill` are as those of `Patches`.
    """

    kind: ClassVar[str] = "slots"

    length: Annotated[Scalar, LENGTH]
    slot_width: Annotated[Scalar, SLOT_WIDTH]
    feed_gap: Annotated[Scalar, FEED_GAP]
    separation: Annotated[Scalar | None, LENGTH]
    count: int = eqx.field(static=True)
    metal_thickness: Annotated[Scalar | None, METAL_THICKNESS]
    fill: Annotated[Scalar | None, PERMITTIVITY]
    fill_tan_delta: Annotated[Scalar | None, LOSS_TANGENT]
    fill_material: str | None = eqx.field(static=True, init=False)

    def __init__(
        self,
        *,
        length: Given,
        slot_width: Given,
        feed_gap: Given,
        count: int = 1,
        separation: Given | None = None,
        metal_thickness: Given | None = None,
        fill: Given | None = None,
        fill_tan_delta: Given | None = None,
    ) -> None:
        self.count = as_count(count, "count", 2)
        if (self.count == 2) != (separation is not None):
            raise DesignError(
                f"count = {count}: give a separation for two slots, and none for one."
            )
        self._store(length=length, slot_width=slot_width, feed_gap=feed_gap, separation=separation)
        self._store_metal(metal_thickness, fill, fill_tan_delta)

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

    def check_layer(self, label: str, layer: Layer) -> None:
        _refuse_rectangles(label, layer, self.kind)
        if is_resistive(layer):
            raise DesignError(
                f"{label}.sheet_resistance: antenna.type = {self.kind!r} takes no resistive sheet. "
                "Remove it, or study these layers as a stack alone."
            )

    def record(self) -> Record:
        record = {"type": self.kind, "count": self.count, "separation_m": None}
        return record | Etched.record(self)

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
        yield from self._fill_solids(outline)
        yield self._plate("metal", rectangles(outline.x, outline.y))
        yield self._plate("opening", rectangles(half * float(self.length), across))
        yield self._plate("feed", rectangles(half * float(self.feed_gap), across))

    def shop_row(self) -> dict[str, float | str]:
        notes = _slot_notes(self.slot_width, self.feed_gap)
        notes.append(f"slot length {millimetres(self.length):g} mm")
        if self.separation is not None:
            notes.append(f"two slots {millimetres(self.separation):g} mm between centres")
        return {"notes": ", ".join(notes), **self._metal_row()}
