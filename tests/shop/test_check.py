"""What a shop can build: materials, processes, `check`, and an optimiser that keeps its rules."""

import json

import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.design.shop import PROCESSES
from adljax.io.bonded_text import bonded_text
from adljax.io.read import parse
from adljax.io.text import examples
from adljax.io.write import dumps, updated
from adljax.shop.linear_rules import linear_rules
from optim.cli import app
from optim.methods.space import Space
from optim.tolerances.manufacturing import errors_of
from tests.boards import ON_A_PAD, board_text
from tests.io.spellings import random_text

BOARD = """
[antenna]
type = "connected-slots"
period = "9 mm"
slot_width = "0.8 mm"
feed_gap = "2 mm"
metal_thickness = "18 um"
vias = [{ name = "fence", y = "2.5 mm", diameter = "0.4 mm", count = 4, mirror = true }]

[[above]]
name = "slab"
repeat = 2
layers = [
  { name = "under", thickness = "0.038 mm", material = "CuClad 6250 film" },
  { name = "foam", thickness = "0.85 mm", material = "Rohacell 31 HF" },
  { name = "over", thickness = "0.076 mm", material = "CuClad 6250 film" },
  { name = "core", thickness = "8 mil", material = "RO4003C" },
  { gap = "0.12 mm", per_cell = 4, metal_thickness = "35 um" },
]

[[below]]
name = "backing"
thickness = "3.175 mm"
material = "duroid 5880"

[[below]]
ground = true
"""
UNDER = '  { name = "under", thickness = "0.038 mm", material = "CuClad 6250 film" },\n'
OVER = '"0.076 mm", material = "CuClad 6250 film"'
CORE = '  { name = "core", thickness = "8 mil", material = "RO4003C" },\n'


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def checked(text, tmp_path):
    (tmp_path / "board.toml").write_text(text, "utf-8")
    outcome = run("check", tmp_path / "board.toml", "--json")
    return outcome.exit_code, json.loads(outcome.stdout)


def codes(design):
    return {finding.code for finding in adl.check(design)}


def test_a_sound_board_passes(tmp_path):
    assert checked(BOARD, tmp_path) == (0, {"findings": [], "warnings": []})


@pytest.mark.parametrize(
    ("old", "new", "code", "parameter"),
    [
        (CORE, "", "no-carrier", "slab"),
        (UNDER, "", "no-bond", "slab.foam"),
        ('material = "Rohacell 31 HF"', "eps_r = 1", "no-bond", "slab.foam"),
        ('"8 mil"', '"0.25 mm"', "not-stock", "slab.core.thickness"),
        ('"0.076 mm"', '"0.05 mm"', "not-stock", "slab.over.thickness"),
        (OVER, OVER.replace("6250", "6700"), "too-hot", "slab.over"),
        ('"0.85 mm"', '"0.87 mm"', "not-stock", "slab.foam.thickness"),
        ('"0.85 mm"', '"0.25 mm"', "not-stock", "slab.foam.thickness"),
        ('"0.12 mm"', '"0.08 mm"', "fine-gap", "slab.gap"),
        ('"35 um"', '"2 oz"', "fine-gap", "slab.gap"),
        ('"0.12 mm"', '"2.2 mm"', "fine-gap", "slab.gap"),
        ('"0.4 mm"', '"0.3 mm"', "deep-drill", "antenna.fence.diameter"),
        ("[antenna]", 'shop.min_drill = "0.5 mm"\n[antenna]', "small-drill",
         "antenna.fence.diameter"),
        ('y = "2.5 mm"', 'y = "0.7 mm"', "collision", "antenna.fence"),
        ('y = "2.5 mm"', 'y = "0.3 mm"', "collision", "antenna.fence"),
        ("count = 4", "count = 14", "collision", "antenna.fence"),
        ("count = 4", "count = 30", "collision", "antenna.fence"),
        ("vias = [", "dual = true\nwalls = true\nvias = [", "collision", "antenna.walls"),
    ],
)  # fmt: skip
def test_each_fault_is_found_and_no_other(old, new, code, parameter, tmp_path):
    status, record = checked(BOARD.replace(old, new), tmp_path)
    assert status == 3
    assert {(x["code"], x["parameter"]) for x in record["findings"]} == {(code, parameter)}
    assert (
        parameter.removesuffix(".gap").removeprefix("antenna.") in record["findings"][0]["message"]
    )


