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
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_max
from jaxtyping import Array, Complex, Float
from scipy import special

from adljax import chebyshev
from adljax.arrays import axis
from adljax.arrays.axis import HighPanel, Lattice
from adljax.arrays.cell import Cell, SlotSolution, ring_count, ring_modes
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.antennas import Feed
from adljax.lines.green import along_slot, normal_offset
from adljax.lines.ladder import propagate
from adljax.network import to_port
from adljax.ranges import MAX_RINGS
from adljax.special import bessel_012, reciprocal, sinc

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


def _nodes(scan: Array, step: Array, reach: int, half_width: Array, half_gap: Array) -> _Nodes:
    lattice, indices = Lattice.through(scan, step), np.arange(-reach, reach + 1)
    inner, inside = lattice.at(indices)
    near, (sign, near_index) = lattice.near(), lattice.near_indices()
    k = jnp.concatenate([inner, near], axis=-1)
    j0, near_j0 = jnp.split(bessel_012(k * half_width[..., None])[0], [len(indices)], axis=-1)
    gap, near_gap = jnp.split(sinc(k * half_gap[..., None]), [len(indices)], axis=-1)
    main = jnp.round(scan / step)[..., None]

    def parity(index: Any) -> Array:
        return 1 - 2 * ((index - main) % 2)

    def high(size: Array, spectrum: Array, rule: axis.Integral) -> Array:
        weights = axis.high_weights(
            lattice, _PANEL, size, spectrum[..., None, :] ** 2, rule, lambda k: 1 / k[..., None, :]
        )
        return weights[..., 0, :] * _PANEL.nodes

    def join(low: Array, high: Any) -> Array:
        return jnp.concatenate([low, jnp.broadcast_to(high, (*scan.shape, _PANEL.size))], axis=-1)

    # The feed is clear of the crossing, so these terms alternate and the window ends their sum.
    terms = sign * parity(near_index) * near_j0 * near_gap * axis.window(near, step[..., None])
    mixed = ((terms / near)[..., None, :] @ _PANEL.lagrange(near))[..., 0, :] * _PANEL.nodes
    return _Nodes(
        k=join(inner, _PANEL.nodes),
        used=join(inside, True),
        slot=join(inside * j0**2, high(half_width, near_j0, _SLOT_RULE)),
        feed=join(inside * gap**2, high(half_gap, near_gap, axis.FEED_RULE)),
        mixed=join(inside * parity(indices) * j0 * gap, mixed),
        beam_j0=join(inside * (indices == main) * j0, 0.0),
        beam_sinc=join(inside * (indices == main) * gap, 0.0),
    )


@functools.cache
def _spread() -> np.ndarray:
    """From the lines at the radial nodes to their values on both panels × the high panel."""
    radius = np.hypot(np.append(axis.LOW_PANEL, _PANEL.nodes)[:, None], _PANEL.nodes)
    weights = chebyshev.lagrange(np.clip(np.log(radius) / _RADIAL.span, 0, 1), _RADIAL.size)
    ratio = radius[..., None] / _RADIAL.nodes
    return np.stack([weights * ratio, weights / ratio])


def _exact_lines(
    cell: Cell, k0: Array, scale: Array, step: Array, inner: Array, rings: Array
) -> tuple[Array, Array]:
    """Y_TE and Y_TM of both stacks, on the grid of `inner` modes and at the radial nodes."""
    reach = inner.shape[-1] // 2
    modes = ring_modes(reach)

    def squares(pairs: Any) -> Array:
        square = (inner[0][..., pairs[:, 0]] ** 2 + inner[1][..., pairs[:, 1]] ** 2) * scale
        return (square + normal_offset(square)).reshape(len(k0), -1)

    first = squares(modes[:9])
    unscanned = np.arange(3 if cell.antenna.walls else 0) * step**2
    others = (scale[..., 0] * _RADIAL.nodes**2, scale[..., 0] * unscanned)
    points = jnp.concatenate([first, *others], axis=1)
    above, below = (propagate(x, k0, points).admittance for x in (cell.above, cell.below))
    size, shape = first.shape[1], (2, *inner.shape[1:3], -1)
    radial = (above + below)[..., size : size + _RADIAL.size]
    backing = below[..., :size].reshape(shape)
    if cell.antenna.walls:
        # Fences of vias meet only E_z, so only the TM line loses its scan.
        fenced = below[1, :, None, -3:][..., ((modes[:9] - reach) ** 2).sum(axis=1)]
        backing = jnp.stack([backing[0], jnp.broadcast_to(fenced, backing[0].shape)])
    lines = above[..., :size].reshape(shape) + backing
    if reach > 1:
        chunks = modes[9:].reshape(-1, 8, 2)
        needed = unvmap_max((rings * (rings + 1) / 2 - 1).max().astype(int))
        nothing = jnp.zeros((*shape[:3], 8), complex)

        def chunk(pairs: Array) -> Array:
            both = (propagate(x, k0, squares(pairs)).admittance for x in (cell.above, cell.below))
            return jnp.add(*both).reshape(shape)

        @jax.checkpoint
        def if_needed(item: tuple[Array, Array]) -> Array:
            return jax.lax.cond(item[0] < needed, chunk, lambda _: nothing, item[1])

        outer = jax.lax.map(if_needed, (np.arange(len(chunks)), chunks))
        lines = jnp.concatenate([lines, jnp.moveaxis(outer, 0, -2).reshape(shape)], axis=-1)
    side = 2 * reach + 1
    return lines[..., np.argsort(modes @ [side, 1]).reshape(side, side)], radial


