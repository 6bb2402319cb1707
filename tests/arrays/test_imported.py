"""Imported arrays: the cascade against whole designs and scikit-rf, their files and range."""

import dataclasses
import shutil

import jax
import numpy as np
import pytest
import skrf

import adljax as adl
import optim
from adljax import export
from adljax.io.imported import cell_text
from adljax.io.text import examples
from experiments.studies import dipole_array
from tests.boards import ON_A_PAD, board, lossless
from tests.cli.test_commands import run
from tests.gradients import assert_gradient_matches

pytestmark = pytest.mark.xdist_group("imported")

MM = 1e-3
DIPOLES = adl.read("dipole-array")
FREQUENCY = np.linspace(8e9, 12e9, 17)
THETA, PHI = np.radians([[0, 50, 50, 50], [0, 0, 45, 90]])
DISTANT = (adl.Dielectric(12 * MM), adl.Patches(0.3 * MM, 2.25 * MM), adl.Dielectric(2 * MM, 2.2))


def slots(above=(), **more):
    antenna = adl.ConnectedSlots(period=9 * MM, slot_width=1.5 * MM, feed_gap=2 * MM, **more)
    below = [adl.Dielectric(4 * MM, 1.2), adl.Ground()]
    return adl.Design(antenna, above=above, below=below, feed=adl.Feed(120.0, 1e-12))


OURS = {
    "bare": slots,
    "walls": lambda: slots(walls=True),
    "dual": lambda: slots([adl.Dielectric(MM), adl.Patches(0.3 * MM, 2.25 * MM)], dual=True),
    "drawn feed": lambda: lossless(board(ON_A_PAD)),
}


@pytest.mark.filterwarnings("ignore::adljax.RangeWarning")
@pytest.mark.parametrize(
    "name", ["bare", *(pytest.param(x, marks=pytest.mark.long) for x in list(OURS)[1:])]
)
def test_an_exported_array_under_distant_sheets_is_the_whole_design(tmp_path, name):
    design = OURS[name]()
    export.write_floquet(tmp_path, design, adl.Sweep(FREQUENCY, THETA, PHI))
    imported = adl.load(tmp_path / "design.toml")
    for cell in imported.antenna.cells:
        np.testing.assert_allclose(cell.s @ cell.s.conj().mT - np.eye(2 + cell.feeds), 0, atol=2e-3)

    between = FREQUENCY[1::4] + 0.11e9
    whole, cascaded = (
        adl.array_response(dataclasses.replace(x, above=x.above + DISTANT), between, THETA, PHI)
        for x in (design, imported)
    )
    gammas = [
        adl.reflection_coefficient(x.impedance, design.feed.impedance) for x in (whole, cascaded)
    ]
    np.testing.assert_allclose(*gammas, atol=0.01)
    np.testing.assert_allclose(whole.efficiency, cascaded.efficiency, atol=0.01)
    np.testing.assert_allclose(whole.cross_pol_db[:, 2], cascaded.cross_pol_db[:, 2], atol=0.1)


@pytest.mark.parametrize("model", ["variational", "fullwave"])
def test_the_cascade_is_that_of_scikit_rf(model):
    design = adl.with_parameters(DIPOLES.design, {"sheet1.gap_x": 0.2 * MM, "sheet2.gap_y": 2 * MM})
    (cell,) = (x for x in design.antenna.cells if x.file.endswith("theta60_phi45.s3p"))
    frequency, direction = cell.frequency[4:7], (cell.theta, cell.phi)
    layers = [x.written_out(design.antenna.cell)[0][1] for x in design.above]
    stack = adl.jones_matrices(adl.Stack(layers), frequency, *direction, model=model)
    assert abs(stack.reflection[:, 0, 1]).min() > 0.02

    axis = skrf.Frequency.from_f(frequency, unit="Hz")
    array, load = (skrf.Network(frequency=axis, s=np.array(s)) for s in (cell.s[4:7], stack[0]))
    expected = skrf.network.connect(array, 1, load, 0, num=2).s[:, 0, 0]
    impedance = adl.active_impedance(design, frequency, *direction, model=model)
    np.testing.assert_allclose(adl.reflection_coefficient(impedance, cell.impedance), expected)


