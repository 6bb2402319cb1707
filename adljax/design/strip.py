"""The shape of a drawn feed. `adljax.feeds` has its physics. Lengths are in metres.

Seen from the top, with the slot along x:

        end via, or pad      ▣       y = slot_width/2 + overhang
    ════════ slot ══════════ █ ═══   the strip is as wide as the antenna's feed_gap
                             │       a line of `width`
                           ○ ▣ ○     y = −length: the signal via, in its ring of shield vias
                             ○
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import equinox as eqx

from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import BackingLayer, Element, FeedOutline, FeedVia, Track
from adljax.design.footprints import Footprint, FootprintPair, Length, of_fed_cells
from adljax.design.layers import Dielectric, Layer
from adljax.design.part import Clearance, Part, Record, Room
from adljax.design.quantities import LENGTH, STRIP_LENGTH, STRIP_WIDTH, VIA_DIAMETER
from adljax.design.solids import Outline, Role, Solid, millimetres
from adljax.design.values import Given, as_count
from adljax.design.vias import ShieldVia
from adljax.errors import DesignError, suggest
from adljax.numerics.types import Scalar

FEWEST_SHIELDS, MOST_SHIELDS = 3, 8
# What shops commonly ask for, over a drill's diameter.
_USUAL_LAND, _USUAL_HOLE = 0.25e-3, 0.5e-3
# By how much each kind of launch is usually wider than the hole in the ground.
_USUAL_LAUNCHES = {"ball": 0.7e-3, "coax": 2.5e-3}
_MOST_CORE_LAYERS = 9

Launch = Literal["ball", "coax"]


class Site(NamedTuple):
    """Where a feed is drawn: on the `core` that carries the ground, under the `substrate`.

    Its copper is that of the slot plane, and is pressed into the substrate. A stacked core is one
    layer here, of the laminate at the ground.
    """

    antenna: ConnectedSlots
    substrate: tuple[Dielectric, ...]
    core: Dielectric

    @property
    def depth(self) -> Scalar:
        """From the slot plane down to the core."""
        first, *others = (layer.height for layer in self.substrate)
        return sum(others, first)

    @property
    def backing(self) -> Scalar:
        """From the slot plane down to the ground."""
        return self.depth + self.core.height

    @property
    def clear_height(self) -> Scalar:
        """From the slot plane down to the feed's copper."""
        return self.depth - self.antenna.height

    @property
    def bond(self) -> Scalar | None:
        """The thickness of the adhesive that lies on the feed; None if there is none."""
        plies = list(itertools.takewhile(lambda x: x.is_adhesive, reversed(self.substrate)))
        return sum((x.height for x in plies[1:]), plies[0].height) if plies else None


