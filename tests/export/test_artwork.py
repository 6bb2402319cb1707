"""Artwork, read back by a library for each format and measured against the design."""

import sys

import ezdxf
import gdstk
import numpy as np
import pytest
from gerbonara import GerberFile

import adljax as adl
from adljax import export

MM = 1e-3
# The files' grid is 1 nm; dimensions are compared in millimetres.
GRID = 1.01e-6
NASTY = '../=a\r\n0\nEOF*%,;<>|"\\ é' + "x" * 100


def array(dual=False, name="slab"):
    layers = [adl.Dielectric(0.5 * MM), adl.Patches(0.2 * MM, per_cell=4)]
    return adl.Design(
        adl.ConnectedSlots(period=8 * MM, slot_width=0.6 * MM, feed_gap=1.5 * MM, dual=dual),
        above=[adl.Slab(layers, 2, 0.5, name=name)],
        below=[adl.Dielectric(2 * MM), adl.Ground()],
    )


def double_slot():
    antenna = adl.Slots(length=10 * MM, slot_width=MM, feed_gap=2 * MM, count=2, separation=6 * MM)
    return adl.Design(antenna, above=[adl.Dielectric(MM), adl.Patches(0.3 * MM, 4 * MM, 0.25)])


def ordered(boxes):
    boxes = np.reshape(boxes, (-1, 4))
    return boxes[np.lexsort(boxes.round(5).T)]


def area(boxes):
    return np.prod(boxes[:, 2:] - boxes[:, :2], axis=1).sum()


def box(points):
    return [*np.min(points, axis=0), *np.max(points, axis=0)]


def read_dxf(folder, artwork):
    export.write_dxf(folder / "a.dxf", artwork)
    document, layers = ezdxf.readfile(folder / "a.dxf"), {}
    assert document.units == ezdxf.units.MM and not document.audit().has_errors
    for line in document.modelspace():
        assert line.closed
        layers.setdefault(line.dxf.layer, []).append(box(line.get_points("xy")))
    return layers


def read_gerber(folder, artwork):
    layers = {}
    for path in export.write_gerber(folder / "gerber", artwork):
        assert path.parent == folder / "gerber"
        shapes = GerberFile.open(path).objects
        if path.stem == "outline":
            layers[path.stem] = [box([(x.x1, x.y1) for x in shapes])]
        else:
            layers[path.stem] = [box(x.outline) for x in shapes]
    return layers


def read_gds(folder, artwork):
    export.write_gds(folder / "a.gds", artwork)
    (top,) = gdstk.read_gds(folder / "a.gds", unit=MM).top_level()
    return {x.cell.name: [box(p.points) for p in x.cell.polygons] for x in top.references}


READERS = pytest.mark.parametrize("read", [read_dxf, read_gerber, read_gds])


@READERS
def test_an_array_keeps_its_dimensions(read, tmp_path):
    layers = {k: ordered(v) for k, v in read(tmp_path, export.draw(array(), (3, 2))).items()}
    assert set(layers) == {
        "L01_slab", "L02_slab", "L03_slots", "L04_ground", "G01_feeds", "outline"
    }  # fmt: skip

    def lattice(x, y):
        return ordered([[a, c, b, d] for a, b in x for c, d in y])

    def strips(centres, width, low, high):
        return [(max(c - width / 2, low), min(c + width / 2, high)) for c in centres]

    x, y = (-12, 12), (-4, 12)
    expected = {
        "outline": lattice([x], [y]),
        # The outer sheet is the staggered one, so its patches are whole.
        "L01_slab": lattice(strips(range(-11, 12, 2), 1.8, *x), strips(range(-3, 12, 2), 1.8, *y)),
        "L02_slab": lattice(strips(range(-12, 13, 2), 1.8, *x), strips(range(-4, 13, 2), 1.8, *y)),
        "L03_slots": lattice([x], [(-4, -0.3), (0.3, 7.7), (8.3, 12)]),
        "L04_ground": lattice([x], [y]),
        "G01_feeds": lattice(strips([-8, 0, 8], 1.5, *x), strips([0, 8], 0.6, *y)),
    }
    for name, boxes in expected.items():
        np.testing.assert_allclose(layers[name], boxes, rtol=0, atol=GRID, err_msg=name)


@READERS
def test_any_rectangles_under_any_names(read, tmp_path):
    rng = np.random.default_rng(0)
    corner = rng.uniform(-1.5, 1.5, (30, 2))
    boxes = np.hstack([corner, corner + 10 ** rng.uniform(-8, -2, (30, 2))])
    layers = [export.MetalLayer(name, boxes) for name in (NASTY, NASTY, "天线")]
    found = read(tmp_path, export.Artwork(layers, (-2, -2, 2, 2), {NASTY: boxes}))
    assert len(found) == 5 and all(name.isidentifier() and len(name) <= 32 for name in found)
    for name in set(found) - {"outline"}:
        np.testing.assert_allclose(ordered(found[name]), ordered(boxes / MM), rtol=0, atol=GRID / 2)


