"""Stacks alone, against reference values, exact limits, energy and reciprocity."""

import numpy as np
import pytest
import tmm

from adljax import Dielectric, Ground, Patches, Stack, fullwave, gap_voltages
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.design.resolved import flatten
from adljax.fullwave.stack import solve_stack
from adljax.fullwave.structure import structure
from tests import reference

MM = 1e-3


def random_layers(seed, tan_delta=0.0):
    rng = np.random.default_rng(seed)
    layers = [Dielectric(0.2 * MM, 2.0, tan_delta)]
    for _ in range(3):
        layers.append(Patches(rng.uniform(0.1, 1.6) * MM, 2 * MM, rng.uniform()))
        layers.append(Dielectric(rng.uniform(0.2, 1.0) * MM, rng.uniform(1, 6), tan_delta))
    return layers


def values(result):
    return np.array([*result.reflection, *result.transmission])


def power(fields, theta):
    """The outgoing share of each incident polarisation's power, cross-polar waves included."""
    admittance = np.array([np.cos(theta), 1 / np.cos(theta)])
    waves = np.abs(fields.reflection) ** 2 + np.abs(fields.transmission) ** 2
    return admittance @ waves / admittance


@pytest.mark.parametrize("name", reference.STACKS)
def test_reference_stacks(name):
    result = fullwave.scattering(
        reference.design(name), *reference.points(name), paired=True, estimate_error=False, jobs=1
    )
    tm = reference.column(name, "pol") == "tm"
    for key in ("reflection", "transmission"):
        pair = getattr(result, key)
        # The accuracy that the default order promises.
        assert np.abs(np.where(tm, pair.tm, pair.te) - reference.column(name, key)).max() < 0.002


@pytest.mark.parametrize("seed", range(4))
def test_energy_is_conserved_and_loss_absorbs(seed):
    ground = [Ground()] * (seed % 2)
    lossless, lossy = (
        solve_stack(
            structure(flatten(Stack(random_layers(seed, loss) + ground))), 5, 20e9, 0.9, 0.4 * seed
        )
        for loss in (0.0, 0.02)
    )
    # Galerkin's method conserves energy at any order, so only rounding is left.
    np.testing.assert_allclose(power(lossless, 0.9), 1, atol=1e-9)
    assert np.all(power(lossy, 0.9) < 0.999)


@pytest.mark.parametrize("seed", range(2))
def test_transmission_is_reciprocal(seed):
    layers = random_layers(seed, 0.02)
    forward = fullwave.scattering(Stack(layers), 25e9, 0.8, 0.5)
    back = fullwave.scattering(Stack(layers[::-1]), 25e9, 0.8, 0.5 + np.pi)
    # The two ways differ by the window of the far sums.
    np.testing.assert_allclose(forward.transmission, back.transmission, atol=1e-5)


def test_lossy_dielectrics_match_tmm():
    media = [(1.3 * MM, 4.0, 0.05), (2 * MM, 1.5, 0.0), (0.4 * MM, 10.0, 0.01)]
    bare = [Dielectric(*x) for x in media]
    indices = [1, *(np.sqrt(eps * (1 + 1j * loss)) for _, eps, loss in media), 1]
    thickness = [np.inf, *(x[0] for x in media), np.inf]
    s, p = (tmm.coh_tmm(x, indices, thickness, 0.7, SPEED_OF_LIGHT / 20e9) for x in "sp")
    expected = np.conj([s["r"], -p["r"], s["t"], p["t"]])
    np.testing.assert_allclose(values(fullwave.scattering(Stack(bare), 20e9, 0.7)), expected)
    # Patches of 1/50 period scatter as the cube of their size.
    specks = Stack([bare[0], Patches(1.96 * MM, 2 * MM), *bare[1:]])
    np.testing.assert_allclose(values(fullwave.scattering(specks, 20e9, 0.7)), expected, atol=2e-5)


