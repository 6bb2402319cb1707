"""A rewritten design keeps every table, name and comment, on the layer that it belonged to."""

import random
import re

import pytest

import adljax as adl
from adljax.io.bonded_text import bonded_text
from adljax.io.read import parse
from adljax.io.text import examples
from adljax.io.write import updated
from tests.io.spellings import comments, random_text

ANTENNA = """\
format = 1
[antenna]
type = "connected-slots"
period = "8 mm"
slot_width = "0.8 mm"
feed_gap = "2 mm"
"""


def rewritten(text, values, **options):
    file = parse(text)
    return updated(file, adl.with_parameters(file.design, values), **options)


def test_comments_stay_when_above_and_below_alternate():
    text = f"""{ANTENNA}
# the spacer
[[above]]
thickness = "1 mm"  # first above

# the board
[[below]]
thickness = "2 mm"  # first below

# the cover
[[above]]
thickness = "3 mm"  # second above

[sweep]  # mine
frequencies = ["10 GHz"]
"""
    values = {"above[1].thickness": 3.5e-3, "below[0].thickness": 2.5e-3}
    expected = text.replace('"3 mm"', '"3.5 mm"').replace('"2 mm"  #', '"2.5 mm"  #')
    assert rewritten(text, values) == expected


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "[[layers]]\n# in stock\nmaterial = 'RO5880'  # lot 7\nthickness = '1 mm'\n",
            "[[layers]]\n# in stock\neps_r = 2.3  # lot 7\nthickness = '1 mm'\n",
        ),
        (
            "layers = [\n  { material = 'RO5880', thickness = '1 mm' },  # lot 7\n]\n",
            "layers = [\n  { eps_r = 2.3, thickness = '1 mm' },  # lot 7\n]\n",
        ),
        (
            "[[layers]]\nthickness = '1 mm'\neps_r.value = 2.2  # a\neps_r . min=2\neps_r.max=3",
            "[[layers]]\nthickness = '1 mm'\neps_r.value = 2.3  # a\neps_r . min=2\neps_r.max=3",
        ),
        (
            "[[layers]]\nthickness = '1 mm'\n[layers.eps_r]  # a\nvalue = 2.2  # b\n",
            "[[layers]]\nthickness = '1 mm'\n[layers.eps_r]  # a\nvalue = 2.3  # b\n",
        ),
        (
            "[[layers]]  # a\n[layers.thickness]\nvalue = '1 mm'  # b\n",
            "[[layers]]  # a\neps_r = 2.3\n[layers.thickness]\nvalue = '1 mm'  # b\n",
        ),
    ],
    ids=["material", "inline table", "dotted keys", "sub-table", "new key"],
)
def test_a_new_permittivity_changes_nothing_else(before, after):
    assert rewritten(f"format = 1\n{before}", {"layers[0].eps_r": 2.3}) == f"format = 1\n{after}"


def test_a_material_of_the_file_keeps_its_name():
    text = "format = 1\nmaterials.core.eps_r = 3.5  # a\n[[layers]]\nthickness = '1 mm'\n"
    text += "material = 'core'  # b\n"
    expected = text.replace("3.5  # a", "3.6  # a\nmaterials.core.tan_delta = 0.01")
    assert rewritten(text, {"core.eps_r": 3.6, "core.tan_delta": 0.01}) == expected


def test_a_value_outside_its_bounds_is_refused_or_moves_the_bound():
    text = "format = 1\n[[layers]]\nthickness = { value = '2 mm', min = '40 mil', max = '3 mm' }\n"
    values = {"layers[0].thickness": 0.508e-3}
    with pytest.raises(adl.DesignError, match="outside its bounds"):
        rewritten(text, values)
    expected = text.replace("'2 mm'", "'0.508 mm'").replace("'40 mil'", "'20 mil'")
    assert rewritten(text, values, widen_bounds=True) == expected


def skeleton(text):
    """The commented lines without their numbers, and without the keys that may come and go."""
    optional = r"""["']?(?:material|eps_r|tan_delta|shift)["']? = (?:["']\w+["']|[\d.e-]+)"""
    lines = []
    for line in text.splitlines():
        code, mark, comment = line.partition("# note")
        if mark:
            code = re.sub(rf"(?:, )?(?:[\w\"']+\.)*{optional}", "", code)
            code = re.sub(r""", (?:feed\.)?impedance = "[\d.]+ ohm"(?= })""", "", code)
            lines.append(re.sub(r"\d[\d.]*", "0", code) + comment)
    return lines


@pytest.mark.parametrize("seed", range(60))
def test_any_spelling_keeps_its_comments_on_their_lines(seed):
    rng = random.Random(seed)
    file = parse(random_text(seed))
    values = {
        name: float(value) * 1.0625 or 0.125
        for name, value in adl.parameters(file.design).items()
        if rng.random() < 0.6
    }
    design = adl.with_parameters(file.design, values)
    text = updated(file, design, widen_bounds=True)
    again = parse(text)
    assert adl.parameters(again.design) == adl.parameters(design)
    assert (again.bounds.keys(), again.goal) == (file.bounds.keys(), file.goal)
    assert comments(text) == comments(file.text)
    assert skeleton(text) == skeleton(file.text)
    assert updated(file, file.design) == file.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"], ids=["LF", "CRLF"])
def test_a_saved_file_has_its_own_line_ends_on_new_lines_too(tmp_path, line_end, encoding):
    path = tmp_path / "a.toml"
    path.write_text("[[layers]]\nthickness = '40 mil'\n", encoding, newline=line_end)
    file = adl.read(path)
    design = adl.with_parameters(file.design, {"layers[0].eps_r": 2.3})
    adl.save(path, design, like=file, overwrite=True)
    lines = ["format = 1", "[[layers]]", "thickness = '40 mil'", "eps_r = 2.3", ""]
    assert path.read_bytes().decode() == line_end.join(lines)
    assert "\r" not in file.text


def test_bonding_keeps_the_line_ends():
    text = examples()["matching-layer"]
    plain, windows = (bonded_text(parse(x)) for x in (text, text.replace("\n", "\r\n")))
    assert windows == plain.replace("\n", "\r\n") != plain
