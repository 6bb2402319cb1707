"""What each numeric field measures, the values it may take, and how it is shown."""

import math
from typing import NamedTuple

from adljax.errors import DesignError


class Quantity(NamedTuple):
    """A field's dimension and its lowest value, which is allowed if `closed`."""

    dimension: str
    lowest: float = 0.0
    closed: bool = False


_LENGTH = Quantity("length")
_ANY_NUMBER = Quantity("number", -math.inf)

QUANTITIES = {
    "thickness": Quantity("length", closed=True),
    "eps_r": Quantity("number", 1.0, closed=True),
    "tan_delta": Quantity("number", closed=True),
    "gap": _LENGTH,
    "period": _LENGTH,
    "shift": _ANY_NUMBER,
    "stagger": _ANY_NUMBER,
    "period_x": _LENGTH,
    "period_y": _LENGTH,
    "slot_width": _LENGTH,
    "feed_gap": _LENGTH,
    "length": _LENGTH,
    "separation": _LENGTH,
    "width": _LENGTH,
    "conductivity": Quantity("conductivity"),
    "inductance": Quantity("inductance"),
    "capacitance": Quantity("capacitance"),
    "impedance": Quantity("impedance"),
    "series_capacitance": Quantity("capacitance"),
}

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


def show(value: float, dimension: str, digits: int = 5) -> str:
    """An SI value in the unit that engineers read, such as `0.19 mm`."""
    unit, scale = DISPLAY_UNITS[dimension]
    return f"{float(value) / scale:.{digits}g} {unit}".strip()


def check_value(name: str, kind: str, value: float) -> None:
    """Raise unless `value` is one that a field of this `kind` can take."""
    dimension, lowest, closed = QUANTITIES[kind]
    if not math.isfinite(value):
        raise DesignError(f"{name} = {value} is not finite. Give a number.")
    if value < lowest or (value == lowest and not closed):
        raise DesignError(
            f"{name} = {show(value, dimension)} is out of range. "
            f"Make it {'at least' if closed else 'greater than'} {lowest:g}."
        )
