"""The stages and their driver, on solvers so small that each answer is known in closed form.

A window of two plies of one material is transparent where they add up to half a wavelength. The
"slow" window stands for full wave: to it the material is 10% denser.
"""

import dataclasses
import json

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.constants import SPEED_OF_LIGHT, wavenumber
from adljax.design.resolved import flatten
from adljax.design.tolerances import Tolerance
from adljax.io.write import dumps
from adljax.solvers import table
from adljax.solvers.arrays import ArraySolver
from adljax.solvers.interface import Response, port_response
from adljax.solvers.stacks import StackSolver
from adljax.solvers.traits import Cost, Symmetry
from optim.cli import app
from optim.methods.search_log import SearchLog
from optim.pipeline.driver import Driver
from optim.pipeline.problem import pose
from optim.pipeline.state import State, through
from optim.stages import starts
from optim.stages.full_wave import meet_in_full_wave
from optim.stages.local_search import Descend, Minimax, measure_start
from optim.stages.plans import Method, plan_for
from optim.stages.robust import RaiseYield

pytestmark = pytest.mark.xdist_group("stages")

MM, FREQUENCY, DENSER = 1e-3, 10e9, 1.1
HALF_WAVE = SPEED_OF_LIGHT / FREQUENCY / 2 / np.sqrt(4.0)
SLOW_HALF_WAVE = HALF_WAVE / np.sqrt(DENSER)
BOUNDS = {"a.thickness": (2 * MM, 5 * MM), "b.thickness": (2 * MM, 5 * MM)}
ARRAYS = ("connected-slots", "crossed-slots")
GOAL = adl.Goal((FREQUENCY, FREQUENCY), vswr=1.1)
STOCK = {"a.thickness": [2.5e-3, 3.175e-3, 4.1e-3]}
TOLERANCES = {"thickness": Tolerance(0.25 * MM), "eps_r": Tolerance(0.0)}


def window(a=3 * MM, b=3 * MM):
    return adl.Stack([adl.Dielectric(a, 4.0, name="a"), adl.Dielectric(b, 4.0, name="b")])


def height(result):
    return float(adl.height(result.design))


class Window(StackSolver):
    """One material in air, at normal incidence: Airy's sum."""

    scale: float = eqx.field(static=True, default=1.0)
    name = property(lambda self: "window" if self.scale == 1 else "slow-window")

    def prepare(self, design):
        return design.above.thickness.sum(), jnp.sqrt(self.scale * design.above.eps_r.max())

    def respond(self, prepared, frequency, theta, phi):
        thickness, index = prepared
        face = (1 - index) / (1 + index)
        delay = jnp.exp(-2j * wavenumber(frequency) * index * thickness) + 0 * theta
        reflection = jnp.stack([face * (1 - delay) / (1 - face**2 * delay)] * 2, axis=-1)
        return Response(reflection, {"error": 0 * delay.real})

    def symmetry(self, design):
        return Symmetry(azimuth=0.0)

    def cost(self, design):
        return Cost() if self.scale == 1 else Cost(point_seconds=0.2, stand_in="window")


class Tuned(ArraySolver):
    """Its resistance is right at a period of 1.7 mm, and its reactance at a gap of a fifth."""

    name = property(lambda self: "tuned")

    def prepare(self, design):
        return design.above.period[0], design.above.gap[0]

    def respond(self, prepared, frequency, theta, phi):
        period, gap = prepared
        impedance = 50 * (period / 1.7e-3 + 5j * (gap / period - 0.2))
        return port_response(impedance + 0 * frequency * theta, 50.0)


@pytest.fixture(autouse=True)
def solvers(monkeypatch):
    monkeypatch.setitem(table.SOLVERS, "window", {"stack": Window()})
    monkeypatch.setitem(table.SOLVERS, "slow-window", {"stack": Window(DENSER)})
    monkeypatch.setitem(table.SOLVERS, "tuned", dict.fromkeys(ARRAYS, Tuned()))


def problem(design=None, **options):
    return pose(design or window(), BOUNDS, GOAL, **{"model": "window", **options})


