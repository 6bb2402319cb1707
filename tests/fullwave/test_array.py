"""Arrays, against reference values, direct sums, energy, reciprocity and symmetry."""

import numpy as np
import pytest
from scipy import special

from adljax import ConnectedSlots, Design, Dielectric, Feed, Ground, Patches, fullwave
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.design.resolved import flatten
from adljax.fullwave import sheet_admittance
from adljax.fullwave.array import solve_array
from adljax.fullwave.slot import bare_admittance
from adljax.fullwave.structure import structure
from tests import reference

MM = 1e-3
BACKING = (Dielectric(2 * MM, 1.4), Ground())
POINT = (12e9, 0.8, 0.6)


def gamma(impedance, source=70.0):
    return (impedance - source) / (impedance + source)


def sheets(shifts=(0.0, 0.5), period=3 * MM, tan_delta=0.0):
    return [
        Dielectric(0.6 * MM, 2.2, tan_delta),
        Patches(0.2 * period, period, shifts[0]),
        Dielectric(0.9 * MM),
        Patches(0.4 * period, period, shifts[1]),
        Dielectric(0.3 * MM, 3.0, tan_delta),
    ]


def array(above=(), below=BACKING, feed=None, **changes):
    sizes = {"period_x": 9 * MM, "period_y": 9 * MM, "slot_width": 2 * MM, "feed_gap": 2 * MM}
    antenna = ConnectedSlots(**sizes | changes)
    return Design(antenna, above=above, below=below, feed=feed or Feed(70.0))


def respond(design, *point, **options):
    options = {"paired": True, "estimate_error": False, "jobs": 1} | options
    return fullwave.array_response(design, *(point or POINT), **options)


@pytest.mark.long
@pytest.mark.parametrize("name", reference.ARRAYS)
def test_reference_arrays(name):
    result = respond(reference.design(name), *reference.points(name))
    expected = reference.column(name, "impedance_ohm")
    # The accuracy that the default order promises.
    assert np.abs(gamma(result.impedance) - gamma(expected)).max() < 0.005


@pytest.mark.parametrize(
    "design",
    [
        array(),
        array(sheets()),
        array(sheets((0.2, 0.65)), walls=True, feed=Feed(70.0, 1e-12)),
        array(sheets((0.3, 0.3)), period_y=6 * MM, slot_width=3 * MM),
        array(sheets(), [*sheets((0.1, 0.8), 4.5 * MM), Ground()]),
    ],
    ids=["bare", "staggered", "walls", "rectangular", "sheets below"],
)
def test_the_beam_takes_all_the_accepted_power(design):
    result = respond(design, 12e9, [0.0, 0.8, 0.8], [0.3, 0.6, np.pi / 2])
    # Galerkin's method conserves energy at any order, so only rounding is left.
    np.testing.assert_allclose(result.efficiency, 1 - abs(gamma(result.impedance)) ** 2, rtol=1e-7)


def test_loss_absorbs_in_proportion():
    results = [respond(array(sheets((0.2, 0.65), tan_delta=x))) for x in (1e-4, 2e-4)]
    lost = [1 - x.efficiency / (1 - abs(gamma(x.impedance)) ** 2) for x in results]
    assert lost[0] > 1e-5
    assert lost[1] == pytest.approx(2 * lost[0], rel=1e-2)  # the next term is in tan_delta²


def test_a_symmetric_array_sends_half_its_power_backward():
    result = respond(array(sheets((0.2, 0.65)), sheets((0.2, 0.65))))
    assert result.efficiency == pytest.approx((1 - abs(gamma(result.impedance)) ** 2) / 2)


def test_opposite_directions_have_one_impedance():
    design = array(sheets((0.2, 0.65), tan_delta=0.05), walls=True)
    impedance = respond(design, 12e9, 0.8, [0.6, 0.6 + np.pi, -0.6]).impedance
    assert impedance[1] == pytest.approx(impedance[0], rel=1e-6)  # rounding in the far sums
    assert impedance[2] != pytest.approx(impedance[0], rel=1e-4)  # no mirror makes it trivial


