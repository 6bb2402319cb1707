"""The polarisations that a dual array can be driven for. Right-handed is in the IEEE's sense."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from adljax.design.quantities import show
from adljax.errors import DesignError, suggest
from adljax.numerics.types import Complexes

Weights = Literal["fixed", "calibrated"]

_ROOT_HALF = math.sqrt(0.5)
# E_x and E_y of a wave that travels along +z, with exp(+jωt).
_NAMED = {
    "rhcp": (_ROOT_HALF, -1j * _ROOT_HALF),
    "lhcp": (_ROOT_HALF, 1j * _ROOT_HALF),
    "x": (1.0, 0.0),
    "y": (0.0, 1.0),
}


class Slant(NamedTuple):
    """A linear polarisation at the angle `slant` (rad), from x toward y."""

    slant: float

    def __str__(self) -> str:
        return f"slant {show(self.slant, 'angle')}"


Polarization = str | Slant


def as_slant(angle: object, field: str) -> float:
    """A checked angle (rad) of a linear polarisation."""
    value = np.asarray(angle)
    if value.shape or value.dtype.kind not in "fiu" or not abs(value) <= 2 * math.pi:
        raise DesignError(
            f"{field} = {angle!r}: give an angle within a turn. Python takes radians."
        )
    return float(value)


def as_polarization(given: object) -> Polarization:
    """One of the names, or a `Slant`, for which a mapping of `slant` may stand."""
    if isinstance(given, Slant):
        given = given._asdict()
    if isinstance(given, Mapping) and given.keys() == {"slant"}:
        return Slant(as_slant(given["slant"], "polarization.slant"))
    if isinstance(given, str) and given.casefold() in _NAMED:
        return given.casefold()
    raise DesignError(
        f"polarization = {given!r} is unknown. {suggest(str(given), _NAMED)} A slant is written "
        '{ slant = "45 deg" }.'
    )


def jones_vector(polarization: Polarization) -> Complexes:
    """Its E_x and E_y, of unit power."""
    if isinstance(polarization, Slant):
        return np.array([math.cos(polarization.slant), math.sin(polarization.slant)], complex)
    return np.array(_NAMED[polarization], complex)
