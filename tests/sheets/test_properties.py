"""What must hold for any stack, in both models: passivity, tame poles and true gradients."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import adljax
from adljax.design.resolved import flatten
from adljax.lines.ladder import ladder, propagate
from adljax.lines.scattering import scatter
from adljax.sheets import sheet_model
from adljax.validity.array_range import POLE_MARGIN

MODELS = ("classic", "variational")
SHEETS = 3
PERIOD = 1e-3
ONE_WAVELENGTH = 299792458.0 / PERIOD  # the frequency at which the period is a wavelength


def stack(thickness, eps_r, tan_delta, gap, period, shift):
    """Three sheets between four layers, with lengths in units of `PERIOD`."""
    layers = []
    for i in range(SHEETS + 1):
        layers.append(adljax.Dielectric(thickness[i] * PERIOD, eps_r[i], tan_delta[i]))
        if i < SHEETS:
            layers.append(adljax.Patches(gap[i] * PERIOD, period[i] * PERIOD, shift[i]))
    return adljax.Stack(layers)


def random_values(seed, lossy=True):
    """Values far beyond the models' range: films, hairline gaps, tiny patches, mixed periods."""
    random = np.random.default_rng(seed)

    def log_uniform(low, high, count):
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    period = np.where(random.random(SHEETS) < 0.85, 1.0, random.uniform(0.5, 1, SHEETS))
    return {
        "thickness": log_uniform(1e-3, 2, SHEETS + 1),
        "eps_r": log_uniform(1, 12, SHEETS + 1),
        "tan_delta": lossy * log_uniform(1e-4, 0.3, SHEETS + 1) * random.integers(0, 2, SHEETS + 1),
        "gap": log_uniform(1e-3, 0.98, SHEETS) * period,
        "period": period,
        "shift": random.random(SHEETS) * random.integers(0, 2),
    }


SIZES = np.array([1e-4, 0.03, 0.1, 0.2, 0.3, 0.5, 1.0, 10.0])[:, None]
# k_ρ/k0: travelling, evanescent, and past the bound on the poles in units of that bound.
TRAVELLING, BEYOND = np.sin(np.radians([0, 45, 70, 89])), np.geomspace(1, 1e4, 60)
EVANESCENT = np.geomspace(1.01, 1e3, 20)


@functools.partial(jax.jit, static_argnums=1)
def admittances(values, model):
    """The input admittance, at the travelling and evanescent k_ρ, and past the last pole."""
    bound = POLE_MARGIN * jnp.sqrt(2 * values["eps_r"].max())
    k_rho = jnp.concatenate([TRAVELLING, EVANESCENT, bound * BEYOND])
    k0 = jnp.asarray(2 * np.pi * SIZES / PERIOD)
    lines = propagate(
        ladder(flatten(stack(**values)).above, sheet_model(model)), k0, k_rho**2
    ).admittance
    return lines[..., : -len(BEYOND)], lines[..., -len(BEYOND) :]


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_lossy_stacks_are_passive(model):
    for seed in range(200):
        lines = np.concatenate(admittances(random_values(seed), model), axis=-1)
        assert (lines.real >= -1e-9 * np.abs(lines)).all(), seed  # rounding, through thin films


@pytest.mark.parametrize("model", MODELS)
def test_lossless_stacks_take_no_power_from_bound_waves(model):
    for seed in range(200):
        lines = np.concatenate(admittances(random_values(seed, lossy=False), model), axis=-1)
        bound = lines[..., len(TRAVELLING) :]
        assert (np.abs(bound.real) <= 1e-9 * np.abs(bound)).all(), seed  # rounding


def test_variational_stacks_have_no_pole_past_the_bound():
    """Shifted sheets closer than this do guide slower waves, already in the static limit."""
    for seed in range(200):
        values = random_values(seed, lossy=False)
        values["thickness"] = np.maximum(values["thickness"], 0.04)
        te, tm = np.asarray(admittances(values, "variational")[1])
        # Through a pole the susceptance would change sign.
        assert (te.imag < 0).all() and (tm.imag > 0).all(), seed


def response(values, model):
    """A number that depends on reflection and transmission, TE and TM, at 50°."""
    lines = ladder(flatten(stack(**values)).above, sheet_model(model))
    both = jnp.stack(scatter(lines, jnp.array(0.09 * ONE_WAVELENGTH), jnp.radians(50.0)))
    return (both * np.array([[1 + 2j, 0.7 - 1j], [-0.4 + 1j, 1.3 + 0.5j]])).real.sum()


value_and_gradient = jax.jit(jax.value_and_grad(response), static_argnums=1)


def ordinary_values(tan_delta, shift):
    return {
        "thickness": np.array([0.3, 0.08, 0.2, 0.1]),
        "eps_r": np.array([2.2, 3.5, 1.1, 6.0]),
        "tan_delta": np.full(SHEETS + 1, tan_delta),
        "gap": np.array([0.1, 0.25, 0.1]),
        "period": np.ones(SHEETS),
        "shift": np.array([0.0, shift, 0.0]),
    }


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("tan_delta", [0.0, 1e-12, 0.02])
@pytest.mark.parametrize("shift", [0.0, 0.2, 0.5])
def test_gradients_match_central_differences(model, tan_delta, shift):
    values, step = ordinary_values(tan_delta, shift), 1e-6
    gradient = value_and_gradient(values, model)[1]
    for key, column in values.items():
        differences = [
            value_and_gradient(values | {key: column + change}, model)[0]
            - value_and_gradient(values | {key: column - change}, model)[0]
            for change in step * np.eye(len(column))
        ]
        # Rounding over the step leaves about 1e-8.
        expected = np.array(differences) / (2 * step)
        np.testing.assert_allclose(gradient[key], expected, rtol=1e-5, atol=1e-7, err_msg=key)


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_gradients_are_finite(model):
    for seed in range(200):
        results = jax.tree.leaves(value_and_gradient(random_values(seed), model))
        assert all(np.isfinite(x).all() for x in results), seed
