"""One finite grid of modes that stands for the whole double Floquet sum.

Crossed slots and vias join the modes along a slot, so these cannot be summed one by one as in
`floquet`. Each axis has a `GridAxis`: the first Floquet modes as they are, and nodes of an integral
for the rest. Every sum runs over the same rows, so the method stays Galerkin's, and the large terms
that must cancel between two families of slots do so exactly.

Wavenumbers are u = k w/2, in units of half a slot's width.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.arrays.axis import HighPanel, ModeRow
from adljax.arrays.feed_tables import FEED_NODES
from adljax.arrays.prepared import FIRST_RING, Cut, PreparedArray, ring_modes
from adljax.arrays.slot_field import SlotSpectra
from adljax.lines.green import normal_offset
from adljax.lines.ladder import admittance
from adljax.numerics import chebyshev
from adljax.numerics.quadrature import gauss
from adljax.numerics.special import bessel_012, computed_once
from adljax.numerics.types import Numeric, Scalar

# Up to here the nodes follow the spectra's oscillation, and past it they take its mean. What that
# leaves out sums to nothing, to first order, from any odd multiple of π/4.
_LAST_SWING = 7 * np.pi / 4
_ODD_NODES, _EVEN_NODES = (7, 4), (3, 1)  # before it and past it, for the two kinds of spectra
_RADIAL = HighPanel(24, 8.0)


class GridAxis(NamedTuple):
    """The wavenumbers `u` of one axis, with the `profiles` of a slot that lies across it.

    The `modes` Floquet modes come first, and the `FEED_NODES` for the feed's far modes last.
    `weight` is the number of modes that each entry stands for in a sum; it is 0 for those last.
    `from_beam` counts the modes from the main beam's.
    """

    u: Float[Array, "frequencies directions entries"]
    weight: Float[Array, " entries"]
    profiles: SlotSpectra
    from_beam: Float[Array, "frequencies directions modes"]

    @property
    def modes(self) -> int:
        """The number of Floquet modes."""
        return self.from_beam.shape[-1]

    @property
    def beam(self) -> Array:
        """u of the main beam."""
        return (self.u[..., : self.modes] * (self.from_beam == 0)).sum(axis=-1)

    @property
    def half_cell(self) -> Array:
        """Each mode's phase half a cell away, against that of the main beam: 1 or −1."""
        return 1 - 2 * jnp.mod(self.from_beam, 2)

    def across_half_cell(self) -> "GridAxis":
        """The row for a slot that lies half a cell from the origin."""
        spare = self.u.shape[-1] - self.modes
        signs = jnp.pad(self.half_cell, ((0, 0), (0, 0), (0, spare)), constant_values=1)
        return self._replace(profiles=SlotSpectra(*(x * signs for x in self.profiles)))


def _nodes(start: Scalar, near: int, far: int) -> tuple[Array, Array]:
    """A rule for ∫ du past `start`: `near` nodes up to `_LAST_SWING`, and `far` ones beyond."""
    (t, dt), (s, ds) = gauss(near), gauss(far)
    # The near nodes are even in log u at first, and then in u.
    first, last = jnp.log(jnp.expm1(start / 2)), np.log(np.expm1(_LAST_SWING / 2))
    stretched = first + (last - first) * t
    power = 2 if far > 1 else 1
    beyond = _LAST_SWING / s**power
    u = jnp.append(2 * jax.nn.softplus(stretched), beyond)
    du = jnp.append(2 * jax.nn.sigmoid(stretched) * (last - first) * dt, power * beyond / s * ds)
    return u, du


