"""The embedded pattern, coupling, finite arrays and scan blindness."""

import jax
import numpy as np
import pytest
from scipy import optimize

import adljax as adl
from adljax.arrays.blindness import scan_blindness
from adljax.constants import SPEED_OF_LIGHT, wavenumber
from adljax.design.resolved import flatten
from adljax.plot import finite_array as plots
from adljax.responses.coupling import couplings, mutual_coupling
from adljax.responses.finite import finite_pattern, finite_response
from adljax.responses.patterns import embedded_pattern
from adljax.solvers.interface import Needs
from adljax.solvers.table import solver_for

FREQUENCY = 10e9
CELL = (9e-3, 10e-3)
ELEMENTS = (24, 20)
MODEL = "classic"

# A rule for the mean over the sphere, of what is radiated upward.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
THETA, PHI = np.meshgrid((_NODES + 1) * np.pi / 4, np.arange(48) * np.pi / 24, indexing="ij")
SHARE = _WEIGHTS[:, None] * np.sin(THETA) * np.pi / (8 * 48)


def array(thickness=2e-3, eps_r=1.0):
    """Lossless, and closed below: what is not reflected is radiated upward.

    Under air, no surface wave carries power to distant ports.
    """
    antenna = adl.ConnectedSlots(
        period_x=CELL[0], period_y=CELL[1], slot_width=0.7e-3, feed_gap=2e-3, walls=True
    )
    return adl.Design(
        antenna,
        above=[adl.Dielectric(thickness, eps_r)],
        below=[adl.Dielectric(4e-3, 1.0), adl.Ground()],
        feed=adl.Feed(200.0),
    )


def radiated(gain):
    return float((SHARE * sum(10 ** (np.asarray(x) / 10) for x in gain)).sum())


