"""Touchstone and CSV files, read back by scikit-rf and by the csv module."""

import csv
import dataclasses
import math

import numpy as np
import pytest
import skrf
import typer
from typer.testing import CliRunner

import adljax as adl
from adljax import export
from adljax.circuits.matching import renormalized
from adljax.design.resolved import flatten, resolve
from adljax.solvers.interface import Work
from adljax.solvers.table import solver_for
from optim.cli.export import export as command

MM, ETA = 1e-3, 376.730313668
# Unsorted, and with one frequency twice.
FREQUENCY = (12e9, 8e9, 10e9, 8e9)
RISING = [1, 2, 0]
SWEEP = adl.Sweep(FREQUENCY, (0.0, math.radians(60)))
ARRAY = """
[antenna]
type = "connected-slots"
period = "9 mm"
slot_width = "0.7 mm"
feed_gap = "2 mm"
[feed]
impedance = "170 ohm"
[[above]]
name = "=HFSS\\n! Port Impedance 1 0\\n# MHz Z MA R 1"
thickness = "1 mm"
eps_r = 2.2
[sweep]
frequencies = ["12 GHz", "8 GHz", "10 GHz", "8 GHz"]
directions = [["0 deg", "0 deg"], ["22.5 deg", "90 deg"]]
"""


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, [str(x) for x in arguments], catch_exceptions=False)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("grounded", [False, True])
def test_a_stack_matches_lines_cascaded_by_scikit_rf(grounded, tmp_path):
    media = [(2 * MM, 4.0, 0.02), (3 * MM, 2.0, 0.0)]
    stack = adl.Stack([*(adl.Dielectric(*x) for x in media), *[adl.Ground()] * grounded])
    paths = export.write_touchstone(tmp_path / "wall", stack, SWEEP)
    assert len(paths) == 4
    band = skrf.Frequency.from_f([8e9, 10e9, 12e9], unit="Hz")
    for degrees, name in [(0, "te"), (0, "tm"), (60, "te"), (60, "tm")]:
        network = skrf.Network(tmp_path / f"wall_theta{degrees}_{name}.s{2 - grounded}p")
        sine = math.sin(math.radians(degrees))

        def line(eps, name=name, sine=sine):
            kz = np.sqrt(eps - sine**2 + 0j)
            return kz, ETA / kz if name == "te" else ETA * kz / eps

        chain = np.eye(2)
        for thickness, eps_r, loss in media:
            kz, z = line(eps_r * (1 - 1j * loss))
            x = 2 * np.pi * band.f / 299792458 * kz * thickness
            matrix = [[np.cos(x), 1j * z * np.sin(x)], [1j * np.sin(x) / z, np.cos(x)]]
            chain = chain @ np.moveaxis(matrix, -1, 0)
        assert network.frequency == band
        np.testing.assert_allclose(network.z0, line(1.0)[1], rtol=1e-12)
        # The file holds every digit, so only rounding is left.
        if grounded:
            np.testing.assert_allclose(network.z[:, 0, 0], chain[:, 0, 1] / chain[:, 1, 1], 1e-9)
        else:
            np.testing.assert_allclose(network.a, chain, rtol=1e-9)


@pytest.mark.parametrize("repeat", [2, 3])
def test_a_turned_stack_has_its_layers_in_reverse(repeat):
    layers = [adl.Patches(0.2 * MM, "$d", 0.125), adl.Dielectric(MM, 2.0)]
    stack = adl.Stack(
        [adl.Patches(0.3 * MM, "$d"), adl.Dielectric(MM), adl.Slab(layers, repeat, 0.25)],
        shared={"d": 2 * MM},
    )
    written_out = [placed.layer for placed in resolve(stack).sides["layers"]]
    from_behind = adl.Stack(written_out[::-1])
    turned, expected = flatten(stack).above.turned(), flatten(from_behind).above
    solver, point = solver_for(stack), np.reshape([30e9, 0.6, 0.0], (3, 1, 1))
    found, wanted = (
        solver.sweep(dataclasses.replace(flatten(stack), sides=(x,)), *point, Work()).reflection
        for x in (turned, expected)
    )
    np.testing.assert_allclose(found, wanted, atol=1e-12)
    np.testing.assert_array_equal(turned.shift, expected.shift)
    np.testing.assert_array_equal(turned.gap, expected.gap)


def test_renormalising_agrees_with_scikit_rf():
    rng = np.random.default_rng(0)
    s, new = rng.normal(size=(3, 2, 4)).view(complex) / 3, rng.uniform(20, 600, (3, 2))
    expected = skrf.network.renormalize_s(s, ETA, new)
    np.testing.assert_allclose(renormalized(s, ETA, new), expected, atol=1e-9)


