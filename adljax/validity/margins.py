"""The range of a model, as rules for an optimiser."""

import math
from typing import NamedTuple

from adljax.constants import wavenumber
from adljax.design.goal import Goal

# A value that lies on its limit is within it, whatever the rounding.
ROUNDING = 1e-9


class Margin(NamedTuple):
    """`excess` must not be positive. It is linear in the design's parameters."""

    text: str
    excess: float


class Reach(NamedTuple):
    """The most that a goal asks: `frequency` (Hz), k_y (rad/m) `across` the slots, and θ (rad)."""

    frequency: float
    across: float
    widest: float = math.pi / 2


def reach_of(goal: Goal) -> Reach:
    """The highest frequency and the widest scan of all the goal's regions."""
    across = max(wavenumber(x.band[1]) * math.sin(x.scan.e_plane) for x in goal.zones)
    return Reach(goal.span[1], across, max(zone.scan.widest for zone in goal.zones))
