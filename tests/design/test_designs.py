import jax
import numpy as np
import pytest

import adljax as adl
from adljax import DesignError, Dielectric, Ground, Patches, Slab, Stack

ANTENNA = {"period": 9e-3, "slot_width": 1e-3, "feed_gap": 2e-3}


def array(**options):
    return adl.Design(adl.ConnectedSlots(**ANTENNA), **options)


def test_every_leaf_is_a_float64_array_with_one_name():
    design = adl.load("bonded-array")
    leaves = jax.tree.leaves(design)
    assert all(isinstance(x, jax.Array) and x.dtype == np.float64 for x in leaves)
    assert sorted(map(id, adl.parameters(design).values())) == sorted(map(id, leaves))
    assert {"slab1.gap", "slab1.laminate.thickness", "antenna.slot_width"} <= adl.parameters(
        design
    ).keys()


def test_integers_and_float32_become_float64():
    layer = Dielectric(np.float32(0.5), 4)
    assert (layer.thickness.dtype, layer.eps_r.dtype) == (np.float64, np.float64)


def test_repeats_are_written_out_with_their_stagger():
    slab = Slab(
        [Dielectric(1e-3, material="ro 5880"), Patches(2e-4, per_cell=3, shift=0.1)], 3, 0.5
    )
    design = array(above=[slab], below=[Dielectric(2e-3), Ground()])
    shape = adl.geometry(design)
    assert [x["shift"] for x in shape["above"][1::2]] == [0.1, 0.6, 0.1]
    assert shape["above"][0] == {
        "type": "dielectric",
        "thickness_m": 1e-3,
        "eps_r": 2.2,
        "tan_delta": 0.0,
        "name": "above[0]",
        "material": "RO5880",
    }
    assert shape["above"][1]["period_m"] == pytest.approx(3e-3)
    assert shape["below"][-1] == {
        "type": "ground",
        "metal_thickness_m": 0.0,
        "name": "below[1]",
        "material": None,
    }
    assert adl.height(design) == pytest.approx(3e-3)


def test_a_shared_parameter_moves_all_its_uses():
    stack = Stack([Patches(1e-4, "$d"), Dielectric(1e-3), Patches(2e-4, "$d")], shared={"d": 2e-3})
    layers = adl.geometry(adl.with_parameters(stack, {"d": 3e-3}))["layers"]
    assert [layers[0]["period_m"], layers[2]["period_m"]] == [3e-3, 3e-3]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Stack([Patches(3e-3, 2e-3, name="top")]), "top.gap = 3 mm does not fit"),
        (lambda: Stack([Dielectric(-1e-3)]), r"layers\[0\].thickness = -1 mm"),
        (lambda: Stack([Dielectric(1e-3, 2, -0.1)]), "tan_delta = -0.1"),
        (lambda: Stack([Dielectric(np.nan)]), "not finite"),
        (lambda: Stack([Ground(), Dielectric(1e-3)]), "a ground ends its stack"),
        (lambda: Stack([Patches(1e-4, per_cell=5)]), "per_cell needs an array's cell"),
        (lambda: Stack([Patches(1e-4, "$e")], shared={"d": 1e-3}), "names no shared parameter"),
        (lambda: Stack([Dielectric(1e-3, name="a"), Dielectric(1e-3, name="a")]), "Two parameters"),
        (lambda: Stack([Slab([Dielectric(1e-3), Patches(1e-4, 1e-3)], 1000)] * 2), "The limits"),
        (lambda: array(above=[Patches(1e-4, 1e-3)]), "touches the slot plane"),
        (lambda: array(above=[Dielectric(1e-3), Ground()]), "would block the beam"),
        (lambda: Dielectric(1e-3, material="duriod 5880"), "Did you mean 'duroid 5880'"),
        (lambda: Dielectric([1e-3, 2e-3]), "use jax.vmap"),
        (lambda: adl.with_parameters(array(), {"antenna.feed_gap": 0.01}), "feed_gap = 10 mm"),
        (lambda: adl.with_parameters(array(), {"antenna.slot_with": 1e-3}), "'antenna.slot_width'"),
        (lambda: adl.Goal((14e9, 7e9)), "the lower first"),
        (lambda: adl.Goal((7e9, 14e9), 50), "Python takes radians"),
        (lambda: adl.active_impedance(array(), 1e9, 50.0), "Python takes radians"),
        (lambda: adl.active_impedance(array(), -1.0), "frequency = -1 Hz"),
        (lambda: adl.active_impedance(Stack([]), 1e9), "needs an array"),
        (lambda: adl.active_impedance(array(), 1e9, model="clasic"), "'classic'"),
    ],
)
def test_bad_input_names_the_field(make, message):
    with pytest.raises(DesignError, match=message):
        make()
