"""A first layout of a board's underside: its core, its drawn feed and its vias.

Lengths are in metres. Each free value is a `Free`, whose start keeps the shop's rules.
"""

import math
from typing import NamedTuple

import numpy as np

from adljax.circuits.elements import Strip
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.design.antennas import ConnectedSlots
from adljax.design.designs import Design
from adljax.design.feed import Feed
from adljax.design.goal import Goal
from adljax.design.layers import Dielectric, Ground
from adljax.design.materials import data_sheet
from adljax.design.quantities import show
from adljax.design.shop import Process, ShopRules
from adljax.design.vias import Via
from adljax.errors import CollisionError, DesignError
from adljax.shop.bonding import burying, made_of
from adljax.validity.feed_range import WIDEST_PAD, WIDEST_STRIP

COPPER_THICKNESS, COPPER_CONDUCTIVITY = 18e-6, 58e6
DRILL_STEP = 0.05e-3
_CORE = 0.22  # its best thickness, in its own wavelengths at the top of the band
_FENCE = 0.22  # the farthest that a fence may be from the slot, in the same unit
_FENCE_PITCH = 0.17  # the farthest apart that its vias should be, in the same unit
_THICKEST_CORE = 0.32  # likewise; at 0.5 the backing would short the slots
_MOST_PLIES = 4
# Under this ratio of frequencies a tuned cell does best: a wide slot over a shallow core, with a
# sparse fence beside it.
_NARROW_BAND = 1.5
_SHALLOW_CORE, _NEAR_FENCE = 0.12, 0.16  # in the core's wavelengths
_SPARSE_FENCE = 2  # vias in a cell
_WIDE_BAND = 3.0  # past this ratio the pad is large, and a thin film keeps it small


class Free(NamedTuple):
    """A value with its bounds."""

    start: float
    low: float
    high: float

    def rounded(self) -> "Free":
        """To a micrometre."""
        return Free(*(round(x, 6) for x in (min(max(self.start, self.low), self.high), *self[1:])))


Values = dict[str, Free]


def core_stock(process: Process) -> np.ndarray:
    """The thicknesses of the process's core; none if it has no known stock."""
    return np.array(() if process.own_material(process.core) else data_sheet(process.core).stock)


def _nearest(stock: np.ndarray, wanted: float) -> float:
    if not stock.size:
        return round(wanted, 5)
    return float(stock[np.abs(np.log(stock / wanted)).argmin()])


class Choices(NamedTuple):
    """What a user may fix: the `cell`'s period, the `core`'s thickness, and a `fence`'s vias."""

    cell: float | None = None
    core: float | None = None
    fence: int | None = None


def _core_plies(process: Process, wanted: float) -> list[float]:
    """The thicknesses on stock that come nearest, with the bonds between them."""
    stock, plies = core_stock(process), list[float]()
    while stock.size and wanted > 1.1 * stock.max() and len(plies) < _MOST_PLIES - 1:
        plies.append(float(stock.max()))
        wanted -= plies[-1] + process.laminate_adhesive[1]
    return [*plies, _nearest(stock, max(wanted, 1e-5))]


def _backing(
    process: Process, shop: ShopRules, is_on_film: bool, plies: list[float]
) -> list[Dielectric]:
    """The slots' carrier, the bond that buries the feed, and the core."""
    stock, (adhesive, one_ply) = core_stock(process), process.laminate_adhesive
    carrier = process.film if is_on_film or not stock.size else (process.core, float(stock.min()))
    rows = [("carrier", *carrier)]
    rows.append(("bond", adhesive, burying(COPPER_THICKNESS + process.plating, one_ply, shop)))
    for number, thickness in enumerate(plies[:-1], 1):
        rows += [(f"ply{number}", process.core, thickness), (f"bond{number}", adhesive, one_ply)]
    rows.append(("core", process.core, plies[-1]))
    return [made_of(material, process, size, name) for name, material, size in rows]


def _on_step(length: float, step: float) -> float:
    return round(step * math.ceil(length / step - 1e-9), 9)


