"""Films and adhesives, in a design and in the user's own text."""

import itertools
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.io.bonded_text import bonded_text
from adljax.io.read import parse
from adljax.io.text import examples
from optim.cli import app
from tests.io.spellings import comments, random_text

IDEAL = adl.read("octave-array")
PREPREG = Path(__file__).parents[1] / "data" / "faults" / "prepreg.toml"
# Foam, film, the two adhesives, prepreg and a sheet. Any other dielectric is a laminate, L.
LETTERS = {1.06: "f", 2.9: "F", 2.32: "g", 2.35: "G", 3.52: "p", None: "|"}


def built(design):
    shape = adl.geometry(design)
    layers = shape["above"] if "above" in shape else shape["layers"]
    return "".join(LETTERS.get(x.get("eps_r"), "L") for x in layers if x["type"] != "ground")


def stack(*entries):
    """A stack from letters. A pair of letters and a count is a slab; a is air."""
    materials = {"a": "air", "L": "RO5880", "p": "RO4450F", "G": "CuClad6700"}

    def layers(letters):
        return [
            adl.Patches(2e-4, 2e-3) if x == "|" else adl.Dielectric(1e-3, material=materials[x])
            for x in letters
        ]

    parts = [layers(x) if isinstance(x, str) else [adl.Slab(layers(x[0]), x[1])] for x in entries]
    return adl.Stack(itertools.chain(*parts))


def bond(path):
    outcome = CliRunner().invoke(app, ["bond", str(path)], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    return outcome.stdout


def test_bonds_put_every_sheet_on_a_carrier_and_glue_every_joint():
    bonded = optim.add_bonds(IDEAL.design)
    layers = adl.geometry(bonded)["above"]
    letters = {1.06: "f", 2.2: "L", 2.9: "F", 2.32: "g", 2.35: "G", None: "|"}
    built = "".join(letters[x.get("eps_r")] for x in layers)
    # The last adhesive of the laminated slab lies on foam, and its repeats are all alike.
    assert built == "gfg" + "L|g" * 5 + "fg|Fg" * 8 + "fg|F"
    before, after = adl.parameters(IDEAL.design), adl.parameters(bonded)
    assert all(after[name] == before[name] for name in IDEAL.bounds)


def test_unnamed_layers_keep_their_parameter_names():
    stack = adl.Stack(
        [adl.Dielectric(1e-3), adl.Patches(2e-4, 2e-3), adl.Dielectric(2e-3, material="RO4350B")]
    )
    bonded = optim.add_bonds(stack)
    after = adl.parameters(bonded)
    assert (after["layers[1].gap"], after["layers[2].eps_r"]) == (2e-4, 3.66)
    assert bonded.layers[-1].material == "RO4350B"


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        (["LpL"], "LpL"),
        (["L|pL"], "L|pL"),
        (["Lp|L"], "Lp|L"),
        (["L|L"], "L|GL"),
        (["ap|a"], "fp|Fgf"),
        (["L", ("|GL", 2)], "L|GL|GL"),
        ([("L|", 1)], "L|"),
        ([("L|", 2), "pL"], "GL|GL|pL"),
        (["Lp", ("|a", 2), "L"], "Lp|Fgfg|FgfgL"),
        (["a", ("|L", 2)], "fg|Lg|L"),
        (["a", ("aL", 2), "|"], "fgfgLgfgL|"),
        ([("L|", 2), ("a|", 2), "p"], "GL|GL|gfg|Fgfg|Fp"),
    ],
    ids=str,
)
def test_each_joint_has_one_adhesive(entries, expected):
    assert built(optim.add_bonds(stack(*entries))) == expected


def test_a_slab_between_two_adhesives_is_refused_with_the_remedy():
    with pytest.raises(adl.DesignError, match=r"layers\[2\] needs an adhesive.*into the slab"):
        optim.add_bonds(stack("Lp", ("L|", 3), "pL"))


@pytest.mark.parametrize(
    "medium", ["material = 'Prepreg 2116'", "material = 'RO4450F'", "name = 'glue_a', eps_r = 3"]
)
def test_the_users_own_adhesive_is_known_by_its_name(medium):
    text = f"""
materials = {{ "Prepreg 2116".eps_r = 4.2, RO4450F.eps_r = 3.6 }}
layers = [
  {{ thickness = "1 mm", eps_r = 4 }},
  {{ thickness = "0.1 mm", {medium} }},
  {{ thickness = "1 mm", eps_r = 4 }},
]"""
    assert bonded_text(parse(text)) == text


def test_another_process_is_followed_and_recognised():
    process = optim.Process("RO5880LZ-grid", ("SiO2", 1e-5), ("RO4350B", 2e-5))
    bonded = optim.add_bonds(stack("a|a"), process)
    materials = [getattr(layer, "material", "|") for layer in bonded.layers]
    assert materials == ["RO5880LZ-grid", "RO4350B", "|", "SiO2", "RO4350B", "RO5880LZ-grid"]
    assert adl.geometry(optim.add_bonds(bonded, process)) == adl.geometry(bonded)


