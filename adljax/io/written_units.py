"""The units in which a design file's numbers are written."""

import math
from collections import Counter
from typing import NamedTuple

from adljax.design.etched import names_a_material
from adljax.design.parameters import parameter_quantities
from adljax.io.editor import Editor
from adljax.io.read import DesignFile
from adljax.io.units import format_quantity, parse_quantity


class Unit(NamedTuple):
    """A unit of a `dimension`. `suffix` is what follows a number in the file, such as " mil"."""

    suffix: str
    dimension: str

    @classmethod
    def of(cls, written: object, dimension: str) -> "Unit":
        """The unit of a value of a design file. For None, the usual one."""
        zero = format_quantity(0.0, dimension, like=written)
        return cls(zero.removeprefix("0") if isinstance(zero, str) else "", dimension)

    @property
    def size(self) -> float:
        """In SI units."""
        return self.to_si("1")

    @property
    def is_decimal(self) -> bool:
        """Whether it is a power of ten of the SI unit, so that a short number is short in both."""
        return math.isclose(self.size, 10.0 ** round(math.log10(self.size)))

    def to_si(self, number: str) -> float:
        """The SI value that a file means by this number in this unit."""
        return parse_quantity(number + self.suffix, self.dimension, "value")

    def show(self, value: float, digits: int) -> str:
        """An SI value in this unit."""
        return f"{value / self.size:.{digits}g}{self.suffix}"


def written_units(file: DesignFile) -> dict[str, Unit]:
    """The unit of each parameter. One that the file leaves out has the usual unit."""
    editor, units = Editor(file.text), {}
    for name, quantity in parameter_quantities(file.design).items():
        place = file._places[name]
        written = editor.get(place)
        if isinstance(written, dict):
            written = written.get("value")
        is_a_material = place[-1] == "fill" and names_a_material(written)
        units[name] = Unit.of(None if is_a_material else written, quantity.dimension)
    return units


def length_unit(file: DesignFile) -> Unit:
    """The unit of most of the lengths that the file gives."""
    editor = Editor(file.text)
    counts = Counter(
        unit
        for name, unit in written_units(file).items()
        if unit.dimension == "length" and editor.get(file._places[name]) is not None
    )
    return max(counts, key=lambda unit: counts[unit], default=Unit.of(None, "length"))
