"""Ctrl-C saves the best design, and the same command goes on from it."""

import json
import shutil
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import adljax as adl
from optim.cli import app
from optim.methods.search_log import SearchLog
from optim.pipeline.driver import Driver

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("stack")]


def run(folder, *more):
    return CliRunner().invoke(app, ["optimize", "matching-layer", "--out", str(folder), *more])


def saved(folder):
    return json.loads((folder / "result.json").read_text("utf-8"))


@pytest.fixture
def stopped(monkeypatch, tmp_path):
    """The folder of a run that was interrupted at its 20th step."""

    def step(log, figure):
        log.history.append(figure)
        if len(log.history) == 20:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(SearchLog, "step", step)
        outcome = run(tmp_path)
    assert (outcome.exit_code, saved(tmp_path)["status"]) == (130, "interrupted")
    return tmp_path


def test_the_same_command_resumes(stopped):
    before = saved(stopped)
    assert run(stopped).exit_code == 0
    after = saved(stopped)
    assert (after["status"], after["history"][:20]) == ("met", before["history"])
    assert {x.name for x in stopped.iterdir()} == {"design.toml", "result.json", "report.html"}
    assert "exists already" in run(stopped).stderr


def test_another_command_or_an_edited_file_is_not_overwritten(stopped):
    assert "exists already" in run(stopped, "--seed", "1").stderr
    with (stopped / "design.toml").open("a") as file:
        file.write("# mine\n")
    assert "exists already" in run(stopped).stderr


# A compilation that never ends: the run must not wait for it.
ENDLESS_COMPILER = """
import signal, sys, threading
from optim.cli import main
from adljax.compiling import cache, executables

def endless(*_):
    print("compiling", file=sys.stderr, flush=True)
    threading.Event().wait()

executables._compile, cache.load = endless, lambda key: None
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_answered_and_the_design_saved_during_a_compilation(number, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS_COMPILER, "optimize", "matching-layer", "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
    ) as command:
        try:
            assert "compiling\n" in command.stderr
            command.send_signal(number)
            assert any(line.startswith("Stopping") for line in command.stderr)
            command.send_signal(number)
            errors = command.communicate(timeout=300)[1]
        finally:
            command.kill()
    assert (command.returncode, "Traceback" in errors) == (130, False)
    assert adl.geometry(adl.load(tmp_path / "design.toml")) == adl.geometry(
        adl.load("matching-layer")
    )


def contents(folder):
    return {x.name: x.read_bytes() for x in folder.iterdir() if x.is_file()}


def meanwhile(monkeypatch, folder, *more):
    """Another command runs from start to end, just before the next optimisation returns."""
    optimize, others = Driver.run, {}

    def overtaken(*arguments, **options):
        result = optimize(*arguments, **options)
        monkeypatch.setattr(Driver, "run", optimize)
        assert run(folder, *more).exit_code == 0
        others.update(contents(folder))
        return result

    monkeypatch.setattr(Driver, "run", overtaken)
    return others


def test_a_run_that_another_overtook_is_refused_each_time(monkeypatch, tmp_path):
    others = meanwhile(monkeypatch, tmp_path, "--seed", "1")
    for _ in range(2):
        outcome = run(tmp_path)
        assert (outcome.exit_code, "Resuming" in outcome.stderr) == (2, False)
        assert contents(tmp_path) == others


def test_a_resumed_run_does_not_replace_what_was_saved_since(monkeypatch, stopped):
    others = meanwhile(monkeypatch, stopped, "--seed", "1", "--overwrite")
    assert run(stopped).exit_code == 2
    assert contents(stopped) == others


def test_a_run_that_is_killed_while_it_draws_its_report_resumes(monkeypatch, tmp_path):
    def killed(*_):
        shutil.copytree(tmp_path / "run", tmp_path / "left")  # what a kill leaves behind
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("optim.report.result_report.report", killed)
        run(tmp_path / "run")
    assert "No report yet" in (tmp_path / "left" / "report.html").read_text("utf-8")
    outcome = run(tmp_path / "left")
    assert (outcome.exit_code, "Resuming" in outcome.stderr) == (0, True)
    assert "No report yet" not in (tmp_path / "left" / "report.html").read_text("utf-8")
