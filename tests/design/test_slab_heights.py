"""A slab that states its height, and the dielectric that takes up the rest."""

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax.io.read import parse
from adljax.io.write import dumps, updated
from optim.tolerances.manufacturing import errors_of

TEXT = """
[[layers]]
name = "slab1"
repeat = 4
height = { value = "3 mm", min = "1.6 mm", max = "9 mm" }  # all four
layers = [
  { material = "Rohacell 31 HF" },
  { name = "glue", thickness = "0.038 mm", material = "CuClad 6250 film" },
  { gap = "0.6 mm", period = "2 mm", metal_thickness = "0.018 mm" },
]

[goal]
band = ["9.5 GHz", "10.5 GHz"]
vswr = 1.2
"""
FILE = parse(TEXT)
FIXED = 4 * (38e-6 + 18e-6)


def written_out(height):
    foam = f'{{ thickness = "{(height - FIXED) / 4:.17g} m", material = "Rohacell 31 HF" }}'
    lines = [x for x in TEXT.splitlines() if not x.startswith("height")]
    return parse("\n".join(lines).replace('{ material = "Rohacell 31 HF" }', foam)).design


def reflection(design):
    return adl.scattering(design, 10e9).reflection.te


def test_it_is_the_slab_with_that_thickness_written_out():
    assert adl.height(FILE.design) == pytest.approx(3e-3, rel=1e-12)
    assert reflection(FILE.design) == pytest.approx(
        complex(reflection(written_out(3e-3))), abs=1e-12
    )
    assert "slab1.thickness" not in adl.parameters(FILE.design)
    alone = adl.find_slab(FILE.design, "slab1")
    assert alone.layers[0].thickness == pytest.approx((3e-3 - FIXED) / 4)
    permittivities = (adl.effective_permittivity(x, 5e9) for x in (alone, FILE.design.layers[0]))
    np.testing.assert_allclose(*permittivities)


def test_a_thicker_bond_takes_from_the_open_layer():
    thicker = adl.with_parameters(FILE.design, {"slab1.glue.thickness": 76e-6})
    assert adl.height(thicker) == pytest.approx(3e-3, rel=1e-12)
    bonded = adl.find_slab(optim.add_bonds(FILE.design), "slab1")
    assert len(bonded.layers) > 3
    assert adl.height(adl.Stack([bonded])) == pytest.approx(3e-3, rel=1e-12)


def test_its_gradient_is_the_finite_difference():
    slope = adl.parameters(jax.grad(lambda x: abs(reflection(x)))(FILE.design))["slab1.height"]
    less, more = (abs(reflection(written_out(3e-3 + step))) for step in (-1e-8, 1e-8))
    assert slope == pytest.approx(float(more - less) / 2e-8, rel=1e-5)


def test_it_is_saved_and_carried_over():
    taller = adl.with_parameters(FILE.design, {"slab1.height": 5e-3})
    assert updated(FILE, taller) == "format = 1\n" + TEXT.replace('"3 mm"', '"5 mm"')
    again = parse(dumps(taller, FILE.bounds))
    assert (adl.parameters(again.design), again.bounds) == (adl.parameters(taller), FILE.bounds)
    carried = optim.carry_over(taller, FILE.design, FILE.bounds).design
    assert adl.parameters(carried)["slab1.height"] == 5e-3


def test_it_has_the_tolerance_of_a_thickness_or_its_own():
    for key in ("thickness", "slab1.height"):
        errors = errors_of(FILE.design, {key: adl.Tolerance(0.1, relative=True)})
        assert errors.on_values[errors.names.index("slab1.height")].max() == pytest.approx(3e-4)


@pytest.mark.parametrize(
    ("stock", "allowed"),
    [
        ({"slab1.height": [2e-3, 7e-3]}, [2e-3, 7e-3]),
        ({"thickness": [0.5e-3, 1.5e-3]}, [FIXED + 2e-3, FIXED + 6e-3]),
        ({"thickness": 0.4e-3}, FIXED + 1.6e-3 * np.arange(1, 6)),
        ({}, FIXED + 4 * 50e-6 * np.arange(1, 44)),  # the shop's foam
    ],
)
def test_it_ends_where_its_open_layer_is_on_stock(stock, allowed):
    result = optim.optimize(FILE.design, FILE.bounds, FILE.goal, stock=stock, starts=1)
    assert np.isclose(result.values["slab1.height"], allowed, rtol=1e-9, atol=0).any()
    if "slab1.height" not in stock:
        assert "not-stock" not in [x.code for x in adl.check(result.design, stock=stock)]
        off = adl.with_parameters(result.design, {"slab1.height": 3.01e-3})
        assert "slab1.height" in [x.parameter for x in adl.check(off, stock=stock)]


def test_the_optimiser_leaves_room_for_the_fixed_layers():
    result = optim.optimize(FILE.design, {"slab1.height": (1e-5, 4e-3)}, loss=adl.height, steps=60)
    assert FIXED < result.values["slab1.height"] < 1.5e-3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"3 mm", min = "1.6 mm"', '"0.2 mm", min = "0.1 mm"', "does not fit in slab1.height"),
        ("{ material", '{ thickness = "1 mm", material', "exactly one dielectric"),
        ('thickness = "0.038 mm", ', "", "Here 2 do"),
        ("height =", "# height =", "thickness is missing"),
        ("[goal]", "[[layers]]\neps_r = 2\n[goal]", r"layers\[1\].thickness is missing"),
    ],
)
def test_what_has_no_one_thickness_is_refused(old, new, message):
    with pytest.raises(adl.DesignError, match=message):
        parse(TEXT.replace(old, new))


def test_a_slab_without_a_height_says_how_to_give_one():
    with pytest.raises(adl.DesignError, match="states no height"):
        adl.with_parameters(written_out(3e-3), {"slab1.height": 2e-3})
