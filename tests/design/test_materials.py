"""The names of materials, and which layers count as adhesives."""

import re

import pytest

import adljax as adl
from adljax.io.bonded_text import bonded_text
from adljax.io.read import parse
from adljax.io.write import dumps, updated

OWN_ADHESIVE = """
layers = [
  { thickness = "0.508 mm", material = "RO4003C" },
  { name = "ply1", thickness = "0.05 mm", material = "FR406N" },
  { gap = "0.15 mm", period = "2 mm", metal_thickness = "35 um" },
  { thickness = "0.508 mm", material = "RO4003C" },
]
[materials]
FR406N = { eps_r = 3.9, tan_delta = 0.02 }
[process]
adhesive = { material = "FR406N", thickness = "0.05 mm" }
"""


def one_layer(material, more=""):
    return parse(f'layers = [{{ thickness = "1 mm", material = "{material}" }}]\n{more}')


def fill(design):
    return adl.geometry(design)["layers"][2]["fill_eps_r"]


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("RT/duroid 5880", "duroid 5880"),
        ("Rogers RT/duroid® 5880LZ", "duroid 5880LZ"),
        ("Rogers RO4003C", "RO4003C"),
        ("rogers ro4003c™", "RO4003C"),
        ("Evonik ROHACELL 31HF", "Rohacell 31 HF"),
        ("Panasonic Megtron 6", "Megtron 6"),
    ],
)
def test_a_name_is_read_as_its_data_sheet_spells_it(spelling, name):
    file = one_layer(spelling, f'[process]\ncore = "{spelling}"')
    assert adl.geometry(file.design) == adl.geometry(one_layer(name).design)
    changed = adl.with_parameters(file.design, {"layers[0].eps_r": 5.0})
    assert adl.parameters(parse(updated(file, changed)).design) == adl.parameters(changed)


def test_a_files_own_entry_stands_for_every_spelling():
    design = one_layer("Rogers RO4003C", "[materials]\nRO4003C = { eps_r = 3.38 }").design
    assert adl.geometry(design)["layers"][0]["eps_r"] == 3.38


@pytest.mark.parametrize(
    ("name", "suggested"),
    [
        ("RO3010", []),
        ("duroid 5870", []),
        ("RO4450T", []),
        ("Rohacell 31 IG", []),
        ("Pyralux LF", []),
        ("TLY-5A", []),
        ("Megtron 7", []),
        ("FR408", []),
        ("silica", []),
        ("", []),
        ("Rohacell HF31", ["Rohacell 31 HF"]),
        ("RO4003", ["RO4003C"]),
        ("RT/durod 5880", ["duroid 5880"]),
    ],
)
def test_another_grade_is_never_suggested(name, suggested):
    for read in (one_layer, lambda x: adl.Dielectric(1e-3, material=x)):
        with pytest.raises(adl.DesignError, match=r"\[materials\]") as refusal:
            read(name)
        assert re.findall(r"Did you mean '(.*?)'", str(refusal.value)) == suggested


@pytest.mark.parametrize(
    "text",
    [
        OWN_ADHESIVE,
        OWN_ADHESIVE.replace("\nadhesive =", "\nlaminate_adhesive ="),
        OWN_ADHESIVE.replace("eps_r = 3.9", 'eps_r = "$dk"') + "[parameters]\ndk = 3.9",
        OWN_ADHESIVE.replace("ply1", "glue1").partition("[process]")[0],
        OWN_ADHESIVE.replace('"ply1"', '"ply1", adhesive = true').partition("[process]")[0],
    ],
    ids=["process", "on laminate", "shared eps_r", "by name", "by key"],
)
def test_a_files_adhesive_counts_as_one_everywhere(text):
    file = parse(text)
    assert bonded_text(file) == text
    for design in (file.design, parse(dumps(file.design)).design):
        assert adl.check(design) == []
        assert fill(design) == 3.9


def test_a_layer_may_say_that_it_is_no_adhesive():
    file = parse(OWN_ADHESIVE.replace('"ply1"', '"glue1", adhesive = false'))
    assert fill(file.design) == 1
    assert {x.code for x in adl.check(file.design)} == {"no-bond"}
    assert adl.check(parse(bonded_text(file)).design) == []


def test_an_adhesive_with_a_new_permittivity_is_saved_as_an_adhesive():
    file = parse(OWN_ADHESIVE.replace('"FR406N" }', '"RO4450F prepreg" }'))
    changed = adl.with_parameters(file.design, {"ply1.eps_r": 3.7})
    for text in (dumps(changed), updated(file, changed)):
        assert fill(parse(text).design) == fill(changed) == 3.7
