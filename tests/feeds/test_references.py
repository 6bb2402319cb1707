"""Whole fed cells against the time domain and against finite elements."""

import json
from pathlib import Path

import numpy as np
import pytest

import adljax as adl
from adljax import fullwave
from adljax.design.resolved import flatten
from adljax.io.read import parse
from adljax.solvers.interface import Work
from adljax.solvers.table import solver_for

DATA = Path(__file__).parents[1] / "data"
FEM = {x["name"]: x for x in json.loads((DATA / "fem.json").read_text())}
CELLS = ["octave-board", "kuka-board", "end-via", "wide-pad", "unlike-layers", "bare-end-via"]


def differences(name, model, keep=lambda design, row: True):
    """In Γ and in |S21| from the time domain, and which rows are scanned."""
    design = adl.load(DATA / "boards" / f"{name}.toml")
    rows = json.loads((DATA / "boards" / f"{name}.json").read_text())
    rows = [row for row in rows if keep(design, row)]
    ghz, theta, phi = (np.array([[row[key]] for row in rows]) for key in ("ghz", "theta", "phi"))
    points = ghz * 1e9, np.radians(theta), np.radians(phi)
    work = Work(jobs=1, estimate_error=False, once=True)
    response = solver_for(design, model).sweep(flatten(design), *points, work)
    gamma = abs(response.reflection[:, 0, 0] - [complex(*row["gamma"]) for row in rows])
    coupling = np.zeros(len(rows))
    if design.antenna.dual:
        ours = abs(response.figures["scattering"][:, 0, 1, 0])
        coupling = abs(ours - [row["coupling"] for row in rows])
    return gamma, coupling, theta[:, 0] > 0


@pytest.mark.long
def test_full_wave_agrees_with_the_time_domain():
    gamma, coupling, is_scanned = np.hstack([differences(name, "fullwave") for name in CELLS])
    assert gamma[is_scanned == 0].max() < 0.03
    assert np.median(gamma[is_scanned == 0]) < 0.015
    assert gamma[is_scanned == 1].max() < 0.04
    assert 0 < coupling.max() < 0.02


@pytest.mark.long
def test_full_wave_follows_a_dual_cell_but_on_its_resonance():
    """At 22 GHz its ports pass half their power to each other; docs/accuracy.md has that error."""
    gamma, coupling, _ = differences("dual-end-via", "fullwave", lambda _, row: row["ghz"] != 22)
    assert gamma.max() < 0.03
    assert coupling.max() < 0.02


def gives_no_warning(design, row):
    return not adl.range_warnings(design, row["ghz"] * 1e9, *np.radians([row["theta"], row["phi"]]))


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "least_rows"),
    [
        ("octave-board", 13),
        ("kuka-board", 14),
        ("wide-pad", 8),
        ("unlike-layers", 8),
        ("bare-end-via", 9),
        ("dual-end-via", 9),
    ],
)
def test_the_closed_form_agrees_with_the_time_domain_where_it_gives_no_warning(name, least_rows):
    gamma, _, _ = differences(name, "variational", gives_no_warning)
    assert len(gamma) >= least_rows
    assert gamma.max() < 0.08


# Here 1% of frequency moves Γ by 0.56. The next test but one bounds the error.
ON_A_RESONANCE = ("feed-resonant", 29, 45)


def points_in_finite_elements():
    missed = pytest.mark.xfail(reason="0.063 off", raises=AssertionError, strict=True)
    for name in (name for name in FEM if name.startswith("feed-")):
        for point in FEM[name]["points"]:
            key = name, point["ghz"], point["theta"]
            marks = [missed] if key == ON_A_RESONANCE else []
            yield pytest.param(name, point, marks=marks, id="-".join(map(str, key)))


def from_finite_elements(name, point, detuning=0.0):
    design = parse(FEM[name]["design"]).design
    where = point["ghz"] * 1e9 * (1 + detuning), *np.radians([point["theta"], point["phi"]])
    ours = fullwave.array_response(design, *where, jobs=1, estimate_error=False).impedance
    pair = np.array([ours, complex(*point["impedance"])])
    return abs(np.diff(adl.reflection_coefficient(pair, 50.0)))[0]


@pytest.mark.xdist_group("drawn feed")
@pytest.mark.parametrize(("name", "point"), list(points_in_finite_elements()))
def test_full_wave_agrees_with_finite_elements(name, point):
    error = from_finite_elements(name, point)
    if not error < 0.07:  # this fails even where a miss is expected
        pytest.fail(f"Γ is {error} off.")
    assert error < 0.06


def test_full_wave_places_the_backings_resonance_to_a_fifth_of_a_percent():
    name, *where = ON_A_RESONANCE
    (point,) = (x for x in FEM[name]["points"] if [x["ghz"], x["theta"]] == where)
    assert min(from_finite_elements(name, point, x) for x in np.linspace(-2e-3, 2e-3, 9)) < 0.02
