"""The double Floquet sum of a connected-slot array (Syed 2015, Eqs. 7.1 to 7.4).

    Z = (1/d_x) Σ_m sinc²(k_xm δ/2) / D(k_xm),    D(k_x) = −(1/d_y) Σ_n G_xx(k_x, k_yn) J0(k_yn w/2)

The stack's poles lie inside a cut K. Modes with |k_x| and |k_y| both under K get the exact lines.
All the others use the lines at a few radial nodes, interpolated along each axis (`axis`), so
that the two infinite sums become small matrix products.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_max
from jaxtyping import Array, Float

from adljax import chebyshev
from adljax.arrays import axis
from adljax.arrays.axis import HighPanel, Lattice
from adljax.arrays.cell import Cell, SlotSolution, ring_count, ring_modes, unit_cell
from adljax.arrays.crossed import solve_crossed, terminate
from adljax.arrays.slot_field import ODD_WITH_ITSELF, SlotField
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.lines.green import normal_offset
from adljax.lines.ladder import Ladder, propagate
from adljax.ranges import MAX_RINGS
from adljax.special import sinc

__all__ = ["Cell", "SlotSolution", "solve_phased", "solve_slot", "unit_cell"]

_ALONG = HighPanel(14, 5.5)
_ACROSS = HighPanel(24, 8.0)
_RADIAL = HighPanel(24, 8.0)


@functools.cache
def _grid(field: SlotField) -> tuple[np.ndarray, np.ndarray]:
    """From the radial nodes to the grid of both axes' nodes; and from there to the kernels.

    Radially, Y_TE/k_ρ and Y_TM k_ρ are interpolated, since both level off.
    """
    kx = np.append(axis.LOW_PANEL, _ALONG.nodes)[:, None]
    ky = np.append(axis.LOW_PANEL, _ACROSS.nodes)
    radius = np.hypot(kx, ky)
    spread = chebyshev.lagrange(np.clip(np.log(radius) / _RADIAL.span, 0, 1), _RADIAL.size)
    spread[: axis.LOW_NODES, : axis.LOW_NODES] = 0
    lines = ((radius, 0 * radius), (0 * radius, 1 / radius))
    kernels = np.array([field.kernels(te, tm, kx**2, ky**2) for te, tm in lines])
    return spread, kernels / field.envelope(ky)[field.spectrum_of_entry, None]


class _Region(NamedTuple):
    """Stacks that share one lattice of modes across the slots, with the slot's spectra there."""

    stacks: tuple[Ladder, ...]
    across: Lattice
    low_spectra: Float[Array, "frequencies directions spectra indices"]
    near_spectra: Float[Array, "frequencies directions spectra near"]


class _Sums(NamedTuple):
    """The sums over k_y at a set of points, with wavenumbers in units of the cut."""

    field: SlotField
    indices: np.ndarray
    k0: Float[Array, "frequencies 1"]
    cut: Float[Array, "frequencies 1"]
    half_width: Float[Array, "frequencies 1"]
    along: Lattice

    def region(self, stacks: tuple[Ladder, ...], across: Lattice) -> _Region:
        """The region of these stacks."""
        near = across.near() * across.near_indices()[0]
        ky = jnp.concatenate([across.at(self.indices)[0], near], axis=-1)
        spectra = self.field.spectra(ky * self.half_width[..., None])
        return _Region(stacks, across, *jnp.split(spectra, [len(self.indices)], axis=-1))

    def walled(self, stack: Ladder, across: Lattice) -> _Region:
        """The region between walls. They stop the odd field from meeting the mode k_y = 0.

        It meets modes halfway between the others instead. This lattice stands in for those, which
        leaves out their cavity resonance; `ranges` warns of that.
        """
        region = self.region((stack,), across)
        rows = np.arange(region.low_spectra.shape[-2])[:, None]
        kept = (rows != ODD_WITH_ITSELF) | (self.indices != 0)
        return region._replace(low_spectra=region.low_spectra * kept)

    def exact(self, region: _Region, pairs: Any, radial: np.ndarray) -> tuple[Array, Array]:
        """The modes `pairs` summed into their rows; and the lines at `radial`, in the same pass."""
        kx, inside_x = self.along.at(pairs[:, 0] + self.indices[0])
        ky, inside_y = region.across.at(pairs[:, 1] + self.indices[0])
        row, column = (pairs[:, axis, None] == np.arange(len(self.indices)) for axis in (0, 1))
        scale = (self.cut / self.k0) ** 2
        squares = (kx**2 + ky**2) * scale[..., None]
        offset = normal_offset(squares)
        flat = (squares + offset).reshape(len(squares), -1)
        points = jnp.concatenate([flat, scale * radial**2], axis=1)
        lines = sum(propagate(stack, self.k0, points).admittance for stack in region.stacks)
        modes, nodes = jnp.split(lines, [flat.shape[1]], axis=-1)
        te, tm = modes.reshape(2, *squares.shape) * (inside_x & inside_y)
        kernels = self.field.kernels(te, tm, kx**2, ky**2, offset / scale[..., None])
        spectra = (region.low_spectra @ (1.0 * column.T))[..., self.field.spectrum_of_entry, :]
        return (jnp.stack(kernels, axis=-2) * spectra) @ (1.0 * row), nodes

    def outer_rings(self, regions: list[_Region], rings: Array, rows: Array) -> Array:
        """`rows` plus the rings after the first. Only dense hosts and large cells run them."""
        chunks = ring_modes(MAX_RINGS)[9:].reshape(-1, 8, 2)
        needed = unvmap_max((rings * (rings + 1) / 2 - 1).max().astype(int))

        def add(rows: Array, pairs: Array) -> Array:
            return rows + sum(self.exact(region, pairs, np.empty(0))[0] for region in regions)

        @jax.checkpoint
        def step(rows: Array, chunk: tuple[Array, Array]) -> tuple[Array, None]:
            return jax.lax.cond(chunk[0] < needed, add, lambda rows, _: rows, rows, chunk[1]), None

        def run(rows: Array) -> Array:
            return jax.lax.scan(step, rows, (np.arange(len(chunks)), chunks))[0]

        return jax.lax.cond(needed > 0, run, lambda rows: rows, rows)

    def interpolated(self, region: _Region, radial: Array) -> Array:
        """The modes outside the cut, summed over k_y at each node of the k_x axis."""
        field = self.field
        ky, inside = region.across.at(self.indices)
        low = region.low_spectra * field.envelope(ky) @ axis.low_lagrange(ky, inside)
        high = axis.high_weights(
            region.across, _ACROSS, self.half_width, region.near_spectra, field.rule, field.envelope
        )
        weights = jnp.concatenate([low, high], axis=-1)[..., field.spectrum_of_entry, :]
        spread, kernels = _grid(field)
        level = radial * np.stack([1 / _RADIAL.nodes, _RADIAL.nodes])[:, None]
        # Real and imaginary parts go side by side: real products cost half as much.
        te, tm = jnp.einsum("pfzr,xyr->pfzxy", jnp.stack([level.real, level.imag], axis=2), spread)
        grid = te[:, None] * kernels[0][:, None] + tm[:, None] * kernels[1][:, None]
        return jax.lax.complex(*jnp.einsum("fczxy,fdcy->zfdcx", grid, weights))


