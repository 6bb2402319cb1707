"""Inputs and outputs mean what their names say."""

import json
from pathlib import Path

import numpy as np
import pytest

import adljax as adl
import optim
from adljax.shop.board_layout import Choices
from optim.synthesis import from_specification
from optim.tolerances import yield_study


def test_the_sobol_indices_are_those_of_the_vswr():
    # Γ is additive in two errors, so |Γ| has no interaction. The VSWR has.
    centre, slopes = np.array([0.6 + 0j]), np.array([[0.25], [0.15]])
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    nodes, weights = nodes / 3, weights / weights.sum()
    size = np.abs(0.6 + 0.25 * nodes[:, None] + 0.15 * nodes).clip(max=0.96)
    vswr = (1 + size) / (1 - size)

    def variance(values, weights):
        return (weights * values**2).sum() - (weights * values).sum() ** 2

    total = variance(vswr, np.outer(weights, weights))
    first = np.array([variance(vswr @ weights, weights), variance(weights @ vswr, weights)]) / total
    found = yield_study._sobol(centre, slopes, seed=0)
    assert found == pytest.approx(np.column_stack([first, 1 - first[::-1]]), abs=0.03)
    assert first.sum() < 0.92


@pytest.mark.parametrize("feature", [0.125e-3, 0.0762e-3, 0.1549e-3])
def test_the_finest_feature_is_taken_as_given(feature):
    bounds = (
        from_specification._taper(adl.Goal((7e9, 14e9)), 50, feature, Choices()).problem(2).bounds
    )
    assert bounds["sheet1.gap"][0] == bounds["spacer2.thickness"][0] == feature


@pytest.mark.parametrize(
    ("limit", "remedy"),
    [({"cross_pol_db": 10}, "such as -10"), ({"surface_wave_loss_db": -1}, "such as 1")],
)
def test_a_limit_of_the_wrong_sign_is_refused(limit, remedy):
    with pytest.raises(adl.DesignError, match=remedy):
        adl.Goal((7e9, 14e9), **limit)


def test_a_result_that_was_saved_with_such_a_limit_still_opens(tmp_path):
    source = Path(__file__).parents[1] / "data" / "release-0.1.0" / "results" / "blind-spot"
    record = json.loads((source / "result.json").read_text("utf-8"))
    record["design_toml"] += "cross_pol_db = 10.0\n"
    (tmp_path / "result.json").write_text(json.dumps(record))
    opened, plain = optim.load_result(tmp_path), optim.load_result(source)
    assert (opened.goal, opened.values) == (plain.goal, plain.values)
    assert "cross_pol_db = 10.0, which has the wrong sign" in opened.notes[-1]
