"""Full wave under `jit`, `grad` and `vmap`. The solver stays in NumPy, behind a callback.

A derivative's callback returns the whole Jacobian, so forward and reverse mode cost the same: one
adjoint solve for each result that is wanted, whatever the number of parameters.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, PyTree

from adljax.arrays.crossed import CrossedSolution
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.fullwave.derivatives import Form, Solve, numbers_of, with_slopes
from adljax.fullwave.orders import needed_order
from adljax.fullwave.size_limits import check_size
from adljax.fullwave.structure import structure
from adljax.fullwave.sweeps import (
    SweepOptions,
    array_solver,
    as_slots,
    at_first_slot,
    distinct,
    sweep,
)
from adljax.numerics.types import Complexes, Numeric, Reals, is_concrete
from adljax.workers.points import run_points

# Frequency, theta and phi on the last axis.
PointList = Float[Array, "points 3"]


class _Task(NamedTuple):
    """`solve` gives so many `values` for a design of this `form`, on so many processes."""

    solve: Solve
    values: int
    form: Form
    jobs: int


def _values_on_host(task: _Task, numbers: Reals, points: Reals) -> Complexes:
    if not (np.isfinite(numbers).all() and np.isfinite(points).all()):
        return np.full((len(points), task.values), np.nan, complex)
    model, options = structure(task.form.design(numbers)), SweepOptions(None, False, task.jobs)
    values: Complexes = sweep(task.solve, task.values, model, list(points.T), options)[0].T
    return values


def _slopes_on_host(
    task: _Task, numbers: Reals, points: Reals, weights: Complexes
) -> tuple[Complexes, Complexes]:
    values = np.full((len(points), task.values), np.nan, complex)
    slopes = np.full((*weights.shape[:2], len(numbers) + 3), np.nan, complex)
    if not (len(points) and np.isfinite(numbers).all() and np.isfinite(points).all()):
        return values, slopes
    design = task.form.design(numbers)
    model = structure(design)
    order = needed_order(model)
    check_size(model, order, (points[:, 0].min(), points[:, 0].max()), with_slopes=True)
    firsts, places = distinct(points)
    solve = functools.partial(with_slopes, task.solve, design, order)
    results = run_points(solve, [(points[i], weights[i]) for i in firsts], task.jobs, False)
    values, slopes = (np.array(x)[places] for x in zip(*results, strict=True))
    return values, slopes


def _called(on_host: Callable[..., PyTree], shapes: PyTree, *arrays: Numeric) -> PyTree:
    """Known arrays need no callback, and so their errors arrive as they were raised."""

    def on_numpy(*arrays: Numeric) -> PyTree:
        return on_host(*map(np.asarray, arrays))

    if is_concrete(arrays):
        return jax.tree.map(jnp.asarray, on_numpy(*arrays))
    return jax.pure_callback(on_numpy, shapes, *arrays, vmap_method="sequential")


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _slopes(task: _Task, numbers: Array, points: PointList, weights: Array) -> tuple[Array, Array]:
    """The values, and the Jacobian of `weights` times them, in the numbers and then the point."""
    shapes = (len(points), task.values), (*weights.shape[:2], len(numbers) + 3)
    forms = tuple(jax.ShapeDtypeStruct(shape, complex) for shape in shapes)
    both = _called(functools.partial(_slopes_on_host, task), forms, numbers, points, weights)
    return cast(tuple[Array, Array], both)


@_slopes.defjvp
def _no_second_derivative(*_: object) -> NoReturn:
    raise DesignError(
        "model = 'fullwave' has first derivatives only. For a Hessian take differences of "
        "gradients, or choose 'variational'."
    )


def _along(jacobian: Array, numbers: Array, points: PointList) -> Array:
    """The change in the results for these changes in the numbers and the points."""
    return jacobian[..., :-3] @ numbers + (jacobian[..., -3:] * points[:, None]).sum(axis=-1)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _solved(task: _Task, wanted: tuple[int, ...], numbers: Array, points: PointList) -> Array:
    """The values that have the indices `wanted`."""
    form = jax.ShapeDtypeStruct((len(points), task.values), complex)
    values: Array = _called(functools.partial(_values_on_host, task), form, numbers, points)
    return values[:, np.array(wanted)]


@_solved.defjvp
def _solved_jvp(
    task: _Task, wanted: tuple[int, ...], primals: Sequence[Array], changes: Sequence[Array]
) -> tuple[Array, Array]:
    numbers, points = primals
    weights = np.tile(np.eye(task.values, dtype=complex)[list(wanted)], (len(points), 1, 1))
    values, jacobian = _slopes(task, numbers, points, cast(Array, weights))
    return values[:, np.array(wanted)], _along(jacobian, *changes)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _change(task: _Task, numbers: Array, points: PointList, weights: Array) -> Array:
    """Zeros, with the derivative of `weights` times the values."""
    return jnp.zeros(weights.shape[:2], complex)


@_change.defjvp
def _change_jvp(
    task: _Task, primals: Sequence[Array], changes: Sequence[Array]
) -> tuple[Array, Array]:
    jacobian = _slopes(task, *primals)[1]
    return jnp.zeros(jacobian.shape[:2], complex), _along(jacobian, *changes[:2])


def _listed(points: Sequence[Numeric]) -> tuple[PointList, tuple[int, ...]]:
    table = jnp.stack(jnp.broadcast_arrays(*points), axis=-1)
    return table.reshape(-1, 3), table.shape[:-1]


def differentiable(
    solve: Solve, values: int, design: Flat[Source], points: Sequence[Numeric], jobs: int = -1
) -> Complex[Array, "... values"]:
    """What `solve` gives at each of frequency, theta and phi, which broadcast."""
    (form, numbers), (listed, shape) = numbers_of(design), _listed(points)
    task = _Task(solve, values, form, jobs)
    results: Array = _solved(task, tuple(range(values)), jnp.asarray(numbers), listed)
    return results.reshape(*shape, values)


def cell_results(
    array: Flat[ConnectedSlots], points: Sequence[Numeric], jobs: int = -1
) -> CrossedSolution:
    """All that is solved of an array's slots. Each of its entries costs an adjoint solve."""
    solve, ports = array_solver(array.source)
    return as_slots(differentiable(solve, (ports + 2) * ports, array, points, jobs), ports)


