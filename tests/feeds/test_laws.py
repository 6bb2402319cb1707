"""What any fed cell must obey, in both models: limits, energy, reciprocity and gradients."""

import dataclasses

import jax
import numpy as np
import pytest

import adljax as adl
from adljax import fullwave
from adljax.circuits import microstrip
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.feed import Track
from adljax.design.parameters import substitute
from adljax.design.resolved import flatten
from adljax.fullwave.array import solve_array
from adljax.fullwave.crossed_array import solve_crossed
from adljax.fullwave.orders import needed_order
from adljax.fullwave.ports import drawn_ports
from adljax.fullwave.structure import structure
from adljax.io.read import parse
from optim.tolerances.manufacturing import ToleranceSampler
from tests.boards import ON_A_PAD, ON_A_VIA, board, board_text, lossless

pytestmark = pytest.mark.long

EACH_END = pytest.mark.parametrize("end", [ON_A_VIA, ON_A_PAD], ids=["via", "pad"])
QUICK = {"jobs": 1, "estimate_error": False}
POINT = (12e9, 0.7, 0.5)


def gamma(impedance):
    return (impedance - 50) / (impedance + 50)


def solved(flat, *point):
    """The ports' impedance matrix and their beams, in full wave."""
    cell, ports = structure(flat), 1 + flat.source.dual
    values = (solve_crossed if cell.dual else solve_array)(cell, needed_order(cell), *point)
    return np.split(values.reshape(ports + 2, ports), [ports])


def test_a_wide_pad_has_the_capacitance_of_a_plate_with_its_fringe():
    def capacitance(length):
        text = board_text(f'pad_width = "3 mm"\npad_length = "{length} mm"')
        text = text.replace('metal_thickness = "18 um"\ndual', "dual")
        design = adl.with_parameters(lossless(parse(text).design), {"bond.eps_r": 2.2})
        reactance = fullwave.array_response(design, 1e8, **QUICK).impedance.imag
        return -FREE_SPACE_IMPEDANCE / (wavenumber(1e8) * reactance)  # over ε0

    # A wide strip off the middle of two planes, with the fringe of each edge by conformal mapping.
    shares = np.array([0.165, 1.575]) / 1.74
    fringes = -(np.log(shares) / shares[::-1]).sum() / np.pi
    per_length = 2.2 * (3 / 0.165 + 3 / 1.575 + 2 * fringes)
    assert (capacitance(3) - capacitance(2)) / 1e-3 == pytest.approx(per_length, rel=0.01)


@pytest.mark.parametrize("model", ["variational", "fullwave"])
def test_thick_copper_may_be_split_into_tracks_anywhere(model):
    """One straight strip, whose line is once 0.4 mm long, and once shorter than its widening."""
    design = adl.load("kuka-board")
    strip, slot_width = design.feed.network[0], float(design.antenna.slot_width)
    reach = float(strip.length - strip.land_size / 2) - slot_width / 2 - 1e-9
    widths = ("antenna.feed_gap", "feed.strip.width", "feed.strip.pad_width")

    def reflection(line):
        lengths = {"feed.strip.overhang": reach - line, "feed.strip.pad_length": 1e-4 + line}
        split = adl.with_parameters(design, dict.fromkeys(widths, 1e-4) | lengths)
        return gamma(adl.active_impedance(split, 31e9, model=model))

    assert abs(reflection(0.0) - reflection(0.4e-3)) < 0.02


@EACH_END
def test_a_lossless_cell_keeps_energy_and_is_reciprocal_in_full_wave(end):
    """Its feeds have slipped, so that no mirror does the work of reciprocity."""
    flat = flatten(lossless(board(end, dual=True))).misregistered(np.array([[0, 0], [4e-5, 3e-5]]))
    frequency, theta, phi = POINT
    impedance, beams = solved(flat, *POINT)
    radiated = beams.conj().T @ beams * np.cos(theta) * 7.5e-3**2 / FREE_SPACE_IMPEDANCE
    taken = (impedance + impedance.conj().T) / 2
    np.testing.assert_allclose(radiated, taken, atol=1e-4 * abs(taken).max())
    backward, _ = solved(flat, frequency, theta, phi + np.pi)
    np.testing.assert_allclose(backward.T, impedance, atol=1e-4 * abs(impedance).max())


@pytest.mark.parametrize("dual", [False, True])
def test_both_models_agree_and_keep_energy(dual):
    design, points = lossless(board(ON_A_PAD, dual)), ([10e9, 13e9], [0.0, 0.8], [0.0, 1.0])
    closed = adl.array_response(design, *points)
    full = fullwave.array_response(design, *points, **QUICK)
    np.testing.assert_allclose(gamma(closed.impedance), gamma(full.impedance), atol=0.015)
    np.testing.assert_allclose(closed.efficiency, full.efficiency, atol=0.015)
    for response in () if dual else (closed, full):
        np.testing.assert_allclose(response.efficiency + abs(gamma(response.impedance)) ** 2, 1)


def test_the_second_feed_is_the_mirror_image_of_the_first():
    design, phi = lossless(board(ON_A_PAD, dual=True)), np.array([0.3, -np.pi / 2 - 0.3])
    ours, mirrored = adl.dual_response(design, 13e9, 0.8, phi).scattering
    np.testing.assert_allclose(ours, mirrored[::-1, ::-1], atol=2e-3)
    full = adl.dual_response(design, 13e9, 0.8, 0.3, model="fullwave").scattering
    np.testing.assert_allclose(ours, full, atol=0.03)


