import functools

import jax
import numpy as np
import pytest

import adljax as adl
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.design.parameters import substitute
from tests import direct_sum, dissipation, reference
from tests.designs import random_array
from tests.gradients import assert_gradient_matches

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

# Each model meets one kind of backing here, which halves what is compiled.
MODELS = pytest.mark.parametrize(("model", "walls"), [("classic", False), ("variational", True)])
ON_ONE_WORKER = pytest.mark.xdist_group("array gradients")


def random_point(seed):
    return np.random.default_rng(seed).uniform([3e9, 0, 0], [14e9, np.radians(60), 2 * np.pi])


@pytest.mark.long
@MODELS
def test_the_fast_sum_is_within_a_fifth_of_a_percent_of_the_direct_sum(model, walls):
    # These seeds span slots of 0.009 to 0.33 of the cell, and one to three rings of poles.
    for seed in (0, 1, 6, 9, 14):
        design, point = random_array(seed, walls), random_point(seed)
        fast = adl.array_response(design, *point, model=model).impedance
        assert fast == pytest.approx(direct_sum.impedance(design, *point, model), rel=2e-3)


def lossless(design):
    return adl.with_parameters(design, {x: 0.0 for x in adl.parameters(design) if "tan_delta" in x})


@pytest.mark.long
@MODELS
def test_without_loss_the_beam_carries_all_the_accepted_power(model, walls):
    for seed in range(8):
        design, (_, theta, phi) = random_array(seed, walls), random_point(seed)
        lossy, clean = (
            adl.array_response(x, 9e9, theta, phi, model=model) for x in (design, lossless(design))
        )
        accepted = [
            1 - abs(adl.reflection_coefficient(x.impedance, 70)) ** 2 for x in (lossy, clean)
        ]
        assert 0 < lossy.efficiency < accepted[0]
        assert clean.efficiency == pytest.approx(float(accepted[1]), rel=1e-8)


@MODELS
def test_reciprocity_and_mirror_symmetry(model, walls):
    impedance = [
        adl.array_response(random_array(3, walls), 11e9, 0.8, phi, model=model).impedance
        for phi in (0.5, 0.5 + np.pi, -0.5)
    ]
    np.testing.assert_allclose(impedance, impedance[0], rtol=1e-10)


@pytest.mark.long
def test_accepted_power_is_radiated_or_dissipated():
    design = adl.Design(
        adl.ConnectedSlots(period=9e-3, slot_width=1.5e-3, feed_gap=3e-3),
        above=[
            adl.Dielectric(0.8e-3, 3, 0.03),
            adl.Patches(2e-4, 1.8e-3, conductivity=2e4),
            adl.Dielectric(1e-3, 2, 0.02),
        ],
        below=[adl.Dielectric(3e-3, 2.2, 0.02), adl.Ground(conductivity=2e4)],
        feed=adl.Feed(100),
    )
    point = (9e9, 0.7, 0.6)
    response = adl.array_response(design, *point, model="classic")
    radiated = response.efficiency * abs(response.impedance + 100) ** 2 / 400
    heat = dissipation.array_heat(design, *point)
    assert min(heat.values()) > 0.002 * radiated  # every kind of loss counts in the balance
    assert radiated + sum(heat.values()) == pytest.approx(float(response.impedance.real), rel=2e-4)


BARE = adl.Design(adl.ConnectedSlots(period=0.01, slot_width=1e-3, feed_gap=1e-3))


def test_bare_slots_are_a_current_sheet_at_low_frequency():
    theta, phi = np.radians([[0, 50, 50, 50], [0, 0, 90, 45]])
    response = adl.array_response(BARE, 1e6, theta, phi)
    expected = FREE_SPACE_IMPEDANCE / 2 * np.cos(theta) / (1 - (np.sin(theta) * np.cos(phi)) ** 2)
    np.testing.assert_allclose(response.impedance, expected, rtol=1e-3)
    assert response.cross_pol_db[3] == pytest.approx(-13.25, abs=0.01)
    assert (response.cross_pol_db[:3] < -150).all()
    single = adl.array_response(BARE, 1_000_000, *np.float32([theta, phi])).impedance
    assert single.dtype == np.complex128
    np.testing.assert_allclose(single, response.impedance, rtol=1e-6)


@pytest.mark.long
def test_the_ku_ka_design():
    # 2%: the published figure comes from a sum of 41 × 41 modes, 1% from converged.
    impedance = adl.active_impedance(adl.load("kuka-array"), 20e9, model="classic")
    assert impedance == pytest.approx(137.1 - 32.3j, rel=0.02)


