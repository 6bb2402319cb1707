"""Many points of a known design, in parallel, with an error estimate from two orders."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from jaxtyping import Array

from adljax.arrays.crossed import CrossedSolution, terminate
from adljax.circuits.matching import reflection_of
from adljax.circuits.network import at_port
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.design.sources import PlaneWave
from adljax.design.values import as_count
from adljax.fullwave.array import solve_array
from adljax.fullwave.crossed_array import solve_crossed
from adljax.fullwave.derivatives import Solve
from adljax.fullwave.orders import needed_order
from adljax.fullwave.size_limits import MAX_ORDER, check_size
from adljax.fullwave.stack import solve_stack
from adljax.fullwave.structure import Cell, Side, structure
from adljax.lines.polarization import JonesMatrices, Polarized, of_whole_field
from adljax.numerics.types import Indices, Numeric, Reals, namespace
from adljax.workers.points import run_points
from adljax.workers.pool import as_jobs


class Scattering(NamedTuple):
    """Co-polar ratios of tangential E at a stack's outer faces.

    `error` is the largest change in any of the four between two basis orders.
    """

    reflection: Polarized[np.ndarray]
    transmission: Polarized[np.ndarray]
    error: np.ndarray


class ArrayResponse(NamedTuple):
    """The quantities of `adljax.ArrayResponse`, and the change in Γ between two basis orders."""

    impedance: np.ndarray
    cross_pol_db: np.ndarray
    efficiency: np.ndarray
    error: np.ndarray


class SweepOptions(NamedTuple):
    """How a sweep is solved; see `scattering`."""

    order: int | None = None
    estimate_error: bool = True
    jobs: int = -1
    progress: bool = False


def _at_orders(
    solve: Solve, model: Cell | Side, orders: list[int], *point: float
) -> list[np.ndarray]:
    return [solve(model, order, *point) for order in orders]


def distinct(points: Reals) -> tuple[Indices, Indices]:
    """The first row of each point, and each row's place among those.

    A block is padded with repeats, and two ports often share their directions.
    """
    _, firsts, places = np.unique(points.round(14), axis=0, return_index=True, return_inverse=True)
    return firsts, places.ravel()


def sweep(
    solve: Solve,
    values: int,
    model: Cell | Side,
    points: Sequence[np.ndarray],
    options: SweepOptions,
) -> np.ndarray:
    """The `values` that `solve` gives, of shape (orders, values, *points); `order` comes first."""
    order, estimate_error, jobs, progress = options
    jobs = as_jobs(jobs)
    order = needed_order(model) if order is None else as_count(order, "order", MAX_ORDER)
    # A step of two adds both an even and an odd function; either alone may change nothing.
    orders = [order, order - 2 if order > 2 else order + 2] if estimate_error else [order]
    frequency = points[0]
    check_size(model, max(orders), (frequency.min(), frequency.max()) if frequency.size else None)
    task = functools.partial(_at_orders, solve, model, orders)
    rows = np.stack([x.ravel() for x in points], axis=-1)
    firsts, places = distinct(rows)
    results = np.array(run_points(task, rows[firsts].tolist(), jobs, progress), complex)[places]
    return np.moveaxis(results.reshape(*frequency.shape, len(orders), values), (-2, -1), (0, 1))


def _change(results: np.ndarray) -> np.ndarray:
    """The change between the orders on the first axis; NaN if there is only one."""
    change: np.ndarray = np.abs(results[0] - (results[1] if len(results) > 1 else np.nan))
    return change


def co_polar(side: Side, order: int, *point: float) -> np.ndarray:
    """A stack's reflection and then its transmission, each TE and then TM."""
    fields = solve_stack(side, order, *point)
    return np.append(np.diag(fields.reflection), np.diag(fields.transmission))


def wave_matrices(side: Side, order: int, frequency: float, theta: float, phi: float) -> np.ndarray:
    """The eight entries of a stack's `JonesMatrices`."""
    fields = solve_stack(side, order, frequency, theta, phi)
    tangential = np.stack([fields.reflection, fields.transmission])
    entries: np.ndarray = of_whole_field(tangential, np.cos(theta)).ravel()
    return entries


def as_jones(entries: Array) -> JonesMatrices:
    """From what `wave_matrices` gives, on the last axis."""
    matrices = entries.reshape(*entries.shape[:-1], 2, 2, 2)
    return JonesMatrices(matrices[..., 0, :, :], matrices[..., 1, :, :])


def solve_jones(
    stack: Flat[PlaneWave], points: Sequence[np.ndarray], options: SweepOptions
) -> tuple[JonesMatrices, JonesMatrices]:
    """A stack's matrices at both orders. Without an error estimate, the second are NaN."""
    results = np.moveaxis(sweep(wave_matrices, 8, structure(stack), points, options), 1, -1)
    coarser = results[1] if len(results) > 1 else np.full_like(results[0], np.nan)
    return as_jones(results[0]), as_jones(coarser)


def solve_scattering(
    stack: Flat[PlaneWave], points: Sequence[np.ndarray], options: SweepOptions
) -> Scattering:
    """`scattering` at frequency, theta and phi, which have the shape of the result."""
    results = sweep(co_polar, 4, structure(stack), points, options)
    reflection, transmission = Polarized(*results[0, :2]), Polarized(*results[0, 2:])
    return Scattering(reflection, transmission, _change(results).max(axis=0))


class Slot(NamedTuple):
    """Port 1's slot `impedance` (Ω), its `beam` as `leaving_beam`, and the slots' `matrix`."""

    impedance: Array
    beam: Array
    matrix: Array


def array_solver(antenna: ConnectedSlots) -> tuple[Solve, int]:
    """What solves an array at one point, and the number of its ports."""
    return (solve_crossed, 2) if antenna.dual else (solve_array, 1)


def as_slots(values: Numeric, ports: int) -> CrossedSolution:
    """From what `array_solver` gives, on the last axis: the matrix, and each slot's beam."""
    rows = values.reshape(*values.shape[:-1], ports + 2, ports)
    beams = namespace(rows).moveaxis(rows[..., ports:, :], -2, 0)
    return CrossedSolution(cast(Array, rows[..., :ports, :]), beams)


def at_first_slot(
    feed: Feed, frequency: Array, values: Numeric, ports: int, swapped: bool = False
) -> Slot:
    """Likewise, with every other port ended in its source."""
    slots = as_slots(values, ports)
    if swapped:
        slots = CrossedSolution(slots.impedance[..., ::-1, ::-1], slots.field[..., ::-1])
    first = terminate(feed, frequency, slots)
    return Slot(first.impedance, first.field, slots.impedance)


def solve_slots(
    array: Flat[ConnectedSlots], points: Sequence[np.ndarray], options: SweepOptions
) -> tuple[CrossedSolution, Array]:
    """The slots at frequency, theta and phi, and the change in port 1's Γ between two orders.

    The results stay in NumPy, so nothing is compiled for each new number of points.
    """
    cell = structure(array)  # it refuses any other antenna
    solve, ports = array_solver(array.source)
    values = np.moveaxis(sweep(solve, (ports + 2) * ports, cell, points, options), 1, -1)
    frequency, feed = cast(Array, points[0]), array.feed
    impedance = at_first_slot(feed, frequency, values, ports).impedance
    at_each_order = np.asarray(at_port(feed, frequency, impedance))
    error = _change(reflection_of(at_each_order, feed.impedance))
    return as_slots(values[0], ports), cast(Array, error)
