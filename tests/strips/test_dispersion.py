"""Eq. 2.24 against the thesis, a direct sum and exact limits."""

import jax
import numpy as np
import pytest
from scipy.special import j1

from adljax import DesignError, RangeWarning
from adljax.constants import SPEED_OF_LIGHT
from adljax.strips import strip_permittivity

# At this frequency, metres are wavelengths.
TABLE_2_1 = {"period": 0.16, "width": 0.135, "spacing": 0.05, "frequency": SPEED_OF_LIGHT}
THETA = np.radians([0.0, 50.0, 90.0])


def as_printed(period, width, spacing, eps_r, theta):
    """Eqs. 2.24 and 2.25, summed over 400 001 modes."""
    k = 2 * np.pi * np.sqrt(eps_r)
    index = np.arange(-200_000, 200_001)
    kx = k * np.sin(theta) + 2 * np.pi * index / period + 1e-9
    kz = -1j * np.sqrt(kx**2 - k**2 + 0j)
    terms = kz * (j1(kx * width / 2) / kx) ** 2
    phase = k * np.cos(theta) * spacing
    cosine = terms[index == 0][0] / terms[index != 0].sum() * 1j * np.sin(phase) + np.cos(phase)
    return ((np.arccos(cosine) / spacing) ** 2 + (k * np.sin(theta)) ** 2).real / (2 * np.pi) ** 2


@pytest.mark.parametrize("eps_r", [1.0, 2.2])
def test_table_2_1_and_the_host_at_grazing(eps_r):
    broadside, oblique, grazing = strip_permittivity(**TABLE_2_1, eps_r=eps_r, theta=THETA)
    assert broadside > oblique > eps_r
    assert grazing == pytest.approx(eps_r, abs=1e-12)
    if eps_r == 1:
        assert broadside == pytest.approx(3.98, abs=0.005)  # to the digits given


@pytest.mark.parametrize("seed", range(4))
def test_matches_a_direct_sum(seed):
    rng = np.random.default_rng(seed)
    period, fill, spacing, eps_r = rng.uniform([0.02, 0.1, 0.01, 1], [0.1, 0.97, 0.05, 4])
    sizes = {"period": period, "width": fill * period, "spacing": spacing, "eps_r": eps_r}
    ours = strip_permittivity(**sizes, frequency=SPEED_OF_LIGHT, theta=THETA)
    # The direct sum drops a tail of about 1/M.
    assert ours[:2] == pytest.approx([as_printed(**sizes, theta=x) for x in THETA[:2]], rel=2e-5)


def test_narrow_strips_are_isolated_dipoles():
    """A lone strip of width l has the polarisability ε π l²/4."""
    period, width, spacing = 0.01, 2e-4, 0.01
    eps = strip_permittivity(
        period=period, width=width, spacing=spacing, frequency=1e6, theta=THETA
    )
    # The neighbours add (πl/d)²/24 = 2e-4.
    assert eps[0] - 1 == pytest.approx(np.pi * width**2 / 4 / (period * spacing), rel=5e-4)


def test_gradient_holds_from_broadside_to_grazing():
    def eps(width):
        return strip_permittivity(**{**TABLE_2_1, "width": width}, theta=THETA)

    step = 1e-6
    expected = np.array(eps(0.135 + step) - eps(0.135 - step)) / (2 * step)
    assert np.array(jax.jacrev(eps)(0.135)) == pytest.approx(expected, rel=1e-6, abs=1e-8)


def test_a_stop_band_warns_and_gives_nan():
    with pytest.warns(RangeWarning, match="Stop band"):
        eps = strip_permittivity(**{**TABLE_2_1, "spacing": 0.4}, theta=THETA)
    assert np.isnan(eps[0]) and eps[2] == pytest.approx(1)


@pytest.mark.parametrize(
    "change", [{"width": 0.2}, {"spacing": 0.0}, {"eps_r": 0.5}, {"theta": 45}, {"period": "1 mm"}]
)
def test_bad_input_is_named(change):
    with pytest.raises(DesignError, match=next(iter(change))):
        strip_permittivity(**{**TABLE_2_1, **change})
