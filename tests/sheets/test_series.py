"""The closed-form sums and the spectra, against sums taken term by term."""

import jax
import numpy as np
from scipy.special import jv

from adljax import Dielectric, Patches, Stack
from adljax.design.resolved import flatten
from adljax.sheets.series import chebyshev_totals, uniform_total
from adljax.sheets.spectra import HARMONICS, gap_profiles

RATIOS = np.array([0.002, 0.05, 0.3, 0.7, 0.95])
M = np.arange(1.0, 20001.0)


def test_uniform_total():
    direct = (np.sinc(RATIOS[:, None] * M) ** 2 / M).sum(axis=1)
    remainder = 1 / (2 * np.pi * RATIOS * M[-1]) ** 2  # with sin² at its mean of ½
    # The remainder's oscillating part is under 1e-6 for the narrowest gap.
    np.testing.assert_allclose(jax.jit(uniform_total)(RATIOS), direct + remainder, atol=1e-6)


def test_chebyshev_totals_and_the_spectra_that_carry_them():
    orders = np.arange(3)[:, None]
    spectra = 1j**orders * jv(orders, np.pi * RATIOS[:, None, None] * M)
    direct = ((spectra.conj() / M) @ spectra.swapaxes(1, 2)).real
    # Far out, each product of like parity has the mean 1/(π² m r).
    direct += (
        np.array([[1, 0, 1], [0, 1, 0], [1, 0, 1]]) / (np.pi**2 * RATIOS * M[-1])[:, None, None]
    )
    closed = chebyshev_totals(RATIOS) - np.log(RATIOS)[:, None, None] * np.diag([1, 0, 0])
    tolerance = 2e-5  # the remainder's oscillating part, at the narrowest gap
    np.testing.assert_allclose(closed, direct, atol=tolerance)

    shifts = np.linspace(0, 0.9, len(RATIOS))
    pairs = [
        (Patches(r, 1.0, s), Dielectric(1.0, 1.0)) for r, s in zip(RATIOS, shifts, strict=True)
    ]
    profiles = np.asarray(jax.jit(gap_profiles)(flatten(Stack(sum(pairs, ()))).above.layout()))
    np.testing.assert_allclose(
        profiles / HARMONICS @ profiles.swapaxes(1, 2), direct, atol=tolerance
    )
    count = len(HARMONICS[:-3]) // 2
    shifted = spectra[..., :count] * np.exp(2j * np.pi * shifts[:, None, None] * M[:count])
    # The Chebyshev series of the Bessel functions is exact to rounding.
    np.testing.assert_allclose(
        profiles[..., :-3], np.dstack([shifted.real, shifted.imag]), atol=1e-11
    )
