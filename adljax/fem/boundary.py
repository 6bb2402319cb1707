"""The air between a cell and its open faces. Lengths are in metres.

An open face absorbs the scanned wave exactly, and reflects the other Floquet waves. So they must
fade in the air before it.
"""

import math

import numpy as np

from adljax.constants import wavenumber
from adljax.numerics.types import Reals

_ECHO = 1e-3  # the share of a fading wave that may come back from an open face


def slowest_decay(periods: tuple[float, float], points: Reals) -> Reals:
    """The least decay (Np/m) of a higher Floquet wave in air; 0 where there is a grating lobe.

    `points` has rows of frequency (Hz), theta and phi (rad).
    """
    frequency, theta, phi = points.T
    k0 = wavenumber(frequency)
    scan = k0 * np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])
    # On a rectangular lattice, the first wave to travel is a neighbour along an axis.
    steps = 2 * np.pi / np.array(periods) * [[1, 0], [-1, 0], [0, 1], [0, -1]]
    squared = ((scan + steps[..., None]) ** 2).sum(axis=1).min(axis=0)
    return np.asarray(np.sqrt(np.maximum(squared - k0**2, 0.0)))


def air_height(periods: tuple[float, float], points: Reals, wavelength: float) -> float:
    """Enough air for every point, but no more than one `wavelength`."""
    nepers = -math.log(_ECHO) / 2
    return nepers / max(float(slowest_decay(periods, points).min()), nepers / wavelength)
