import jax
import numpy as np
import pytest
from scipy import special

from adljax import reflection_coefficient, vswr
from adljax.numerics.special import bessel_012, sinc

X = np.concatenate([[1e-12, 1e-8, 9e-4, 0.099, 0.101], np.geomspace(0.2, 3e3, 60)])


def test_bessel_functions_and_slopes_match_scipy():
    values, slopes = jax.jvp(bessel_012, (X,), (np.ones_like(X),))
    expected = [special.j0(X), special.j1(X), special.jv(2, X) / X]
    np.testing.assert_allclose(values, expected, atol=1e-13)
    expected = [-special.j1(X), special.jvp(1, X), (special.jvp(2, X) - expected[2]) / X]
    np.testing.assert_allclose(slopes, expected, atol=1e-11)


def test_complex_arguments_are_refused():
    with pytest.raises(TypeError, match="real arguments"):
        bessel_012(np.array(1j))


def test_the_slope_of_sinc_near_zero():
    assert jax.grad(sinc)(1e-8) == pytest.approx(-1e-8 / 3, rel=1e-12)


def test_vswr():
    np.testing.assert_allclose(vswr([140, 35, 70 + 70j, 1e-9], 70), [2, 2, (3 + 5**0.5) / 2, 7e10])
    assert reflection_coefficient(140, 70) == pytest.approx(1 / 3)
    assert np.isfinite(vswr(50j, 70))
    assert np.isfinite(jax.grad(vswr)(70.0, 70.0))
