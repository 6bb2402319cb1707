"""The free values of a design, as a slider and a text field show them."""

import math
from typing import NamedTuple

from adljax.errors import DesignError
from adljax.io.read import DesignFile
from adljax.io.units import parse_quantity
from adljax.io.written_units import Unit, written_units
from optim.methods.space import DIGITS, checked_bounds

NUDGE = 0.01  # of a knob's travel: the move for which the gradient is shown

_LEAST_STEPS = 100
_SHORTEST_TRAVEL = 1e-3  # in units of position; the browser's slider keeps only seven decimals


def _without_noise(number: float) -> float:
    """A change of unit leaves noise in the last digits, which a saved file would show."""
    return float(f"{number:.12g}")


class Knob(NamedTuple):
    """One free value and its bounds, in SI units. `unit` is the one that its file uses."""

    name: str
    unit: Unit
    low: float
    high: float

    @property
    def _scale(self) -> float:
        """The SI size of a unit of *position*: the file's, unless that is as large as a farad."""
        if self.high - self.low >= _SHORTEST_TRAVEL * self.unit.size:
            return self.unit.size
        return min(self.unit.size, Unit.of(None, self.unit.dimension).size)

    @property
    def step(self) -> float:
        """The distance between two positions: a power of ten."""
        travel = self.position(self.high - self.low)
        return 10.0 ** math.floor(math.log10(travel / _LEAST_STEPS))

    @property
    def nudge(self) -> float:
        """A small move, in SI units."""
        return NUDGE * (self.high - self.low)

    def position(self, value: float) -> float:
        """Where the slider stands at an SI value."""
        return _without_noise(value / self._scale)

    def value(self, position: float) -> float:
        """The SI value at a slider's position."""
        return min(max(_without_noise(position * self._scale), self.low), self.high)

    def text(self, value: float) -> str:
        """An SI value with its unit."""
        return self.unit.show(value, DIGITS)

    def read(self, text: str) -> float:
        """The SI value that was typed. A bare number is in the unit that is shown."""
        is_bare = text.strip()[-1:].isdigit() and ":" not in text
        written = text + self.unit.suffix if is_bare else text
        value = parse_quantity(written, self.unit.dimension, self.name)
        for bound in (self.low, self.high):
            if self.text(value) == self.text(bound):  # as it is shown, a bound may lie just outside
                return bound
        if not self.low <= value <= self.high:
            raise DesignError(
                f"{self.name} = {self.text(value)} is outside its bounds, {self.text(self.low)} "
                f"to {self.text(self.high)}. To go further, widen them in the file."
            )
        return value


def knobs_of(file: DesignFile) -> list[Knob]:
    """A knob for each value that has room to move, in the file's order."""
    units = written_units(file)
    bounds = checked_bounds(file.design, file.bounds)
    return [
        Knob(name, units[name], low, high) for name, (low, high) in bounds.items() if low < high
    ]
