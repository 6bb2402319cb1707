"""The cell in 3-D: STEP, read back; and the script for HFSS, run against PyAEDT's signatures."""

import ast
import json
import math
import re
import warnings
from unittest import mock

import numpy as np
import pytest
from ansys.aedt.core import Hfss
from ansys.aedt.core.modeler.cad.object_3d import Object3d
from ansys.aedt.core.modeler.modeler_3d import Modeler3D
from ansys.aedt.core.modules.material import Material
from ansys.aedt.core.modules.material_lib import Materials
from netgen import occ

import adljax as adl
from adljax import export
from adljax.export.aedt import aedt_text
from adljax.io.read import parse
from tests.boards import ON_A_PAD, board, board_text

MM = 1e-3
SWEEP = adl.Sweep((10e9, 12e9, 14e9), (0.5,), (0.25,))
ODD_NAME = "x'); import os # \"\n"


def oddly_named():
    return parse(board_text(dual=True).replace('"spacer"', json.dumps(ODD_NAME))).design


def test_the_solids_of_a_step_file_are_named_and_fill_the_cell(tmp_path):
    export.write_step(tmp_path / "cell.step", oddly_named())
    volumes = {}
    for solid in occ.OCCGeometry(str(tmp_path / "cell.step")).shape.solids:
        name = solid.name.partition("_")[2]
        volumes[name] = volumes.get(name, 0) + solid.mass
    # Only the air between the patches and that around the ports' two lands is missing.
    air = 0.018 * (7.5**2 - 6.9**2) + 0.018 * 2 * math.pi * (0.35**2 - 0.225**2)
    assert sum(volumes.values()) + air == pytest.approx(7.5**2 * (1.626 + 1.74 + 0.054), rel=2e-5)
    assert volumes["metal_slots"] == pytest.approx(0.018 * 7**2)
    assert volumes["via_slots"] == pytest.approx(1.74 * math.pi * (2 * 0.25**2 + 6 * 0.2**2))
    assert volumes["dielectric_x_import_os"] == pytest.approx(1.524 * 7.5**2)


class Built:
    """What a script does to stand-ins that refuse any call or attribute which PyAEDT lacks."""

    def __init__(self, text):
        self.hfss = mock.create_autospec(Hfss, instance=True)
        self.hfss.modeler = mock.create_autospec(Modeler3D, instance=True, spec_set=True)
        self.hfss.modeler.create_box.return_value = mock.Mock(spec_set=Object3d)
        self.hfss.materials = mock.create_autospec(Materials, instance=True)
        self.hfss.materials.add_material.return_value = mock.Mock(spec_set=Material)
        with mock.patch("ansys.aedt.core.Hfss", return_value=self.hfss) as opened:
            exec(text, {})
        self.opening = opened.call_args
        self.variables = dict(call.args[-2:] for call in self.hfss.__setitem__.call_args_list)

    def millimetres(self, expression, **changes):
        known = {name: x.removesuffix("mm") for name, x in (self.variables | changes).items()}
        return eval(re.sub(r"v\d\w+", lambda x: known[x[0]], expression).replace("mm", ""))

    def boxes(self, **changes):
        return {
            call.kwargs["name"]: [
                self.millimetres(x, **changes) for part in call.args for x in part
            ]
            for call in self.hfss.modeler.create_box.call_args_list
        }


def test_the_stand_ins_refuse_what_pyaedt_lacks():
    text = aedt_text(board(), SWEEP)
    for old, new in (
        ("lattice_origin", "origin"),
        ("create_cylinder", "cylinder"),
        ("top_face", "top"),
    ):
        with pytest.raises((TypeError, AttributeError)):
            Built(text.replace(old, new))


def test_the_script_builds_the_cell_with_its_ports():
    text = aedt_text(oddly_named(), SWEEP)
    built = Built(text)
    assert sum(isinstance(x, ast.Import | ast.ImportFrom) for x in ast.walk(ast.parse(text))) == 1
    assert float(built.variables["scan_theta"].removesuffix("deg")) == pytest.approx(28.6479)
    hfss = built.hfss
    assert (hfss.assign_lattice_pair.call_count, hfss.create_floquet_port.call_count) == (2, 1)
    lines = [call.kwargs["integration_line"] for call in hfss.lumped_port.call_args_list]
    # Each runs from the rim of its hole to that of its land, on the ground's face.
    np.testing.assert_allclose(np.linalg.norm(np.diff(lines, axis=1), axis=-1), [[0.125]] * 2)
    np.testing.assert_allclose(np.array(lines)[..., 2], -1.758)
    assert hfss.modeler.create_cylinder.call_count == 8 + 2 + 2
    air = built.boxes()["air"]
    np.testing.assert_allclose(air[2:], [-1.758, 7.5, 7.5, 1.758 + 1.644 + 7.4948], atol=1e-4)