def test_small_patches_have_the_polarisability_of_a_square():
    period, side, frequency = 2 * MM, 0.2 * MM, 1e9
    result = fullwave.scattering(Stack([Patches(period - side, period)]), frequency, order=9)
    polarisability = -result.reflection.te.imag * period**2 * SPEED_OF_LIGHT / (np.pi * frequency)
    # A square plate has 1.04 side³, known to three digits; a disc of its area has 0.96 side³.
    assert polarisability / side**3 == pytest.approx(1.04, abs=0.005)


def test_convergence_and_its_estimate():
    stack, point = reference.design("shift-quarter"), (14e9, 1.0, 0.3)
    best = values(fullwave.scattering(stack, *point, order=15, estimate_error=False))
    results = [fullwave.scattering(stack, *point, order=order) for order in (5, 7, 9)]
    errors = np.array([np.abs(values(x) - best).max() for x in results])
    assert np.all(errors[1:] < errors[:-1] / 2)
    assert np.all(errors < [x.error for x in results])
    assert results[1].error == pytest.approx(np.abs(values(results[1]) - values(results[0])).max())


def test_exact_grazing_is_the_limit_of_its_neighbours():
    stack = Stack([Patches(1 * MM, 10 * MM), Dielectric(2 * MM), Patches(2 * MM, 10 * MM, 0.3)])
    onset = SPEED_OF_LIGHT / (10 * MM)
    result = values(fullwave.scattering(stack, onset * np.array([1, 1 - 1e-10, 1 + 1e-10])))
    # S moves as the square root of the distance from a grating lobe's onset.
    np.testing.assert_allclose(result[:, 1:], result[:, [0, 0]], atol=1e-3)
    grazing = fullwave.scattering(stack, 10e9, np.pi / 2)
    assert grazing.reflection.te == pytest.approx(-1, abs=1e-4)


def test_a_ground_reflects_minus_one():
    result = fullwave.scattering(Stack([Ground()]), 10e9, 0.5)
    np.testing.assert_allclose(values(result), [-1, -1, 0, 0], atol=1e-12)


def test_the_lowest_frequency_is_still_a_capacitor():
    frequency = np.array([1.6e5, 1e7])
    result = fullwave.scattering(reference.design("shift-none"), frequency, 1.0, 0.3)
    slopes = np.array(result.reflection).imag / frequency
    # Dispersion is of order (k d)² = 2e-7; the rest allows for rounding in the loop currents.
    np.testing.assert_allclose(slopes[:, 0], slopes[:, 1], rtol=1e-3)


def test_a_sheet_radiates_its_current():
    fields = solve_stack(structure(flatten(Stack([Patches(0.3 * MM, 2 * MM)]))), 5, 20e9, 0.0, 0.0)
    expected = -FREE_SPACE_IMPEDANCE / 2 * fields.current[0]
    np.testing.assert_allclose(fields.reflection, expected, atol=1e-12)


def test_gap_voltage_follows_faradays_law():
    position = np.linspace(-0.6, 0.6, 7) * MM
    sheet = Stack([Patches(0.1 * MM, 2 * MM)])

    def voltages(theta):
        """Axes: incident polarisation, gap, sheet, position from the middle of a patch."""
        from_crossing = 0.5 + position / (2 * MM)
        return np.array(gap_voltages(sheet, 1e9, theta, position=from_crossing, model="fullwave"))

    normal = voltages(0.0)
    # Between two conductors the static voltage is the same all along the gap; the ripple is that
    # of the truncated basis.
    expected = 2 * MM * fullwave.scattering(sheet, 1e9).transmission.te
    np.testing.assert_allclose(normal[0, 0, 0], expected, rtol=1e-3)
    np.testing.assert_allclose(normal[1, 1, 0], expected, rtol=1e-3)
    assert np.abs(normal[0, 1]).max() < 1e-9 * MM
    # Obliquely, TE has flux through the sheet. Half of it passes the gaps along y, so their
    # voltage changes along them by ω times that: k_x d²/2 in a period.
    kx = 2 * np.pi * 1e9 / SPEED_OF_LIGHT * np.sin(1.0)
    slope = np.polyfit(position, voltages(1.0)[0, 1, 0], 1)[0]
    assert abs(slope) == pytest.approx(kx * 2 * MM / 2, rel=0.15)  # the crossings take a share
