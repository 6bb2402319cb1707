import dataclasses

import numpy as np
import pytest
from scipy import stats

import adljax as adl
import optim
from adljax import Tolerance

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("stack"),
]

FILE = adl.read("matching-layer")
DESIGN, BOUNDS, GOAL = FILE.design, FILE.bounds, FILE.goal
NONE = {kind: Tolerance(0) for kind in ("etching", "thickness", "eps_r", "registration")}


def worst_with(**values):
    return optim.worst_case(adl.with_parameters(DESIGN, values), GOAL).vswr


def wilson(share, count):
    """The 95% score interval of a proportion."""
    z = 1.959964
    centre = share + z**2 / (2 * count)
    half = z * np.sqrt(share * (1 - share) / count + z**2 / (4 * count**2))
    return tuple(np.array([centre - half, centre + half]) / (1 + z**2 / count))


@pytest.mark.parametrize(("samples", "slack"), [(20, 1.0), (64, 0.99), (64, 1.01)])
def test_the_yield_is_a_count_with_its_wilson_interval(samples, slack):
    goal = dataclasses.replace(GOAL, vswr=slack * worst_with())
    study = optim.tolerance(DESIGN, goal, samples=samples)
    passed = (study.vswr <= goal.vswr).sum()
    assert 0 < passed < samples == len(study.vswr)
    assert study.yield_ == passed / samples
    assert study.yield_interval == pytest.approx(wilson(passed / samples, samples), rel=1e-6)


def test_one_error_gives_the_yield_of_its_normal_distribution():
    # With the limit one standard deviation up, 84% of the copies pass.
    sigma, nominal = 1e-5, worst_with()
    limit = max(worst_with(gap=5e-4 + sigma), worst_with(gap=5e-4 - sigma))
    goal = dataclasses.replace(GOAL, vswr=limit)
    study = optim.tolerance(
        DESIGN, goal, NONE | {"etching": Tolerance(3 * sigma, shared=True)}, samples=500
    )
    assert study.yield_ == pytest.approx(stats.norm.cdf(1), abs=0.01)
    assert study.yield_interval == pytest.approx(wilson(study.yield_, 500), rel=1e-6)
    assert study.nominal.vswr == pytest.approx(nominal)
    slope = (worst_with(gap=5.001e-4) - worst_with(gap=4.999e-4)) / 2e-7
    assert study.sensitivities["gap"] == pytest.approx(slope, rel=1e-3)
    assert study.corner == {"etching": np.sign(slope)}
    assert study.corner_vswr == pytest.approx(
        worst_with(gap=5e-4 + 3 * sigma * np.sign(slope)), rel=1e-3
    )


def test_small_errors_share_the_variance_as_their_squared_effects():
    spreads = {"gap": 4e-6, "window.thickness": 1e-5, "spacing": 3e-6}
    study = optim.tolerance(
        DESIGN, GOAL, NONE | {x: Tolerance(s) for x, s in spreads.items()}, samples=256
    )
    effects = np.array([study.sensitivities[name] * spread / 3 for name, spread in spreads.items()])
    shares = np.array([study.sobol[name] for name in spreads]).T
    np.testing.assert_allclose(shares, [effects**2 / (effects**2).sum()] * 2, atol=0.02)
    assert study.vswr.std() == pytest.approx(np.linalg.norm(effects), rel=0.05)


def test_the_defaults_reach_fixed_layers_and_every_sheet():
    study = optim.tolerance(DESIGN, GOAL, samples=16)
    assert {
        "etching",
        "window.thickness",
        "ceramic.eps_r",
        "front#3 registration",
    } <= study.swings.keys()
    assert study.corner_vswr > study.vswr.max()


@pytest.fixture(scope="module")
def nominal():
    return optim.optimize(DESIGN, BOUNDS, GOAL, starts=2)


NO_YIELD_TO_GAIN = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="The minimax design's yield of 31% is within sampling noise of the best that a direct "
    "search finds. The smoothed yield leads to one no higher, so the design is kept.",
)
THICKNESS = {"thickness": Tolerance(0.15, relative=True)}


@pytest.mark.parametrize(
    ("slack", "tolerances", "steps", "samples"),
    [
        pytest.param(1.05, THICKNESS, 30, 2048, id="thickness", marks=NO_YIELD_TO_GAIN),
        # A wider gap is less touchy to etching, so there is yield to gain.
        pytest.param(1.15, NONE | {"etching": Tolerance(2e-4, shared=True)}, 20, 256, id="etching"),
    ],
)
def test_a_robust_design_has_a_higher_yield_on_fresh_copies(
    nominal, slack, tolerances, steps, samples
):
    goal = dataclasses.replace(GOAL, vswr=slack * nominal.worst.vswr)
    robust = optim.optimize_robust(nominal.design, BOUNDS, goal, tolerances, steps=steps)
    before, after = (
        optim.tolerance(x.design, goal, tolerances, samples=samples, seed=7)
        for x in (nominal, robust)
    )
    if after.yield_ < before.yield_:  # this fails even where no gain is expected
        pytest.fail(f"The yield fell from {before.yield_} to {after.yield_}.")
    assert after.yield_ > before.yield_


def test_a_trade_off_on_a_dask_cluster_resumes_from_its_checkpoint(tmp_path, monkeypatch):
    from distributed import LocalCluster

    from optim.stages import starts

    heights = [1e-3, 4.5e-3, 12e-3]
    options = {"processes": True, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **options) as local,
        optim.cluster(local.scheduler_address),
    ):
        # The worker is another process, so only there can the points succeed.
        monkeypatch.setattr(starts, "through", None)
        points = optim.tradeoff(
            DESIGN, BOUNDS, GOAL, "height", heights, jobs=-1, checkpoint=tmp_path
        )
    assert "max_height" in points[0].failure
    assert points[1].vswr > points[2].vswr
    assert all(adl.height(x.design) <= x.value for x in points[1:])
    again = optim.tradeoff(DESIGN, BOUNDS, GOAL, "height", heights[1:], checkpoint=tmp_path)
    assert [x.vswr for x in again] == [x.vswr for x in points[1:]]


def test_each_error_moves_its_own_parameter_whatever_the_order_of_the_shared_ones():
    file = adl.read("matching-layer")
    assert list(file.design.shared) != sorted(file.design.shared)
    study = optim.tolerance(file.design, file.goal, samples=16)
    for name, spread in {"ceramic.eps_r": 0.02, "standoff": 0.05}.items():
        nominal = adl.parameters(file.design)[name]
        ends = [
            adl.with_parameters(file.design, {name: nominal * (1 + x)}) for x in (-spread, spread)
        ]
        expected = [optim.worst_case(design, file.goal).vswr for design in ends]
        assert study.swings[name] == pytest.approx(expected, rel=1e-3)
