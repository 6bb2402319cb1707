"""The user's own loss and optimiser."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from optax import contrib

import adljax as adl
import optim
from adljax.compiling import executables
from adljax.constants import SPEED_OF_LIGHT
from adljax.solvers.table import solver_for
from optim.methods.loss import CompiledLoss
from optim.pipeline.problem import Problem

pytestmark = pytest.mark.long

WINDOW = adl.Stack([adl.Dielectric(6e-3, 4.0, name="a")])
BOUNDS = {"a.thickness": (5e-3, 9e-3)}
HALF_WAVE = SPEED_OF_LIGHT / 1e10 / 4


def bowl(design):
    return (adl.parameters(design)["a.thickness"] * 1e3 - 7.5) ** 2


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1.0, 1e12, 1e200])
def test_the_result_does_not_depend_on_the_scale_of_the_loss(scale):
    def reflected(design):
        reflection = adl.scattering(design, 1e10).reflection.te
        return scale * (reflection.real**2 + reflection.imag**2)

    found = optim.optimize(WINDOW, BOUNDS, loss=reflected, starts=1)
    assert found.values["a.thickness"] == pytest.approx(HALF_WAVE, abs=1e-8)


def test_a_rate_that_was_tuned_to_a_small_loss_is_respected():
    def small(design):
        return 1e-12 * bowl(design)

    found = optim.optimize(WINDOW, BOUNDS, loss=small, optimizer=optax.sgd(5e10), steps=60)
    assert found.values["a.thickness"] == pytest.approx(7.5e-3, rel=1e-4)


OPTIMISERS = {
    "lookahead": optax.lookahead(optax.sgd(0.05), 3, 0.5),
    "sophia": contrib.sophia(optax.cosine_decay_schedule(0.1, 80)),
    "sam": contrib.sam(optax.sgd(0.05), optax.chain(contrib.normalize(), optax.sgd(1e-3))),
    "opaque sam": contrib.sam(
        optax.sgd(0.05), optax.chain(contrib.normalize(), optax.sgd(1e-3)), opaque_mode=True
    ),
}


@pytest.mark.parametrize("name", OPTIMISERS)
def test_optimisers_that_need_more_than_a_gradient_run(name):
    found = optim.optimize(WINDOW, BOUNDS, loss=bowl, optimizer=OPTIMISERS[name], steps=80)
    assert found.values["a.thickness"] == pytest.approx(7.5e-3, rel=2e-3)


def test_an_optimiser_that_cannot_run_is_told_what_it_gets():
    def update(slope, state, parameters=None, *, batch):
        return slope, state

    needy = optax.GradientTransformationExtraArgs(lambda _: optax.EmptyState(), update)
    with pytest.raises(adl.DesignError, match=r"optimizer cannot take a step.*It is given"):
        optim.optimize(WINDOW, BOUNDS, loss=bowl, optimizer=needy)


def test_a_loss_without_a_slope_is_noted():
    found = optim.optimize(WINDOW, BOUNDS, loss=lambda x: jnp.round(bowl(x)), steps=3)
    assert found.notes[0].startswith("The loss has no slope at the start")


@pytest.mark.parametrize("wrap", [lambda loss: loss, jax.jit], ids=["plain", "jitted"])
def test_a_second_loss_compiles_no_model_and_has_its_own_gradient(monkeypatch, wrap):
    design = adl.Stack([adl.Dielectric(6e-3, 4.0, name="a")])
    space = Problem(design, {"a.thickness": (5e-3, 9e-3)}, None, solver_for(design)).space

    def loss(design, weight):
        reflection = adl.scattering(design, 10e9).reflection.te
        return abs(reflection).sum() ** 2 + weight * adl.height(design)

    def compiled(weight):
        texts, real = [], executables.load_or_compile
        with monkeypatch.context() as patch:
            patch.setattr(
                executables, "load_or_compile", lambda *x: texts.append(x[0].as_text()) or real(*x)
            )
            value, slope = CompiledLoss(wrap(lambda x: loss(x, weight)), space)(space.start)
        ends = [float(loss(space.host_design(space.start + x), weight)) for x in (-1e-8, 0, 1e-8)]
        assert value == pytest.approx(ends[1], rel=1e-12)
        assert slope[0] == pytest.approx((ends[2] - ends[0]) / 2e-8, rel=1e-6)
        return texts

    compiled(1.0)
    second = compiled(np.random.default_rng(wrap is jax.jit).uniform(2, 3))
    assert second and not any("exponential" in text for text in second)
