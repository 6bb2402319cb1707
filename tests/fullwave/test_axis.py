"""The weights that stand for a sum over Floquet modes, against that sum."""

import numpy as np
import pytest
from scipy import special

from adljax.fullwave.bessel_sums import StripPair, Sums, bessel


def test_bessel_matches_scipy():
    x = np.concatenate([-np.geomspace(1e-12, 1e4, 99), np.geomspace(1e-12, 1e4, 99)])
    np.testing.assert_allclose(bessel(20, x), special.jv(np.arange(21)[:, None], x), atol=1e-12)


@pytest.mark.parametrize("offset", [0.13, -0.5])
@pytest.mark.parametrize(
    ("pair", "distance"),
    [
        (StripPair(0.95, 0.95, 0.0), 0.0),
        (StripPair(0.1, 0.1, 0.0), 0.0),
        (StripPair(0.9, 0.6, 0.37), 0.02),
    ],
)
def test_weights_match_a_direct_sum(pair, distance, offset):
    def kernel(k):
        return np.exp(-2 * np.pi * distance * np.hypot(k, 0.7)) / np.hypot(k, 0.7)

    def direct(modes):
        index = np.arange(-modes, modes + 1)
        k = offset + index
        first, second = (bessel(5, np.pi * size * k) for size in pair[:2])
        return first * kernel(k) * np.exp(2j * np.pi * index * pair.shift) @ second.T

    sums = Sums({pair}, 5, 1, distance or 1.0)
    result = sums.at(offset)[pair] @ kernel(sums.wavenumbers(offset))
    # The direct sum converges as 1/modes, and is extrapolated. Its largest terms are near 1.
    np.testing.assert_allclose(result, 2 * direct(40000) - direct(20000), atol=2e-5)
