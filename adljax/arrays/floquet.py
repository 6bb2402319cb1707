"""The double Floquet sum of a connected-slot array (Syed 2015, Eqs. 7.1 to 7.4).

    Z = (1/d_x) Σ_m sinc²(k_xm δ/2) / D(k_xm),    D(k_x) = −(1/d_y) Σ_n G_xx(k_x, k_yn) J0(k_yn w/2)

The stack's poles lie inside a `Cut`, which is the unit of wavenumber here. Modes with |k_x| and
|k_y| both inside it get the exact lines. All the others use the lines at a few radial nodes,
interpolated along each axis (`axis`), so that the two infinite sums become small matrix products.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.arrays import axis
from adljax.arrays.axis import HighPanel, ModeRow
from adljax.arrays.crossed import CrossedSolution, solve_crossed, terminate
from adljax.arrays.detuning import damped, detuning
from adljax.arrays.prepared import (
    FIRST_RING,
    Cut,
    PreparedArray,
    SlotSolution,
    find_cut,
    ring_modes,
)
from adljax.arrays.slot_field import (
    EVEN_WITH_EVEN,
    ODD_ENTRY,
    ODD_WITH_ODD,
    POWERS,
    SlotField,
    SlotSpectra,
    field_vectors,
    joined_functions,
)
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.lines.green import normal_offset
from adljax.lines.ladder import Ladder, admittance
from adljax.numerics import chebyshev
from adljax.numerics.matrices import real_product, solve
from adljax.numerics.special import bessel_012, sinc, total
from adljax.numerics.types import Numeric, Reals

# Nodes and e-folds of each panel. The feed's spectrum falls as 1/k², so the sum along the slot
# settles sooner than the one across it, whose terms fall as 1/k under a narrow slot.
_ALONG = HighPanel(14, 5.5)
_ACROSS = HighPanel(24, 8.0)
_RADIAL = HighPanel(24, 8.0)


_KX = np.append(axis.LOW_PANEL, _ALONG.nodes)
_KY = np.append(axis.LOW_PANEL, _ACROSS.nodes)


@functools.cache
def _spread() -> Float[np.ndarray, "2 radial ky kx"]:
    """From Y_TE and Y_TM at the radial nodes to Y/k_ρ² on the grid of both axes' nodes.

    Radially, Y_TE/k_ρ and Y_TM k_ρ are interpolated, since both level off.
    """
    radius = np.hypot(_KX, _KY[:, None])
    weights = chebyshev.lagrange(np.clip(np.log(radius) / _RADIAL.span, 0, 1), _RADIAL.size)
    weights[: axis.LOW_NODES, : axis.LOW_NODES] = 0  # these modes get the exact lines
    ratio = radius[..., None] / _RADIAL.nodes
    spread: Reals = np.stack([weights * ratio, weights / ratio]) / radius[..., None] ** 2
    return np.moveaxis(spread, -1, 1)


class _Side(NamedTuple):
    """Stacks that share one row of modes across the slots, with the slot's spectra there.

    `share` weighs each spectrum, and is already in the `inner_spectra`. `damping` is a loss tangent
    for the modes inside the cut.
    """

    stacks: tuple[Ladder, ...]
    across: ModeRow
    inner_spectra: Float[Array, "frequencies directions spectra indices"]
    near_spectra: Float[Array, "frequencies directions spectra near"]
    share: Numeric | float
    damping: Array | None = None


class _SumsAcross(NamedTuple):
    """The sums over k_y that make up D(k_x) of Eq. 7.2, for each entry of the slot's matrix."""

    field: SlotField
    cut: Cut
    along: ModeRow

    def side(
        self, stacks: tuple[Ladder, ...], across: ModeRow, share: Numeric | float = 1.0
    ) -> _Side:
        """The side of these stacks."""
        inner, _ = across.at(self.cut.indices)
        near = across.near() * across.near_indices()[0]
        ky = jnp.concatenate([inner, near], axis=-1)
        spectra = self.field.spectra(ky * self.cut.half_width[..., None])
        inner_spectra, near_spectra = jnp.split(spectra, [inner.shape[-1]], axis=-1)
        return _Side(stacks, across, inner_spectra * share, near_spectra, share)

    def exact(self, side: _Side, modes: Numeric, radial: Reals) -> tuple[Array, Array]:
        """The terms of `modes`, summed into their rows m; and the lines at `radial`.

        Both come from one pass through the stacks.
        """
        cut, (m, n) = self.cut, (modes[:, 0], modes[:, 1])
        kx, inside_x = self.along.at(m - cut.reach)
        ky, inside_y = side.across.at(n - cut.reach)
        to_k0 = cut.to_k0_squared
        k_rho_squared = (kx**2 + ky**2) * to_k0[..., None]
        offset = normal_offset(k_rho_squared)

        at_modes = (k_rho_squared + offset).reshape(len(k_rho_squared), -1)
        at_modes = damped(at_modes, side.damping)
        points = jnp.concatenate([at_modes, to_k0 * radial**2], axis=1)
        lines = total(admittance(stack, cut.k0, points) for stack in side.stacks)
        mode_lines, radial_lines = jnp.split(lines, [at_modes.shape[1]], axis=-1)
        lines = mode_lines.reshape(2, *k_rho_squared.shape) * (inside_x & inside_y)

        kx_squared, ky_squared = kx**2 + offset / to_k0[..., None], ky**2
        te, tm = lines / (kx_squared + ky_squared)
        # Products with these matrices of 0 and 1 pick each mode's column n, and sum its row m.
        in_row, in_column = (1.0 * (x[:, None] == np.arange(2 * cut.reach + 1)) for x in (m, n))
        spectra = side.inner_spectra @ in_column.T

        def moment(spectrum: int, power: int) -> tuple[Array, Array]:
            weight = spectra[..., spectrum, :] * ky_squared**power
            return weight * te, weight * tm

        return real_product(self.field.entries(moment, kx_squared), in_row), radial_lines

    def with_outer_rings(self, side: _Side, rows: Array) -> Array:
        """`rows` plus the rings after the first. Only dense hosts and large cells run them."""
        chunks, needed = self.cut.outer_chunks()

        def add(rows: Array, modes: Array) -> Array:
            return rows + self.exact(side, modes, np.empty(0))[0]

        def add_if_needed(rows: Array, chunk: tuple[Array, Array]) -> tuple[Array, None]:
            number, modes = chunk
            return jax.lax.cond(number < needed, add, lambda rows, _: rows, rows, modes), None

        def add_all(rows: Array) -> Array:
            numbered = (np.arange(len(chunks)), chunks)
            return jax.lax.scan(jax.checkpoint(add_if_needed), rows, numbered)[0]

        summed: Array = jax.lax.cond(needed > 0, add_all, lambda rows: rows, rows)
        return summed

    def interpolated(self, side: _Side, radial_lines: Array) -> Array:
        """The modes outside the cut, summed over k_y at each node of the k_x axis."""
        field, half_width = self.field, self.cut.half_width
        ky, inside = side.across.at(self.cut.indices)
        low = side.inner_spectra * field.envelope(ky) @ axis.low_lagrange(ky, inside)
        high = axis.high_weights(
            side.across, _ACROSS, half_width, side.near_spectra, field.rule, field.envelope
        )
        weights = jnp.concatenate([low, high * side.share], axis=-1) / field.envelope(_KY)
        by_power = weights[..., None, :] * _KY ** (2 * np.arange(POWERS)[:, None])

        # Real and imaginary parts go side by side, on the axis z: real products cost half as much.
        parts = jnp.stack([radial_lines.real, radial_lines.imag], axis=1)
        grid = jnp.einsum("pzfr,pryx->pzfyx", parts, _spread())
        real, imaginary = jnp.einsum("fdsky,pzfyx->zpfdskx", by_power, grid)
        te, tm = jax.lax.complex(real, imaginary)
        return field.entries(lambda s, power: (te[:, :, s, power], tm[:, :, s, power]), _KX**2)

    def sums(self, side: _Side) -> tuple[Array, Array]:
        """One side's part of the matrix: from the modes inside the cut, and from the others."""
        first_ring = ring_modes(self.cut.reach)[:FIRST_RING]
        at_modes, radial_lines = self.exact(side, first_ring, _RADIAL.nodes)
        if self.cut.reach > 1:
            at_modes = self.with_outer_rings(side, at_modes)
        return at_modes, self.interpolated(side, radial_lines)

    def between_walls(self, array: PreparedArray) -> tuple[Array, Array]:
        """The `sums` of a backing between walls c apart (Section 7.4.2).

        Its modes do not follow the scan. The slot's even field meets those at k_y = 2πn/c. Its odd
        field meets those halfway between, and resonates with the first of them.
        """
        spacing, period = array.antenna.wall_spacing, array.antenna.cell[1]
        step = self.cut.step(spacing)

        def of_parity(is_odd: Array, spectra: Array) -> tuple[Array, Array]:
            # The odd row is a hair short of halfway, so that no mode of it lies on the cut.
            row = ModeRow(is_odd * (0.5 - 1e-9) * step, step)
            side = self.side((array.below,), row, spectra[:, None] * period / spacing)
            damping = None if array.cavity_damping is None else is_odd * array.cavity_damping
            return self.sums(side._replace(damping=damping))

        if not self.field.wide:
            return of_parity(jnp.zeros(()), jnp.ones(1))
        inside, outside = jax.vmap(of_parity)(
            jnp.arange(2.0), jnp.array([EVEN_WITH_EVEN, ODD_WITH_ODD], float)
        )
        return inside[0] + inside[1], outside[0] + outside[1]

    def matrices(self, array: PreparedArray, across: ModeRow) -> tuple[Array, Array]:
        """The slot's matrix at the modes k_xm inside the cut, and at the nodes of `_ALONG`."""
        if array.antenna.walls:
            sides = [self.sums(self.side((array.above,), across)), self.between_walls(array)]
        else:
            sides = [self.sums(self.side((array.above, array.below), across))]
        at_modes, outside = map(total, zip(*sides, strict=True))
        on_low_panel, at_nodes = jnp.split(outside, [axis.LOW_NODES], axis=-1)
        kx, inside = self.along.at(self.cut.indices)
        at_modes += real_product(on_low_panel, axis.low_lagrange(kx, inside).mT)
        # Rows outside the cut are unused; any regular matrix will do there.
        return jnp.where(inside[..., None, :], at_modes, at_nodes[..., :1]), at_nodes


