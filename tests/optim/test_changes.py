import numpy as np
import pytest

import adljax as adl
import optim
from adljax.solvers.table import solver_for
from optim.pipeline.problem import Problem
from optim.stages.periods import snap_periods

IDEAL = adl.read("octave-array")


def test_carry_over_says_what_it_could_not_carry():
    source = adl.with_parameters(IDEAL.design, {"slab1.gap": 3e-4, "antenna.slot_width": 5e-3})
    target = adl.read("bonded-array")
    design, notes = optim.carry_over(source, target.design, target.bounds)
    values, text = adl.parameters(design), "\n".join(notes)
    assert (values["slab1.gap"], values["antenna.slot_width"]) == (3e-4, 4.5e-3)
    assert values["antenna.period"] == 9.25e-3
    assert "moved to fit: antenna.slot_width (5 mm to 4.5 mm)" in text
    assert "the earlier design lacks them: first2.thickness" in text
    assert "fixed here at another value: antenna.period" in text


def free_period(bounds):
    antenna = adl.ConnectedSlots(period=9e-3, slot_width=1e-3, feed_gap=2e-3)
    above = [adl.Dielectric(1e-3, name="air"), adl.Patches(2e-4, "$d")]
    design = adl.Design(antenna, above=above, shared={"d": 1.7e-3})
    return Problem(
        design, {"d": bounds, "air.thickness": (1e-4, 2e-3)}, IDEAL.goal, solver_for(design)
    )


def test_a_free_period_snaps_to_a_divisor_within_its_bounds():
    assert snap_periods(free_period((1e-3, 3e-3)))[0].bounds["d"] == (9e-3 / 5,) * 2
    assert snap_periods(free_period((1e-3, 1.75e-3)))[0].bounds["d"] == (9e-3 / 6,) * 2
    assert "no divisor" in snap_periods(free_period((1.6e-3, 1.75e-3)))[1][0]


def test_every_start_keeps_the_rules_and_the_models_range():
    problem = free_period((1e-4, 3e-3))
    for period, thickness in map(problem.space.tidy, problem.starts(40, seed=0)):
        assert period > 2e-4
        assert thickness >= period / 4
    assert np.ptp(problem.starts(40, seed=0), axis=0).min() > 5e-4


def test_a_trade_off_refuses_what_it_cannot_vary():
    with pytest.raises(adl.DesignError, match="'height'"):
        optim.tradeoff(IDEAL.design, IDEAL.bounds, IDEAL.goal, "hieght", [1e-3])
