"""Each range warning fires past its limit, and is silent inside it."""

import warnings

import jax
import numpy as np
import pytest

import adljax
from adljax import ConnectedSlots, Design, Dielectric, Patches, Slab, Stack
from adljax.design.resolved import flatten, resolve
from adljax.design.sweep import as_points
from adljax.validity.array_range import rings_needed
from adljax.validity.closed_form_range import warn_outside_range
from adljax.validity.sheet_range import sheet_levels
from tests import reference

CELL, PERIOD = 10e-3, 2e-3
ONE_WAVELENGTH = 299792458.0 / PERIOD  # the frequency at which the period is a wavelength


def kinds(design, frequency=5e9, theta=0.0, phi=0.0, model="variational"):
    notes = adljax.range_warnings(design, frequency, *np.radians([theta, phi]), model=model)
    return [note.split(":")[0] for note in notes]


def array(distance=0.5, slot_width=0.1, side="above", eps_r=1.0):
    layers = [Dielectric(distance * PERIOD, eps_r), Patches(0.1 * PERIOD, PERIOD)]
    antenna = ConnectedSlots(period=CELL, slot_width=slot_width * CELL, feed_gap=0.2 * CELL)
    return Design(antenna, **{side: layers})


def pair(spacing, gap=0.3, shift=0.0, period=1.0):
    first, second = Patches(gap * PERIOD, PERIOD), Patches(gap * PERIOD, period * PERIOD, shift)
    return Stack([first, Dielectric(spacing * PERIOD, 1.0), second])


@pytest.mark.parametrize("side", ["above", "below"])
def test_near_sheet(side):
    assert kinds(array(distance=0.24, side=side)) == ["Near sheet"]
    assert kinds(array(distance=0.25, side=side)) == []


@pytest.mark.parametrize(("model", "limit"), [("variational", 0.25), ("classic", 0.2)])
@pytest.mark.parametrize("eps_r", [1.0, 4.0])
def test_coarse_patches_count_the_wavelength_in_the_host(model, limit, eps_r):
    host = Dielectric(2 * PERIOD, eps_r)
    stack = Stack([host, Patches(0.1 * PERIOD, PERIOD), host])
    frequency = limit * ONE_WAVELENGTH / np.sqrt(eps_r)
    assert kinds(stack, [1e9, 1.01 * frequency], model=model) == ["Coarse patches"]
    assert kinds(stack, 0.99 * frequency, model=model) == []


def test_coarse_patches_over_a_slot():
    assert "Coarse patches" in kinds(array(), 0.21 * ONE_WAVELENGTH)
    assert "Coarse patches" not in kinds(array(), 0.19 * ONE_WAVELENGTH)


@pytest.mark.parametrize("model", ["classic", "variational"])
def test_five_patches_a_cell_are_fine_enough_at_14_ghz(model):
    assert "Coarse patches" not in kinds(reference.design("table7.2-7.3"), 14e9, model=model)
    laminate = Slab([Dielectric(0.254e-3, 2.2), Patches(0.19e-3, per_cell=5)], 5)
    antenna = ConnectedSlots(period=9.31e-3, slot_width=0.7e-3, feed_gap=1.8e-3)
    design = Design(antenna, above=[Dielectric(0.5e-3, 2.2), laminate])
    assert kinds(design, 14e9, 50, 90, model) == []


def test_unequal_periods():
    assert kinds(pair(0.4, period=0.8)) == ["Unequal periods"]
    assert kinds(pair(0.5, period=0.8)) == kinds(pair(0.01)) == []


@pytest.mark.parametrize(("model", "limit"), [("variational", 0.1), ("classic", 0.25)])
def test_close_shifted_sheets(model, limit):
    assert kinds(pair(0.9 * limit, shift=0.5), model=model) == ["Close shifted sheets"]
    assert kinds(pair(limit, shift=0.5), model=model) == []
    assert kinds(pair(0.9 * limit, shift=0.5, gap=0.1), model=model) == []
    assert kinds(pair(0.9 * limit, shift=0.99), model=model) == []


def rectangles(gap_x, gap_y, **metal):
    return Patches(None, PERIOD, gap_x=gap_x * PERIOD, gap_y=gap_y * PERIOD, **metal)


