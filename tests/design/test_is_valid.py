"""`is_valid` under a trace agrees with the errors that are raised outside one."""

import jax
import numpy as np
import pytest

import adljax as adl

SLAB = adl.Slab([adl.Dielectric(), adl.Dielectric(4e-5, name="glue")], 3, height=1e-3, name="slab")
TRACK = adl.Microstrip(1e-3, 2e-3, 1e-4, 2.2, name="track")
SMALL = adl.Design(
    adl.ConnectedSlots(period=9e-3, slot_width=1e-3, feed_gap=2e-3),
    above=[adl.Dielectric(1e-3, name="spacer"), adl.Patches(2e-4, per_cell=4, name="sheet"), SLAB],
    feed=adl.Feed(50.0, network=[TRACK]),
)


def fault(design, values):
    try:
        adl.with_parameters(design, values)
    except adl.DesignError as error:
        return str(error)
    return ""


def in_a_batch(design, batch):
    return jax.vmap(lambda values: adl.is_valid(adl.with_parameters(design, values)))(batch)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("sheet.gap", [-1e-4, 0.0, 2e-4, 2.25e-3, 3e-3, np.nan]),
        ("sheet.period", [1e-4, 2e-3]),
        ("spacer.thickness", [-1e-9, 0.0, 1e-9, np.inf]),
        ("spacer.eps_r", [0.9999, 1.0]),
        ("slab.height", [1e-4, 2e-4]),
        ("antenna.feed_gap", [9e-3, 9.001e-3]),
        ("feed.track.thickness", [0.0, 1e-4]),
    ],
)
def test_each_limit_is_as_strict_as_outside_a_trace(name, values):
    expected = [not fault(SMALL, {name: value}) for value in values]
    assert len(set(expected)) == 2
    found = jax.jit(in_a_batch)(SMALL, {name: np.array(values)})
    assert (found.dtype, found.tolist()) == (bool, expected)


@pytest.mark.parametrize(
    "name", ["octave-board", pytest.param("kuka-board", marks=pytest.mark.long)]
)
def test_random_boards_with_colliding_vias(name):
    file, random = adl.read(name), np.random.default_rng(0)
    values = adl.parameters(file.design)
    names = [x for x in file.bounds if x.startswith(("antenna", "feed"))]
    batch = {x: float(values[x]) * random.lognormal(0, 0.25, 40) for x in names}
    faults = [fault(file.design, {x: batch[x][row] for x in names}) for row in range(40)]
    assert "" in faults
    assert any(x.startswith("Collision") for x in faults)
    assert in_a_batch(file.design, batch).tolist() == [not x for x in faults]


def test_a_design_that_an_optimiser_has_moved_is_judged_outside_a_trace():
    assert adl.is_valid(SMALL)
    assert not adl.is_valid(jax.tree.map(lambda x: -x, SMALL))
    with pytest.raises(adl.DesignError, match=r"jax\.vmap"):
        adl.is_valid(jax.tree.map(lambda x: x * np.ones(2), SMALL))