def test_two_slots_are_openings_in_their_plane(tmp_path):
    artwork = export.draw(double_slot())
    plane, slots = [-18, -14, 18, 14], [[-5, -3.5, 5, -2.5], [-5, 2.5, 5, 3.5]]
    for read in (read_dxf, read_gerber):
        np.testing.assert_allclose(read(tmp_path, artwork)["L02_slots"], [plane, *slots], atol=GRID)
    shapes = GerberFile.open(tmp_path / "gerber" / "L02_slots.gbr").objects
    assert [x.polarity_dark for x in shapes] == [True, False, False]
    export.write_gds(tmp_path / "a.gds", artwork)
    metal = gdstk.read_gds(tmp_path / "a.gds", unit=MM)["L02_slots"].polygons
    assert sum(x.area() for x in metal) == pytest.approx(36 * 28 - 20)
    assert gdstk.inside([(0, 0), (4.9, 3), (5.1, 3)], metal) == (True, False, True)
    # A shift of a quarter of 4 mm puts a patch's centre at (1, 1).
    assert np.isclose(artwork.layers[0].metal / MM, [-0.85, -0.85, 2.85, 2.85]).all(axis=1).any()


def test_crossed_slots_have_two_feeds_in_each_cell():
    artwork = export.draw(array(dual=True), (2, 3))
    feeds, metal = artwork.guides["feeds"] / MM, artwork.layers[2].metal / MM
    sizes = (feeds[:, 2:] - feeds[:, :2]).round(9).tolist()
    assert sizes == [[1.5, 0.6]] * 6 + [[0.6, 1.5]] * 6
    assert area(metal) == pytest.approx(6 * 7.4**2)
    centres = (feeds[:, None, :2] + feeds[:, None, 2:]) / 2
    assert not ((centres > metal[:, :2]) & (centres < metal[:, 2:])).all(axis=-1).any()


@pytest.mark.parametrize("shift", np.random.default_rng(1).uniform(-2, 2, 5))
def test_cut_patches_keep_the_share_of_metal(shift):
    stack = adl.Stack([adl.Patches(0.1 * MM, 2 * MM, shift)])
    assert area(export.draw(stack, (3, 4)).layers[0].metal / MM) == pytest.approx(12 * 1.9**2)
    whole = export.draw(stack, (3, 4), whole_patches=True).layers[0].metal / MM
    assert len(whole) in (6, 12)
    np.testing.assert_allclose(whole[:, 2:] - whole[:, :2], 1.9)


def test_a_period_that_does_not_divide_the_cell_is_kept():
    design = adl.Design(array().antenna, above=[adl.Dielectric(MM), adl.Patches(0.2 * MM, 3 * MM)])
    with pytest.warns(adl.RangeWarning, match="do not tile"):
        metal = export.draw(design, (5, 1), whole_patches=True).layers[0].metal / MM
    np.testing.assert_allclose(metal[:, 0], np.arange(-18, 19, 3) - 1.4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: export.draw(array(), (0, 2)), "whole number"),
        (lambda: export.draw(array(), 3), "two counts"),
        (lambda: export.draw(array(), (5000, 5000)), "fewer cells"),
        (lambda: export.draw(double_slot(), (2, 2)), "do not fit"),
        (lambda: export.draw(adl.Stack([adl.Dielectric(MM)])), "no sheet"),
        (lambda: export.MetalLayer("a", [0, 0, 5, 5]), "in metres"),
        (lambda: export.MetalLayer("a", [0, 0, np.nan, 1]), "in metres"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(adl.DesignError, match=message):
        make()


@pytest.mark.parametrize(
    ("library", "write"),
    [
        ("ezdxf", export.write_dxf),
        ("gdstk", export.write_gds),
        ("gerber_writer", export.write_gerber),
    ],
)
def test_a_missing_library_names_the_extra(library, write, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(adl.DesignError, match=r'-m pip install "ezdxf.* "gdstk.* "gerber-writer'):
        write(tmp_path / "a", export.draw(array()))
    assert not list(tmp_path.iterdir())


def test_layers_of_two_boards_do_not_mix(tmp_path):
    export.write_gerber(tmp_path, export.draw(array()))
    export.write_gerber(tmp_path, export.draw(array()), overwrite=True)
    with pytest.raises(adl.DesignError, match="exists already"):
        export.write_gerber(tmp_path, export.draw(array()))
    with pytest.raises(adl.DesignError, match="other artwork"):
        export.write_gerber(tmp_path, export.draw(array(name="new")), overwrite=True)