def _port_values(drill: float, process: Process, shop: ShopRules) -> Values:
    """The land, and a hole whose gap can be etched in the ground, which is plated twice."""
    gap = max(shop.min_gap, shop.gap_per_copper * (COPPER_THICKNESS + 2 * process.plating))
    land = drill + shop.pad
    hole = _on_step(max(land + 2 * gap, drill + 2 * shop.drill_to_copper), 0.01e-3)
    return {
        "feed.strip.land": Free(land, land, land + drill),
        "feed.strip.hole": Free(hole, hole, 2 * hole),
    }


def _feed_values(
    cell: float,
    wavelength: float,
    slot: float,
    drill: float,
    hole: float,
    pad: float,
    shop: ShopRules,
) -> Values:
    """For a `wavelength` in the core, a `slot` of this width, and a `pad` of this area."""
    # Three vias stand just outside the hole in the ground, and clear of the land's corners.
    corner = (drill + shop.pad) / math.sqrt(2) + shop.drill_to_copper
    radius = max((hole + shop.pad) / 2, corner) + drill / 2 + 0.01e-3
    slot, overhang, fine = max(slot, shop.min_gap), 0.1e-3, shop.min_gap
    length = slot / 2 + overhang + (radius + drill + shop.pad) / 2 + fine
    widest, widest_pad = (max(most * wavelength, fine) for most in (WIDEST_STRIP, WIDEST_PAD))
    pad_width = min(math.sqrt(pad), 0.2 * cell, widest_pad)
    return {
        "antenna.slot_width": Free(slot, fine, 0.14 * cell + slot),
        "antenna.feed_gap": Free(1.5 * fine, fine, widest),
        "feed.strip.width": Free(1.5 * fine, fine, widest),
        "feed.strip.length": Free(length, 0.5 * length, 0.35 * cell),
        "feed.strip.overhang": Free(overhang, 0.08e-3, 0.1 * cell),
        "feed.strip.diameter": Free(drill, drill, 2 * drill),
        "feed.strip.shield_radius": Free(radius, 0.9 * radius, 1.5 * radius),
        "feed.strip.shield_diameter": Free(drill, drill, 2.5 * drill),
        "feed.strip.pad_width": Free(pad_width, fine, widest_pad),
        "feed.strip.pad_length": Free(min(pad / pad_width, 0.15 * cell), fine, 0.35 * cell),
    }


def _via_values(cell: float, wavelength: float, drill: float, dual: bool, fence: int) -> Values:
    """Vias that keep the backing's resonances above the band.

    One family of slots gets a fence on each side. In a dual array the two shields hold one corner
    of each island of metal, and two vias with their twins hold the other three.
    """
    size = Free(max(drill, 0.06 * cell), drill, max(drill, 0.12 * cell))
    if not dual:
        farthest = min(_FENCE * wavelength, 0.45 * cell)
        place = Free(farthest, 0.7 * farthest, farthest)
        if fence <= _SPARSE_FENCE:
            place = Free(_NEAR_FENCE * wavelength, 0.1 * cell, 0.45 * cell)
        return {"antenna.fence.y": place, "antenna.fence.diameter": size}
    return {
        "antenna.side.x": Free(0.31 * cell, 0.15 * cell, 0.45 * cell),
        "antenna.side.y": Free(0.85 * cell, 0.55 * cell, 0.95 * cell),
        "antenna.side.diameter": size,
        "antenna.corner.x": Free(0.3 * cell, 0.1 * cell, 0.35 * cell),
        "antenna.corner.y": Free(0.12 * cell, 0.05 * cell, 0.3 * cell),
        "antenna.corner.diameter": size,
    }


def _antenna(
    cell: float, dual: bool, fence: int, plating: float, start: dict[str, float]
) -> ConnectedSlots:
    def twins(name: str) -> Via:
        x, y, diameter = (start[f"antenna.{name}.{key}"] for key in ("x", "y", "diameter"))
        return Via(x=x, y=y, diameter=diameter, twin=True, name=name)

    if dual:
        vias = [twins("side"), twins("corner")]
    else:
        y, diameter = start["antenna.fence.y"], start["antenna.fence.diameter"]
        vias = [Via(y=y, diameter=diameter, count=fence, mirror=True, name="fence")]
    return ConnectedSlots(
        period=cell,
        slot_width=start["antenna.slot_width"],
        feed_gap=start["antenna.feed_gap"],
        dual=dual,
        vias=vias,
        metal_thickness=COPPER_THICKNESS,
        conductivity=COPPER_CONDUCTIVITY,
        plating=plating or None,
    )


