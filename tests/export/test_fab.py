"""A shop's package, read back with gerbonara, PyGerber and gerbv."""

import csv
import itertools
import json
import math
import shutil
import subprocess
import warnings
from collections import Counter
from datetime import datetime
from importlib import metadata

import gdstk
import numpy as np
import pytest
from gerbonara import ExcellonFile, GerberFile, LayerStack
from gerbonara.graphic_objects import Flash
from gerbonara.ipc356 import Netlist
from pygerber.gerber.api import GerberJobFile
from typer.testing import CliRunner

import adljax as adl
from adljax import export
from adljax.errors import FontWarning
from adljax.io.read import parse
from optim.cli import app
from tests.boards import ON_A_PAD, ON_A_VIA, board, board_text

GRID = 1e-6  # mm


def shape_of(item):
    if isinstance(item, Flash):
        return gdstk.ellipse((item.x, item.y), item.aperture.diameter / 2, tolerance=1e-4)
    return gdstk.Polygon(item.outline)


def nets(path):
    """The separate pieces of a layer's copper, or of a mask's openings, without the fiducials."""
    copper = []
    for item in GerberFile.open(path).objects:
        if isinstance(item, Flash) and item.aperture.diameter == 1:
            continue
        copper = gdstk.boolean(copper, shape_of(item), "or" if item.polarity_dark else "not", GRID)
    return copper


def holes(path):
    return [shape_of(item) for item in ExcellonFile.open(path).objects]


def shared(first, second):
    """The share of the first shape's area that lies in the second."""
    return sum(x.area() for x in gdstk.boolean(first, second, "and", GRID)) / first.area()


@pytest.mark.long
@pytest.mark.parametrize("dual", [False, True], ids=["single", "dual"])
@pytest.mark.parametrize("end", [ON_A_VIA, ON_A_PAD], ids=["via", "pad"])
def test_each_feed_connects_as_designed_and_shorts_nothing(end, dual, tmp_path):
    export.write_fab(tmp_path, board(end, dual), (3, 2))
    plane, feeds, ground = (
        nets(tmp_path / f"{name}_Cu.gbr")
        for name in ("L02_slots-In1", "L03_feeds-In2", "L04_ground-B")
    )
    signals, grounded = (holes(tmp_path / f"drill_L0{top}_L04.drl") for top in (3, 2))
    *lands, ground = sorted(ground, key=gdstk.Polygon.area)
    assert len(feeds) == len(signals) == len(lands) == 6 * (1 + dual)
    ends = holes(tmp_path / "drill_L02_L03.drl") if end == ON_A_VIA else []
    assert len(list(tmp_path.glob("drill_*.drl"))) == 2 + bool(ends)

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


def test_the_command_writes_a_job_that_names_every_gerber_file(tmp_path):
    name = '=$\\frac{"x"}$ <b>'
    text = board_text().replace('"spacer"', json.dumps(name))
    (tmp_path / "board.toml").write_text(text)
    command = ["export", tmp_path / "board.toml", "--fab", tmp_path / "fab", "--cells", 2, 2]
    assert CliRunner().invoke(app, list(map(str, command)), catch_exceptions=False).exit_code == 0

    job = json.loads((tmp_path / "fab/board.gbrjob").read_text())
    functions = {entry["Path"]: entry["FileFunction"] for entry in job["FilesAttributes"]}
    found = {x.name for x in (tmp_path / "fab").iterdir()}
    drills = {
        "drill_L02_L03.drl": "Plated,2,3,Buried",
        "drill_L02_L04.drl": "Plated,2,4,Blind",
        "drill_L03_L04.drl": "Plated,3,4,Blind",
        "tooling-NPTH.drl": "NonPlated,1,4,NPTH",
    }
    others = {"board.gbrjob", "notes.txt", "stackup.csv", "stackup.pdf", "ports.csv", "board.ipc"}
    assert found - functions.keys() == others | drills.keys()
    for path, function in (functions | drills).items():
        assert f"TF.FileFunction,{function}" in (tmp_path / "fab" / path).read_text()
    assert job["GeneralSpecs"]["BoardThickness"] == pytest.approx(1.626 + 1.74 + 3 * 0.018)
    assert job["GeneralSpecs"]["Size"] == {"X": 18.75 + 12, "Y": 18.75 + 12}
    assert name in [layer["Name"] for layer in job["MaterialStackup"]]
    assert "DO NOT BUILD" not in (tmp_path / "fab/notes.txt").read_text()