def test_the_two_sides_can_be_swapped():
    first, second = sheets(), sheets((0.1, 0.8), 4.5 * MM)
    swapped = respond(array(second, first)).impedance
    assert respond(array(first, second)).impedance == pytest.approx(swapped)


@pytest.mark.parametrize("period", [3 * MM, 2.25 * MM])
def test_shortcuts_of_symmetry_change_nothing(period):
    directions = (12e9, [0.0, 0.8, 0.8], [0.0, 0.0, np.pi / 2])
    centred, moved = (
        respond(array(sheets((x, 0.5 - x), period)), *directions).impedance for x in (0.0, 1e-9)
    )
    np.testing.assert_allclose(centred, moved, rtol=1e-5)  # the window of the far sums


def test_thinning_the_evanescent_classes_changes_little(monkeypatch):
    design = array(sheets(period=2.25 * MM) * 2)
    thinned = respond(design).impedance
    monkeypatch.setattr(sheet_admittance, "class_orders", lambda cell, side, orders, *_: orders)
    # A quarter of the error that the default order aims for.
    assert 0 < abs(gamma(respond(design).impedance) - gamma(thinned)) < 5e-4


def admittances(k0, square, side):
    """jη0 times the TE and TM admittance of air, or of BACKING."""
    eps = 1.0 if side == "above" else 1.4
    decay = np.sqrt(square - eps * k0**2 + 0j)
    factor = 1 if side == "above" else 1 / np.tanh(decay * 2 * MM)
    return decay / k0 * factor, -eps * k0 / decay * factor


@pytest.mark.parametrize("walls", [False, True])
def test_a_narrow_bare_slot_matches_a_direct_sum(walls):
    width, (frequency, theta, phi) = 0.2 * MM, POINT
    k0, step = wavenumber(frequency), 2 * np.pi / (9 * MM)
    kx = k0 * np.sin(theta) * np.cos(phi) + step * np.arange(-60, 61)[:, None]

    def direct(modes):
        total = 0
        for side in ("above", "below"):
            scan = 0 if walls and side == "below" else k0 * np.sin(theta) * np.sin(phi)
            ky = scan + step * np.arange(-modes, modes + 1)
            te, tm = admittances(k0, kx**2 + ky**2, side)
            kernel = (te * kx**2 + tm * ky**2) / (kx**2 + ky**2)
            total = total + kernel @ special.j0(ky * width / 2) ** 2
        return total

    admittance = 2 * direct(1800) - direct(900)
    feed = np.sinc(kx[:, 0] * MM / np.pi) ** 2
    expected = 1j * FREE_SPACE_IMPEDANCE * np.sum(feed / admittance)
    # The direct sum has one transverse function, which leaves out terms in (k w)².
    result = respond(array(slot_width=width, walls=walls)).impedance
    assert result == pytest.approx(expected, rel=2e-3)


def test_every_slot_function_matches_a_direct_sum():
    k0, kx, scan, width = wavenumber(12e9), 400.0, 90.0, 4 * MM

    def direct(modes):
        ky = scan + 2 * np.pi / (9 * MM) * np.arange(-modes, modes + 1)
        u, degree, none = ky * width / 2, np.arange(4)[:, None], np.zeros((4, len(ky)))
        ex = np.vstack([none, special.jv(degree[1:], u) / u])
        ey = np.vstack([special.jv(degree, u), none[1:]])
        te, tm = np.array(admittances(k0, kx**2 + ky**2, "above")) / (kx**2 + ky**2)
        across, along = kx * ey - ky * ex, kx * ex + ky * ey
        return 2 * (across * te @ across.T + along * tm @ along.T)

    cell = structure(flatten(array(below=(), slot_width=width)))
    (result,) = bare_admittance(cell, 3, k0, np.array([kx]), scan)
    # The extrapolated direct sum is good to about 1e-5; the entries are near 1.
    np.testing.assert_allclose(result, 2 * direct(3600) - direct(1800), atol=1e-4)


