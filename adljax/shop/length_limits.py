"""A shop's rules as limits on lengths. Each is linear, so that an optimiser can keep it."""

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

from adljax.circuits.elements import Microstrip
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.etched import Etched
from adljax.design.footprints import Footprint, FootprintPair, Length
from adljax.design.layers import Ground
from adljax.design.resolved import Resolved
from adljax.design.sheets import Patches
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed
from adljax.numerics.types import Scalar

_THINNEST_FOIL = 5e-6  # m; thinner metal is deposited, on a chip
_MOVE = "Move them apart or make them smaller"


class Least(NamedTuple):
    """The length `value` (m), which `what` names, must be at least `least`, for the reason `why`.

    `code`, `parameter` and `remedy` are those of the finding if it is not.
    """

    code: str
    parameter: str
    what: str
    value: Scalar | float
    least: Scalar | float
    why: str
    remedy: str = "Make it larger"


def is_board(design: Resolved[Source]) -> bool:
    """Whether the design has foil of a board's thickness, and so asks for a shop's rules."""
    thicknesses = [design.source.height, *(placed.layer.height for placed in design.sheets())]
    return any(thickness >= _THINNEST_FOIL for thickness in thicknesses)


def _etching(
    parameter: str, what: str, size: Length, part: Etched | Ground, rules: ShopRules
) -> Iterator[Least]:
    yield Least("fine-gap", parameter, what, size, rules.min_gap, "shop.min_gap")
    if part.metal_thickness is not None:
        least = rules.gap_per_copper * part.metal_thickness
        yield Least("fine-gap", parameter, what, size, least, "its copper's thickness")


def _spacing(
    parameter: str, pair: str, gap: Length, copper: Etched | Ground, rules: ShopRules
) -> Iterator[Least]:
    """The etched space between a `pair` of things that must not touch."""
    for limit in _etching(parameter, f"the space between {pair}", gap, copper, rules):
        yield limit._replace(code="collision", remedy=_MOVE)


def _drill(name: str, size: Scalar, depth: Scalar, rules: ShopRules) -> Iterator[Least]:
    yield Least("small-drill", name, name, size, rules.min_drill, "shop.min_drill")
    yield Least("deep-drill", name, name, size, depth / rules.aspect_ratio, "its depth")


def _rooms(
    design: Resolved[Source], typical: Resolved[Source], rules: ShopRules
) -> Iterator[Least]:
    asked = {
        "ring": ("metal", rules.pad / 2, "shop.pad"),
        "drills": ("space", rules.drill_spacing, "shop.drill_spacing"),
    }
    for room in design.rooms(typical):
        if room.kind == "hole":
            what = f"the space between the copper of {room.label} and {room.other}"
            least, why = rules.drill_to_copper, "shop.drill_to_copper"
            yield Least("drill-to-copper", room.label, what, room.gap, least, why, _MOVE)
        if room.kind in ("etched", "hole"):
            yield from _spacing(room.label, room.pair, room.gap, cast(Etched, design.source), rules)
            continue
        noun, least, why = asked[room.kind]
        what = f"the {noun} between {room.pair}"
        yield Least("collision", room.label, what, room.gap, least, why, _MOVE)


def _of_slots(antenna: ConnectedSlots | Slots, rules: ShopRules) -> Iterator[Least]:
    """A slot, and the copper between it and the next."""
    name = "antenna.slot_width"
    yield from _etching(name, name, antenna.slot_width, antenna, rules)
    pitch = antenna.separation if isinstance(antenna, Slots) else antenna.cell[1]
    if pitch is not None:
        name = "antenna.separation" if isinstance(antenna, Slots) else name
        copper = pitch - antenna.slot_width
        for limit in _etching(name, "the copper between two slots", copper, antenna, rules):
            yield limit._replace(remedy="Narrow the slots or move them apart")


def _widths(label: str, feed: DrawnFeed) -> dict[str, Scalar]:
    """The width along the slot of each piece of the feed's copper, by parameter."""
    widths = {"antenna.feed_gap": feed.place.antenna.feed_gap, f"{label}.width": feed.width}
    if feed.pad_width is not None:
        widths[f"{label}.pad_width"] = feed.pad_width
    return widths


def _to_next_feeds(label: str, feed: DrawnFeed, rules: ShopRules) -> Iterator[Least]:
    """From the feed's copper to that of the cells around it."""
    antenna = feed.place.antenna
    along, across = antenna.cell
    for name, width in (_widths(label, feed) | {f"{label}.land": feed.land_size}).items():
        pair = f"the copper of neighbouring cells, at {name},"
        for limit in _spacing(name, pair, along - width, antenna, rules):
            yield limit._replace(remedy=f"Make {name} smaller")
    whole = feed.land_size / 2 + feed.length + feed.half_crossing + feed.end_length
    pair = f"the end of {label} and the land of the neighbouring cell"
    yield from _spacing(f"{label}.length", pair, across - whole, antenna, rules)


def _signal_via(feed: DrawnFeed) -> Footprint:
    return Footprint(0.0, -feed.length, radius=feed.diameter / 2)


def _drill_pairs(design: Resolved[Source]) -> Iterator[tuple[str, FootprintPair]]:
    """The signal via with each other hole through the core, and what that one is called."""
    antenna, feed = cast(ConnectedSlots, design.source), cast(DrawnFeed, design.drawn_feed)
    signal = _signal_via(feed)
    for post in antenna.posts:
        yield antenna.via_labels[post.entry], FootprintPair(signal, post.footprint, antenna.cell)
    if antenna.dual:
        yield "its twin", FootprintPair(signal, signal.twin(antenna.cell[0]), antenna.cell)


