"""Copies that are evaluated at a few points, beside the same copies evaluated at all."""

import dataclasses

import numpy as np
import pytest

import adljax as adl
import optim
from optim.tolerances import screening

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("stack"),
]


@pytest.mark.parametrize("spread", [0.05, 0.6])
def test_screening_finds_each_copy_s_worst(spread, monkeypatch):
    """At a minimax design the worst point changes from copy to copy. 60% is far from linear."""
    file = adl.read("matching-layer")
    design = optim.optimize(file.design, file.bounds, file.goal, starts=1).design
    goal = dataclasses.replace(file.goal, vswr=1.7, regions=[adl.Region((9e9, 10e9), vswr=1.4)])
    tolerances = {"thickness": adl.Tolerance(spread, relative=True)}
    in_full, counted = screening._Screen.in_full, []

    def counting(self, prepared, count):
        counted.append(count)
        return in_full(self, prepared, count)

    monkeypatch.setattr(screening._Screen, "in_full", counting)
    screened = optim.tolerance(design, goal, tolerances, samples=600)
    assert spread > 0.1 or sum(counted) < 300  # most copies were screened
    monkeypatch.setattr(screening, "_FEWEST_SCREENED", 10_000)
    plain = optim.tolerance(design, goal, tolerances, samples=600)
    np.testing.assert_allclose(screened.vswr, plain.vswr, rtol=1e-9)
    assert screened.yield_ == plain.yield_