class DrawnFeed(Element):
    """The dimensions of `Strip`, and its shapes once it has a `site`."""

    title: ClassVar[str] = "feeds"

    width: Annotated[Scalar, STRIP_WIDTH]
    length: Annotated[Scalar, STRIP_LENGTH]
    overhang: Annotated[Scalar, STRIP_LENGTH]
    diameter: Annotated[Scalar, VIA_DIAMETER]
    shield_radius: Annotated[Scalar, LENGTH]
    shield_diameter: Annotated[Scalar, VIA_DIAMETER]
    end_diameter: Annotated[Scalar | None, VIA_DIAMETER]
    pad_width: Annotated[Scalar | None, STRIP_WIDTH]
    pad_length: Annotated[Scalar | None, STRIP_WIDTH]
    land: Annotated[Scalar | None, STRIP_WIDTH]
    hole: Annotated[Scalar | None, LENGTH]
    shields: int = eqx.field(static=True)
    name: str | None = eqx.field(static=True)
    site: Site | None = eqx.field(init=False)  # set when the design is resolved
    launch_size: Annotated[Scalar | None, LENGTH]
    launch: Launch | None = eqx.field(static=True)
    core_layers: int | None = eqx.field(static=True)

    def __init__(
        self,
        *,
        width: Given,
        length: Given,
        overhang: Given,
        diameter: Given,
        shield_radius: Given,
        shield_diameter: Given,
        shields: int = FEWEST_SHIELDS,
        end_diameter: Given | None = None,
        pad_width: Given | None = None,
        pad_length: Given | None = None,
        land: Given | None = None,
        hole: Given | None = None,
        name: str | None = None,
        launch: Launch | None = None,
        launch_size: Given | None = None,
        core_layers: int | None = None,
    ) -> None:
        given = tuple(x is not None for x in (end_diameter, pad_width, pad_length))
        if given not in ((True, False, False), (False, True, True)):
            raise DesignError(
                "A strip ends on a via or on a pad. Give end_diameter, or both pad_width and "
                "pad_length."
            )
        self.shields = as_count(shields, "shields", MOST_SHIELDS)
        if self.shields < FEWEST_SHIELDS:
            raise DesignError(f"shields = {shields} would leak. Give {FEWEST_SHIELDS} or more.")
        self._store(width=width, length=length, overhang=overhang, diameter=diameter)
        self._store(shield_radius=shield_radius, shield_diameter=shield_diameter)
        self._store(end_diameter=end_diameter, pad_width=pad_width, pad_length=pad_length)
        self._store(land=land, hole=hole, launch_size=launch_size)
        if launch is not None and launch not in _USUAL_LAUNCHES:
            raise DesignError(
                f"launch = {launch!r} is unknown. {suggest(str(launch), _USUAL_LAUNCHES)}"
            )
        if core_layers is not None:
            core_layers = as_count(core_layers, "core_layers", _MOST_CORE_LAYERS)
        self.launch, self.core_layers = launch, core_layers
        self.name, self.site = name, None

    @property
    def place(self) -> Site:
        """The `site`, of a resolved design."""
        if self.site is None:
            raise DesignError("A strip cannot be solved alone. Put it in the feed of a Design.")
        return self.site

    @property
    def land_size(self) -> Scalar:
        """The side of the signal via's land on the core, and its diameter on the ground."""
        return self.diameter + _USUAL_LAND if self.land is None else self.land

    @property
    def hole_size(self) -> Scalar:
        """The diameter of the hole in the ground."""
        return self.diameter + _USUAL_HOLE if self.hole is None else self.hole

    @property
    def launch_kind(self) -> Launch:
        """What is soldered to the port."""
        return self.launch or "ball"

    @property
    def launch_diameter(self) -> Scalar:
        """Of the circle on the ground that holds the launch's pads."""
        if self.launch_size is not None:
            return self.launch_size
        return self.hole_size + _USUAL_LAUNCHES[self.launch_kind]

    @property
    def layers_under(self) -> int:
        """How many dielectrics make up the core."""
        return self.core_layers or 1

    def with_one_core(self, below: list[Layer]) -> list[Layer]:
        """The layers down to the ground, with a stacked core's bonds taken for its laminate."""
        over, core = len(self.place.substrate), self.place.core
        if self.layers_under == 1:
            return below
        plies = [x.replaced(eps_r=core.eps_r, tan_delta=core.tan_delta) for x in below[over:-1]]
        return [*below[:over], *plies, below[-1]]

    @property
    def half_crossing(self) -> Scalar:
        """From the slot's axis to the line on one side, and to the end via or pad on the other."""
        return self.place.antenna.slot_width / 2 + self.overhang

    @property
    def end_length(self) -> Scalar:
        """The copper past that: the pad, or half a land."""
        if self.end_diameter is not None:
            return (self.end_diameter + self.land_size - self.diameter) / 2
        assert self.pad_length is not None
        return self.pad_length

    def placed(self, antenna: ConnectedSlots, layers: Sequence[Dielectric]) -> Self:
        """The feed under this antenna, in these `layers` below."""
        plain = [layer.unnamed().replaced(material=None) for layer in layers]
        substrate, (*upper, core) = plain[: -self.layers_under], plain[-self.layers_under :]
        core = core.replaced(thickness=sum((ply.height for ply in upper), core.height))
        bare = antenna.unnamed().replaced(vias=())
        return self.replaced(site=Site(bare, tuple(substrate), core))

    def feeding(self, antenna: ConnectedSlots, label: str) -> ConnectedSlots:
        """The antenna with this feed's shield among its vias, and with its outline."""
        vias = (*antenna.vias, *self._shield(label))
        return antenna.replaced(vias=vias, strip_path=self.outline)

    @property
    def outline(self) -> FeedOutline:
        """The shapes of `solids`, at port 1."""
        zero = 0 * self.length  # an array, as every other value of a design is
        tracks = (Track(x.y + zero, x.half_x + zero, x.half_y + zero) for x in self.copper)
        signal_via, *end_via = (
            FeedVia(x.y + zero, x.radius + zero)
            for x in (self._at_port(self.diameter), *self._end_vias)
        )
        layers = (*self.place.substrate, self.place.core)
        return FeedOutline(
            tracks=tuple(tracks),
            signal_via=signal_via,
            end_via=end_via[0] if end_via else None,
            land_radius=self.land_size / 2,
            hole_radius=self.hole_size / 2,
            thickness=self.place.antenna.height + zero,
            layers=tuple(BackingLayer(x.height, x.eps_r, x.tan_delta) for x in layers),
            slip=(zero, zero),
        )

    def _shield(self, label: str) -> Iterator[ShieldVia]:
        """The ring, as pairs that face each other along x. The line leaves between the first."""
        for odd in range(1, self.shields + 1, 2):
            angle, is_pair = math.pi * odd / self.shields, odd < self.shields
            yield object.__new__(ShieldVia).replaced(
                x=None,
                y=self.shield_radius * math.cos(angle) - self.length,
                diameter=self.shield_diameter,
                pitch=2 * self.shield_radius * math.sin(angle) if is_pair else None,
                count=1 + is_pair,
                mirror=False,
                twin=self.place.antenna.dual,
                name=label,
            )

    @property
    def copper(self) -> list[Footprint]:
        """Port 1's land, line, crossing strip, and its pad or the land of its end via."""
        reach, half_land, end = self.half_crossing, self.land_size / 2, self.end_length
        line_start = half_land - self.length
        shapes = [
            Footprint(0.0, -self.length, half_land, half_land),
            Footprint(0.0, (line_start - reach) / 2, self.width / 2, (-reach - line_start) / 2),
            Footprint(0.0, 0.0, self.place.antenna.feed_gap / 2, reach),
        ]
        if self.pad_width is None:
            return [*shapes, Footprint(0.0, reach + end / 2, end, end / 2)]
        return [*shapes, Footprint(0.0, reach + end / 2, self.pad_width / 2, end / 2)]

    def _at_port(self, diameter: Length) -> Footprint:
        return Footprint(0.0, -self.length, radius=diameter / 2)

    @property
    def _end_vias(self) -> list[Footprint]:
        if self.end_diameter is None:
            return []
        return [Footprint(0.0, self.half_crossing, radius=self.end_diameter / 2)]

    def _of_each_port(self, shapes: Sequence[Footprint]) -> list[list[Footprint]]:
        antenna = self.place.antenna
        return [list(shapes), [shape.twin(antenna.cell[0]) for shape in shapes]][: 1 + antenna.dual]

    def gap_to_next_feed(self) -> float:
        """The least distance from its copper to that of any other port."""
        (along, across), copper = self.place.antenna.cell, self.copper
        start, end = copper[0].y - copper[0].half_y, copper[-1].y + copper[-1].half_y
        gaps: list[Length] = [
            across - (end - start),
            *(along - 2 * shape.half_x for shape in copper),
        ]
        twins = [shape.twin(along) for shape in copper] if self.place.antenna.dual else []
        for first, second in itertools.product(copper, twins):
            pair = FootprintPair(first, second, (along, across))
            gaps.append(pair.room(pair))
        return min(map(float, gaps))

    def clearances(self, label: str) -> Iterator[Clearance]:
        antenna, land = self.place.antenna, f"{label}.land"
        yield Clearance(f"{label}.diameter", self.diameter, land, self.land_size)
        yield Clearance(land, self.land_size, f"{label}.hole", self.hole_size)
        if self.launch_size is not None:
            yield Clearance(
                f"{label}.hole", self.hole_size, f"{label}.launch_size", self.launch_size
            )
        if antenna.metal_thickness is not None:
            name, room = "antenna.metal_thickness", f"the layers over {label}"
            yield Clearance(name, antenna.metal_thickness, room, self.place.depth)
        taken = self.half_crossing + self.land_size / 2
        name = f"half a slot, {label}.overhang and half its land"
        yield Clearance(name, taken, f"{label}.length", self.length, True)
        if self.end_diameter is not None:
            name, room = f"{label}.end_diameter", f"twice {label}.overhang"
            yield Clearance(name, self.end_diameter, room, 2 * self.overhang)
            yield Clearance(name, self.end_diameter, "antenna.feed_gap", antenna.feed_gap)
        along, across = antenna.cell
        whole = self.length + self.land_size / 2 + self.half_crossing + self.end_length
        yield Clearance(f"the length of {label} in all", whole, "the cell", across)
        for name, width in (("width", self.width), ("pad_width", self.pad_width)):
            if width is not None:
                room, free = "the metal along the slot", along - antenna.dual * antenna.slot_width
                yield Clearance(f"{label}.{name}", width, room, free)

    def _pairs(self, label: str, antenna: ConnectedSlots) -> Iterator[tuple[Room, FootprintPair]]:
        """Each two shapes that must stay apart, with a `Room` that still lacks its gap."""
        copper = self._of_each_port(self.copper)
        own = [
            (shape, kind)
            for shapes, kind in (
                (self.copper, "hole"),
                ([self._at_port(self.hole_size)], "ring"),
                (self._end_vias, "drills"),
            )
            for of_port in self._of_each_port(shapes)
            for shape in of_port
        ]
        labels = antenna.via_labels
        for (shape, kind), post in itertools.product(own, antenna.posts):
            room = Room(label, labels[post.entry], 0.0, kind)  # type: ignore[arg-type]
            yield room, FootprintPair(shape, post.footprint, antenna.cell)
        for first, second in itertools.product(*copper) if antenna.dual else ():
            yield Room(label, "its twin", 0.0, "etched"), FootprintPair(first, second, antenna.cell)

    def rooms(
        self, label: str, antenna: ConnectedSlots, typical: tuple[Self, ConnectedSlots]
    ) -> Iterator[Room]:
        """The room around its copper, its end via and its hole, while all lie as in `typical`."""
        usual_pairs = typical[0]._pairs(label, typical[1])
        for (room, pair), (_, usual) in zip(self._pairs(label, antenna), usual_pairs, strict=True):
            yield room._replace(gap=pair.room(usual))
        next_slot = antenna.cell[1] - antenna.slot_width / 2
        for reach in (self.length + self.land_size / 2, self.half_crossing + self.end_length):
            yield Room(label, None, next_slot - reach, "etched")
        for via in self._end_vias:
            yield Room(label, None, self.overhang - via.radius, "ring")

    def solids(self, outline: Outline) -> Iterator[Solid]:
        """Its shapes, with z = 0 on top of the core."""
        antenna = self.place.antenna
        cell = float(antenna.cell[0]), float(antenna.cell[1])
        ground, depth = -float(self.place.core.height), float(self.place.depth)
        kinds: list[tuple[Role, list[Footprint], tuple[float, float]]] = [
            ("track", self.copper, (0.0, float(antenna.height))),
            ("via", [self._at_port(self.diameter)], (ground, 0.0)),
            ("via", self._end_vias, (0.0, depth)),
            ("port", [self._at_port(self.hole_size)], (ground, ground)),
            ("land", [self._at_port(self.land_size)], (ground, ground)),
        ]
        for role, shapes, z in kinds:
            for port, of_port in enumerate(self._of_each_port(shapes) if shapes else ()):
                solid = Solid(role, of_fed_cells(of_port, cell, outline), z, port=port)
                yield solid.of_metal(*antenna.face) if role == "track" else solid

    def record(self) -> Record:
        complete = self.replaced(land=self.land_size, hole=self.hole_size)
        return Part.record(complete) | {
            "shields": self.shields,
            "depth_m": float(self.place.depth),
            "metal_thickness_m": float(self.place.antenna.height),
        }

    def shop_row(self) -> dict[str, float | str]:
        """Its own columns of the stack-up table."""
        thickness = millimetres(self.place.antenna.height)
        end = "a pad" if self.end_diameter is None else "a via to the slot plane"
        notes = f"on top of the next layer, pressed into the one before; each strip ends on {end}"
        return {"thickness_mm": thickness, "notes": notes}
