"""Metal with loss, as the impedance of its surface. Units are SI."""

import math

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber


def skin_depth(frequency: float, conductivity: float) -> float:
    """The depth (m) at which the current has fallen to 1/e."""
    return math.sqrt(2 / (wavenumber(frequency) * FREE_SPACE_IMPEDANCE * conductivity))


def surface_impedance(frequency: float, conductivity: float, roughness: float) -> complex:
    """Z_s (Ω) of metal that is many skin depths thick, with Hammerstad's factor for `roughness`."""
    depth = skin_depth(frequency, conductivity)
    factor = 1 + 2 / math.pi * math.atan(1.4 * (roughness / depth) ** 2)
    return factor * (1 + 1j) / (conductivity * depth)