@pytest.mark.long
def test_table_7_2_against_full_wave():
    name = "table7.2-7.3"
    ours = np.diag(adl.active_impedance(reference.design(name), *reference.points(name)))
    both = adl.reflection_coefficient(np.array([ours, reference.column(name, "impedance_ohm")]), 70)
    assert np.abs(both[0] - both[1]).max() < 0.04


WIDE_SLOT = pytest.mark.xdist_group("wide slot")


@pytest.fixture(scope="module")
def wide_slot():
    """The closed form and full wave at broadside, and at 50° in the H-, E- and diagonal plane."""
    from adljax import fullwave

    design = adl.with_parameters(BARE, {"antenna.slot_width": 4e-3, "antenna.feed_gap": 4e-3})
    theta, phi = np.radians([[0, 50, 50, 50], [0, 0, 90, 45]])
    ours = adl.array_response(design, 12e9, theta, phi)
    theirs = fullwave.array_response(design, 12e9, theta, phi, jobs=1, estimate_error=False)
    return ours, theirs


@pytest.mark.long
@WIDE_SLOT
def test_a_wide_slot_scanned_across_against_full_wave(wide_slot):
    ours, theirs = wide_slot
    # Without the odd functions the E-plane is off by tens of percent, and the diagonal one by 3%.
    np.testing.assert_array_less(np.abs(ours.impedance / theirs.impedance - 1), 1e-3)


@pytest.mark.long
@WIDE_SLOT
def test_a_wide_slot_has_the_cross_polarisation_of_full_wave(wide_slot):
    ours, theirs = wide_slot
    assert float(ours.cross_pol_db[3]) == pytest.approx(theirs.cross_pol_db[3], abs=0.5)


@functools.cache
def compiled(model):
    def log_vswr(design, point):
        impedance = adl.active_impedance(design, *point, model=model)
        return jax.numpy.log(adl.vswr(impedance, design.feed.impedance))

    return jax.jit(jax.value_and_grad(log_vswr, argnums=(0, 1)))


@pytest.mark.long
@ON_ONE_WORKER
@MODELS
@pytest.mark.parametrize("seed", [6, 9])
def test_gradients_agree_with_central_differences(model, walls, seed):
    design, point = random_array(seed, walls), random_point(seed)
    gradient = compiled(model)(design, point)[1][0]
    assert_gradient_matches(lambda x: compiled(model)(x, point)[0], gradient, design)


@pytest.mark.long
@ON_ONE_WORKER
@MODELS
def test_values_and_gradients_stay_finite_in_hard_places(model, walls):
    design = lossless(random_array(2, walls))
    cell = float(design.antenna.period_x)
    cases = [
        (design, (1e10, 0.0, 0.0)),
        (design, (1e10, 1e-8, 1.0)),
        (design, (1e6, 0.5, 1.0)),
        (design, (SPEED_OF_LIGHT / cell, 0.0, 0.0)),  # k_z = 0 in the air above
        (
            substitute(design, {"slab.eps_r": 4.0}),
            (SPEED_OF_LIGHT / cell / 2, 0.0, 0.0),
        ),  # and in a layer
        (substitute(design, {"above[2].thickness": 1.0}), (1e10, 0.5, 1.0)),
        (substitute(design, {"slab.tan_delta": 1e-12}), (1e10, 0.5, 1.0)),
    ]
    for case, point in cases:
        assert all(
            np.isfinite(x).all() for x in jax.tree.leaves(compiled(model)(case, np.array(point)))
        ), point
    # The match is even in theta, so its slope there vanishes with theta.
    assert abs(compiled(model)(design, np.array([1e10, 1e-8, 1.0]))[1][1][1]) < 1e-6


@pytest.mark.long
def test_vmap_and_hessian_work_on_a_loaded_design():
    stack = adl.load("matching-layer")

    def reflected(values):
        design = adl.with_parameters(stack, {"gap": values[0] * 1e-3, "spacing": values[1] * 1e-3})
        return adl.scattering(design, 1e10, 0.5, model="classic").reflection.te.real

    step, centre = 1e-3, np.array([0.5, 1.0])
    around = centre + step * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    mixed = np.dot(jax.vmap(reflected)(around), [1, -1, -1, 1]) / (4 * step**2)
    assert jax.hessian(reflected)(centre)[0, 1] == pytest.approx(mixed, rel=1e-4)
