"""The time-domain solver that makes the rows of tests/data/boards."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import adljax as adl
from adljax import fullwave
from experiments.accuracy import timedomain
from experiments.accuracy.timedomain import kernel, limits, stepping
from experiments.accuracy.timedomain.__main__ import main
from experiments.accuracy.timedomain.grid import make_grid
from experiments.accuracy.timedomain.ports import bloch_phases, port_edges
from experiments.accuracy.timedomain.pulse import Pulse
from experiments.accuracy.timedomain.shapes import read_cell
from experiments.accuracy.timedomain.spectrum import scattering

pytestmark = pytest.mark.skipif(shutil.which("gcc") is None, reason="needs gcc")

BOARDS = Path(__file__).parent / "data" / "boards"
COARSE = timedomain.Settings(mesh=0.05, nanoseconds=0.6, band=(12.0, 26.0))
BETWEEN_MESHES = 0.02  # how far Γ moves with the mesh
GAP_FED = """\
above = [{ thickness = "1.5 mm", eps_r = 2.2 }]
below = [{ thickness = "1.5 mm", eps_r = 2.2 }, { ground = true }]

[antenna]
type = "connected-slots"
period = "4 mm"
slot_width = "0.4 mm"
feed_gap = "0.8 mm"
"""
LOSSY = GAP_FED.replace("2.2 }]", "2.2, tan_delta = 0.01 }]") + 'conductivity = "58 MS/m"\n'
SHEET = '{ gap = "0.2 mm", per_cell = 2 }, { thickness = "1 mm" }'


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "cell.toml"
        path.write_text(text, "utf-8")
        return path

    return write


def grid_of(path, mesh):
    return make_grid(read_cell(adl.geometry(adl.load(path))), mesh, highest_ghz=26.0)


def gamma_of(rows):
    return np.array([complex(*row["gamma"]) for row in rows])


def gamma_in_full_wave(design, ghz, theta=0.0, phi=0.0):
    angles = np.radians([theta, phi])
    found = fullwave.array_response(design, ghz * 1e9, *angles, estimate_error=False, jobs=1)
    return (found.impedance - 50) / (found.impedance + 50)


def test_an_ideal_gap_agrees_with_full_wave_at_broadside(write):
    design = adl.load(write(GAP_FED))
    ghz = np.array([12.0, 15.3, 21.0, 26.0])
    gamma = timedomain.broadside_reflection(design, ghz, COARSE)
    np.testing.assert_allclose(gamma, gamma_in_full_wave(design, ghz), rtol=0, atol=BETWEEN_MESHES)


def test_an_ideal_gap_agrees_with_full_wave_in_a_scan(write):
    design = adl.load(write(GAP_FED))
    rows = timedomain.scanned_rows(design, COARSE, timedomain.Scan(20.0, 40.0, 30.0))
    expected = [gamma_in_full_wave(design, x["ghz"], x["theta"], x["phi"]) for x in rows]
    np.testing.assert_allclose(gamma_of(rows), expected, rtol=0, atol=BETWEEN_MESHES)


def with_seam_through(grid, point):
    """The same nodes, with each period starting at the one nearest to `point`."""
    period = grid.cell.period

    def restarted(nodes, start):
        first = np.argmin(abs((nodes[:-1] - start + period / 2) % period - period / 2))
        return np.r_[nodes[first:-1], nodes[: first + 1] + period]

    return grid._replace(x=restarted(grid.x, point[0]), y=restarted(grid.y, point[1]))


@pytest.mark.long
def test_a_seam_through_a_port_changes_no_scanned_result():
    grid = grid_of(BOARDS / "dual-end-via.toml", mesh=0.1)
    wavevector = (0.25, 0.15)
    found = []
    for cut, port in enumerate(grid.cell.ports):
        moved = with_seam_through(grid, port.centre)
        edges = port_edges(moved)
        phases = bloch_phases(moved, edges, wavevector)
        pieces = [len(np.unique(phases[edges.port == number])) for number in (cut, 1 - cut)]
        assert pieces == [4, 1]
        waveforms = stepping.run(moved, Pulse(13.0, 27.0), 0.5, wavevector)
        found.append(scattering(waveforms, np.array([18.0, 20.0])))
    np.testing.assert_allclose(*found, atol=1e-3)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (LOSSY, r"losses \(in antenna, above\[0\]\), which --lossless"),
        (GAP_FED.replace('period = "4 mm"', 'period_x = "4 mm"\nperiod_y = "5 mm"'), "non-square"),
        (GAP_FED + "walls = true", "walls"),
        (GAP_FED + "dual = true", "dual polarisation without a drawn feed"),
        (GAP_FED.replace("{ ground", SHEET + ", { ground"), "sheets below"),
        (GAP_FED.replace(", { ground = true }", ""), "without a ground"),
        (GAP_FED + '[feed]\nseries_capacitance = "1 pF"', r"network \(series_capacitance\)"),
        (GAP_FED + '[[feed.network]]\ntype = "shunt"\ninductance = "1 nH"', r"network \(shunt\)"),
        (
            GAP_FED.replace("2.2 }]", '2.2 }, { gap = "0.2 mm", period = "1.5 mm" }]'),
            r"does not divide the cell \(above\[1\]\)",
        ),
        ('layers = [{ thickness = "1 mm" }]', "only an array of connected slots"),
    ],
    ids=lambda value: "cell" if "=" in value else value,
)
def test_a_design_is_refused_by_name(write, text, named):
    with pytest.raises(timedomain.CannotSolve, match=named):
        timedomain.broadside_rows(adl.load(write(text)), COARSE)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--band 26 12", "band = 26 to 12"),
        ("--band 12 26 --mesh 0", "mesh = 0"),
        ("--band 12 26 --nanoseconds 0.1", "outlast the pulse"),
        ("--band 12 26 --points 0", "points = 0"),
        ("--band 12 26 --scan 20 90 0", "theta < 90"),
        ("--band 12 26 --out cell.toml", "no list of rows"),
        ("--band 12 26 --out missing/rows.json", "no folder"),
    ],
)
def test_an_option_is_refused_by_name(write, options, named, monkeypatch, capsys):
    monkeypatch.chdir(write(GAP_FED).parent)
    with pytest.raises(SystemExit, match="2"):
        main(["cell.toml", *options.split()])
    assert named in capsys.readouterr().err


def test_a_frequency_outside_the_band_is_refused(write):
    with pytest.raises(timedomain.CannotSolve, match="in the band"):
        timedomain.broadside_reflection(adl.load(write(GAP_FED)), [20.0, 40.0], COARSE)


def test_a_machine_without_gcc_is_refused(write, monkeypatch):
    monkeypatch.setattr(kernel.shutil, "which", lambda _: None)
    with pytest.raises(timedomain.CannotSolve, match="needs gcc"):
        timedomain.broadside_rows(adl.load(write(GAP_FED)), COARSE)


def test_the_command_strips_losses_and_adds_its_rows_to_a_file(write, tmp_path):
    out = tmp_path / "rows.json"
    kept = {"ghz": 5.0, "theta": 0.0, "phi": 0.0, "gamma": [0.0, 0.0]}
    out.write_text(json.dumps([kept, kept | {"ghz": 12.0}]))
    options = "--mesh 0.05 --nanoseconds 0.6 --band 12 26 --points 3 --lossless"
    main([str(write(LOSSY)), *options.split(), "--out", str(out)])

    first, *rows = json.loads(out.read_text())
    assert first == kept
    assert rows == timedomain.broadside_rows(adl.load(write(GAP_FED)), COARSE, points=3)
    assert list(rows[0]) == ["ghz", "theta", "phi", "gamma", "mesh_um", "tail"]


@pytest.mark.parametrize("path", sorted(BOARDS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_stored_cell_can_be_solved_again(path):
    limits.check(adl.geometry(adl.load(path)))
