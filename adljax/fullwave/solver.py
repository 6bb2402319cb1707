"""The public calls: checked input, points in parallel, and an error estimate from two orders."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.arrays.beam import response_of_beam
from adljax.arrays.crossed import CrossedSolution, at_slots, terminate
from adljax.arrays.dual import DualResponse, response_of_ports
from adljax.circuits.matching import reflection_of
from adljax.circuits.network import at_port
from adljax.design.antennas import ConnectedSlots
from adljax.design.designs import AnyDesign, Design, Stack, resolve_antenna, resolve_stack
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved, flatten
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import as_points, check_points
from adljax.design.values import as_count
from adljax.errors import DesignError, warn
from adljax.fullwave.array import solve_array
from adljax.fullwave.crossed import solve_crossed
from adljax.fullwave.limits import MAX_ORDER, check_size
from adljax.fullwave.orders import needed_order
from adljax.fullwave.stack import solve_stack
from adljax.fullwave.structure import Cell, Side, structure
from adljax.lines.polarization import Polarized
from adljax.numerics.types import is_concrete
from adljax.validity.metal import metal_findings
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


class Options(NamedTuple):
    """How a sweep is solved; see `scattering`."""

    order: int | None = None
    estimate_error: bool = True
    jobs: int = -1
    progress: bool = False


def _points(
    frequency: ArrayLike, theta: ArrayLike, phi: ArrayLike, paired: bool
) -> tuple[np.ndarray, ...]:
    """Frequency, theta and phi, each in the shape of the result."""
    check_points(frequency, theta, phi)
    frequency, theta, phi = (np.asarray(x, dtype=float) for x in (frequency, theta, phi))
    theta, phi = np.broadcast_arrays(np.clip(theta, -np.pi / 2, np.pi / 2), phi)
    if not paired:
        frequency = frequency.reshape(frequency.shape + (1,) * theta.ndim)
    try:
        return tuple(np.broadcast_arrays(frequency, theta, phi))
    except ValueError:
        raise DesignError(
            f"frequency has shape {frequency.shape}, and theta and phi {theta.shape}. "
            "With paired=True they pair up, so give them one shape."
        ) from None


def _at_orders(
    solve: Callable[..., np.ndarray], model: Cell | Side, orders: list[int], *point: float
) -> list[np.ndarray]:
    return [solve(model, order, *point) for order in orders]


def _sweep(
    solve: Callable[..., np.ndarray],
    values: int,
    model: Cell | Side,
    points: Sequence[np.ndarray],
    options: Options,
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
    rows = np.stack([x.ravel() for x in points], axis=-1).tolist()
    results = np.array(run_points(task, rows, jobs, progress), dtype=complex)
    return np.moveaxis(results.reshape(*frequency.shape, len(orders), values), (-2, -1), (0, 1))


def _change(results: np.ndarray) -> np.ndarray:
    """The change between the orders on the first axis; NaN if there is only one."""
    change: np.ndarray = np.abs(results[0] - (results[1] if len(results) > 1 else np.nan))
    return change


def _co_polar(side: Side, order: int, *point: float) -> np.ndarray:
    fields = solve_stack(side, order, *point)
    return np.append(fields.reflection.diagonal(), fields.transmission.diagonal())


def solve_scattering(
    stack: Flat[PlaneWave], points: Sequence[np.ndarray], options: Options
) -> Scattering:
    """`scattering` at frequency, theta and phi, which have the shape of the result."""
    results = _sweep(_co_polar, 4, structure(stack), points, options)
    reflection, transmission = Polarized(*results[0, :2]), Polarized(*results[0, 2:])
    return Scattering(reflection, transmission, _change(results).max(axis=0))


def _port_results(
    array: Flat[ConnectedSlots], points: Sequence[np.ndarray], options: Options
) -> tuple[Array, Array, Array | None]:
    """Port 1's slot impedance at each order, its beam, and the impedance matrix of two slots."""
    cell = structure(array)  # it refuses any other antenna
    assert isinstance(cell, Cell)
    solve, ports = solve_crossed if cell.dual else solve_array, cell.ports
    values = np.moveaxis(_sweep(solve, (ports + 2) * ports, cell, points, options), 1, -1)
    rows, frequency = values.reshape(*values.shape[:-1], ports + 2, ports), cast(Array, points[0])
    beams = np.moveaxis(rows[..., ports:, :], -2, 0)
    solution = CrossedSolution(cast(Array, rows[..., :ports, :]), cast(Array, beams))
    slots = at_slots(array.feed, frequency, solution)
    first = terminate(array.feed, frequency, slots)
    return first.impedance, first.field[:, 0], slots.impedance[0] if cell.dual else None


