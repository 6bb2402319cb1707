"""A command prints finite values, or says why not."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from optim.cli import app

pytestmark = pytest.mark.long

LOSSY_LINE = (Path(__file__).parents[1] / "data" / "faults" / "lossy_line.toml").read_text()
SINGLE = LOSSY_LINE.replace('"connected-slots"\nperiod', '"slots"\nlength')


def analyzed(text, folder, *options):
    (folder / "design.toml").write_text(text)
    return CliRunner().invoke(app, ["analyze", str(folder / "design.toml"), *options])


@pytest.mark.parametrize(
    ("text", "model", "lost"),
    [
        pytest.param(LOSSY_LINE, "variational", ("efficiency", 0), id="array"),
        pytest.param(LOSSY_LINE, "fullwave", ("efficiency", 0), id="full wave"),
        pytest.param(SINGLE, "variational", ("dissipated", 1), id="single"),
    ],
)
def test_a_very_lossy_line_shows_its_own_impedance(text, model, lost, tmp_path):
    output = analyzed(text, tmp_path, "--json", "--model", model).stdout
    record = json.loads(output)
    assert np.ravel(record["impedance_ohm"]) == pytest.approx([38.844, 16.090], abs=1e-3)
    assert np.ravel(record[lost[0]]) == pytest.approx([lost[1]], abs=1e-12)
    assert not [x for x in record["warnings"] if x.startswith("Not finite")]


@pytest.mark.parametrize("options", [(), ("--json",)])
def test_a_value_that_is_not_finite_is_explained(options, tmp_path):
    outcome = analyzed(LOSSY_LINE.replace('"8 GHz"', '"1e-300 Hz"'), tmp_path, *options)
    assert "Warning: Not finite: impedance_ohm" in outcome.stderr
