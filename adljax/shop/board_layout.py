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
from adljax.design.layers import Ground
from adljax.design.materials import data_sheet
from adljax.design.quantities import show
from adljax.design.shop import Process, ShopRules
from adljax.design.vias import Via
from adljax.errors import CollisionError, DesignError
from adljax.shop.bonding import made_of
from adljax.validity.feed_range import WIDEST_PAD, WIDEST_STRIP

COPPER_THICKNESS, COPPER_CONDUCTIVITY = 18e-6, 58e6
DRILL_STEP = 0.05e-3
_CORE = 0.22  # its best thickness, in its own wavelengths at the top of the band
_FENCE = 0.22  # the farthest that a fence may be from the slot, in the same unit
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


def _feed_values(
    cell: float, wavelength: float, depth: float, pad: float, shop: ShopRules
) -> Values:
    """For a `wavelength` in the core, drills of this `depth`, and a `pad` of this area."""
    drill = max(shop.min_drill, DRILL_STEP * math.ceil(depth / shop.aspect_ratio / DRILL_STEP))
    # Three vias of this size stand just outside the hole in the ground.
    shield = max(drill, 0.8 * (drill + 0.5e-3 + shop.pad) / 2)
    radius = (drill + 0.5e-3 + shop.pad + shield) / 2
    slot, overhang, fine = max(0.06 * cell, shop.min_gap), 0.1e-3, shop.min_gap
    length = slot / 2 + overhang + (radius + shield) / 2 + 1.5 * fine
    widest, widest_pad = (max(most * wavelength, fine) for most in (WIDEST_STRIP, WIDEST_PAD))
    pad_width = min(math.sqrt(pad), 0.2 * cell, widest_pad)
    return {
        "antenna.slot_width": Free(slot, fine, 0.2 * cell),
        "antenna.feed_gap": Free(1.5 * fine, fine, widest),
        "feed.strip.width": Free(1.5 * fine, fine, widest),
        "feed.strip.length": Free(length, 0.5 * length, 0.35 * cell),
        "feed.strip.overhang": Free(overhang, 0.08e-3, 0.1 * cell),
        "feed.strip.diameter": Free(drill, drill, 2 * drill),
        "feed.strip.shield_radius": Free(radius, 0.9 * radius, 1.5 * radius),
        "feed.strip.shield_diameter": Free(shield, drill, 2 * shield),
        "feed.strip.pad_width": Free(pad_width, fine, widest_pad),
        "feed.strip.pad_length": Free(min(pad / pad_width, 0.15 * cell), fine, 0.35 * cell),
    }


def _via_values(cell: float, wavelength: float, drill: float, dual: bool) -> Values:
    """Vias that keep the backing's resonances above the band.

    One family of slots gets a fence on each side. In a dual array the two shields hold one corner
    of each island of metal, and two vias with their twins hold the other three.
    """
    size = Free(max(drill, 0.06 * cell), drill, max(drill, 0.12 * cell))
    if not dual:
        farthest = min(_FENCE * wavelength, 0.45 * cell)
        fence = Free(farthest, 0.7 * farthest, farthest)
        return {"antenna.fence.y": fence, "antenna.fence.diameter": size}
    return {
        "antenna.side.x": Free(0.31 * cell, 0.15 * cell, 0.45 * cell),
        "antenna.side.y": Free(0.85 * cell, 0.55 * cell, 0.95 * cell),
        "antenna.side.diameter": size,
        "antenna.corner.x": Free(0.3 * cell, 0.1 * cell, 0.35 * cell),
        "antenna.corner.y": Free(0.12 * cell, 0.05 * cell, 0.3 * cell),
        "antenna.corner.diameter": size,
    }


def _antenna(cell: float, dual: bool, start: dict[str, float]) -> ConnectedSlots:
    def twins(name: str) -> Via:
        x, y, diameter = (start[f"antenna.{name}.{key}"] for key in ("x", "y", "diameter"))
        return Via(x=x, y=y, diameter=diameter, twin=True, name=name)

    if dual:
        vias = [twins("side"), twins("corner")]
    else:
        y, diameter = start["antenna.fence.y"], start["antenna.fence.diameter"]
        vias = [Via(y=y, diameter=diameter, count=4, mirror=True, name="fence")]
    return ConnectedSlots(
        period=cell,
        slot_width=start["antenna.slot_width"],
        feed_gap=start["antenna.feed_gap"],
        dual=dual,
        vias=vias,
        metal_thickness=COPPER_THICKNESS,
        conductivity=COPPER_CONDUCTIVITY,
    )


def _strip(start: dict[str, float]) -> Strip:
    strip: Strip = Strip(
        width=start["feed.strip.width"],
        length=start["feed.strip.length"],
        overhang=start["feed.strip.overhang"],
        diameter=start["feed.strip.diameter"],
        shield_radius=start["feed.strip.shield_radius"],
        shield_diameter=start["feed.strip.shield_diameter"],
        pad_width=start["feed.strip.pad_width"],
        pad_length=start["feed.strip.pad_length"],
        name="strip",
    )
    return strip


def underside(
    goal: Goal, cell: float, impedance: float, dual: bool, process: Process, shop: ShopRules
) -> tuple[Design, dict[str, tuple[float, float]]]:
    """A board with nothing above its slots, and the bounds of its free values."""
    (low, high), stock = goal.span, core_stock(process)
    wavelength = SPEED_OF_LIGHT / (high * math.sqrt(process.material(process.core).eps_r))
    is_on_film = high / low > _WIDE_BAND or not stock.size
    carrier = process.film if is_on_film else (process.core, float(stock.min()))
    plies = {
        "carrier": carrier,
        "bond": process.laminate_adhesive,
        "core": (process.core, _nearest(stock, _CORE * wavelength)),
    }
    below = [made_of(material, process, size, name) for name, (material, size) in plies.items()]

    # The pad starts with half the port's impedance as its reactance, at the bottom of the band.
    capacitance = 1 / (math.pi * low * impedance)
    air_gap = sum(float(layer.height / layer.eps_r) for layer in below[:2])
    pad = capacitance * air_gap * FREE_SPACE_IMPEDANCE * SPEED_OF_LIGHT
    depth = sum(size for _, size in plies.values()) + 2 * COPPER_THICKNESS
    values = _feed_values(cell, wavelength, depth, pad, shop)
    values |= _via_values(cell, wavelength, values["feed.strip.diameter"].low, dual)
    values = {name: free.rounded() for name, free in values.items()}

    start = {name: free.start for name, free in values.items()}
    antenna, feed = _antenna(cell, dual, start), Feed(impedance, network=[_strip(start)])
    ground = Ground(metal_thickness=COPPER_THICKNESS, conductivity=COPPER_CONDUCTIVITY)
    try:
        design = Design(antenna, below=[*below, ground], feed=feed)
    except CollisionError as error:
        raise DesignError(
            f"The feed and its vias do not fit in a cell of {show(cell, 'length', 3)}. "
            f"{error.finding.problem} Give a lower band, or a shop with finer drills."
        ) from None
    return design, {name: (free.low, free.high) for name, free in values.items()}
