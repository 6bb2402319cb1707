"""The coupling between elements, from the scan reflection over the Brillouin zone.

    S_pq = (1/π²) ∫∫ Γ(ψ_x, ψ_y) cos(p ψ_x) cos(q ψ_y) dψ_x dψ_y,    0 ≤ ψ ≤ π,

where ψ is the phase step between elements, and Γ is even in each. Γ has a square-root branch point
on the edge of the visible region. Each axis is split there, and its nodes crowd toward the split
as a square, which makes the root smooth. A guided wave is no pole of Γ, since |Γ| ≤ 1.
"""

import functools
import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, PyTree
from numpy.typing import ArrayLike

from adljax.circuits.matching import reflection_coefficient
from adljax.circuits.network import at_port
from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.antennas import ConnectedSlots
from adljax.design.checks import is_possible
from adljax.design.designs import Design, resolve_array
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.design.sweep import as_points
from adljax.design.values import as_count
from adljax.errors import DesignError
from adljax.numerics.quadrature import crowded, gauss
from adljax.numerics.types import is_concrete
from adljax.responses.cells import checked_solver
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.arrays import ArraySolver, no_phased_impedance
from adljax.solvers.closed_form import ClosedForm
from adljax.solvers.interface import AnySolver
from adljax.validity.failed_results import where_failed

MAX_ELEMENTS = 128  # along each axis
MAX_SAMPLES = 2048
_FEWEST_SAMPLES = 96


def as_elements(elements: object) -> tuple[int, int]:
    """The checked numbers of elements along x and y."""
    if not isinstance(elements, tuple | list) or len(elements) != 2:
        raise DesignError(f"elements = {elements!r}: give the counts along x and y, as in (8, 8).")
    along, across = (as_count(n, f"elements[{i}]", MAX_ELEMENTS) for i, n in enumerate(elements))
    return along, across


def _rule(edge: Array, samples: int) -> tuple[Array, Array]:
    """Nodes and weights for the mean over 0 < ψ < π, split where ψ = `edge` folds into that."""
    share, weight = crowded(gauss(math.ceil(samples / 2)))
    split = jnp.abs(edge - 2 * jnp.pi * jnp.round(edge / (2 * jnp.pi)))
    rest = jnp.pi - split
    nodes = jnp.append(split * share, split + rest * share)
    return nodes, jnp.append(split * weight, rest * weight) / jnp.pi


def _transformed(
    slot_impedance: Callable[[Array, Array, Array], Array],
    antenna: ConnectedSlots,
    feed: Feed,
    frequency: Array,
    elements: tuple[int, int],
    samples: int,
) -> Complex[Array, "along across"]:
    """S_pq, from the slot's impedance at a column of frequencies and rows of k_x/k0 and k_y/k0."""
    size_x, size_y = (wavenumber(frequency) * period for period in antenna.cell)
    column = frequency.reshape(1, 1)

    @jax.checkpoint
    def row(phase_y: Array) -> Array:
        v = phase_y / size_y
        visible = v < 1
        edge = jnp.where(visible, size_x * jnp.sqrt(jnp.where(visible, 1 - v**2, 1.0)), jnp.pi / 2)
        phase_x, weights = _rule(edge, samples)
        u = phase_x[None] / size_x
        slot = slot_impedance(column, u, jnp.full_like(u, v))[0]
        gamma = reflection_coefficient(at_port(feed, frequency, slot), feed.impedance)
        return jnp.cos(np.arange(elements[0])[:, None] * phase_x) @ (weights * gamma)

    phase_y, weights = _rule(size_y, samples)
    waves = weights[:, None] * jnp.cos(phase_y[:, None] * np.arange(elements[1]))
    transformed: Array = jax.lax.map(row, phase_y).T @ waves
    return transformed


@Program
def couplings(
    solver: ArraySolver[PyTree],
    design: Flat[ConnectedSlots],
    frequency: Array,
    elements: tuple[int, int],
    samples: int,
) -> Complex[Array, "frequencies along across"]:
    """S_pq at a column of frequencies (Hz), from `samples` phase steps on each axis."""
    slot_impedance = functools.partial(solver.phased_impedance, solver.prepare(design))

    def at(frequency: Array) -> Array:
        antenna, feed = design.source, design.feed
        return _transformed(slot_impedance, antenna, feed, frequency, elements, samples)

    at_each: Array = jax.lax.map(at, frequency[:, 0])
    return at_each


def _check_mirror(solver: AnySolver, design: Flat[ConnectedSlots]) -> None:
    """The transform takes Γ to be even in each phase step."""
    if is_concrete(design) and solver.symmetry(design).azimuth > math.pi / 2:
        raise DesignError(
            f"model = {solver.name!r}: the coupling is found for a cell with a mirror symmetry. "
            "Give each sheet a shift of 0 or 0.5 and mirror the vias, or choose 'variational'."
        )


def mutual_coupling(
    design: Design,
    frequency: ArrayLike,
    elements: tuple[int, int],
    *,
    samples: int | None = None,
    model: Model = DEFAULT_MODEL,
) -> Array:
    """S between two ports of the infinite array that lie p cells apart along x and q along y.

    `frequency` is in Hz.
    The shape is `frequency.shape + elements`, indexed [..., p, q]; [..., 0, 0] is a port's own
    reflection. `samples` is the number of phase steps on each axis: by default four for each
    element, and at least 96. A dual-polarised array gives its ports 1, with the others terminated.
    Full wave solves `samples`² points at each frequency.
    """
    array, elements = resolve_array(design, "mutual_coupling"), as_elements(elements)
    if samples is None:
        samples = max(_FEWEST_SAMPLES, 4 * max(elements))
    if as_count(samples, "samples", MAX_SAMPLES) < 2 * max(elements):
        raise DesignError(
            f"samples = {samples} cannot resolve {max(elements)} elements. "
            f"Give at least {2 * max(elements)}."
        )
    points = as_points(frequency)
    solver = checked_solver(array, points, model, ())
    cost = solver.cost(array.flat)
    if not (isinstance(solver, ArraySolver) and cost.has_gradients):
        raise no_phased_impedance(solver)
    if not isinstance(solver, ClosedForm):
        _check_mirror(solver, array.flat)
    coupling = couplings(solver, array.flat, points.frequency, elements, int(samples))
    return where_failed(coupling, np.inf, is_possible(design)).reshape(points.shape + elements)
