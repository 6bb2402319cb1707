"""Impedance, power budget and gradients of single antennas.

Lengths are in wavelengths at F0. The tests share a few structures, since each one compiles.
"""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import linalg, optimize

import adljax
from adljax import Design, DesignError, Dielectric, Feed, Ground, RangeWarning, Slots
from adljax.circuits.elements import Line
from adljax.constants import FREE_SPACE_IMPEDANCE as ETA
from adljax.constants import SPEED_OF_LIGHT as F0
from adljax.design.resolved import flatten
from adljax.sheets import sheet_model
from adljax.single.response import prepare, respond, slot_response

K0 = 2 * np.pi
THIN = {"length": 0.5, "slot_width": 4e-4, "feed_gap": 0.01}
AIR = (0.1, 1.0, 0.0)


def response_at(*arguments, **options):
    return jax.tree.map(lambda x: x.item(), slot_response(*arguments, **options))


def pair(above=AIR, below=AIR, separation=0.3, **slot):
    antenna = Slots(**THIN | slot, count=2, separation=separation)
    return Design(antenna, above=[Dielectric(*above)], below=[Dielectric(*below)])


def backed(depth, eps_r=1.0, tan_delta=0.0, line_loss=0.0):
    feed = Feed(network=[Line(impedance=400.0, length=0.5, tan_delta=line_loss)])
    return Design(Slots(**THIN), below=[Dielectric(depth, eps_r, tan_delta), Ground()], feed=feed)


def total(response):
    return response.forward + response.backward + response.surface_wave + response.dissipated


def dipole_admittances(length, radius, gap, separation, segments=300):
    """Self and mutual admittance of two thin wires in air: Galerkin with triangles, in space."""
    step = length / segments
    t, dt = np.polynomial.legendre.leggauss(24)

    def block(distance):
        # The overlap of two pulses is a triangle; x = distance sinh(v) absorbs the 1/R peak.
        centre = np.arange(segments)[:, None] * step
        mean = 0
        for start in (centre - step, centre):
            low, high = np.arcsinh(start / distance), np.arcsinh((start + step) / distance)
            v = low + (high - low) * (t + 1) / 2
            overlap = (1 - abs(distance * np.sinh(v) - centre) / step) / step
            wave = np.exp(-1j * K0 * distance * np.cosh(v)) / (4 * np.pi)
            mean = mean + (overlap * wave * (high - low) / 2) @ dt
        green = linalg.toeplitz(mean, mean)
        charges = np.diff(np.diff(green, axis=0), axis=1)
        return 1j * ETA * (K0 * step**2 * green[1:, 1:] - charges / K0)

    x = np.linspace(-length / 2, length / 2, segments + 1)[1:-1]
    feed = np.clip((gap / 2 - abs(x)) / step + 0.5, 0, 1) * step / gap
    own, other = block(radius), block(separation)
    even, odd = (feed @ np.linalg.solve(own + sign * other, feed) for sign in (1, -1))
    return (even + odd) / 2, (even - odd) / 2


def test_half_wave_slot_has_the_directivity_of_a_dipole():
    response = response_at(Design(Slots(**THIN)), F0)
    # 2.15 dBi is for a sinusoid; a slot of finite width is 0.02 dB more directive.
    assert response.directivity_dbi == pytest.approx(2.15, abs=0.03)
    assert response.gain_dbi == pytest.approx(response.directivity_dbi, abs=1e-5)
    assert response.forward == pytest.approx(0.5, abs=1e-6)
    assert response.surface_wave_loss_db == response.mutual_impedance == 0


def test_short_slot_keeps_its_radiation_resistance_beside_a_large_reactance():
    response = response_at(Design(Slots(**THIN)), F0 / 100)
    assert response.gain_dbi == pytest.approx(10 * np.log10(1.5), abs=1e-3)


