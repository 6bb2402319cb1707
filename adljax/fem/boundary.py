"""The open faces of a cell, as ports for the Floquet waves in air. Lengths are in metres.

Each wave that reaches an open face meets its own admittance there, so none is reflected. The
others fade in the air before it.
"""

import cmath
import itertools
import math
from typing import NamedTuple

AIR_IN_PERIODS = 0.55  # between the outer layer and an open face

_FADED = 3.0  # Np through the air; less than 0.3% of such a wave comes back
_LEAST_COSINE = 1e-6  # at grazing itself the TM wave's admittance is infinite


class FloquetWave(NamedTuple):
    """A plane wave in air. `kx` and `ky` are in rad/m, and `cosine` is k_z over k0."""

    kx: float
    ky: float
    azimuth: float
    cosine: complex

    @property
    def admittances(self) -> tuple[complex, complex]:
        """Those of the TE and the TM wave, over that of free space."""
        return self.cosine, 1 / self.cosine

    @property
    def polarisations(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The direction of tangential E in the TE and the TM wave."""
        cos, sin = math.cos(self.azimuth), math.sin(self.azimuth)
        return (-sin, cos), (cos, sin)


def air_height(periods: tuple[float, float]) -> float:
    """The air between the outer layer and an open face."""
    return AIR_IN_PERIODS * max(periods)


def _wave(k0: float, kx: float, ky: float, azimuth: float) -> FloquetWave:
    # The conjugate makes a wave that does not travel fade away from the cell.
    cosine = cmath.sqrt(1 - (kx**2 + ky**2) / k0**2).conjugate()
    return FloquetWave(kx, ky, azimuth, cosine if abs(cosine) > _LEAST_COSINE else _LEAST_COSINE)


def floquet_waves(
    periods: tuple[float, float], k0: float, theta: float, phi: float
) -> list[FloquetWave]:
    """The scanned wave, and then every other that reaches an open face."""
    along = k0 * math.sin(theta)
    scanned = _wave(k0, along * math.cos(phi), along * math.sin(phi), phi)
    reach = math.hypot(k0, _FADED / air_height(periods))
    steps = [2 * math.pi / period for period in periods]
    most = [math.ceil((reach + k0) / step) for step in steps]
    waves = [scanned]
    for m, n in itertools.product(*(range(-last, last + 1) for last in most)):
        kx, ky = scanned.kx + m * steps[0], scanned.ky + n * steps[1]
        if (m or n) and math.hypot(kx, ky) < reach:
            waves.append(_wave(k0, kx, ky, math.atan2(ky, kx)))
    return waves
