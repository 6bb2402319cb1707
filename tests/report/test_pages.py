"""What the pages of a result and of an analysis say, and the curves that they draw."""

import dataclasses
import html
import re
import shlex
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.compiling.program import Program
from adljax.solvers.table import solver_for
from optim.cli import app
from optim.pipeline.problem import Problem
from optim.report import curves, page
from optim.report.result_report import report
from optim.report.verdicts import result_verdict
from optim.search.peaks import find_worst
from optim.search.worst import Worst

pytestmark = pytest.mark.xdist_group("stack")

RELEASED = Path(__file__).parents[1] / "data" / "release-0.1.0" / "results"
PLAIN, VERIFIED, BLIND = (
    optim.load_result(RELEASED / name) for name in ("plain", "verified", "blind-spot")
)
BOARD = adl.read("octave-board")
MET = Worst(1.6, 14.5e9, 0.0, 0.0, excess=-0.2)
OF_BOARD = optim.Result(
    BOARD.design, BOARD.design, BOARD.bounds, BOARD.goal, "variational", "met", MET
)


@pytest.fixture(autouse=True)
def without_images(monkeypatch):
    """Rendering is most of a page's time, and the commands' tests do it."""
    monkeypatch.setattr(page, "png", lambda figure: b"")


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def page_of(result):
    return report(result, "A design", None, result.sweep, None)


def lines_of(figures, caption):
    (figure,) = [figure for text, figure in figures if text.startswith(caption)]
    return {line.get_label(): line.get_data() for line in figure.axes[0].lines}


def test_the_page_states_the_port_the_cell_the_height_the_layers_and_the_version():
    text = text_of(page_of(dataclasses.replace(OF_BOARD, status="interrupted", worst=None)))
    above = 1e3 * float(adl.height(BOARD.design))
    for fact in (
        "Port 50 ohm.",
        "Cell 8.69 mm × 8.69 mm (0.42 λ at 14.5 GHz).",
        f"{above:.4g} mm above the slot plane",
        "Layers 6 of metal and 15 of dielectric.",
        "3 glue6 CuClad 6250 film 0.038 2.32",
        f"adljax {metadata.version('adljax')}",
        "Goal VSWR ≤ 2 over 6.5 GHz to 14.5 GHz, out to 50 deg; a height ≤ 10 mm",
        "No curves",
    ):
        assert fact in text


CHECKED = dataclasses.replace(OF_BOARD, fullwave=VERIFIED.fullwave)
TOO_FINE = adl.with_parameters(BOARD.design, {"sheet1.gap": 2e-5})


@pytest.mark.parametrize(
    ("result", "headline", "tone", "command"),
    [
        (OF_BOARD, "The goal is met in closed form (variational)", "open", "verify design.toml"),
        (CHECKED, "The goal is met in full wave", "good", "export design.toml --fab fab"),
        (VERIFIED, "The goal is met in full wave", "open", "bond design.toml > bonded.toml"),
        (dataclasses.replace(CHECKED, design=TOO_FINE), "The goal is met", "open", "check design"),
        (BLIND, "The goal is missed in full wave", "bad", "--model classic --verify --out again"),
        (
            dataclasses.replace(PLAIN, status="interrupted"),
            "Interrupted",
            "open",
            "optimize design",
        ),
    ],
)
def test_the_verdict_and_the_next_command(result, headline, tone, command):
    verdict = result_verdict(result, None)
    facts = {fact.term: fact for fact in verdict.facts}
    assert (verdict.headline[: len(headline)], verdict.tone) == (headline, tone)
    assert command in facts["Next"].command
    assert facts["Board"].text.startswith("A shop can ") == (not adl.check(result.design))
    # The parser knows the command and each of its options.
    arguments = shlex.split(facts["Next"].command.partition(" >")[0])[1:]
    assert CliRunner().invoke(app, [*arguments, "--help"]).exit_code == 0


def test_the_verdict_names_the_limit_that_is_missed():
    goal = dataclasses.replace(BOARD.goal, efficiency=0.95)
    worst = dataclasses.replace(MET, excess=0.2, others={"efficiency": 0.9})
    result = dataclasses.replace(OF_BOARD, goal=goal, worst=worst, status="missed")
    facts = {fact.term: fact.text for fact in result_verdict(result, None).facts}
    assert facts["Missed"] == "total efficiency 0.9 against 0.95."


def test_the_curves_pass_the_band_and_are_those_of_the_model():
    plots = curves.goal_plots(PLAIN, PLAIN.goal, solver_for(PLAIN.design), None)
    gigahertz, vswr = lines_of(plots.match, "VSWR by direction")["45°, TM"]
    assert gigahertz[0] < 7.5 and gigahertz[-1] > 12.5 and {8, 12} <= set(gigahertz)
    waves = adl.scattering(PLAIN.design, 1e9 * gigahertz, np.radians(45))
    size = np.abs(waves.reflection.tm)
    np.testing.assert_allclose(vswr, (1 + size) / (1 - size), rtol=1e-9)
    passed = lines_of(plots.power, "Transmission")["45°, TE"][1]
    np.testing.assert_allclose(passed, 20 * np.log10(np.abs(waves.transmission.te)), atol=1e-9)
    for label, worst in (("before", PLAIN.before), ("optimised", PLAIN.worst)):
        gigahertz, vswr = lines_of(plots.match, "VSWR before and after")[label]
        in_band = (gigahertz >= 8) & (gigahertz <= 12)
        assert vswr[in_band].max() == pytest.approx(worst.vswr, rel=2e-3)  # a grid, not a search


