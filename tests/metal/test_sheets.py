"""Thick, lossy and rough metal in stacks and single antennas, in both models."""

import functools

import jax
import numpy as np
import pytest
from scipy import special

import adljax as adl
from adljax import fullwave
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fullwave import gaps
from adljax.lines import face
from tests import hardware
from tests.gradients import assert_gradient_matches

COPPER = 58e6
THETA = np.radians([0, 55, 55])
in_full_wave = functools.partial(fullwave.scattering, jobs=1, estimate_error=False)
BOTH_MODELS = pytest.mark.parametrize(
    "solve", [adl.scattering, in_full_wave], ids=["closed", "full"]
)


def absorbed(waves):
    return 1 - np.abs(waves.reflection) ** 2 - np.abs(waves.transmission) ** 2


def random_layers(seed, conductivity=None):
    rng = np.random.default_rng(seed)

    def sheet():
        gap = rng.uniform(0.1e-3, 0.7e-3)
        metal = {"metal_thickness": rng.uniform(0.02, 0.5) * gap, "fill": rng.uniform(1, 4)}
        return adl.Patches(gap, 2e-3, rng.choice([0, 0.5]), conductivity=conductivity, **metal)

    def dielectric():
        return adl.Dielectric(rng.uniform(0.3e-3, 1e-3), rng.uniform(1, 4))

    return [dielectric(), sheet(), dielectric(), sheet()]


@pytest.mark.parametrize("name", hardware.STACKS)
def test_thick_sheets_match_finite_elements(name):
    normal, te, tm = hardware.stack_errors(name, adl.scattering)
    assert max(normal, tm) < 0.007
    assert te < 0.015
    assert max(hardware.stack_errors(name, in_full_wave)) < 0.004


@pytest.mark.parametrize("seed", range(4))
def test_the_two_models_agree_on_random_thick_stacks(seed):
    stack = adl.Stack(random_layers(seed))
    closed, full = adl.scattering(stack, 10e9, THETA), in_full_wave(stack, 10e9, THETA)
    te, tm = np.abs(np.subtract(closed, full[:2])).max(axis=0)
    assert max(te[0], *tm) < 0.007
    assert te[1] < 0.015


@BOTH_MODELS
@pytest.mark.parametrize("seed", range(3))
def test_thick_metal_keeps_energy_and_loss_keeps_reciprocity(solve, seed):
    assert np.abs(absorbed(solve(adl.Stack(random_layers(seed)), 10e9, THETA))).max() < 1e-10
    layers = random_layers(seed, conductivity=1e6)
    front, back = (solve(adl.Stack(x), 10e9, THETA) for x in (layers, layers[::-1]))
    np.testing.assert_allclose(front.transmission, back.transmission, atol=1e-9)
    assert absorbed(front).min() > 1e-4


@BOTH_MODELS
def test_metal_of_no_thickness_is_a_thin_sheet(solve):
    thin, thick = (
        solve(adl.Stack([adl.Patches(0.2e-3, 2e-3, **metal)]), 10e9, THETA)
        for metal in ({}, {"metal_thickness": 0.0, "fill": 9.0})
    )
    np.testing.assert_allclose(thick[:2], thin[:2], atol=1e-12)


def test_a_deep_gap_has_the_capacitance_of_conformal_mapping():
    # Two mouths of a deep slit add (2/π)(1 − ln(8/π)) to the plates' ε t/w, beside a thin slit.
    fringe = 2 / np.pi * (1 - np.log(8 / np.pi))
    assert gaps.thick_energy(3.0, 1.0, 2.0) == pytest.approx(3 + fringe, abs=2e-4)


def test_the_share_of_the_slot_planes_sheet_is_its_integral():
    u = np.linspace(0, 2000, 400_001)
    fade = 2 / np.pi / np.sqrt(1 + u**2 / 4)
    tail = 4 / np.pi**2 / u[-1]
    galerkin, axial = (np.trapezoid(special.j0(u) ** n * fade, u) for n in (2, 1))
    assert pytest.approx(galerkin + tail, rel=1e-5) == face._GALERKIN_SHARE
    assert pytest.approx(axial, rel=1e-4) == face._AXIAL_SHARE


