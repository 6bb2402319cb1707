import codecs
import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import adljax as adl
from adljax import DesignError
from adljax.io.files import write_files
from adljax.io.read import parse
from adljax.io.text import examples
from adljax.io.write import dumps
from tests.designs import random_array

VERSION_1 = Path(__file__).parents[1] / "data" / "format-1" / "design.toml"
TEXT = VERSION_1.read_text("utf-8")


def contents(file):
    return adl.geometry(file.design), file.bounds, file.goal


def test_a_version_1_file_opens_whole():
    file = adl.read(VERSION_1)
    shape = adl.geometry(file.design)
    assert shape["antenna"]["slot_width_m"] == 700e-6
    assert shape["feed"]["series_capacitance_f"] == 0.8e-12
    assert [x["type"] for x in shape["feed"]["network"]] == ["microstrip", "line", "shunt"]
    laminate = {"type": "dielectric", "thickness_m": 127e-6, "eps_r": 2.2, "tan_delta": 0.0009}
    sheet = {"type": "patches", "period_m": 1.862e-3, "gap_m": 0.19e-3, "shift": 0.0}
    assert shape["above"][1:3] == [
        laminate | {"name": "slab1", "material": "RO5880"},
        sheet | {"name": "slab1", "material": None, "metal_thickness_m": 0.0, "fill_eps_r": 1.0},
    ]
    assert shape["above"][4]["shift"] == 0.5
    assert shape["below"][0]["eps_r"] == 1.4
    assert file.bounds == {
        "d": (1e-3, 2.5e-3),
        "grid.eps_r": (1.2, 1.6),
        "antenna.slot_width": (0.2e-3, 2e-3),
        "slab1.gap": (0.1e-3, 0.9e-3),
    }
    assert (file.goal.band, file.goal.max_height, file.goal.efficiency) == ((7e9, 14e9), 0.01, 0.88)
    assert file.sweep.frequency == (7e9, 10.5e9, 14e9)
    assert file.tolerances == {
        "etching": adl.Tolerance(10e-6, shared=True),
        "slab1.thickness": adl.Tolerance(0.1, relative=True),
    }
    assert file.stock == {"thickness": (0.5e-3, 1e-3), "etching": 10e-6}


@pytest.mark.parametrize("name", examples())
def test_examples_survive_a_save_and_a_load(name):
    file = adl.read(name)
    assert contents(parse(dumps(file.design, file.bounds, file.goal))) == contents(file)


@pytest.mark.long
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans())
def test_random_designs_survive_bit_for_bit(seed, walls):
    design = random_array(seed, walls)
    assert adl.parameters(parse(dumps(design)).design) == adl.parameters(design)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("Ω", "ohm").encode("cp1252"),
        TEXT.encode("cp1253"),
        TEXT.encode() + b"# caf\xe9\n",
        TEXT.replace(" = ", "\u00a0=\u00a0").encode(),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("RO5880", "ro5880").replace('"grid"', '"GRID"').encode(),
    ],
    ids=[
        "bom",
        "utf-16",
        "utf-16 without bom",
        "utf-32",
        "cp1252",
        "cp1253",
        "mixed",
        "nbsp",
        "crlf",
        "case",
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(data)
    assert contents(adl.read(tmp_path / "a.toml")) == contents(adl.read(VERSION_1))


def test_new_values_go_into_the_users_own_text(tmp_path):
    file = adl.read(VERSION_1)
    values = {"antenna.slot_width": 812.5e-6, "d": 2e-3, "grid.eps_r": 1.5, "slab1.eps_r": 2.3}
    design = adl.with_parameters(file.design, values)
    adl.save(tmp_path / "new.toml", design, like=file)
    again = adl.read(tmp_path / "new.toml")
    assert adl.parameters(again.design) == adl.parameters(design)
    assert again.bounds == file.bounds
    assert '{ value = "812.5 µm", min = "0.2 mm", max = "2 mm" }  # across the slot' in again.text
    assert len(set(TEXT.splitlines()) - set(again.text.splitlines())) == len(values)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("feed_gap =", "feedgap =", "antenna.feedgap is an unknown key. Did you mean 'feed_gap'"),
        ('thickness = "0.45', 'thicknes = "0.45', r"above\[0\] \(gap1\).thicknes .* 'thickness'"),
        ("[goal]", "[gaol]", "gaol is an unknown key. Did you mean 'goal'"),
        ('"1.8 mm"', "1.8", "antenna.feed_gap = 1.8 has no unit"),
        ('"1.8 mm"', "1.8 mm", "not valid TOML.*feed_gap"),
        ('"1.8 mm"', '"18 mm"', "antenna.feed_gap = 18 mm does not fit"),
        ("0.0009", "-0.0009", "tan_delta = -0.0009"),
        ("0.0009", "nan", "tan_delta = nan"),
        ("0.0009", "inf", "tan_delta = inf"),
        ('min = "0.2 mm"', 'min = "3 mm"', "antenna.slot_width has its bounds in the wrong order"),
        ('min = "0.2 mm"', 'min = "0.8 mm"', "antenna.slot_width = 0.7 mm is outside its bounds"),
        (', max = "2 mm"', "", "only one bound"),
        ('period = "$p"', 'period = "0.15 mm"', "slab1.gap = 0.19 mm does not fit in its period"),
        ('p = "$d"', 'p = "$q"\nq = "$p"', "parameters.p is in a cycle: p → q → p"),
        ('period = "$p"', 'period = "$dd"', "has no 'dd'"),
        ("format = 1", "format = 2", "format = 2.*Upgrade"),
        ("repeat = 2", "repeat = 1000000000", "repeat = 1000000000"),
        ("repeat = 2", 'repeat = "2"', "repeat = '2'"),
        ("count = 3", "count = 100000000000", "sweep.frequencies.count"),
        ('"connected-slots"', '"conected"', "antenna.type = 'conected'"),
        ("efficiency = 0.88", "front_to_back_db = 5", "goal.front_to_back_db does not apply"),
        ("slab1.thickness", "slab1.thick", "tolerances.slab1.thick"),
        ("format = 1", "a = " + "[" * 5000, "nests deeper"),
        ("format = 1", "a" + ".a" * 5000 + " = 1", "nests deeper"),
        ("format = 1", "#" * 2_000_000, "over 1000000 bytes"),
    ],
    ids=lambda x: x[:20],
)
def test_bad_files_name_the_field(tmp_path, old, new, message):
    assert old in TEXT
    (tmp_path / "bad.toml").write_text(TEXT.replace(old, new, 1), "utf-8")
    with pytest.raises(DesignError, match=message):
        adl.load(tmp_path / "bad.toml")


def test_nothing_is_overwritten_silently(tmp_path):
    (tmp_path / "a.toml").write_text("mine")
    with pytest.raises(DesignError, match="exists already"):
        adl.save(tmp_path / "a.toml", adl.load("table-7-1"))
    assert (tmp_path / "a.toml").read_text() == "mine"


def test_a_full_disk_leaves_the_earlier_files_whole(tmp_path, monkeypatch):
    paths = [tmp_path / "a", tmp_path / "b"]
    write_files(dict.fromkeys(paths, "old"), overwrite=False)
    calls = iter([None])

    def fills_up(_):
        if next(calls, "full"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fills_up)
    with pytest.raises(DesignError, match="No space left"):
        write_files(dict.fromkeys(paths, "new"), overwrite=True)
    assert {x.name: x.read_text() for x in tmp_path.iterdir()} == {"a": "old", "b": "old"}
