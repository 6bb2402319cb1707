"""Element fields, the drive of two ports, and the axial ratio."""

import dataclasses

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax import export
from adljax.constants import SPEED_OF_LIGHT
from adljax.io.read import parse
from adljax.io.write import dumps
from adljax.lines.polarization import axial_ratio_db
from experiments.studies.polarizer import first_guess
from tests.gradients import assert_gradient_matches

pytestmark = [
    pytest.mark.xdist_group("polarization"),
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
]

MM, PERIOD = 1e-3, 10e-3
FREQUENCY = np.array([9e9, 11e9])
THETA, PHI = np.radians([[0, 40, 40, 40, 40], [0, 0, 30, 120, 210]])
SWEEP = adl.Sweep(FREQUENCY, THETA, PHI)
BOTH = pytest.mark.parametrize("model", ["variational", "fullwave"])


def crossed(cover=2.2, vias=(), dual=True, **drive):
    antenna = adl.ConnectedSlots(
        period=PERIOD, slot_width=MM, feed_gap=2 * MM, dual=dual, vias=vias
    )
    above = [adl.Dielectric(4 * MM, cover, name="cover")]
    below = [adl.Dielectric(5 * MM), adl.Ground()]
    return adl.Design(antenna, above=above, below=below, feed=adl.Feed(200.0, **drive))


def hands(e_theta, e_phi):
    """The IEEE's right- and left-handed parts: under exp(+jωt), θ − jφ turns from θ toward φ."""
    return abs(e_theta + 1j * e_phi) / np.sqrt(2), abs(e_theta - 1j * e_phi) / np.sqrt(2)


def test_the_axial_ratio_is_that_of_the_ellipse_which_the_field_draws():
    fields = np.random.default_rng(0).normal(size=(2, 20, 2)) @ [1, 1j]
    drawn = np.linalg.norm(
        (fields[..., None] * np.exp(1j * np.linspace(0, np.pi, 20001))).real, 2, 0
    )
    expected = 20 * np.log10(drawn.max(axis=-1) / drawn.min(axis=-1))
    np.testing.assert_allclose(axial_ratio_db(*fields), expected, atol=0.01)


@BOTH
def test_the_fields_and_the_ports_share_all_the_power(model):
    field = adl.element_field(crossed(), FREQUENCY, THETA, PHI, model=model)
    ideal = 4 * np.pi * (PERIOD * FREQUENCY[:, None] / SPEED_OF_LIGHT) ** 2 * np.cos(THETA)
    waves = np.stack(field, axis=-2) / np.sqrt(ideal)[..., None, None]
    ports = adl.dual_response(crossed(), FREQUENCY, THETA, PHI, model=model).scattering
    leaving = np.concatenate([waves, ports], axis=-2)
    np.testing.assert_allclose(leaving.conj().mT @ leaving - np.eye(2), 0, atol=1e-3)


@BOTH
@pytest.mark.parametrize(("polarization", "lag"), [("rhcp", 1), ("lhcp", -1)])
def test_the_sense_is_that_of_two_crossed_short_slots(model, polarization, lag):
    """Slots with E along x and along y radiate (cos φ, −cos θ sin φ) and (sin φ, cos θ cos φ).

    A beam along +z is right-handed if E_y lags E_x by a quarter of a cycle.
    """
    design, theta, phi = crossed(1.0, polarization=polarization), np.radians(10), np.radians(30)
    slots = np.array(
        [[np.sin(phi), np.cos(phi)], np.cos(theta) * np.array([np.cos(phi), -np.sin(phi)])]
    )
    field = np.array(adl.element_field(design, 10e9, theta, phi, model=model))
    np.testing.assert_allclose(field / field[0, 1], slots / slots[0, 1], atol=0.05)

    right, left = hands(*field @ np.array([-1j * lag, 1]) / np.sqrt(2))
    co, cross = (right, left)[::lag]
    assert co > 20 * cross
    gain = adl.embedded_pattern(design, 10e9, theta, phi, model=model)
    np.testing.assert_allclose(gain, 20 * np.log10([co, cross]), atol=1e-6)


@BOTH
def test_a_drive_has_the_figures_of_its_weighted_ports(model):
    design, weights = crossed(polarization="rhcp"), np.array([-1j, 1]) / np.sqrt(2)
    record = optim.analyze(design, SWEEP, model, jobs=1)
    points = (crossed(), FREQUENCY, THETA, PHI)
    active = np.abs(adl.dual_response(*points, model=model).scattering @ weights / weights)
    worst = active.max(axis=-1)
    np.testing.assert_allclose(record["vswr"], (1 + worst) / (1 - worst))
    right, left = hands(*np.array(adl.element_field(*points, model=model)) @ weights)
    np.testing.assert_allclose(record["gain_dbi"], 20 * np.log10(right))
    axial_ratio = 20 * np.log10((right + left) / (right - left))
    np.testing.assert_allclose(record["axial_ratio_db"], axial_ratio, atol=1e-6)
    np.testing.assert_allclose(record["efficiency"], 1 - (active**2).mean(axis=-1), atol=1e-3)
    assert axial_ratio.max() > 1 and not any("physical" in x for x in record["warnings"])


