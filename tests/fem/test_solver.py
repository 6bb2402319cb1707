"""Finite elements against exact answers and full wave, and what they refuse or warn of."""

import dataclasses
import json
import sys

import jax
import numpy as np
import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.design.resolved import flatten, resolve
from adljax.design.sweep import as_points
from adljax.fem import factors, memory
from adljax.fem.mesh_lines import Fineness
from adljax.solvers.interface import Work
from adljax.solvers.table import solver_for
from optim.cli import app

MM = 1e-3
BACKING = [adl.Dielectric(2.5 * MM, 2.2), adl.Ground()]
ONE_POINT = adl.Sweep((10e9,), (0.0,))
SMALL_ARRAY = """
antenna = { type = "connected-slots", period = "9 mm", slot_width = "0.8 mm", feed_gap = "2.4 mm" }
feed = { impedance = "120 ohm", series_capacitance = "1 pF" }
above = [{ thickness = "2 mm", eps_r = 3.55, tan_delta = 0.02 }]
below = [{ thickness = "2.5 mm", eps_r = 2.2 }, { ground = true }]
sweep = { frequencies = ["6 GHz"], directions = [["50 deg", "40 deg"]] }
"""


def array(above=(), below=BACKING, **options):
    antenna = adl.ConnectedSlots(period=9 * MM, slot_width=0.8 * MM, feed_gap=2.4 * MM, **options)
    return adl.Design(antenna, above=above, below=below)


def test_an_array_agrees_with_full_wave(tmp_path):
    (tmp_path / "array.toml").write_text(SMALL_ARRAY)

    def analyzed(model):
        command = ["analyze", str(tmp_path / "array.toml"), "--json", "--model", model]
        return json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)

    ours, moments = analyzed("fem"), analyzed("fullwave")
    assert ours.keys() == moments.keys() - {"error"}
    impedance, exact = (complex(*x["impedance_ohm"][0][0]) for x in (ours, moments))
    assert impedance == pytest.approx(exact, rel=0.02)
    np.testing.assert_allclose(ours["efficiency"], moments["efficiency"], rtol=0.02)
    np.testing.assert_allclose(ours["cross_pol_db"], moments["cross_pol_db"], atol=0.2)


@pytest.mark.parametrize("end", [[], [adl.Ground(conductivity=1e4)]], ids=["open", "lossy ground"])
def test_plain_layers_match_their_transmission_lines(end):
    stack = adl.Stack([adl.Dielectric(2 * MM, 4.0, 0.05), adl.Dielectric(1 * MM, 2.0), *end])
    sweep = adl.Sweep((8e9, 12e9), (0.0, 1.1), (0.0, 0.6))
    ours, exact = (optim.analyze(stack, sweep, x, jobs=1) for x in ("fem", "variational"))
    for wave in ("reflection", "transmission"):
        for line in ("te", "tm"):
            # Eight elements to a wavelength leave this much dispersion.
            np.testing.assert_allclose(ours[wave][line], exact[wave][line], atol=1e-3)


@pytest.mark.long
def test_a_sheet_with_grating_lobes_agrees_with_full_wave():
    sheet = adl.Stack([adl.Patches(1.5 * MM, 3 * MM)])
    sweep = adl.Sweep((62e9,), (0.9,), (0.2,))
    ours, moments = (optim.analyze(sheet, sweep, x, jobs=1) for x in ("fem", "fullwave"))
    for wave in ("reflection", "transmission"):
        for line in ("te", "tm"):
            np.testing.assert_allclose(ours[wave][line], moments[wave][line], atol=0.004)


def test_two_ports_keep_the_power_and_mirror_each_other():
    """Both hold on any mesh, so this one has hardly more lines than the metal has edges."""
    design = array(dual=True, metal_thickness=0.5 * MM, fill=2.0)
    coarse = Fineness(thin_edge=1, thick_edge=1, feed_edge=9, per_wavelength=5)
    solver = dataclasses.replace(solver_for(design, "fem"), fineness=coarse)
    point = np.array([[6e9]]), np.array([[0.8]]), np.array([[np.pi / 4]])
    figures = solver.sweep(flatten(design), *point, Work(jobs=1)).figures
    scattering = figures["scattering"][0, 0]
    returned = np.sum(np.abs(scattering[:, 0]) ** 2)
    assert abs(scattering[1, 0]) > 0.01  # the ports do couple in the diagonal plane
    assert figures["efficiency"][0, 0] + returned == pytest.approx(1, abs=1e-8)
    np.testing.assert_allclose(scattering, scattering[::-1, ::-1], atol=1e-3)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (
            adl.Design(adl.Slots(length=9 * MM, slot_width=1 * MM, feed_gap=1 * MM)),
            "antenna.type = 'slots': finite elements take stacks and arrays",
        ),
        (array(dual=True, walls=True), "antenna.walls = true: .* put vias"),
        (array([adl.Dielectric(MM), adl.Patches(0.2 * MM, 2 * MM)]), "above: .* goes 4.5 times"),
        (
            adl.Stack([adl.Patches(MM, 3 * MM), adl.Dielectric(MM), adl.Patches(MM, 2 * MM)]),
            "layers: the patch period, 2 mm, goes 1.5 times",
        ),
        (
            array([adl.Dielectric(MM), adl.Patches(1e-6, per_cell=900)]),
            "needs .* GB .* Lower one of those",
        ),
    ],
)
def test_what_it_cannot_take_is_refused(design, message):
    with pytest.raises(adl.DesignError, match=message):
        optim.analyze(design, ONE_POINT, "fem")


def test_memory_limits_the_workers(monkeypatch):
    needed = memory.bytes_needed(1000, 2)
    monkeypatch.setattr(memory, "free_bytes", lambda: 2.5 * needed)
    assert [memory.workers_that_fit(resolve(array()), 1000, 2, x) for x in (1, 8)] == [1, 2]
    monkeypatch.setattr(memory, "free_bytes", lambda: 0.6e9)
    with pytest.raises(adl.DesignError, match=r"this machine has 0\.6 GB"):
        optim.analyze(array(), ONE_POINT, "fem")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ngsolve", None)
    with pytest.raises(adl.DesignError, match=r'-m pip install .*"ngsolve>='):
        optim.analyze(array(), ONE_POINT, "fem")


def test_it_has_no_gradients():
    with pytest.raises(adl.DesignError, match="'fem' cannot be differentiated"):
        jax.grad(lambda f: adl.active_impedance(array(), f, model="fem").real.sum())(10e9)


@pytest.mark.parametrize(
    ("design", "ghz", "codes"),
    [
        (array(conductivity=58e6, metal_thickness=18e-6), 14, []),
        (array(conductivity=58e6), 10, ["thin-metal"]),
        (array(below=BACKING[:1], walls=True), 10, ["open-walls"]),
    ],
)
def test_an_uncertain_answer_has_a_finding(design, ghz, codes):
    findings = solver_for(design, "fem").validity.findings(
        resolve(design), as_points(ghz * 1e9, 0.9)
    )
    assert [finding.code for finding in findings] == codes


def test_both_sparse_solvers_give_one_answer(monkeypatch):
    stack, answers = adl.Stack([adl.Dielectric(2 * MM, 4.0, 0.05)]), []
    for has_pardiso in {factors.has_pardiso(), False}:
        monkeypatch.setattr(factors, "has_pardiso", lambda has=has_pardiso: has)
        sweep = adl.Sweep((10e9,), (0.7,), (0.4,))
        answers.append(optim.analyze(stack, sweep, "fem", jobs=1)["reflection"]["tm"])
    np.testing.assert_allclose(answers[0], answers[-1], atol=1e-8)
