"""Crossed connected slots."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy import optimize

import adljax as adl
from adljax import dual_response
from adljax.arrays import beam
from adljax.arrays.crossed import solve_crossed
from adljax.arrays.dual import response_of_ports
from adljax.arrays.prepared import direction_cosines, prepare_array
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.design.resolved import flatten
from adljax.sheets import sheet_model
from adljax.solvers.interface import Work
from adljax.solvers.table import solver_for
from tests.direct_sum import impedance

pytestmark = pytest.mark.long

PERIOD = 9e-3
FREQUENCY = np.array([7e9, 14e9])
# Broadside, the H- and E-plane, two mirror images about the diagonal, the first one reversed.
THETA = np.radians([0, 50, 50, 45, 45, 45])
PHI = np.radians([0, 0, 90, 30, 60, 210])
MODEL = "variational"


def array(slot_width=0.7e-3, eps_r=2.2, walls=False, dual=True):
    return adl.Design(
        adl.ConnectedSlots(
            period=PERIOD, slot_width=slot_width, feed_gap=1.8e-3, dual=dual, walls=walls
        ),
        above=[adl.Dielectric(1e-3, eps_r)],
        below=[adl.Dielectric(2.5e-3, 1.4), adl.Ground()],
        feed=adl.Feed(70.0, 1e-12, [adl.Shunt(capacitance=0.05e-12)]),
    )


def bare(slot_width):
    antenna = adl.ConnectedSlots(period=PERIOD, slot_width=slot_width, feed_gap=1.8e-3, dual=True)
    return adl.Design(antenna)


def respond(design, frequency=FREQUENCY):
    return jax.tree.map(np.asarray, dual_response(design, frequency, THETA, PHI, model=MODEL))


@jax.jit
def _in_one_ring(design, frequency):
    cell, column = prepare_array(flatten(design), sheet_model(MODEL)), frequency[:, None]
    slots = solve_crossed(cell, column, *direction_cosines(THETA[None], PHI[None]), True)
    both = response_of_ports(cell.feed, column, slots.impedance)
    return both, beam.respond(cell, column, THETA[None], PHI[None], True)


def quickly(design, frequency=FREQUENCY):
    """Both ports, and port 1 alone, by the optimiser's program for small cells."""
    return jax.tree.map(np.asarray, _in_one_ring(design, frequency))


def plain_feed(design):
    """The same structure, with a feed that changes nothing."""
    return dataclasses.replace(design, feed=adl.Feed(70.0, 1.0, [adl.Shunt(capacitance=1e-30)]))


def in_full_wave(design):
    points = FREQUENCY[:, None], THETA[None, :4], PHI[None, :4]
    work = Work(jobs=1, estimate_error=False)
    return solver_for(design, "fullwave").sweep(flatten(design), *points, work).figures


@pytest.mark.filterwarnings("ignore::adljax.RangeWarning")
@pytest.mark.parametrize(
    ("slot_width", "eps_r", "in_range"), [(0.7e-3, 2.2, 2), (0.9e-3, 10.0, 2), (1.5e-3, 10.0, 1)]
)
def test_matches_full_wave_or_warns(slot_width, eps_r, in_range):
    design = array(slot_width, eps_r)
    errors = abs(respond(design).scattering[:, :4] - in_full_wave(design)["scattering"])
    # 3% in Z is at most 0.015 in S.
    assert errors[:in_range].max() < 0.015
    warns = ["Wide crossing" in str(adl.range_warnings(design, x)) for x in FREQUENCY]
    assert warns == [False, in_range == 1]


def test_tends_to_a_pair_of_current_sheets():
    z = quickly(bare(0.7e-3), np.array([1e6, 2e6]))[0].impedance[0]
    tm, te = np.array([np.sin(PHI), np.cos(PHI)]), np.array([np.cos(PHI), -np.sin(PHI)])
    sheet = tm * tm[:, None] * np.cos(THETA) + te * te[:, None] / np.cos(THETA)
    # The reactances are of the order of k0 d = 2e-4, against entries of the order of 1.
    np.testing.assert_allclose(z / FREE_SPACE_IMPEDANCE, sheet.T / 2, atol=5e-4)


def test_narrow_slots_load_a_te_wave_as_a_sheet_of_patches_does():
    """The junction mode turns the 1 − sin²θ of strips into the 1 − sin²θ/2 of patches."""
    frequency, width = np.array([1e7, 2e7]), 1e-3 * PERIOD
    z = quickly(bare(width), frequency)[0].impedance[0, :3, 0, 0] / FREE_SPACE_IMPEDANCE
    # Im Z = X − B Re(Z)². Broadside and the E-plane, where B is the same, give X and B.
    squares = z.real**2
    susceptance = (z[2].imag - z[0].imag) / (squares[0] - squares[2])
    in_h_plane = (z[0].imag + susceptance * squares[0] - z[1].imag) / squares[1]
    exact = 4 * PERIOD * frequency[0] / SPEED_OF_LIGHT * -np.log(np.sin(np.pi * 1e-3 / 2))
    # The limit for narrow slots, with a correction of a few times width/period.
    assert susceptance == pytest.approx(exact, rel=5e-3)
    # The half is reached only as the square of that logarithm, 6.5, grows. Strips would give 1.
    share = (1 - in_h_plane / susceptance) / np.sin(THETA[1]) ** 2
    assert share == pytest.approx(0.5, abs=1 / 6.5**2)


