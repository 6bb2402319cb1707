"""Arrays with a thick slot plane, cavities, vias and crossed slots, in both models."""

import dataclasses
import functools

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax import fullwave
from adljax.arrays import beam
from adljax.arrays.prepared import prepare_array
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.resolved import flatten
from adljax.solvers.interface import Work
from adljax.solvers.table import solver_for
from tests import hardware

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::adljax.RangeWarning")]

in_full_wave = functools.partial(fullwave.array_response, jobs=1, estimate_error=False)
FREQUENCY = np.array([5e9, 9e9])
# Two mirror images about the diagonal, and the first one reversed.
THETA, PHI = np.radians([45, 45, 45]), np.radians([30, 60, 210])
ON_THE_BOARD = pytest.mark.xdist_group("dual board")


def board(twin=True, per_cell=2, shift=0.0):
    """A dual cell with thick metal and two vias near each feed, in no symmetry."""
    metal = {"metal_thickness": 35e-6, "fill": 3.0}
    via = adl.Via(x=0.4e-3, y=1.1e-3, diameter=0.4e-3, count=2, pitch=1.6e-3, twin=twin)
    return adl.Design(
        adl.ConnectedSlots(
            period=7e-3, slot_width=0.6e-3, feed_gap=1.5e-3, dual=True, vias=[via], **metal
        ),
        above=[
            adl.Dielectric(2e-3, 1.3),
            adl.Patches(0.4e-3, None, shift, per_cell=per_cell, **metal),
        ],
        below=[adl.Dielectric(0.25e-3, 2.2), adl.Dielectric(3e-3, 1.3), adl.Ground()],
        feed=adl.Feed(100.0),
    )


def sweep(design, model):
    work = Work(jobs=1, estimate_error=False)
    solver = solver_for(design, model)
    return solver.sweep(flatten(design), FREQUENCY[:, None], THETA[None], PHI[None], work)


@pytest.mark.parametrize(
    ("name", "closed", "full"),
    [
        ("thick", 0.03, 0.015),
        ("cavity", 0.03, 0.015),
        ("dual", 0.03, 0.015),
        ("fence", 0.04, 0.025),
    ],
)
def test_an_array_matches_finite_elements(name, closed, full):
    assert hardware.array_errors(name, adl.array_response).max() < closed
    assert hardware.array_errors(name, in_full_wave).max() < full


@ON_THE_BOARD
@pytest.mark.parametrize(("model", "rounding"), [("variational", 1e-8), ("fullwave", 1e-6)])
def test_a_dual_board_keeps_energy_reciprocity_and_symmetry(model, rounding):
    figures = sweep(board(shift=0.2), model).figures
    s = figures["scattering"]
    leaving = figures["efficiency"] + (np.abs(s[..., 0]) ** 2).sum(axis=-1)
    np.testing.assert_allclose(leaving, 1, atol=rounding)
    np.testing.assert_allclose(s[:, 2], s[:, 0].mT, atol=rounding)
    # The twins mirror φ onto 270° − φ. Each family's far modes are cut in a way of its own.
    s = sweep(board(), model).figures["scattering"]
    np.testing.assert_allclose(s[:, 1], s[:, 2, ::-1, ::-1], atol=1e-3)
    assert np.abs(s[:, 1] - s[:, 2]).max() > 0.05


@ON_THE_BOARD
def test_the_two_models_agree_on_a_dual_board():
    closed, full = (sweep(board(per_cell=4), model) for model in ("variational", "fullwave"))
    np.testing.assert_allclose(closed.figures["scattering"], full.figures["scattering"], atol=0.02)
    np.testing.assert_allclose(
        closed.figures["cross_pol_db"], full.figures["cross_pol_db"], atol=0.5
    )


def test_vias_without_twins_make_each_port_a_channel():
    design = board(twin=False)
    response = sweep(design, "fullwave")
    assert solver_for(design).ports.channels == ("port 1", "port 2")
    assert solver_for(board()).ports.channels == ("",)
    s = response.figures["scattering"]
    np.testing.assert_allclose(response.reflection[:, 0, 0], s[:, 0, 0, 0], atol=1e-9)
    np.testing.assert_allclose(response.reflection[:, 0, 1], s[:, 1, 1, 1], atol=1e-9)
    assert np.abs(np.diff(response.reflection)).min() > 0.05


