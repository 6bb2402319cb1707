import jax
import numpy as np
import pytest
import tmm
from hypothesis import given, settings
from hypothesis import strategies as st

import adljax as adl
from adljax import Dielectric, Ground, Patches, Stack
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.lines.chain import decay_rate

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

FREQUENCY, THETA = np.array([1e6, 3e9, 17e9]), np.array([0, 0.6, 1.3])
SEEDS = st.integers(0, 10**6)


def plain(seed):
    rng = np.random.default_rng(seed)
    return [
        (10 ** rng.uniform(-5, -1), rng.uniform(1, 12), rng.choice([0, 0.05])) for _ in range(3)
    ]


def layers(seed, loss=0.0):
    rng = np.random.default_rng(seed)
    sheets = [Patches(rng.uniform(5e-5, 1.5e-3), 2e-3, rng.random()) for _ in range(3)]
    media = [Dielectric(10 ** rng.uniform(-4.3, -2.5), rng.uniform(1, 10), loss) for _ in range(4)]
    return [media[0], sheets[0], media[1], media[2], sheets[1], media[3], sheets[2]]


def waves(stack, **options):
    return np.array(adl.scattering(stack, FREQUENCY, THETA, **options))


@settings(max_examples=15)
@given(SEEDS)
def test_plain_dielectrics_agree_with_tmm(seed):
    rows = plain(seed)
    ours = waves(Stack(Dielectric(*row) for row in rows))
    # tmm has exp(−iωt), and counts TM reflection with the opposite sign.
    index = [1, *(np.sqrt(eps * (1 + 1j * loss)) for _, eps, loss in rows), 1]
    thickness = [np.inf, *(row[0] for row in rows), np.inf]
    for port, (name, sign) in enumerate((("s", 1), ("p", -1))):
        for i, j in np.ndindex(3, 3):
            theirs = tmm.coh_tmm(name, index, thickness, THETA[j], SPEED_OF_LIGHT / FREQUENCY[i])
            np.testing.assert_allclose(
                ours[:, port, i, j], np.conj([sign * theirs["r"], theirs["t"]]), atol=1e-9
            )


@pytest.mark.long
@pytest.mark.parametrize("model", ["classic", "variational"])
@settings(max_examples=15)
@given(SEEDS)
def test_energy_is_conserved_and_loss_is_never_gain(model, seed):
    def kept(loss):
        return (np.abs(waves(Stack(layers(seed, loss)), model=model)) ** 2).sum(axis=0)

    np.testing.assert_allclose(kept(0.0), 1, atol=1e-11)
    assert (kept(0.02) < 1).all()


def test_a_tiny_loss_is_not_dropped():
    def conductance(loss):
        stack = Stack(
            [Dielectric(1e-3, 4, loss), Patches(2e-4, 2e-3), Dielectric(1e-3, 4, loss), Ground()]
        )
        return np.real(adl.input_admittance(stack, 5e9, 30.0)) / loss

    np.testing.assert_allclose(conductance(1e-12), conductance(1e-6), rtol=1e-6)
    assert (conductance(1e-12) > 0).all()


@settings(max_examples=5)
@given(SEEDS)
def test_transmission_is_reciprocal(seed):
    forward = layers(seed, 0.03)
    np.testing.assert_allclose(waves(Stack(forward))[1], waves(Stack(forward[::-1]))[1], atol=1e-9)


@pytest.mark.parametrize("model", ["classic", "variational"])
def test_splitting_a_layer_changes_nothing(model):
    def split(share):
        stack = layers(1, 0.01)
        stack[2:4] = [Dielectric(share * 3e-4, 5, 0.01), Dielectric((1 - share) * 3e-4, 5, 0.01)]
        return waves(Stack(stack), model=model)

    np.testing.assert_allclose(split(0.37), split(1.0), atol=1e-11)


def test_a_ground_reflects_minus_one():
    reflection, transmission = waves(Stack([Ground()]))
    np.testing.assert_allclose(reflection, -1)
    np.testing.assert_allclose(transmission, 0)


def test_a_copper_ground_absorbs_as_its_surface_resistance_says():
    reflection = waves(Stack([Ground(conductivity=5.8e7)]))[0, :, 2]
    resistance = np.sqrt(np.pi * FREQUENCY[2] * 4e-7 * np.pi / 5.8e7) / FREE_SPACE_IMPEDANCE
    expected = 4 * resistance * np.array([np.cos(THETA), 1 / np.cos(THETA)])
    np.testing.assert_allclose(1 - np.abs(reflection) ** 2, expected, rtol=1e-3)


def test_lossy_patches_dissipate_more_than_an_even_current_on_two_faces():
    """An even current loses least. tests/metal has the figure, by finite elements."""
    losses = []
    for conductivity in (1e6, 4e6):
        sheet = Patches(1e-4, 2e-3, conductivity=conductivity)
        reflection, transmission = waves(Stack([sheet]), model="classic")[:, 0, 2, 0]
        resistance = np.sqrt(np.pi * FREQUENCY[2] * 4e-7 * np.pi / conductivity)
        even = resistance / FREE_SPACE_IMPEDANCE / 2 * abs(2 * reflection) ** 2
        losses.append(1 - abs(reflection) ** 2 - abs(transmission) ** 2)
        assert losses[-1] > even
    assert losses[0] == pytest.approx(2 * losses[1], rel=5e-3)  # as the surface resistance


def test_the_branch_ignores_the_sign_of_zero():
    rates = decay_rate(np.array([complex(-1, 0.0), complex(-1, -0.0), 4, -3 + 4j, 3 + 4j]))
    np.testing.assert_allclose(rates, [1j, 1j, 2, 1 + 2j, 2 + 1j])


def test_the_line_is_smooth_where_kz_vanishes():
    frequency, k0 = 1e10, wavenumber(1e10)
    stack = Stack([Dielectric(2e-3, 4.0), Ground()])
    slope = jax.jit(jax.value_and_grad(lambda k: adl.input_admittance(stack, frequency, k).te.imag))
    value, gradient = slope(2 * k0)
    # A shorted line with k_z = 0 is the inductance μ0 t, and γt coth(γt) ≈ 1 + (γt)²/3.
    expected = -1 / (k0 * 2e-3 * FREE_SPACE_IMPEDANCE)
    assert value == pytest.approx(expected, rel=1e-12)
    assert gradient == pytest.approx(expected * 4 * k0 * 2e-3**2 / 3, rel=1e-9)


def bare_slots(**sides):
    return adl.Design(adl.Slots(length=0.015, slot_width=1e-3, feed_gap=1e-3), **sides)


def test_the_green_function_of_free_space():
    k0 = wavenumber(1e10)
    kx, ky = k0 * np.array([[0, 0.3, 2, 40], [0, 0.4, 0.5, 3]])
    kz = -1j * np.sqrt(kx**2 + ky**2 - k0**2 + 0j)
    expected = -2 * (k0**2 - kx**2) / (FREE_SPACE_IMPEDANCE * k0 * kz)
    np.testing.assert_allclose(adl.green_function(bare_slots(), 1e10, kx, ky), expected, rtol=1e-9)


def test_a_quarter_wave_slab_favours_its_side_by_its_permittivity():
    design = bare_slots(above=[Dielectric(SPEED_OF_LIGHT / 1e10 / 4 / 3, 9.0)])
    assert adl.front_to_back_db(design, 1e10) == pytest.approx(10 * np.log10(9))
