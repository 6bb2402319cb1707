"""Warnings of numbers in a script that are plainly not in SI units and radians.

A design file states its units, so its values are never doubted.
"""

import contextlib
import contextvars
import math
from collections.abc import Iterator, Mapping

import numpy as np

from adljax.errors import Finding, warn_the_user
from adljax.numerics.types import Reals

CODE = "wrong-unit"

# By dimension: the least value that no antenna has, its unit, the likely one, and that one's size.
_TOO_LARGE = {
    "length": (1.0, "m", "millimetres", "e-3"),
    "capacitance": (1e-5, "F", "picofarads", "e-12"),
    "inductance": (1e-3, "H", "nanohenries", "e-9"),
}
_LOWEST_FREQUENCY = 1e6  # Hz
# A length over `_LONG` (m) is doubted too if it has grown so much, or spans so many wavelengths.
_LONG, _GROWTH, _WAVELENGTHS = 0.02, 100, 3

_units_are_stated = contextvars.ContextVar("units are stated", default=False)


@contextlib.contextmanager
def with_stated_units() -> Iterator[None]:
    """Nothing is doubted within this block."""
    token = _units_are_stated.set(True)
    try:
        yield
    finally:
        _units_are_stated.reset(token)


def _doubt(name: str, value: float, problem: str, remedy: str) -> None:
    if not _units_are_stated.get():
        warn_the_user(
            Finding(CODE, f"Wrong unit? {name} = {value:g} {problem}.", remedy, name, value)
        )


def _si_remedy(value: float, dimension: str) -> str:
    *_, likely, exponent = _TOO_LARGE[dimension]
    return f"Python takes SI units. For {value:g} {likely}, write {value:g}{exponent}."


def doubt_value(name: str, value: float, dimension: str, earlier: float = 0.0) -> None:
    """Warn of a value that is far too large. It may take the place of an `earlier` one."""
    if dimension not in _TOO_LARGE or not math.isfinite(value):
        return
    limit, unit, *_ = _TOO_LARGE[dimension]
    if earlier:
        limit = max(_GROWTH * abs(earlier), _LONG if dimension == "length" else limit)
    if abs(value) >= limit:
        _doubt(name, value, f"is taken as {value:g} {unit}", _si_remedy(value, dimension))


def doubt_lengths(lengths: Mapping[str, float], wavelength: float) -> None:
    """Warn of the longest of a design's thicknesses and periods, if it is far too long."""
    name = max(lengths, key=lengths.__getitem__, default=None)
    if name is not None and lengths[name] > max(5 * _LONG, _WAVELENGTHS * wavelength):
        length = lengths[name]
        problem = f"is taken as metres, which is {length / wavelength:.3g} wavelengths"
        _doubt(name, length, problem, _si_remedy(length, "length"))


def doubt_frequencies(name: str, frequency: Reals) -> None:
    """Warn if all are too low for an antenna."""
    if frequency.size and (highest := float(frequency.max())) < _LOWEST_FREQUENCY:
        unit, exponent = ("GHz", "e9") if highest < 1000 else ("MHz", "e6")
        remedy = f"For {highest:g} {unit}, write {highest:g}{exponent}."
        _doubt(name, highest, "is taken as hertz", remedy)


def doubt_azimuths(name: str, phi: Reals) -> None:
    """Warn of more than a whole turn."""
    if (widest := float(np.abs(phi).max(initial=0))) > 2 * math.pi * (1 + 1e-6):
        remedy = f"For {widest:g} degrees, write numpy.radians({widest:g})."
        _doubt(name, widest, "is taken as radians", remedy)
