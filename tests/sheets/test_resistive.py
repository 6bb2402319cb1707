"""Resistive films and patches, against exact solutions and published curves."""

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax import export, fullwave
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.export.aedt import aedt_text
from adljax.io.read import parse
from adljax.lines.absorption import rozanov_thickness
from tests.gradients import assert_gradient_matches

pytestmark = [
    pytest.mark.xdist_group("resistive"),
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
]

MM = 1e-3
BOTH = pytest.mark.parametrize("model", ["variational", "fullwave"])


def absorber(resistance=120.0):
    sheet = adl.Patches(0.4 * MM, 3 * MM, sheet_resistance=resistance, name="sheet")
    spacers = adl.Dielectric(2 * MM, 2.2), adl.Dielectric(3 * MM)
    return adl.Stack([adl.Film(900.0, name="film"), spacers[0], sheet, spacers[1], adl.Ground()])


@BOTH
def test_a_film_over_a_ground_has_its_exact_reflection(model):
    frequency, theta, height = np.array([[4e9], [10e9], [17e9]]), np.radians([0, 40, 80]), 7.5 * MM
    salisbury = adl.Stack([adl.Film(300.0), adl.Dielectric(height), adl.Ground()])
    found = adl.scattering(salisbury, frequency[:, 0], theta, model=model).reflection
    phase = 2 * np.pi * frequency / SPEED_OF_LIGHT * np.cos(theta) * height
    for reflection, wave in zip(found, (1 / np.cos(theta), np.cos(theta)), strict=True):
        load = FREE_SPACE_IMPEDANCE * wave / 300 - 1j / np.tan(phase)
        np.testing.assert_allclose(reflection, (1 - load) / (1 + load), atol=1e-10)


@pytest.mark.parametrize(("resistance", "published"), [(30, [0.221, 0.491]), (100, [0.190, 0.273])])
def test_patches_follow_barlevy_and_rahmat_samii(resistance, published):
    """Electromagnetics 17, 1997, as digitised for PSSFSS.jl."""
    sheet = adl.Stack([adl.Patches(5 * MM, 10 * MM, sheet_resistance=resistance)])
    found = fullwave.scattering(sheet, [15e9, 25e9], jobs=1).reflection.te
    np.testing.assert_allclose(abs(found), published, atol=0.04)


@BOTH
def test_patches_become_metal_and_then_nothing(model):
    def reflection(**film):
        sheet = adl.Stack([adl.Patches(0.4 * MM, 3 * MM, **film)])
        return np.array(adl.scattering(sheet, 10e9, 0.8, model=model).reflection)

    np.testing.assert_allclose(reflection(sheet_resistance=1e-4), reflection(), atol=1e-4)
    assert abs(reflection(sheet_resistance=1e8)).max() < 1e-5 < 0.1 < abs(reflection()).min()


@pytest.mark.parametrize("resistance", [30.0, 377.0, 2000.0])
def test_the_two_models_agree_on_an_absorber(resistance):
    points = np.array([5e9, 10e9, 15e9]), np.radians([0, 45])
    closed, full = (
        np.array(adl.scattering(absorber(resistance), *points, model=model).reflection)
        for model in ("variational", "fullwave")
    )
    np.testing.assert_allclose(closed, full, atol=0.06)
    assert abs(closed).max() < 1


@pytest.mark.long
def test_an_array_takes_both_kinds():
    antenna = adl.ConnectedSlots(period=9 * MM, slot_width=1 * MM, feed_gap=2 * MM)
    below = [adl.Dielectric(4 * MM), adl.Film(377.0), adl.Dielectric(4 * MM), adl.Ground()]
    above = [adl.Dielectric(3 * MM), adl.Patches(0.5 * MM, per_cell=3, sheet_resistance=200.0)]
    design = adl.Design(antenna, above=above, below=below, feed=adl.Feed(150.0))
    closed, full = (
        adl.array_response(design, np.array([6e9, 12e9]), 0.6, 0.4, model=model)
        for model in ("variational", "fullwave")
    )
    gammas = [adl.reflection_coefficient(x.impedance, 150.0) for x in (closed, full)]
    np.testing.assert_allclose(*gammas, atol=0.03)
    np.testing.assert_allclose(closed.efficiency, full.efficiency, atol=0.03)
    assert (full.efficiency < 0.8 * (1 - abs(gammas[1]) ** 2)).all()


@pytest.mark.long
@BOTH
def test_gradients_match_differences(model):
    def figure(design):
        te, tm = adl.scattering(design, 9e9, 0.7, model=model).reflection
        return (te + 2j * tm).real

    assert_gradient_matches(jax.jit(figure), jax.grad(figure)(absorber()), absorber())


def test_a_file_tells_a_film_from_patches(tmp_path):
    adl.save(tmp_path / "a.toml", absorber())
    loaded = adl.load(tmp_path / "a.toml")
    assert [type(x) for x in loaded.layers] == [type(x) for x in absorber().layers]
    assert adl.parameters(loaded) == adl.parameters(absorber())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('period = "3 mm"', "For an unbroken film, give sheet_resistance alone"),
        ('period = "3 mm", gap = "1 mm", conductivity = "58 MS/m"', "Remove conductivity"),
    ],
)
def test_a_wrong_sheet_is_refused(keys, message):
    with pytest.raises(adl.DesignError, match=message):
        parse(f'layers = [{{ sheet_resistance = "100 ohm", {keys} }}]')


def test_finite_elements_refuse_them():
    with pytest.raises(adl.DesignError, match="sheet_resistance: finite elements"):
        optim.analyze(absorber(), adl.Sweep([1e10]), "fem")


def test_the_exports_state_the_resistance(tmp_path):
    export.write_stackup(tmp_path / "stackup.csv", absorber())
    header, *rows = (x.split(",") for x in (tmp_path / "stackup.csv").read_text().splitlines())
    column = header.index("sheet_resistance_ohm")
    assert [row[column] for row in rows] == ["900.0", "", "120.0", "", ""]
    assert len(export.draw(absorber()).layers) == 3
    script = aedt_text(absorber(), adl.Sweep([1e10]))
    assert script.count("assign_impedance_to_sheet") == 2 and "resistance=120.0" in script


def test_a_salisbury_screen_reaches_rozanovs_bound():
    """With a film under η0 its reflection is of minimum phase, so the bound is an equality."""
    screen = adl.Stack([adl.Film(300.0), adl.Dielectric(5 * MM), adl.Ground()])
    edges = np.geomspace(1e7, 1e13, 4001)
    size = np.abs(adl.scattering(screen, np.sqrt(edges[1:] * edges[:-1])).reflection.te)
    parts = [
        rozanov_thickness([band], [x]) for *band, x in zip(edges, edges[1:], size, strict=False)
    ]
    assert sum(parts) == pytest.approx(5 * MM, rel=0.01)


@pytest.mark.long
def test_the_bundled_absorber_is_optimised_and_set_beside_the_bound(tmp_path):
    file = adl.read("absorber")
    result = optim.optimize(file.design, file.bounds, file.goal, verify=True, jobs=1)
    assert result.before.vswr > 5 and result.fullwave.meets_goal
    optim.save_result(result, tmp_path)
    assert "Rozanov" in (tmp_path / "report.html").read_text("utf-8")
    least = rozanov_thickness(file.goal.bands, [10 ** (-15 / 20)])
    assert least < adl.height(result.design) <= 12.001 * MM

    varied = {"sheet_resistance": adl.Tolerance(0.3, relative=True)}
    study = optim.tolerance(result.design, file.goal, varied, samples=32)
    assert study.yield_ < 1