def _lines(exact: Array, radial: Array, nodes: _Nodes) -> Array:
    """Y_TE and Y_TM on the grid of both axes' nodes."""
    count = exact.shape[-1]
    low, high = jnp.split(jnp.einsum("pfr,pxyr->pfxy", radial, _spread()), [axis.LOW_NODES], axis=2)
    weights = axis.low_lagrange(nodes.k[..., :count], nodes.used[..., :count])
    rows, columns = jnp.einsum("afdix,pfxy->apfdiy", weights, low)
    high = jnp.broadcast_to(high[:, :, None], (*exact.shape[:3], *high.shape[-2:]))
    return jnp.block([[exact, rows], [columns.mT, high]])


def solve_crossed(
    cell: Cell, frequency: Array, u: Array, v: Array, one_ring: bool = False
) -> CrossedSolution:
    """Both families of slots, with the arguments of `solve_phased`."""
    antenna, k0 = cell.antenna, wavenumber(frequency)
    period, rings = antenna.cell[0], ring_count(cell, k0)
    cut = (rings + 0.5) * 2 * jnp.pi / period
    step, scale = 2 * jnp.pi / (period * cut), ((cut / k0) ** 2)[..., None]
    scan = jnp.stack(jnp.broadcast_arrays(k0 / cut * u, k0 / cut * v))
    reach = 1 if one_ring else MAX_RINGS
    nodes = _nodes(scan, step, reach, cut * antenna.slot_width / 2, cut * antenna.feed_gap / 2)
    exact, radial = _exact_lines(cell, k0, scale, step, nodes.k[..., : 2 * reach + 1], rings)
    te, tm = _lines(exact, radial, nodes)

    kx, ky = nodes.k[0][..., None], nodes.k[1][..., None, :]
    offset = normal_offset((kx**2 + ky**2) * scale[..., None]) / scale[..., None]
    rows = (along_slot(te, tm, kx**2, ky**2, offset) * nodes.slot[1][..., None, :]).sum(axis=-1)
    columns = (along_slot(te, tm, ky**2, kx**2, offset) * nodes.slot[0][..., None]).sum(axis=-2)
    inverse = reciprocal(jnp.where(nodes.used, jnp.stack([rows, columns]), 1.0))
    cross = (tm - te) * (kx * ky / (kx**2 + ky**2 + offset))

    # The unknowns are J_m V_m and J_n U_n; the last axis is the port that is driven.
    ports = np.eye(2)[:, None, None, None, :]
    alone, load = (nodes.mixed * inverse)[..., None], (nodes.slot * inverse)[..., None]
    to_x, to_y = load[0] * cross, load[1] * cross.mT
    drive_x, drive_y = alone * ports
    x = jnp.linalg.solve(np.eye(cross.shape[-1]) - to_x @ to_y, drive_x - to_x @ drive_y)
    induced = jnp.stack([cross @ (drive_y - to_y @ x), cross.mT @ x])

    impedance = ((nodes.feed * inverse)[..., None] * ports - alone * induced).sum(axis=-2)
    source = nodes.beam_sinc[..., None] * ports - nodes.beam_j0[..., None] * induced
    voltage = (inverse[..., None] * source).sum(axis=-2)
    field = voltage[::-1] * nodes.beam_j0.sum(axis=-1, keepdims=True)
    return CrossedSolution(
        FREE_SPACE_IMPEDANCE * jnp.moveaxis(impedance, 0, -2), FREE_SPACE_IMPEDANCE / period * field
    )


def terminate(feed: Feed, frequency: Array, solution: CrossedSolution) -> SlotSolution:
    """Port 1, when port 2 sees its source's impedance through the feed."""
    z = solution.impedance

    def source(voltage: Array, current: float) -> Array:
        port = to_port(feed, frequency, voltage, current)
        return port.voltage + feed.impedance * port.current

    current = -source(z[..., 1, 0], 0.0) / source(z[..., 1, 1], 1.0)
    field = solution.field[..., 0] + current * solution.field[..., 1]
    return SlotSolution(z[..., 0, 0] + current * z[..., 0, 1], field)
