"""Full wave less the closed form, interpolated between the points at which both were run."""

import math
from typing import cast

import numpy as np
from jaxtyping import Array
from scipy.interpolate import RBFInterpolator

from adljax.numerics.types import Reals
from optim.core.criteria import Figures
from optim.core.domain import Domain


class Difference:
    """The correction for one domain, from the `difference` at the points `unit`.

    It has `others` figures besides Γ. Those that the difference lacks are not corrected.
    """

    def __init__(self, domain: Domain, unit: Reals, difference: Figures, others: int) -> None:
        self._domain, self._channels = domain, difference.reflection.shape[-1]
        places = self._places(*domain.at(unit))
        self._varies = np.ptp(places, axis=0) > 1e-9
        self._varies[3] &= domain.azimuth > math.pi / 2  # mirror symmetry leaves no term in u v
        reflection, known = difference
        unknown = np.zeros((len(unit), others - known.shape[1]))
        self._values = np.hstack([reflection.real, reflection.imag, known, unknown])
        self._spline = None
        if self._varies.any():
            self._spline = RBFInterpolator(
                places[:, self._varies], self._values, kernel="cubic", smoothing=1e-8
            )

    def _places(self, frequency: Reals, theta: Reals, phi: Reals) -> Reals:
        """Reciprocity makes the figures even in the direction, so u², v² and u v describe it."""
        domain = self._domain
        low, high = domain.band
        u = np.sin(theta) * np.cos(phi) / (math.sin(domain.scan.h_plane) or 1)
        v = np.sin(theta) * np.sin(phi) / (math.sin(domain.scan.e_plane) or 1)
        # The band is stretched, so that its samples lie about as far apart as those of the scan.
        along = (3 + 4 * domain.width) * (frequency - low) / (high - low or 1)
        return np.stack([along, u * u, v * v, u * v], axis=-1).reshape(-1, 4)

    def __call__(self, frequency: Reals, theta: Reals, phi: Reals) -> Figures:
        places = self._places(frequency, theta, phi)[:, self._varies]
        values = self._spline(places) if self._spline else self._values[[0] * len(places)]
        ends = [self._channels, 2 * self._channels]
        real, imaginary, others = np.split(values.reshape(*theta.shape, -1), ends, axis=-1)
        return Figures(cast(Array, real + 1j * imaginary), cast(Array, others))