@pytest.mark.parametrize(
    ("end", "dual"),
    [(ON_A_PAD + '\nlaunch = "coax"', True), (ON_A_VIA, False)],
    ids=["coax", "ball"],
)
def test_each_port_has_its_pads_its_row_and_its_net(end, dual, tmp_path):
    (tmp_path / "board.toml").write_text(board_text(end, dual))
    assert (
        run(tmp_path / "board.toml", "--fab", tmp_path, "--cells", 2, 1, "--rim", 1).exit_code == 0
    )
    ports = list(csv.DictReader((tmp_path / "ports.csv").read_text().splitlines()))
    assert Counter(x["use"] for x in ports) == {"port": 2 * (1 + dual), "load": 10 * (1 + dual)}
    places = [(float(x["x_mm"]), float(x["y_mm"])) for x in ports]
    drilled = [(x.x, x.y) for x in ExcellonFile.open(tmp_path / "drill_L03_L04.drl").objects]
    np.testing.assert_allclose(sorted(places), sorted(drilled), atol=1e-4)

    copper, openings = nets(tmp_path / "L04_ground-B_Cu.gbr"), nets(tmp_path / "board-B_mask.gbr")
    ground, paste = max(copper, key=gdstk.Polygon.area), nets(tmp_path / "board-B_paste.gbr")
    for dot in paste:  # on bare copper of one net
        assert min(shared(dot, openings), max(shared(dot, x) for x in copper)) > 0.999
    for place in places:
        near = [x for x in paste if np.hypot(*(x.points.mean(axis=0) - place)) < 1.7]
        assert {shared(x, ground) > 0.5 for x in near} == {True, False}

    records = Netlist.open(tmp_path / "board.ipc").test_records
    on_ground = gdstk.inside([(x.x, x.y) for x in records], ground)
    for record, is_grounded in zip(records, on_ground, strict=True):
        if record.is_connected and not is_grounded:
            (port,) = (
                x
                for x, at in zip(ports, places, strict=True)
                if math.dist(at, (record.x, record.y)) < 2e-3
            )
            assert record.net_name == (port["name"] if dual else "GND")  # an end via is a short
        else:
            assert record.net_name == ("GND" if is_grounded else None)
    assert "plated and filled" in (tmp_path / "notes.txt").read_text()


def test_every_layer_has_the_same_marks_in_a_bare_frame(tmp_path):
    export.write_fab(tmp_path, board(), (2, 2))
    (left, front), (right, back) = GerberFile.open(
        tmp_path / "outline-Edge_Cuts.gbr"
    ).bounding_box()
    inside = gdstk.rectangle((left + 5.99, front + 5.99), (right - 5.99, back - 5.99))
    pins, marks = holes(tmp_path / "tooling-NPTH.drl"), set()
    assert [shared(pin, inside) for pin in pins] == [0] * 3
    for path in tmp_path.glob("*_Cu.gbr"):
        assert min(shared(piece, inside) for piece in nets(path)) > 0.9999
        flashes = (x for x in GerberFile.open(path).objects if isinstance(x, Flash))
        marks.add(tuple((x.x, x.y) for x in flashes if not inside.contain((x.x, x.y))))
    assert [len(x) for x in marks] == [3]

    centres = np.array([x.points.mean(axis=0) for x in pins]) - [
        (left + right) / 2,
        (front + back) / 2,
    ]
    for order, *signs in itertools.product((1, -1), repeat=3):  # each turn and flip of a square
        moved = centres[:, ::order] * signs
        fits = np.linalg.norm(moved[:, None] - centres, axis=-1).min(axis=1).max() < 0.5
        assert fits == ((order, *signs) == (1, 1, 1))


def test_a_rim_needs_feeds_to_load(tmp_path):
    with pytest.raises(adl.DesignError, match="rim = 1: dummy cells need a drawn feed"):
        export.write_fab(tmp_path, adl.load("table-7-2"), rim=1)
    with pytest.raises(adl.DesignError, match="rim = -1"):
        export.write_fab(tmp_path, board(), rim=-1)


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


