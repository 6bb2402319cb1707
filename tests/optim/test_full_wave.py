"""Optimising, tolerances and fits in full wave, on an array whose sheet is near its slots."""

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.optimize import minimize_scalar

import adljax
import optim
from adljax import fullwave
from adljax.design.resolved import flatten
from adljax.solvers.interface import Work
from adljax.solvers.table import solver_for

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("near sheet"),
]

MM = 1e-3
PERIOD = 3 * MM
DESIGN = adljax.Design(
    adljax.ConnectedSlots(period=2 * PERIOD, slot_width=0.6 * MM, feed_gap=2 * MM),
    above=[
        adljax.Dielectric(0.4 * MM, name="spacer"),
        adljax.Patches(0.4 * MM, per_cell=2, name="sheet"),
    ],
    below=[adljax.Dielectric(2.5 * MM, name="backing"), adljax.Ground()],
    feed=adljax.Feed(80.0, network=[adljax.Series(inductance=1.95e-9)]),
)
GOAL = adljax.Goal((10e9, 11e9), 0.0, 1.5)
BOUNDS = {"spacer.thickness": (0.2 * MM, 1.5 * MM)}
FREQUENCY = np.linspace(*GOAL.band, 3)


def vswr(design, frequency=FREQUENCY):
    impedance = fullwave.array_response(design, frequency, estimate_error=False, jobs=1).impedance
    return np.asarray(adljax.vswr(impedance, 80.0))


def at(spacing):
    return adljax.with_parameters(DESIGN, {"spacer.thickness": spacing})


@pytest.fixture(scope="module")
def optimum():
    """From a search without slopes, and without the closed form."""
    return minimize_scalar(
        lambda x: vswr(at(x * MM)).max(), bounds=(0.2, 1.5), options={"xatol": 1e-3}
    )


@pytest.mark.parametrize("how", [{"verify": True}, {"model": "fullwave"}], ids=str)
def test_it_ends_at_full_waves_own_optimum(optimum, how, tmp_path):
    assert optimum.x * MM < PERIOD / 4  # nearer than the closed form goes
    start = at(0.9 * MM)
    result = optim.optimize(start, BOUNDS, GOAL, starts=1, jobs=1, checkpoint=tmp_path, **how)
    assert result.fullwave.worst.vswr == pytest.approx(vswr(result.design).max(), rel=1e-9)
    assert result.fullwave.worst.vswr == pytest.approx(optimum.fun, rel=2e-3)
    assert result.model_name == how.get("model", "variational")
    again = optim.optimize(start, BOUNDS, GOAL, starts=1, jobs=1, checkpoint=tmp_path, **how)
    assert again.values == result.values


def test_optax_descends_on_the_goal(optimum):
    start, options = at(1.2 * optimum.x * MM), {"steps": 6, "polish": False, "jobs": 1}
    result = optim.optimize(
        start, BOUNDS, GOAL, model="fullwave", optimizer=optax.adam(0.02), **options
    )
    assert result.history[0] == pytest.approx(vswr(start).max(), rel=1e-9)
    assert result.fullwave.worst.vswr < (result.history[0] + optimum.fun) / 2


def test_a_loss_of_ones_own_reaches_a_near_sheet():
    target = fullwave.array_response(at(0.3 * MM), 10e9).impedance

    def loss(design):
        return jnp.abs(adljax.active_impedance(design, 10e9, model="fullwave") / target - 1) ** 2

    result = optim.optimize(
        at(0.5 * MM), BOUNDS, loss=loss, model="fullwave", optimizer=optax.lbfgs(), steps=12
    )
    assert result.values["spacer.thickness"] == pytest.approx(0.3 * MM, rel=1e-3)


def test_a_loss_that_full_wave_cannot_take_raises_its_error():
    design = adljax.Design(DESIGN.antenna, above=[DESIGN.above[0], adljax.Patches(MM, 2.9 * MM)])

    def loss(design):
        return adljax.active_impedance(design, 10e9, model="fullwave").real

    with pytest.raises(adljax.DesignError, match="per_cell = 2"):
        optim.optimize(design, BOUNDS, loss=loss, steps=1)