def test_the_bundled_files_are_those_of_the_dipoles_and_keep_energy():
    for made, cell in zip(
        dipole_array.cells()[::4], DIPOLES.design.antenna.cells[::4], strict=True
    ):
        np.testing.assert_allclose(cell.s, made.s, atol=2e-8)
        np.testing.assert_allclose(cell.s @ cell.s.conj().mT - np.eye(3), 0, atol=1e-7)


def test_frequencies_are_interpolated_and_an_element_along_x_is_co_polar():
    bare, frequency, direction = adl.Design(DIPOLES.design.antenna), 9.93e9, np.radians([60, 90])
    response = adl.array_response(bare, frequency, *direction)
    inductor = -1j * dipole_array.active_impedance(10e9, 0, 0).imag * frequency / 10e9
    exact = dipole_array.active_impedance(frequency, *direction) + inductor
    assert response.impedance == pytest.approx(exact, rel=1e-4)
    assert response.efficiency == pytest.approx(1 - abs((exact - 113) / (exact + 113)) ** 2, 1e-4)
    assert response.cross_pol_db < -100


@pytest.mark.long
def test_gradients_match_differences():
    def figure(design):
        response = adl.array_response(design, 9.9e9, np.radians(60), np.radians(45))
        return response.efficiency + response.impedance.imag / 100

    design = dataclasses.replace(DIPOLES.design, above=DIPOLES.design.above[:4])
    design = adl.with_parameters(design, {"sheet1.gap_x": 0.3 * MM})
    assert_gradient_matches(jax.jit(figure), jax.grad(figure)(design), design, ["sheet1.shift"])


def test_nothing_is_extrapolated():
    with pytest.raises(adl.DesignError, match=r"11.1 GHz is outside the band .* 9 GHz to 11 GHz"):
        adl.array_response(DIPOLES.design, 11.1e9)
    with pytest.raises(adl.DesignError, match=r"\(20°, 0°\): the antenna has no file"):
        optim.analyze(DIPOLES.design, adl.Sweep([1e10], [np.radians(20)]))
    with pytest.raises(adl.DesignError, match=r"goal.band: 8 GHz is outside"):
        optim.worst_case(DIPOLES.design, adl.Goal((8e9, 10e9)))
    bare = adl.Design(DIPOLES.design.antenna)
    assert np.isnan(jax.jit(lambda f: adl.active_impedance(bare, f))(11.1e9))


def warnings_of(design, frequency=1e10):
    return " ".join(optim.analyze(design, adl.Sweep([frequency], [np.radians(60)]))["warnings"])


def test_it_warns_of_what_the_files_leave_out_and_of_gain():
    design, cells = DIPOLES.design, DIPOLES.design.antenna.cells
    assert warnings_of(design) == ""
    assert "Near sheet: sheet1" in warnings_of(
        adl.with_parameters(design, {"spacer1.thickness": MM})
    )
    assert "Grating lobe" in warnings_of(adl.Design(adl.Imported(cells, period=17 * MM)))
    louder = [adl.ScanCell(x.frequency, 1.05 * x.s, x.theta, x.phi) for x in cells]
    assert "Not passive" in warnings_of(adl.Design(adl.Imported(louder, period=12 * MM)))


def own_files(folder, second=None, order=(0, 1, 2), ports="feed = 1, te = 2, tm = 3", more=""):
    """A user's design of two files. `second` changes the text of one."""
    folder.mkdir(exist_ok=True)
    for name, cell in zip("ab", DIPOLES.design.antenna.cells[::8], strict=True):
        s = cell.s[:, order][:, :, order]
        text = cell_text(adl.ScanCell(cell.frequency, s, impedance=cell.impedance))
        (folder / f"{name}.s3p").write_text(second(text) if second and name == "b" else text)
    (folder / "mine.toml").write_text(f"""# my array
[antenna]
type = "imported"
period = "12 mm"
ports = {{ {ports} }}
cells = [
  {{ file = "a.s3p", theta = "0 deg", phi = "0 deg" }},
  {{ file = "b.s3p", theta = "60 deg", phi = "45 deg" }},
]
{more}""")
    return folder / "mine.toml"


