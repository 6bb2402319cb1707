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


def _drilling(
    design: Resolved[Source], antenna: ConnectedSlots, typical: ConnectedSlots, rules: ShopRules
) -> Iterator[Least]:
    depth = antenna.height + design.flat.below.height
    for via, label in zip(antenna.vias, antenna.via_labels, strict=True):
        name, size = f"{label}.diameter", via.diameter
        yield Least("small-drill", name, name, size, rules.min_drill, "shop.min_drill")
        yield Least("deep-drill", name, name, size, depth / rules.aspect_ratio, "its depth")
    for room in antenna.via_rooms(typical):
        if room.other is None:
            what = f"the metal between {room.label} and a slot"
            yield Least("collision", room.label, what, room.gap, rules.pad / 2, "shop.pad")
        else:
            what = f"the space between {room.pair}"
            yield Least(
                "collision", room.label, what, room.gap, rules.drill_spacing, "shop.drill_spacing"
            )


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
    if isinstance(antenna, ConnectedSlots) and isinstance(typical.source, ConnectedSlots):
        yield from _drilling(design, antenna, typical.source, rules)
    for index, element in enumerate(design.feed.network if design.feed else ()):
        if isinstance(element, Microstrip):
            name = f"feed.{element.name or f'network[{index}]'}.width"
            yield Least("fine-gap", name, name, element.width, rules.min_gap, "shop.min_gap")
