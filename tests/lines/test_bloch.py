"""The effective permittivity of endless and finite slabs."""

import jax
import numpy as np
import pytest

import adljax
from adljax import DesignError, Dielectric, Ground, Patches, Slab, Stack
from adljax import effective_permittivity as permittivity
from adljax.constants import SPEED_OF_LIGHT, wavenumber

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")
THETA = np.radians([0.0, 50.0, 90.0])


def slab(period, gap, spacing, eps_r=1.0, tan_delta=0.0, stagger=None):
    return Slab([Dielectric(spacing, eps_r, tan_delta), Patches(gap, period)], stagger=stagger)


def appendix_b(period, gap, spacing, eps, frequency, theta, stagger=0.0):
    """Eqs. 4.4, 4.5, B.1 and B.2, summed directly; TE and TM."""
    m, k0 = np.arange(1, 100_000), wavenumber(frequency)
    fall = np.exp(-2 * np.pi * m * spacing / period)
    coupling = (1 + fall**2 - 2 * fall * np.cos(2 * np.pi * m * stagger)) / (1 - fall**2)
    capacitance = 2 * period / np.pi * (np.sinc(m * gap / period) ** 2 / m * coupling).sum()
    k_rho_squared = eps.real * np.sin(theta) ** 2
    kz = k0 * np.sqrt(eps - k_rho_squared + 0j)
    te = k0**2 * capacitance * (eps - k_rho_squared / 2) * spacing * np.sinc(kz * spacing / np.pi)
    tm = capacitance * kz * np.sin(kz * spacing)
    phase = np.arccos(np.cos(kz * spacing) - np.array([te, tm]) / 2)
    return (phase / (k0 * spacing)) ** 2 + k_rho_squared


# Period, gap, spacing and host; the frequency; and the permittivity that Syed 2015 prints.
THESIS = {
    "Section 4.5.1": ((2e-3, 0.3e-3, 0.26e-3, 1.0), 10e9, 10),
    "Section 4.5.1 with a gap of 0.1 mm": ((2e-3, 0.1e-3, 0.26e-3, 1.0), 10e9, 10),
    "Section 5.3.2": ((2.35e-3, 0.31e-3, 0.355e-3, 3.66), 10e9, 20),
    "Table 6.1": ((95e-6, 10e-6, 5e-6, 4.0), 300e9, 32),
    "Table 7.1": ((1 / 11, 1 / 111, 1 / 158, 1.0), SPEED_OF_LIGHT, 8.4),
    "Table 7.2, slab 1": ((1.862e-3, 0.19e-3, 0.127e-3, 2.2), 10e9, 16.5),
    "Table 7.2, slab 2": ((1.862e-3, 0.2e-3, 0.333e-3, 1.0), 10e9, 5.5),
    "Table 7.2, slab 3": ((1.862e-3, 0.4e-3, 2e-3, 1.0), 10e9, 1.72),
}
# The thesis's own equations, summed directly, miss these two figures as well.
NOT_FROM_ITS_EQUATIONS = {
    "Section 4.5.1": "The printed gap of 0.3 mm gives 5.14. It seems a misprint for 0.1 mm.",
    "Table 7.2, slab 1": "The printed sizes give 17.7, which is 7% over the printed 16.5.",
}
LARGEST_MISS = {"Section 4.5.1": 0.49, "Table 7.2, slab 1": 0.08}


def thesis_case(name):
    reason = NOT_FROM_ITS_EQUATIONS.get(name)
    expected = pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)
    return pytest.param(name, marks=[expected] if reason else [])


@pytest.mark.parametrize("name", [thesis_case(name) for name in THESIS])
def test_the_slabs_of_the_thesis_have_its_printed_permittivity(name):
    sizes, frequency, printed = THESIS[name]
    ours = permittivity(slab(*sizes), frequency, THETA, model="classic").te[0]
    if not abs(complex(ours) / printed - 1) < LARGEST_MISS.get(name, 0.05):
        pytest.fail(f"{ours} against {printed}")  # this fails even where a miss is expected
    # Most of these figures, and of the sizes, are printed to two digits, whose rounding reaches 5%.
    assert complex(ours) == pytest.approx(printed, rel=0.05)