FED = board_text(ON_A_PAD).replace("vias = [", "# vias = [")
WALLS = "dual = false\nwalls = true"
TWO_SLOTS = """
below = [{ thickness = "3.175 mm", material = "duroid 5880" }]
[antenna]
type = "slots"
count = 2
length = "10 mm"
slot_width = "1 mm"
separation = "1.2 mm"
feed_gap = "1 mm"
"""


@pytest.mark.parametrize(
    ("text", "old", "new", "code", "words"),
    [
        (FED, '"1.2 mm"', '"7.49 mm"', "collision", "cells, at feed.strip.pad_width, is 0.01 mm"),
        (FED, '"0.6 mm"', '"7.5 mm"', "collision", "at antenna.feed_gap, is 0 mm (they join)"),
        (FED.replace('"1.2 mm"', '"0.3 mm"\nshields = 4'), '"1.3 mm"', '"5.7 mm"', "collision",
         "the land of the neighbouring cell is 0.075 mm"),
        (FED, "dual = false", f'{WALLS}\ncavity_width = "1.2 mm"', "collision",
         "a wall and the signal via of feed.strip is -1.05 mm"),
        (FED.replace("dual = false", WALLS), '"1.3 mm"', '"3.5 mm"', "collision",
         "a wall and the signal via"),
        (FED.replace("dual = false", WALLS), '"1 mm"', '"3.3 mm"', "collision",
         "a wall and the end of feed.strip"),
        (BOARD, "vias = [", 'walls = true\ncavity_width = "5 mm"\nvias = [', "collision",
         "a wall and antenna.fence"),
        (FED, "[antenna]", 'shop.drill_spacing = "0.5 mm"\n[antenna]', "collision",
         "the signal via of feed.strip and the shield of feed.strip is 0.4 mm"),
        (FED, 'true, metal_thickness = "18 um"', 'true, metal_thickness = "2 oz"', "fine-gap",
         "the gap in feed.strip.hole"),
        (TWO_SLOTS, '"1.2 mm"', '"1.005 mm"', "fine-gap", "between two slots is 0.005 mm"),
        (BOARD.replace("vias =", "# vias ="), '"0.8 mm"', '"8.95 mm"', "fine-gap",
         "between two slots is 0.05 mm"),
        (FED, "dual = false", WALLS, "not-drawn", "solid walls"),
    ],
    ids=lambda x: x[-20:],
)  # fmt: skip
def test_copper_that_cannot_be_made_is_found(text, old, new, code, words):
    def found(text):
        file = parse(text)
        return [str(x) for x in adl.check(file.design, file.shop) if x.code == code]

    assert not found(text)
    assert words in " ".join(found(text.replace(old, new)))


@pytest.mark.parametrize("name", [name for name in examples() if name.endswith("-board")])
def test_the_bundled_boards_pass(name):
    assert run("check", name).exit_code == 0


def test_bonding_leaves_solid_walls_to_be_replaced(tmp_path):
    status, record = checked(run("bond", "five-to-one-array").stdout, tmp_path)
    assert status == 3
    assert "not-drawn" in {x["code"] for x in record["findings"]}


@pytest.mark.parametrize(
    ("stock", "parameters"),
    [
        ('drilling = ["0.3 mm", "0.5 mm"]', {"antenna.fence.diameter"}),
        ('drilling = "0.25 mm"', {"antenna.fence.diameter"}),
        ('drilling = "0.05 mm"', set()),
        ('drilling = "0.25 mm"\nantenna.fence.diameter = ["0.4 mm"]', set()),
        ('thickness = ["0.85 mm", "1 mm"]', {"slab.core.thickness", "backing.thickness"}),
        ('thickness = ["0.85 mm", "8 mil", "0.125 in"]', set()),
        ('slab.under.thickness = ["0.2 mm"]', {"slab.under.thickness"}),
        ('etching = "50 um"', {"slab.gap"}),
        ('metal_thickness = ["1/2 oz", "2 oz"]', {"slab.metal_thickness"}),
        ('feed.impedance = ["75 ohm"]', {"feed.impedance"}),
    ],
)
def test_every_value_is_held_to_the_files_stock(stock, parameters, tmp_path):
    findings = checked(f"{BOARD}[stock]\n{stock}", tmp_path)[1]["findings"]
    assert {(x["code"], x["parameter"]) for x in findings} == {("not-stock", x) for x in parameters}