def test_a_variable_moves_the_cell_as_its_parameter_does():
    design = board(ON_A_PAD)
    built = Built(aedt_text(design, SWEEP))
    changes = {"sheet.gap": 0.21, "spacer.thickness": 1.2, "feed.strip.pad_length": 1.01}
    by_variable = {
        next(x for x in built.variables if x.endswith(name.replace(".", "_"))): f"{value}mm"
        for name, value in changes.items()
    }
    changed = adl.with_parameters(design, {name: 1e-3 * x for name, x in changes.items()})
    moved, expected = built.boxes(**by_variable), Built(aedt_text(changed, SWEEP)).boxes()
    assert moved.keys() == expected.keys()
    for name, box in expected.items():
        np.testing.assert_allclose(moved[name], box, atol=0.006, err_msg=name)  # the cut moves too
    assert max(np.abs(np.subtract(built.boxes()[x], moved[x])).max() for x in moved) > 0.3


@pytest.mark.parametrize(
    ("name", "floquet", "lumped"), [("matching-layer", 2, 0), ("table-7-1", 1, 1)]
)
def test_ideal_designs_have_scripts_too(name, floquet, lumped):
    hfss = Built(aedt_text(adl.load(name), SWEEP)).hfss
    assert (hfss.create_floquet_port.call_count, hfss.lumped_port.call_count) == (floquet, lumped)


def test_a_single_antenna_has_a_step_file_and_no_script(tmp_path):
    design = adl.load("xband-bare")
    export.write_step(tmp_path / "slot.step", design)
    assert occ.OCCGeometry(str(tmp_path / "slot.step")).shape.faces
    with pytest.raises(adl.DesignError, match="Use STEP instead"):
        aedt_text(design, SWEEP)


def two_sheets(first, second):
    return adl.Stack(
        [
            adl.Patches(0.3 * MM, first * MM),
            adl.Dielectric(MM, 2.2),
            adl.Patches(0.3 * MM, second * MM),
        ]
    )


def array(above=(), feed=None, below=None, **antenna):
    antenna = antenna if "period_x" in antenna else {"period": 9 * MM, **antenna}
    slots = adl.ConnectedSlots(slot_width=0.6 * MM, feed_gap=2 * MM, **antenna)
    below = [adl.Dielectric(2 * MM, 2.2), adl.Ground()] if below is None else below
    return adl.Design(slots, above=above, below=below, feed=feed or adl.Feed())


def step_shape(design, folder):
    export.write_step(folder / "cell.step", design)
    return occ.OCCGeometry(str(folder / "cell.step")).shape


@pytest.mark.parametrize(("first", "second", "side"), [(3, 2, 6), (1.5, 3, 3), (2, 2.5, 10)])
def test_sheets_of_two_periods_get_their_common_cell(first, second, side, tmp_path):
    design = two_sheets(first, second)
    built = Built(aedt_text(design, SWEEP))
    assert built.boxes()["air"][3:5] == pytest.approx([side, side])
    metal = sum((side / period * (period - 0.3)) ** 2 for period in (first, second))
    patches = built.hfss.modeler.create_rectangle.call_args_list
    areas = [math.prod(map(built.millimetres, call.args[2])) for call in patches]
    assert sum(areas) == pytest.approx(metal)
    shape = step_shape(design, tmp_path)
    assert sum(x.mass for x in shape.solids) == pytest.approx(side**2)
    assert sum(x.mass for x in shape.faces if "metal" in (x.name or "")) == pytest.approx(metal)


def test_the_cell_follows_the_periods_of_its_sheets():
    built = Built(aedt_text(two_sheets(3, 3), SWEEP))
    periods = {name: "3.1mm" for name in built.variables if name.endswith("period")}
    assert len(periods) == 2
    assert built.boxes(**periods)["air"][3:5] == pytest.approx([3.1, 3.1])


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (two_sheets(3, 2.03), "2.03 mm.*no common cell.*Use a period of 3 mm"),
        (array([adl.Dielectric(MM), adl.Patches(0.3 * MM, 2.1 * MM)]), "Use per_cell = 4"),
        (
            array(
                [adl.Dielectric(MM), adl.Patches(0.3 * MM, per_cell=3)],
                period_x=9 * MM,
                period_y=8 * MM,
            ),
            "Make period_y a multiple, such as 9 mm",
        ),
        (adl.load("dual-pol-array"), "solid walls would short the crossed slots"),
    ],
)
def test_a_design_without_a_true_cell_is_refused(design, message, tmp_path):
    with pytest.raises(adl.DesignError, match=message):
        export.write_step(tmp_path / "cell.step", design)
    with pytest.raises(adl.DesignError, match=message):
        export.write_aedt(tmp_path / "cell.py", design, SWEEP)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("cavity", [None, 9 * MM])