def mode_row(beam: Array, step: Scalar, last: int, of_feed: Numeric) -> GridAxis:
    """The row through the main `beam`, with the modes up to ±`last` as they are.

    Past those, each node stands for the modes at u and −u. Spectra that change sign between the
    two, with their field, do not meet those that keep it, so each kind has its own nodes. The
    nodes `of_feed` are in units of the first mode that is left out.
    """
    index = np.arange(-last, last + 1)
    offset = ModeRow.through(beam, step).offset
    start = (last + 0.5) * step
    (odd, odd_du), (even, even_du) = _nodes(start, *_ODD_NODES), _nodes(start, *_EVEN_NODES)
    nodes = jnp.concatenate([odd, even, start * of_feed])
    counts = [len(index), *_ODD_NODES, *_EVEN_NODES, FEED_NODES]
    is_mean, has_odd, has_even = np.repeat(
        [[0, 0, 1, 0, 1, 0], [1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 1, 0]], counts, axis=1
    ).astype(bool)

    modes = offset[..., None] + index * step
    u = jnp.concatenate([modes, jnp.broadcast_to(nodes, (*beam.shape, len(nodes)))], axis=-1)
    j0, _, j2_over_u = bessel_012(u)
    far_u = jnp.where(is_mean, u, 1.0)
    root_mean = jax.lax.rsqrt(np.pi * far_u)  # of J0², J1² and −J0 J2
    profiles = computed_once(
        has_odd * jnp.where(is_mean, root_mean, j0),
        has_even * jnp.where(is_mean, root_mean / far_u, (j0 + u * j2_over_u) / 2),
        has_odd * jnp.where(is_mean, -root_mean / far_u, j2_over_u),
    )
    weight = jnp.concatenate([np.ones(len(index)), 2 * odd_du / step, 2 * even_du / step])
    from_beam = -jnp.round(beam / step)[..., None] + index
    return GridAxis(u, jnp.pad(weight, (0, FEED_NODES)), SlotSpectra(*profiles), from_beam)


class _InnerModes(NamedTuple):
    """The modes that may lie inside the cut, with their k_x and k_y on the first axis of `k`."""

    array: PreparedArray
    cut: Cut
    k: Float[Array, "2 frequencies directions indices"]

    def _k_rho_squared(self, modes: Numeric) -> Array:
        """(k_ρ/k0)² of these index pairs, with one row for each frequency."""
        kx, ky = self.k[0][..., modes[:, 0]], self.k[1][..., modes[:, 1]]
        square = (kx**2 + ky**2) * self.cut.to_k0_squared[..., None]
        return (square + normal_offset(square)).reshape(len(square), -1)

    def _by_direction(self, lines: Array) -> Array:
        """The inverse of that, with the axes: TE and TM; frequency; direction; mode."""
        return lines.reshape(2, *self.k.shape[1:3], -1)

    def _admittances(self, k_rho_squared: Array) -> tuple[Array, Array]:
        above = admittance(self.array.above, self.cut.k0, k_rho_squared)
        below = admittance(self.array.below, self.cut.k0, k_rho_squared)
        return above, below

    def _first_ring(self) -> tuple[Array, Array]:
        """The lines at the first ring and at the radial nodes, from one pass through the stacks."""
        ring = ring_modes(self.cut.reach)[:FIRST_RING]
        has_fences, step = self.array.antenna.walls, self.cut.step(self.array.antenna.cell[0])
        at_modes = self._k_rho_squared(ring)
        at_nodes = self.cut.to_k0_squared * _RADIAL.nodes**2
        # Without a scan, the ring's k_ρ² is 0, 1 or 2 times the step's.
        unscanned = self.cut.to_k0_squared * np.arange(3 if has_fences else 0) * step**2
        above, below = self._admittances(jnp.concatenate([at_modes, at_nodes, unscanned], axis=1))
        ends = np.cumsum([at_modes.shape[1], _RADIAL.size])
        above_modes, above_nodes, _ = jnp.split(above, ends, axis=-1)
        below_modes, below_nodes, below_unscanned = jnp.split(below, ends, axis=-1)

        backing = self._by_direction(below_modes)
        if has_fences:
            # Fences of vias meet only E_z, so only the TM line loses its scan.
            squared_steps = ((ring - self.cut.reach) ** 2).sum(axis=1)
            fenced_tm = below_unscanned[1, :, None][..., squared_steps]
            backing = jnp.stack([backing[0], jnp.broadcast_to(fenced_tm, backing[0].shape)])
        return self._by_direction(above_modes) + backing, above_nodes + below_nodes

    def _outer_rings(self) -> Array:
        """The lines past the first ring. Only dense hosts and large cells run them."""
        chunks, needed = self.cut.outer_chunks()
        unused = jnp.zeros((2, *self.k.shape[1:3], chunks.shape[1]), complex)

        def solve(modes: Array) -> Array:
            above, below = self._admittances(self._k_rho_squared(modes))
            return self._by_direction(above + below)

        def solve_if_needed(chunk: tuple[Array, Array]) -> Array:
            number, modes = chunk
            lines: Array = jax.lax.cond(number < needed, solve, lambda _: unused, modes)
            return lines

        lines = jax.lax.map(jax.checkpoint(solve_if_needed), (np.arange(len(chunks)), chunks))
        return self._by_direction(jnp.moveaxis(lines, 0, -2))

    def exact_lines(self) -> tuple[Array, Array]:
        """Y_TE and Y_TM of both stacks together: on the grid (m, n), and at the radial nodes."""
        ring_by_ring, radial = self._first_ring()
        if self.cut.reach > 1:
            ring_by_ring = jnp.concatenate([ring_by_ring, self._outer_rings()], axis=-1)
        side = len(self.cut.indices)
        m, n = ring_modes(self.cut.reach).T
        place_in_rings = np.argsort(m * side + n).reshape(side, side)
        return ring_by_ring[..., place_in_rings], radial