# The least reflection asks for the widest gap, which leaves the finest patch.
FINE_PATCHES = """
[[layers]]
name = "sheet"
gap = { value = "1 mm", min = "0.5 mm", max = "1.99 mm" }
period = "2 mm"
[goal]
band = ["9 GHz", "10 GHz"]
vswr = 1.001
[shop]
min_gap = "0.6 mm"
"""


@pytest.mark.long
@pytest.mark.xdist_group("stack")
def test_every_study_keeps_the_files_shop(tmp_path):
    path, earlier = tmp_path / "sheet.toml", tmp_path / "earlier.toml"
    path.write_text(FINE_PATCHES)
    earlier.write_text(FINE_PATCHES.replace('"1 mm"', '"1.9 mm"'))
    (traded,) = json.loads(run("tradeoff", path, "scan", "0deg", "--json").stdout)["design_toml"]
    run("optimize", path, "--robust", "--start-from", earlier, "--starts", 1, "--out", tmp_path)
    result = optim.load_result(tmp_path)
    for design in (parse(traded).design, result.initial, result.design):
        assert adl.parameters(design)["sheet.gap"] == pytest.approx(1.4e-3, rel=0.01)


def test_the_files_own_stock_and_rules_overrule_the_defaults(tmp_path):
    text = BOARD.replace('"8 mil"', '"0.25 mm"').replace('"0.12 mm"', '"0.095 mm"')
    text += '[stock]\n"slab.core.thickness" = ["0.25 mm"]\n[shop]\nmin_gap = "75 um"\n'
    assert checked(text, tmp_path)[0] == 0


def test_a_lossless_material_draws_a_warning_and_no_finding(tmp_path):
    status, record = checked(BOARD.replace("duroid 5880", "RO5880"), tmp_path)
    assert status == 0
    assert "RO5880 has no loss tangent" in record["warnings"][0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[shop]\nmin_gab = '1 mm'", "Did you mean 'min_gap'"),
        ("[shop]\naspect_ratio = 0", "shop.aspect_ratio = 0.0"),
        ("[process]\nbase = 'laminated'", "Did you mean 'laminate'"),
        ("[process]\nfoam = 'Rohacel'", "process.foam = 'Rohacel' is unknown"),
        ("[process]\nfilm = { material = 'FR4' }", "process.film.thickness is missing"),
    ],
)
def test_bad_rules_and_processes_are_refused_by_name(table, words):
    with pytest.raises(adl.DesignError) as refusal:
        parse(BOARD + table)
    assert words in str(refusal.value)


@pytest.mark.long
@pytest.mark.parametrize("process", PROCESSES)
def test_whatever_is_bonded_holds_together_on_both_sides(process):
    for text in [*examples().values(), *map(random_text, range(15))]:
        bonded = parse(bonded_text(parse(text), PROCESSES[process]))
        assert not codes(bonded.design) & {"no-carrier", "no-bond"}, text
        assert bonded_text(bonded, PROCESSES[process]) == bonded.text


def test_the_laminate_process_leaves_no_foam():
    bonded = parse(run("bond", "octave-array", "--process", "laminate").stdout).design
    materials = {layer["material"] for layer in adl.geometry(bonded)["above"]}
    assert materials - {None, "RO5880"} == {"RO4003C", "RO4450F prepreg"}


