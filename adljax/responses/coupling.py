"""The coupling between elements, from the scan reflection over the Brillouin zone.

    S_pq = (1/π²) ∫∫ Γ(ψ_x, ψ_y) cos(p ψ_x) cos(q ψ_y) dψ_x dψ_y,    0 ≤ ψ ≤ π,

where ψ is the phase step between elements, and Γ is even in each. Γ has a square-root branch point
on the edge of the visible region. Each axis is split there, and its nodes crowd toward the split
as a square, which makes the root smooth. A guided wave is no pole of Γ, since |Γ| ≤ 1.
"""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex
from numpy.typing import ArrayLike

from adljax.arrays.cell import PreparedArray, prepare_array
from adljax.arrays.floquet import solve_phased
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
from adljax.responses.cells import warn_in_full_wave
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.solvers.full_wave import FULL_WAVE
from adljax.validity.arrays import rings_needed
from adljax.validity.closed_form import warn_outside_range
from adljax.validity.results import where_failed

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


def couple(
    cell: PreparedArray, frequency: Array, elements: tuple[int, int], samples: int, one_ring: bool
) -> Complex[Array, "along across"]:
    """S_pq at one frequency, from `samples` phase steps on each axis."""

    def slot_impedance(*points: Array) -> Array:
        frequency, u, v = points
        return solve_phased(cell, frequency, u, v, one_ring).impedance

    return _transformed(slot_impedance, cell.antenna, cell.feed, frequency, elements, samples)


@Program
def _full_wave_coupling(
    flat: Flat[ConnectedSlots], frequency: Array, elements: tuple[int, int], samples: int
) -> Array:
    from adljax.fullwave.callback import Wanted, slot_results

    def slot_impedance(*points: Array) -> Array:
        return slot_results(flat, points, Wanted(), by_cosines=True).impedance

    def at(frequency: Array) -> Array:
        return _transformed(slot_impedance, flat.source, flat.feed, frequency, elements, samples)

    couplings: Array = jax.lax.map(at, frequency[:, 0])
    return couplings


def _check_full_wave(flat: Flat[ConnectedSlots]) -> None:
    solver = FULL_WAVE[flat.source.family]
    solver.check(flat)
    if solver.azimuth(flat) > math.pi / 2:
        raise DesignError(
            "model = 'fullwave': the coupling is found for a cell with a mirror symmetry. Give "
            "each sheet a shift of 0 or 0.5 and mirror the vias, or choose 'variational'."
        )


@Program
def _coupling(
    flat: Flat[ConnectedSlots],
    frequency: Array,
    elements: tuple[int, int],
    samples: int,
    model: SheetModel,
    one_ring: bool,
) -> Array:
    cell = prepare_array(flat, model)
    couplings: Array = jax.lax.map(
        lambda f: couple(cell, f, elements, samples, one_ring), frequency[:, 0]
    )
    return couplings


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
    if model == "fullwave":
        if is_concrete(array.flat):
            _check_full_wave(array.flat)
        warn_in_full_wave(array, points)
        coupling = _full_wave_coupling(array.flat, points.frequency, elements, int(samples))
    else:
        model = sheet_model(model)
        warn_outside_range(array, points, model)
        known = is_concrete((array.flat, points))
        one_ring = known and rings_needed(array.flat, float(points.frequency.max(initial=0.0))) == 1
        coupling = _coupling(array.flat, points.frequency, elements, int(samples), model, one_ring)
    return where_failed(coupling, np.inf, is_possible(design)).reshape(points.shape + elements)