def solve_slot(
    cell: Cell, frequency: Array, theta: Array, phi: Array, one_ring: bool = False
) -> SlotSolution:
    """The slot at a column of frequencies, each with its row of directions.

    `one_ring` promises that one ring of modes holds every pole, which halves the compile time.
    Of crossed slots it gives port 1, with port 2 ended in its source's impedance.
    """
    sine = jnp.sin(theta)
    return solve_phased(cell, frequency, sine * jnp.cos(phi), sine * jnp.sin(phi), one_ring)


def solve_phased(
    cell: Cell, frequency: Array, u: Array, v: Array, one_ring: bool = False
) -> SlotSolution:
    """`solve_slot` at u = k_x/k0 and v = k_y/k0, which may lie outside the visible region."""
    if cell.antenna.dual:
        return terminate(cell.feed, frequency, solve_crossed(cell, frequency, u, v, one_ring))
    antenna, field = cell.antenna, SlotField(cell.wide_slots)
    period_x, period_y = antenna.cell
    k0 = wavenumber(frequency)
    rings = ring_count(cell, k0)
    cut = (rings + 0.5) * 2 * jnp.pi / jnp.maximum(period_x, period_y)
    kx0, ky0 = k0 / cut * u, k0 / cut * v
    along = Lattice.through(kx0, 2 * jnp.pi / (period_x * cut))
    across = Lattice.through(ky0, 2 * jnp.pi / (period_y * cut))
    half_width, half_gap = cut * antenna.slot_width / 2, cut * antenna.feed_gap / 2
    reach = 1 if one_ring else MAX_RINGS
    indices = np.arange(-reach, reach + 1)
    sums = _Sums(field, indices, k0, cut, half_width, along)
    if antenna.walls:
        unscanned = across._replace(offset=jnp.zeros_like(k0))
        regions = [sums.region((cell.above,), across), sums.walled(cell.below, unscanned)]
    else:
        regions = [sums.region((cell.above, cell.below), across)]
    first_ring = [sums.exact(region, ring_modes(reach)[:9], _RADIAL.nodes) for region in regions]
    rows: Any = sum(exact for exact, _ in first_ring)
    if not one_ring:
        rows = sums.outer_rings(regions, rings, rows)
    nodes = sum(sums.interpolated(r, x[1]) for r, x in zip(regions, first_ring, strict=True))
    low, high = jnp.split(nodes, [axis.LOW_NODES], axis=-1)

    kx, inside = along.at(indices)
    rows += low @ axis.low_lagrange(kx, inside).mT
    # Rows outside the cut are unused; any regular matrix will do there.
    rows = jnp.where(inside[..., None, :], rows, high[..., :1])
    squares = (
        jnp.where(inside, kx**2, 1.0),
        jnp.broadcast_to(_ALONG.nodes**2, high[..., 0, :].shape),
    )
    solved = field.solve(
        jnp.concatenate([rows, high], axis=-1),
        jnp.concatenate(squares, axis=-1),
        half_width[..., None],
    )
    inner, *shares = (x[..., : len(indices)] for x in solved)
    outer = solved[0][..., len(indices) :] * _ALONG.nodes
    near = sinc(along.near() * half_gap[..., None])[..., None, :] ** 2
    weights = axis.high_weights(
        along, _ALONG, half_gap, near, axis.FEED_RULE, lambda k: 1 / k[..., None, :]
    )
    feed = sinc(kx * half_gap[..., None]) * inside
    total = (feed**2 * inner).sum(axis=-1) + (weights[..., 0, :] * outer).sum(axis=-1)

    beam = jnp.round(kx0 / along.step)[..., None] == indices
    voltage, *shares = ((x * beam).sum(axis=-1) for x in (feed * inner, *shares))
    aperture = field.aperture(shares, kx0, half_width, ky0)
    scale = FREE_SPACE_IMPEDANCE / period_x
    return SlotSolution(scale * period_y * total, scale * voltage * aperture)
