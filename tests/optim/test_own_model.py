"""A user's sheet model through the optimiser, on a problem with an answer in closed form."""

import json
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import adljax as adl
import optim

pytestmark = [
    pytest.mark.filterwarnings("ignore::adljax.RangeWarning"),
    pytest.mark.xdist_group("own model"),
]

FREQUENCY, PERIOD = 10e9, 4e-3
K0 = 2 * np.pi * FREQUENCY / 299792458.0
SPACING = 1.1 / K0
DESIGN = adl.Stack(
    [
        adl.Patches("$gap", PERIOD),
        adl.Dielectric(SPACING),
        adl.Patches("$gap", PERIOD),
    ],
    shared={"gap": 0.2e-3},
)
BOUNDS, GOAL = {"gap": (0.05e-3, 1e-3)}, adl.Goal((FREQUENCY, FREQUENCY), vswr=1.01)


class Grid(adl.SheetModel):
    """Lone sheets with C = ε0 `scale` d ln csc(πw / 2d)."""

    name: ClassVar[str] = "grid"
    scale: jax.Array

    def loads(self, layout, on_metal):
        angle = jnp.pi * layout.gap / (2 * layout.period)
        capacitance = -self.scale * layout.period * jnp.log(jnp.sin(angle))
        none = jnp.zeros(layout.sheets - 1)
        return adl.SheetLoads(capacitance + 0j, capacitance / 2, none + 0j, none)


def optimised(scale):
    return optim.optimize(DESIGN, BOUNDS, GOAL, starts=1, model=Grid(np.array(scale)))


@pytest.mark.long
@pytest.mark.parametrize("scale", [0.5, 0.9])
def test_the_optimum_is_that_of_the_model(scale):
    result = optimised(scale)
    # Two equal susceptances b, a line of angle θ apart, reflect nothing if b = 2 cot θ.
    matched = 2 / np.tan(K0 * SPACING)
    gap = 2 * PERIOD / np.pi * np.arcsin(np.exp(-matched / (K0 * scale * PERIOD)))
    assert result.values["gap"] == pytest.approx(gap, rel=5e-3)
    assert result.status == "met"

    b = -K0 * scale * PERIOD * np.log(np.sin(np.pi * 0.2e-3 / (2 * PERIOD)))
    ratio = abs(b * (2 * np.cos(K0 * SPACING) - b * np.sin(K0 * SPACING))) / 2  # |S11 / S21|
    assert result.before.vswr == pytest.approx((np.hypot(1, ratio) + ratio) ** 2, rel=1e-9)


def test_a_saved_result_names_the_model(tmp_path):
    result = optimised(0.5)
    optim.save_result(result, tmp_path)
    record = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert (record["model"], record["worst_vswr_from"]) == ("grid", "grid")
    assert optim.load_result(tmp_path).values == result.values
