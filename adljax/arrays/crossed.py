"""Slots whose modes are joined, by a second family that crosses them or by vias.

The unknowns are the transverse functions of `slot_field` in each entry of a `grid` row. A mode m of
the x-slots meets a mode n of the y-slots through the one Floquet mode (m, n). Crossed slots take
e0, and the two odd functions, which shape the field inside a crossing. Without those a crossing
would keep the capacitance of the metal that it removes.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.arrays.axis import HighPanel
from adljax.arrays.feed_reactions import PortVectors, SlotFamilies, drawn_ports
from adljax.arrays.feed_tables import FEED_NODES
from adljax.arrays.mode_grid import GridAxis, GridLines, grid_lines, mode_row
from adljax.arrays.posts import LAST_MODE
from adljax.arrays.prepared import Cut, PreparedArray, SlotSolution, find_cut
from adljax.arrays.slot_field import (
    POWERS,
    SlotField,
    SlotSpectra,
    field_vectors,
    joined_functions,
    spectra_of,
)
from adljax.arrays.via_reactions import scatterers
from adljax.circuits.network import source_voltage, to_port
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed
from adljax.numerics.matrices import block_diagonal, real_product, small_inverse, solve_in_two
from adljax.numerics.special import magnitude, sinc
from adljax.validity.array_range import MAX_JOINED_RINGS

# The feed's modes alternate at the crossing. These shares of the last ones sum them smoothly.
_TAPER = (0.75, 0.25)
_GAP_PANEL = HighPanel(FEED_NODES, 4.0)  # the far modes of an ideal feed are interpolated on it
_FEED_MODES = 200  # on each side; past them, sin² is taken at its mean


class CrossedSolution(NamedTuple):
    """The slots' impedance matrix (Ω), and the main beam's E_x and E_y (V/m) for 1 A in each.

    Port 1 drives E_y in the x-slots and port 2 E_x in the y-slots. Each port's phase is taken
    against that of the scanned wave at its own feed.
    """

    impedance: Complex[Array, "frequencies directions ports ports"]
    field: Complex[Array, "2 frequencies directions ports"]


class _Family(NamedTuple):
    """The slots along one axis. `field` is E_x and E_y of each function in each mode (m, n).

    `own` is the matrix of each entry with itself, and `inverse` its inverse.
    """

    along: GridAxis
    field: Float[Array, "2 functions frequencies directions m n"]
    own: Complex[Array, "frequencies directions entries functions functions"]
    inverse: Complex[Array, "frequencies directions entries functions functions"]


def _family(
    axis: int, lines: GridLines, x: GridAxis, y: GridAxis, functions: tuple[int, ...]
) -> _Family:
    """Its own matrix has the entries of `SlotField`, summed over the row across it."""
    along, across = (y, x) if axis else (x, y)
    te, tm, offset = (values.mT for values in lines) if axis else lines
    spectra = jnp.stack(spectra_of(across.u, *across.profiles), axis=-1)
    powers = across.u[..., None] ** (2 * np.arange(POWERS)) * across.weight[:, None]
    weights = (spectra[..., None] * powers[..., None, :]).reshape(*across.u.shape, -1)
    sums = real_product(jnp.stack([te, tm]), weights).reshape(2, *along.u.shape, -1, POWERS)

    def moment(spectrum: int, power: int) -> tuple[Array, Array]:
        return sums[0, ..., spectrum, power], sums[1, ..., spectrum, power]

    entries = SlotField(wide=True).entries(moment, along.u**2 + offset.sum(axis=-1))
    profiles = SlotSpectra(*(values[..., None, :] for values in across.profiles))
    field = field_vectors(along.u[..., None], across.u[..., None, :], profiles, functions)
    own = SlotField.matrix(entries, along.u, functions)
    return _Family(along, field[::-1].mT if axis else field, own, small_inverse(own))


def _mutual(lines: GridLines, first: _Family, second: _Family) -> Complex[Array, "f d m p n q"]:
    """Between function p of the x-slots' entry m, and function q of the y-slots' entry n.

    A field meets the TE line with its curl, and the TM line with its divergence.
    """
    kx, ky = first.along.u[..., None, None, None], second.along.u[..., None, None, :, None]
    ex, ey = jnp.moveaxis(first.field, 1, -2)[..., None]
    other_ex, other_ey = jnp.moveaxis(second.field, 1, -1)[..., None, :, :]
    te, tm, offset = (values[..., None, :, None] for values in lines)
    curls = (kx * ey - ky * ex) * (kx * other_ey - ky * other_ex)
    divergences = (kx * ex + ky * ey) * (kx * other_ex + ky * other_ey)
    products = ex * other_ex + ey * other_ey
    mutual: Array = te * (curls + offset * products) + tm * divergences
    return mutual


def _far_feed_weights(antenna: ConnectedSlots, last: int) -> Float[Array, " nodes"]:
    """Weights that turn 1/D at the nodes of `_GAP_PANEL` into Σ sinc²(k δ/2)/D past ±`last`."""
    index = last + 1.0 + np.arange(_FEED_MODES)
    # 1/D falls as 1/k, so k/D is what is interpolated.
    step = 2 * np.pi / antenna.cell[0]
    terms = sinc(step * index * antenna.feed_gap / 2) ** 2 / index
    rest = 1 / (step * antenna.feed_gap * (index[-1] + 0.5)) ** 2
    nodes = np.append(index, 1.5 * index[-1]) / (last + 0.5)
    weights = _GAP_PANEL.gathered(jnp.append(terms, rest)[None], jnp.asarray(nodes))[0]
    return 2 * weights * _GAP_PANEL.nodes * (last + 0.5)


def _taper(modes: int) -> np.ndarray:
    return np.concatenate([_TAPER[::-1], np.ones(modes - 2 * len(_TAPER)), _TAPER])


def _clear_of_crossing(spectrum: Array, row: GridAxis) -> Array:
    """The feed's modes as the crossing feels them: tapered, with no current inside it."""
    taper = _taper(row.modes)
    crossing = row.profiles.j1_over_u[..., : row.modes]
    last_modes = crossing * taper * (1 - taper)
    overlap = (spectrum * taper * crossing).sum(axis=-1, keepdims=True)
    excess: Array = overlap / (last_modes * crossing).sum(axis=-1, keepdims=True)
    return jnp.asarray(spectrum * taper - excess * last_modes)


