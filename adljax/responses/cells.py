"""A stack, or the cell of an infinite array, in the model that the caller names."""

import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.arrays.beam import ArrayResponse
from adljax.arrays.dual import DualResponse
from adljax.circuits.matching import reflection_of
from adljax.compiling.program import Program
from adljax.design.checks import is_possible
from adljax.design.designs import Design, Stack, resolve_periodic, resolve_stack
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.design.sweep import Points, as_points
from adljax.errors import DesignError, warn
from adljax.lines.polarization import JonesMatrices, Polarized
from adljax.lines.scattering import Scattering
from adljax.numerics.blocks import in_blocks
from adljax.numerics.types import Numeric, is_concrete
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.interface import AnySolver, Needs, Response
from adljax.solvers.ports import JONES_FIGURES
from adljax.solvers.table import listed_solver, no_gradients
from adljax.validity.closed_form_range import doubt_size
from adljax.validity.failed_results import passivity_findings, where_failed, worst_where_failed


def checked_solver(
    design: Resolved[Source], points: Points, model: Model, figures: tuple[str, ...], depth: int = 1
) -> AnySolver:
    """The solver of `model` for a public call, `depth` calls up, that needs these `figures`.

    Where the values are known, it refuses what it cannot take, and warns outside its range.
    """
    flat = design.flat
    solver = listed_solver(design.source, model)
    if is_concrete((flat, points)):
        doubt_size(design, float(np.max(points.frequency, initial=1.0)))
        solver.check(flat)
        design.source.check_points(*points[:3])
        for finding in solver.validity.findings(design, points):
            warn(finding, stacklevel=2 + depth)
    elif not solver.cost(flat).has_gradients:
        raise no_gradients(solver)
    return solver.specialised(Needs(figures, largest=flat, frequency=points.frequency))


def _picked(solver: AnySolver, response: Response, names: tuple[str, ...]) -> list[Array]:
    figures = {"reflection": response.reflection, **response.figures}
    if missing := [name for name in names if name not in figures]:
        raise DesignError(
            f"model = {solver.name!r} does not give {' or '.join(missing)}, which this call "
            f"returns. Choose {DEFAULT_MODEL!r}."
        )
    return [jnp.asarray(figures[name]) for name in names]


@Program
def _compiled_figures(
    solver: AnySolver, design: Flat[Source], points: Points, names: tuple[str, ...]
) -> list[Array]:
    """What is not named is not computed. An array's many modes make it go block by block."""
    prepared = solver.prepare(design)

    def solve(frequency: Array, theta: Array, phi: Array) -> list[Array]:
        return _picked(solver, solver.respond(prepared, frequency, theta, phi), names)

    table = points.frequency, points.theta, points.phi
    return solve(*table) if design.source.cell is None else in_blocks(solve, *table)


def figures_of(
    design: Resolved[Source], points: Points, model: Model, *names: str, depth: int = 2
) -> list[Array]:
    """The named figures of a public call that lies `depth` calls up, on its table of points."""
    solver = checked_solver(design, points, model, names, depth)
    cost = solver.cost(design.flat)
    flat = cost.padded(design.flat)
    if cost.is_compiled:
        return _compiled_figures(solver, flat, points._replace(shape=()), names)
    response = solver.respond(solver.prepare(flat), points.frequency, points.theta, points.phi)
    return _picked(solver, response, names)


def _warn_if_active(
    array: Resolved[Source], points: Points, impedance: Array, **figures: Numeric
) -> None:
    """Warn the caller of a public function if its port gains power."""
    if is_concrete((array.flat, impedance)) and array.flat.feed.polarization is None:
        reflection = reflection_of(np.asarray(impedance), float(array.flat.feed.impedance))
        for finding in passivity_findings(points.frequency, reflection[..., None], figures):
            warn(finding, stacklevel=3)


def scattering(
    stack: Stack,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Scattering:
    """Co-polar reflection and transmission at `frequency` (Hz), from `theta` and `phi` (rad).

    `theta` and `phi` pair up, and each result has the shape `frequency.shape + theta.shape`.
    Rectangles also turn one polarisation into the other, which `jones_matrices` gives.
    """
    resolved, points = resolve_stack(stack, "scattering"), as_points(frequency, theta, phi)
    if resolved.flat.above.gap_y is None:
        both = figures_of(resolved, points, model, "reflection", "transmission")
    else:
        matrices = figures_of(resolved, points, model, *JONES_FIGURES)
        both = [x.diagonal(axis1=-2, axis2=-1) for x in matrices]
    waves = Scattering(*(Polarized(x[..., 0], x[..., 1]) for x in both))
    return points.shaped(worst_where_failed(waves, is_possible(stack)))


def jones_matrices(
    stack: Stack,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> JonesMatrices:
    """As `scattering`, with the waves that turn from TE to TM and back, on two more axes."""
    resolved, points = resolve_stack(stack, "jones_matrices"), as_points(frequency, theta, phi)
    waves = JonesMatrices(*figures_of(resolved, points, model, *JONES_FIGURES))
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
    Of a dual-polarised array it gives port 1, with port 2 ended in its source's impedance; or
    driven too, if the feed has a polarisation.
    """
    array, points = resolve_periodic(design, "active_impedance"), as_points(frequency, theta, phi)
    (impedance,) = figures_of(array, points, model, "impedance_ohm")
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
    array, points = resolve_periodic(design, "array_response"), as_points(frequency, theta, phi)
    names = "impedance_ohm", "cross_pol_db", "efficiency"
    response = ArrayResponse(*figures_of(array, points, model, *names))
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
    array, points = resolve_periodic(design, "dual_response"), as_points(frequency, theta, phi)
    if not array.source.dual:
        raise DesignError(
            "antenna.dual = false: dual_response needs two ports. Set dual = true, or use "
            "array_response."
        )
    names = "impedance_matrix_ohm", "scattering", "coupling_db"
    response = DualResponse(*figures_of(array, points, model, *names))
    if is_concrete(response):
        own, coupled = np.moveaxis(np.asarray(response.scattering)[..., :1], -2, 0)
        for finding in passivity_findings(points.frequency, own, {"transmission": coupled}):
            warn(finding)
    return points.shaped(worst_where_failed(response, is_possible(design)))
