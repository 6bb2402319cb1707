"""The commands, as users run them."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax import fullwave
from optim.cli import app

OCTAVE_ARRAY = pytest.mark.xdist_group("octave array")
SYNTHESIS = pytest.mark.xdist_group("synthesis")


def run(*arguments):
    outcome = CliRunner().invoke(app, [str(x) for x in arguments], catch_exceptions=False)
    return outcome.exit_code, outcome.stdout, outcome.stderr


def test_help_does_not_import_jax():
    command = [sys.executable, "-X", "importtime", "-m", "optim.cli", "optimize", "--help"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--start-from" in outcome.stdout
    assert " jax" not in outcome.stderr


def test_example_lists_and_prints(tmp_path):
    assert "octave-array" in run("example")[1]
    (tmp_path / "a.toml").write_text(run("example", "table-7-2")[1], "utf-8")
    assert adl.geometry(adl.load(tmp_path / "a.toml")) == adl.geometry(adl.load("table-7-2"))


@pytest.fixture(scope="module")
def optimised(tmp_path_factory):
    folder = tmp_path_factory.mktemp("main") / "out"
    status, output, errors = run("optimize", "octave-array", "--out", folder)
    assert status == 0
    assert "The goal is met" in output
    assert "Warning" not in errors
    return folder


@pytest.mark.long
@OCTAVE_ARRAY
def test_an_optimised_array_meets_its_goal_and_keeps_its_rules(optimised):
    assert sorted(x.name for x in optimised.iterdir()) == [
        "design.toml",
        "report.html",
        "result.json",
    ]
    file = adl.read(optimised / "design.toml")
    assert file.bounds == adl.read("octave-array").bounds
    assert "# A value with min and max is free" in file.text
    rng = np.random.default_rng(0)
    theta = np.radians(50) * np.minimum(1, 1.2 * np.sqrt(rng.random(50)))
    impedance = adl.active_impedance(
        file.design, np.linspace(7e9, 14e9, 57), theta, rng.uniform(0, 7, 50)
    )
    worst = float(adl.vswr(impedance, 70).max())
    claimed = json.loads((optimised / "result.json").read_text())["worst_vswr"]
    assert claimed - 0.02 < worst <= claimed + 1e-3 < 1.8
    shape = adl.geometry(file.design)
    assert min(x.get("gap_m") or x["thickness_m"] for x in shape["above"]) >= 1e-4
    assert adl.height(file.design) <= 0.01
    assert shape["antenna"]["feed_gap_m"] <= 0.4 * 9.31e-3


@pytest.mark.long
@OCTAVE_ARRAY
def test_an_optimised_array_holds_in_full_wave(optimised):
    status, output, _ = run(
        "verify", optimised / "design.toml", "--json", "--density", 0.3, "--jobs", 1
    )
    record = json.loads(output)
    assert status == 0
    assert record["worst_vswr"]["fullwave"] < 1.75
    assert record["largest_difference"] < 0.04


@pytest.mark.long
@OCTAVE_ARRAY
def test_a_result_is_not_overwritten(optimised):
    before = (optimised / "result.json").read_bytes()
    status, _, errors = run("optimize", "octave-array", "--out", optimised)
    assert (status, "--overwrite" in errors) == (2, True)
    assert (optimised / "result.json").read_bytes() == before


@pytest.mark.long
@OCTAVE_ARRAY
def test_the_report_draws_in_a_browser(optimised, tmp_path):
    page = (optimised / "report.html").read_text("utf-8")
    assert page.count('src="data:image/png') == page.count("src=") == 10
    assert "at max" in page
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if browser is None:
        pytest.skip("Chromium is not installed")
    switches = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    switches += [
        "disable-background-networking",
        "disable-component-update",
        "window-size=1300,1400",
    ]
    switches += [f"user-data-dir={tmp_path}", f"screenshot={tmp_path / 'page.png'}"]
    switches += ["no-sandbox"] if os.geteuid() == 0 else []  # Chromium refuses to sandbox as root
    command = [browser, *(f"--{x}" for x in switches), (optimised / "report.html").as_uri()]
    subprocess.run(command, capture_output=True, check=True, timeout=120)
    # Text is grey, so pixels in colour are the plots.
    assert (np.ptp(imread(tmp_path / "page.png")[..., :3], axis=-1) > 0.25).mean() > 0.02


@pytest.mark.long
def test_the_readmes_commands_lead_to_a_shops_package(tmp_path):
    design = tmp_path / "out" / "design.toml"
    # In a process of its own, since the suite's settings of the compiler would slow a board down.
    command = [
        sys.executable,
        "-m",
        "optim.cli",
        "optimize",
        "octave-draft",
        "--out",
        design.parent,
    ]
    settings = os.environ | {"XLA_FLAGS": ""}
    outcome = subprocess.run(command, capture_output=True, text=True, env=settings, check=True)
    assert "Warning" not in outcome.stderr
    result = optim.load_result(design.parent)
    assert result.before.vswr > 4 and result.worst.vswr < 1.6
    assert run("check", design)[0] == 0
    status, _, errors = run("export", design, "--fab", tmp_path / "fab", "--cells", 2, 2)
    assert (status, "Warning" in errors) == (0, False)
    # Three sheets, the slots, the feeds and the ground.
    assert len(list((tmp_path / "fab").glob("L0*.gbr"))) == 6


@pytest.mark.long
@pytest.mark.xdist_group("table 7.1")
def test_analyze_prints_only_json_and_lists_its_warnings():
    status, output, errors = run("analyze", "table-7-1", "--json", "--model", "classic")
    record = json.loads(output)
    assert status == 0
    assert np.shape(record["impedance_ohm"]) == (19, 3, 2)
    assert {np.shape(record[key]) for key in ("vswr", "cross_pol_db", "efficiency")} == {(19, 3)}
    assert record["worst_vswr"] == np.max(record["vswr"])
    assert (record["theta_deg"], record["phi_deg"]) == ([0, 50, 50], [0, 0, 90])
    assert record["warnings"][0].startswith("Near sheet")
    assert record["warnings"][0] in errors


@pytest.mark.xdist_group("stack")
def test_a_stack_through_every_command(tmp_path):
    assert run("analyze", "matching-layer", "--out", tmp_path)[0] == 0
    assert np.shape(json.loads((tmp_path / "analysis.json").read_text())["transmission"]["tm"]) == (
        15,
        2,
        2,
    )
    record = json.loads(
        run("tolerance", "matching-layer", "--json", "--samples", 20, "--out", tmp_path)[1]
    )
    # No copy of this start passes, and Wilson's interval for 0 of n ends at z² / (n + z²).
    assert record["yield"] == 0
    assert record["yield_interval"] == pytest.approx([0, 3.841459 / 23.841459])
    assert "window.thickness" in record["sensitivities"]
    hard = tmp_path / "hard.toml"
    hard.write_text(run("example", "matching-layer")[1].replace("= -12", "= -50"), "utf-8")
    status, output, _ = run(
        "optimize", hard, "--out", tmp_path / "a", "--starts", 1, "--start-from", "matching-layer"
    )
    assert (status, "Carried over: gap" in output) == (3, True)
    assert json.loads((tmp_path / "a" / "result.json").read_text())["status"] == "missed"
    assert (
        run("tradeoff", "matching-layer", "scan", "10deg", "--starts", 1, "--out", tmp_path)[0] == 0
    )
    assert {x.name for x in tmp_path.glob("*.html")} == {
        "analysis.html",
        "tolerance.html",
        "tradeoff.html",
    }


@pytest.mark.long
@SYNTHESIS
def test_synthesis_says_which_limit_binds(tmp_path):
    specification = ("--band", "7GHz", "14GHz", "--scan", "40deg", "--vswr", 1.3, "--max-sheets", 1)
    status, output, _ = run("synthesize", *specification, "--no-verify", "--out", tmp_path)
    assert (status, "The limit that binds most is max_sheets" in output) == (3, True)
    assert len(adl.geometry(adl.load(tmp_path / "design.toml"))["above"]) == 2


@pytest.mark.long
@SYNTHESIS
def test_a_synthesis_follows_the_regions_of_a_file(tmp_path):
    (tmp_path / "goal.toml").write_text(
        '[goal]\nband = [["8 GHz", "8.5 GHz"], ["11 GHz", "12 GHz"]]\n'
        'scan = { h_plane = "20 deg", e_plane = "40 deg" }\nvswr = 3\n'
    )
    options = ("--impedance", "100ohm", "--max-sheets", 1, "--no-verify", "--out", tmp_path / "out")
    status, _, _ = run("synthesize", "--goal", tmp_path / "goal.toml", *options)
    result = optim.load_result(tmp_path / "out")
    assert (status, result.goal.bands) == (0, ((8e9, 8.5e9), (11e9, 12e9)))
    theta, phi = np.radians([[0, 20, 40], [0, 0, 90]])
    for band, worst in zip(result.goal.bands, result.worst.regions, strict=True):
        impedance = adl.active_impedance(result.design, np.linspace(*band, 9), theta, phi)
        assert worst.vswr == pytest.approx(float(adl.vswr(impedance, 100.0).max()), rel=0.01)


@SYNTHESIS
def test_a_synthesis_that_succeeds_holds_in_full_wave(tmp_path):
    specification = ("--band", "9GHz", "11GHz", "--scan", "20deg", "--vswr", 2, "--max-sheets", 1)
    limits = ("--impedance", "100ohm", "--min-feature", "0.15mm", "--max-height", "5mm")
    status, _, _ = run("synthesize", *specification, *limits, "--jobs", 1, "--out", tmp_path)
    record = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert (status, record["status"], record["worst_vswr_from"]) == (0, "met", "fullwave")

    design = adl.load(tmp_path / "design.toml")
    spacer, sheet = adl.geometry(design)["above"]
    assert 0.15e-3 <= spacer["thickness_m"] <= 5e-3
    assert sheet["gap_m"] >= 0.15e-3
    theta, phi = np.radians([[0, 20, 20, 20], [0, 0, 45, 90]])
    impedance = fullwave.array_response(
        design, np.linspace(9e9, 11e9, 5), theta, phi, jobs=1, estimate_error=False
    ).impedance
    size = np.abs((impedance - 100) / (impedance + 100)).max()
    assert (1 + size) / (1 - size) == pytest.approx(record["worst_vswr"], abs=0.01)
    assert record["worst_vswr"] <= 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("analyze", "octave-aray"), "Did you mean 'octave-array'"),
        (("analyze", "."), "cannot be read"),
        (("analyze", "table-7-2", "--model", "fulwave"), "Did you mean 'fullwave'"),
        (("optimize", "table-7-2"), "Nothing is free"),
        (("optimize", "table-7-1"), "goal is missing"),
        (("optimize", "octave-array", "--model", "fem"), "cannot be differentiated"),
        (("optimize", "octave-array", "--out", __file__), "cannot be written"),
        (("optimize", "octave-array", "--keep", "slab9"), "keep = 'slab9'"),
        (("verify", "xband-antenna"), "full wave takes stacks"),
        (("tolerance", "table-7-2", "--samples", 0), "samples = 0"),
        (("synthesize", "--band", "7", "14GHz"), "--band = '7' has no unit"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, errors = run(*arguments)
    assert (status, output) == (2, "")
    assert message in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_a_damaged_cache_is_mended(tmp_path):
    (tmp_path / "a.toml").write_text(
        '[[layers]]\nthickness = "1 mm"\neps_r = 4\n[sweep]\nfrequencies = ["9 GHz"]'
    )
    settings = {key: x for key, x in os.environ.items() if not key.startswith("JAX_")}
    settings["ADLJAX_CACHE_DIR"] = str(tmp_path / "cache")

    def analyze():
        command = [sys.executable, "-m", "optim.cli", "analyze", tmp_path / "a.toml", "--json"]
        outcome = subprocess.run(command, capture_output=True, env=settings, check=True)
        return outcome.stdout, outcome.stderr

    clean = analyze()
    entries = list((tmp_path / "cache").iterdir())
    for entry in entries:
        entry.write_bytes(b"damaged")
    assert analyze() == clean
    assert entries
    assert not any(x.exists() and x.read_bytes() == b"damaged" for x in entries)
