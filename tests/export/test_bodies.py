"""The cell in 3-D: STEP, read back; and the script for HFSS, run against PyAEDT's signatures."""

import ast
import json
import math
import re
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
        with mock.patch("ansys.aedt.core.Hfss", return_value=self.hfss):
            exec(text, {})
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
