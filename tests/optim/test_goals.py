"""The optimiser on antennas, and on limits other than the VSWR.

Each result is set beside a plain scan of the free value, made with the analysis functions. The
goals of one design all set the same limits, so that they share one compiled program.
"""

import dataclasses
import faulthandler
import json
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax import fullwave
from optim.cli import app

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::adljax.RangeWarning")]

ON_THE_ARRAY = pytest.mark.xdist_group("array goals")
ON_THE_SLOT = pytest.mark.xdist_group("slot goals")
# +1 where the limit is a highest value, and −1 where it is a lowest.
SENSE = {
    "vswr": 1,
    "cross_pol_db": 1,
    "efficiency": -1,
    "front_to_back_db": -1,
    "gain_dbi": -1,
    "surface_wave_loss_db": 1,
}
SHORT = {"starts": 1, "steps": 8}  # one free value needs few steps before the minimax search


def array(dual=False):
    return adl.Design(
        adl.ConnectedSlots(period=9e-3, slot_width=0.7e-3, feed_gap=1.8e-3, dual=dual),
        above=[adl.Dielectric(3e-3, 2.2, 0.01, name="cover")],
        below=[adl.Dielectric(3e-3, name="backing"), adl.Ground()],
        feed=adl.Feed(150.0),
    )


ARRAY, DUAL = array(), array(dual=True)
SLOT = adl.Design(
    adl.Slots(length=12e-3, slot_width=0.8e-3, feed_gap=1e-3),
    above=[adl.Dielectric(1.5e-3, 4.0, name="cover")],
    feed=adl.Feed(150.0),
)
# Every design within the bounds meets these goals. Each test tightens some of their limits.
ARRAY_GOAL = adl.Goal((9e9, 11e9), np.radians(40), 100, cross_pol_db=-1, efficiency=0.01)
SLOT_GOAL = adl.Goal(
    (9.8e9, 10.2e9), vswr=100, front_to_back_db=-20, gain_dbi=-20, surface_wave_loss_db=20
)

FREQUENCY = np.linspace(*ARRAY_GOAL.band, 11)
THETA, PHI = np.meshgrid(np.linspace(0, ARRAY_GOAL.scan, 5), np.radians(np.arange(0, 91, 2)))


def vswr_of(reflection):
    size = np.abs(reflection).max()
    return float((1 + size) / (1 - size))


def worst_of(response, design, goal):
    """The worst value of each figure that the goal limits."""
    impedance, port = np.asarray(response.impedance), adl.parameters(design)["feed.impedance"]
    worst = {"vswr": vswr_of((impedance - port) / (impedance + port))}
    for name in list(goal.limits)[1:]:
        worst[name] = SENSE[name] * float(np.max(SENSE[name] * getattr(response, name)))
    return worst


def array_worst(design):
    return worst_of(adl.array_response(design, FREQUENCY, THETA, PHI), design, ARRAY_GOAL)


def slot_worst(design):
    return worst_of(adl.slot_response(design, SLOT_GOAL.frequencies(3)), design, SLOT_GOAL)


def dual_worst(design):
    """Of both ports, though the optimiser looks at the first alone."""
    waves = adl.dual_response(design, FREQUENCY, THETA, PHI).scattering
    return {"vswr": vswr_of(np.diagonal(waves, axis1=-2, axis2=-1))}


def figures(worst):
    return {"vswr": worst.vswr, **worst.others}


def scanned(direct, design, free, bounds, count=13):
    return [direct(adl.with_parameters(design, {free: x})) for x in np.linspace(*bounds, count)]


def assert_reaches_the_best_of_a_scan(direct, design, slack, name, free, bounds):
    """Ask for 98% of the gain that a scan finds, and measure the result directly."""
    sense, before = SENSE[name], direct(design)
    best = min(sense * x[name] for x in scanned(direct, design, free, bounds))
    gain = sense * before[name] - best
    assert gain > 0.05, "The start leaves nothing to find."
    limit = sense * (best + 0.02 * gain)

    goal = dataclasses.replace(slack, **{name: limit})
    result = optim.optimize(design, {free: bounds}, goal, **SHORT)
    after = direct(result.design)
    assert sense * after[name] <= sense * limit
    assert (result.before.meets_goal, result.status) == (False, "met")
    # The grids hold the band's edges and the cone's, and step by 2° in azimuth.
    assert figures(result.before) == pytest.approx(before, rel=1e-3)
    assert figures(result.worst) == pytest.approx(after, rel=1e-3)


@ON_THE_ARRAY
@pytest.mark.parametrize("name", ["cross_pol_db", "efficiency"])
def test_a_limit_of_an_array_is_reached(name):
    free, bounds = "cover.thickness", (2e-3, 7e-3)
    assert_reaches_the_best_of_a_scan(array_worst, ARRAY, ARRAY_GOAL, name, free, bounds)


