"""Watching a run, and the report of a run with the user's own loss."""

import numpy as np
import pytest

import adljax as adl
import optim

pytestmark = pytest.mark.xdist_group("stack")

FILE = adl.read("matching-layer")


def run(**options):
    return optim.optimize(FILE.design, FILE.bounds, FILE.goal, starts=1, **options)


def test_the_callback_sees_each_improved_design():
    seen = []
    result = run(callback=seen.append)
    figures = [now.worst.vswr for now in seen]
    assert len(seen) > 1 and {now.status for now in seen} == {"running"}
    assert np.all(np.diff(figures) < 1e-3)  # a finer search may overrule a coarse one by this much
    assert figures[-1] == pytest.approx(result.worst.vswr, rel=1e-3)
    assert figures[1] == pytest.approx(optim.worst_case(seen[1].design, FILE.goal).vswr, rel=1e-3)


def test_the_callback_can_stop_the_run():
    seen = []

    def stop_at_the_second(now):
        seen.append(now)
        return len(seen) == 2

    result = run(callback=stop_at_the_second)
    assert (len(seen), result.status) == (2, "interrupted")
    assert result.values == seen[1].values


def test_an_error_in_the_callback_reaches_its_author():
    with pytest.raises(ZeroDivisionError):
        run(callback=lambda now: 1 / 0)


@pytest.mark.long
def test_a_run_with_its_own_loss_is_plotted_where_the_loss_looked(tmp_path):
    frequency, theta = np.linspace(8e9, 12e9, 5), np.array([0.0, 0.5])

    def loss(design):
        return (abs(adl.scattering(design, frequency, theta).reflection.te) ** 2).mean()

    seen = []
    result = optim.optimize(FILE.design, FILE.bounds, loss=loss, steps=5, callback=seen.append)
    assert seen[-1].loss < seen[0].loss
    assert (result.sweep.frequency, result.sweep.theta) == (tuple(frequency), tuple(theta))
    optim.save_result(result, tmp_path / "out")
    assert "VSWR" in (tmp_path / "out" / "report.html").read_text()
    assert optim.load_result(tmp_path / "out").sweep == result.sweep
