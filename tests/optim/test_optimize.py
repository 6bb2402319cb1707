"""The optimiser, on a stack: it runs the same code as an array, and compiles in seconds."""

import dataclasses
import json
from pathlib import Path

import jax
import numpy as np
import optax
import pytest

import adljax as adl
import optim
from optim.stages import starts
from tests.release.compare import changed_values

pytestmark = [
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("stack"),
]

FILE = adl.read("matching-layer")
DESIGN, BOUNDS, GOAL = FILE.design, FILE.bounds, FILE.goal


@pytest.fixture(scope="module")
def result():
    return optim.optimize(DESIGN, BOUNDS, GOAL, starts=2)


@pytest.mark.long
def test_the_worst_case_is_that_of_a_dense_grid(result):
    waves = adl.scattering(
        result.design, np.linspace(8e9, 12e9, 301), np.linspace(0, GOAL.scan, 31)
    )
    size = np.abs(waves.reflection).max()
    assert result.worst.vswr == pytest.approx((1 + size) / (1 - size), rel=2e-4)
    assert result.status == "met"
    assert result.worst.vswr < GOAL.vswr < result.before.vswr


def test_no_nearby_design_is_better(result):
    for name, value in result.values.items():
        for factor in (0.97, 1.03):
            moved = float(np.clip(value * factor, *BOUNDS[name]))
            design = adl.with_parameters(result.design, {name: moved})
            assert optim.worst_case(design, GOAL).vswr > result.worst.vswr - 2e-3


def test_what_is_not_free_stays_bit_for_bit(result):
    before, after = adl.parameters(DESIGN), adl.parameters(result.design)
    assert {name for name in before if before[name] != after[name]} == BOUNDS.keys()


def test_new_values_and_goals_compile_nothing(result):
    compiled = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda name, *_, **__: compiled.append(name)
    )
    goal = adl.Goal((7e9, 11e9), 0.3, 1.5, 0.019)
    design = adl.with_parameters(DESIGN, {"ceramic.eps_r": 5.0})
    again = optim.optimize(design, BOUNDS | {"gap": (2e-4, 1e-3)}, goal, starts=1)
    assert again.worst.vswr < again.before.vswr
    assert not [name for name in compiled if "backend_compile" in name]


@pytest.mark.long
def test_a_seed_repeats_its_result(result):
    assert optim.optimize(DESIGN, BOUNDS, GOAL, starts=2).values == result.values


def test_height_and_gap_rules_hold_from_a_start_that_breaks_them():
    goal = dataclasses.replace(GOAL, max_height=5e-3)
    tight = optim.optimize(DESIGN, BOUNDS | {"gap": (1e-4, 5e-3)}, goal, starts=2)
    assert 4.9e-3 < adl.height(tight.design) <= 5e-3
    assert tight.values["gap"] < 2e-3
    assert "A rule binds: the height must keep goal.max_height = 5 mm." in tight.notes


def loss(design):
    values = adl.parameters(design)
    return (values["gap"] * 1e3 - 0.7) ** 2 + (values["spacing"] * 1e3 - 9) ** 2 / 10


@pytest.mark.long
@pytest.mark.parametrize(
    ("optimizer", "steps"), [(None, 150), (optax.sgd(0.02, 0.8), 150), (optax.lbfgs(), 20)]
)
def test_any_optax_optimiser_and_any_loss(optimizer, steps):
    found = optim.optimize(DESIGN, BOUNDS, loss=loss, optimizer=optimizer, steps=steps)
    assert found.values["gap"] == pytest.approx(0.7e-3, rel=5e-3)
    assert found.at_bound["spacing"] == "max"
    assert (found.status, len(found.history)) == ("done", steps)
    assert found.loss == pytest.approx(2.5, rel=1e-3)


def test_nan_does_not_spoil_the_best_design():
    def cliff(design):
        gap = adl.parameters(design)["gap"]
        return jax.numpy.where(gap > 0.9e-3, np.nan, -gap * 1e3)

    assert 0.85e-3 < optim.optimize(DESIGN, BOUNDS, loss=cliff, steps=60).values["gap"] <= 0.9e-3


def test_ctrl_c_returns_the_best_design_so_far(monkeypatch, tmp_path):
    from optim.methods.search_log import SearchLog

    def step(log, figure):
        log.history.append(figure)
        if len(log.history) == 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(SearchLog, "step", step)
    stopped = optim.optimize(DESIGN, BOUNDS, GOAL)
    assert stopped.status == "interrupted"
    assert stopped.worst.vswr < stopped.before.vswr
    optim.save_result(stopped, tmp_path, like=FILE)
    assert adl.parameters(adl.load(tmp_path / "design.toml")) == adl.parameters(stopped.design)


