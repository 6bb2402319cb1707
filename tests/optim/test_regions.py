"""Goals with several bands, an elliptical scan and further regions, beside plain dense grids."""

import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax import fullwave
from optim.cli import app

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("regions"),
]

TERMINAL = """
[antenna]
type = "connected-slots"
period = "4.3 mm"
slot_width = { value = "0.5 mm", min = "0.2 mm", max = "0.9 mm" }
feed_gap = { value = "1.5 mm", min = "0.5 mm", max = "3 mm" }

[feed]
impedance = { value = "120 ohm", min = "50 ohm", max = "250 ohm" }

[[above]]
name = "spacer"
thickness = { value = "0.6 mm", min = "0.3 mm", max = "2 mm" }

[[above]]
name = "sheet"
gap = { value = "0.2 mm", min = "0.05 mm", max = "0.6 mm" }
per_cell = 4

[[below]]
name = "backing"
thickness = { value = "2 mm", min = "1 mm", max = "4 mm" }

[[below]]
ground = true

[goal]
band = [["13.75 GHz", "14.5 GHz"], ["28 GHz", "31 GHz"]]  # up and down
scan = { h_plane = "30 deg", e_plane = "45 deg" }
vswr = 4.0

[[goal.region]]
band = ["19 GHz", "21 GHz"]
scan = "10 deg"
vswr = 3.0
"""
# Band, the scan's two limits in degrees, and the VSWR limit: as the file has them.
ZONES = [((13.75e9, 14.5e9), 30, 45, 4.0), ((28e9, 31e9), 30, 45, 4.0), ((19e9, 21e9), 10, 10, 3.0)]


def ellipse(h_plane, e_plane, rings=8, spokes=120):
    """Directions over the whole of an ellipse in sin θ, without any use of symmetry."""
    radius, turn = np.meshgrid(np.linspace(0, 1, rings), np.arange(spokes) * 2 * np.pi / spokes)
    u = radius * np.cos(turn) * math.sin(math.radians(h_plane))
    v = radius * np.sin(turn) * math.sin(math.radians(e_plane))
    return np.arcsin(np.hypot(u, v)).ravel(), np.arctan2(v, u).ravel()


def dense_vswr(design, band, h_plane, e_plane):
    impedance = adl.active_impedance(design, np.linspace(*band, 31), *ellipse(h_plane, e_plane))
    return float(adl.vswr(impedance, design.feed.impedance).max())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terminal")
    (folder / "terminal.toml").write_text(TERMINAL)
    arguments = ["optimize", folder / "terminal.toml", "--out", folder / "out", "--starts", 1]
    done = CliRunner().invoke(app, [str(x) for x in arguments])
    assert done.exit_code == 0, done.output
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return optim.load_result(folder / "out")


def test_two_bands_and_an_ellipse_optimise_from_a_file(result):
    dense = [dense_vswr(result.design, *zone[:3]) for zone in ZONES]
    reported = [worst.vswr for worst in result.worst.regions]
    # The search climbs between the grid's points, so it may only find more.
    np.testing.assert_allclose(reported, dense, rtol=1e-3)
    assert np.all(np.array(reported) >= np.array(dense) * (1 - 1e-5))
    limits = [zone[3] for zone in ZONES]
    assert result.worst.excess == pytest.approx(np.log(np.divide(dense, limits)).max(), abs=1e-3)
    assert result.worst.excess < result.before.excess - 0.1


def test_what_lies_outside_the_regions_does_not_count(result):
    cone = dense_vswr(result.design, ZONES[1][0], 45, 45)
    # Ten times the agreement above, so a search of the whole cone would not pass there.
    assert cone > 1.01 * result.worst.regions[1].vswr


def test_the_saved_file_keeps_the_goal(folder, result, tmp_path):
    assert TERMINAL[TERMINAL.index("[goal]") :] in (folder / "out" / "design.toml").read_text()
    adl.save(tmp_path / "new.toml", result.design, goal=result.goal)
    assert adl.read(tmp_path / "new.toml").goal == result.goal
    saved = json.loads((folder / "out" / "result.json").read_text())
    assert len(saved["closed_form"]["after"]["regions"]) == 3