@pytest.mark.long
@pytest.mark.parametrize("polarization", ["lhcp", {"slant": 0.6}])
def test_calibrated_weights_cancel_the_cross_polarisation_at_a_cost(polarization):
    fixed, calibrated = (
        optim.analyze(crossed(polarization=polarization, weights=x), SWEEP)
        for x in ("fixed", "calibrated")
    )
    assert calibrated["cross_pol_db"].max() < -150 < -30 < fixed["cross_pol_db"].max()
    lost = fixed["gain_dbi"] - calibrated["gain_dbi"]
    np.testing.assert_allclose(calibrated["calibration_loss_db"], lost, atol=1e-9)
    assert lost.max() > 0.01

    design, steer = crossed(polarization=polarization, weights="calibrated"), (THETA[2], PHI[2])
    beam = adl.finite_pattern(design, FREQUENCY, (4, 4), THETA, PHI, steer=steer)
    np.testing.assert_allclose(beam.co_dbi[:, 2], calibrated["gain_dbi"][:, 2] + 10 * np.log10(16))
    assert (beam.cross_dbi - beam.co_dbi)[:, 1].min() > -60  # it holds only toward the beam


@pytest.mark.long
def test_one_linear_polarisation_is_one_port():
    alone, along_y = (optim.analyze(crossed(**x), SWEEP) for x in ({}, {"polarization": "y"}))
    for key in ("impedance_ohm", "vswr", "efficiency", "gain_dbi"):
        np.testing.assert_allclose(along_y[key], alone[key])
    mirrored = adl.Sweep(FREQUENCY, THETA, np.pi / 2 - PHI)
    along_x = optim.analyze(crossed(polarization="x"), mirrored)
    np.testing.assert_allclose(along_x["gain_dbi"], alone["gain_dbi"], atol=0.02)