@pytest.mark.long
def test_a_failed_start_is_noted_and_finished_ones_are_not_redone(monkeypatch, tmp_path):
    run, calls = starts.through, []

    def flaky(state, stages):
        calls.append(state.log.best)
        if len(calls) == 2:
            raise MemoryError("out of memory")
        return run(state, stages)

    monkeypatch.setattr(starts, "through", flaky)
    first = optim.optimize(DESIGN, BOUNDS, GOAL, starts=3, checkpoint=tmp_path)
    assert first.notes == ("Start 2 failed: MemoryError: out of memory",)
    second = optim.optimize(DESIGN, BOUNDS, GOAL, starts=3, checkpoint=tmp_path)
    assert len(calls) == 4
    np.testing.assert_array_equal(calls[3], calls[1])
    assert second.worst.vswr <= 1.001 * first.worst.vswr  # a search settles to 0.1%


def test_kept_layers_and_least_change(result):
    assert (
        optim.optimize(DESIGN, BOUNDS, GOAL, starts=1, keep=["gap"]).design.shared["gap"] == 0.5e-3
    )
    with pytest.raises(adl.DesignError, match="Nothing is free"):
        optim.optimize(DESIGN, BOUNDS, GOAL, keep=["front", "standoff"])
    easy = dataclasses.replace(GOAL, vswr=(result.before.vswr + result.worst.vswr) / 2)
    least = optim.optimize(DESIGN, BOUNDS, easy, least_change=True)

    def distance(found):
        return np.linalg.norm(
            [np.log(x / adl.parameters(DESIGN)[name]) for name, x in found.values.items()]
        )

    assert 0.99 * easy.vswr < least.worst.vswr <= easy.vswr
    assert distance(least) < 0.7 * distance(result)


def test_stock_values_are_kept_and_their_cost_is_told(result):
    stock = {"thickness": [0.2e-3, 0.5e-3, 1e-3, 2e-3], "etching": 50e-6}
    found = optim.optimize(result.design, BOUNDS, GOAL, starts=1, stock=stock)
    assert {found.values["spacing"], found.values["standoff"]} <= set(stock["thickness"])
    assert found.values["gap"] / 50e-6 == pytest.approx(
        round(found.values["gap"] / 50e-6), abs=1e-9
    )
    assert f"to a worst VSWR of {found.worst.vswr:.3f}" in found.notes[-1]


@pytest.mark.long
def test_refinement_ends_on_a_computed_full_wave_figure(result):
    from adljax import fullwave

    refined = optim.optimize(result.design, BOUNDS, GOAL, starts=1, verify=True, jobs=1)
    worst = refined.fullwave.worst
    waves = fullwave.scattering(refined.design, worst.frequency, worst.theta, worst.phi, jobs=1)
    size = np.abs(waves.reflection).max()
    assert worst.vswr == pytest.approx((1 + size) / (1 - size), rel=1e-9)
    grid = fullwave.scattering(refined.design, np.linspace(8.1e9, 11.9e9, 9), [0.2, 0.75], jobs=1)
    assert np.abs(grid.reflection).max() < size + 1e-3


def test_a_result_survives_its_file(result, tmp_path):
    optim.save_result(result, tmp_path, title="<script>alert(1)</script>")
    again = optim.load_result(tmp_path)
    assert (again.values, again.bounds, again.goal) == (result.values, result.bounds, result.goal)
    assert (again.history, again.worst.vswr) == (result.history, result.worst.vswr)
    assert "<script>" not in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(adl.DesignError, match="exists already"):
        optim.save_result(result, tmp_path)


def test_a_version_1_result_opens_whole():
    path = Path(__file__).parents[1] / "data" / "format-1" / "result.json"
    record, opened = json.loads(path.read_text("utf-8")), optim.load_result(path)
    assert opened.values == {name: x["after"] for name, x in record["parameters"].items()}
    assert list(changed_values(record["geometry"], adl.geometry(opened.design), 0)) == []
    assert (opened.status, opened.model, list(opened.history)) == (
        "met",
        "variational",
        record["history"],
    )
    assert opened.fullwave.worst.vswr == record["worst_vswr"]
    assert opened.fullwave.largest_difference == pytest.approx(
        record["fullwave"]["largest_difference"]
    )


@pytest.mark.parametrize(
    ("bounds", "options", "message"),
    [
        ({"gaps": (1e-4, 1e-3)}, {}, "Did you mean 'gap'"),
        ({"gap": (1e-3, 1e-4)}, {}, "Swap them"),
        ({"gap": (6e-4, 1e-3)}, {}, "gap = 0.5 mm is outside its bounds"),
        ({"gap": (0, np.inf)}, {}, "bound of gap"),
        (BOUNDS, {"goal": dataclasses.replace(GOAL, max_height=1e-3)}, "max_height = 1 mm"),
        (BOUNDS, {"goal": None}, "goal is missing"),
        (BOUNDS, {"stock": {"thickness": [1.0]}}, "stock.thickness offers nothing"),
        (BOUNDS, {"loss": lambda x: x.shared["gap"] * np.ones(2)}, "one real number"),
    ],
)
def test_bad_requests_are_refused_at_once(bounds, options, message):
    with pytest.raises(adl.DesignError, match=message):
        optim.optimize(DESIGN, bounds, **{"goal": GOAL, **options})
