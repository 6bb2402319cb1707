"""Physical constants in SI units (CODATA 2018), and the free-space wavenumber."""

import math
from typing import TypeVar, cast

SPEED_OF_LIGHT = 299_792_458.0
FREE_SPACE_IMPEDANCE = 376.730313668

F = TypeVar("F")


def wavenumber(frequency: F) -> F:
    """Free-space wavenumber (rad/m) of a frequency (Hz): a number, or an array of NumPy or JAX."""
    return cast(F, 2 * math.pi / SPEED_OF_LIGHT * cast(float, frequency))
