"""A design that cannot exist, or a result that gains power, never passes for a good one."""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from typer.testing import CliRunner

import adljax as adl
import optim
from adljax.io.text import examples
from adljax.validity.failed_results import passivity_findings
from optim.cli import app

BAND = np.linspace(7e9, 14e9, 15)
PAIR = adl.Stack([adl.Patches(2e-4, 2e-3, name="sheet"), adl.Dielectric(1e-3, 2.2, name="core")])


def test_a_failed_point_survives_the_max_of_a_large_batch():
    impedance = np.full((256, 15, 3), 70.0 + 0j)
    impedance[0], impedance[1, 7, 1] = np.nan, np.nan
    for figure in (adl.vswr, adl.reflection_coefficient):
        worst = jax.jit(jax.vmap(lambda z, f=figure: abs(f(z, 50.0)).max()))(impedance)
        assert np.isposinf(worst[:2]).all() and np.isfinite(worst[2:]).all()


@pytest.mark.long
def test_an_impossible_array_cannot_pass():
    array = adl.load("table-7-2")

    def worst(gap):
        response = adl.array_response(adl.with_parameters(array, {"slab2.gap": gap}), BAND)
        return adl.vswr(response.impedance, 70.0).max(), response.efficiency.min()

    vswr, efficiency = jax.jit(jax.vmap(worst))(np.r_[-1e-5, 5e-3, np.full(254, 0.2e-3)])
    assert np.isposinf(vswr[:2]).all() and not efficiency[:2].any()
    assert (vswr[2:] < 3).all() and (efficiency[2:] > 0.7).all()


@jax.jit
def highest_reflection(values):
    return jnp.abs(adl.scattering(adl.with_parameters(PAIR, values), BAND).reflection.te).max()


@pytest.mark.parametrize(
    ("name", "value", "can_exist"),
    [
        ("sheet.gap", 0.0, False),
        ("sheet.gap", 2.1e-3, False),
        ("sheet.gap", np.nan, False),
        ("core.thickness", -1e-4, False),
        ("core.eps_r", 0.5, False),
        ("core.tan_delta", -0.01, False),
        ("core.thickness", 0.0, True),
        ("core.eps_r", 1 - 1e-4, True),  # as a finite difference has it
        ("core.tan_delta", -1e-4, True),
    ],
)
def test_an_impossible_stack_reflects_without_limit(name, value, can_exist):
    highest = highest_reflection(adl.parameters(PAIR) | {name: jnp.array(value, float)})
    assert highest < 1 if can_exist else np.isposinf(highest)


@pytest.mark.parametrize(
    ("reflection", "figures", "words"),
    [
        (1.0, {"efficiency": 0.0}, None),
        (0.6, {"transmission": 0.8}, None),
        (np.nan, {}, None),
        (1.01, {}, "at 9 GHz |Γ| is 1.01"),
        (0.7, {"efficiency": 0.9}, "139% of the incident power"),
        (0.0, {"transmission": 1.1}, "121% of the incident power"),
    ],
)
def test_power_that_is_gained_is_found(reflection, figures, words):
    found = passivity_findings(np.array([[9e9]]), np.full((1, 1, 1), reflection), figures)
    assert [words in str(x) for x in found] == ([True] if words else [])


@pytest.mark.long
def test_every_way_of_asking_tells_of_a_result_that_is_not_physical(tmp_path):
    core = 'thickness = "3.175 mm"\nmaterial = "duroid 5880"'
    path = tmp_path / "dense.toml"
    path.write_text(
        examples()["octave-board"].replace(core, 'thickness = "3.175 mm"\neps_r = 30'), "utf-8"
    )
    record = json.loads(CliRunner().invoke(app, ["analyze", str(path), "--json"]).stdout)
    assert record["warnings"][0].startswith("Not physical")

    file = adl.read(path)
    points = np.array(file.sweep.frequency), np.array(file.sweep.theta), np.array(file.sweep.phi)
    with pytest.warns(adl.RangeWarning) as told:
        adl.active_impedance(file.design, *points)
        optim.worst_case(file.design, file.goal)
    assert [x.message.finding.code for x in told].count("not-physical") == 2


def test_a_core_that_carries_a_second_wave_is_told_of_even_where_no_power_is_gained():
    design = adl.with_parameters(adl.load("octave-board"), {"core.eps_r": 100.0})
    assert any("is not physical" in x for x in adl.range_warnings(design, 14.5e9))


@pytest.mark.xdist_group("stack")
def test_the_analysis_of_a_stack_with_a_goal_gives_its_vswr():
    record = json.loads(CliRunner().invoke(app, ["analyze", "matching-layer", "--json"]).stdout)
    size = np.linalg.norm([record["reflection"][x] for x in ("te", "tm")], axis=-1).max(axis=0)
    np.testing.assert_allclose(record["vswr"], (1 + size) / (1 - size))
    assert record["worst_vswr"] == np.max(record["vswr"])
    header, *_, last = CliRunner().invoke(app, ["analyze", "matching-layer"]).stdout.splitlines()
    assert "VSWR" in header
    assert last == f"Worst VSWR of the sweep (variational): {record['worst_vswr']:.3f}"