class Wanted(NamedTuple):
    """What is needed of an array besides port 1's impedance. Each costs adjoint solves.

    With `second_port`, the two ports change places.
    """

    beam: bool = False
    matrix: bool = False
    second_port: bool = False


class SlotResults(NamedTuple):
    """As `sweeps.Slot`, with None for what was not wanted."""

    impedance: Array
    beam: Array | None
    matrix: Array | None


def _through_ports(
    task: _Task, fold: Callable[..., Array], feed: Feed, numbers: Array, points: PointList
) -> Array:
    """`fold` of a solution with several ports.

    Its many values are solved first. `fold` then says which few mixtures of them need a derivative.
    """
    fixed_numbers, fixed_points, fixed_feed = jax.lax.stop_gradient((numbers, points, feed))
    values = _solved(task, tuple(range(task.values)), fixed_numbers, fixed_points)

    def slope(direction: Array) -> Array:
        of_values = functools.partial(fold, fixed_feed, fixed_points[:, 0])
        change: Array = jax.jvp(of_values, (values,), (direction + 0 * values,))[1]
        return change

    weights = jax.vmap(slope, out_axes=-1)(jnp.eye(task.values, dtype=complex))
    folded: Array = fold(feed, points[:, 0], values) + _change(task, numbers, points, weights)
    return folded


def slot_results(
    array: Flat[ConnectedSlots],
    points: Sequence[Numeric],
    wanted: Wanted,
    jobs: int = -1,
    by_cosines: bool = False,
) -> SlotResults:
    """Port 1's slot at frequency, theta and phi, which broadcast; see `solve_array`."""
    (form, numbers), (listed, shape) = numbers_of(array), _listed(points)
    solve, ports = array_solver(array.source)
    task = _Task(functools.partial(solve, by_cosines=by_cosines), (ports + 2) * ports, form, jobs)

    def fold(feed: Feed, frequency: Array, values: Array) -> Array:
        impedance, beam, matrix = at_first_slot(feed, frequency, values, ports, wanted.second_port)
        columns = [impedance[:, None], *[beam.T] * wanted.beam]
        columns += [matrix.reshape(-1, 4)] if wanted.matrix else []
        return jnp.concatenate(columns, axis=1)

    if ports == 1:
        results = _solved(task, (0, 1, 2) if wanted.beam else (0,), jnp.asarray(numbers), listed)
    else:
        results = _through_ports(task, fold, array.feed, jnp.asarray(numbers), listed)
    results = results.reshape(*shape, results.shape[-1])
    return SlotResults(
        results[..., 0],
        jnp.moveaxis(results[..., 1:3], -1, 0) if wanted.beam else None,
        results[..., -4:].reshape(*shape, 2, 2) if wanted.matrix else None,
    )