def _far_feed_weights(along: ModeRow, cut: Cut) -> Array:
    """Weights that turn 1/D at the nodes of `_ALONG` into Σ sinc²(k_xm δ/2)/D past the cut."""
    near = sinc(along.near() * cut.half_gap[..., None]) ** 2
    # 1/D falls as 1/k_x, so k_x/D is what is interpolated.
    weights = axis.high_weights(
        along, _ALONG, cut.half_gap, near[..., None, :], axis.FEED_RULE, axis.inverse_envelope
    )
    return weights[..., 0, :] * _ALONG.nodes


def _solve_one_family(array: PreparedArray, cut: Cut, u: Array, v: Array) -> SlotSolution:
    field = SlotField(array.wide_slots)
    period_x, period_y = array.antenna.cell
    beam_kx, beam_ky = cut.of_beam(u), cut.of_beam(v)
    along = ModeRow.through(beam_kx, cut.step(period_x))  # k_xm
    across = ModeRow.through(beam_ky, cut.step(period_y))  # k_yn
    kx, inside = along.at(cut.indices)

    # Eq. 7.2: D(k_x), at the modes inside the cut and at the nodes that stand for all the others.
    at_modes, at_nodes = _SumsAcross(field, cut, along).matrices(array, across)
    node_squares = jnp.broadcast_to(_ALONG.nodes**2, at_nodes[..., 0, :].shape)
    inverse_d, *shares = field.solve(
        jnp.concatenate([at_modes, at_nodes], axis=-1),
        jnp.concatenate([jnp.where(inside, kx**2, 1.0), node_squares], axis=-1),
        cut.half_width[..., None],
    )
    modes = len(cut.indices)
    inner_inverse_d, outer_inverse_d = inverse_d[..., :modes], inverse_d[..., modes:]

    # Eq. 7.1: Z = Σ_m sinc²(k_xm δ/2) / D(k_xm).
    feed_spectrum = sinc(kx * cut.half_gap[..., None]) * inside
    inner_sum = (feed_spectrum**2 * inner_inverse_d).sum(axis=-1)
    outer_sum = (_far_feed_weights(along, cut) * outer_inverse_d).sum(axis=-1)
    ohms_per_metre = FREE_SPACE_IMPEDANCE / period_x
    impedance = ohms_per_metre * period_y * (inner_sum + outer_sum)

    # The main beam is the one mode m that the scan points along.
    is_beam = jnp.round(beam_kx / along.step)[..., None] == cut.indices
    voltage = (feed_spectrum * inner_inverse_d * is_beam).sum(axis=-1)
    beam_shares = [(share[..., :modes] * is_beam).sum(axis=-1) for share in shares]
    aperture = field.aperture(beam_shares, beam_kx, cut.half_width, beam_ky)
    solution = SlotSolution(impedance, ohms_per_metre * voltage * aperture)
    if array.cavity_damping is None:
        return solution
    odd_reaction = at_modes[..., ODD_ENTRY, cut.reach]
    return solution._replace(detuning=detuning(array, cut, along.offset, odd_reaction))


