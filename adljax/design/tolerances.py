"""How far a manufactured value may stray."""

import math
from dataclasses import dataclass

from adljax.errors import DesignError

# Each kind of error, and the dimension of its absolute spread.
KINDS = {
    "etching": "length",
    "thickness": "length",
    "eps_r": "number",
    "registration": "length",
    "metal_thickness": "length",
    "roughness": "length",
    "drilling": "length",
    "sheet_resistance": "impedance",
}

# Likewise each kind of stock.
STOCK_KINDS = dict.fromkeys(("thickness", "etching", "metal_thickness", "drilling"), "length")


@dataclass(frozen=True)
class Tolerance:
    """An error of ± `spread`, read as three standard deviations of a normal distribution.

    `spread` is in SI units, or a fraction of the value if `relative`. With `shared`, all the
    values that it applies to take one and the same error, as all sheets take one etch bias.
    """

    spread: float
    relative: bool = False
    shared: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.spread < (1 if self.relative else math.inf):
            remedy = "a fraction from 0 to under 100 %" if self.relative else "0 or more"
            raise DesignError(f"tolerance = {self.spread:g}: give {remedy}.")
