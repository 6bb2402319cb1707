"""The source's waveform."""

from typing import NamedTuple

import numpy as np

DELAY = 3.2  # from the start to the peak, in widths


class Pulse(NamedTuple):
    """A carrier under a Gaussian. At the ends of its band, its spectrum is 15 dB under the peak."""

    low_ghz: float
    high_ghz: float

    @property
    def width(self) -> float:
        """The time in ns in which the envelope falls from its peak to 1/e."""
        return 2.6 / (np.pi * (self.high_ghz - self.low_ghz))

    @property
    def duration(self) -> float:
        """The time in ns by which the pulse is over."""
        return 2 * DELAY * self.width

    @property
    def sample_interval(self) -> float:
        """The time in ns between samples that hold all of its spectrum."""
        return 1 / (4.5 * self.high_ghz)

    def voltage(self, time: np.ndarray) -> np.ndarray:
        """The complex waveform at `time` (ns). Its real part is a sine, and so has no mean."""
        from_peak = time - DELAY * self.width
        carrier_ghz = (self.low_ghz + self.high_ghz) / 2
        envelope = np.exp(-((from_peak / self.width) ** 2))
        return -1j * envelope * np.exp(2j * np.pi * carrier_ghz * from_peak)
