"""What a numeric field measures, the values it may take, and how it strays when it is made."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import SupportsFloat

from adljax.errors import DesignError

DISPLAY_UNITS = {
    "length": ("mm", 1e-3),
    "frequency": ("GHz", 1e9),
    "angle": ("deg", math.pi / 180),
    "impedance": ("ohm", 1.0),
    "capacitance": ("pF", 1e-12),
    "inductance": ("nH", 1e-9),
    "conductivity": ("MS/m", 1e6),
    "number": ("", 1.0),
}
_JSON_SUFFIXES = {
    "length": "_m",
    "impedance": "_ohm",
    "capacitance": "_f",
    "inductance": "_h",
    "conductivity": "_s_per_m",
    "number": "",
}


def show(value: SupportsFloat, dimension: str, digits: int = 5) -> str:
    """An SI value in the unit that engineers read, such as `0.19 mm`."""
    unit, scale = DISPLAY_UNITS[dimension]
    return f"{float(value) / scale:.{digits}g} {unit}".strip()


@dataclass(frozen=True, eq=False)
class Quantity:
    """The metadata of a part's numeric field, as in `gap: Annotated[Scalar, GAP]`.

    `lowest` is its lower limit, which is allowed if `closed`. `tolerance` and `stock` are the
    kinds of [tolerances] and [stock] that cover it, and an error of the kind moves it in the
    direction of `sign`. `least_size` is the change that counts as large where the value is 0.
    A new design file leaves the field out when it has its `usual` value.
    """

    dimension: str
    lowest: float = 0.0
    closed: bool = False
    _: KW_ONLY
    tolerance: str | None = None
    sign: float = 1.0
    stock: str | None = None
    least_size: float = 0.0
    usual: float | None = None

    @property
    def is_signed(self) -> bool:
        """Whether it may be negative."""
        return self.lowest < 0

    @property
    def slack(self) -> float:
        """How far a finite difference may step past a `closed` lower limit."""
        return max(self.least_size / 10, abs(self.lowest) / 1000, 1e-9) if self.closed else 0.0

    def json_key(self, name: str) -> str:
        """A field's name with its SI unit, such as `gap_m`."""
        return name + _JSON_SUFFIXES[self.dimension]

    def show(self, value: SupportsFloat, digits: int = 5) -> str:
        """An SI value in the unit that engineers read."""
        return show(value, self.dimension, digits)

    def check(self, name: str, value: float) -> None:
        """Raise unless the field `name` can take `value`."""
        if not math.isfinite(value):
            raise DesignError(f"{name} = {value} is not finite. Give a number.")
        if value < self.lowest or (value == self.lowest and not self.closed):
            raise DesignError(
                f"{name} = {self.show(value)} is out of range. "
                f"Make it {'at least' if self.closed else 'greater than'} {self.lowest:g}."
            )


LENGTH = Quantity("length")
THICKNESS = Quantity(
    "length", closed=True, tolerance="thickness", stock="thickness", least_size=1e-5
)
# Its stock is that of the layer that takes up the rest; see `adljax.design.slab_heights`.
SLAB_HEIGHT = Quantity("length", tolerance="thickness", stock="thickness")
PERMITTIVITY = Quantity("number", 1.0, closed=True, tolerance="eps_r")
LOSS_TANGENT = Quantity("number", closed=True, least_size=0.01, usual=0.0)
CONDUCTIVITY = Quantity("conductivity")
IMPEDANCE = Quantity("impedance")
SHEET_RESISTANCE = Quantity("impedance", tolerance="sheet_resistance")
CAPACITANCE = Quantity("capacitance")
INDUCTANCE = Quantity("inductance")

# Etching widens every gap and slot, and narrows every strip.
GAP = Quantity("length", tolerance="etching", stock="etching")
SLOT_WIDTH = Quantity("length", tolerance="etching", stock="etching")
STRIP_WIDTH = Quantity("length", tolerance="etching", sign=-1.0, stock="etching")
STRIP_LENGTH = Quantity("length", stock="etching")
FEED_GAP = Quantity("length", stock="etching")

METAL_THICKNESS = Quantity(
    "length", closed=True, tolerance="metal_thickness", stock="metal_thickness", least_size=1e-5
)
ROUGHNESS = Quantity("length", closed=True, tolerance="roughness", least_size=1e-6)
VIA_DIAMETER = Quantity("length", tolerance="drilling", stock="drilling")
VIA_POSITION = Quantity("length", -math.inf, tolerance="drilling", least_size=1e-3)
CAVITY_WIDTH = Quantity("length", tolerance="drilling")

PATCH_PERIOD = Quantity("length")
CELL_PERIOD = Quantity("length")
SHIFT = Quantity("number", -math.inf, least_size=0.5, usual=0.0)
STAGGER = Quantity("number", -math.inf, least_size=0.5)