def _gauge(second: _Family, entries: int) -> Array:
    """A penalty that keeps out of the y-slots each field that the x-slots can also make.

    Those lie inside a crossing. Without it the matrix would be singular.
    """
    j0, j1_over_u, _ = second.along.profiles
    function = np.eye(3)[[0, 1, 2, 2], None, None, None]
    shapes = jnp.stack([j1_over_u, j1_over_u, j0, second.along.u * j1_over_u])[..., None] * function
    stiffness = magnitude(jnp.diagonal(second.own, axis1=-2, axis2=-1))
    tests = shapes * stiffness * jnp.abs(second.along.weight)[:, None]
    tests /= jnp.sqrt((tests * shapes).sum(axis=(-2, -1), keepdims=True))
    tests = jax.lax.stop_gradient(tests[..., :entries, :]).reshape(*tests.shape[:3], -1)
    return jnp.einsum("gfdi,gfdj->fdij", tests, tests)


def _crossed_matrix(lines: GridLines, first: _Family, second: _Family) -> Array:
    """The matrix of the x-slots' Floquet modes, and then of all the y-slots' entries."""
    x, y = first.along, second.along
    entries, modes = x.u.shape[-1] - FEED_NODES, x.modes
    weight = y.weight[:entries, None, None]
    mutual = _mutual(lines, first, second)[:, :, :entries, :, :entries] * weight[..., 0]
    mutual = mutual.reshape(*mutual.shape[:4], -1)
    near, far = jnp.split(mutual, [modes], axis=2)

    # The x-slots' far nodes meet nothing but the y-slots, so they are eliminated.
    far_response = first.inverse[:, :, modes:entries] * x.weight[modes:entries, None, None] @ far
    through_far = jnp.einsum("fdmpi,fdmpj->fdij", far, far_response)
    of_y_slots = block_diagonal(second.own[:, :, :entries] * weight) - through_far
    near = near.reshape(*near.shape[:2], -1, near.shape[-1])
    return jnp.block(
        [
            [block_diagonal(first.own[:, :, :modes]), near],
            [near.mT, of_y_slots + _gauge(second, entries)],
        ]
    )


def _rows(array: PreparedArray, cut: Cut, u: Array, v: Array) -> tuple[GridAxis, GridAxis]:
    antenna = array.antenna
    last = LAST_MODE if antenna.vias else MAX_JOINED_RINGS
    of_feed = _GAP_PANEL.nodes if array.drawn_feed is None else array.drawn_feed.far_nodes
    half_width = cut.k0 * antenna.slot_width / 2
    x, y = (
        mode_row(half_width * cosine, np.pi * antenna.slot_width / period, last, of_feed)
        for cosine, period in zip(jnp.broadcast_arrays(u, v), antenna.cell, strict=True)
    )
    return x.across_half_cell(), y


