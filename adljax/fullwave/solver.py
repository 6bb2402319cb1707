"""The public calls, with their input checked."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.arrays.figures import response_of_cell
from adljax.design.antennas import ConnectedSlots
from adljax.design.designs import AnyDesign, Design, Stack, resolve_antenna, resolve_stack
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved, flatten
from adljax.design.sources import Source
from adljax.design.sweep import as_points, check_points
from adljax.errors import DesignError, warn
from adljax.fullwave.orders import needed_order
from adljax.fullwave.size_limits import check_size
from adljax.fullwave.structure import structure
from adljax.fullwave.sweeps import (
    ArrayResponse,
    Scattering,
    SweepOptions,
    solve_scattering,
    solve_slots,
)
from adljax.numerics.types import is_concrete
from adljax.validity.metal_range import metal_findings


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
    options = SweepOptions(order, estimate_error, jobs, progress)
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
    crossed slots it gives port 1, with port 2 ended in its source's impedance; or the drive for
    the feed's polarisation, if it has one.
    """
    resolved = resolve_antenna(design, "fullwave.array_response")
    options = SweepOptions(order, estimate_error, jobs, progress)
    points = _points(frequency, theta, phi, paired)
    _warn(resolved, points)
    array = cast(Flat[ConnectedSlots], resolved.flat)
    slots, error = solve_slots(array, points, options)
    where = cast(Sequence[Array], points)
    figures = response_of_cell(array.source, array.feed, where, slots).figures
    names = "impedance_ohm", "cross_pol_db", "efficiency"
    return ArrayResponse(*(np.asarray(x) for x in (*(figures[name] for name in names), error)))
