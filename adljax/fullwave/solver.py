"""The public calls: checked input, points in parallel, and an error estimate from two orders."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from adljax.arrays.beam import CROSS_POL_FLOOR_DB
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.checks import on_host
from adljax.design.designs import Design, Stack, require_antenna, require_stack
from adljax.design.goal import check_points
from adljax.design.parameters import resolve
from adljax.design.values import as_count
from adljax.errors import DesignError
from adljax.fullwave.array import solve_array
from adljax.fullwave.limits import MAX_ORDER, check_size
from adljax.fullwave.orders import needed_order
from adljax.fullwave.parallel import run_points
from adljax.fullwave.stack import solve_stack
from adljax.fullwave.structure import Cell, Side, structure
from adljax.lines.scattering import Polarized
from adljax.network import at_port, squared_current
from adljax.workers.pool import as_jobs


class Scattering(NamedTuple):
    """Co-polar ratios of tangential E at a stack's outer faces.

    `error` is the largest change in any of the four between two basis orders.
    """

    reflection: Polarized
    transmission: Polarized
    error: np.ndarray


class ArrayResponse(NamedTuple):
    """The quantities of `adljax.ArrayResponse`, and the change in Γ between two basis orders."""

    impedance: np.ndarray
    cross_pol_db: np.ndarray
    efficiency: np.ndarray
    error: np.ndarray


def _points(frequency: Any, theta: Any, phi: Any, paired: bool) -> tuple[np.ndarray, ...]:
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
    points: tuple[np.ndarray, ...],
    order: int | None,
    estimate_error: bool,
    jobs: int,
    progress: bool,
) -> np.ndarray:
    """The `values` that `solve` gives, of shape (orders, values, *points); `order` comes first."""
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
    return np.abs(results[0] - (results[1] if len(results) > 1 else np.nan))


def _co_polar(side: Side, order: int, *point: float) -> np.ndarray:
    fields = solve_stack(side, order, *point)
    return np.append(fields.reflection.diagonal(), fields.transmission.diagonal())


def check(design: Design | Stack) -> None:
    """Raise `DesignError`, with the remedy, if full wave cannot take the design."""
    model = structure(design)
    check_size(model, needed_order(model), None)


def default_order(design: Design | Stack) -> int:
    """The order that `order=None` stands for. Add 2 or 4 to it for a finer solution."""
    return needed_order(structure(design))


def scattering(
    stack: Stack,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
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
    require_stack(stack, "fullwave.scattering")
    points = _points(frequency, theta, phi, paired)
    results = _sweep(_co_polar, 4, structure(stack), points, order, estimate_error, jobs, progress)
    reflection, transmission = Polarized(*results[0, :2]), Polarized(*results[0, 2:])
    return Scattering(reflection, transmission, _change(results).max(axis=0))


def array_response(
    design: Design,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    order: int | None = None,
    estimate_error: bool = True,
    paired: bool = False,
    jobs: int = -1,
    progress: bool = False,
) -> ArrayResponse:
    """A connected-slot array's impedance (Ω) at the port, cross-polarisation and efficiency.

    The arguments are those of `scattering`. `error` is in Γ against the feed's impedance.
    """
    require_antenna(design, "fullwave.array_response")
    cell, points = structure(design), _points(frequency, theta, phi, paired)
    assert isinstance(cell, Cell)
    results = _sweep(solve_array, 3, cell, points, order, estimate_error, jobs, progress)
    frequency, theta, phi = points
    feed = resolve(on_host(design)).feed
    impedance, source = np.asarray(at_port(feed, frequency, results[:, 0])), float(feed.impedance)

    # In NumPy, since `response_of_beam` would compile anew for every number of points.
    _, along_phi, along_theta = results[0]
    co = np.abs(along_theta * np.sin(phi) + along_phi * np.cos(phi)) ** 2
    cross = np.abs(along_theta * np.cos(phi) - along_phi * np.sin(phi)) ** 2
    floor = 10 ** (CROSS_POL_FLOOR_DB / 10) * (co + cross) + 1e-300
    radiated = (co + cross) * np.cos(theta) * cell.period_x * cell.period_y / FREE_SPACE_IMPEDANCE
    return ArrayResponse(
        impedance[0],
        10 * np.log10((cross + floor) / (co + floor)),
        radiated * np.asarray(squared_current(feed, frequency, results[0, 0])),
        _change((impedance - source) / (impedance + source)),
    )
