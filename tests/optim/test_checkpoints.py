"""A checkpoint is taken only for the very run that wrote it."""

from typing import ClassVar

import jax
import numpy as np
import optax
import pytest

import adljax as adl
import optim
from optim import checkpoints
from optim.stages import starts

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

WINDOW = adl.Stack([adl.Dielectric(6e-3, 4.0, name="a")])
BOUNDS = {"a.thickness": (5e-3, 9e-3)}
# What an imported module would hold. The array is long, as a table of measurements is.
TARGET = {"mm": 7.0, "table": np.zeros(5000), "factor": 1.0}


def loss(design):
    wanted = TARGET["mm"] + TARGET["table"]
    return ((adl.parameters(design)["a.thickness"] * 1e3 - wanted) ** 2).mean()


@pytest.fixture
def runs(monkeypatch):
    """The problems that were run, and not taken from a checkpoint."""
    seen, through = [], starts.through
    monkeypatch.setattr(starts, "through", lambda *x: seen.append(x[0].problem) or through(*x))
    return seen


def thickness(folder, **options):
    found = optim.optimize(WINDOW, BOUNDS, **{"loss": loss, "checkpoint": folder, **options})
    return found.values["a.thickness"] * 1e3


def test_the_same_run_is_not_done_twice(runs, tmp_path):
    assert thickness(tmp_path) == thickness(tmp_path) == pytest.approx(7, abs=1e-3)
    assert len(runs) == 1


@pytest.mark.long
@pytest.mark.parametrize(
    ("key", "value"), [("mm", 8.0), ("table", 5000 * np.eye(1, 5000, 2500)[0])]
)
def test_a_change_in_what_the_loss_reads_is_seen(key, value, monkeypatch, tmp_path):
    assert thickness(tmp_path) == pytest.approx(7, abs=1e-3)
    monkeypatch.setitem(TARGET, key, value)
    assert thickness(tmp_path) == pytest.approx(8, abs=1e-3)


def test_another_optimiser_or_another_adljax_runs_again(runs, monkeypatch, tmp_path):
    for rate in (0.05, 0.05, 0.06):
        thickness(tmp_path, optimizer=optax.adam(rate), steps=5)
    assert len(runs) == 2
    monkeypatch.setattr(checkpoints, "CODE", "another release")
    thickness(tmp_path, optimizer=optax.adam(0.05), steps=5)
    assert len(runs) == 3


def test_a_loss_that_calls_back_into_python_is_never_kept(runs, tmp_path):
    def opaque(design):
        offset = jax.pure_callback(lambda: np.float64(1), jax.ShapeDtypeStruct((), float))
        return offset + loss(design)

    for _ in range(2):
        thickness(tmp_path, loss=opaque, steps=2)
    assert len(runs) == 2


def sheet_model(factor):
    """A class as a module defines it: the same name, with another body after an edit."""

    class Scaled(adl.SheetModel):
        name: ClassVar[str] = "scaled"

        def loads(self, layout, on_metal):
            none = np.zeros(layout.sheets - 1)
            capacitance = factor * (layout.period - layout.gap)
            return adl.SheetLoads(capacitance + 0j, capacitance / 2, none + 0j, none)

    return Scaled()


@pytest.mark.long
def test_an_edited_sheet_model_runs_again(runs, tmp_path):
    stack = adl.Stack([adl.Patches(5e-4, 2e-3, name="s")])
    options = {"starts": 1, "steps": 1, "polish": False, "checkpoint": tmp_path}
    for factor in (1.0, 1.0, 2.0):
        model = sheet_model(factor)
        optim.optimize(
            stack, {"s.gap": (1e-4, 1e-3)}, adl.Goal((1e10, 1e10)), model=model, **options
        )
    assert len(runs) == 2


@pytest.mark.long
def test_a_damaged_checkpoint_is_passed_over(tmp_path):
    thickness(tmp_path)
    (kept,) = tmp_path.iterdir()
    kept.write_text(kept.read_text()[:20])
    assert thickness(tmp_path) == pytest.approx(7, abs=1e-3)
