"""The order in which a board is made, the heat of each step, plating, and a stacked core."""

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax.design.resolved import flatten
from adljax.design.shop import named_process
from adljax.io.read import parse
from adljax.io.write import dumps
from adljax.shop.sequence import build_steps
from optim.pipeline.problem import pose
from tests.boards import ON_A_PAD, board, board_text

FOAM, LAMINATE = (
    adl.Dielectric(1e-3, material="Rohacell 31 HF"),
    adl.Dielectric(254e-6, material="duroid 5880"),
)
HOT, COOL = (adl.Dielectric(38e-6, material=f"CuClad {x} film") for x in (6700, 6250))
PREPREG = adl.Dielectric(102e-6, material="RO4450F prepreg")
SHEET, AIR = adl.Patches(2e-4, 2e-3), adl.Dielectric(1e-3)
PROCESS = '\n[process]\nbase = "polyimide-and-foam"\n'
PLATED = board_text(ON_A_PAD + '\nhole = "0.76 mm"').replace('"0.7 mm"', '"0.72 mm"') + PROCESS
THIN_BOND = 'thickness = "0.038 mm"'


def too_hot(design):
    return [x.parameter for x in adl.check(design) if x.code == "too-hot"]


@pytest.mark.parametrize(
    ("layers", "joints"),
    [
        ([LAMINATE, HOT, FOAM], [1]),
        ([LAMINATE, SHEET, PREPREG, FOAM], [2]),
        ([LAMINATE, COOL, adl.Dielectric(1e-3, 1.1), HOT, LAMINATE], [3]),  # a foam with no name
        ([LAMINATE, COOL, FOAM], []),
        ([FOAM, COOL, LAMINATE, HOT, LAMINATE, COOL, FOAM], []),  # the hot joint is made first
    ],
)
def test_a_joint_is_too_hot_only_for_what_must_be_in_it_by_then(layers, joints):
    assert too_hot(adl.Stack(layers)) == [f"layers[{index}]" for index in joints]


def test_a_cool_adhesive_under_the_slots_does_not_survive_the_soldering():
    assert too_hot(board()) == []
    assert too_hot(parse(board_text().replace("6700", "6250")).design) == ["feed", "laminate"]


def test_the_steps_laminate_drill_plate_solder_and_bond_the_foam_last():
    text = " ".join(step.text for step in build_steps(adl.load("five-to-one-board")))
    words = ["core_bond", "signal vias", "Plate", "(bond)", "Drill the vias", "Plate", "glue3"]
    place = 0
    for word in [*words, "Solder", "bond last with CuClad 6250"]:
        place = text.index(word, place) + 1
    assert "6700" not in text[place:]


@pytest.mark.parametrize("process", ["film-and-foam", "polyimide-and-foam", "laminate"])
def test_bonding_never_makes_a_joint_that_is_too_hot(process):
    random = np.random.default_rng(0)
    for _ in range(40):
        spacers = [[AIR, LAMINATE][index] for index in random.integers(2, size=4)]
        slabs = [adl.Slab([x, SHEET], int(random.integers(1, 4))) for x in spacers[:3]]
        bonded = optim.add_bonds(adl.Stack([*slabs, spacers[3]]), named_process(process))
        assert [x for x in adl.check(bonded) if x.code in ("too-hot", "no-bond")] == []


def test_two_laminates_take_the_adhesive_that_stands_soldering():
    assert optim.add_bonds(adl.Stack([LAMINATE, LAMINATE])).layers[1].material == "CuClad6700"


def copper(design):
    record = adl.geometry(design)
    parts = (
        record["antenna"],
        record["feed"]["network"][0],
        record["below"][-1],
        record["above"][-1],
    )
    return [round(1e6 * part["metal_thickness_m"], 6) for part in parts]


def test_a_process_plates_each_drilled_span_and_a_file_without_one_keeps_its_copper():
    assert copper(board()) == [18, 18, 18, 18]
    plated = parse(PLATED).design
    assert copper(plated) == copper(parse(dumps(plated)).design) == [38, 38, 58, 18]
    assert copper(parse(PLATED + 'plating = "25 um"').design) == [43, 43, 68, 18]


def test_the_solvers_see_the_finished_copper():
    text = PLATED.removesuffix(PROCESS).replace('18 um"\ndual', '38 um"\ndual')
    both = (jax.tree.leaves(flatten(parse(x).design)) for x in (PLATED, text))
    for plated, written_out in zip(*both, strict=True):
        np.testing.assert_allclose(plated, written_out, rtol=1e-12)


def codes(text):
    return {(x.code, x.parameter) for x in adl.check(parse(text).design)}


def test_the_rules_follow_the_plating():
    buried = PLATED.replace(THIN_BOND, 'thickness = "0.076 mm"')
    assert codes(buried) == set()
    assert codes(PLATED) == {("no-bond", "feed.strip")}
    assert codes(buried.replace("0.76 mm", "0.7 mm")) == {("fine-gap", "feed.strip.hole")}


def test_bonding_buries_a_plated_feed():
    lines = [line for line in PLATED.splitlines() if THIN_BOND not in line]
    bonded = optim.add_bonds(parse("\n".join(lines)).design, named_process("polyimide-and-foam"))
    assert bonded.below[1].thickness == 76e-6
    assert adl.check(bonded) == []


def test_the_optimiser_keeps_the_bond_thick_and_the_holes_clear_of_copper():
    near = PLATED.replace('width = "0.3 mm"', 'width = "0.55 mm"')
    assert ("drill-to-copper", "feed.strip") in codes(near)
    file = parse(near)
    bounds = {"feed.strip.width": (1e-4, 6e-4), "bond.thickness": (3e-5, 2e-4)}
    space = pose(file.design, bounds, file.goal).space
    width, bond = space.nearest(space.start)
    shield_edge = 0.72e-3 * np.sin(np.pi / 3) - 0.2e-3
    assert (width, bond) == pytest.approx((2 * (shield_edge - 0.2e-3), 48e-6), rel=1e-3)


def test_launches_must_not_touch():
    coax = board_text(ON_A_PAD + '\nlaunch = "coax"', dual=True)
    assert codes(coax) == set()
    assert codes(coax + 'launch_size = "3.6 mm"') == {("collision", "feed.strip.launch_size")}


def stacked(bond):
    plies = (
        '{ name = "ply", thickness = "0.787 mm", material = "duroid 5880" },'
        f'{{ name = "inner", thickness = "0.038 mm", {bond} }},'
        '{ name = "core", thickness = "0.787 mm",'
    )
    text = board_text(ON_A_PAD + "\ncore_layers = 3")
    return parse(text.replace('{ name = "core", thickness = "1.575 mm",', plies)).design


def test_a_stacked_core_is_made_of_stock_and_solved_as_one_laminate():
    design = stacked('material = "CuClad 6700 film"')
    solid = adl.with_parameters(board(ON_A_PAD), {"core.thickness": 1.612e-3})
    assert adl.check(design) == []
    assert adl.geometry(design)["feed"] == adl.geometry(solid)["feed"]
    one, other = (
        adl.fullwave.array_response(x, 12e9, 0.3, 0.5, estimate_error=False)
        for x in (design, solid)
    )
    np.testing.assert_allclose(one.impedance, other.impedance, rtol=1e-6)
    with pytest.raises(adl.DesignError, match="core_layers: the solvers take a stacked core"):
        stacked("eps_r = 4")
