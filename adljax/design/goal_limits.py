"""The figures that a goal may limit besides the VSWR."""

import math
from typing import NamedTuple

from adljax.errors import DesignError


class Limit(NamedTuple):
    """How a figure is named, written and weighed.

    `weight` is the excess for each unit over the limit, and is negative for a lower limit. The
    excess of the match is ln(VSWR / limit), so 0.115 makes a dB weigh as 12% of VSWR.
    """

    title: str
    dimension: str
    weight: float

    @property
    def is_ceiling(self) -> bool:
        """Whether the figure must stay under the limit."""
        return self.weight > 0


LIMITS = {
    "cross_pol_db": Limit("Highest cross-polarisation (dB)", "level", 0.115),
    "efficiency": Limit("Lowest total efficiency", "number", -4.0),
    "front_to_back_db": Limit("Lowest front-to-back (dB)", "level", -0.115),
    "gain_dbi": Limit("Lowest gain (dBi)", "level", -0.115),
    # This loss and the axial ratio start from 0, so a dB of them weighs more.
    "surface_wave_loss_db": Limit("Highest surface-wave loss (dB)", "level", 0.5),
    "coupling_db": Limit("Highest coupling between the ports (dB)", "level", 0.115),
    "axial_ratio_db": Limit("Highest axial ratio (dB)", "level", 0.25),
}
TITLES = {"vswr": "Worst VSWR", **{name: limit.title for name, limit in LIMITS.items()}}


def is_ceiling(name: str) -> bool:
    """Whether a figure must stay under its limit."""
    return name == "vswr" or LIMITS[name].is_ceiling


def figure_name(name: str) -> str:
    """Its title without the word that says which end is the worst."""
    return TITLES[name].partition(" ")[2]


def check_limit(field: str, name: str, value: float) -> None:
    """Raise unless the figure `name` can be held to `value`. `field` names it in the error."""
    if name == "vswr" and not 1 < value < math.inf:
        raise DesignError(f"{field} = {value}: give a number greater than 1.")
    if not math.isfinite(value):
        raise DesignError(f"{field} = {value}: give a finite number.")
    if name in ("cross_pol_db", "coupling_db") and value >= 0:
        raise DesignError(
            f"{field} = {value:g} allows more than the wanted signal itself. "
            f"Give a negative level, such as {-value or -20:g}."
        )
    if name in ("surface_wave_loss_db", "axial_ratio_db") and value <= 0:
        raise DesignError(
            f"{field} = {value:g} cannot be met. "
            f"Give it as a positive level, such as {-value or 1:g}."
        )
    if name == "efficiency" and not 0 < value < 1:
        raise DesignError(f"{field} = {value}: give a fraction under 1.")