@pytest.mark.parametrize("stage", [Minimax(), Descend(150)], ids=["minimax", "adam"])
def test_each_search_finds_the_half_wave(stage):
    result = Driver().run(problem(), [measure_start, stage])
    assert height(result) == pytest.approx(HALF_WAVE, rel=2e-3)
    assert result.status == "met" and result.before.vswr > 2


def test_a_stage_leaves_the_state_that_it_was_given():
    start = State.at_start(problem())
    first, second = (through(start, [Descend(3), Minimax()]) for _ in range(2))
    assert (start.history, start.log.merit) == ((), np.inf)
    assert first.history == second.history and len(first.history) > 3


def test_the_free_ply_makes_up_for_the_one_on_stock():
    result = optim.optimize(window(), BOUNDS, GOAL, model="window", stock=STOCK)
    assert result.values["a.thickness"] in STOCK["a.thickness"]
    assert height(result) == pytest.approx(HALF_WAVE, rel=1e-3)


def test_a_least_change_stops_at_the_edge_of_the_goal():
    result = optim.optimize(window(), BOUNDS, GOAL, model="window", least_change=True)
    assert result.status == "met" and result.worst.vswr == pytest.approx(GOAL.vswr, abs=0.01)
    assert height(result) < HALF_WAVE


def test_a_period_ends_on_the_nearest_divisor_and_the_gap_follows():
    antenna = adl.ConnectedSlots(period=9 * MM, slot_width=MM, feed_gap=2 * MM)
    above = [adl.Dielectric(2 * MM), adl.Patches(0.2 * MM, 2.5 * MM, name="s")]
    bounds = {"s.period": (MM, 3 * MM), "s.gap": (0.1 * MM, 0.8 * MM)}
    result = optim.optimize(adl.Design(antenna, above=above), bounds, GOAL, model="tuned")
    assert result.values["s.period"] == pytest.approx(9 * MM / 5)
    assert result.values["s.gap"] == pytest.approx(9 * MM / 25, rel=0.01)
    assert result.worst.vswr == pytest.approx(1.8 / 1.7, rel=1e-3)


@pytest.mark.parametrize("starts", [1, 2], ids=["direct", "from the stand-in's optimum"])
def test_the_reference_has_the_last_word_and_the_stock_holds(starts):
    start = window(3.175 * MM, 3.5 * MM)
    result = optim.optimize(start, BOUNDS, GOAL, model="slow-window", stock=STOCK, starts=starts)
    assert result.values["a.thickness"] in STOCK["a.thickness"]
    assert height(result) == pytest.approx(SLOW_HALF_WAVE, rel=2e-3)
    assert result.status == "met" and not result.worst.meets_goal


@pytest.mark.parametrize(("vswr", "expected"), [(1.5, HALF_WAVE), (1.1, SLOW_HALF_WAVE)])
def test_a_design_is_refined_only_if_the_reference_finds_it_wanting(vswr, expected):
    asked = dataclasses.replace(problem(model="slow-window"), goal=adl.Goal(GOAL.band, vswr=vswr))
    result = Driver().run(asked, [Minimax(), meet_in_full_wave])
    assert height(result) == pytest.approx(expected, rel=2e-3)
    assert result.fullwave.meets_goal


@pytest.mark.parametrize(
    ("model", "centre"), [("window", HALF_WAVE), ("slow-window", SLOW_HALF_WAVE)]
)
def test_the_yield_is_highest_at_the_centre_and_on_stock(model, centre):
    start = window(3.175 * MM, centre - 3.175 * MM - 0.12 * MM)
    result = optim.optimize_robust(
        start, BOUNDS, GOAL, TOLERANCES, model=model, stock=STOCK, steps=40
    )
    assert result.values["a.thickness"] in STOCK["a.thickness"]
    assert height(result) == pytest.approx(centre, abs=0.03 * MM)
    assert (result.fullwave is None) == (model == "window")


def test_a_robust_design_that_was_off_stock_ends_on_it():
    result = optim.optimize_robust(
        window(3.7 * MM, 3.8 * MM), BOUNDS, GOAL, TOLERANCES, model="window", stock=STOCK, steps=4
    )
    assert result.values["a.thickness"] in STOCK["a.thickness"]
    assert result.status == "met"