@pytest.mark.parametrize("name", THESIS)
def test_the_slabs_of_the_thesis_follow_its_equations(name):
    (*sizes, host), frequency, _ = THESIS[name]
    te, tm = np.array(permittivity(slab(*sizes, host), frequency, THETA, model="classic"))
    expected = appendix_b(*sizes, complex(host), frequency, THETA)
    assert np.array([te, tm]) == pytest.approx(expected, rel=1e-6)  # the direct sum's tail
    assert tm[0] == pytest.approx(te[0], rel=1e-12)
    assert tm[2] == pytest.approx(host, rel=1e-9)  # a grazing TM wave sees the host


@pytest.mark.parametrize("seed", range(3))
def test_matches_appendix_b(seed):
    rng = np.random.default_rng(seed)
    fill, spacing, eps_r, tan_delta = rng.uniform([0.05, 0.1e-3, 1, 0], [0.6, 1e-3, 4, 0.05])
    sizes = (2e-3, 2e-3 * fill, spacing)
    ours = permittivity(slab(*sizes, eps_r, tan_delta), 9e9, THETA, model="classic")
    expected = appendix_b(*sizes, eps_r * (1 - 1j * tan_delta), 9e9, THETA)
    assert np.array(ours) == pytest.approx(expected, rel=1e-6)  # the direct sum's tail


def test_a_staggered_slab_holds_past_half_a_wave_in_two_repeats():
    sizes = (2e-3, 0.1e-3, 1.5e-3)
    ours = permittivity(slab(*sizes, 4.0, stagger=0.5), 16e9, THETA, model="classic")
    assert 2 * wavenumber(16e9) * 1.5e-3 * ours.te[0].real ** 0.5 > np.pi
    expected = appendix_b(*sizes, 4.0 + 0j, 16e9, THETA, stagger=0.5)
    assert np.array(ours) == pytest.approx(expected, rel=1e-6)


def test_a_thick_finite_slab_tends_to_the_endless_one():
    cell = slab(2e-3, 0.2e-3, 0.4e-3, 2.2)
    endless = permittivity(cell, 12e9, THETA, model="classic")
    finite = permittivity(Stack([Slab(cell.layers, 200)]), 12e9, THETA, model="classic")
    # It is 11 wavelengths thick, so a wrong branch would be 18% off; its two faces make 0.2%.
    assert np.array(finite) == pytest.approx(np.array(endless), rel=5e-3)


def test_gradient_holds_from_broadside_to_grazing():
    def eps(gap):
        return permittivity(slab(2e-3, gap, 0.3e-3), 9e9, THETA, model="classic").tm.real

    step = 1e-9
    expected = np.array(eps(0.2e-3 + step) - eps(0.2e-3 - step)) / (2 * step)
    assert np.array(jax.jacfwd(eps)(0.2e-3)) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_find_slab_fills_in_the_period_and_shared_numbers():
    design = adljax.load("table-7-2")
    sheet = adljax.find_slab(design, "slab2").layers[0]
    assert (sheet.period, sheet.gap) == pytest.approx((1.862e-3, 0.2e-3))
    with pytest.raises(DesignError, match="Did you mean 'slab2'"):
        adljax.find_slab(design, "slab 2")


def test_bad_input_is_named():
    for bad, word in [
        (Dielectric(1e-3), "Slab or a Stack"),
        (Stack([Dielectric(1e-3), Ground()]), "ground"),
        (Stack([Patches(1e-4, 1e-3)]), "no thickness"),
    ]:
        with pytest.raises(DesignError, match=word):
            permittivity(bad, 1e9)
