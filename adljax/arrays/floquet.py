"""The double Floquet sum of a connected-slot array (Syed 2015, Eqs. 7.1 to 7.4).

    Z = (1/d_x) Σ_m sinc²(k_xm δ/2) / D(k_xm),    D(k_x) = −(1/d_y) Σ_n G_xx(k_x, k_yn) J0(k_yn w/2)

The stack's poles lie inside a cut K. Modes with |k_x| and |k_y| both under K get the exact lines.
All the others use the lines at a few radial nodes, interpolated along each axis (`axis`), so
that the two infinite sums become small matrix products.
"""

import functools
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_max
from jaxtyping import Array, Complex, Float

from adljax import chebyshev
from adljax.arrays import axis
from adljax.arrays.axis import HighPanel, Lattice
from adljax.arrays.slot_field import SlotField
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.antennas import ConnectedSlots, Feed
from adljax.design.designs import Design
from adljax.design.parameters import resolve
from adljax.lines.green import normal_offset
from adljax.lines.ladder import Ladder, ladder, propagate
from adljax.ranges import MAX_RINGS, POLE_MARGIN
from adljax.sheets import Model, sheet_model
from adljax.special import sinc

_ALONG = HighPanel(14, 5.5)
_ACROSS = HighPanel(24, 8.0)
_RADIAL = HighPanel(24, 8.0)
_FEED_RULE = axis.integral_rule(lambda u: (np.sin(u)[None] / u) ** 2, lambda u: 0.5 / u[None] ** 2)

_INDICES = np.arange(-MAX_RINGS, MAX_RINGS + 1)
_PAIRS = np.array(
    sorted(np.ndindex(len(_INDICES), len(_INDICES)), key=lambda p: abs(_INDICES[list(p)]).max())
)
# Ring r has 8r modes, so the rings after the first come in whole chunks of 8.
_FIRST_RING, _CHUNKS = _PAIRS[:9], _PAIRS[9:].reshape(-1, 8, 2)


class Cell(eqx.Module):
    """An array with its sheets' static problems solved. It holds at every point of a sweep."""

    antenna: ConnectedSlots
    feed: Feed
    above: Ladder
    below: Ladder
    wide_slots: bool = eqx.field(static=True)


def unit_cell(design: Design, model: Model) -> Cell:
    """The part of the work that depends on neither frequency nor direction."""
    above, below = ladder(design, "above", model), ladder(design, "below", model)
    design = resolve(design)
    assert isinstance(design.antenna, ConnectedSlots)
    return Cell(design.antenna, design.feed, above, below, sheet_model(model).wide_slots)


class SlotSolution(NamedTuple):
    """The slot's impedance (Ω), and E_x and E_y (V/m) of the main beam's mode for 1 A of feed."""

    impedance: Complex[Array, "frequencies directions"]
    field: Complex[Array, "2 frequencies directions"]


@functools.cache
def _grid(field: SlotField) -> tuple[np.ndarray, np.ndarray]:
    """From the radial nodes to the grid of both axes' nodes; and from there to the kernels.

    Radially, Y_TE/k_ρ and Y_TM k_ρ are interpolated, since both level off.
    """
    kx = np.append(axis.LOW_PANEL, _ALONG.nodes)[:, None]
    ky = np.append(axis.LOW_PANEL, _ACROSS.nodes)
    radius = np.hypot(kx, ky)
    spread = chebyshev.lagrange(np.clip(np.log(radius) / _RADIAL.span, 0, 1), _RADIAL.count)
    spread[: axis.LOW_NODES, : axis.LOW_NODES] = 0
    lines = ((radius, 0 * radius), (0 * radius, 1 / radius))
    kernels = np.array([field.kernels(te, tm, kx**2, ky**2) for te, tm in lines])
    return spread, kernels / field.envelope(ky)[:, None]


def _rings(cell: Cell, k0: Array) -> Array:
    """How many rings of modes lie inside the cut. No pole lies past √2 k in the densest host."""
    densest = jnp.maximum(*(x.layout.permittivity.real.max() for x in (cell.above, cell.below)))
    reach = (
        POLE_MARGIN * jnp.sqrt(2 * densest) * k0 * jnp.maximum(*cell.antenna.cell) / (2 * jnp.pi)
    )
    return jnp.clip(jnp.ceil(jax.lax.stop_gradient(reach) - 0.5), 1, MAX_RINGS)


class _Region(NamedTuple):
    """Stacks that share one lattice of modes across the slots."""

    stacks: tuple[Ladder, ...]
    across: Lattice


