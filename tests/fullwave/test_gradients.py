"""model="fullwave" under jit, grad and vmap, against central differences of the plain solver."""

import jax
import jax.numpy as jnp
import joblib
import numpy as np
import pytest

import adljax
from adljax import ConnectedSlots, Design, Dielectric, Ground, Patches, Stack, Via, fullwave
from adljax.design.parameters import substitute
from adljax.design.resolved import flatten
from adljax.fullwave.array import solve_array
from adljax.fullwave.structure import structure
from adljax.solvers.interface import Needs, Work
from adljax.solvers.table import reference_solver
from adljax.workers import points as workers

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")

MM = 1e-3
POINT = (10e9, 0.7, 0.5)
COPPER = {
    "metal_thickness": 35e-6,
    "conductivity": 5e7,
    "roughness": 1e-6,
    "fill": 2.5,
    "fill_tan_delta": 0.01,
}
SLOTS = {"period": 9 * MM, "slot_width": MM, "feed_gap": 2 * MM}
BACKING = [Dielectric(2 * MM, 2.2), Ground()]


def sheet(gap, shift=0.0, **metal):
    return Patches(gap * MM, per_cell=3, shift=shift, **metal)


STACK = Stack(
    [
        Dielectric(0.5 * MM, 2.2, 0.01),
        Patches(0.3 * MM, "$period", **COPPER),
        Dielectric(0.3 * MM, 3.0),
        Patches(0.5 * MM, "$period", shift=0.3),
        Dielectric(0.4 * MM),
        Dielectric(0.5 * MM),
        Patches(0.5 * MM, "$period", shift=0.5),
    ],
    shared={"period": 3 * MM},
)
NEAR = Design(
    ConnectedSlots(**SLOTS, walls=True, cavity_width=6 * MM),
    above=[Dielectric(0.3 * MM, 2.0), sheet(0.4, 0.2), Dielectric(MM), sheet(0.5)],
    below=BACKING,
    feed=adljax.Feed(70.0, series_capacitance=1e-12),
)
CENTRED = Design(
    ConnectedSlots(**SLOTS, **COPPER),
    above=[Dielectric(0.6 * MM, 2.0), sheet(0.4, 0.5)],
    below=[Dielectric(MM), sheet(0.6), Dielectric(MM), Ground()],
)
DUAL = Design(
    ConnectedSlots(**SLOTS, dual=True, vias=[Via(x=MM, y=2.5 * MM, diameter=0.5 * MM, twin=True)]),
    above=[Dielectric(1.3 * MM, 2.0), sheet(0.4, 0.1)],
    below=[Dielectric(MM, 2.2), Dielectric(MM, 3.0, 0.01), Ground()],
)


def assert_matches_differences(plain, slopes, design, names=None):
    """Each derivative of each result, to 1e-4. One under 1e-3 of the largest is held to that floor.

    They are compared as changes for a relative step; a shift or a loss tangent steps by 0.1.
    """
    values, exact = adljax.parameters(design), adljax.parameters(slopes)
    scales = {x: 0.1 if "shift" in x or "tan_delta" in x else float(values[x]) for x in values}
    largest = np.max([np.abs(exact[name]) * scales[name] for name in values], axis=0)
    for name in names or values:
        step = 1e-5 * scales[name]
        less, more = (plain(substitute(design, {name: values[name] + x})) for x in (-step, step))
        difference = (more - less) / 2e-5
        error = np.abs(exact[name] * scales[name] - difference)
        assert (error <= 1e-4 * np.maximum(np.abs(difference), 1e-3 * largest)).all(), name


def parts(z):
    return jnp.concatenate([jnp.ravel(z).real, jnp.ravel(z).imag])


def jacobian(function, design):
    """Of a complex function, as a design whose leaves hold the derivatives of each result."""
    slopes = jax.jit(jax.jacrev(lambda x: parts(function(x))))(design)
    return jax.tree.map(lambda x: np.array([1, 1j]) @ np.reshape(x, (2, -1)), slopes)