def run(*arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def with_sheet_named(name):
    return parse(board_text().replace('"sheet"', f'"{name}"')).design


@pytest.mark.long
@pytest.mark.parametrize("length", ["4.8 mm", "5.6 mm"], ids=["shield", "signal via"])
def test_the_border_grows_to_hold_a_long_feed_and_its_shield(length, tmp_path):
    text = board_text().replace("1.3 mm", length)
    text = text.replace("vias = [", "# vias = [")
    export.write_fab(tmp_path, parse(text).design, (4, 4))
    ports = 16
    assert len(holes(tmp_path / "drill_L03_L04.drl")) == ports
    assert len(nets(tmp_path / "L04_ground-B_Cu.gbr")) == ports + 1
    signals, grounded = (
        np.array([(x.x, x.y) for x in ExcellonFile.open(tmp_path / f"drill_{span}.drl").objects])
        for span in ("L03_L04", "L02_L04")
    )
    distance = np.linalg.norm(signals[:, None] - grounded, axis=-1)
    assert np.isclose(distance, 0.7, atol=1e-3).sum(axis=1).tolist() == [3] * ports


@pytest.mark.filterwarnings("ignore:A shop cannot build")
def test_the_border_holds_the_fences_of_a_small_cell(tmp_path):
    fence = adl.Via(y=0.75e-3, diameter=0.3e-3)
    slots = adl.ConnectedSlots(period=1.5e-3, slot_width=2e-4, feed_gap=2e-4, vias=[fence])
    export.write_fab(
        tmp_path, adl.Design(slots, below=[adl.Dielectric(5e-4), adl.Ground()]), (2, 2)
    )
    assert len(holes(tmp_path / "drill_L01_L02.drl")) == 2 * 3


@pytest.mark.long
@pytest.mark.parametrize("name", ["sheet", "bottom mask", "top_copper", "drill outline", "B Cu"])
def test_gerbonara_recognises_every_layer_whatever_its_name(name, tmp_path):
    export.write_fab(tmp_path, with_sheet_named(name))
    with warnings.catch_warnings(action="error"):
        stack = LayerStack.open(tmp_path)
    found = [(side, layer.original_path.name[:3]) for (side, _), layer in stack.copper_layers]
    assert found == [("top", "L01"), ("inner_1", "L02"), ("inner_2", "L03"), ("bottom", "L04")]
    assert stack.outline is not None and len(list(stack.drill_layers)) == 4
    assert stack["bottom mask"].objects and stack["bottom paste"].objects


def test_pygerber_loads_the_job_and_draws_its_layers(tmp_path):
    export.write_fab(tmp_path, board())
    job = GerberJobFile.from_file(tmp_path / "board.gbrjob")
    assert job.header.generation_software.version == metadata.version("adljax")
    assert datetime.fromisoformat(job.header.creation_date).tzinfo is not None
    project = job.to_project()
    assert len(project.inner) == 2
    for view in (project.top, *project.inner, project.bottom):
        assert view.render_with_pillow(dpmm=10).get_image().width >= 112


def test_gerbv_reads_every_file_without_a_warning(tmp_path):
    paths = export.write_fab(tmp_path / "fab", board())
    paths += export.write_gerber(tmp_path / "gerber", export.draw(adl.load("xband-bare")))
    assert all("%ADD" in path.read_text() for path in paths if path.suffix == ".gbr")
    if shutil.which("gerbv") is None:
        pytest.skip("gerbv is not installed")
    layers = [path for path in paths if path.suffix in (".gbr", ".drl")]
    command = ["gerbv", "--export=png", f"--output={tmp_path / 'board.png'}", *layers]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stderr == ""


@pytest.mark.parametrize("design", [board(), adl.load("xband-bare")], ids=["drills", "no drills"])
@pytest.mark.filterwarnings("ignore:A shop cannot build")
def test_artwork_alone_does_not_go_into_a_package(design, tmp_path):
    export.write_fab(tmp_path, design, (4, 4))
    before = contents(tmp_path)
    with pytest.raises(adl.DesignError, match="holds a shop's package"):
        export.write_gerber(tmp_path, export.draw(design, (3, 3)), overwrite=True)
    assert contents(tmp_path) == before


def test_artwork_and_a_package_do_not_share_a_folder(tmp_path):
    result = run("octave-board", "--gerber", tmp_path / "a", "--fab", tmp_path / "a")
    assert result.exit_code == 2 and "its own folder" in result.output
    assert not list(tmp_path.iterdir())


@pytest.mark.long
@pytest.mark.parametrize("by_command", [False, True])
def test_a_package_replaces_its_layers_of_plain_names(by_command, tmp_path):
    """`--gerber` writes those, and so did `--fab` in 0.2.0."""
    folder, source = tmp_path / "fab", tmp_path / "board.toml"
    source.write_text(board_text())
    export.write_gerber(folder, export.draw(board()))
    before = contents(folder)
    assert run(source, "--fab", folder).exit_code == 2
    with pytest.raises(adl.DesignError, match="exists already"):
        export.write_fab(folder, board())
    assert contents(folder) == before
    if by_command:
        assert run(source, "--fab", folder, "--overwrite").exit_code == 0
    else:
        export.write_fab(folder, board(), overwrite=True)
    fresh = export.write_fab(tmp_path / "fresh", board())
    assert contents(folder).keys() == {path.name for path in fresh}


@pytest.mark.parametrize("cells", [(10000, 1), (1, 600), (533, 1)])
def test_a_board_that_is_too_long_is_explained(cells, tmp_path):
    """The last is too long only with its border."""
    with pytest.raises(adl.DesignError, match=r"cells = \(.*makes a board of .* fewer cells"):
        export.write_fab(tmp_path, board(), cells)


def test_a_name_in_any_script_is_kept_and_raises_no_raw_warning(tmp_path):
    name = "贴片\U00013000"  # no common font has the hieroglyph
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        export.write_fab(tmp_path, with_sheet_named(name))
    assert [x.category for x in caught] in ([], [FontWarning])
    assert name in (tmp_path / "stackup.csv").read_text("utf-8")


def test_gdsii_has_the_round_holes_too(tmp_path):
    export.write_gds(tmp_path / "board.gds", export.draw(board()))
    (cell,) = (x for x in gdstk.read_gds(tmp_path / "board.gds").cells if x.name == "L04_ground")
    missing = 7500**2 - sum(polygon.area() for polygon in cell.polygons)
    assert missing == pytest.approx(np.pi / 4 * (700**2 - 450**2), rel=0.01)