def assert_slope_matches(design, theta, phi):
    """Along one random direction that moves every parameter."""
    rng = np.random.default_rng(0)
    change = jax.tree.map(lambda x: float(x) * rng.uniform(0.5, 1), design)

    def figure(design):
        cell = prepare_array(flatten(design), adl.Variational())
        response = beam.respond(cell, *np.reshape([8e9, theta, phi], (3, 1, 1)), one_ring=True)
        return (response.efficiency + response.impedance.imag / 100).sum()

    def moved(size):
        return float(both(jax.tree.map(lambda x, d: x + size * d, design, change))[0])

    both = jax.jit(jax.value_and_grad(figure))
    slopes = jax.tree.map(np.multiply, both(design)[1], change)
    # The finite difference also moves the interpolation nodes, whose error is about 1e-5.
    expected = (moved(1e-5) - moved(-1e-5)) / 2e-5
    assert float(sum(jax.tree.leaves(slopes))) == pytest.approx(expected, rel=1e-4)


def test_the_gradient_of_vias_and_a_thick_lossy_slot_plane_matches_finite_differences():
    design = board()
    lossy = dataclasses.replace(design.antenna, conductivity=1e6, roughness=2e-6)
    assert_slope_matches(
        dataclasses.replace(design, antenna=lossy, above=design.above[:1]), 0.7, 0.5
    )


def test_the_gradient_of_a_cavity_matches_finite_differences():
    assert_slope_matches(hardware.array("cavity"), 0.7, 0.5)


def test_a_wide_slot_in_a_cavity_matches_full_wave_in_the_diagonal_plane():
    design = hardware.array("cavity", slot_width=3e-3, cavity_width=7e-3)
    for frequency in (6e9, 13e9):
        closed, full = (
            x(design, frequency, 0.87, 0.79) for x in (adl.array_response, in_full_wave)
        )
        assert closed.impedance == pytest.approx(full.impedance, rel=1e-3)
        assert closed.cross_pol_db == pytest.approx(full.cross_pol_db, abs=0.02)
        mismatch = abs(adl.reflection_coefficient(closed.impedance, 50.0)) ** 2
        assert closed.efficiency + mismatch == pytest.approx(1, abs=1e-8)


def test_a_dense_fence_is_a_wall():
    # Posts of radius a and pitch p act as a wall (p/2π) ln(p/2πa) behind their axes: here 0.
    pitch = 9e-3 / 16
    fence = adl.Via(y=2.5e-3, diameter=pitch / np.pi, count=16, mirror=True)
    fenced = in_full_wave(hardware.array("plain", vias=[fence]), 6e9, 0.8, 0.6).impedance
    walled, nearer = (
        in_full_wave(hardware.array("cavity", cavity_width=x), 6e9, 0.8, 0.6).impedance
        for x in (5e-3, 4.8e-3)
    )
    # Their own width, as dipoles, moves it by about π a²/p = 0.045 mm more.
    assert abs(fenced - walled) < 0.6 * abs(nearer - walled)


@pytest.mark.parametrize("respond", [adl.array_response, in_full_wave], ids=["closed", "full"])
def test_a_feeds_vias_resonate_in_the_common_mode_and_a_fence_cures_it(respond):
    """Syed 2015, Sections 7.4.1 and 7.4.2, on the backing of its Table 7.2."""
    band = np.linspace(5e9, 12e9, 36)

    def dip(*vias):
        """The least radiation resistance, over that of the band's lower end; and its frequency."""
        antenna = adl.ConnectedSlots(period=9.31e-3, slot_width=0.7e-3, feed_gap=1.8e-3, vias=vias)
        below = [adl.Dielectric(2e-3, 1.47), adl.Ground()]
        design = adl.Design(antenna, below=below)
        resistance = np.asarray(respond(design, band).impedance).real
        return resistance.min() / resistance[0], band[resistance.argmin()]

    feed = adl.Via(y=1.5e-3, diameter=0.5e-3)
    depth, frequency = dip(feed)
    assert depth < 0.01
    # The plasma frequency of a lattice of wires (Belov and others 2002).
    logarithm = np.log(9.31 / (np.pi * 0.5)) + 0.5275
    plasma = SPEED_OF_LIGHT / (9.31e-3 * np.sqrt(2 * np.pi * 1.47 * logarithm))
    assert frequency == pytest.approx(plasma, rel=0.05)
    assert dip(feed, adl.Via(y=4.655e-3, diameter=0.5e-3, count=6))[0] > 0.8


@pytest.mark.parametrize("model", ["variational", "fullwave"])
def test_vias_between_walls_or_through_sheets_are_refused_by_name(model):
    via = adl.Via(y=1.5e-3, diameter=0.4e-3)
    design = hardware.array("plain", vias=[via])
    sheets = [design.below[0], adl.Patches(0.2e-3, per_cell=3), *design.below]
    for refused, words in [
        (hardware.array("cavity", vias=[via]), "vias with walls = true"),
        (dataclasses.replace(design, below=sheets), "vias with sheets in below"),
    ]:
        with pytest.raises(adl.DesignError, match=words):
            optim.analyze(refused, adl.Sweep((6e9,)), model=model)
