"""A shop's rules as limits on lengths. Each is linear, so that an optimiser can keep it."""

from collections.abc import Iterator
from typing import NamedTuple

from adljax.circuits.elements import Microstrip
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.layers import Patches
from adljax.design.metal import Etched
from adljax.design.resolved import Resolved
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed
from adljax.numerics.types import Scalar

_THINNEST_FOIL = 5e-6  # m; thinner metal is deposited, on a chip


class Least(NamedTuple):
    """The length `value` (m), which `what` names, must be at least `least`, for the reason `why`.

    `code` and `parameter` are those of the finding if it is not.
    """

    code: str
    parameter: str
    what: str
    value: Scalar | float
    least: Scalar | float
    why: str


def is_board(design: Resolved[Source]) -> bool:
    """Whether the design has foil of a board's thickness, and so asks for a shop's rules."""
    thicknesses = [design.source.height, *(placed.layer.height for placed in design.sheets())]
    return any(thickness >= _THINNEST_FOIL for thickness in thicknesses)


def _etching(
    parameter: str, what: str, size: Scalar, part: Etched, rules: ShopRules
) -> Iterator[Least]:
    yield Least("fine-gap", parameter, what, size, rules.min_gap, "shop.min_gap")
    if part.metal_thickness is not None:
        least = rules.gap_per_copper * part.metal_thickness
        yield Least("fine-gap", parameter, what, size, least, "its copper's thickness")


def _drill(name: str, size: Scalar, depth: Scalar, rules: ShopRules) -> Iterator[Least]:
    yield Least("small-drill", name, name, size, rules.min_drill, "shop.min_drill")
    yield Least("deep-drill", name, name, size, depth / rules.aspect_ratio, "its depth")


def _rooms(
    design: Resolved[Source], typical: Resolved[Source], rules: ShopRules
) -> Iterator[Least]:
    asked = {
        "ring": ("metal", rules.pad / 2, "shop.pad"),
        "drills": ("space", rules.drill_spacing, "shop.drill_spacing"),
        "etched": ("space", rules.min_gap, "shop.min_gap"),
    }
    for room in design.rooms(typical):
        noun, least, why = asked[room.kind]
        yield Least(
            "collision", room.label, f"the {noun} between {room.pair}", room.gap, least, why
        )


def _of_drawn_feed(label: str, feed: DrawnFeed, rules: ShopRules) -> Iterator[Least]:
    antenna, _, core = feed.place
    tracks = {"antenna.feed_gap": antenna.feed_gap}
    for key in ("width", "pad_width", "pad_length"):
        tracks |= {f"{label}.{key}": size for size in [getattr(feed, key)] if size is not None}
    for name, size in tracks.items():
        yield from _etching(name, name, size, antenna, rules)
    around = (feed.hole_size - feed.land_size) / 2
    yield from _etching(f"{label}.hole", f"the gap in {label}.hole", around, antenna, rules)
    name = f"{label}.land"
    yield Least("collision", name, name, feed.land_size, feed.diameter + rules.pad, "shop.pad")
    yield from _drill(f"{label}.diameter", feed.diameter, core.thickness, rules)
    if feed.end_diameter is not None:
        yield from _drill(f"{label}.end_diameter", feed.end_diameter, feed.place.depth, rules)
        name, least = "antenna.feed_gap", feed.end_diameter + rules.pad
        yield Least("collision", name, name, antenna.feed_gap, least, "shop.pad")


def shop_limits(
    design: Resolved[Source], typical: Resolved[Source], rules: ShopRules
) -> Iterator[Least]:
    """Every limit on the design's metal and drills. Its vias lie as those of `typical` do."""
    for label, sheet in {placed.label: placed.layer for placed in design.sheets()}.items():
        if isinstance(sheet, Patches):
            name = f"{label}.gap"
            yield from _etching(name, name, sheet.gap, sheet, rules)
            yield from _etching(name, f"a patch of {label}", sheet.pitch - sheet.gap, sheet, rules)
    antenna, name = design.source, "antenna.slot_width"
    if isinstance(antenna, ConnectedSlots | Slots):
        yield from _etching(name, name, antenna.slot_width, antenna, rules)
    for index, via in enumerate(antenna.vias if isinstance(antenna, ConnectedSlots) else ()):
        depth = antenna.height + design.flat.below.height
        yield from _drill(via.diameter_name(index), via.diameter, depth, rules)
    yield from _rooms(design, typical, rules)
    for label, element in design.elements.items():
        if isinstance(element, Microstrip):
            name = f"{label}.width"
            yield Least("fine-gap", name, name, element.width, rules.min_gap, "shop.min_gap")
        if isinstance(element, DrawnFeed):
            yield from _of_drawn_feed(label, element, rules)