def solve_phased(
    array: PreparedArray, frequency: Array, u: Array, v: Array, one_ring: bool = False
) -> SlotSolution:
    """The slot at a column of frequencies (Hz), each with its row of u = k_x/k0 and v = k_y/k0.

    These may lie outside the visible region. `one_ring` promises that one ring of modes holds every
    pole, which halves the compile time. Of crossed slots it gives port 1, with port 2 ended in its
    source's impedance.
    """
    if array.antenna.dual or array.antenna.vias:
        return terminate(array.feed, frequency, solve_crossed(array, frequency, u, v, one_ring))
    return _solve_one_family(array, find_cut(array, frequency, one_ring), u, v)


def solve_lit(array: PreparedArray, frequency: Array, u: Array, v: Array) -> CrossedSolution:
    """`solve_crossed` with `is_lit`, for any array of wide slots."""
    if array.antenna.dual or array.antenna.vias:
        return solve_crossed(array, frequency, u, v, is_lit=True)
    cut, (period_x, period_y) = find_cut(array, frequency, one_ring=False), array.antenna.cell
    kx, ky = jnp.broadcast_arrays(cut.of_beam(u), cut.of_beam(v))
    along = ModeRow.through(kx, cut.step(period_x))
    across = ModeRow.through(ky, cut.step(period_y))

    # An open port joins no modes, so the currents meet the main beam's mode of the slot alone.
    at_modes, _ = _SumsAcross(SlotField(wide=True), cut, along).matrices(array, across)
    is_beam = jnp.round(kx / along.step)[..., None] == cut.indices
    entries = (at_modes * is_beam[..., None, :]).sum(axis=-1)
    every_function = joined_functions(dual=False)
    with_first = np.array([[1, 0, 0, 0, 0]]) != np.eye(5, 1)
    matrix = SlotField.matrix(entries[..., None], kx[..., None], every_function)[..., 0, :, :]
    matrix = jnp.where(with_first, matrix / cut.half_width[..., None, None], matrix)
    j0, _, j2_over_u = bessel_012(ky * cut.half_width)
    profiles = SlotSpectra(j0, (j0 + ky * cut.half_width * j2_over_u) / 2, j2_over_u)
    vectors = jnp.moveaxis(field_vectors(kx, ky, profiles, every_function), (0, 1), (-2, -1))
    amplitudes = FREE_SPACE_IMPEDANCE / period_x * solve(matrix, vectors.mT.astype(complex))

    fed = _solve_one_family(array, cut, u, v)
    voltage = period_y * sinc(kx * cut.half_gap)[..., None] * amplitudes[..., 0, :]
    impedance = jnp.concatenate([fed.impedance[..., None], voltage], axis=-1)
    field = jnp.concatenate([fed.field[..., None], jnp.moveaxis(vectors @ amplitudes, -2, 0)], -1)
    return CrossedSolution(impedance[..., None, :], field)
