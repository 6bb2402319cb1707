"""Values that go into a file in mil are short there, unless they have to be exact."""

import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.io.read import parse
from adljax.io.text import examples
from optim.cli import app
from optim.report.rounding import rounded_like

MIL = 25.4e-6
FILE = """
[[layers]]
name = "core"
thickness = {{ value = "{value}", min = "0.1 mm", max = "2 mm" }}
eps_r = 2.2

[goal]
band = ["8 GHz", "12 GHz"]
max_height = "1.2116 mm"
"""


@pytest.mark.parametrize(
    ("written", "value", "saved"),
    [
        ("20 mil", 1e-3, 39.3701 * MIL),
        ("0.02 in", 1e-3, 39.3701 * MIL),
        ("0.5 mm", 1.23456789e-4, 1.23456789e-4),
        ("20 mil", 0.1e-3, 0.1e-3),
        ("20 mil", 1.2116e-3, 1.2116e-3),
        ("20.1234567 mil", 20.1234567 * MIL, 20.1234567 * MIL),
    ],
    ids=["mil", "inch", "metric", "on a bound", "on the height's limit", "not moved"],
)
def test_what_is_rounded(written, value, saved):
    file = parse(FILE.format(value=written))
    design = adl.with_parameters(file.design, {"core.thickness": float(f"{value:.12g}")})
    rounded = adl.parameters(rounded_like(file, design))["core.thickness"]
    assert float(rounded) == pytest.approx(saved, rel=1e-12, abs=0)


@pytest.mark.long
@pytest.mark.xdist_group("stack")
def test_optimize_prints_and_saves_a_file_in_mil_in_its_own_way(tmp_path):
    path, out = tmp_path / "a.toml", tmp_path / "out"
    text = examples()["matching-layer"].replace('value = "0.5 mm"', 'value = "20 mil"')
    path.write_text(text, "utf-8", newline="\r\n")
    outcome = CliRunner().invoke(app, ["optimize", str(path), "--out", str(out), "--starts", "1"])
    assert "20 mil" in outcome.stdout

    saved = (out / "design.toml").read_bytes().decode()
    assert saved.count("\r\n") == saved.count("\n") == text.count("\n")
    number = saved.partition('gap = { value = "')[2].partition(' mil"')[0]
    assert float(number) == float(f"{float(number):.6g}") != 20
    assert adl.parameters(optim.load_result(out).design) == adl.parameters(parse(saved).design)
