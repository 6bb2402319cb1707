"""A stack, or the cell of an infinite array, in the model that the caller names."""

import math
from typing import cast

import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.arrays.beam import ArrayResponse, closed_form_response
from adljax.arrays.dual import DualResponse, closed_form_ports, response_of_ports
from adljax.arrays.impedance import closed_form_impedance
from adljax.circuits.matching import reflection_of
from adljax.design.checks import is_possible
from adljax.design.designs import Design, Stack, resolve_array, resolve_stack
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.design.sweep import Points, as_points
from adljax.errors import DesignError, warn
from adljax.lines.polarization import Polarized
from adljax.lines.scattering import Scattering, closed_form_scattering
from adljax.numerics.types import Numeric, is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.solvers.full_wave import FULL_WAVE
from adljax.solvers.interface import Response
from adljax.validity.closed_form import warn_outside_range
from adljax.validity.results import passivity_findings, where_failed, worst_where_failed


def warn_in_full_wave(design: Resolved[Source], points: Points, stacklevel: int = 3) -> None:
    """As `warn_outside_range`."""
    if is_concrete((design.flat, points)):
        for finding in FULL_WAVE[design.source.family].findings(design, points):
            warn(finding, stacklevel=stacklevel)


def _in_full_wave(design: Resolved[Source], points: Points, *figures: str) -> Response:
    warn_in_full_wave(design, points, stacklevel=4)
    solver = FULL_WAVE[design.source.family].giving(figures)
    return solver.respond(design.flat, points.frequency, points.theta, points.phi)


def _warn_if_active(
    array: Resolved[Source], points: Points, impedance: Array, **figures: Numeric
) -> None:
    """Warn the caller of a public function if its port gains power."""
    if is_concrete((array.flat, impedance)):
        reflection = reflection_of(np.asarray(impedance), float(array.flat.feed.impedance))
        for finding in passivity_findings(points.frequency, reflection[..., None], figures):
            warn(finding, stacklevel=3)


def scattering(
    stack: Stack, frequency: ArrayLike, theta: ArrayLike = 0.0, *, model: Model = DEFAULT_MODEL
) -> Scattering:
    """Reflection and transmission at `frequency` (Hz) and incidence `theta` (rad).

    Each has the shape `frequency.shape + theta.shape`. Full wave takes the plane of
    incidence along x.
    """
    resolved, points = resolve_stack(stack, "scattering"), as_points(frequency, theta)
    if model == "fullwave":
        reflection, figures = _in_full_wave(resolved, points)
        both = (Polarized(x[..., 0], x[..., 1]) for x in (reflection, figures["transmission"]))
        waves = Scattering(*both)
    else:
        warn_outside_range(resolved, points, sheet_model(model))
        waves = closed_form_scattering(resolved.flat, points, sheet_model(model))
    return points.shaped(worst_where_failed(waves, is_possible(stack)))


def active_impedance(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Array:
    """Impedance (Ω) at one port of the infinite array at `frequency` (Hz), scanned to a direction.

    Syed 2015, Eqs. 7.1 to 7.4. `theta` and `phi` (rad) pair up, and the result has the shape
    `frequency.shape + theta.shape`. Outside `jit`, it warns where the model is out of range.
    Of a dual-polarised array it gives port 1, with port 2 ended in its source's impedance.
    """
    array, points = resolve_array(design, "active_impedance"), as_points(frequency, theta, phi)
    if model == "fullwave":
        impedance = _in_full_wave(array, points).figures["impedance_ohm"]
    else:
        warn_outside_range(array, points, sheet_model(model))
        impedance = closed_form_impedance(array.flat, points, sheet_model(model))
    _warn_if_active(array, points, impedance)
    return points.shaped(where_failed(impedance, math.nan, is_possible(design)))


def array_response(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> ArrayResponse:
    """Impedance, cross-polarisation and efficiency at `frequency` (Hz), `theta` and `phi` (rad).

    `theta` and `phi` pair up, and each result has the shape `frequency.shape + theta.shape`.
    """
    array, points = resolve_array(design, "array_response"), as_points(frequency, theta, phi)
    if model == "fullwave":
        figures = _in_full_wave(array, points, "cross_pol_db", "efficiency").figures
        keys = "impedance_ohm", "cross_pol_db", "efficiency"
        response = ArrayResponse(*(figures[key] for key in keys))
    else:
        warn_outside_range(array, points, sheet_model(model))
        response = closed_form_response(array.flat, points, sheet_model(model))
    _warn_if_active(array, points, response.impedance, efficiency=response.efficiency)
    return points.shaped(worst_where_failed(response, is_possible(design)))


def dual_response(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> DualResponse:
    """Both ports of crossed slots (Syed 2015, Section 7.5) at `frequency` (Hz).

    `theta` and `phi` (rad) pair up, and the leading axes are `frequency.shape + theta.shape`.
    """
    array, points = resolve_array(design, "dual_response"), as_points(frequency, theta, phi)
    if not array.source.dual:
        raise DesignError(
            "antenna.dual = false: dual_response needs two ports. Set dual = true, or use "
            "array_response."
        )
    if model == "fullwave":
        from adljax.fullwave.callback import Wanted, slot_results

        warn_in_full_wave(array, points)
        matrix = cast(Array, slot_results(array.flat, points[:3], Wanted(matrix=True)).matrix)
        response = response_of_ports(array.flat.feed, points.frequency, matrix)
    else:
        warn_outside_range(array, points, sheet_model(model))
        response = closed_form_ports(array.flat, points, sheet_model(model))
    if is_concrete(response):
        own, coupled = np.moveaxis(np.asarray(response.scattering)[..., :1], -2, 0)
        for finding in passivity_findings(points.frequency, own, {"transmission": coupled}):
            warn(finding)
    return points.shaped(worst_where_failed(response, is_possible(design)))
