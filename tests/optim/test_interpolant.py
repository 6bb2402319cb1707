"""The search on an interpolant, against exact functions and against dense grids."""

import math

import jax.numpy as jnp
import numpy as np
import pytest

import adljax as adl
import optim
from adljax.design.scan import Scan
from adljax.solvers.arrays import ArraySolver
from adljax.solvers.interface import Response
from adljax.solvers.traits import Symmetry, Validity
from optim.search import peaks
from optim.search.evaluator import Evaluator
from optim.search.interpolant import interpolant
from tests.designs import random_array

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

BAND = (6e9, 14e9)


class Formula(ArraySolver):
    """A smooth Γ. The slot's width (mm) sets its skew, and the feed gap (m) a resonance's width."""

    name = property(lambda self: "formula")

    def prepare(self, design):
        return design.source.slot_width * 1e3 - 1, design.source.feed_gap

    def respond(self, prepared, frequency, theta, phi):
        skew, width = prepared
        u, v, x = jnp.sin(theta) * jnp.cos(phi), jnp.sin(theta) * jnp.sin(phi), frequency / 1e10
        smooth = 0.2 * jnp.exp(-9j * x) * jnp.cos(theta) + 0.3j * u**2 - 0.2 * (v * x) ** 2
        resonance = 0.7 * width / (1j * (x - 1.0321 - 0.1 * u**2) + width) * (width > 1e-9)
        reflection = smooth + 0.4 * skew * u * v + resonance
        cross_pol = 10 * jnp.log10((u * v * x) ** 2 + 1e-30)
        return Response(reflection[..., None], {"cross_pol_db": cross_pol})

    def symmetry(self, design):
        return Symmetry(math.pi / 2 if design.source.slot_width == 1e-3 else math.pi)


class MayResonate(Validity):
    def may_resonate(self, design, frequency):
        return True


class Forewarned(Formula):
    """As an array with vias, it says that it may have narrow resonances."""

    validity = property(lambda self: MayResonate())


def formula(scan=0.9, skew=0.0, width=1e-10, solver=Formula, **limits):
    antenna = adl.ConnectedSlots(period=9e-3, slot_width=(1 + skew) * 1e-3, feed_gap=width)
    design = adl.Design(antenna)
    evaluator = Evaluator(design, adl.Goal(BAND, scan, **limits), solver())
    return design, evaluator, evaluator.prepare(design)


@pytest.fixture
def solved(monkeypatch):
    """The size of each table that the solver was asked for."""
    sizes, figures = [], Evaluator.figures

    def counted(self, prepared, *points):
        sizes.append(np.broadcast(*points).size)
        return figures(self, prepared, *points)

    monkeypatch.setattr(Evaluator, "figures", counted)
    return sizes


@pytest.mark.parametrize("skew", [0.0, 1.0])
@pytest.mark.parametrize("scan", [0.0, 1.2, Scan(0.5, 1.1), Scan(0.8, 0.0)], ids=str)
@pytest.mark.parametrize("tolerance", [2e-2, 1e-5])
def test_the_error_is_about_what_was_asked_for(scan, skew, tolerance):
    _, evaluator, prepared = formula(scan, skew)
    fit = interpolant(evaluator, prepared, 0, tolerance, 10_000)
    unit = np.random.default_rng(0).random((200, 1, 3))
    error = evaluator.excess(prepared, 0, unit, fit.at(unit)) - evaluator.excess(prepared, 0, unit)
    assert np.abs(error).max() < 2 * tolerance


def test_a_level_with_nulls_is_interpolated_as_a_power(solved):
    design, evaluator, _ = formula(cross_pol_db=-10.0)
    worst = peaks.find_worst(evaluator, design)
    highest = 20 * math.log10(math.sin(0.9) ** 2 / 2 * 1.4)
    assert worst.others["cross_pol_db"] == pytest.approx(highest, abs=1e-3)
    assert sum(solved) < 2000  # a dense grid has over 20,000


def test_a_design_is_sampled_once_and_its_peaks_are_the_solvers_own(solved):
    _, evaluator, prepared = formula(skew=0.37)
    found = peaks.find_peaks(evaluator, prepared, density=2)
    solved.clear()
    again = peaks.find_peaks(evaluator, prepared, density=2)
    assert solved == [len(again.excess)]
    exact = evaluator.excess(prepared, 0, found.probes.unit[:, None])[:, 0, 0]
    np.testing.assert_allclose(found.excess, exact, atol=1e-12)


@pytest.mark.parametrize(
    ("solver", "width"),
    [(Formula, x) for x in (3e-3, 1e-3, 1e-4, 1e-5)]
    + [(Forewarned, x) for x in (1e-4, 1e-6, 1e-8)],
)
def test_a_narrow_resonance_is_found(solver, width):
    design, evaluator, prepared = formula(width=width, solver=solver)
    x = 1.0321 + width * np.linspace(-5, 5, 401)[:, None]
    at_broadside = np.abs(evaluator.figures(prepared, 1e10 * x, 0.0, 0.0).reflection).max()
    least = (1 + at_broadside) / (1 - at_broadside)
    assert least > 2.2
    assert peaks.find_worst(evaluator, design).vswr > 0.997 * least


def dense_worst(design, goal):
    impedance = adl.active_impedance(
        design,
        np.linspace(*goal.band, 241),
        np.repeat(np.linspace(0, goal.scan, 13), 13),
        np.tile(np.linspace(0, np.pi / 2, 13), 13),
    )
    return float(adl.vswr(impedance, design.feed.impedance).max())


@pytest.mark.long
@pytest.mark.xdist_group("random searches")
@pytest.mark.parametrize("seed", range(30))
def test_the_worst_vswr_of_a_random_array_is_at_least_that_of_a_dense_grid(seed):
    """Every second array has walls, whose resonance lies in the band if the backing is dense."""
    design = random_array(seed, walls=seed % 2 == 1)
    goal = adl.Goal(BAND, scan=np.radians(30 + seed))
    assert optim.worst_case(design, goal).vswr > 0.997 * dense_worst(design, goal)
