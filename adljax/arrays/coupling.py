"""The coupling between elements, from the scan reflection over the Brillouin zone.

    S_pq = (1/π²) ∫∫ Γ(ψ_x, ψ_y) cos(p ψ_x) cos(q ψ_y) dψ_x dψ_y,    0 ≤ ψ ≤ π,

where ψ is the phase step between elements, and Γ is even in each. Γ has a square-root branch point
on the edge of the visible region. Each axis is split there, and its nodes crowd toward the split
as a square, which makes the root smooth. A guided wave is no pole of Γ, since |Γ| ≤ 1.
"""

import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from adljax.arrays.cell import Cell, array_points, unit_cell
from adljax.arrays.floquet import solve_phased
from adljax.constants import wavenumber
from adljax.design.designs import Design, require_array
from adljax.design.values import as_count, is_concrete
from adljax.errors import DesignError
from adljax.lines.sommerfeld import gauss
from adljax.matching import reflection_coefficient
from adljax.network import at_port
from adljax.ranges import rings_needed
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model

MAX_ELEMENTS = 128  # along each axis
MAX_SAMPLES = 2048
_FEWEST_SAMPLES = 96


def as_elements(elements: Any) -> tuple[int, int]:
    """The checked numbers of elements along x and y."""
    if not isinstance(elements, tuple | list) or len(elements) != 2:
        raise DesignError(f"elements = {elements!r}: give the counts along x and y, as in (8, 8).")
    along, across = (as_count(n, f"elements[{i}]", MAX_ELEMENTS) for i, n in enumerate(elements))
    return along, across


def _rule(edge: Array, samples: int) -> tuple[Array, Array]:
    """Nodes and weights for the mean over 0 < ψ < π, split where ψ = `edge` folds into that."""
    t, dt = gauss(math.ceil(samples / 2))
    share, weight = np.sin(np.pi * t / 2) ** 2, np.pi / 2 * np.sin(np.pi * t) * dt
    split = jnp.abs(edge - 2 * jnp.pi * jnp.round(edge / (2 * jnp.pi)))
    rest = jnp.pi - split
    nodes = jnp.append(split * share, split + rest * share)
    return nodes, jnp.append(split * weight, rest * weight) / jnp.pi


def couple(
    cell: Cell, frequency: Array, elements: tuple[int, int], samples: int, one_ring: bool
) -> Complex[Array, "along across"]:
    """S_pq at one frequency, from `samples` phase steps on each axis."""
    size_x, size_y = (wavenumber(frequency) * period for period in cell.antenna.cell)
    column = frequency.reshape(1, 1)

    @jax.checkpoint
    def row(phase_y: Array) -> Array:
        v = phase_y / size_y
        visible = v < 1
        edge = jnp.where(visible, size_x * jnp.sqrt(jnp.where(visible, 1 - v**2, 1.0)), jnp.pi / 2)
        phase_x, weights = _rule(edge, samples)
        u = phase_x[None] / size_x
        slot = solve_phased(cell, column, u, jnp.full_like(u, v), one_ring).impedance[0]
        gamma = reflection_coefficient(at_port(cell.feed, frequency, slot), cell.feed.impedance)
        return jnp.cos(np.arange(elements[0])[:, None] * phase_x) @ (weights * gamma)

    phase_y, weights = _rule(size_y, samples)
    waves = weights[:, None] * jnp.cos(phase_y[:, None] * np.arange(elements[1]))
    return jax.lax.map(row, phase_y).T @ waves


@eqx.filter_jit
def _coupling(
    design: Design,
    frequency: Array,
    elements: tuple[int, int],
    samples: int,
    model: Model,
    one_ring: bool,
) -> Array:
    cell = unit_cell(design, model)
    return jax.lax.map(lambda f: couple(cell, f, elements, samples, one_ring), frequency[:, 0])


def mutual_coupling(
    design: Design,
    frequency: Any,
    elements: tuple[int, int],
    *,
    samples: int | None = None,
    model: Model = DEFAULT_MODEL,
) -> Array:
    """S between two ports of the infinite array that lie p cells apart along x and q along y.

    The shape is `frequency.shape + elements`, indexed [..., p, q]; [..., 0, 0] is a port's own
    reflection. `samples` is the number of phase steps on each axis: by default four for each
    element, and at least 96. A dual-polarised array gives its ports 1, with the others terminated.
    """
    require_array(design, "mutual_coupling")
    elements = as_elements(elements)
    if samples is None:
        samples = max(_FEWEST_SAMPLES, 4 * max(elements))
    if as_count(samples, "samples", MAX_SAMPLES) < 2 * max(elements):
        raise DesignError(
            f"samples = {samples} cannot resolve {max(elements)} elements. "
            f"Give at least {2 * max(elements)}."
        )
    frequency, _, _, shape = array_points(design, frequency, 0.0, 0.0, model)
    known = is_concrete((design, frequency))
    one_ring = known and rings_needed(design, np.asarray(frequency).max(initial=0.0)) == 1
    coupling = _coupling(design, frequency, elements, int(samples), sheet_model(model), one_ring)
    return coupling.reshape(shape + elements)
