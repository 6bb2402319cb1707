"""Poles and the near field. Plain slabs have their lengths in wavelengths at F0."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, special

import adljax
from adljax import Design, DesignError, Dielectric, Ground, Patches, Slab, Slots
from adljax.constants import FREE_SPACE_IMPEDANCE as ETA
from adljax.constants import SPEED_OF_LIGHT as F0
from adljax.lines.modes import modes
from adljax.lines.near_field import near_field
from adljax.numerics.cylinder import bessel, hankel

K0 = 2 * np.pi
SLOT = Slots(length=1e-3, slot_width=1e-4, feed_gap=1e-4)
SWEEP = np.linspace(0.25, 1, 16) * F0


def slab(*layer):
    return Design(SLOT, above=[Dielectric(*layer)])


def slab_poles(line, *layer):
    return jax.tree.map(np.asarray, getattr(modes(slab(*layer), SWEEP, count=22), line))


def transcendental(line, decay, length, eps):
    """Zero at a mode of a grounded slab of electrical `length` k0 t."""
    inside = np.sqrt(eps - 1 - decay**2 + 0j)
    cos, sin = np.cos(length * inside), np.sin(length * inside)
    return cos + decay * sin / inside if line == "te" else decay * cos - inside * sin / eps


@pytest.mark.parametrize(("thickness", "eps"), [(0.01, 2.2), (0.2, 4.0), (3.0, 11.9)])
@pytest.mark.parametrize("line", ["te", "tm"])
def test_every_surface_wave_of_a_slab_is_found(line, thickness, eps):
    def equation(decay):
        return transcendental(line, decay, K0 * thickness, eps).real

    grid = np.linspace(0, np.sqrt(eps - 1) - 1e-9, 20001)
    crossings = np.flatnonzero(np.diff(np.sign(equation(grid))))[::-1]
    exact = np.array([optimize.brentq(equation, *grid[i : i + 2], xtol=1e-14) for i in crossings])
    poles = slab_poles(line, thickness, eps)
    found = poles.index[-1, poles.bound[-1]]
    np.testing.assert_allclose(found, np.sqrt(1 + exact**2), rtol=1e-10)


@pytest.mark.parametrize(("thickness", "eps", "loss"), [(0.3, 4, 0), (0.3, 4, 0.02), (1, 11.9, 0)])
@pytest.mark.parametrize("line", ["te", "tm"])
def test_modes_stay_on_their_branch_through_cutoff(line, thickness, eps, loss):
    poles = slab_poles(line, thickness, eps, loss)
    guided = poles.bound[-1]
    decay, length = poles.decay[:, guided], K0 * thickness * SWEEP[:, None] / F0
    eps = eps * (1 - 1j * loss)
    assert np.abs(transcendental(line, decay, length, eps)).max() < 1e-8
    assert not poles.bound[0, guided.sum() - 1]
    # Mode n keeps its phase across the slab within one half turn, bound or not.
    half_turns = (length * np.sqrt(eps - 1 - decay**2)).real / np.pi
    order = np.arange(guided.sum())
    lowest = np.where(poles.bound[:, : order.size], 0, -0.6) + order + (0.5 if line == "te" else 0)
    assert np.all((half_turns > lowest - 0.01) & (half_turns < order + 1.01))


def test_parallel_plates_have_their_textbook_modes():
    design = Design(SLOT, below=[Dielectric(0.8, 2.2), Ground()])
    te, tm = modes(design, F0, side="below", count=4)
    exact = np.sqrt(2.2 - (np.arange(5) / 1.6) ** 2 + 0j).conj()
    np.testing.assert_allclose(tm.index, exact[:4], atol=1e-9)
    np.testing.assert_allclose(te.index, exact[1:], atol=1e-9)


def test_air_has_no_poles():
    te, tm = modes(slab(0.0), SWEEP, count=22)
    assert np.all(np.isnan([te.index, tm.index])) and not np.any([te.bound, tm.bound])


BAND = np.array([20e9, 8e9, 13e9, 15e9, 10e9])


@pytest.fixture(scope="module")
def evaluate():
    """The nine sheets of Syed 2015, Fig. 4.11, with the gap that gives their ε_eff of 10."""

    def poles(scale):
        layers = [Dielectric(0.26e-3 * scale[0]), Patches(0.1e-3 * scale[1], 2e-3)]
        design = Design(SLOT, above=[Slab(layers, 9)])
        te, tm = modes(design, BAND * scale[2], count=1, model="classic")
        return jnp.hstack([te.index, tm.index]), jnp.hstack([te.bound, tm.bound])

    @jax.jit
    def with_gradient(scale, weights):
        index, pull_back, bound = jax.vjp(poles, scale, has_aux=True)
        return index, bound, pull_back(weights)[0]

    return with_gradient


@pytest.mark.long
def test_tm_leaks_and_te_turns_into_a_surface_wave(evaluate):
    index, bound, _ = map(np.asarray, evaluate(np.ones(3), np.ones((5, 2), complex)))
    # The TE wave is bound once the slab is about 0.3 effective wavelengths high.
    np.testing.assert_array_equal(bound[:, 0], BAND > 14e9)
    assert not bound[:, 1].any()
    tm = index[np.argsort(BAND), 1]
    assert np.all(tm.imag < 0) and np.all(np.diff(abs(tm - 1)) < 0)


@pytest.mark.long
def test_gradients_match_central_differences(evaluate):
    weights = np.random.default_rng(0).normal(size=(5, 2, 2)) @ np.array([1, 1j])

    def loss(scale):
        return np.sum(np.asarray(evaluate(scale, weights)[0]) * weights).real

    step = 1e-6 * np.array([1.0, -1.7, 0.6])
    gradient = np.asarray(evaluate(np.ones(3), weights)[2])
    assert gradient @ step == pytest.approx((loss(1 + step) - loss(1 - step)) / 2, rel=1e-6)


DISTANCE, PHI = np.meshgrid([0.01, 0.3, 2.0, 19.0], [0.0, 0.7, np.pi / 2])


@pytest.mark.long
def test_near_field_in_air_is_that_of_a_dipole_and_its_image():
    field = near_field(slab(0.1), F0, DISTANCE, PHI)
    x = 1 / (1j * K0 * DISTANCE)
    shape = np.sin(PHI) ** 2 * (1 + x + x**2) - 2 * np.cos(PHI) ** 2 * (x + x**2)
    exact = -2j * K0 / ETA * np.exp(-1j * K0 * DISTANCE) / (4 * np.pi * DISTANCE) * shape
    np.testing.assert_allclose(field.total, exact, rtol=1e-4)
    assert not np.any(field.surface)


@pytest.mark.long
def test_far_along_a_slab_the_surface_waves_are_the_field():
    field = near_field(slab(0.2, 4.0), F0, DISTANCE, PHI)
    error = abs(field.surface / field.total - 1)
    # The space wave falls as 1/ρ² along the slab, and the surface waves as 1/√ρ.
    assert error[:, -1].max() < 0.01 and error[:, 0].min() > 0.5


@pytest.mark.parametrize("order", [0, 2])
def test_cylinder_functions_match_scipy(order):
    z = np.geomspace(1e-4, 300, 60)[:, None] * np.exp(-1j * np.linspace(0, 1.5, 5))
    size = np.exp(np.minimum(abs(z.imag), 10))
    np.testing.assert_allclose(
        jax.jit(hankel, static_argnums=0)(order, z) / size,
        special.hankel2(order, z) / size,
        1e-9,
        1e-8,
    )
    z = z.real + 1j * np.minimum(-z.imag, 5)
    np.testing.assert_allclose(
        jax.jit(bessel, static_argnums=0)(order, z), special.jv(order, z), atol=1e-6
    )


def test_bad_input_is_refused():
    with pytest.raises(DesignError, match="Did you mean 'above'"):
        modes(slab(0.1), F0, side="abov")
    with pytest.raises(DesignError, match="antenna"):
        modes(adljax.Stack([Dielectric(0.1)]), F0)
    with pytest.raises(DesignError, match="distance = 0"):
        near_field(slab(0.1), F0, [0.0, 1.0])