@pytest.mark.long
def test_an_imported_array_keeps_its_fields_and_its_hand_whatever_its_ports_order(tmp_path):
    export.write_floquet(tmp_path, crossed(), SWEEP)
    antenna = adl.load(tmp_path / "design.toml").antenna
    ours, imported = (
        adl.element_field(x, FREQUENCY, THETA, PHI) for x in (crossed(), adl.Design(antenna))
    )
    np.testing.assert_allclose(imported, ours, atol=1e-9)

    rewired = np.array([[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    cells = [
        adl.ScanCell(x.frequency, rewired @ x.s @ rewired.T, x.theta, x.phi, impedance=200.0)
        for x in antenna.cells
    ]
    design = crossed(polarization="rhcp")
    other = adl.Design(adl.Imported(cells, period=PERIOD), feed=design.feed)
    first, second = (optim.analyze(x, SWEEP) for x in (design, other))
    for key in ("vswr", "gain_dbi", "axial_ratio_db"):
        np.testing.assert_allclose(second[key], first[key], atol=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("vias", [(), [adl.Via(x=-2 * MM, y=3 * MM, diameter=0.8 * MM, twin=True)]])
def test_the_search_finds_the_worst_of_every_azimuth(vias):
    design = crossed(vias=vias, polarization="rhcp")
    goal = adl.Goal((9e9, 10e9), np.radians(35), axial_ratio_db=3, gain_dbi=-5)
    worst = optim.worst_case(design, goal)
    theta, phi = np.meshgrid(np.radians([15, 25, 35]), np.radians(np.arange(0, 360, 7.5)))
    dense = optim.analyze(design, adl.Sweep(goal.frequencies(5), theta, phi))
    assert worst.vswr == pytest.approx(dense["worst_vswr"], rel=0.01)
    assert worst.others["axial_ratio_db"] == pytest.approx(dense["axial_ratio_db"].max(), abs=0.05)
    assert worst.others["gain_dbi"] == pytest.approx(dense["gain_dbi"].min(), abs=0.02)
    assert worst.coupling.rim == pytest.approx(dense["coupling_db"].max(), abs=0.5)
    assert "coupling between the ports" in str(worst)


@pytest.mark.long
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("dual", [False, True])
def test_a_lopsided_cell_is_judged_in_opposite_directions_too(dual, side):
    """Turned by half a circle, the cell has its worst beam on the other side."""
    via = adl.Via(x=-2 * MM * side if dual else None, y=1.5 * MM * side, diameter=MM, twin=dual)
    design = crossed(vias=[via], dual=dual)
    limits = {"cross_pol_db": -3} | ({"coupling_db": -3} if dual else {"gain_dbi": -5})
    band = (9e9, 10e9) if dual else (11e9, 12e9)  # clear of the via's own resonance
    goal = adl.Goal(band, np.radians(35), **limits)
    worst = optim.worst_case(design, goal)
    theta, phi = np.meshgrid(np.radians([15, 25, 35]), np.radians(np.arange(0, 360, 5)))
    dense = optim.analyze(design, adl.Sweep(goal.frequencies(5), theta, phi))
    for name in limits:
        extreme = dense[name].min() if name == "gain_dbi" else dense[name].max()
        assert worst.others[name] == pytest.approx(extreme, abs=0.05), name


@pytest.mark.long
def test_a_verdict_has_the_highest_coupling_of_full_wave_itself():
    """On this board it peaks at the bottom of the band, and the closed form's at the top."""
    design, goal = adl.load("kuka-board"), adl.Goal((13.75e9, 14.5e9))
    edges = optim.analyze(design, adl.Sweep(goal.band), "fullwave")["coupling_db"]
    check = optim.verify(design, goal, density=0.5)
    assert check.worst.coupling.broadside == pytest.approx(edges.max(), abs=0.05)


@pytest.mark.long
@BOTH
def test_gradients_match_differences(model):
    def figure(design):
        co, cross = adl.embedded_pattern(design, 10e9, 0.6, 0.5, model=model)
        return co + 0.1 * cross

    design = crossed(polarization="rhcp")
    others = [name for name in adl.parameters(design) if name[:5] not in ("cover", "feed.")]
    assert_gradient_matches(jax.jit(figure), jax.grad(figure)(design), design, others)


def test_a_file_keeps_the_drive_and_the_limits():
    design = crossed(polarization={"slant": np.radians(45)}, weights="calibrated")
    goal = adl.Goal((9e9, 10e9), axial_ratio_db=3.0, gain_dbi=1.0)
    text = dumps(design, goal=goal)
    assert 'slant = "45 deg"' in text and parse(text).goal == goal
    assert adl.geometry(parse(text).design)["feed"] == adl.geometry(design)["feed"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"rhcp"', '"rchp"', "polarization = 'rchp' is unknown. Did you mean 'rhcp'"),
        ('"rhcp"', '{ slant = "3 mm" }', "feed.polarization.slant"),
        ('polarization = "rhcp"', 'weights = "fixed"', "needs a polarization"),
        ('"rhcp"', '"rhcp"\nweights = "best"', "feed.weights = 'best'"),
        ("dual = true", "dual = false", "feed.polarization = rhcp needs an array with two ports"),
        ("vswr = 2.0", 'slant = "45 deg"', "goal.slant is the wave that lights a stack"),
        ("vswr = 2.0", "axial_ratio_db = -3", "goal.axial_ratio_db = -3 cannot be met"),
    ],
)
def test_a_wrong_drive_is_refused(old, new, message):
    text = dumps(crossed(polarization="rhcp"), goal=adl.Goal((9e9, 10e9)))
    with pytest.raises(adl.DesignError, match=message):
        parse(text.replace(old, new))


def test_a_stacks_axial_ratio_needs_its_wave():
    file = adl.read("polarizer")
    with pytest.raises(adl.DesignError, match="needs the incident wave"):
        optim.worst_case(file.design, dataclasses.replace(file.goal, slant=None))


def left_handed_axial_ratio(stack, band):
    """Of a wave that enters with a slant of 45°, in full wave and across the band."""
    waves = adl.scattering(stack, np.linspace(*band, 21), model="fullwave").transmission
    right, left = hands(waves.tm, waves.te)  # along x, and along y
    assert (left > right).all()
    return 20 * np.log10((left + right) / (left - right))


def test_the_bundled_polariser_turns_a_slant_wave_left_handed():
    file = adl.read("polarizer")
    assert left_handed_axial_ratio(file.design, file.goal.band).max() < 2


@pytest.mark.long
def test_the_polariser_is_designed_from_equal_sheets(tmp_path):
    file = adl.read("polarizer")
    result = optim.optimize(first_guess(file), file.bounds, file.goal, verify=True, jobs=1)
    low, high = file.goal.band
    assert result.before.others["axial_ratio_db"] > 6 and high - low >= 0.1 * (high + low)

    axial_ratio = left_handed_axial_ratio(result.design, file.goal.band)
    assert axial_ratio.max() < 2
    assert result.fullwave.worst.others["axial_ratio_db"] == pytest.approx(axial_ratio.max(), 0.01)

    turned = optim.analyze(result.design, adl.Sweep([low], [0, 0], [0, 1]), slant=np.pi / 4)
    np.testing.assert_allclose(*turned["axial_ratio_db"][0])
    study = optim.tolerance(result.design, file.goal, {"etching": adl.Tolerance(8e-5)}, samples=32)
    assert 0 < study.yield_ < 1
    optim.save_result(result, tmp_path)
    assert "Axial ratio" in (tmp_path / "report.html").read_text("utf-8")