@pytest.mark.parametrize(
    ("frequency", "period", "gap", "thickness"),
    [(10e9, 2e-3, 0.1e-3, 70e-6), (10e9, 2e-3, 0.6e-3, 35e-6), (300e9, 95e-6, 10e-6, 2e-6)],
)
def test_the_two_models_agree_on_a_sheets_loss(frequency, period, gap, thickness):
    sheet = adl.Patches(gap, period, metal_thickness=thickness, conductivity=COPPER)
    closed, full = (
        absorbed(solve(adl.Stack([sheet]), frequency, THETA))
        for solve in (adl.scattering, in_full_wave)
    )
    np.testing.assert_allclose(closed, full, rtol=0.1)


@pytest.mark.long
@BOTH_MODELS
@pytest.mark.parametrize("name", ["copper-10-ghz", "copper-300-ghz"])
def test_a_sheets_loss_matches_finite_elements(solve, name):
    assert hardware.loss_errors(name, solve).max() < 0.25


@BOTH_MODELS
@pytest.mark.parametrize(("roughness", "factor"), [(0.0, 1.0), (1.0, 1.605), (100.0, 2.0)])
def test_a_rough_ground_loses_as_hammerstad_says(solve, roughness, factor):
    k0 = wavenumber(10e9)
    depth = np.sqrt(2 / (k0 * FREE_SPACE_IMPEDANCE * COPPER))
    ground = adl.Ground(conductivity=COPPER, roughness=roughness * depth)
    waves = solve(adl.Stack([adl.Dielectric(1e-3), ground]), 10e9, THETA)
    assert absorbed(waves)[0, 0] == pytest.approx(factor * 2 * k0 * depth, rel=1e-3)


@pytest.mark.long
def test_gradients_in_thickness_fill_and_loss_match_finite_differences():
    metal = {"metal_thickness": 30e-6, "conductivity": 1e6, "roughness": 3e-6}
    stack = adl.Stack(
        [
            adl.Patches(0.15e-3, 2e-3, fill=3.0, fill_tan_delta=0.02, **metal),
            adl.Dielectric(30e-6, 2.5, 0.01),
            adl.Ground(conductivity=1e6, roughness=2e-6),
        ]
    )

    def figure(stack):
        te, tm = adl.scattering(stack, 30e9, 0.8, model="classic").reflection
        return abs(te + 0.5j * tm)

    both = jax.jit(jax.value_and_grad(figure))
    assert_gradient_matches(lambda x: both(x)[0], both(stack)[1], stack)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::adljax.RangeWarning")
def test_a_thick_single_slot_acts_as_a_narrower_thin_one():
    def antenna(width, thickness):
        slots = adl.Slots(length=14e-3, slot_width=width, feed_gap=1e-3, metal_thickness=thickness)
        return adl.slot_response(adl.Design(slots), np.array([8e9, 10e9, 12e9]))

    # In air, a slit's capacitance goes as −(2/π) ln w, and so does its inverse inductance.
    narrower = 0.2e-3 * np.exp(-np.pi / 2 * gaps.thick_energy(0.35, 1.0, 2.0).real)
    thick, same, thin = antenna(0.2e-3, 70e-6), antenna(narrower, 0.0), antenna(0.2e-3, 0.0)
    change = np.abs(1 / thick.impedance - 1 / thin.impedance)
    assert (np.abs(1 / thick.impedance - 1 / same.impedance) < 0.05 * change.max()).all()
    np.testing.assert_allclose(thick.forward + thick.backward, 1, atol=1e-4)


@pytest.mark.parametrize(
    ("metal", "words"),
    [
        ({"metal_thickness": 0.2e-3}, "Thick metal: layers[0].metal_thickness = 0.2 mm"),
        ({"metal_thickness": 1e-6, "conductivity": COPPER}, "under 2 skin depths at 10 GHz"),
    ],
)
def test_metal_out_of_range_warns_in_both_models(metal, words):
    stack = adl.Stack([adl.Patches(0.1e-3, 2e-3, **metal)])
    assert words in adl.range_warnings(stack, 10e9)[0]
    with pytest.warns(adl.RangeWarning, match="metal_thickness"):
        in_full_wave(stack, 10e9)
