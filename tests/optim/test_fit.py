"""Fitting parameters to S-parameters."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import skrf
import typer
from typer.testing import CliRunner

import adljax as adl
from adljax.io.touchstone import NetworkData, read_touchstone, touchstone_text
from adljax.plot import plot_overlay
from optim import cli
from optim.cli.fit import fit as command
from optim.fitting import fit
from optim.fitting.least_squares import uncertainty
from tests import direct_sum

MM, ETA = 1e-3, 376.730313668
FREQUENCY = np.linspace(6e9, 18e9, 41)
THETA = np.radians(40)
WAVE = ETA * np.cos(THETA)
WALL = """
[[layers]]
name = "skin"
thickness = "1 mm"
eps_r = 6.0
[[layers]]
name = "bond"
thickness = { value = "0.1 mm", min = "0.05 mm", max = "0.15 mm" }  # from the data sheet
eps_r = 3.5
[[layers]]
name = "core"
thickness = "5 mm"
eps_r = 1.1
"""
SWEEP = '[sweep]  # as in the chamber\nfrequencies = ["6 GHz", "18 GHz"]\n'
BOND = ["bond.thickness", "skin.eps_r"]
FAULTS = Path(__file__).parents[1] / "data" / "faults"
SLAB = ["slab.eps_r", "slab.tan_delta"]


def wall(bond=0.1 * MM, core=1.1):
    layers = [("skin", MM, 6.0), ("bond", bond, 3.5), ("core", 5 * MM, core)]
    return adl.Stack([adl.Dielectric(t, eps_r, name=name) for name, t, eps_r in layers])


def measure(stack, seed=0, noise=0.002, reference=WAVE):
    """TM data from chain matrices and scikit-rf, which share nothing with the model."""
    chain = np.eye(2)
    for layer in adl.geometry(stack)["layers"]:
        kz = np.sqrt(layer["eps_r"] - np.sin(THETA) ** 2)
        x, z = (
            2 * np.pi * FREQUENCY / 299792458 * kz * layer["thickness_m"],
            ETA * kz / layer["eps_r"],
        )
        matrix = [[np.cos(x), 1j * z * np.sin(x)], [1j * np.sin(x) / z, np.cos(x)]]
        chain = chain @ np.moveaxis(matrix, -1, 0)
    error = np.random.default_rng(seed).normal(0, noise, (len(FREQUENCY), 2, 4)).view(complex)
    return NetworkData(FREQUENCY, skrf.network.a2s(chain, reference) + error, reference)


def fit_wall(data, free=BOND, **options):
    return fit(wall(), data, free, theta=THETA, polarization="tm", **options)


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    arguments = [*map(str, arguments), "--theta", "40deg", "--pol", "tm"]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


@pytest.mark.long
def test_the_stated_uncertainty_is_the_scatter_of_repeated_fits():
    truth = wall(0.13 * MM)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fits = [fit_wall(measure(truth, seed)) for seed in range(30)]
    values = np.array([list(x.values.values()) for x in fits])
    errors = np.array([list(x.standard_errors.values()) for x in fits])
    scores = (values - [0.13 * MM, 6.0]) / errors
    # Of 30 normal scores, the RMS is 1 ± 0.13 and the mean 0 ± 0.18; these are three such spreads.
    np.testing.assert_allclose(np.sqrt(np.mean(scores**2, axis=0)), 1, atol=0.39)
    assert np.abs(scores.mean(axis=0)).max() < 0.55 and errors[:, 0].max() < 0.003 * MM
    # Fisher's z of 30 samples has a spread of 0.19.
    found, stated = np.corrcoef(values.T)[0, 1], fits[0].correlation[0, 1]
    assert np.arctanh(found) == pytest.approx(np.arctanh(stated), abs=0.57)


@pytest.mark.parametrize("reference", [50.0, np.array([75.0, 400.0])])
def test_clean_data_at_any_reference_give_the_truth(reference):
    result = fit_wall(measure(wall(0.13 * MM), noise=0, reference=reference))
    assert result.values["bond.thickness"] == pytest.approx(0.13 * MM, rel=1e-7)
    assert result.misfit < 1e-8 < result.initial_misfit and not result.warnings


def test_doubts_are_warned_of():
    with pytest.warns(adl.RangeWarning, match="smooth curve"):
        fit_wall(measure(wall(core=1.3)))
    with pytest.warns(adl.RangeWarning) as caught:
        fit_wall(measure(wall(0.13 * MM)), bounds={"bond.thickness": (0, 0.11 * MM)})
    assert "bond.thickness stopped at a limit" in str(caught[0].message)
    with pytest.warns(adl.RangeWarning, match="--reference wave"):
        fit_wall(NetworkData(FREQUENCY, measure(wall()).s, 50.0), [])


def test_a_layer_of_no_thickness_has_no_permittivity_to_find():
    stack = adl.with_parameters(wall(), {"skin.thickness": 0.0})
    with pytest.warns(adl.RangeWarning) as caught:
        result = fit(stack, measure(stack), BOND, theta=THETA, polarization="tm")
    assert "cannot determine skin.eps_r" in str(caught[0].message)
    assert np.isinf(list(result.standard_errors.values())).tolist() == [False, True]


def test_two_parameters_of_one_effect_leave_the_third_determined():
    first, third, residual = np.random.default_rng(0).normal(size=(3, 50))
    errors, correlation = uncertainty(np.column_stack([first, 2 * first, third]), residual)
    assert np.isinf(errors).tolist() == [True, True, False]
    assert correlation[0, 1] == pytest.approx(-1)


@pytest.mark.long
def test_a_scanned_array_is_fitted_at_another_reference():
    antenna = adl.ConnectedSlots(period=7 * MM, slot_width=0.7 * MM, feed_gap=2 * MM)
    design = adl.Design(antenna, above=[adl.Dielectric(0.1 * MM, 3.5, name="bond")])
    truth = adl.with_parameters(design, {"bond.thickness": 0.13 * MM})
    z = np.array([direct_sum.impedance(truth, f, 0.5, 1.0, "classic") for f in (9e9, 18e9)])
    data = NetworkData([9e9, 18e9], (z - 200) / (z + 200), 200.0)
    result = fit(design, data, "bond.thickness", theta=0.5, phi=1.0, model="classic")
    # The direct sum is good to about 3e-4 in Z; this allows a twentieth of the 30 µm to be found.
    assert result.values["bond.thickness"] == pytest.approx(0.13 * MM, rel=0.01)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (wall, {"free": ["bond.thicknes"]}, "Did you mean 'bond.thickness'"),
        (wall, {"theta": 0.5}, "needs its polarization"),
        (wall, {"polarization": "x"}, "'te' or 'tm'"),
        (wall, {"theta": 45.0}, "radians"),
        (wall, {"free": BOND, "model": "fem"}, "cannot be differentiated"),
        (wall, {"free": BOND, "bounds": {"skin.eps_r": (1, 2)}}, "holds its start"),
        (lambda: adl.load("table-7-1"), {}, "Pick ports"),
    ],
)
def test_bad_input(design, options, message):
    with pytest.raises(adl.DesignError, match=message):
        fit(design(), measure(wall()), **options)


@pytest.mark.parametrize(
    ("bond", "widened"), [(0.13 * MM, None), (0.2 * MM, "max"), (0.03 * MM, "min")]
)
def test_the_command_saves_the_fitted_design(bond, widened, tmp_path):
    source, data, out = tmp_path / "wall.toml", tmp_path / "wall.s2p", tmp_path / "out"
    source.write_text(WALL + SWEEP)
    data.write_text(touchstone_text(NetworkData(FREQUENCY, measure(wall(bond)).s, 50.0)))
    result = run(source, data, "--free", *BOND, "--reference", "wave", "--out", out, "--json")
    record = json.loads(result.stdout)
    found = record["parameters"]["bond.thickness"]
    assert abs(found["value"] - bond) < 3 * found["standard_error"] < 0.01 * MM
    assert record == json.loads((out / "fit.json").read_text())
    assert adl.parameters(adl.load(out / "design.toml"))["bond.thickness"] == found["value"]
    lines = (out / "design.toml").read_text().splitlines()
    lost = [line for line in (WALL + SWEEP).splitlines() if line not in lines]
    assert [line.split()[0] for line in lost] == ["eps_r", "thickness"]
    assert sum(line.endswith("}  # from the data sheet") for line in lines) == 1
    bounds = min(0.05 * MM, found["value"]), max(0.15 * MM, found["value"])
    assert adl.read(out / "design.toml").bounds["bond.thickness"] == pytest.approx(bounds)
    notes = [note for note in record["warnings"] if "left its bounds" in note]
    assert len(notes) == result.stderr.count("left its bounds") == (widened is not None)
    assert all(f"its {widened} is widened" in note for note in notes)
    assert (out / "overlay.png").read_bytes().startswith(b"\x89PNG")


def test_with_nothing_free_the_command_only_compares(tmp_path):
    source, data = tmp_path / "wall.toml", tmp_path / "wall.s2p"
    source.write_text(WALL)
    data.write_text(touchstone_text(measure(wall())))
    misfit = float(run(source, data).stdout.splitlines()[0].split()[-1])
    noise = read_touchstone(data).s - measure(wall(), noise=0).s
    assert misfit == pytest.approx(np.sqrt(np.mean(abs(noise) ** 2)), rel=5e-3)  # three digits


def fit_slab(name, *options):
    """The whole command, on a model of a 3 mm slab whose true ε_r is 4 and tan δ 0.01."""
    arguments = ["fit", FAULTS / "slab.toml", FAULTS / name, "--free", *SLAB, "--json", *options]
    return CliRunner().invoke(cli.app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("name", "options", "notes"),
    [
        ("slab_full.s2p", [], []),
        ("slab_one_path.s2p", [], ["S12, S22"]),
        ("not_renormalized.s1p", ["--reference", "wave"], []),
    ],
)
def test_the_slab_is_found(name, options, notes):
    result = fit_slab(name, *options)
    record = json.loads(result.stdout)
    # The files have five decimals, which leaves standard errors of up to 1e-5.
    values = [record["parameters"][x]["value"] for x in SLAB]
    assert values == pytest.approx([4, 0.01], abs=3e-5) and record["misfit"] < 1e-5
    assert len(record["warnings"]) == result.stderr.count("Warning:") == len(notes)
    assert all(note in result.stderr for note in notes) and "Fitting" in result.stderr
    assert np.all(record["measured"]) == (not notes)


def test_a_point_below_cutoff_is_left_out_with_one_plain_warning():
    result = fit_slab("below_cutoff.s1p")
    record = json.loads(result.stdout)
    assert result.exit_code == 0 and record["frequency_hz"] == [8e9, 9e9]
    assert record["reference_ohm"] == [[600], [500]] and record["data"] == [[[[0.1, 0.2]]]] * 2
    assert "4 GHz are left out" in record["warnings"][0]
    assert [x for x in result.stderr.splitlines() if "cut-off" in x] == [
        f"Warning: {record['warnings'][0]}"
    ]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("two_runs.s1p", [], "Line 10: the frequencies do not rise, but start again at 8 GHz"),
        ("not_renormalized.s1p", [], "names no reference"),
        ("slab_one_path.s2p", ["--port", "2"], "No entry of S was measured"),
    ],
)
def test_data_that_would_mislead_are_refused(name, options, message):
    result = fit_slab(name, *options)
    assert result.exit_code == 2 and message in result.stderr and not result.stdout


def test_python_warns_of_the_readers_note_once_and_shows_no_progress(capsys):
    with pytest.warns(adl.RangeWarning) as caught:
        result = fit(adl.load(FAULTS / "slab.toml"), FAULTS / "below_cutoff.s1p")
    assert [str(x.message) for x in caught] == result.warnings
    assert sum("cut-off" in note for note in result.warnings) == 1
    assert capsys.readouterr().err == ""


def test_a_long_comparison_is_right_in_every_block_and_shows_its_progress(capsys):
    frequency = np.linspace(8e9, 12e9, 1301)
    delay = np.exp(-2j * np.pi * frequency / 299792458 * 2 * 3 * MM) ** 2
    airy = -(1 - delay) / 3 / (1 - delay / 9)  # a slab of index 2, whose faces reflect -1/3
    slab = adl.Stack([adl.Dielectric(3 * MM, 4.0)])
    assert fit(slab, NetworkData(frequency, airy, ETA), progress=True).misfit < 1e-9  # η0's digits
    assert "1301/1301" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("measured", "titles"),
    [
        ([[1, 0], [1, 0]], ["11", "21"]),
        ([[0, 1], [0, 1]], ["12", "22"]),
        ([[1, 0], [0, 1]], ["11", "22"]),
    ],
)
def test_an_entry_that_was_not_measured_is_neither_fitted_nor_drawn(measured, titles):
    measured = np.array(measured, bool)
    clean = measure(wall(0.13 * MM), noise=0).s
    data = NetworkData(FREQUENCY, np.where(measured, clean, 0.7), WAVE, measured=measured)
    with pytest.warns(adl.RangeWarning, match="not measured"):
        result = fit_wall(data)
    assert result.values["bond.thickness"] == pytest.approx(0.13 * MM, rel=1e-7)
    before = (measure(wall(), noise=0).s - clean)[:, measured]
    assert result.initial_misfit == pytest.approx(np.sqrt(np.mean(abs(before) ** 2)))
    assert result.misfit < 1e-8
    upper = plot_overlay(data, {"Fit": result.fitted}).axes[:2]
    assert [x.get_title() for x in upper] == [f"$S_{{{x}}}$" for x in titles]
    for axes, entry in zip(upper, clean[:, measured].T, strict=True):
        np.testing.assert_allclose(axes.lines[0].get_ydata(), 20 * np.log10(abs(entry)))


def test_a_copy_of_s21_does_not_shrink_the_errors():
    s = measure(wall(0.13 * MM)).s
    s[:, 0, 1] = s[:, 1, 0]
    copied = fit_wall(NetworkData(FREQUENCY, s, WAVE))
    with pytest.warns(adl.RangeWarning, match="S21"):
        once = fit_wall(NetworkData(FREQUENCY, s, WAVE, measured=[[1, 1], [0, 1]]))
    assert copied.standard_errors == pytest.approx(once.standard_errors, rel=1e-6)
