"""`adljax optimize --quantile`, against the quantiles of one error, found by quadrature."""

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import adljax as adl
from optim.cli import app

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("stack"),
]

ETCHING = 0.2e-3  # three standard deviations
TOLERANCES = """
[tolerances]
etching = "0.2 mm"
thickness = "0 %"
eps_r = "0 %"
registration = "0 mm"
"""


def run(*arguments):
    return CliRunner().invoke(app, [str(x) for x in arguments], catch_exceptions=False)


def worst_vswr_of_copies(design):
    """Of 100 copies that each stand for the same share of all."""
    errors = stats.norm.ppf((np.arange(100) + 0.5) / 100, scale=ETCHING / 3)
    frequency, theta = np.linspace(8e9, 12e9, 41), np.radians(np.linspace(0, 45, 4))
    copies = (adl.with_parameters(design, {"gap": design.shared["gap"] + x}) for x in errors)
    size = np.array([np.abs(adl.scattering(x, frequency, theta).reflection).max() for x in copies])
    return (1 + size) / (1 - size)


def test_each_quantile_is_lowest_in_the_design_that_was_made_for_it(tmp_path):
    source = tmp_path / "etched.toml"
    source.write_text(run("example", "matching-layer").stdout + TOLERANCES, "utf-8")

    def copies(name, *options):
        outcome = run("optimize", source, "--starts", 1, "--out", tmp_path / name, *options)
        assert outcome.exit_code in (0, 3), outcome.output  # a quantile is not the nominal goal
        return worst_vswr_of_copies(adl.load(tmp_path / name / "design.toml"))

    nominal = copies("nominal")
    median, tail = copies("median", "--quantile", 0.5), copies("tail", "--quantile", 0.95)
    assert np.quantile(tail, 0.95) < min(np.quantile(nominal, 0.95), np.quantile(median, 0.95))
    assert np.median(median) < min(np.median(nominal), np.median(tail))


@pytest.mark.parametrize("quantile", ["0", "1", "95", "nan"])
def test_a_quantile_must_be_a_fraction(quantile, tmp_path):
    outcome = run("optimize", "matching-layer", "--quantile", quantile, "--out", tmp_path / "out")
    assert (outcome.exit_code, "give a fraction" in outcome.stderr) == (2, True)
    assert not (tmp_path / "out").exists()