def solve_response(
    array: Flat[ConnectedSlots], points: Sequence[np.ndarray], options: Options
) -> tuple[ArrayResponse, DualResponse | None]:
    """`array_response` at frequency, theta and phi, which have the shape of the result.

    Crossed slots also give both their ports.
    """
    # These stay in NumPy, so nothing is compiled for each new number of points.
    slot_impedance, beam, matrix = _port_results(array, points, options)
    where, feed = cast(Sequence[Array], points), array.feed
    response = response_of_beam(array.source, feed, where, slot_impedance[0], beam)
    at_each_order = np.asarray(at_port(feed, where[0], slot_impedance))
    error = _change(reflection_of(at_each_order, feed.impedance))
    impedance, cross_pol_db, efficiency = map(np.asarray, response)
    both = None if matrix is None else response_of_ports(feed, where[0], matrix)
    return ArrayResponse(impedance, cross_pol_db, efficiency, error), both


def check_flat(design: Flat[Source]) -> None:
    """`check`, of the flat form."""
    model = structure(design)
    check_size(model, needed_order(model), None)


def _warn(design: Resolved[Source], points: Sequence[np.ndarray]) -> None:
    """Warn the caller of a public function, if the design's metal is out of range."""
    if is_concrete(design.flat):
        for finding in metal_findings(design, as_points(points[0])):
            warn(finding, stacklevel=3)


def check(design: AnyDesign) -> None:
    """Raise `DesignError`, with the remedy, if full wave cannot take the design."""
    check_flat(flatten(design))


def default_order(design: AnyDesign) -> int:
    """The order that `order=None` stands for. Add 2 or 4 to it for a finer solution."""
    return needed_order(structure(flatten(design)))


def scattering(
    stack: Stack,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    order: int | None = None,
    estimate_error: bool = True,
    paired: bool = False,
    jobs: int = -1,
    progress: bool = False,
) -> Scattering:
    """Reflection and transmission of a stack at `frequency` (Hz), from `theta`, `phi` (rad).

    Results are NumPy arrays of shape `frequency.shape + theta.shape`; with `paired`, the three
    arguments broadcast to one list of points instead. `order` is the highest degree of the patch
    currents, by default chosen from the geometry. Without `estimate_error`, `error` is NaN.
    `jobs` counts processes as joblib does, and `progress` draws a bar on standard error.
    """
    resolved = resolve_stack(stack, "fullwave.scattering")
    options = Options(order, estimate_error, jobs, progress)
    points = _points(frequency, theta, phi, paired)
    _warn(resolved, points)
    return solve_scattering(resolved.flat, points, options)


def array_response(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    order: int | None = None,
    estimate_error: bool = True,
    paired: bool = False,
    jobs: int = -1,
    progress: bool = False,
) -> ArrayResponse:
    """A connected-slot array's impedance (Ω) at the port, cross-polarisation and efficiency.

    The arguments are those of `scattering`. `error` is in Γ against the feed's impedance. Of
    crossed slots it gives port 1, with port 2 ended in its source's impedance.
    """
    resolved = resolve_antenna(design, "fullwave.array_response")
    options = Options(order, estimate_error, jobs, progress)
    points = _points(frequency, theta, phi, paired)
    _warn(resolved, points)
    return solve_response(cast(Flat[ConnectedSlots], resolved.flat), points, options)[0]
