"""Real metal in design files, records, drawings and tolerances."""

import numpy as np
import pytest

import adljax as adl
from adljax.design.board import board_outline, plies, solids
from adljax.design.resolved import resolve
from adljax.io.read import parse
from adljax.io.write import dumps, updated
from adljax.solvers.table import solver_for
from optim.pipeline.problem import Problem
from optim.tolerances.manufacturing import errors_of

TEXT = """
[materials]
resin = { eps_r = 3.1, tan_delta = 0.01 }

[antenna]
type = "connected-slots"
period = "9 mm"
slot_width = { value = "0.8 mm", min = "0.2 mm", max = "1.7 mm" }
feed_gap = "2 mm"
dual = true
metal_thickness = "1 oz"
fill = "RO4450F"  # flows into the slots

[[antenna.vias]]
name = "fence"
y = { value = "1.5 mm", min = "0.1 mm", max = "4 mm" }
diameter = "0.4 mm"
count = 2
pitch = "2 mm"
mirror = true
twin = true

[[above]]
name = "slab"
repeat = 2
layers = [
  { thickness = "0.5 mm", material = "RO5880" },
  { gap = "0.15 mm", per_cell = 4, metal_thickness = "18 um" },
  { name = "film", thickness = "38 um", material = "CuClad6250" },
]

[[above]]
thickness = "1 mm"

[[above]]
name = "own"
gap = "0.2 mm"
per_cell = 4
metal_thickness = "20 um"
fill = "resin"
conductivity = "58 MS/m"
roughness = "0.4 um"

[[above]]
thickness = "1 mm"
eps_r = 2.0

[[above]]
name = "bare"
gap = "0.2 mm"
per_cell = 4
metal_thickness = "20 um"

[[below]]
thickness = "2.5 mm"
eps_r = 2.2

[[below]]
ground = true
"""
FILE = parse(TEXT)


def test_the_fill_is_the_one_named_or_the_adhesive_beside_or_air():
    record = adl.geometry(FILE.design)
    fills = [x["fill_eps_r"] for x in record["above"] if x["type"] == "patches"]
    assert fills == [2.32, 2.32, 3.1, 1.0]
    assert record["antenna"]["fill_eps_r"] == 3.52
    assert record["antenna"]["metal_thickness_m"] == 35e-6
    assert [record["above"][2][key] for key in ("name", "material")] == ["film", "CuClad6250"]
    # The fill follows its adhesive.
    changed = adl.with_parameters(FILE.design, {"slab.film.eps_r": 2.5})
    assert adl.geometry(changed)["above"][1]["fill_eps_r"] == 2.5


def test_metal_adds_to_the_height_and_moves_what_lies_on_it():
    height = 2 * (0.5 + 0.018 + 0.038) + 2 * (1 + 0.02)
    assert adl.height(FILE.design) == pytest.approx(height * 1e-3)
    design = resolve(FILE.design)
    shapes = [x for ply in plies(design) for x in solids(design, ply, board_outline(design))]
    assert max(x.z[1] for x in shapes) == pytest.approx(height * 1e-3)
    (vias,) = (x for x in shapes if x.role == "via")
    assert vias.z == pytest.approx((-2.535e-3, -0.035e-3))
    assert len(vias.rectangles) == 8


def test_a_fence_is_written_out_with_its_mirror_and_its_twin():
    vias = adl.geometry(FILE.design)["antenna"]["vias"]
    places = {(round(1e3 * x["x_m"], 9), round(1e3 * x["y_m"], 9)) for x in vias}
    first = {(x, y) for x in (-1, 1) for y in (-1.5, 1.5)}
    assert places == first | {(4.5 + y, 4.5 + x) for x, y in first}


def test_a_new_file_and_an_edited_one_hold_the_same_design():
    again = parse(dumps(FILE.design, FILE.bounds))
    assert adl.geometry(again.design) == adl.geometry(FILE.design)
    assert again.bounds == FILE.bounds
    values = {"antenna.fill": 3.4, "antenna.fence.y": 1.6e-3, "antenna.metal_thickness": 17.5e-6}
    text = updated(FILE, adl.with_parameters(FILE.design, values))
    for line in ("fill = 3.4  # flows into the slots", 'value = "1.6 mm"', '"0.5 oz"'):
        assert line in text


def test_every_new_value_has_a_tolerance():
    names = set(errors_of(FILE.design, None).names)
    assert names >= {"antenna.metal_thickness", "antenna.fill", "own.roughness", "resin.eps_r"}
    assert names >= {"antenna.fence.y", "antenna.fence.diameter", "slab.metal_thickness"}


@pytest.mark.parametrize("corner", [(0, 0), (1, 0), (1, 0.2)])
def test_the_optimiser_keeps_vias_clear_of_slots_and_of_each_other(corner):
    space = Problem(FILE.design, FILE.bounds, None, solver_for(FILE.design)).space
    wanted = space.values(np.array(corner, float))
    with pytest.raises(adl.DesignError, match=r"antenna\.fence"):
        adl.with_parameters(FILE.design, dict(zip(space.names, wanted, strict=True)))
    adl.with_parameters(FILE.design, dict(zip(space.names, space.nearest(wanted), strict=True)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            'fill = "resin"',
            'fill = "rezin"',
            "(own).fill = 'rezin' is unknown. Did you mean 'resin'",
        ),
        ('fill = "resin"', "fill = 0.5", "fill = 0.5 is out of range"),
        ('"1 oz"', '"-1 oz"', "antenna.metal_thickness = -0.035 mm is out of range"),
        ('conductivity = "58 MS/m"', "", "own.roughness = 0.0004 mm needs metal with loss"),
        ("dual = true", "", "twin = true is for a second port"),
        ("dual = true", 'dual = true\ncavity_width = "5 mm"', "would short crossed slots"),
        ('pitch = "2 mm"', 'pitch = "0.3 mm"', "two parts of antenna.fence"),
        ('pitch = "2 mm"', 'pitch = "8 mm"', "antenna.fence and a slot overlap"),
        ("count = 2", "count = 17", "a cell has 68, and the limit is 64"),
        ("count = 2", "", "Add a count"),
        ("count = 2", "cuont = 2", "Did you mean 'count'"),
        ("ground = true", "ground = false", "antenna.vias end on the ground"),
    ],
)
def test_bad_metal_is_refused_by_name(old, new, words):
    with pytest.raises(adl.DesignError) as refusal:
        parse(TEXT.replace(old, new))
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("walls", "width", "words"),
    [
        (False, 5e-3, "Set walls = true"),
        (True, 10e-3, "period along y"),
        (True, 0.5e-3, "slot_width"),
    ],
)
def test_a_cavity_must_hold_its_slot_and_fit_its_cell(walls, width, words):
    with pytest.raises(adl.DesignError, match=words):
        adl.Design(
            adl.ConnectedSlots(
                period=9e-3, slot_width=1e-3, feed_gap=2e-3, walls=walls, cavity_width=width
            )
        )
