"""The band and the scan cone, as a unit cube."""

import math
from typing import NamedTuple

import numpy as np


class Domain(NamedTuple):
    """Frequencies in `band`, angles up to `scan`, and azimuths up to `azimuth`.

    Mirror symmetry makes a quarter of the cone enough for the closed form.
    """

    band: tuple[float, float]
    scan: float
    azimuth: float

    def at(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Frequency, theta and phi of coordinates on the last axis."""
        low, high = self.band
        along, outward, around = np.moveaxis(unit, -1, 0)
        return low + (high - low) * along, self.scan * outward, self.azimuth * around

    @property
    def width(self) -> float:
        """The band's width as a share of its top; sample counts grow with it."""
        return 1 - self.band[0] / self.band[1]

    def axes(self, frequencies: int, angles: int, azimuths: int) -> list[np.ndarray]:
        """Coordinates along each axis; one, where the domain has no extent.

        Angles crowd toward the cone's edge, where the figures change fastest.
        """
        if self.azimuth > math.pi / 2:
            azimuths = 2 * azimuths - 1
        extents = (self.width, self.scan, self.scan * self.azimuth)
        counts = (frequencies, angles, azimuths)
        along, outward, around = (
            np.linspace(0, 1, count if extent else 1)
            for count, extent in zip(counts, extents, strict=True)
        )
        return [along, outward * (1.6 - 0.6 * outward), around]

    def samples(self, frequencies: int, angles: int, azimuths: int) -> np.ndarray:
        """A table of frequencies by directions, with broadside once."""
        grid = np.stack(np.meshgrid(*self.axes(frequencies, angles, azimuths), indexing="ij"), -1)
        return np.hstack([grid[:, 0, :1], grid[:, 1:].reshape(len(grid), -1, 3)])