def _strip(start: dict[str, float], core_layers: int) -> Strip:
    strip: Strip = Strip(
        width=start["feed.strip.width"],
        length=start["feed.strip.length"],
        overhang=start["feed.strip.overhang"],
        diameter=start["feed.strip.diameter"],
        shield_radius=start["feed.strip.shield_radius"],
        shield_diameter=start["feed.strip.shield_diameter"],
        pad_width=start["feed.strip.pad_width"],
        pad_length=start["feed.strip.pad_length"],
        land=start["feed.strip.land"],
        hole=start["feed.strip.hole"],
        core_layers=core_layers if core_layers > 1 else None,
        name="strip",
    )
    return strip


def _wavelength_in_core(goal: Goal, process: Process) -> float:
    return SPEED_OF_LIGHT / (goal.span[1] * math.sqrt(process.material(process.core).eps_r))


def fences_for(goal: Goal, process: Process, cell: float) -> list[int]:
    """The vias in a cell of each fence that is worth trying, the likeliest first.

    An even count leaves room for the feed at x = 0.
    """
    dense = 2 * math.ceil(cell / (2 * _FENCE_PITCH * _wavelength_in_core(goal, process)))
    counts = list(range(dense, 0, -2))
    return counts[::-1] if goal.span[1] / goal.span[0] < _NARROW_BAND else counts


def underside(
    goal: Goal, impedance: float, dual: bool, process: Process, shop: ShopRules, fixed: Choices
) -> tuple[Design, dict[str, tuple[float, float]]]:
    """A board with nothing above its slots, and the bounds of its free values."""
    (low, high), stock, cell = goal.span, core_stock(process), fixed.cell
    assert cell is not None and fixed.fence is not None
    wavelength = _wavelength_in_core(goal, process)
    is_wide, is_tuned = high / low > _WIDE_BAND, high / low < _NARROW_BAND and not dual
    # The bottom of a wide band needs all the depth that the top allows.
    plies = _core_plies(process, fixed.core or (_THICKEST_CORE if is_wide else _CORE) * wavelength)
    deepest = plies[-1]
    if is_tuned and fixed.core is None and len(plies) == 1:
        plies = [_nearest(stock, _SHALLOW_CORE * wavelength)]
    below = _backing(process, shop, is_wide, plies)

    # The pad starts with half the port's impedance as its reactance, at the bottom of the band.
    capacitance = 1 / (math.pi * low * impedance)
    air_gap = sum(float(layer.height / layer.eps_r) for layer in below[:2])
    pad = capacitance * air_gap * FREE_SPACE_IMPEDANCE * SPEED_OF_LIGHT
    depth = sum(float(layer.height) for layer in below) + 2 * COPPER_THICKNESS + 3 * process.plating
    drill = max(shop.min_drill, _on_step(depth / shop.aspect_ratio, DRILL_STEP))
    values = _port_values(drill, process, shop)
    slot, hole = (0.18 if is_tuned else 0.06) * cell, values["feed.strip.hole"].start
    values |= _feed_values(cell, wavelength, slot, drill, hole, pad / (1 + 3 * is_tuned), shop)
    values |= _via_values(cell, wavelength, drill, dual, fixed.fence)
    if fixed.core is None:
        thinnest = float(stock.min()) if stock.size and len(plies) > 1 else 0.45 * plies[-1]
        values["core.thickness"] = Free(plies[-1], thinnest, deepest)
    values = {name: free.rounded() for name, free in values.items()}

    start = {name: free.start for name, free in values.items()}
    bounds = {name: (free.low, free.high) for name, free in values.items()}
    feed = Feed(impedance, network=[_strip(start, len(below) - 2)])
    ground = Ground(metal_thickness=COPPER_THICKNESS, conductivity=COPPER_CONDUCTIVITY)
    antenna = _antenna(cell, dual, fixed.fence, process.plating, start)
    try:
        return Design(antenna, below=[*below, ground], feed=feed), bounds
    except CollisionError as error:
        raise DesignError(
            f"The feed and its vias do not fit in a cell of {show(cell, 'length', 3)}. "
            f"{error.finding.problem} Give a lower band, a larger cell, or finer drills."
        ) from None
