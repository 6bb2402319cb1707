"""A shop's package, read back with gerbonara."""

import json

import gdstk
import numpy as np
import pytest
from gerbonara import ExcellonFile, GerberFile
from gerbonara.graphic_objects import Flash
from typer.testing import CliRunner

import adljax as adl
from adljax import export
from optim.cli import app
from tests.boards import ON_A_PAD, ON_A_VIA, board, board_text

GRID = 1e-6  # mm


def shape_of(item):
    if isinstance(item, Flash):
        return gdstk.ellipse((item.x, item.y), item.aperture.diameter / 2, tolerance=1e-4)
    return gdstk.Polygon(item.outline)


def nets(path):
    """The separate pieces of a layer's copper."""
    copper = []
    for item in GerberFile.open(path).objects:
        copper = gdstk.boolean(copper, shape_of(item), "or" if item.polarity_dark else "not", GRID)
    return copper


def holes(path):
    return [shape_of(item) for item in ExcellonFile.open(path).objects]


def shared(first, second):
    """The share of the first shape's area that lies in the second."""
    return sum(x.area() for x in gdstk.boolean(first, second, "and", GRID)) / first.area()


@pytest.mark.parametrize("dual", [False, True], ids=["single", "dual"])
@pytest.mark.parametrize("end", [ON_A_VIA, ON_A_PAD], ids=["via", "pad"])
def test_each_feed_connects_as_designed_and_shorts_nothing(end, dual, tmp_path):
    export.write_fab(tmp_path, board(end, dual), (3, 2))
    plane, feeds, ground = (
        nets(tmp_path / f"{name}.gbr") for name in ("L02_slots", "L03_feeds", "L04_ground")
    )
    signals, grounded = (holes(tmp_path / f"drill_L0{top}_L04.drl") for top in (3, 2))
    *lands, ground = sorted(ground, key=gdstk.Polygon.area)
    assert len(feeds) == len(signals) == len(lands) == 6 * (1 + dual)
    ends = holes(tmp_path / "drill_L02_L03.drl") if end == ON_A_VIA else []
    assert len(list(tmp_path.glob("*.drl"))) == 2 + bool(ends)

    def under(shape, candidates):
        (index,) = (i for i, x in enumerate(candidates) if shared(shape, x) > 0.999)
        return index

    assert sorted(under(via, feeds) for via in signals) == list(range(len(feeds)))
    assert sorted(under(via, lands) for via in signals) == list(range(len(lands)))
    for via in signals:
        strip = feeds[under(via, feeds)]
        # The strip lies under the metal on both sides of one slot, and crosses its whole width.
        assert sum(shared(strip, metal) > 0 for metal in plane) == 2
        assert (1 - shared(strip, plane)) * strip.area() == pytest.approx(0.5 * 0.6, rel=1e-3)
        own_ends = [x for x in ends if shared(x, strip) > 0.999]
        assert len(own_ends) == bool(ends)
        assert all(under(x, plane) != under(via, plane) for x in own_ends)
    clearance = gdstk.offset(feeds + lands, 0.099, "round", 64, GRID)
    assert len(grounded) > 3 * len(feeds)
    for via in grounded:
        assert shared(via, clearance) == 0
        assert min(shared(via, plane), shared(via, ground)) > 0.999


def test_the_command_writes_a_job_that_names_every_file(tmp_path):
    name = '=$\\frac{"x"}$ <b>'
    text = board_text().replace('"spacer"', json.dumps(name))
    (tmp_path / "board.toml").write_text(text)
    command = ["export", tmp_path / "board.toml", "--fab", tmp_path / "fab", "--cells", 2, 2]
    assert CliRunner().invoke(app, list(map(str, command)), catch_exceptions=False).exit_code == 0

    job = json.loads((tmp_path / "fab/board.gbrjob").read_text())
    functions = {entry["Path"]: entry["FileFunction"] for entry in job["FilesAttributes"]}
    found = {x.name for x in (tmp_path / "fab").iterdir()}
    assert found - functions.keys() == {"board.gbrjob", "notes.txt", "stackup.csv", "stackup.pdf"}
    for path, function in functions.items():
        assert f"TF.FileFunction,{function}" in (tmp_path / "fab" / path).read_text()
    assert functions["drill_L02_L03.drl"] == "Plated,2,3,Buried"
    assert functions["drill_L03_L04.drl"] == "Plated,3,4,Blind"
    assert job["GeneralSpecs"]["BoardThickness"] == pytest.approx(1.626 + 1.74 + 3 * 0.018)
    assert job["GeneralSpecs"]["Size"] == {"X": 18.75, "Y": 18.75}
    assert name in [layer["Name"] for layer in job["MaterialStackup"]]
    assert "DO NOT BUILD" not in (tmp_path / "fab/notes.txt").read_text()


def test_a_design_that_cannot_be_built_says_so(tmp_path):
    with pytest.warns(adl.RangeWarning, match="A shop cannot build"):
        export.write_fab(tmp_path, adl.load("dual-pol-array"))
    notes = (tmp_path / "notes.txt").read_text()
    assert notes.startswith("DO NOT BUILD")
    assert "no solid walls" in notes


def test_another_boards_drills_are_not_passed_on(tmp_path):
    export.write_fab(tmp_path, board(ON_A_VIA))
    with pytest.raises(adl.DesignError, match=r"drill_L02_L03\.drl holds the drills of another"):
        export.write_fab(tmp_path, board(ON_A_PAD), overwrite=True)


def test_gdsii_has_the_round_holes_too(tmp_path):
    export.write_gds(tmp_path / "board.gds", export.draw(board()))
    (cell,) = (x for x in gdstk.read_gds(tmp_path / "board.gds").cells if x.name == "L04_ground")
    missing = 7500**2 - sum(polygon.area() for polygon in cell.polygons)
    assert missing == pytest.approx(np.pi / 4 * (700**2 - 450**2), rel=0.01)