def test_walls_meet_an_odd_field_in_the_modes_of_a_parallel_plate_guide():
    k0, kx, width = wavenumber(12e9), np.array([150.0]), 2 * MM
    walled, same_sides = structure(flatten(array(walls=True))), structure(flatten(array(below=())))
    below = (
        bare_admittance(walled, 2, k0, kx, 90.0) - bare_admittance(same_sides, 2, k0, kx, 90) / 2
    )

    def direct(modes):
        ky = np.pi / (9 * MM) * np.arange(1, 2 * modes, 2)  # E_y ∝ sin(k_y y) is flat at the walls
        te, tm = admittances(k0, kx**2 + ky**2, "below")
        return 2 * (te * kx**2 + tm * ky**2) / (kx**2 + ky**2) @ special.j1(ky * width / 2) ** 2

    assert below[0, 1, 1] == pytest.approx(2 * direct(18000) - direct(9000), rel=1e-4)
    assert abs(below[0, 0, 1]) < 1e-12


def test_walls_do_nothing_in_the_h_plane():
    walled, plain = (respond(array(sheets(), walls=x), 12e9, 0.8, 0.0) for x in (True, False))
    assert walled.impedance == pytest.approx(plain.impedance)


def test_vanishing_patches_leave_the_bare_slot():
    specks = respond(array([Dielectric(MM), Patches(2.94 * MM, 3 * MM)]))
    # Patches of 1/50 period scatter as the cube of their size; the slot's order differs too.
    assert specks.impedance == pytest.approx(respond(array()).impedance, rel=2e-4)


def test_convergence_and_its_estimate():
    close = [Dielectric(0.4 * MM, 2.2), Patches(0.2 * MM, 3 * MM), Dielectric(0.3 * MM)]
    design = array([*close, Patches(0.3 * MM, 3 * MM, 0.5)], slot_width=4.5 * MM)
    best = gamma(respond(design, order=15).impedance)
    results = [respond(design, order=order, estimate_error=True) for order in (7, 9, 11)]
    errors = np.array([abs(gamma(x.impedance) - best) for x in results])
    assert np.all(errors[1:] < errors[:-1] / 2)
    assert np.all(errors < [x.error for x in results])
    change = abs(gamma(results[2].impedance) - gamma(results[1].impedance))
    assert results[2].error == pytest.approx(change)
    assert abs(gamma(respond(design).impedance) - best) < 0.002  # what the default order aims for


def test_exact_grazing_is_the_limit_of_its_neighbours():
    frequency = SPEED_OF_LIGHT / (9 * MM) * np.array([1, 1 - 1e-10, 1 + 1e-10])
    for design in (array(), array(sheets())):
        reflection = gamma(respond(design, frequency, 0.0, 0.0).impedance)
        # Γ moves as the square root of the distance from a grating lobe's onset.
        np.testing.assert_allclose(reflection[1:], reflection[0], atol=1e-3)
        horizon = respond(design, 12e9, np.pi / 2, [0.0, 0.7, np.pi / 2])
        assert np.isfinite(horizon[:3]).all()
        assert horizon.efficiency.max() < 1e-3


def test_the_port_and_beam_follow_the_closed_forms_definitions():
    design = array(sheets(), feed=Feed(60.0, 0.8e-12))
    slot, *beam = solve_array(structure(flatten(design)), 5, *POINT)
    result = respond(design, order=5)
    along_phi, along_theta = beam
    _, theta, phi = POINT
    co = along_theta * np.sin(phi) + along_phi * np.cos(phi)
    cross = along_theta * np.cos(phi) - along_phi * np.sin(phi)
    assert result.cross_pol_db == pytest.approx(20 * np.log10(abs(cross / co)))
    area = np.prod(design.antenna.cell) * np.cos(theta)
    radiated = (abs(co) ** 2 + abs(cross) ** 2) * area / 376.730313668
    assert result.efficiency == pytest.approx(radiated * 4 * 60 / abs(result.impedance + 60) ** 2)
    assert result.impedance == pytest.approx(slot + 1 / (2j * np.pi * 12e9 * 0.8e-12))
    assert respond(design, 12e9, 0.8, [0.0, np.pi / 2]).cross_pol_db.max() < -100