def test_ports_may_come_in_any_order_and_a_goal_covers_every_file(tmp_path):
    goal = '[goal]\nband = ["9 GHz", "11 GHz"]'
    file = adl.read(own_files(tmp_path, None, (2, 0, 1), "feed = 2, te = 3, tm = 1", goal))
    assert file.design.antenna.cells == DIPOLES.design.antenna.cells[::8]
    assert file.design.feed.impedance == 113 and file.goal.scan == pytest.approx(np.pi / 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"second": lambda x: x.replace("R 113.0", "R 50")}, "b.s3p and a.s3p .* their ports"),
        ({"second": lambda x: x.replace("\n11000", "\n11100")}, "b.s3p and a.s3p .* their bands"),
        ({"second": lambda x: x[:-40]}, r"cells\[1\]: .*b.s3p is no valid"),
        ({"ports": "feed = 1, te = 2, tm = 4"}, "a.s3p: ports = .* from 1 to 3"),
        ({"ports": "feed = 1, te = 2, tm = 2"}, "antenna.ports = .* its own number"),
        ({"more": '[[below]]\nthickness = "1 mm"'}, "below: an imported array"),
    ],
)
def test_wrong_files_are_refused_by_name(tmp_path, change, message):
    with pytest.raises(adl.DesignError, match=message):
        adl.read(own_files(tmp_path, **change))


def test_a_saved_design_takes_its_data_along_only_if_it_must(tmp_path):
    file = adl.read(own_files(tmp_path / "here", None, (2, 0, 1), "feed = 2, te = 3, tm = 1"))
    adl.save(tmp_path / "here" / "copy.toml", file.design, like=file)
    assert len(list((tmp_path / "here").iterdir())) == 4
    adl.save(tmp_path / "there" / "copy.toml", file.design, like=file)
    adl.save(tmp_path / "there" / "new.toml", file.design)
    shutil.rmtree(tmp_path / "here")
    for name in ("copy", "new"):
        assert adl.load(tmp_path / "there" / f"{name}.toml").antenna == file.design.antenna
    assert "# my array" in (tmp_path / "there" / "copy.toml").read_text()


@pytest.mark.long
def test_layers_halve_the_power_that_the_dipoles_reflect(tmp_path):
    shutil.copytree(dipole_array.FOLDER, tmp_path / "in" / "files")
    design = tmp_path / "in" / "mine.toml"
    design.write_text(examples()["dipole-array"].replace("dipole-array/", "files/"), "utf-8")
    assert run("optimize", design, "--verify", "--jobs", 1, "--out", tmp_path / "out")[0] == 0
    shutil.rmtree(tmp_path / "in")

    saved = tmp_path / "out" / "design.toml"
    assert run("tolerance", saved, "--samples", 16)[0] == 0
    assert "CuClad" in run("bond", saved)[1]
    assert run("export", saved, "--dxf", tmp_path / "sheets.dxf")[0] == 0
    assert "judged only at the directions" in (saved.parent / "report.html").read_text("utf-8")
    shutil.rmtree(saved.parent / "design-cells")
    result = optim.load_result(saved.parent)
    assert result.design.antenna == DIPOLES.design.antenna

    bare = optim.worst_case(adl.Design(result.design.antenna), result.goal)
    before, after = (((x.vswr - 1) / (x.vswr + 1)) ** 2 for x in (bare, result.fullwave.worst))
    assert after < before / 2 and result.goal.scan >= np.radians(60) - 1e-12
    sweep = adl.Sweep(result.goal.frequencies(201), *np.radians(dipole_array.DIRECTIONS).T)
    assert result.worst.vswr == pytest.approx(
        optim.analyze(result.design, sweep)["worst_vswr"], 1e-3
    )