def test_the_command_combines_robust_with_the_reference_and_the_stock(tmp_path):
    text = dumps(window(), BOUNDS, GOAL) + '\n[stock]\n"a.thickness" = ["2.5 mm", "4.1 mm"]\n'
    (tmp_path / "window.toml").write_text(text, "utf-8")
    options = ["--model", "slow-window", "--robust", "--verify", "--out", tmp_path / "out"]
    outcome = CliRunner().invoke(
        app, ["optimize", str(tmp_path / "window.toml"), *map(str, options)]
    )
    assert outcome.exit_code == 0, outcome.output
    design = adl.load(tmp_path / "out" / "design.toml")
    assert float(adl.parameters(design)["a.thickness"]) in (2.5e-3, 4.1e-3)
    assert float(adl.height(design)) == pytest.approx(SLOW_HALF_WAVE, rel=0.01)
    notes = " ".join(json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))["notes"])
    assert "in full wave" in notes and "The robust search" in notes


def test_every_point_of_a_trade_off_is_on_stock():
    heights = [6.5 * MM, 8 * MM]
    points = optim.tradeoff(window(), BOUNDS, GOAL, "height", heights, model="window", stock=STOCK)
    for point, expected in zip(points, [6.5 * MM, HALF_WAVE], strict=True):
        assert float(adl.parameters(point.design)["a.thickness"]) in STOCK["a.thickness"]
        assert float(adl.height(point.design)) == pytest.approx(expected, rel=1e-3)


def test_no_stage_is_searched_twice_with_a_checkpoint(monkeypatch, tmp_path):
    def run():
        return optim.optimize(
            window(), BOUNDS, GOAL, model="window", stock=STOCK, checkpoint=tmp_path
        )

    first = run()
    monkeypatch.setattr(starts, "through", None)
    again = run()
    assert (again.values, again.history) == (first.values, first.history)


@pytest.mark.parametrize("step", [2, -1], ids=["in the first stage", "in the last"])
def test_ctrl_c_in_any_stage_leaves_a_design_better_than_the_start(monkeypatch, step):
    plan = plan_for(problem(stock=STOCK), Method(starts=1))
    steps, real = list(range(len(Driver().run(*plan).history))), SearchLog.step
    left = iter(steps[:step])

    def step_or_stop(log, figure):
        real(log, figure)
        if next(left, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(SearchLog, "step", step_or_stop)
    result = Driver().run(*plan)
    assert result.status == "interrupted" and result.worst.vswr < result.before.vswr
    assert result.worst.vswr == pytest.approx(
        optim.worst_case(result.design, GOAL, model="window").vswr, rel=1e-3
    )


def test_ctrl_c_while_the_yield_is_raised_keeps_the_optimum(monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("optim.stages.robust.descend", stop)
    result = Driver().run(problem(), [Minimax(), RaiseYield()])
    assert result.status == "interrupted" and "cut short" in result.notes[-1]
    assert height(result) == pytest.approx(HALF_WAVE, rel=1e-3)


def test_each_stage_shows_its_progress(capsys):
    plan = plan_for(problem(stock=STOCK, model="slow-window"), Method(verify=True))
    Driver(progress=True).run(plan.problem, [*plan.stages, RaiseYield(steps=2)])
    titles = [line.split(":")[0] for line in capsys.readouterr().err.splitlines()]
    expected = ["Optimising", "Snapping to stock", "Refining in full wave", "Raising the yield"]
    assert [title for title in dict.fromkeys(titles) if title in expected] == expected


def test_a_boards_new_sheets_are_bonded_and_on_stock():
    """The analytic solver sees only the first sheet, so this tests the board and not its match."""
    file = adl.read("octave-board")
    options = {"model": "tuned", "starts": 1, "stock": file.stock}
    (point,) = optim.tradeoff(file.design, file.bounds, file.goal, "sheets", [2], **options)
    assert flatten(point.design).above.sheets == 2
    assert adl.check(point.design, file.shop, file.stock) == []