def test_verify_follows_the_regions(result):
    check = optim.verify(result.design, result.goal, jobs=1)
    for worst, ((low, high), h_plane, e_plane, _) in zip(check.worst.regions, ZONES, strict=True):
        assert low <= worst.frequency <= high
        reach = math.sin(worst.theta) * math.hypot(
            math.cos(worst.phi) / math.sin(math.radians(h_plane)),
            math.sin(worst.phi) / math.sin(math.radians(e_plane)),
        )
        assert reach <= 1 + 1e-9
        rim = [*np.radians([h_plane, e_plane]), worst.theta], [0, np.pi / 2, worst.phi]
        points = fullwave.array_response(result.design, [low, high, worst.frequency], *rim, jobs=1)
        vswr = adl.vswr(points.impedance, result.design.feed.impedance)
        assert worst.vswr == pytest.approx(float(vswr.max()), rel=5e-3)


def test_a_copy_must_meet_the_limit_of_each_region(result):
    """The further region has the lowest VSWR, so only its own limit can fail these copies."""
    low_band = result.worst.regions[2].vswr
    bands, scan = result.goal.band, result.goal.scan

    def yield_with(limit):
        goal = adl.Goal(
            bands, scan, 50.0, regions=[adl.Region(ZONES[2][0], math.radians(10), limit)]
        )
        return optim.tolerance(result.design, goal, samples=64).yield_

    assert yield_with(1.3 * low_band) == 1
    assert 0.2 < yield_with(low_band) < 0.6
    assert yield_with(1 + (low_band - 1) / 2) == 0


def test_a_trade_off_of_scan_keeps_the_ellipse(result):
    bounds = {"feed.impedance": (50.0, 250.0)}
    (point,) = optim.tradeoff(
        result.design, bounds, result.goal, "scan", [math.radians(30)], starts=1
    )
    dense = [dense_vswr(point.design, band, 20, 30) for band, *_ in ZONES[:2]]
    assert point.vswr == pytest.approx(max(dense), rel=2e-3)


def test_a_stack_s_planes_are_its_te_and_tm_waves():
    window = adl.Stack([adl.Dielectric(2e-3, 4.0)])
    goal = adl.Goal((9e9, 11e9), adl.Scan(math.radians(20), math.radians(82)))
    frequency = np.linspace(9e9, 11e9, 21)
    te = adl.scattering(window, frequency, np.linspace(0, goal.scan.h_plane, 50)).reflection.te
    tm = adl.scattering(window, frequency, np.linspace(0, goal.scan.e_plane, 50)).reflection.tm
    size = max(np.abs(te).max(), np.abs(tm).max())
    assert optim.worst_case(window, goal).vswr == pytest.approx((1 + size) / (1 - size), rel=1e-6)


def test_the_coupling_of_crossed_slots_can_be_limited():
    antenna = adl.ConnectedSlots(period=9e-3, slot_width=0.7e-3, feed_gap=1.8e-3, dual=True)
    dual = adl.Design(antenna, above=[adl.Dielectric(3e-3, 2.2)], feed=adl.Feed(150.0))
    goal = adl.Goal((9e9, 11e9), math.radians(40), 100, coupling_db=-30)
    worst = optim.worst_case(dual, goal)
    dense = adl.dual_response(dual, np.linspace(9e9, 11e9, 5), *ellipse(40, 40, 3, 120))
    assert worst.others["coupling_db"] == pytest.approx(float(dense.coupling_db.max()), abs=0.02)
    assert not worst.meets_goal
    with pytest.raises(adl.DesignError, match="coupling_db does not apply"):
        optim.worst_case(adl.load("table-7-1"), goal)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["28 GHz", "31 GHz"]', '["31 GHz", "28 GHz"]', r"goal.band\[1\].*the lower first"),
        (', e_plane = "45 deg"', "", "goal.scan.e_plane"),
        ('e_plane = "45 deg"', 'e_plane = "95 deg"', "goal.scan.e_plane = 95 deg"),
        ('band = ["19 GHz", "21 GHz"]\n', "", r"goal.region\[0\].band is missing"),
        ("vswr = 3.0", "vswr = 0.5", r"goal.region\[0\].vswr = 0.5"),
        (
            "vswr = 3.0",
            "front_to_back_db = 3.0",
            r"goal.region\[0\].front_to_back_db does not apply",
        ),
        ("vswr = 3.0", 'max_height = "3 mm"', r"goal.region\[0\].*max_height"),
    ],
)
def test_a_fault_in_a_region_is_named(old, new, message, tmp_path):
    (tmp_path / "a.toml").write_text(TERMINAL.replace(old, new))
    with pytest.raises(adl.DesignError, match=message):
        adl.read(tmp_path / "a.toml")