def _around_signal_via(
    label: str, design: Resolved[Source], typical: Resolved[Source], rules: ShopRules
) -> Iterator[Least]:
    for (other, pair), (_, usual) in zip(_drill_pairs(design), _drill_pairs(typical), strict=True):
        what = f"the space between the signal via of {label} and {other}"
        least, why = rules.drill_spacing, "shop.drill_spacing"
        yield Least("collision", label, what, pair.room(usual), least, why, _MOVE)


def _between_launches(
    label: str, feed: DrawnFeed, typical: DrawnFeed, rules: ShopRules
) -> Iterator[Least]:
    def with_twin(feed: DrawnFeed) -> FootprintPair:
        launch, cell = (
            Footprint(0.0, -feed.length, radius=feed.launch_diameter / 2),
            feed.place.antenna.cell,
        )
        return FootprintPair(launch, launch.twin(cell[0]), cell)

    gaps: list[Length] = [period - feed.launch_diameter for period in feed.place.antenna.cell]
    if feed.place.antenna.dual:
        gaps.append(with_twin(feed).room(with_twin(typical)))
    name, remedy = f"{label}.launch_size", f"Give {label} a smaller launch_size, or solder balls"
    for gap in gaps:
        what = f"the space between the launches of {label}"
        yield Least("collision", name, what, gap, rules.min_gap, "shop.min_gap", remedy)


def _to_walls(
    design: Resolved[Source], typical: Resolved[Source], rules: ShopRules
) -> Iterator[Least]:
    """From the walls of a cavity to the vias and the feed inside it."""
    antenna, usual = (cast(ConnectedSlots, x.source) for x in (design, typical))
    # The parameter, what it places, and how far that reaches from its slot's axis.
    reaches: list[tuple[str, str, Length]] = []
    for post, usual_post in zip(antenna.posts, usual.posts, strict=True):
        turns = float(usual_post.y / usual.cell[1])
        side = math.copysign(1, turns - round(turns))
        offset = side * (post.y - round(turns) * antenna.cell[1])
        label = antenna.via_labels[post.entry]
        reaches.append((label, label, offset + post.diameter / 2))
    if (feed := design.drawn_feed) is not None:
        label = next(iter(design.elements))
        reaches.append((label, f"the signal via of {label}", feed.length + feed.hole_size / 2))
        reaches.append((label, f"the end of {label}", feed.half_crossing + feed.end_length))
    for name, what, reach in reaches:
        gap = antenna.wall_spacing / 2 - reach
        yield from _spacing(name, f"a wall and {what}", gap, antenna, rules)


def _of_drawn_feed(
    label: str, feed: DrawnFeed, ground: Ground, rules: ShopRules
) -> Iterator[Least]:
    antenna, _, core = feed.place
    tracks = _widths(label, feed)
    if feed.pad_length is not None:
        tracks[f"{label}.pad_length"] = feed.pad_length
    for name, size in tracks.items():
        yield from _etching(name, name, size, antenna, rules)
    around = (feed.hole_size - feed.land_size) / 2
    copper = antenna if ground.metal_thickness is None else ground
    yield from _etching(f"{label}.hole", f"the gap in {label}.hole", around, copper, rules)
    if (bond := feed.place.bond) is not None and antenna.metal_thickness is not None:
        least, why = antenna.metal_thickness + rules.bond_cover, "burying the feed's copper"
        yield Least("no-bond", label, f"the bond over {label}", bond, least, why, "Add a ply")
    name = f"{label}.land"
    yield Least("collision", name, name, feed.land_size, feed.diameter + rules.pad, "shop.pad")
    yield from _drill(f"{label}.diameter", feed.diameter, core.height, rules)
    if feed.end_diameter is not None:
        yield from _drill(f"{label}.end_diameter", feed.end_diameter, feed.place.depth, rules)
        name, least = "antenna.feed_gap", feed.end_diameter + rules.pad
        yield Least("collision", name, name, antenna.feed_gap, least, "shop.pad")


def shop_limits(
    design: Resolved[Source], typical: Resolved[Source], rules: ShopRules
) -> Iterator[Least]:
    """Every limit on the design's metal and drills. Its vias lie as those of `typical` do."""
    for label, sheet in {placed.label: placed.layer for placed in design.sheets()}.items():
        if not isinstance(sheet, Patches):
            continue
        for name, gap in ((f"{label}.{key}", x) for key, x in sheet.gaps.items()):
            yield from _etching(name, name, gap, sheet, rules)
            yield from _etching(name, f"a patch of {label}", sheet.pitch - gap, sheet, rules)
    antenna = design.source
    if isinstance(antenna, ConnectedSlots | Slots):
        yield from _of_slots(antenna, rules)
    if isinstance(antenna, ConnectedSlots) and antenna.walls and not antenna.dual:
        yield from _to_walls(design, typical, rules)
    for index, via in enumerate(antenna.vias if isinstance(antenna, ConnectedSlots) else ()):
        depth = antenna.height + design.flat.below.height
        yield from _drill(via.diameter_name(index), via.diameter, depth, rules)
    yield from _rooms(design, typical, rules)
    for label, element in design.elements.items():
        if isinstance(element, Microstrip):
            name = f"{label}.width"
            yield Least("fine-gap", name, name, element.width, rules.min_gap, "shop.min_gap")
        if isinstance(element, DrawnFeed):
            ground = cast(Ground, design.sides["below"][-1].layer)
            yield from _of_drawn_feed(label, element, ground, rules)
            yield from _to_next_feeds(label, element, rules)
            yield from _around_signal_via(label, design, typical, rules)
            yield from _between_launches(label, element, cast(DrawnFeed, typical.drawn_feed), rules)
