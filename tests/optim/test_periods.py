"""Free patch periods end on a design that full wave can check."""

import numpy as np
import pytest

import adljax as adl
import optim
from adljax.io.read import parse
from optim.pipeline.problem import pose
from optim.pipeline.state import State
from optim.stages.periods import SnapPeriods, snap_periods

CELL = 9e-3
TEXT = """
[antenna]
type = "connected-slots"
period = "9 mm"
slot_width = "1 mm"
feed_gap = "2 mm"

[[above]]
thickness = "1 mm"

[[above]]
name = "sheet1"
gap = "0.2 mm"
per_cell = 5  # five

[[above]]
thickness = "0.5 mm"

[[above]]
name = "sheet2"
gap = "0.2 mm"
per_cell = 5
"""
FILE = parse(TEXT)
BOTH = dict.fromkeys(["sheet1.period", "sheet2.period"], (1e-3, 3e-3))
GOAL = adl.Goal((9e9, 10e9))


def pulled_to(first, second, weight=1.0):
    def loss(design):
        values = adl.parameters(design)
        misses = values["sheet1.period"] - first, values["sheet2.period"] - second
        return 1e6 * (weight * misses[0] ** 2 + misses[1] ** 2)

    return loss


@pytest.mark.parametrize(("weight", "per_cell"), [(1.0, 6), (100.0, 7), (0.01, 5)])
def test_a_sides_periods_end_on_the_best_common_divisor(weight, per_cell):
    result = optim.optimize(FILE.design, BOTH, loss=pulled_to(1.32e-3, 1.72e-3, weight), steps=150)
    assert list(result.values.values()) == [pytest.approx(CELL / per_cell, rel=1e-12)] * 2
    assert not result.warnings
    adl.fullwave.check(result.design)


def test_unlike_periods_say_what_they_cost():
    def loss(design):
        impedance = adl.active_impedance(design, 9e9)
        return pulled_to(1.32e-3, 1.72e-3)(design) + 0 * abs(impedance)

    result = optim.optimize(FILE.design, BOTH, loss=loss, steps=150, unlike_periods=True)
    assert list(result.values.values()) == pytest.approx([CELL / 7, CELL / 5])
    assert [text.split(":")[0] for text in result.warnings] == ["Unequal periods", "Unlike periods"]
    with pytest.raises(adl.DesignError, match="one period on a side"):
        adl.fullwave.check(result.design)
    with pytest.raises(adl.DesignError, match="unlike_periods: full wave"):
        optim.optimize(FILE.design, BOTH, GOAL, verify=True, unlike_periods=True)


def snapped(design, bounds):
    problem, notes = snap_periods(pose(design, bounds, GOAL))
    return [problem.bounds[name] for name in bounds], " ".join(notes)


def test_a_free_period_joins_the_fixed_ones_if_its_bounds_allow():
    moved = adl.with_parameters(FILE.design, {"sheet1.period": 1.3e-3})
    bounds, notes = snapped(moved, {"sheet1.period": (1e-3, 3e-3)})
    assert bounds == [(CELL / 5,) * 2]
    assert "fixed sheets" in notes
    assert snapped(moved, {"sheet1.period": (1e-3, 1.6e-3)})[0] == [(CELL / 7,) * 2]


def test_a_stack_alone_ends_on_one_period_too():
    sheets = [adl.Patches(2e-4, x, name=f"sheet{n}") for n, x in ((1, 1e-3), (2, 2.25e-3))]
    stack = adl.Stack([sheets[0], adl.Dielectric(1e-3), sheets[1]])
    assert snapped(stack, BOTH)[0] == [(1.5e-3, 1.5e-3)] * 2
    alone = State.at_start(pose(adl.Stack(sheets[:1]), {"sheet1.period": (5e-4, 3e-3)}, GOAL))
    assert SnapPeriods(then=[])(alone) is alone


def test_a_counted_sheets_period_is_set_carried_and_saved(tmp_path):
    moved = adl.with_parameters(FILE.design, {"sheet1.period": 1.5e-3})
    periods = [x.get("period_m") for x in adl.geometry(moved)["above"][1::2]]
    np.testing.assert_allclose(periods, [1.5e-3, 1.8e-3])
    carried = optim.carry_over(moved, FILE.design, BOTH).design
    assert adl.geometry(carried) == adl.geometry(moved)
    adl.save(tmp_path / "a.toml", moved, like=FILE)
    assert 'period = "1.5 mm"  # five' in (tmp_path / "a.toml").read_text()
    adl.save(tmp_path / "b.toml", FILE.design, bounds=BOTH)
    assert adl.read(tmp_path / "b.toml").bounds == BOTH