def test_the_command_leaves_a_prepreg_and_every_table_alone():
    assert bond(PREPREG) == PREPREG.read_text("utf-8")
    assert built(optim.add_bonds(adl.load(PREPREG))) == "pL|"


def test_the_command_leaves_a_bonded_side_alone():
    before, after = examples()["bonded-array"], bond("bonded-array")
    glue = '[[below]]\nname = "glue1"\nthickness = "0.038 mm"\nmaterial = "CuClad6700"\n\n'
    assert glue in after
    assert after.replace(glue, "") == before


def test_the_command_writes_into_the_users_text(tmp_path):
    ideal = PREPREG.read_text("utf-8").replace('material = "RO4450F"', "eps_r = 1  # spacer")
    ideal = ideal.replace("[stock]", '"above[2].gap" = "5 um"\n\n[stock]')
    ideal += '"above[0].thickness" = ["0.1 mm"]  # on the shelf\n'
    (tmp_path / "ideal.toml").write_text(ideal, "utf-8")
    glue = 'thickness = "0.038 mm"\nmaterial = "CuClad6250"\n'
    layers = f"""\
[[above]]
name = "glue1"
{glue}
[[above]]
name = "above[0]"
thickness = "0.102 mm"
material = "Rohacell"  # spacer

[[above]]
name = "glue2"
{glue}
[[above]]
name = "core1"
thickness = {{ value = "0.508 mm", min = "0.2 mm", max = "1.6 mm" }}
material = "core"

[[above]]
name = "above[2]"
gap = "0.3 mm"
per_cell = 4

"""
    text = bond(tmp_path / "ideal.toml")
    assert text == ideal[: ideal.index("[[above]]")] + layers + ideal[ideal.index("[[below]]") :]
    values = adl.parameters(parse(text).design)
    assert (values["above[0].thickness"], values["above[2].gap"]) == (0.102e-3, 0.3e-3)


def without_materials(design):
    """A file gives a built-in material by its ε_r, if it has a material of that name itself."""
    shape = adl.geometry(design)
    for side in design.sides:
        shape[side] = [layer | {"material": None} for layer in shape[side]]
    return shape


def assert_bonded_alike(file):
    """The text and the design are bonded alike, once and for all, and lose nothing."""
    bonded = optim.add_bonds(file.design)
    again = parse(bonded_text(file))
    assert without_materials(again.design) == without_materials(bonded)
    assert adl.parameters(again.design) == adl.parameters(bonded)
    values = adl.parameters(bonded)
    for name, value in adl.parameters(file.design).items():
        was_air = name.endswith("eps_r") and value == 1
        assert values[name] in ((1, 1.06) if was_air else (value,))
    assert again.bounds.keys() == file.bounds.keys()
    for table in ("goal", "sweep", "tolerances", "stock"):
        assert getattr(again, table) == getattr(file, table)
    assert bonded_text(again) == again.text
    assert adl.geometry(optim.add_bonds(bonded)) == adl.geometry(bonded)
    return again


@pytest.mark.parametrize("name", examples())
def test_the_bundled_designs(name):
    file = adl.read(name)
    assert assert_bonded_alike(file).bounds == file.bounds


def test_a_material_of_the_file_does_not_stand_in_for_a_built_in_one():
    text = "materials = { rohacell.eps_r = 1.1, CuClad6250.eps_r = 2.5 }\n"
    text += "layers = [{ thickness = '1 mm' }, { thickness = '1 mm', material = 'rohacell' }]"
    assert built(assert_bonded_alike(parse(text)).design) == "fgL"


def test_air_keeps_its_loss_and_a_shared_permittivity():
    text = """
parameters.e = 1
tolerances.e = 0.01
layers = [{ thickness = "1 mm", tan_delta = 0.002 }, { thickness = "1 mm", eps_r = "$e" }]"""
    values = adl.parameters(assert_bonded_alike(parse(text)).design)
    assert (values["layers[0].tan_delta"], values["e"]) == (0.002, 1)


@pytest.mark.parametrize("seed", range(60))
def test_any_stack_in_any_spelling(seed):
    file = parse(random_text(seed))
    again = assert_bonded_alike(file)
    assert comments(again.text) == comments(file.text)
    letters = built(again.design)
    assert not re.search(r"[gG]\|?[gGp]|p\|?[gG]", letters), "an adhesive beside an adhesive"
    assert not re.search(r"[fLF]\|?[fLF]", letters), "a dry joint"
    assert not re.search(r"(?<![LF])\|(?![LF])", letters), "a sheet without a carrier"
    # No new line comes between a comment and the line under it.
    old_lines, new_lines = file.text.splitlines(), again.text.splitlines()
    for comment, following in itertools.pairwise(old_lines):
        if comment.startswith("# note"):
            assert comments(new_lines[new_lines.index(comment) + 1]) == comments(following)
