"""The Floquet sums of crossed connected slots, by Galerkin's method.

The x-slots carry a voltage V_m in each row k_xm, and the y-slots U_n in each column k_yn, with the
spectrum J0(k w/2) across. With the origin at a crossing, and J_m = J0(k_xm w/2),

    D_m V_m + J_m Σ_n C_mn J_n U_n = (−1)^m sinc(k_xm δ/2) I_1,    and its mirror image for U_n,
    D_m = Σ_n J_n² (Y_TE k_x² + Y_TM k_y²)/k_ρ²,    C_mn = (Y_TM − Y_TE) k_x k_y/k_ρ².

A slot's voltage jumps at a crossing. That field has no curl, so its large TE terms cancel between
D and C, over endlessly many modes. Past the cut, both sums therefore use one set of nodes and
weights (Nyström's method): the cancellation is then exact, however narrow the slots.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float
from scipy import special

from adljax.arrays import axis
from adljax.arrays.axis import HighPanel, ModeRow
from adljax.arrays.cell import FIRST_RING, Cut, PreparedArray, SlotSolution, find_cut, ring_modes
from adljax.circuits.network import source_voltage, to_port
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.feed import Feed
from adljax.lines.green import along_slot, normal_offset
from adljax.lines.ladder import admittance
from adljax.numerics import chebyshev
from adljax.numerics.special import bessel_012, reciprocal, sinc
from adljax.numerics.types import Numeric, Reals

_PANEL = HighPanel(20, 8.0)
_RADIAL = HighPanel(24, 8.0)
_SLOT_RULE = axis.integral_rule(lambda u: special.j0(u)[None] ** 2, lambda u: 1 / (np.pi * u[None]))


class CrossedSolution(NamedTuple):
    """The slots' impedance matrix (Ω), and the main beam's E_x and E_y (V/m) for 1 A in each.

    Port 1 drives E_y in the x-slots and port 2 E_x in the y-slots. Each port's phase is taken
    against that of the scanned wave at its own feed, which makes the matrix symmetric.
    """

    impedance: Complex[Array, "frequencies directions 2 2"]
    field: Complex[Array, "2 frequencies directions ports"]


class _Nodes(NamedTuple):
    """Both axes' nodes: the modes inside the cut, and then the high panel for all the others.

    The weights stand for sums over the modes: of J0² in `slot`, of sinc² in `feed`, and of
    (−1)^m J0 sinc, against an odd function, in `mixed`. The `beam_` entries are 0 but in one mode.
    """

    k: Float[Array, "2 frequencies directions nodes"]
    used: Array
    slot: Array
    feed: Array
    mixed: Array
    beam_j0: Array
    beam_sinc: Array


def _nodes(beam: Array, step: Array, cut: Cut) -> _Nodes:
    """The nodes for the main `beam`'s k_x and k_y, and modes that are `step` apart."""
    modes, indices = ModeRow.through(beam, step), cut.indices
    inner, inside = modes.at(indices)
    near, (sign, near_index) = modes.near(), modes.near_indices()
    k = jnp.concatenate([inner, near], axis=-1)
    j0, near_j0 = jnp.split(bessel_012(k * cut.half_width[..., None])[0], [len(indices)], axis=-1)
    gap, near_gap = jnp.split(sinc(k * cut.half_gap[..., None]), [len(indices)], axis=-1)
    beam_index = jnp.round(beam / step)[..., None]

    def parity(index: Numeric) -> Array:
        return 1 - 2 * jnp.mod(index - beam_index, 2)

    def past_cut(half_size: Array, spectrum: Array, rule: axis.Integral) -> Array:
        squares = spectrum[..., None, :] ** 2
        weights = axis.high_weights(modes, _PANEL, half_size, squares, rule, axis.inverse_envelope)
        return weights[..., 0, :] * _PANEL.nodes

    def join(low: Array, high: Numeric | float) -> Array:
        return jnp.concatenate([low, jnp.broadcast_to(high, (*beam.shape, _PANEL.size))], axis=-1)

    # The feed is clear of the crossing, so these terms alternate and the window ends their sum.
    terms = sign * parity(near_index) * near_j0 * near_gap * axis.window(near, step[..., None])
    mixed = _PANEL.gathered((terms / near)[..., None, :], near)[..., 0, :] * _PANEL.nodes
    is_beam = inside * (indices == beam_index)
    return _Nodes(
        k=join(inner, _PANEL.nodes),
        used=join(inside, True),
        slot=join(inside * j0**2, past_cut(cut.half_width, near_j0, _SLOT_RULE)),
        feed=join(inside * gap**2, past_cut(cut.half_gap, near_gap, axis.FEED_RULE)),
        mixed=join(inside * parity(indices) * j0 * gap, mixed),
        beam_j0=join(is_beam * j0, 0.0),
        beam_sinc=join(is_beam * gap, 0.0),
    )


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

    def _first_ring(self, step: Array) -> tuple[Array, Array]:
        """The lines at the first ring and at the radial nodes, from one pass through the stacks."""
        ring = ring_modes(self.cut.reach)[:FIRST_RING]
        has_fences = self.array.antenna.walls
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

    def exact_lines(self, step: Array) -> tuple[Array, Array]:
        """Y_TE and Y_TM of both stacks together: on the grid (m, n), and at the radial nodes."""
        ring_by_ring, radial = self._first_ring(step)
        if self.cut.reach > 1:
            ring_by_ring = jnp.concatenate([ring_by_ring, self._outer_rings()], axis=-1)
        side = len(self.cut.indices)
        m, n = ring_modes(self.cut.reach).T
        place_in_rings = np.argsort(m * side + n).reshape(side, side)
        return ring_by_ring[..., place_in_rings], radial