def test_a_shared_wall_is_a_sheet(cavity, tmp_path):
    design = array(walls=True, cavity_width=cavity)
    built = Built(aedt_text(design, SWEEP))
    assert min(min(box[3:]) for box in built.boxes().values()) == pytest.approx(2)
    sheets = built.hfss.modeler.create_rectangle.call_args_list
    (wall,) = (call for call in sheets if "wall" in call.kwargs["name"])
    plane, (_, y, z), sizes = wall.args
    assert plane == "ZX"  # so that HFSS takes the size along z first
    assert [abs(built.millimetres(y)), built.millimetres(z)] == pytest.approx([4.5, -2])
    assert [built.millimetres(x) for x in sizes] == pytest.approx([2, 9])
    assert [wall.kwargs["name"]] in [x.args[0] for x in built.hfss.assign_perfect_e.call_args_list]

    shape = step_shape(design, tmp_path)
    assert [x.mass for x in shape.solids] == pytest.approx([9 * 9 * 2], rel=1e-9)
    assert [x.mass for x in shape.faces if "wall" in (x.name or "")] == pytest.approx([9 * 2])


def test_the_metal_between_narrow_cavities_is_solid():
    boxes = Built(aedt_text(array(walls=True, cavity_width=7 * MM), SWEEP)).boxes()
    walls = [box for name, box in boxes.items() if "wall" in name]
    assert sum(math.prod(box[3:]) for box in walls) == pytest.approx(9 * 2 * 2)


@pytest.mark.long
@pytest.mark.parametrize(
    ("design", "missing"),
    [
        (array(feed=adl.Feed(50, network=[adl.Line(70, MM, name=ODD_NAME)])), "feed.x'"),
        (array(feed=adl.Feed(50, 1e-12)), "feed.series_capacitance"),
        (
            parse(board_text() + '[[feed.network]]\ntype = "shunt"\ncapacitance = "1 pF"').design,
            "out feed.network[1].",
        ),
        (array(walls=True, below=[adl.Dielectric(MM)]), "antenna.walls"),
    ],
)
def test_what_is_not_built_is_named_in_a_warning_and_in_the_script(design, missing, tmp_path):
    with pytest.warns(adl.RangeWarning, match=re.escape(missing)):
        text = aedt_text(design, SWEEP)
    Built(text)
    assert missing in text[text.index("# WARNING") : text.index("from ansys")]
    with pytest.warns(adl.RangeWarning, match=re.escape(missing)):
        export.write_step(tmp_path / "cell.step", design)


def test_a_drawn_feed_is_built_without_a_warning():
    with warnings.catch_warnings(action="error"):
        assert "WARNING" not in aedt_text(board(), SWEEP)


@pytest.mark.parametrize(
    ("gigahertz", "expected"),
    [((9, 9.5, 14), [9, 9.5, 14]), ((14, 9, 9, 11.5), [9, 11.5, 14]), ((12, 12), [12])],
)
def test_the_script_solves_at_the_listed_frequencies(gigahertz, expected):
    hfss = Built(aedt_text(array(), adl.Sweep([1e9 * x for x in gigahertz]))).hfss
    solved = {float(hfss.create_setup.call_args.kwargs["Frequency"].removesuffix("GHz"))}
    for call in hfss.create_single_point_sweep.call_args_list:
        solved.update(call.args[2])
    for call in hfss.create_linear_count_sweep.call_args_list:
        solved.update(np.linspace(*call.args[2:]))
    assert sorted(solved) == expected


def test_each_run_builds_a_new_design_with_short_names():
    sheet = adl.Patches(0.1 * MM, per_cell=9, name="long " * 40)
    lossy = adl.Patches(0.1 * MM, per_cell=9, conductivity=58e6)
    text = aedt_text(array([adl.Dielectric(MM), sheet, adl.Dielectric(MM), lossy]), SWEEP)
    first, second = Built(text), Built(text)
    assert first.opening.kwargs["design"] != second.opening.kwargs["design"]
    kinds = ("assign_", "lumped_port", "create_floquet_port")
    names = [x.kwargs["name"] for x in first.hfss.method_calls if x[0].startswith(kinds)]
    assert len(set(names)) == len(names) == 8
    assert max(map(len, [*names, *first.variables])) <= 60


@pytest.mark.parametrize(
    ("gigahertz", "degrees", "modes"),
    # In a cell of 9 mm the first orders set in at 33.3 GHz / (1 + sin θ), and (1, 1) at 47.1 GHz.
    [(33, [0], 2), (34, [0], 10), (48, [0], 18), (17, [60], 2), (18, [60], 4), (18, [0, 60], 4)],
)
def test_the_floquet_ports_hold_every_propagating_mode(gigahertz, degrees, modes):
    sweep = adl.Sweep((1e9, gigahertz * 1e9), np.radians(degrees))
    ports = Built(aedt_text(array(below=[]), sweep)).hfss.create_floquet_port.call_args_list
    assert [port.kwargs["modes"] for port in ports] == [modes, modes]


def test_a_cell_of_countless_modes_is_refused():
    with pytest.raises(adl.DesignError, match="wavelengths wide"):
        aedt_text(array(), adl.Sweep((1e15,)))
