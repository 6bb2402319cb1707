"""Shapes, parallel runs, and what full wave refuses."""

import jax
import joblib
import numpy as np
import pytest

from adljax import (
    ConnectedSlots,
    Design,
    DesignError,
    Dielectric,
    Patches,
    Slab,
    Slots,
    Stack,
    fullwave,
)
from adljax.workers import points as workers

MM = 1e-3
SHEET = Stack([Patches(0.3 * MM, 2 * MM)])
SPACER = Dielectric(MM)


def array(above=(), below=(), **changes):
    sizes = {"period_x": 9 * MM, "period_y": 9 * MM, "slot_width": MM, "feed_gap": 2 * MM}
    return Design(ConnectedSlots(**sizes | changes), above=above, below=below)


def test_shapes():
    frequency, theta = np.array([8e9, 9e9]), np.array([0.0, 0.3, 0.6])
    grid = fullwave.scattering(SHEET, frequency, theta, 0.2, jobs=1)
    assert grid.reflection.te.shape == grid.transmission.tm.shape == grid.error.shape == (2, 3)
    pairs = fullwave.scattering(SHEET, frequency, theta[1:], 0.2, paired=True, estimate_error=False)
    np.testing.assert_array_equal(pairs.reflection.tm, grid.reflection.tm[[0, 1], [1, 2]])
    assert np.isnan(pairs.error).all()
    for points, shape in [((9e9,), ()), (([], theta), (0, 3)), ((frequency, 0.1, theta), (2, 3))]:
        assert {np.shape(x) for x in fullwave.array_response(array(), *points)} == {shape}


@pytest.mark.long
def test_workers_give_the_serial_result(monkeypatch):
    frequency = np.linspace(8e9, 12e9, 5)
    serial = fullwave.scattering(SHEET, frequency, jobs=1)
    monkeypatch.setattr(workers, "START_UP_SECONDS", 0.0)
    monkeypatch.setattr(workers, "_workers_started", False)
    spread = fullwave.scattering(SHEET, frequency, jobs=2)
    assert workers._workers_started
    np.testing.assert_allclose(spread.reflection, serial.reflection, rtol=1e-12)


def test_an_enclosing_backend_takes_every_point():
    batches = []

    class Counting(joblib.parallel.ThreadingBackend):
        def batch_completed(self, batch_size, duration):
            batches.append(batch_size)

    with joblib.parallel_config(backend=Counting()):
        fullwave.scattering(SHEET, [8e9, 9e9, 10e9], jobs=2)
    assert sum(batches) == 3


def test_progress_goes_to_standard_error(capsys):
    fullwave.scattering(SHEET, [8e9, 9e9], progress=True)
    printed = capsys.readouterr()
    assert "2/2" in printed.err
    assert not printed.out


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (array([SPACER, Patches(MM, 2.9 * MM)]), "per_cell = 3"),
        (array([SPACER, Patches(MM, per_cell=3)], period_y=8 * MM), "Make period_y a multiple"),
        (Stack([Patches(MM, 2 * MM), SPACER, Patches(MM, 4 * MM)]), "one period on a side"),
        (array(below=[SPACER, Patches(MM, 3 * MM)], walls=True), "Remove the walls"),
        (Design(Slots(length=9 * MM, slot_width=MM, feed_gap=MM)), "connected-slot"),
        (Stack([Slab([Patches(MM, 2 * MM), SPACER], 900)]), "GB.*fewer sheets"),
        (Stack([Patches(1e-9, 2 * MM)]), "needs order"),
        (array([SPACER, Patches(1e-5, per_cell=200)]), "longer patch period"),
        (array(slot_width=1e-10), "slot_width.*GB"),
        ("array.toml", "Design or a Stack"),
    ],
)
def test_check_names_the_remedy(design, message):
    with pytest.raises(DesignError, match=message):
        fullwave.check(design)


def test_a_period_rounded_to_seven_digits_divides_the_cell():
    rounded, exact = (
        fullwave.array_response(array([SPACER, Patches(MM, x)], period_x=9 * MM), 9e9, order=3)
        for x in (3.000001 * MM, 3 * MM)
    )
    assert rounded.impedance == pytest.approx(exact.impedance, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fullwave.scattering(array(), 9e9), "needs a Stack"),
        (lambda: fullwave.array_response(SHEET, 9e9), "needs a Design"),
        (lambda: fullwave.scattering(SHEET, 9e9, 60.0), "radians"),
        (lambda: fullwave.scattering(SHEET, 9.0), "takes Hz"),
        (lambda: fullwave.scattering(SHEET, 9e16), "lower frequency"),
        (lambda: fullwave.array_response(array(), 9e16), "GB"),
        (lambda: fullwave.scattering(SHEET, 9e9, order=0), "order"),
        (lambda: fullwave.scattering(SHEET, 9e9, jobs=0), "jobs"),
        (lambda: fullwave.scattering(SHEET, [8e9, 9e9], [0, 0.1, 0.2], paired=True), "pair up"),
        (lambda: jax.eval_shape(fullwave.check, SHEET), "outside jit"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(DesignError, match=message):
        call()
