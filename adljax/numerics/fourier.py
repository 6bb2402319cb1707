"""Trigonometric interpolation on nodes that nest."""

from typing import NamedTuple

import numpy as np

from adljax.numerics.types import Reals


class FourierAxis(NamedTuple):
    """A Fourier series in an angle, up to the harmonic `degree`. Unless `is_skew` it has no sines.

    A cosine series in α is a Chebyshev series in cos α.
    """

    degree: int
    is_skew: bool = False

    @property
    def nodes(self) -> Reals:
        """The angles that are sampled. Every second node of twice the degree is one of these."""
        count = 2 * self.degree if self.is_skew else self.degree + 1
        return np.pi * np.arange(count) / max(self.degree, 1)

    @property
    def harmonics(self) -> Reals:
        """That of each function: the cosines, and then the sines."""
        sines = np.arange(1, self.degree if self.is_skew else 1)
        return np.append(np.arange(self.degree + 1.0), sines)

    def functions(self, angle: Reals) -> Reals:
        """Each function at a list of angles."""
        is_sine = np.arange(len(self.harmonics)) > self.degree
        functions: Reals = np.cos(angle[:, None] * self.harmonics - is_sine * np.pi / 2)
        return functions