@pytest.mark.parametrize("walls", [False, True])
def test_reciprocity_symmetry_and_isolation(walls):
    z, s, coupling_db = quickly(array(walls=True))[0] if walls else respond(array())
    # All of these hold to rounding, which the solve amplifies.
    np.testing.assert_allclose(s[:, 5], s[:, 3].mT, atol=1e-9)
    np.testing.assert_allclose(s[:, 4], s[:, 3, ::-1, ::-1], atol=1e-9)
    unit = 70 * np.eye(2)
    np.testing.assert_allclose(s, (z - unit) @ np.linalg.inv(z + unit), atol=1e-9)
    assert coupling_db[:, :3].max() < -150
    assert coupling_db[:, 3:].min() > -40


def test_port_1_balances_its_power():
    (_, s, _), one = quickly(array(walls=True))
    # Galerkin's method conserves power exactly; the beam is found from its own field.
    np.testing.assert_allclose(one.efficiency + (abs(s[..., 0]) ** 2).sum(axis=-1), 1, atol=1e-8)
    np.testing.assert_allclose(adl.reflection_coefficient(one.impedance, 70), s[..., 0, 0], 1e-8)


def test_a_crossing_matters_in_the_h_plane_and_elsewhere_as_its_width():
    def change(width):
        single = array(width, dual=False)
        z = np.array([impedance(single, FREQUENCY[0], THETA[i], PHI[i], MODEL) for i in range(3)])
        dual = respond(plain_feed(array(width))).impedance[0, :3, 0, 0]
        return abs((dual - z) / (dual + z.conj()))

    def in_moments(width):
        cells = (plain_feed(array(width, dual=dual)) for dual in (False, True))
        one, two = (in_full_wave(cell)["impedance_ohm"] for cell in cells)
        return abs((two - one) / (two + one.conj()))[0, :3]

    wide, narrow = change(0.7e-3), change(0.07e-3)
    np.testing.assert_allclose(wide, in_moments(0.7e-3), atol=0.005)  # 1% in Z
    np.testing.assert_allclose(narrow, in_moments(0.07e-3), atol=0.005)
    assert (narrow[[0, 2]] < wide[[0, 2]] / 10).all()
    assert narrow[1] > 0.1


def test_walls_remove_the_parallel_plate_resonance():
    # The mode (0, −1) meets the backing's TEM wave at this frequency, at 50° in the E-plane.
    pole = SPEED_OF_LIGHT / PERIOD / (np.sqrt(1.4) + np.sin(THETA[2]))

    def passed(ratio):
        s = quickly(array(eps_r=1.0), pole * np.array([ratio, ratio]))[0].scattering
        return 1 - abs(s[0, 2, 0, 0])

    # The slot's odd field loads that wave, and moves the blindness a little.
    blind = optimize.minimize_scalar(passed, bounds=(0.99, 1.01), options={"xatol": 1e-8})
    assert blind.fun < 1e-6
    walled = quickly(array(eps_r=1.0, walls=True), pole * np.array([1, blind.x]))[0]
    assert abs(walled.scattering[:, 2, 0, 0]).max() < 0.99


def test_gradient_matches_finite_differences():
    design, rng = array(walls=True), np.random.default_rng(0)
    change = jax.tree.map(lambda x: float(x) * rng.uniform(0.5, 1), design)

    def loss(design):
        return _in_one_ring(design, FREQUENCY)[1].efficiency.sum()

    def moved(size):
        return float(loss(jax.tree.map(lambda x, d: x + size * d, design, change)))

    slopes = jax.tree.map(np.multiply, jax.jit(jax.grad(loss))(design), change)
    # The finite difference also moves the interpolation nodes, whose error is about 1e-5.
    expected = (moved(1e-5) - moved(-1e-5)) / 2e-5
    assert float(sum(jax.tree.leaves(slopes))) == pytest.approx(expected, rel=1e-4)


def test_refuses_one_port_and_warns_of_wide_slots():
    with pytest.raises(adl.DesignError, match="Set dual = true"):
        dual_response(array(dual=False), 1e10)
    assert "over 0.2 of the cell" in adl.range_warnings(bare(0.3 * PERIOD), 1e10)[0]