class _Sums(NamedTuple):
    """The sums over k_y at a set of points, with wavenumbers in units of the cut."""

    field: SlotField
    k0: Float[Array, "frequencies 1"]
    cut: Float[Array, "frequencies 1"]
    half_width: Float[Array, "frequencies 1"]
    along: Lattice

    def exact(self, region: _Region, pairs: Array, radial: np.ndarray) -> tuple[Array, Array]:
        """The modes `pairs` summed into their rows; and the lines at `radial`, in the same pass."""
        kx, inside_x = self.along.at(pairs[:, 0] - MAX_RINGS)
        ky, inside_y = region.across.at(pairs[:, 1] - MAX_RINGS)
        scale = (self.cut / self.k0) ** 2
        squares = (kx**2 + ky**2) * scale[..., None]
        offset = normal_offset(squares)
        flat = (squares + offset).reshape(len(squares), -1)
        points = jnp.concatenate([flat, scale * radial**2], axis=1)
        lines = sum(propagate(stack, self.k0, points).admittance for stack in region.stacks)
        modes, nodes = jnp.split(lines, [flat.shape[1]], axis=-1)
        te, tm = modes.reshape(2, *squares.shape) * (inside_x & inside_y)
        kernels = self.field.kernels(te, tm, kx**2, ky**2, offset / scale[..., None])
        terms = jnp.stack(kernels, axis=-2) * self.field.spectra(ky * self.half_width[..., None])
        return _real_product(terms, jax.nn.one_hot(pairs[:, 0], len(_INDICES))), nodes

    def outer_rings(self, regions: list[_Region], rings: Array, rows: Array) -> Array:
        """`rows` plus the rings after the first. Only dense hosts and large cells run them."""
        chunks = unvmap_max((rings * (rings + 1) / 2 - 1).max().astype(int))

        def add(rows: Array, pairs: Array) -> Array:
            return rows + sum(self.exact(region, pairs, np.empty(0))[0] for region in regions)

        @jax.checkpoint
        def step(rows: Array, chunk: tuple[Array, Array]) -> tuple[Array, None]:
            return jax.lax.cond(chunk[0] < chunks, add, lambda rows, _: rows, rows, chunk[1]), None

        @jax.checkpoint
        def run(rows: Array) -> Array:
            return jax.lax.scan(step, rows, (np.arange(len(_CHUNKS)), _CHUNKS))[0]

        return jax.lax.cond(chunks > 0, run, lambda rows: rows, rows)

    def interpolated(self, region: _Region, radial: Array) -> Array:
        """The modes outside the cut, summed over k_y at each node of the k_x axis."""
        field, half_width = self.field, self.half_width
        ky, inside = region.across.at(_INDICES)
        low = field.spectra(ky * half_width[..., None]) * field.envelope(ky)
        high = axis.high_weights(
            region.across, _ACROSS, half_width, field.spectra, field.rule, field.envelope
        )
        weights = jnp.concatenate([low @ axis.low_lagrange(ky, inside), high], axis=-1)
        spread, kernels = _grid(field)
        level = radial * np.stack([1 / _RADIAL.nodes, _RADIAL.nodes])[:, None]
        lines = _real_product(level, spread.reshape(-1, _RADIAL.count).T)
        te, tm = lines.reshape(2, -1, 1, *spread.shape[:2])
        grid = te * kernels[0] + tm * kernels[1]
        parts = (jnp.einsum("fcxy,fdcy->fdcx", x, weights) for x in (grid.real, grid.imag))
        return jax.lax.complex(*parts)


def _real_product(left: Array, right: Array | np.ndarray) -> Array:
    """Complex `left` times real `right`, at half the cost of a complex product."""
    return jax.lax.complex(left.real @ right, left.imag @ right)


def solve_slot(
    cell: Cell, frequency: Array, theta: Array, phi: Array, one_ring: bool = False
) -> SlotSolution:
    """The slot at a column of frequencies, each with its row of directions.

    `one_ring` promises that one ring of modes holds every pole, which halves the compile time.
    """
    antenna, field = cell.antenna, SlotField(cell.wide_slots)
    period_x, period_y = antenna.cell
    k0 = wavenumber(frequency)
    rings = _rings(cell, k0)
    cut = (rings + 0.5) * 2 * jnp.pi / jax.lax.stop_gradient(jnp.maximum(period_x, period_y))
    kx0, ky0 = (k0 / cut * jnp.sin(theta) * f(phi) for f in (jnp.cos, jnp.sin))
    along = Lattice.through(kx0, 2 * jnp.pi / (period_x * cut))
    across = Lattice.through(ky0, 2 * jnp.pi / (period_y * cut))
    regions = [_Region((cell.above, cell.below), across)]
    if antenna.walls:
        unscanned = across._replace(offset=jnp.zeros_like(k0))
        regions = [_Region((cell.above,), across), _Region((cell.below,), unscanned)]

    half_width, half_gap = cut * antenna.slot_width / 2, cut * antenna.feed_gap / 2
    sums = _Sums(field, k0, cut, half_width, along)
    first_ring = [sums.exact(region, _FIRST_RING, _RADIAL.nodes) for region in regions]
    rows = sum(exact for exact, _ in first_ring)
    if not one_ring:
        rows = sums.outer_rings(regions, rings, rows)
    nodes = sum(sums.interpolated(r, x[1]) for r, x in zip(regions, first_ring, strict=True))
    low, high = jnp.split(nodes, [axis.LOW_NODES], axis=-1)

    kx, inside = along.at(_INDICES)
    rows += _real_product(low, axis.low_lagrange(kx, inside).mT)
    # Rows outside the cut are unused; any regular matrix will do there.
    rows = jnp.where(inside[..., None, :], rows, high[..., :1])
    inner, first, second = field.solve(rows, jnp.where(inside, kx**2, 1.0))
    outer = field.solve(high, _ALONG.nodes**2)[0] * _ALONG.nodes
    weights = axis.high_weights(
        along,
        _ALONG,
        half_gap,
        lambda u: sinc(u)[..., None, :] ** 2,
        _FEED_RULE,
        lambda k: 1 / k[..., None, :],
    )
    feed = sinc(kx * half_gap[..., None]) * inside
    total = (feed**2 * inner).sum(axis=-1) + (weights[..., 0, :] * outer).sum(axis=-1)

    beam = jnp.round(kx0 / along.step)[..., None] == _INDICES
    voltage, first, second = ((x * beam).sum(axis=-1) for x in (feed * inner, first, second))
    aperture = jnp.stack(field.aperture(first, second, kx0, half_width, ky0))
    scale = FREE_SPACE_IMPEDANCE / period_x
    return SlotSolution(scale * period_y * total, scale * voltage * aperture)