@functools.cache
def _spread() -> Reals:
    """From the lines at the radial nodes to their values on both panels × the high panel."""
    radius = np.hypot(np.append(axis.LOW_PANEL, _PANEL.nodes)[:, None], _PANEL.nodes)
    weights = chebyshev.lagrange(np.clip(np.log(radius) / _RADIAL.span, 0, 1), _RADIAL.size)
    ratio = radius[..., None] / _RADIAL.nodes
    return np.stack([weights * ratio, weights / ratio])  # Y_TE grows as k_ρ, and Y_TM falls


def _lines_at_nodes(exact: Array, radial: Array, nodes: _Nodes) -> Array:
    """Y_TE and Y_TM on the grid of both axes' nodes."""
    modes = exact.shape[-1]
    on_panels = jnp.einsum("pfr,pxyr->pfxy", radial, _spread())
    low_by_high, high_by_high = jnp.split(on_panels, [axis.LOW_NODES], axis=2)
    weights = axis.low_lagrange(nodes.k[..., :modes], nodes.used[..., :modes])
    rows, columns = jnp.einsum("afdix,pfxy->apfdiy", weights, low_by_high)
    corner = jnp.broadcast_to(
        high_by_high[:, :, None], (*exact.shape[:3], _PANEL.size, _PANEL.size)
    )
    return jnp.block([[exact, rows], [columns.mT, corner]])


def _reactions(te: Array, tm: Array, nodes: _Nodes, cut: Cut) -> tuple[Array, Array]:
    """1/D of the rows and of the columns, on the first axis; and C_mn."""
    kx, ky = nodes.k[0][..., None], nodes.k[1][..., None, :]
    to_k0 = cut.to_k0_squared[..., None, None]
    offset = normal_offset((kx**2 + ky**2) * to_k0) / to_k0
    rows = (along_slot(te, tm, kx**2, ky**2, offset) * nodes.slot[1][..., None, :]).sum(axis=-1)
    columns = (along_slot(te, tm, ky**2, kx**2, offset) * nodes.slot[0][..., None]).sum(axis=-2)
    inverse_d = reciprocal(jnp.where(nodes.used, jnp.stack([rows, columns]), 1.0))
    return inverse_d, (tm - te) * (kx * ky / (kx**2 + ky**2 + offset))


def solve_crossed(
    array: PreparedArray, frequency: Array, u: Array, v: Array, one_ring: bool = False
) -> CrossedSolution:
    """Both families of slots, with the arguments of `solve_phased`."""
    cut, period = find_cut(array, frequency, one_ring), array.antenna.cell[0]
    step = cut.step(period)
    nodes = _nodes(jnp.stack(jnp.broadcast_arrays(cut.of_beam(u), cut.of_beam(v))), step, cut)
    exact, radial = _InnerModes(array, cut, nodes.k[..., : len(cut.indices)]).exact_lines(step)
    te, tm = _lines_at_nodes(exact, radial, nodes)
    inverse_d, cross = _reactions(te, tm, nodes, cut)

    # The unknowns are x = J_m V_m and y = J_n U_n; the last axis is the port that is driven.
    # They obey x + to_x y = drive_x and y + to_y x = drive_y.
    driven = np.eye(2)[:, None, None, None, :]
    alone = (nodes.mixed * inverse_d)[..., None]
    drive_x, drive_y = alone * driven
    load = (nodes.slot * inverse_d)[..., None]
    to_x, to_y = load[0] * cross, load[1] * cross.mT
    x = jnp.linalg.solve(np.eye(cross.shape[-1]) - to_x @ to_y, drive_x - to_x @ drive_y)
    y = drive_y - to_y @ x
    induced = jnp.stack([cross @ y, cross.mT @ x])  # in each family, by the other

    uncrossed = (nodes.feed * inverse_d)[..., None] * driven  # Syed 2015, Eq. 7.1
    impedance = FREE_SPACE_IMPEDANCE * (uncrossed - alone * induced).sum(axis=-2)
    beam_current = nodes.beam_sinc[..., None] * driven - nodes.beam_j0[..., None] * induced
    beam_voltage = (inverse_d[..., None] * beam_current).sum(axis=-2)
    # E_x is the field of the y-slots, so the families change places.
    field = beam_voltage[::-1] * nodes.beam_j0.sum(axis=-1, keepdims=True)
    return CrossedSolution(jnp.moveaxis(impedance, 0, -2), FREE_SPACE_IMPEDANCE / period * field)


def terminate(feed: Feed, frequency: Array, solution: CrossedSolution) -> SlotSolution:
    """Port 1, when port 2 sees its source's impedance through the feed."""
    z = solution.impedance
    # Port 2's source gives no voltage, which sets the current in its slot for 1 A in port 1's.
    from_first = source_voltage(feed, to_port(feed, frequency, z[..., 1, 0], 0.0))
    from_own = source_voltage(feed, to_port(feed, frequency, z[..., 1, 1], 1.0))
    current = -from_first / from_own
    field = solution.field[..., 0] + current * solution.field[..., 1]
    return SlotSolution(z[..., 0, 0] + current * z[..., 0, 1], field)