def _gap_ports(
    antenna: ConnectedSlots, families: list[_Family], added: Array | None
) -> PortVectors:
    """Ideal feeds. That of port 2 lies half a cell along its slot.

    What the taper leaves of a feed's modes feels only its own slot:
    Z = Σ_m sinc²(k_xm δ/2) / D(k_xm) (Syed 2015, Eq. 7.1).
    """
    rows, ports = [family.along for family in families], len(families)
    modes, functions = rows[0].modes, families[0].own.shape[-1]
    along_slots = jnp.stack([row.u[..., :modes] for row in rows])
    joined = spectra = sinc(along_slots * antenna.feed_gap / antenna.slot_width)
    if antenna.dual:
        x, y = rows
        turned = spectra[1] * y.half_cell
        joined = jnp.stack([_clear_of_crossing(spectra[0], x), _clear_of_crossing(turned, y)])
    inverse_d = jnp.stack([family.inverse[..., 0, 0] for family in families])
    alone = ((spectra**2 - joined**2) * inverse_d[..., :modes]).sum(axis=-1)
    alone += inverse_d[..., -FEED_NODES:] @ _far_feed_weights(antenna, modes // 2)

    source = jnp.einsum("afdm,p,ab->fdampb", joined, np.eye(functions)[0], np.eye(ports))
    source = source.reshape(*source.shape[:2], -1, ports).astype(complex)
    return PortVectors(
        source, source.mT, jnp.moveaxis(alone, 0, -1)[..., None] * np.eye(ports), added
    )


def solve_crossed(
    array: PreparedArray,
    frequency: Array,
    u: Array,
    v: Array,
    one_ring: bool = False,
    is_lit: bool = False,
) -> CrossedSolution:
    """Every family of slots, with the arguments of `solve_phased`.

    If it `is_lit`, two more drives follow the ports': currents in the slot plane along x and along
    y, in the main beam's mode, of 1 A for each period along x. The ports are then open.
    """
    antenna, cut = array.antenna, find_cut(array, frequency, one_ring)
    functions = joined_functions(antenna.dual)
    x, y = _rows(array, cut, u, v)
    lines, ports, modes = grid_lines(array, cut, x, y), 1 + antenna.dual, x.modes
    families = [_family(axis, lines, x, y, functions) for axis in range(ports)]

    if antenna.dual:
        matrix = _crossed_matrix(lines, *families)
    else:
        matrix = block_diagonal(families[0].own[:, :, :modes])
    known = ports * modes * len(functions)  # the unknowns of the Floquet modes come first
    spare = (0, matrix.shape[-1] - known)
    vias = None if array.vias is None else scatterers(array, array.vias, cut.k0, (x, y), functions)
    if vias is None or array.drawn_feed is None:
        feeds = _gap_ports(antenna, families, None if vias is None else vias.reaction())
    else:
        fields, inverses = [x.field for x in families], [x.inverse for x in families]
        slots = SlotFamilies((x, y), fields, inverses, _taper(modes) if antenna.dual else None)
        feeds = drawn_ports(antenna, array.drawn_feed, cut.k0, slots, vias)
    if feeds.added is not None:
        matrix += jnp.pad(feeds.added, ((0, 0), (0, 0), spare, spare))

    is_beam = (x.from_beam[..., None] == 0) & (y.from_beam[..., None, :] == 0)
    in_beam = [
        (family.field[..., :modes, :modes] * is_beam).sum(axis=-1 - axis)
        for axis, family in enumerate(families)
    ]
    sources, direct = feeds.sources, feeds.direct
    if is_lit:
        currents = jnp.einsum("acpfdm->fdampc", jnp.stack(in_beam))
        sources = jnp.concatenate([sources, currents.reshape(*sources.shape[:3], 2)], axis=-1)
        direct = jnp.pad(direct, ((0, 0), (0, 0), (0, 0), (0, 2)))
    right = jnp.pad(sources, ((0, 0), (0, 0), spare, (0, 0)))
    voltages = solve_in_two(matrix, right, known // ports)[:, :, :known]
    reaction = feeds.tests @ voltages + direct

    by_mode = voltages.reshape(*voltages.shape[:2], ports, modes, len(functions), -1)
    field = jnp.einsum("acpfdm,fdampb->cfdb", jnp.stack(in_beam), by_mode)
    ohms_per_metre = FREE_SPACE_IMPEDANCE / antenna.cell[0]
    return CrossedSolution(ohms_per_metre * antenna.cell[1] * reaction, ohms_per_metre * field)


def terminate(feed: Feed, frequency: Array, solution: CrossedSolution) -> SlotSolution:
    """Port 1, when port 2, if there is one, sees its source's impedance through the feed."""
    z = solution.impedance
    if z.shape[-1] == 1:
        return SlotSolution(z[..., 0, 0], solution.field[..., 0])
    # Port 2's source gives no voltage, which sets the current in its slot for 1 A in port 1's.
    from_first = source_voltage(feed, to_port(feed, frequency, z[..., 1, 0], 0.0))
    from_own = source_voltage(feed, to_port(feed, frequency, z[..., 1, 1], 1.0))
    current = -from_first / from_own
    field = solution.field[..., 0] + current * solution.field[..., 1]
    return SlotSolution(z[..., 0, 0] + current * z[..., 0, 1], field)
