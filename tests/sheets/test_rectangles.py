"""Rectangular patches, against finite elements, square patches, rotation and energy."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax import export
from adljax.io.read import parse
from experiments.accuracy.other_sheets import difference, random_stack
from tests.gradients import assert_gradient_matches

pytestmark = [
    pytest.mark.xdist_group("rectangles"),
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
]

MM = 1e-3
BOTH = pytest.mark.parametrize("model", ["variational", "fullwave"])
# From NGSolve, with second-order edge elements. Its lengths are in millimetres.
REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "rectangles.json").read_text("utf-8"))
THETA, PHI = np.radians([[0, 50, 50, 70, 60, 89], [30, 0, 90, 45, 160, 20]])


def stack(gaps=((0.15, 0.9), (0.3, 1.3)), shift=0.0):
    first, second = (
        adl.Patches(
            None, "$period", at, gap_x=x * MM, gap_y=y * MM, metal_thickness=18e-6, fill=1.0
        )
        for (x, y), at in zip(gaps, (0.0, shift), strict=True)
    )
    return adl.Stack([first, adl.Dielectric(0.5 * MM, 2.2), second], shared={"period": 2.4 * MM})


def matrices(design, model, phi=PHI):
    return np.array(adl.jones_matrices(design, 14e9, THETA, phi, model=model))


@pytest.mark.parametrize(("model", "tolerance"), [("variational", 0.02), ("fullwave", 0.008)])
def test_they_agree_with_finite_elements(model, tolerance):
    points, (first, _, second) = REFERENCE["points"], REFERENCE["layers"]
    design = stack([(x["gap_x"], x["gap_y"]) for x in (first, second)])
    theta, phi = np.radians([[x["theta"], x["phi"]] for x in points]).T
    waves = adl.scattering(design, 14e9, theta, phi, model=model)
    for index, point in enumerate(points):
        for name, wave in waves._asdict().items():
            assert abs(getattr(wave, point["pol"])[index] - complex(*point[name])) < tolerance


@BOTH
def test_a_lossless_stack_keeps_its_energy_at_every_azimuth(model):
    waves = matrices(stack(shift=0.3), model)
    leaving = np.concatenate(waves, axis=-2)
    np.testing.assert_allclose(leaving.conj().mT @ leaving - np.eye(2), 0, atol=1e-7)
    assert abs(waves[0, 0, 1, 0]) > 0.1  # much of the wave turns


@BOTH
def test_exchanging_the_gaps_mirrors_the_stack_in_its_diagonal(model):
    exchanged = matrices(stack(((0.9, 0.15), (1.3, 0.3))), model, np.pi / 2 - PHI)
    np.testing.assert_allclose(exchanged, matrices(stack(), model) * [[1, -1], [-1, 1]], atol=1e-7)


@BOTH
def test_at_broadside_an_azimuth_only_turns_the_axes(model):
    cos, sin = np.cos(PHI[0]), np.sin(PHI[0])
    turn = np.array([[cos, -sin], [sin, cos]])
    along_axes = matrices(stack(), model, 0 * PHI)[:, 0]
    np.testing.assert_allclose(
        matrices(stack(), model)[:, 0], turn @ along_axes @ turn.T, atol=1e-7
    )


@BOTH
def test_equal_gaps_are_squares(model):
    equal = stack(((0.2, 0.2), (0.7, 0.7)), shift=0.5)
    layers = [
        x.replaced(gap=x.gap_x, gap_x=None, gap_y=None) if x.is_metal else x for x in equal.layers
    ]
    np.testing.assert_allclose(
        matrices(equal, model), matrices(adl.Stack(layers, shared=equal.shared), model), atol=1e-7
    )


@pytest.mark.long
def test_the_closed_form_follows_full_wave_on_random_stacks():
    stacks = [x for x in map(random_stack, range(100, 130)) if not adl.range_warnings(x, 10e9)]
    assert len(stacks) > 8
    assert max(map(difference, stacks)) < 0.02


@pytest.mark.long
@BOTH
def test_gradients_match_differences(model):
    def figure(design):
        waves = adl.jones_matrices(design, 14e9, 0.7, 0.5, model=model)
        return (waves.reflection * np.array([[1, 2j], [3, -1j]])).real.sum()

    design = stack(shift=0.3)
    stated = {"variational": 1e-5, "fullwave": 1e-4}[model]  # as the manual gives them
    assert_gradient_matches(jax.jit(figure), jax.grad(figure)(design), design, tolerance=stated)


def test_a_goal_counts_what_is_reflected_into_the_other_polarisation():
    mirror = adl.Stack(
        [*stack().layers, adl.Dielectric(3 * MM), adl.Ground()], shared=stack().shared
    )
    record = optim.analyze(mirror, adl.Sweep([14e9], [0.0], [np.pi / 4]))
    assert abs(record["reflection"]["te"]) < 0.9 and abs(record["reflection"]["te_to_tm"]) > 0.4
    assert record["worst_vswr"] > 1e6


TEXT = """
[[layers]]
name = "sheet"
period = "2.4 mm"
gap_x = "0.15 mm"
gap_y = "0.9 mm"
"""


def test_a_file_keeps_them_and_the_artwork_shows_them(tmp_path):
    design = parse(TEXT).design
    adl.save(tmp_path / "a.toml", design)
    assert adl.parameters(adl.load(tmp_path / "a.toml")) == adl.parameters(design)
    (layer,) = export.draw(design).layers
    np.testing.assert_allclose(layer.metal / MM, [[-1.125, -0.75, 1.125, 0.75]])
    faults = adl.check(adl.with_parameters(design, {"sheet.gap_y": 2.39 * MM}))
    assert [x.parameter for x in faults if x.code == "fine-gap"] == ["sheet.gap_y"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('gap_y = "0.9 mm"', "", "both gap_x and gap_y"),
        ("gap_y", "gap", "both gap_x and gap_y"),
        ('"0.9 mm"', '"2.5 mm"', "sheet.gap_y = 2.5 mm does not fit"),
        (
            "[[layers]]",
            '[antenna]\ntype = "connected-slots"\nperiod = "9 mm"\nslot_width = "1 mm"\n'
            'feed_gap = "1 mm"\n[[above]]\nthickness = "1 mm"\n[[above]]',
            "sheet.gap_x and gap_y: antenna.type = 'connected-slots' takes no rectangular",
        ),
    ],
)
def test_a_wrong_sheet_is_refused(old, new, message):
    with pytest.raises(adl.DesignError, match=message):
        parse(TEXT.replace(old, new))


def test_calls_that_keep_te_and_tm_apart_refuse_them():
    with pytest.raises(adl.DesignError, match="'classic' takes only square"):
        adl.scattering(stack(), 14e9, model="classic")
    with pytest.raises(adl.DesignError, match="takes square patches"):
        adl.effective_permittivity(stack(), 14e9)