def test_a_lines_copper_loses_what_a_microstrip_does():
    """With the slot closed, a feed on an end via is a loop, and a longer line adds resistance."""
    text = board_text().replace("dual = false", 'dual = false\nconductivity = "5.8e7 S/m"')
    design, k0 = lossless(parse(text).design), wavenumber(2e8)

    def resistance(length):
        cell = structure(flatten(adl.with_parameters(design, {"feed.strip.length": length})))
        ports = drawn_ports(cell, (needed_order(cell), 2), k0, np.zeros(2), np.ones(41))
        return (1j * FREE_SPACE_IMPEDANCE * ports.direct[0, 0]).real

    def inductance(step):
        height, width, thickness = 0.147e-3 + 2 * step, 0.3e-3 - 2 * step, 18e-6 - 2 * step
        aspect = microstrip.widened(width / height, thickness / height)
        return float(microstrip.impedance_in_air(aspect)) / FREE_SPACE_IMPEDANCE

    # Wheeler's rule: the loss is the change of the inductance as the metal's surface recedes.
    surface = np.sqrt(k0 * FREE_SPACE_IMPEDANCE / (2 * 5.8e7))
    per_metre = surface * (inductance(1e-8) - inductance(0.0)) / 1e-8
    assert (resistance(3e-3) - resistance(2e-3)) / 1e-3 == pytest.approx(per_metre, rel=0.1)


def test_a_track_cut_in_two_is_the_same_feed():
    flat = flatten(board(ON_A_PAD))
    outline = flat.source.strip_path
    *others, (y, half_width, half_length) = outline.tracks
    halves = (Track(y + side * half_length / 2, half_width, half_length / 2) for side in (-1, 1))
    source = flat.source.replaced(strip_path=outline._replace(tracks=(*others, *halves)))
    whole, cut = (solved(x, *POINT)[0] for x in (flat, dataclasses.replace(flat, source=source)))
    assert abs(gamma(whole) - gamma(cut)) < 0.005


def test_the_error_estimate_follows_the_feeds_mesh():
    text = board_text().replace('  { name = "sheet"', '  # { name = "sheet"')
    design = parse(text).design
    response = fullwave.array_response(design, *POINT, jobs=1)
    finer = fullwave.array_response(
        design, *POINT, order=fullwave.default_order(design) + 4, **QUICK
    )
    error = abs(gamma(response.impedance) - gamma(finer.impedance))
    assert 0.3 * error < response.error < 0.03


def test_a_slip_along_the_strip_is_a_feed_drawn_there():
    design, step = board(ON_A_PAD), 5e-5
    shop = ToleranceSampler.of(design, {"registration": adl.Tolerance(step)}, flatten)
    draws = np.eye(len(shop.errors.names))[[shop.errors.names.index("feed.strip registration")]]
    (slips,) = shop.make(draws).slips
    np.testing.assert_array_equal(slips, [0, step])

    flat = flatten(design)
    outline = flat.source.strip_path
    tracks = tuple(x._replace(y=x.y + step) for x in outline.tracks)
    via = outline.signal_via._replace(y=outline.signal_via.y + step)
    source = flat.source.replaced(strip_path=outline._replace(tracks=tracks, signal_via=via))
    slipped = flat.misregistered(np.column_stack([0 * slips, slips]))
    nominal, ours, drawn = (
        gamma(solved(x, *POINT)[0])
        for x in (flat, slipped, dataclasses.replace(flat, source=source))
    )
    assert abs(ours - drawn) < 1e-6 < 1e-3 < abs(ours - nominal)


def with_land_and_hole(end):
    text = board_text(f'{end}\nland = "0.45 mm"\nhole = "0.7 mm"')
    return parse(text.replace("dual = false", 'dual = false\nconductivity = "5.8e7 S/m"')).design


@EACH_END
def test_full_waves_gradient_in_each_dimension_of_the_feed(end):
    design = with_land_and_hole(end)

    def figure(design):
        return adl.active_impedance(design, *POINT, model="fullwave").real

    values, slopes = adl.parameters(design), adl.parameters(jax.grad(figure)(design))
    others = ["antenna.feed_gap", "antenna.metal_thickness", "bond.thickness", "core.eps_r"]
    for name in [*(x for x in values if x.startswith("feed.strip")), *others]:
        step = 1e-4 * values[name]
        less, more = (
            figure(adl.with_parameters(design, {name: values[name] + x})) for x in (-step, step)
        )
        np.testing.assert_allclose(slopes[name], (more - less) / (2 * step), 1e-4, err_msg=name)


def test_the_closed_forms_gradient_matches_finite_differences():
    def figure(design):
        return abs(gamma(adl.active_impedance(design, *POINT)))

    design = with_land_and_hole(ON_A_VIA)
    both = jax.jit(jax.value_and_grad(figure))
    values, slopes = adl.parameters(design), adl.parameters(both(design)[1])
    # The static solution rounds to 1e-12, so smaller steps would show that and not the slope.
    for name, value in values.items():
        step = 1e-3 * value
        at = [both(substitute(design, {name: value + k * step}))[0] for k in (-2, -1, 1, 2)]
        change = np.dot(at, [1, -8, 8, -1]) / 12
        np.testing.assert_allclose(slopes[name] * step, change, 1e-4, 1e-14, err_msg=name)