@pytest.mark.parametrize("order", [1, -1])
def test_narrow_patches(order):
    assert kinds(Stack([rectangles(*(0.05, 0.76)[::order])])) == ["Narrow patches"]
    assert kinds(Stack([rectangles(*(0.05, 0.75)[::order])])) == []


@pytest.mark.parametrize(
    ("second", "limit"),
    [(rectangles(0.1, 0.7), 0.15), (rectangles(0.1, 0.1, sheet_resistance=100.0), 0.25)],
)
def test_close_rectangles_and_resistive_sheets(second, limit):
    def apart(spacing):
        return Stack([rectangles(0.1, 0.1), Dielectric(spacing * PERIOD, 1.0), second])

    assert kinds(apart(0.9 * limit)) == ["Close sheets"]
    assert kinds(apart(limit)) == []


def test_a_staggered_slab_warns_once():
    slab = Slab([Patches(0.3 * PERIOD, PERIOD), Dielectric(0.05 * PERIOD, 1.0)], 6, stagger=0.5)
    assert kinds(Stack([slab])) == ["Close shifted sheets"]
    levels = [sheet.level for sheet in sheet_levels(resolve(Stack([slab])), "layers")]
    np.testing.assert_allclose(levels, 0.05 * PERIOD * np.arange(6))


@pytest.mark.parametrize(("model", "limit"), [("variational", 0.5), ("classic", 0.2)])
def test_wide_slot(model, limit):
    assert kinds(array(slot_width=limit + 0.01), model=model) == ["Wide slot"]
    assert kinds(array(slot_width=limit), model=model) == []


def test_scanned_slot_warns_only_across_the_slot_and_with_one_function():
    assert kinds(array(slot_width=0.19), 14e9, 50, 90, "classic") == ["Scanned slot"]
    assert kinds(array(slot_width=0.19), 14e9, 50, 0, "classic") == []
    assert kinds(array(slot_width=0.1), 14e9, 50, 90, "classic") == []
    assert kinds(array(slot_width=0.3), 14e9, 50, 90) == []


def backed(walls):
    antenna = ConnectedSlots(period=CELL, slot_width=1e-3, feed_gap=2e-3, walls=walls)
    return Design(antenna, below=[Dielectric(2e-3, 4.0), adljax.Ground()])


def test_a_backing_without_walls_can_resonate():
    onset = 299792458.0 / (CELL * (2 + 0.5))
    assert kinds(backed(False), 1.01 * onset, 30, 90) == ["Parallel-plate resonance"]
    assert kinds(backed(False), 0.99 * onset, 30, 90) == []
    assert kinds(backed(True), 1.01 * onset, 30, 0) == []


def test_the_cavity_between_walls_can_resonate():
    cutoff = 299792458.0 / (2 * 2 * CELL)
    assert kinds(backed(True), 1.01 * cutoff, 30, 90) == ["Cavity resonance"]
    assert kinds(backed(True), 0.99 * cutoff, 30, 90) == []


@pytest.mark.parametrize("phi", [0, 90])
def test_grating_lobe(phi):
    onset = 299792458.0 / (CELL * (1 + np.sin(np.radians(60))))
    assert kinds(array(), 1.01 * onset, 60, phi) == ["Grating lobe"]
    assert kinds(array(), 0.99 * onset, 60, phi) == []


def test_large_cell():
    assert rings_needed(flatten(array()), 5e9) == 1
    assert "Large cell" in kinds(array(eps_r=100.0), 25e9)
    assert "Large cell" not in kinds(array(eps_r=100.0), 10e9)


def test_warnings_are_issued_only_for_known_values():
    def call(design, frequency):
        warn_outside_range(resolve(design), as_points(frequency), adljax.Variational())

    near = array(distance=0.1)
    with pytest.warns(adljax.RangeWarning, match="Near sheet") as caught:
        call(near, 5e9)
    finding = caught[0].message.finding
    assert (finding.code, finding.parameter) == ("near-sheet", "above[1]")
    assert finding.value == pytest.approx(0.1 * PERIOD)
    assert [str(finding)] == adljax.range_warnings(near, 5e9)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        jax.eval_shape(lambda x: call(x, 5e9), near)
        call(near, np.empty(0))