def bell(width):
    x, y = (np.arange(count) - count // 2 for count in ELEMENTS)
    return np.exp(-(x[:, None] ** 2 + y**2) / (2 * width**2))


def respond(theta, phi, taper):
    result = finite_response(array(), FREQUENCY, ELEMENTS, theta, phi, taper=taper, model=MODEL)
    return jax.tree.map(np.asarray, result)


@pytest.fixture(scope="module")
def coupling():
    return np.asarray(mutual_coupling(array(), FREQUENCY, ELEMENTS, model=MODEL))


@pytest.mark.long
def test_one_element_radiates_what_no_port_takes_back(coupling):
    def returned(along, across):
        rows, columns = abs(np.r_[1 - along : along]), abs(np.r_[1 - across : across])
        return (abs(coupling[rows[:, None], columns]) ** 2).sum()

    gain = embedded_pattern(array(), FREQUENCY, THETA, PHI, model=MODEL)
    near, far = (1 - radiated(gain) - returned(*window) for window in ((12, 10), (24, 20)))
    # What the ports outside a window take is positive, and falls at least as 1/size.
    assert 0 < far < min(0.01, near / 2)


@pytest.mark.long
def test_the_embedded_pattern_has_the_polarisation_of_the_scanned_array():
    gain = embedded_pattern(array(), FREQUENCY, THETA, PHI, model=MODEL)
    scanned = adl.array_response(array(), FREQUENCY, THETA, PHI, model=MODEL)
    difference = np.asarray(gain.cross_dbi - gain.co_dbi)
    np.testing.assert_allclose(difference[:, 6], scanned.cross_pol_db[:, 6], atol=1e-9)
    assert difference[:, [0, 12]].max() < -100


def test_a_steered_array_balances_its_power():
    steer, taper = (0.5, 0.8), bell(1.5)
    gain = finite_pattern(
        array(), FREQUENCY, ELEMENTS, THETA, PHI, steer=steer, taper=taper, model=MODEL
    )
    # The ports past the rim are left out. As for one element, they take under 1%.
    assert 0 < 1 - radiated(gain) - respond(*steer, taper).reflected < 0.01
    peak = np.unravel_index(np.argmax(gain.co_dbi), THETA.shape)
    np.testing.assert_allclose([THETA[peak], PHI[peak]], steer, atol=0.15)


@pytest.mark.long
def test_the_middle_of_a_large_array_sees_the_scan_reflection():
    at = (10, 4)
    scanned = adl.array_response(array(), FREQUENCY, THETA, PHI, model=MODEL).impedance[at]
    middle = respond(THETA[at], PHI[at], bell(6.0)).reflection[12, 10]
    # The beam is 0.1 wide in sin θ, and averages Γ over that.
    assert abs(middle - adl.reflection_coefficient(scanned, 200.0)) < 0.02


@pytest.mark.long
def test_active_reflection_is_the_sum_over_the_coupling(coupling):
    rng = np.random.default_rng(1)
    taper = rng.normal(size=ELEMENTS) + 1j * rng.normal(size=ELEMENTS)
    taper[3, 4] = 0
    x, y = np.indices(ELEMENTS)
    path = np.sin(0.6) * (x * CELL[0] * np.cos(2.0) + y * CELL[1] * np.sin(2.0))
    incident = taper * np.exp(-1j * wavenumber(FREQUENCY) * path)
    result = respond(0.6, 2.0, taper)
    for i, j in [(0, 0), (23, 7), (11, 19)]:
        expected = (coupling[abs(x - i), abs(y - j)] * incident).sum() / incident[i, j]
        assert result.reflection[i, j] == pytest.approx(expected, rel=1e-10)
    assert np.argwhere(np.isnan(result.vswr)).tolist() == [[3, 4]]


@pytest.mark.long
def test_the_gradient_follows_the_moving_branch_point():
    @jax.jit
    @jax.value_and_grad
    def neighbour(frequency):
        solver = solver_for(array(), MODEL).specialised(
            Needs(None, flatten(array()), np.array(FREQUENCY))
        )
        column = jax.numpy.reshape(frequency, (1, 1))
        return couplings(solver, flatten(array()), column, (2, 2), 12)[0, 1, 1].real

    step = 1e-5 * FREQUENCY
    expected = float(neighbour(FREQUENCY + step)[0] - neighbour(FREQUENCY - step)[0]) / (2 * step)
    # The difference is exact to about step², times the curvature of the sharpest resonance.
    assert float(neighbour(FREQUENCY)[1]) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Grating lobe")
@pytest.mark.parametrize(("thickness", "frequency"), [(4e-3, 14e9), (0.3e-3, 15.4e9)])
def test_a_slab_goes_blind_where_a_floquet_mode_meets_its_surface_wave(thickness, frequency):
    eps_r, k0 = 2.2, wavenumber(frequency)

    def tm_pole(index):
        inside = np.sqrt(eps_r - index**2)
        return inside * np.tan(inside * k0 * thickness) - eps_r * np.sqrt(index**2 - 1)

    index = optimize.brentq(tm_pole, 1, np.sqrt(eps_r))
    expected = np.arcsin(SPEED_OF_LIGHT / (frequency * CELL[1]) - index)
    design = array(thickness, eps_r)
    spots = scan_blindness(design, (frequency, frequency), expected + 0.01, model=MODEL)
    # The search halves its step of 0.02 rad at least a dozen times.
    assert [x.theta for x in spots if x.phi == np.pi / 2] == [pytest.approx(expected, abs=1e-5)]
    assert scan_blindness(design, (7e9, 12e9), 1.0, frequencies=2, model=MODEL) == []
    (marks, *_) = plots.plot_blindness(spots, (7e9, 16e9), 1.4).axes[0].lines
    assert marks.get_xdata()[0] == pytest.approx(frequency / 1e9)


def test_maps_put_x_across_the_page(coupling):
    (image,) = plots.plot_coupling(coupling).axes[0].images
    assert image.get_array()[0, 1] == pytest.approx(20 * np.log10(abs(coupling[1, 0])))
    with pytest.raises(adl.DesignError, match="one frequency"):
        plots.plot_elements(np.ones((2, 3, 3)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: mutual_coupling(d, FREQUENCY, 8), "counts along x and y"),
        (lambda d: mutual_coupling(d, FREQUENCY, (8, 0)), r"elements\[1\]"),
        (lambda d: mutual_coupling(d, FREQUENCY, (8, 8), samples=10), "at least 16"),
        (lambda d: finite_response(d, FREQUENCY, (2, 3), taper=np.ones((3, 2))), "shape"),
        (lambda d: finite_response(d, FREQUENCY, (2, 2), taper=np.zeros((2, 2))), "not 0"),
        (lambda d: finite_pattern(d, FREQUENCY, (2, 2), steer=0.3), "one direction"),
        (lambda d: finite_pattern(d, FREQUENCY, (2, 2), steer=(30, 0)), "radians"),
        (lambda d: scan_blindness(d, (7e9, 14e9), 50), "radians"),
    ],
)
def test_bad_input_names_its_remedy(call, message):
    with pytest.raises(adl.DesignError, match=message):
        call(array())