def test_regions_with_scans_of_their_own_have_plots_of_their_own():
    region = adl.Region((20e9, 20e9), adl.Scan(0.2, 0.4), vswr=9.0)
    goal = dataclasses.replace(PLAIN.goal, regions=(region,))
    result = dataclasses.replace(PLAIN, goal=goal, worst=optim.worst_case(PLAIN.design, goal))
    plots = curves.goal_plots(result, goal, solver_for(PLAIN.design), None)
    lines = lines_of(plots.match, "VSWR by direction. For 20 GHz")
    assert lines.keys() == {"normal", "11.5°, TE", "11.5°, TM", "22.9°, TM", "goal"}
    assert list(lines["goal"][1]) == [9, 9]


def test_a_run_in_full_wave_is_drawn_in_closed_form_and_says_so(monkeypatch):
    monkeypatch.delattr("adljax.fullwave.solver.solve_scattering")
    text = text_of(page_of(dataclasses.replace(VERIFIED, model="fullwave")))
    assert "The goal is met in full wave" in text and "VSWR by direction" in text
    assert "drawn in closed form (variational), since the run's own model, fullwave," in text


@pytest.mark.parametrize(("status", "allowed"), [("interrupted", 0), ("met", 1)])
def test_the_report_runs_on_the_optimisers_programs_and_at_most_one_more(
    status, allowed, monkeypatch
):
    used, built_for = set(), Program._built_for

    def watched(program, arguments):
        built, arrays = built_for(program, arguments)
        used.add(id(built))
        return built, arrays

    monkeypatch.setattr(Program, "_built_for", watched)
    problem = Problem(PLAIN.initial, PLAIN.bounds, PLAIN.goal, solver_for(PLAIN.design))
    find_worst(problem.evaluator, PLAIN.initial)
    of_the_run = len(used)
    assert "VSWR by direction" in page_of(dataclasses.replace(PLAIN, status=status))
    assert len(used) - of_the_run == allowed


@pytest.mark.long
def test_the_realised_gain_is_that_of_the_embedded_pattern():
    antenna = adl.ConnectedSlots(period_x=9e-3, period_y=7e-3, slot_width=4e-4, feed_gap=2e-3)
    above, below = [adl.Dielectric(3e-3, 3.0, 0.02)], [adl.Dielectric(4e-3), adl.Ground()]
    design = adl.Design(antenna, above=above, below=below, feed=adl.Feed(150.0))
    theta, phi = np.radians([0, 50]), np.radians([0, 45])
    result = optim.Result(design, design, {}, None, "classic", "done", loss=1.0)
    sweep = adl.Sweep((8e9, 10e9), theta, phi)
    plots = curves.sweep_plots(result, sweep, curves.curve_solver(result))
    gains = lines_of(plots.power, "Co-polar realised gain")
    levels = lines_of(plots.power, "Cross-polarisation")
    frequency = 1e9 * gains["broadside"][0]
    pattern = adl.embedded_pattern(design, frequency, theta, phi, model="classic")
    for column, label in enumerate(("broadside", "50°, D-plane")):
        np.testing.assert_allclose(gains[label][1], pattern.co_dbi[:, column], atol=1e-6)
    cross = (pattern.cross_dbi - pattern.co_dbi)[:, 1]
    assert cross.max() > -20  # so that the total gain would not pass for the co-polar
    np.testing.assert_allclose(levels["50°, D-plane"][1], cross, atol=1e-6)


def test_a_users_names_stay_text():
    name = "<b onclick='x'>&amp;"
    stack = adl.Stack([adl.Dielectric(1e-3, name=name)])
    bounds = {f"{name}.thickness": (1e-4, 2e-3)}
    result = optim.Result(stack, stack, bounds, None, name, "done", loss=0.5, notes=(name,))
    markup = report(result, name, None, None, None)
    assert "<b " not in markup
    # The title twice, the model, the layer, the note and the parameter.
    assert text_of(markup).count(name) == 6


def test_an_analysis_has_a_verdict_whose_command_names_its_file(tmp_path):
    path = tmp_path / "my design.toml"
    for design, headline, command in (
        (PLAIN.initial, "The goal is missed in the variational model", "optimize"),
        (PLAIN.design, "The goal holds at the sweep's points in the variational model", "bond"),
    ):
        adl.save(path, design, bounds=PLAIN.bounds, goal=PLAIN.goal, overwrite=True)
        arguments = ["analyze", str(path), "--out", str(tmp_path), "--overwrite"]
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
        text = text_of((tmp_path / "analysis.html").read_text("utf-8"))
        assert headline in text and f"adljax {command} '{path}'" in text
        assert "Height" in text and "Transmission" in text