def test_a_process_of_the_file_uses_its_own_materials(tmp_path):
    text = """
layers = [{ thickness = "1 mm" }, { gap = "0.2 mm", period = "2 mm" }]

[materials]
cork = { eps_r = 1.15, tan_delta = 0.01 }
tape = { eps_r = 2.6, tan_delta = 0.02 }

[process]
foam = "cork"
film = { material = "Pyralux AP", thickness = "25 um" }
adhesive = { material = "tape", thickness = "60 um" }
"""
    (tmp_path / "own.toml").write_text(text, "utf-8")
    bonded = parse(run("bond", tmp_path / "own.toml").stdout)
    layers = adl.geometry(bonded.design)["layers"]
    assert [x["material"] for x in layers] == ["cork", "tape", None, "Pyralux AP"]
    assert not adl.check(bonded.design)
    in_python = adl.geometry(optim.add_bonds(parse(text).design, bonded.process))["layers"]
    assert [x.get("tan_delta") for x in in_python] == [0.01, 0.02, None, 0.003]


def test_the_materials_are_listed_with_their_sources():
    listed = json.loads(run("materials", "--json").stdout)
    assert listed.keys() == adl.MATERIALS.keys()
    assert all(entry["source"] for entry in listed.values())
    assert listed["CuClad6250"]["tan_delta"] is None
    assert "RO4003C" in run("materials").stdout


def test_a_makers_material_brings_its_own_tolerances():
    design = parse(BOARD).design

    def spread(name, tolerances=None):
        errors = errors_of(design, tolerances)
        return errors.on_values[errors.names.index(name)].max()

    assert spread("slab.core.eps_r") == 0.05
    assert spread("backing.thickness") == pytest.approx(0.3175e-3)
    assert spread("slab.core.eps_r", {"eps_r": adl.Tolerance(0.01)}) == 0.01


def test_the_space_of_a_board_keeps_the_rules():
    design = parse(BOARD.replace('"35 um"', '"2 oz"')).design
    bounds = {"slab.gap": (1e-5, 1e-3), "antenna.fence.diameter": (1e-4, 1e-3)}
    bounds["antenna.fence.y"] = (1e-4, 4e-3)
    space = Space(design, bounds, linear_rules(design, bounds, None, None))
    nearest = dict(zip(space.names, space.nearest(space.low), strict=True))
    assert not adl.check(adl.with_parameters(design, nearest))
    assert nearest["slab.gap"] == pytest.approx(2.6 * 70e-6, rel=1e-3)


@pytest.mark.long
@pytest.mark.xdist_group("stack")
def test_an_optimised_board_ends_on_stock_and_within_its_shops_rules(tmp_path):
    layers = [
        adl.Patches(0.3e-3, 2e-3, name="sheet"),
        adl.Dielectric(0.5e-3, material="RO4003C", name="core"),
        adl.Dielectric(0.038e-3, material="CuClad 6250 film"),
        adl.Dielectric(1e-3, material="Rohacell 31 HF", name="foam"),
    ]
    bounds = {"sheet.gap": (5e-5, 1.99e-3), "core.thickness": (1e-4, 2e-3)}
    bounds["foam.thickness"] = (1e-4, 2e-3)
    goal, rules = adl.Goal((9e9, 10e9)), adl.ShopRules(min_gap=0.4e-3)
    result = optim.optimize(adl.Stack(layers), bounds, goal, shop=rules, starts=1)
    # The least reflection asks for the least metal and laminate. Foam hardly matters.
    assert result.values["sheet.gap"] == pytest.approx(1.6e-3, rel=0.02)
    assert result.values["core.thickness"] == 0.203e-3
    assert not adl.check(result.design, rules)
    optim.save_result(result, tmp_path)
    assert "A shop can build this design." in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("loss", [None, 0.0, 0.01])
def test_a_loss_beside_a_makers_material_is_saved(loss):
    sheet = adl.Patches(2e-4, 2e-3, metal_thickness=2e-5, fill="FR-4", fill_tan_delta=loss)
    stack = adl.Stack([adl.Dielectric(1e-3, None, loss, material="FR-4"), sheet])
    assert adl.geometry(parse(dumps(stack)).design) == adl.geometry(stack)


def test_a_new_permittivity_keeps_the_loss_of_its_material():
    file = parse(BOARD.replace('"35 um"', '"35 um", fill = "FR-4"'))
    changed = adl.with_parameters(file.design, {"slab.core.eps_r": 3.6, "slab.fill": 4.2})
    assert adl.parameters(parse(updated(file, changed)).design) == adl.parameters(changed)
