"""The designs in experiments/results have the figures that docs/records.md prints."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import adljax as adl
from adljax import fullwave
from adljax.design.resolved import flatten
from adljax.solvers.interface import Work
from adljax.solvers.table import reference_solver
from adljax.validity.array_range import cavity_cutoff
from experiments.accuracy import record_boards

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "experiments" / "results"
ROWS = [
    [cell.strip(" `*") for cell in line.strip("|").split("|")]
    for line in (ROOT / "docs" / "records.md").read_text("utf-8").splitlines()
    if line.startswith("| ")
]
# A search of a whole band and cone takes minutes, so this says where `adljax verify` ends: the
# frequency of the worst point, and its angle in the H-plane.
WORST = {
    "octave-array": (11.3564e9, 50),
    "bonded-array": (10.975e9, 50),
    "kuka-array": (24.7024e9, 60),
    "five-to-one-array": (14e9, 42.75),
}
# Likewise for the boards: the frequency, theta and phi.
BOARDS = {
    "octave-board": (11.42742e9, 50, 0),
    "k-band-board": (18.32708e9, 60, 0),
    "kuka-board": (28e9, 60, 0),
    "circular-board": (27.5e9, 45, 90),
    "wide-scan-board": (6.07258e9, 60, 180),
    "five-to-one-board": (14e9, 60, 90),
}
ANTENNAS = {"xband-antenna": "9.5–10.5 GHz", "thz-antenna": "295–320 GHz"}


def row(start, below=0):
    (index,) = (i for i, cells in enumerate(ROWS) if cells[0].startswith(start))
    return ROWS[index + below]


def numbers(cell):
    return re.findall(r"-?\d+(?:\.\d+)?", cell.replace("−", "-"))


def assert_rounds_to(value, printed):
    assert f"{value:.{len(printed.partition('.')[2])}f}" == printed, value


def sheets(design):
    return [x for x in adl.geometry(design)["above"] if x["type"] == "patches"]


def reflection(design, impedance):
    port = float(design.feed.impedance)
    return np.abs((impedance - port) / (impedance + port))


def fullwave_vswr(file, frequency, theta, phi):
    impedance = fullwave.array_response(
        file.design, frequency, theta, phi, paired=True, jobs=1, estimate_error=False
    ).impedance
    size = reflection(file.design, impedance)
    return (1 + size) / (1 - size)


def test_every_saved_design_is_checked_here():
    assert {x.stem for x in RESULTS.glob("*.toml")} == {*WORST, *BOARDS, *ANTENNAS}


@pytest.mark.parametrize("name", BOARDS)
def test_a_board_can_be_built_and_keeps_the_limits_of_its_problem(name):
    file, (_, problem, limits, _, _, count, height, *_) = (
        adl.read(RESULTS / f"{name}.toml"),
        row(name),
    )
    design, goal = file.design, file.goal
    assert adl.check(design, stock=file.stock) == []
    assert adl.parameters(design) == adl.parameters(adl.load(name))
    assert adl.geometry(design)["antenna"]["metal_thickness_m"] > 30e-6  # it is plated
    assert (float(design.feed.impedance), design.antenna.dual) == (50, "dual" in problem)
    scan = dict.fromkeys(np.degrees([goal.zones[0].scan.h_plane, goal.zones[0].scan.e_plane]))
    stated = [*np.ravel(goal.bands) / 1e9, *scan]
    assert [float(x) for x in numbers(problem)] == pytest.approx(stated)
    most_sheets, highest = map(float, numbers(limits))
    assert len(sheets(design)) == int(count) <= most_sheets
    millimetres, wavelengths = numbers(height)
    assert_rounds_to(1e3 * adl.height(design), millimetres)
    whole = adl.height(design) + adl.height(design, "below")
    assert_rounds_to(whole * goal.span[0] / 299792458, wavelengths)
    assert adl.height(design) <= 1e-3 * highest
    assert float(design.antenna.cell[0]) >= 0.42 * 299792458 / goal.span[1]


@pytest.mark.long
@pytest.mark.parametrize("name", BOARDS)
def test_a_board_has_its_score_in_full_wave(name):
    file, (frequency, *direction) = adl.read(RESULTS / f"{name}.toml"), BOARDS[name]
    (low, high), (theta, phi) = file.goal.span, np.radians(direction)
    points = np.array([[frequency, low, high], [theta, 0, 0], [phi, 0, 0]])[..., None]
    work = Work(jobs=1, estimate_error=False)
    response = reference_solver(file.design).sweep(flatten(file.design), *points, work)
    size = np.abs(response.reflection).max(axis=(1, 2))  # of both ports, where they differ
    worst, *corners = (1 + size) / (1 - size)
    assert_rounds_to(worst, row(name)[4])
    assert max(corners) <= worst


@pytest.mark.long
@pytest.mark.parametrize("name", record_boards.SETTINGS)
def test_a_board_agrees_with_the_time_domain(name):
    rows = json.loads((record_boards.ROWS / f"{name}.json").read_text("utf-8"))[::2]
    if name == "five-to-one-board":  # it is not confirmed at 14 GHz, as docs/records.md says
        rows = rows[:-1]
    assert record_boards.differences(name, rows).max() < 0.04


@pytest.mark.parametrize("name", WORST)
def test_an_array_keeps_the_limits_of_its_problem(name):
    file, (_, problem, limits, *_) = adl.read(RESULTS / f"{name}.toml"), row(name)
    design, antenna, given = file.design, file.design.antenna, adl.load(name)
    stated = [*np.array(file.goal.band) / 1e9, np.degrees(file.goal.scan), design.feed.impedance]
    assert [float(x) for x in numbers(problem)] == pytest.approx(np.array(stated))
    assert len(sheets(design)) <= int(re.search(r"(\d+) sheets", limits)[1])
    assert adl.height(design) <= 1e-3 * float(re.search(r"([\d.]+) mm", limits)[1])
    assert antenna.walls == ("no walls" not in limits)

    cell = float(antenna.cell[0])
    assert cell == float(given.antenna.cell[0])
    assert antenna.feed_gap <= (2.7e-3 if name == "kuka-array" else 0.4 * cell + 1e-15)
    (period,) = {x["period_m"] for x in sheets(design)}
    assert cell / period == pytest.approx(round(cell / period), rel=1e-9)
    assert min(x["gap_m"] for x in sheets(design)) >= 0.1e-3
    above = adl.geometry(design)["above"]
    levels = np.cumsum([x.get("thickness_m", 0) for x in above])
    assert np.diff(levels[[x["type"] == "patches" for x in above]]).min() >= 0.1e-3 - 1e-15


@pytest.mark.parametrize("name", WORST)
def test_an_array_has_its_score_in_full_wave(name):
    file = adl.read(RESULTS / f"{name}.toml")
    (frequency, angle), (low, high), edge = WORST[name], file.goal.band, file.goal.scan
    theta, phi = [np.radians(angle), edge, edge], np.radians([0, 0, 90])
    worst, *corners = fullwave_vswr(file, [frequency, low, high], theta, phi)
    assert_rounds_to(worst, row(name)[4])
    assert max(corners) <= worst


@pytest.mark.parametrize("name", [name for name in WORST if name != "octave-array"])
def test_no_cavity_resonates_in_the_band(name):
    file = adl.read(RESULTS / f"{name}.toml")
    assert_rounds_to(float(file.design.antenna.cavity_width) * 1e3, *numbers(row(name)[5]))
    # None can below its cutoff. Above it, the resonance of these slots is over 50 MHz wide.
    cutoff, top = cavity_cutoff(flatten(file.design)), file.goal.band[1]
    frequency = np.arange(top, min(cutoff, top - 1), -50e6)
    vswr = fullwave_vswr(file, frequency, file.goal.scan, np.pi / 2)
    assert vswr.max() < float(row(name)[4]) + 0.005


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::adljax.RangeWarning")
@pytest.mark.parametrize("optimised", [False, True], ids=["thesis", "optimised"])
@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=pytest.mark.xdist_group(x)) for x in ANTENNAS]
)
def test_a_single_antenna_has_its_figures(name, optimised):
    thesis = adl.read(name)
    design = adl.load(RESULTS / f"{name}.toml") if optimised else thesis.design
    frequency = thesis.goal.frequencies(21)
    # Columns of three frequencies are what the release's figures compile too.
    parts = [adl.slot_response(design, x[:, None]) for x in frequency.reshape(-1, 3)]
    (gap,) = {x["gap_m"] for x in sheets(design)}
    _, *cells = row(ANTENNAS[name], below=optimised)
    measured = (
        np.min([x.front_to_back_db for x in parts]),
        np.max([x.surface_wave_loss_db for x in parts]),
        20 * np.log10(reflection(design, np.array([x.impedance for x in parts])).max()),
        float(design.feed.impedance),
        gap * (1e6 if "µm" in cells[-1] else 1e3),
    )
    for value, cell in zip(measured, cells, strict=True):
        assert_rounds_to(value, *numbers(cell))

    assert len(sheets(design)) == len(sheets(thesis.design))
    assert adl.height(design) <= adl.height(thesis.design)
    assert bool(adl.range_warnings(design, frequency)) != optimised