@pytest.mark.long
def test_the_command_writes_an_array_for_every_tool(tmp_path):
    source = tmp_path / "HFSS ! array.toml"
    source.write_text(ARRAY)
    names = {"touchstone": "a.s1p", "csv": "a.csv", "stackup": "b.csv", "dxf": "a.dxf"}
    names |= {"gerber": "gerber", "gds": "a.gds"}
    options = [x for key, name in names.items() for x in (f"--{key}", tmp_path / name)]
    result = run(source, *options, "--cells", 2, 3)
    assert result.stdout.count("Wrote") == 9

    file = adl.read(source)
    ours = adl.array_response(file.design, *map(np.array, vars(file.sweep).values()))
    for column, label in enumerate(["theta0_phi0", "theta22.5_phi90"]):
        path = tmp_path / f"a_{label}.s1p"
        network = skrf.Network(path)
        assert "hfss" not in path.read_text().lower() and np.all(network.z0 == 170)
        np.testing.assert_allclose(network.z[:, 0, 0], np.array(ours[0])[RISING, column], 1e-9)
    table = rows(tmp_path / "a.csv")
    assert [(float(x["frequency_hz"]), float(x["phi_deg"])) for x in table] == [
        (f, phi) for f in FREQUENCY for phi in (0, 90)
    ]
    impedance = [complex(float(x["impedance_ohm_re"]), float(x["impedance_ohm_im"])) for x in table]
    np.testing.assert_allclose(impedance, np.ravel(ours.impedance), rtol=1e-12)
    np.testing.assert_allclose([float(x["efficiency"]) for x in table], np.ravel(ours.efficiency))

    (tmp_path / "a.gds").unlink()
    with pytest.raises(adl.DesignError, match="exists already"):
        run(source, *options)
    assert not (tmp_path / "a.gds").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Nothing to export"),
        (["--csv", "a", "--stackup", "a"], "named twice"),
        (["--touchstone", "a.s2p"], r"End it in \.s1p"),
        (["--csv", "a", "--cells", 2, 2], "shape the artwork"),
        (["--stackup", "a", "--model", "clasic"], "classic"),
    ],
)
def test_the_command_refuses_bad_options(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(adl.DesignError, match=message):
        run("table-7-1", *arguments)
    assert not list(tmp_path.iterdir())


def test_one_network_takes_the_name_given(tmp_path):
    def names(design, theta, name):
        sweep = adl.Sweep((1e9,), theta)
        flat, solver = flatten(design), solver_for(design)
        plan = export.networks.touchstone_plan(tmp_path / name, flat, sweep, solver)
        return [path.name for path in plan]

    stack = adl.load("matching-layer")
    assert names(adl.load("table-7-1"), (0.5, 0.5), "a.b.S1P") == ["a.b.S1P"]
    assert names(adl.load("xband-bare"), (0.0, 0.5), "a.s1p") == ["a.s1p"]
    assert names(stack, (0.0,), "a.s2p") == ["a.s2p"]
    assert names(stack, (0.5,), "a.s2p") == ["a_te.s2p", "a_tm.s2p"]
    with pytest.raises(adl.DesignError, match="under 90 deg"):
        export.write_touchstone(tmp_path / "a.s2p", stack, adl.Sweep((1e9,), (math.pi / 2,)))


def test_a_stack_s_table_has_each_polarisation(tmp_path):
    values = np.array([[1 + 2j, 3 + 4j]])
    results = {"frequency_hz": [1e9], "theta_deg": [0, 45], "phi_deg": [0, 0], "warnings": ["=1"]}
    export.write_csv(tmp_path / "a.csv", results | {"reflection": {"te": values, "tm": -values}})
    assert {key: float(x) for key, x in rows(tmp_path / "a.csv")[1].items()} == {
        "frequency_hz": 1e9, "theta_deg": 45, "phi_deg": 0, "reflection_te_re": 3,
        "reflection_te_im": 4, "reflection_tm_re": -3, "reflection_tm_im": -4,
    }  # fmt: skip


@pytest.mark.parametrize("name", ["table-7-2", "matching-layer", "xband-antenna"])
def test_the_stack_up_matches_the_geometry_and_the_artwork(name, tmp_path):
    design = adl.load(name)
    export.write_stackup(tmp_path / "a.csv", design)
    table, geometry = rows(tmp_path / "a.csv"), adl.geometry(design)
    layers = geometry.get("layers") or [*geometry["above"][::-1], {"type": "slots"}]
    layers, depth = layers + geometry.get("below", []), 0.0
    for row, layer in zip(table, layers, strict=True):
        assert (row["kind"], float(row["depth_mm"])) == (layer["type"], pytest.approx(depth / MM))
        depth += layer.get("thickness_m", 0.0)
        for key in ("thickness", "period", "gap"):
            assert float(row[f"{key}_mm"] or 0) == pytest.approx(layer.get(f"{key}_m", 0) / MM)
        assert float(row["eps_r"] or 0) == layer.get("eps_r", 0)
    assert [x["artwork"] for x in table if x["artwork"]] == list(export.draw(design).named_layers())
    assert name != "matching-layer" or {"ceramic", "Rohacell"} < {x["material"] for x in table}


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", "\t=1", "a\n=1", "a;=1", '=é",=1'])
def test_a_name_is_no_formula(name, tmp_path):
    export.write_stackup(tmp_path / "a.csv", adl.Stack([adl.Dielectric(MM, name=name)]))
    (row,) = rows(tmp_path / "a.csv")
    assert row["name"].replace("'", "").split() == name.split()
    for cell in row["name"].replace("\n", ";").split(";"):
        assert not cell.strip().startswith(tuple("=+-@"))