@ON_THE_SLOT
@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("vswr", 2.5e-3),  # one run is a local search, and the VSWR has another dip at 0.44 mm
        ("front_to_back_db", 1.5e-3),
        ("gain_dbi", 1.5e-3),
        ("surface_wave_loss_db", 1.5e-3),
    ],
)
def test_a_limit_of_a_single_antenna_is_reached(name, start):
    free, bounds = "cover.thickness", (0.3e-3, 4.5e-3)
    design = adl.with_parameters(SLOT, {free: start})
    assert_reaches_the_best_of_a_scan(slot_worst, design, SLOT_GOAL, name, free, bounds)


@ON_THE_SLOT
def test_two_limits_that_pull_apart_are_both_held():
    # A thicker cover sends more forward, and more into surface waves. Only 2.4 to 2.6 mm will do.
    thin, thick = scanned(slot_worst, SLOT, "cover.thickness", (2.4e-3, 2.6e-3), 2)
    goal = dataclasses.replace(
        SLOT_GOAL,
        front_to_back_db=thin["front_to_back_db"],
        surface_wave_loss_db=thick["surface_wave_loss_db"],
    )
    result = optim.optimize(SLOT, {"cover.thickness": (0.3e-3, 4.5e-3)}, goal, **SHORT)
    assert result.status == "met"
    assert 2.4e-3 < result.values["cover.thickness"] < 2.6e-3


@ON_THE_SLOT
def test_one_limit_out_of_reach_misses_the_goal():
    goal = dataclasses.replace(SLOT_GOAL, front_to_back_db=10)
    result = optim.optimize(SLOT, {"cover.thickness": (0.3e-3, 4.5e-3)}, goal, **SHORT)
    assert (result.status, result.worst.vswr < goal.vswr) == ("missed", True)
    # A cover of angle θ gives 1 / (cos²θ + sin²θ / ε_r), so a quarter wave at the centre is best.
    assert result.values["cover.thickness"] == pytest.approx(299792458 / 10e9 / 2 / 4, rel=1e-3)
    edge = 0.98 * np.pi / 2
    best = -10 * np.log10(np.cos(edge) ** 2 + np.sin(edge) ** 2 / 4)
    assert result.worst.others["front_to_back_db"] == pytest.approx(best, abs=1e-3)


@pytest.fixture
def deadline():
    """End the process if it hangs, as jaxlib does when batched solves take all of its threads."""
    faulthandler.dump_traceback_later(300, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


def test_both_ports_of_a_dual_array_are_matched(deadline):
    goal = adl.Goal(ARRAY_GOAL.band, ARRAY_GOAL.scan)
    bounds = (2e-3, 9e-3)
    assert_reaches_the_best_of_a_scan(dual_worst, DUAL, goal, "vswr", "backing.thickness", bounds)


@ON_THE_ARRAY
def test_the_command_verifies_an_array_in_full_wave(tmp_path):
    goal = dataclasses.replace(ARRAY_GOAL, vswr=3.5, efficiency=0.65, cross_pol_db=-10)
    source, out = tmp_path / "array.toml", tmp_path / "out"
    adl.save(source, ARRAY, bounds={"cover.thickness": (2e-3, 7e-3)}, goal=goal)
    options = ["--verify", "--starts", "1", "--jobs", "1", "--out", str(out)]
    outcome = CliRunner().invoke(app, ["optimize", str(source), *options], catch_exceptions=False)
    record = json.loads((out / "result.json").read_text("utf-8"))
    assert (outcome.exit_code, record["status"], record["worst_vswr_from"]) == (
        0,
        "met",
        "fullwave",
    )

    design, check = adl.load(out / "design.toml"), optim.load_result(out).fullwave
    theta, phi = np.radians([[0, 20, 40, 40, 40, 40, 40], [0, 45, 0, 35, 45, 55, 90]])
    options = {"jobs": 1, "estimate_error": False}
    grid = fullwave.array_response(design, FREQUENCY[::5], theta, phi, **options)
    worst = worst_of(grid, design, goal)
    assert figures(check.worst) == pytest.approx(worst, rel=1e-3)
    assert figures(check.closed_form) == pytest.approx(array_worst(design), rel=1e-3)

    # The figure is full wave's own, at the point that is named, for the design that was saved.
    place = (check.worst.frequency, check.worst.theta, check.worst.phi)
    there = worst_of(fullwave.array_response(design, *place, **options), design, goal)
    assert record["worst_vswr"] == pytest.approx(there["vswr"], rel=1e-9)
    assert record["worst_vswr"] < goal.vswr < array_worst(ARRAY)["vswr"]