def test_a_stack():
    def traced(stack):
        return jnp.array(jax.tree.leaves(adljax.scattering(stack, *POINT[:2], model="fullwave")))

    def plain(stack):
        return np.ravel(fullwave.scattering(stack, *POINT[:2], estimate_error=False)[:2])

    np.testing.assert_allclose(traced(STACK), plain(STACK), rtol=1e-12)
    assert_matches_differences(plain, jacobian(traced, STACK), STACK)


@pytest.mark.long
@pytest.mark.parametrize(
    ("design", "point"),
    [(NEAR, POINT), (CENTRED, (10e9, 0.0, 0.0)), (DUAL, POINT)],
    ids=["a near sheet", "mirrored classes", "dual with vias"],
)
def test_an_array(design, point):
    """At broadside the cross-polarisation is a null, and has no slope."""
    kept = slice(None, None, 1 if point[1] else 2)

    def traced(design):
        return jnp.array(adljax.array_response(design, *point, model="fullwave")[kept])

    def plain(design):
        return np.array(fullwave.array_response(design, *point, estimate_error=False)[:3][kept])

    assert_matches_differences(plain, jacobian(traced, design), design)


def test_both_ports_of_a_dual_array():
    def traced(design):
        return adljax.dual_response(design, *POINT, model="fullwave").impedance

    bare = Design(ConnectedSlots(**SLOTS, dual=True, walls=True), below=BACKING)
    names = ["antenna.slot_width", "below[0].eps_r"]
    assert_matches_differences(lambda x: np.ravel(traced(x)), jacobian(traced, bare), bare, names)


def test_an_odd_count_of_patches_makes_the_ports_two_channels():
    """Port 2 then lies under the gaps, as port 1 would with the sheet shifted by half a patch."""

    def array(shift, per_cell=3):
        above = [Dielectric(1.5 * MM), Patches(0.4 * MM, per_cell=per_cell, shift=shift)]
        return Design(ConnectedSlots(**SLOTS, dual=True), above=above, below=BACKING)

    assert len(reference_solver(array(0.0, per_cell=4)).ports.channels) == 1
    solver, points = (
        reference_solver(array(0.0)).specialised(Needs(figures=())),
        np.reshape(POINT, (3, 1, 1)),
    )
    first, second = solver.respond(flatten(array(0.0)), *points).reflection[0, 0]
    shifted = solver.sweep(flatten(array(0.5)), *points, Work(estimate_error=False)).reflection
    np.testing.assert_allclose([second, first], shifted[0, 0], atol=2e-4)  # the gauge's share
    assert abs(first - second) > 0.01


@pytest.mark.long
def test_a_board_with_its_drawn_feed():
    """Along a random direction in all its parameters, and in the point."""
    design = adljax.load("octave-board")
    rng, point = np.random.default_rng(0), np.array(POINT)
    change = jax.tree.map(lambda x: x * rng.normal(), (design, list(point)))

    def traced(design, point):
        return adljax.active_impedance(design, *point, model="fullwave")

    def plain(step):
        moved, at = jax.tree.map(lambda x, y: x + step * y, (design, list(point)), change)
        return fullwave.array_response(moved, *at, estimate_error=False).impedance

    value, slope = jax.jit(lambda: jax.jvp(traced, (design, list(point)), change))()
    assert value == pytest.approx(plain(0.0), rel=1e-9)
    assert slope == pytest.approx((plain(1e-6) - plain(-1e-6)) / 2e-6, rel=1e-4)


