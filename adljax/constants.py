"""Physical constants in SI units (CODATA 2018), and the free-space wavenumber."""

import math
from typing import Any

SPEED_OF_LIGHT = 299_792_458.0
FREE_SPACE_IMPEDANCE = 376.730313668


def wavenumber(frequency: Any) -> Any:
    """Free-space wavenumber in rad/m of a frequency in Hz, for JAX and NumPy alike."""
    return 2 * math.pi / SPEED_OF_LIGHT * frequency