@pytest.mark.parametrize(("length", "separation"), [(0.5, 0.5), (0.47, 0.2), (0.8, 1.3)])
def test_impedances_follow_bookers_relation(length, separation):
    # A strip of width w is a wire of radius w/4. The wire's own error is about 0.5%.
    own, mutual = dipole_admittances(length, THIN["slot_width"] / 4, THIN["feed_gap"], separation)
    response = response_at(pair(length=length, separation=separation), F0)
    assert response.self_impedance == pytest.approx(ETA**2 / 4 * own, rel=0.01)
    assert response.mutual_impedance == pytest.approx(ETA**2 / 4 * mutual, rel=0.01)
    assert response.impedance == pytest.approx(ETA**2 / 4 * (own + mutual), rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_power_budget_sums_to_one(seed):
    rng = np.random.default_rng(seed)

    def layer():
        return 10 ** rng.uniform(-3, 0.4), rng.uniform(1, 12), rng.choice([0, 1e-3, 0.1])

    slot = {"length": rng.uniform(0.1, 0.9), "slot_width": rng.uniform(0.002, 0.02)}
    response = response_at(pair(layer(), layer(), rng.uniform(0.05, 0.7), **slot), F0)
    # Resonances of the thickest layers limit the sum over real angles.
    assert total(response) == pytest.approx(1, abs=1e-3)
    assert min(response[-4:]) >= 0


def test_surface_wave_power_is_the_residue_at_the_slabs_pole():
    # A short slot radiates as a dipole, so the powers have closed forms. Only TM0 propagates.
    thickness, eps, separation = 0.08, 4.0, 0.3
    short = {"length": 2e-3, "slot_width": 2e-4, "feed_gap": 2e-4}
    response = response_at(pair((thickness, eps, 0.0), AIR, separation, **short), F0)

    def line(index):
        inside, decay = np.sqrt(eps - index**2), np.sqrt(index**2 - 1)
        cos, sin = np.cos(K0 * thickness * inside), np.sin(K0 * thickness * inside)
        return decay * cos - inside / eps * sin, cos + decay * eps / inside * sin

    pole = optimize.brentq(lambda x: line(x)[0], 1 + 1e-9, 2 - 1e-9)
    slope = (line(pole + 1e-6)[0] - line(pole - 1e-6)[0]) / 2e-6
    phi = (np.arange(64) + 0.5) * np.pi / 64

    def array_factor(index):
        return np.cos(K0 * index * np.sin(phi) * separation / 2) ** 2

    guided = np.pi * pole * line(pole)[1] / slope * np.mean(np.sin(phi) ** 2 * array_factor(pole))
    cosine, weight = (x[:, None] / 2 for x in np.polynomial.legendre.leggauss(32))
    cosine = cosine + 0.5
    pattern = (cosine * np.cos(phi)) ** 2 + np.sin(phi) ** 2
    backward = np.sum(weight * pattern * array_factor(np.sqrt(1 - cosine**2))) / phi.size
    # The slot's size enters as (k0 length)².
    assert response.surface_wave / response.backward == pytest.approx(guided / backward, rel=1e-4)
    assert response.surface_wave_loss_db == pytest.approx(-10 * np.log10(1 - response.surface_wave))


def test_a_little_loss_is_dissipated_in_proportion_and_leaves_the_surface_wave():
    none, little, double = (
        response_at(pair((0.05, 11.9, loss), length=0.2), F0) for loss in (0, 1e-5, 2e-5)
    )
    assert none.dissipated < 1e-9 < 1e-5 < little.dissipated
    assert double.dissipated == pytest.approx(2 * little.dissipated, rel=1e-3)
    assert little.surface_wave == pytest.approx(none.surface_wave, rel=1e-3)


def test_swapping_the_sides_swaps_only_the_powers():
    first, second = (0.3, 11.9, 0.01), (0.02, 2.2, 0.0)
    up, down = response_at(pair(first, second), F0), response_at(pair(second, first), F0)
    assert up.impedance == pytest.approx(down.impedance, rel=1e-9)
    assert up.forward == pytest.approx(down.backward, rel=1e-9)
    assert up.front_to_back_db == pytest.approx(-down.front_to_back_db, rel=1e-9)


@pytest.mark.parametrize("below", [(0.25,), (0.499,), (0.8, 2.2), (0.1, 11.9, 0.05)])
def test_a_ground_below_takes_its_power_in_parallel_plate_waves(below):
    response = response_at(backed(*below), F0)
    assert np.all(np.isfinite(response))
    assert response.backward == 0
    assert response.front_to_back_db == pytest.approx(200)
    assert response.surface_wave > 0.1
    assert total(response) == pytest.approx(1, abs=1e-4)


def test_loss_in_the_feed_is_dissipated_and_lowers_the_gain_alone():
    clean, lossy = (response_at(backed(0.25, line_loss=x), F0) for x in (0.0, 0.05))
    assert lossy.dissipated > 0.1
    assert lossy.directivity_dbi == pytest.approx(clean.directivity_dbi)
    assert lossy.gain_dbi - clean.gain_dbi == pytest.approx(10 * np.log10(1 - lossy.dissipated))
    match = 1 - abs(adljax.reflection_coefficient(lossy.impedance, 50.0)) ** 2
    assert lossy.realized_gain_dbi == pytest.approx(lossy.gain_dbi + 10 * np.log10(match))


@pytest.mark.long
@pytest.mark.parametrize(
    "design",
    [
        pair(),
        pair((0.05, 3.66, 0.0), (0.012, 3.66, 0.0), length=0.36, slot_width=0.06, feed_gap=0.06),
        pair((2.0, 11.9, 0.002), (1e-4, 7.0, 0.0), length=0.3, slot_width=0.02),
    ],
)
def test_twice_the_functions_and_nodes_change_little(design):
    coarse, fine = response_at(design, F0), response_at(design, F0, refine=2)
    # The edges of the feed gap converge slowest, and only in the reactance.
    assert coarse.impedance == pytest.approx(fine.impedance, rel=5e-3)
    assert coarse.gain_dbi == pytest.approx(fine.gain_dbi, abs=5e-3)
    assert coarse.surface_wave == pytest.approx(fine.surface_wave, abs=1e-4)


def test_result_does_not_depend_on_the_path():
    # A layer of no thickness changes nothing but where the path returns to the real axis.
    near, far = (response_at(pair((0.1, 2.2, 0.0), (0.0, eps, 0.0)), F0) for eps in (1.0, 30.0))
    assert near.impedance == pytest.approx(far.impedance, rel=1e-4)
    assert near.surface_wave == pytest.approx(far.surface_wave, rel=1e-4)


def test_an_antenna_too_large_for_the_nodes_warns():
    with pytest.warns(RangeWarning, match="Raise refine"):
        response_at(pair(separation=40.0), F0)


def test_bad_input_is_refused():
    with pytest.raises(DesignError, match="single antenna"):
        response_at(adljax.load("table-7-1"), 1e9)
    with pytest.raises(DesignError, match="refine = 0"):
        response_at(pair(), F0, refine=0)
    with pytest.raises(DesignError, match="frequency"):
        response_at(pair(), -1.0)


@pytest.mark.parametrize(
    ("name", "frequency", "expected"),
    [("xband-bare", 10e9, 1.0), ("thz-antenna", 305e9, 11.4), ("thz-bare", 305e9, 0.66)],
)
def test_front_to_back_of_the_thesis_stacks(name, frequency, expected):
    ratio = adljax.front_to_back_db(adljax.load(name), frequency, model="classic")
    assert ratio == pytest.approx(expected, abs=0.1)


NAMES = ("antenna.length", "antenna.slot_width", "antenna.feed_gap", "antenna.separation")
NAMES += ("adl.gap", "adl.period", "adl.laminate.thickness", "adl.laminate.eps_r")
NAMES += ("feed_laminate.thickness", "feed_laminate.tan_delta")


@pytest.fixture(scope="module")
def evaluate():
    """The X-band antenna with classic sheets: values and gradients from one program."""
    design = adljax.with_parameters(
        adljax.load("xband-antenna"), {"feed_laminate.tan_delta": 0.004}
    )
    start = np.array([*map(adljax.parameters(design).get, NAMES), 10e9])

    def outputs(scale):
        values = scale * start
        changed = adljax.with_parameters(design, dict(zip(NAMES, values, strict=False)))
        r = respond(prepare(flatten(changed), sheet_model("classic")), values[-1:])
        parts = (r.impedance.real, r.impedance.imag, r.front_to_back_db, r.gain_dbi)
        return jnp.concatenate([*parts, r.surface_wave_loss_db, total(r)])

    @jax.jit
    def with_gradient(scale, output):
        values, pull_back = jax.vjp(outputs, scale)
        return values, pull_back(output)[0]

    return lambda scale=1.0, output=0: with_gradient(scale * np.ones(start.size), np.eye(6)[output])


@pytest.mark.long
def test_figures_of_the_prototype(evaluate):
    resistance, reactance, front_to_back, _, _, budget = evaluate()[0]
    # "In the order of 25 Ω", and matched at 10 GHz: Syed 2015, Section 5.4.
    assert abs(resistance + 1j * reactance - 25) < 3
    # 11.0 dB is for solid laminate; the bonds are a little less dense.
    assert front_to_back == pytest.approx(11.0, abs=0.3)
    assert budget == pytest.approx(1, abs=1e-5)


@pytest.mark.long
def test_gradients_match_central_differences(evaluate):
    gradient = np.array([evaluate(output=i)[1] for i in range(5)])
    steps = 1e-4 * np.eye(gradient.shape[1])
    differences = np.array([evaluate(1 + x)[0] - evaluate(1 - x)[0] for x in steps]) / 2e-4
    # The differences also move the path, and see the slope of its error of 1e-6.
    largest = abs(gradient).max(axis=1, keepdims=True)
    np.testing.assert_allclose(gradient / largest, differences.T[:5] / largest, 1e-4, 3e-5)
