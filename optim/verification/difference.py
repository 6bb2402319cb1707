"""Full wave less the closed form, interpolated between the points at which both were run."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from jaxtyping import Array
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from adljax.design.imported import distances
from adljax.numerics.types import Reals
from optim.search.criteria import Figures
from optim.search.domain import Domain

_SUPERSEDED = 0.12  # a sample this near to a fresh one, in `_places`, makes way for it


def _places(domain: Domain, points: Sequence[Reals]) -> Reals:
    """Reciprocity makes the figures even in the direction, so u², v² and u v describe it."""
    (low, high), (frequency, theta, phi) = domain.band, points
    u = np.sin(theta) * np.cos(phi) / (math.sin(domain.scan.h_plane) or 1)
    v = np.sin(theta) * np.sin(phi) / (math.sin(domain.scan.e_plane) or 1)
    # The band is stretched, so that its samples lie about as far apart as those of the scan.
    along = (3 + 4 * domain.width) * (frequency - low) / (high - low or 1)
    if domain.listed:  # nothing is known between them, so each has a line of its own
        line = distances(domain.listed, theta, phi).argmin(axis=-1)
        return np.stack([along, line, 0 * u, 0 * v], axis=-1).reshape(-1, 4)
    if domain.is_whole_turn:
        return np.stack([along, u, v, 0 * u], axis=-1).reshape(-1, 4)
    is_skew = domain.azimuth > math.pi / 2  # mirror symmetry leaves no term in u v
    return np.stack([along, u * u, v * v, is_skew * u * v], axis=-1).reshape(-1, 4)


class _Samples(NamedTuple):
    """`values` at `places`, along the first axis."""

    places: Reals
    values: Reals

    def nearby(self, places: Reals) -> Reals:
        """A mean of the values, weighted by nearness. It needs only a few, anywhere."""
        weights = 1 / (cdist(places, self.places) ** 4 + 1e-24)
        return np.tensordot(weights / weights.sum(axis=1, keepdims=True), self.values, 1)

    def superseded_by(self, fresh: "_Samples") -> "_Samples":
        stays = cdist(self.places, fresh.places).min(axis=1) > _SUPERSEDED
        return _Samples(*(np.concatenate([x[stays], y]) for x, y in zip(self, fresh, strict=True)))


def _as_reals(figures: Figures) -> Reals:
    """The figures of a list of points, side by side on the second axis."""
    reflection, others = figures
    return np.concatenate([reflection.real, reflection.imag, others], axis=1)


class Difference:
    """The correction for one domain, of so many `channels`.

    Its samples were taken at the free values `origin`. With `slopes`, it follows other values to
    first order.
    """

    def __init__(
        self,
        domain: Domain,
        channels: int,
        samples: _Samples,
        origin: Reals | None = None,
        slopes: _Samples | None = None,
    ) -> None:
        self._domain, self._channels, self._samples = domain, channels, samples
        self._origin, self._slopes = origin, slopes
        self._varies, self._spline = np.ptp(samples.places, axis=0) > 1e-9, None
        if self._varies.any():
            self._spline = RBFInterpolator(
                samples.places[:, self._varies], samples.values, kernel="cubic", smoothing=1e-8
            )

    @classmethod
    def of(cls, domain: Domain, unit: Reals, difference: Figures) -> "Difference":
        """From the `difference` at the points `unit`."""
        samples = _Samples(_places(domain, domain.at(unit)), _as_reals(difference))
        return cls(domain, difference.reflection.shape[1], samples)

    def _drift(self, places: Reals, free: Reals | None) -> Reals | float:
        if free is None or self._origin is None or self._slopes is None:
            return 0.0
        return self._slopes._replace(values=self._slopes.values @ (free - self._origin)).nearby(
            places
        )

    def _values(self, places: Reals, free: Reals | None) -> Reals:
        first = self._samples.values[[0] * len(places)]
        values: Reals = self._spline(places[:, self._varies]) if self._spline else first
        return values + self._drift(places, free)

    def _as_figures(self, values: Reals, shape: tuple[int, ...]) -> Figures:
        real, imaginary, others = np.split(values, [self._channels, 2 * self._channels], axis=1)
        shaped = (x.reshape(shape + x.shape[1:]) for x in (real + 1j * imaginary, others))
        return Figures(*cast(Sequence[Array], shaped))

    def at(self, points: Sequence[Reals], free: Reals | None) -> Figures:
        """The correction at frequency, theta and phi, and at these free values."""
        return self._as_figures(self._values(_places(self._domain, points), free), points[0].shape)

    def slopes(self, points: Sequence[Reals]) -> Figures | None:
        """Its slopes in the free values, on a new last axis."""
        if self._slopes is None:
            return None
        return self._as_figures(self._slopes.nearby(_places(self._domain, points)), points[0].shape)

    def measured(
        self, free: Reals, unit: Reals, difference: Figures, slopes: Figures
    ) -> "Difference":
        """The correction at other free values, where it is known with its slopes at a few points.

        The old samples are carried there by the old slopes, and by what those missed nearby.
        """
        places = _places(self._domain, self._domain.at(unit))
        fresh, fresh_slopes = (_Samples(places, _as_reals(x)) for x in (difference, slopes))
        missed = _Samples(places, fresh.values - self._values(places, free))
        old_places, old = self._samples
        carried = _Samples(
            old_places, old + self._drift(old_places, free) + missed.nearby(old_places)
        )
        if self._slopes is not None:
            fresh_slopes = self._slopes.superseded_by(fresh_slopes)
        samples = carried.superseded_by(fresh)
        return Difference(self._domain, self._channels, samples, free, fresh_slopes)

    def with_slopes_of(self, earlier: "Difference", free: Reals) -> "Difference":
        """These samples, which were taken at the values `free`, with an earlier one's slopes."""
        return Difference(self._domain, self._channels, self._samples, free, earlier._slopes)