def test_stock_is_kept():
    stock = {"spacer.thickness": [0.25 * MM, 0.5 * MM, 1.0 * MM]}
    result = optim.optimize(DESIGN, BOUNDS, GOAL, model="fullwave", stock=stock, jobs=1)
    assert result.values["spacer.thickness"] in stock["spacer.thickness"]
    assert result.fullwave.worst.vswr == pytest.approx(vswr(result.design).max(), rel=1e-9)


SLIP = 0.15 * MM
TOLERANCES = {"registration": adljax.Tolerance(SLIP)}


@pytest.fixture(scope="module")
def study():
    return optim.tolerance(DESIGN, GOAL, TOLERANCES, samples=64, model="fullwave")


def slipped_vswr(x, y):
    design = flatten(DESIGN).misregistered(np.array([[x, y]]))
    broadside, work = np.zeros((1, 1)), Work(jobs=1, estimate_error=False)
    response = solver_for(DESIGN, "fullwave").sweep(
        design, FREQUENCY[:, None], broadside, broadside, work
    )
    size = np.abs(response.reflection).max()
    return (1 + size) / (1 - size)


def test_the_sensitivities_are_full_waves(study):
    assert study.nominal.vswr == pytest.approx(vswr(DESIGN).max(), rel=1e-9)
    for name in ("spacer.thickness", "sheet.gap", "feed.impedance"):
        value = float(adljax.parameters(DESIGN)[name])
        designs = [adljax.with_parameters(DESIGN, {name: value * x}) for x in (0.9999, 1.0001)]
        less, more = (
            optim.analyze(x, adljax.Sweep(GOAL.band), "fullwave")["worst_vswr"] for x in designs
        )
        assert study.sensitivities[name] == pytest.approx((more - less) / 2e-4 / value, rel=1e-4)


def test_registration_against_the_slots_counts_along_x_and_y_apart(study):
    """A lone sheet's place is nothing to the closed form, and has no slope in full wave."""
    nominal, changes = study.nominal.vswr, {}
    for axis, slip in (("x", (SLIP, 0.0)), ("y", (0.0, SLIP))):
        changes[axis] = slipped_vswr(*slip) - nominal
        swings = np.subtract(study.swings[f"sheet registration {axis}"], nominal)
        np.testing.assert_allclose(swings, changes[axis], rtol=0.1)  # the next term is quartic
    assert abs(changes["y"] - changes["x"]) > 0.3 * abs(changes["y"])
    assert study.sobol["sheet registration y"][1] > 0


def test_the_copies_follow_full_wave(study):
    for sign, swing in zip((-1, 1), study.swings["spacer.thickness"], strict=True):
        exact = vswr(at(0.4 * MM * (1 + 0.05 * sign))).max()
        assert swing - study.nominal.vswr == pytest.approx(exact - study.nominal.vswr, rel=0.1)
    assert study.corner_vswr > study.vswr.max()


def test_a_robust_design_is_judged_in_full_wave(optimum):
    start = at(1.25 * optimum.x * MM)
    result = optim.optimize_robust(start, BOUNDS, GOAL, quantile=0.9, steps=12, model="fullwave")
    assert result.fullwave.worst.vswr == pytest.approx(vswr(result.design).max(), rel=1e-9)
    assert result.fullwave.worst.vswr < vswr(start).max()


def test_a_fit_finds_what_the_closed_form_misses():
    frequency, truth = (
        np.linspace(8e9, 12e9, 21),
        {"spacer.thickness": 0.33 * MM, "sheet.gap": 0.45 * MM},
    )
    measured = fullwave.array_response(adljax.with_parameters(DESIGN, truth), frequency, jobs=1)
    data = adljax.NetworkData(frequency, adljax.reflection_coefficient(measured.impedance, 50.0))
    found = optim.fit(DESIGN, data, list(truth), model="fullwave")
    assert found.values == pytest.approx(truth, rel=1e-4)
    assert found.misfit < 1e-6 < 1e-3 < found.initial_misfit
    assert optim.fit(DESIGN, data, list(truth)).values != pytest.approx(truth, rel=0.05)