def test_vmap_runs_over_designs_whose_orders_differ():
    def resistance(spacing):
        design = substitute(CENTRED, {"above[0].thickness": spacing})
        return adljax.active_impedance(design, [9e9, 10e9], 0.5, model="fullwave").real.sum()

    spacings = np.array([0.2, 1.5]) * MM
    orders = {
        fullwave.default_order(substitute(CENTRED, {"above[0].thickness": x})) for x in spacings
    }
    assert len(orders) == 2
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(resistance)))(spacings)
    for spacing, value, slope in zip(spacings, values, slopes, strict=True):
        assert value == pytest.approx(float(resistance(spacing)), rel=1e-10)
        difference = (resistance(spacing + 1e-9) - resistance(spacing - 1e-9)) / 2e-9
        assert slope == pytest.approx(float(difference), rel=1e-4)


@pytest.mark.long
def test_workers_give_the_same_slopes(monkeypatch):
    def slopes():
        def resistance(design):
            return adljax.active_impedance(design, [9e9, 10e9, 11e9], model="fullwave").real.sum()

        return jax.tree.leaves(jax.grad(resistance)(Design(CENTRED.antenna, below=BACKING)))

    with joblib.parallel_config(backend="sequential"):
        serial = slopes()
    monkeypatch.setattr(workers, "START_UP_SECONDS", 0.0)
    monkeypatch.setattr(workers, "_workers_started", False)
    np.testing.assert_allclose(slopes(), serial, rtol=1e-12)
    assert workers._workers_started


def test_the_voltages_in_the_gaps():
    def traced(stack):
        voltages = adljax.gap_voltages(stack, *POINT, model="fullwave")
        return voltages.te[0][0]

    pair = Stack([Patches(0.3 * MM, 3 * MM), Dielectric(MM), Patches(0.5 * MM, 3 * MM, shift=0.3)])
    names = ["layers[0].gap", "layers[1].thickness", "layers[2].shift"]
    assert_matches_differences(lambda x: np.ravel(traced(x)), jacobian(traced, pair), pair, names)


def test_slips_along_x_and_y_are_apart():
    """The mirror in x = 0 turns over the slips along x, and the scan with them."""

    def impedance(slips, phi):
        cell = structure(flatten(NEAR).misregistered(np.array(slips) * MM))
        return solve_array(cell, 7, 10e9, 0.7, phi)[0]

    shifted = 0.2 * 3  # the first sheet's own shift, in millimetres
    given = impedance([[0.2 - shifted, 0.1], [0.3, -0.2]], 0.5)
    mirrored = impedance([[-0.2 - shifted, 0.1], [-0.3, -0.2]], np.pi - 0.5)
    assert mirrored == pytest.approx(given, rel=1e-7)
    assert abs(impedance([[0.1, 0.2 - shifted], [-0.2, 0.3]], 0.5) / given - 1) > 0.01


@pytest.mark.long
def test_the_coupling_between_elements_is_near_the_closed_forms():
    bare = Design(ConnectedSlots(**SLOTS), below=BACKING, feed=adljax.Feed(150.0))
    full, closed = (
        adljax.mutual_coupling(bare, 10e9, (2, 2), samples=8, model=model)
        for model in ("fullwave", "variational")
    )
    assert np.abs(closed).min() > 0.01
    np.testing.assert_allclose(full, closed, atol=0.003)  # without sheets, only the slots differ


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: adljax.modes(NEAR, 1e10, model="fullwave"), "does not give this"),
        (lambda: adljax.mutual_coupling(NEAR, 1e10, (2, 2), model="fullwave"), "mirror symmetry"),
        (
            lambda: jax.hessian(
                lambda f: adljax.scattering(STACK, f, model="fullwave").reflection.te.real
            )(1e10),
            "first derivatives only",
        ),
        (
            lambda: jax.grad(lambda x: adljax.active_impedance(x, 1e10, model="fullwave").real)(
                Design(ConnectedSlots(**SLOTS), above=[Dielectric(MM), Patches(MM, 2.9 * MM)])
            ),
            "per_cell = 3",
        ),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(call, message):
    with pytest.raises(adljax.DesignError, match=message):
        call()
