"""Quantities as engineers write them: `0.127 mm`, `5mil`, `½ oz`, `70 Ω`, `14 ghz`, `10:1`."""

import math
import re
import unicodedata
from decimal import Decimal, DecimalException

from adljax.design.quantities import DISPLAY_UNITS
from adljax.errors import DesignError
from adljax.io.schema import kind_of, shown

# Each dimension's units, with their size in SI and their other spellings. Case does not matter.
_TABLE = {
    "length": {
        "m": ("1", "meter metre meters metres"),
        "cm": ("1e-2", "centimeter centimetre centimeters centimetres"),
        "mm": ("1e-3", "millimeter millimetre millimeters millimetres"),
        "um": ("1e-6", "micron microns micrometer micrometre micrometers micrometres"),
        "nm": ("1e-9", "nanometer nanometre nanometers nanometres"),
        "mil": ("25.4e-6", "mils thou"),
        "in": ("25.4e-3", 'inch inches "'),
        "oz": ("35e-6", "ounce ounces"),  # of copper on a square foot, as shops round it
    },
    "frequency": {
        "Hz": ("1", "hertz"),
        "kHz": ("1e3", "kilohertz"),
        "MHz": ("1e6", "megahertz"),
        "GHz": ("1e9", "gigahertz"),
        "THz": ("1e12", "terahertz"),
    },
    "angle": {
        "deg": (repr(math.pi / 180), "° degree degrees degs"),
        "rad": ("1", "radian radians"),
    },
    # Ù is how the Greek code page's Ω reads in code page 1252.
    "impedance": {"ohm": ("1", "ohms ω ù"), "kohm": ("1e3", "kohms kω")},
    "capacitance": {
        "F": ("1", "farad"),
        "uF": ("1e-6", ""),
        "nF": ("1e-9", ""),
        "pF": ("1e-12", "picofarad"),
        "fF": ("1e-15", ""),
    },
    "inductance": {
        "H": ("1", "henry"),
        "uH": ("1e-6", ""),
        "nH": ("1e-9", "nanohenry"),
        "pH": ("1e-12", ""),
    },
    "conductivity": {"S/m": ("1", ""), "MS/m": ("1e6", "")},
    "level": {"dB": ("1", "dbi")},
    "number": {"": ("1", ":1"), "%": ("1e-2", "percent")},
}
_UNITS = {
    spelling.casefold(): (dimension, Decimal(size))
    for dimension, units in _TABLE.items()
    for name, (size, others) in units.items()
    for spelling in (name, *others.split())
}
# Here the case of "m" is the difference between milli and mega.
_AMBIGUOUS = {"mHz": "MHz", "mS/m": "MS/m", "Mm": "mm"}
_QUANTITY = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(\s*)(.*)", re.ASCII | re.DOTALL
)
_FRACTION = re.compile(r"(?:(\d+)[ -]+)?(\d+) ?/ ?(\d+)(?![\d.])( *)(.*)", re.ASCII)
_FRACTION_SIGN = re.compile("[¼-¾⅐-⅞]")
_LONGEST = 100


def _with_plain_fractions(text: str) -> str:
    """`1½` as `1 1/2`."""
    spelt_out = _FRACTION_SIGN.sub(lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text)
    return spelt_out.replace("\N{FRACTION SLASH}", "/")


def _split(text: str, field: str) -> tuple[Decimal, str, str]:
    """The number, the space after it, and the unit as it was written."""
    if len(text) > _LONGEST:
        raise DesignError(f"{field} = {text[:30]!r}… is too long. Give one number and its unit.")
    plain = re.sub(r"\s", " ", _with_plain_fractions(text)).replace("−", "-").strip()
    if re.search(r"\d,\d", plain):
        raise DesignError(
            f"{field} = {text!r} is ambiguous: a comma can mark decimals or thousands. "
            "Write a decimal point, and no separator of thousands."
        )
    if fraction := _FRACTION.fullmatch(plain):
        whole, numerator, denominator, space, unit = fraction.groups()
        if not int(denominator):
            raise DesignError(f"{field} = {text!r} divides by 0. Give a finite number.")
        return int(whole or 0) + Decimal(numerator) / Decimal(denominator), space, unit
    match = _QUANTITY.fullmatch(plain)
    if match is None:
        raise DesignError(f"{field} = {text!r} does not start with a finite number. Give one.")
    try:
        return Decimal(match[1]), match[2], match[3]
    except DecimalException:
        raise DesignError(f"{field} = {text!r} is out of range. Give a finite number.") from None


def _lookup(unit: str) -> tuple[str, Decimal] | None:
    folded = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).casefold()
    return _UNITS.get(folded.replace("μ", "u").replace(" ", ""))


def _example(number: str, dimension: str) -> str:
    """A value as a design file has it: in quotes if it has a unit."""
    if dimension in ("number", "level"):
        return number
    return f'"{number} {DISPLAY_UNITS[dimension][0]}"'


def parse_quantity(value: object, dimension: str, field: str) -> float:
    """The SI value of a number with its unit. Only pure numbers and levels may lack one."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise DesignError(
            f"{field} = {shown(value)} is no number, but {kind_of(value)}. "
            f"Give one number, written like {_example('1.5', dimension)}."
        )
    if isinstance(value, float) and not math.isfinite(value):
        raise DesignError(f"{field} = {value} is not finite. Give a number.")
    number, _, unit = _split(value, field) if isinstance(value, str) else (Decimal(value), "", "")
    if not unit and dimension not in ("number", "level"):
        raise DesignError(
            f"{field} = {value!r} has no unit. Write it as {_example(f'{number:.12g}', dimension)}."
        )
    if unit in _AMBIGUOUS:
        raise DesignError(
            f"{field} = {value!r} is ambiguous: m is milli and M is mega. "
            f"If you mean {_AMBIGUOUS[unit]}, write that."
        )
    found = _lookup(unit)
    if found is None and unit.startswith(":") and dimension == "number":
        raise DesignError(f'{field} = {value!r}: write a ratio against 1, as in "10:1".')
    if found is None or (unit and found[0] != dimension):
        problem = f"{unit!r} is no unit" if found is None else f"{unit} measures {found[0]}"
        choices = ", ".join(name or "no unit" for name in _TABLE[dimension])
        raise DesignError(f"{field} = {value!r}: {problem}. Use one of: {choices}.")
    # Decimal arithmetic makes "0.127 mm" and "127 um" the same float.
    result = float(number * found[1]) if abs(number.adjusted()) < 400 else float(number)
    if not math.isfinite(result):
        raise DesignError(f"{field} = {value!r} is out of range. Give a finite number.")
    return result


def is_percent(value: object) -> bool:
    """Whether a value was written as a percentage."""
    return isinstance(value, str) and value.strip().casefold().endswith(("%", "percent"))


def format_quantity(value: float, dimension: str, like: object = None) -> str | float:
    """A value for a design file, in the unit and spacing of `like`, with the digits it needs."""
    if isinstance(like, str) and not like.startswith("$"):
        _, space, unit = _split(like, "value")
    elif dimension in ("number", "level"):
        return float(value)
    else:
        space, unit = " ", DISPLAY_UNITS[dimension][0]
    found = _lookup(unit)
    assert found is not None
    number = Decimal(value) / found[1]
    for digits in range(1, 21):
        rounded = Decimal(f"{number:.{digits}g}")
        if float(rounded * found[1]) == value:
            break
    return f"{rounded.normalize():f}{space}{unit}"