class GridLines(NamedTuple):
    """Y_TE/u² and Y_TM/u² of both stacks together, on the grid of two rows.

    At normal incidence u² has an `offset`, as in `green.along_slot`.
    """

    te: Complex[Array, "frequencies directions x y"]
    tm: Complex[Array, "frequencies directions x y"]
    offset: Float[Array, "frequencies directions x y"]


def grid_lines(array: PreparedArray, cut: Cut, x: GridAxis, y: GridAxis) -> GridLines:
    """The lines are exact in the rings that hold their poles, and interpolated outside those."""
    middle, reach = x.modes // 2, cut.reach
    inner = jnp.stack([row.u[..., middle - reach : middle + reach + 1] for row in (x, y)])
    exact, radial = _InnerModes(array, cut, inner / cut.half_width[..., None]).exact_lines()

    half_width = cut.half_width[..., None, None]
    to_k0 = cut.to_k0_squared[..., None, None] / half_width**2
    square = x.u[..., None] ** 2 + y.u[..., None, :] ** 2
    offset = normal_offset(square * to_k0) / to_k0
    square += offset

    # Y_TE grows as k_ρ and Y_TM falls, so it is Y_TE/k_ρ and Y_TM k_ρ that are interpolated.
    radius = jnp.sqrt(square) / half_width
    position = jnp.clip(jnp.log(radius) / _RADIAL.span, -1e-9, 1.0)
    levels = radial * np.stack([1 / _RADIAL.nodes, _RADIAL.nodes])[:, None]
    te, tm = chebyshev.interpolated(levels[:, :, None, None, None], position)
    outside = jnp.stack([te * radius, tm * (1 / radius)])

    def centred(values: Numeric) -> Array:
        before = middle - reach
        ends = [(before, row.u.shape[-1] - middle - reach - 1) for row in (x, y)]
        return jnp.pad(values, [(0, 0)] * (values.ndim - 2) + ends)

    ring = np.maximum.outer(*[np.abs(cut.indices)] * 2)
    is_exact = centred(ring <= cut.rings[..., None, None])
    lines = jnp.where(is_exact, centred(exact), outside) * (1 / square)
    parts = computed_once(*lines.real, *lines.imag)
    te, tm = jax.lax.complex(parts[:2], parts[2:])
    return GridLines(te, tm, offset)
