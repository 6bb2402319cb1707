"""Drawn feeds at each point, from their `FeedTables` and the backing's travelling wave.

Wavenumbers are u = k w/2, and the axes f and d are frequency and direction. The functions of port 2
follow those of port 1. Its feed is the mirror image of port 1's, and has the phase of the scanned
wave half a cell away along x and y. Its sign is turned, since its strip runs against its slot's
field.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.arrays.feed_tables import (
    ALONG_NODES,
    FEED_NODES,
    ODD_FUNCTIONS,
    SQUARES,
    FeedTables,
    along_position,
    is_odd,
)
from adljax.arrays.mode_grid import GridAxis
from adljax.arrays.slot_field import joined_functions
from adljax.arrays.via_reactions import Scatterers
from adljax.design.antennas import ConnectedSlots
from adljax.numerics import chebyshev
from adljax.numerics.matrices import block_diagonal, solve
from adljax.numerics.special import phasor

_FROM_POWERS = np.linalg.inv(np.vander(SQUARES, increasing=True))
# Whether each of a slot's functions has a real or an imaginary reaction with an even current.
_PARITY = np.array([1, 1, 1, -1, -1])
_FROM_FEEDS = -1j  # times a reaction of `adljax.feeds`, it gives one in units of 1/η0
_LAST_SQUARE = 1.2  # past it the tables keep their values


class PortVectors(NamedTuple):
    """How a cell's ports drive the slots' unknowns, and what they read from them.

    `direct` is their reaction when every unknown is 0. `added` is that of any vias and feeds
    between the unknowns.
    """

    sources: Complex[Array, "f d unknowns ports"]
    tests: Complex[Array, "f d ports unknowns"]
    direct: Complex[Array, "f d ports ports"]
    added: Complex[Array, "f d unknowns unknowns"] | None


class SlotFamilies(NamedTuple):
    """For each family, its `fields` on the grid of the `rows`, and its bare matrices' `inverses`.

    Of crossed slots, only a share of each mode is solved with the rest: its `taper`.
    """

    rows: tuple[GridAxis, GridAxis]
    fields: list[Float[Array, "2 slot f d m n"]]
    inverses: list[Complex[Array, "f d entries slot slot"]]
    taper: np.ndarray | None


class _Feeds(NamedTuple):
    """Their reactions in the units of `adljax.feeds`, but for those of the travelling wave.

    In that wave they have a divergence of these `spectra` on the grid of modes. Of each pair, the
    first has the feeds as sources and the second as tests.
    """

    own: Complex[Array, "f 1 functions functions"]
    with_slot: Complex[Array, "2 ports f d modes slot functions"]
    with_rims: Complex[Array, "2 f d waves both rims"]
    spectra: Complex[Array, "2 f d both modes modes"]


def _spectra(tables: FeedTables, weights: Array, along: Array, across: Array) -> Array:
    """Of port 1's divergence, at k (rad/m) `along` and `across` its slot, and then at −k."""
    in_x, in_y = phasor(along[..., None] * tables.x), phasor(across[..., None] * tables.y)
    summed = jnp.einsum("fixy,sfdmx->sfdimy", weights, jnp.stack([in_x, in_x.conj()]))
    return jnp.einsum("sfdimy,sfdny->sfdimn", summed, jnp.stack([1j * in_y, -1j * in_y.conj()]))


def _signs(count: int) -> np.ndarray:
    """−1 for the feed's odd functions, and 1 for its even ones."""
    return np.where(np.arange(count) < ODD_FUNCTIONS, -1, 1)


def _as_test(antenna: ConnectedSlots, source: Array) -> Array:
    """The reaction with a slot's functions, with the feed as the test and not the source."""
    return source * np.outer(
        _PARITY[list(joined_functions(antenna.dual))], _signs(source.shape[-1])
    )


def _interpolated(
    antenna: ConnectedSlots, tables: FeedTables, k0: Array, rows: tuple[GridAxis, GridAxis]
) -> _Feeds:
    """At a column of `k0` (rad/m), and the modes of these `rows`."""
    unit, scale = antenna.slot_width / 2, k0 / tables.top
    lagrange = jnp.minimum(scale**2, _LAST_SQUARE) ** np.arange(len(SQUARES)) @ _FROM_POWERS
    series = jax.tree.map(lambda table: jnp.tensordot(lagrange, table, 1), tables.reactions)
    own, with_slot, with_rims, at_points = series.times(1 / scale[:, 0])
    with_rims, at_points = with_rims / antenna.cell[0], at_points / antenna.cell[0]

    def with_own_slot(row: GridAxis) -> Array:
        u = row.u[..., : row.modes]
        weights = chebyshev.lagrange(along_position(antenna, u / unit), ALONG_NODES)
        source = jnp.einsum("fdmn,fnpi->fdmpi", weights, with_slot)
        source *= jnp.where(is_odd(antenna, own.shape[-1]), u[..., None, None], 1)
        return jnp.stack([source, _as_test(antenna, source)])

    x, y = rows
    kx, ky = (row.u[..., : row.modes] / unit for row in rows)
    slots, spectra = [with_own_slot(x)], [_spectra(tables, at_points, kx, ky)]
    if antenna.dual:
        slots.append(with_own_slot(y)[::-1] * y.half_cell[..., None, None])
        half_cells = x.half_cell[..., None, :, None] * y.half_cell[..., None, None, :]
        spectra.append(_spectra(tables, at_points, ky, kx)[::-1].mT * half_cells)

    scan = jnp.stack([x.beam, y.beam]) / unit
    turn = jnp.repeat(phasor(jnp.einsum("pvc,cfd->fdpv", tables.images, scan)), 3, axis=-1)
    turns = jnp.stack([1j * turn, -1j * turn.conj()])[:, :, :, None, :, None]
    rims = turns * with_rims.swapaxes(1, 2)[:, None]
    rims = rims.reshape(*rims.shape[:4], -1, rims.shape[-1])
    return _Feeds(own[:, None], jnp.stack(slots, axis=1), rims, jnp.concatenate(spectra, axis=3))


def _through_far_modes(
    antenna: ConnectedSlots, tables: FeedTables, feeds: _Feeds, slots: SlotFamilies
) -> Array:
    """Each feed's reaction with itself through the modes that meet only their own slot.

    The far modes at k_x and −k_x together join no odd function to an even one.
    """
    inverses, far = jnp.stack(slots.inverses), tables.with_far_modes
    responses, signs = inverses[..., -FEED_NODES:, :, :] @ far, _signs(far.shape[-1])
    reaction = jnp.einsum("npi,afdnpj->afdij", _as_test(antenna, far), responses)
    reaction *= signs[:, None] == signs
    if slots.taper is not None:
        modes = np.flatnonzero(slots.taper < 1)
        source, test = feeds.with_slot[:, :, :, :, modes]
        left = (1 - slots.taper[modes] ** 2)[:, None, None]
        reaction += jnp.einsum(
            "afdmpi,afdmpj->afdij", test * left, inverses[..., modes, :, :] @ source
        )
    return jnp.moveaxis(reaction, 0, 2)


def _with_slots(
    feeds: _Feeds, slots: SlotFamilies, in_wave: Array
) -> Complex[Array, "2 f d slot both"]:
    """Through the field near each feed, and through the travelling wave.

    `in_wave` is what the feeds' divergence sets up in each of that wave's modes.
    """
    (x, y), modes, ports = slots.rows, slots.rows[0].modes, len(slots.fields)
    by_family = []
    for axis, field in enumerate(slots.fields):
        ex, ey = field[..., :modes, :modes]
        divergence = x.u[..., :modes, None] * ex + y.u[..., None, :modes] * ey
        along = "mn"[axis]
        of_wave = jnp.einsum(f"pfdmn,sfdimn->sfd{along}pi", divergence, in_wave)
        near = _FROM_FEEDS * feeds.with_slot[:, axis]
        near = near if slots.taper is None else near * slots.taper[:, None, None]
        both = of_wave + jnp.concatenate([near * (port == axis) for port in range(ports)], axis=-1)
        by_family.append(both.reshape(*both.shape[:3], -1, both.shape[-1]))
    return jnp.concatenate(by_family, axis=-2)


def _eliminated(matrix: Array, slots: int, ports: int) -> PortVectors:
    """From the reactions between so many unknowns of the `slots` and then the feeds' functions."""
    size = (matrix.shape[-1] - slots) // ports
    at_ports = slice(size - 1, None, size)
    drive = np.eye(size * ports)[:, at_ports] + np.zeros((*matrix.shape[:2], 1, 1))
    right = jnp.concatenate([matrix[..., slots:, :slots], drive], axis=-1)
    solved = solve(matrix[..., slots:, slots:], right)
    at_slots, read = -matrix[..., :slots, slots:] @ solved, solved[..., at_ports, :]
    added = matrix[..., :slots, :slots] + at_slots[..., :slots]
    return PortVectors(at_slots[..., slots:], -read[..., :slots], read[..., slots:], added)


def drawn_ports(
    antenna: ConnectedSlots, tables: FeedTables, k0: Array, slots: SlotFamilies, vias: Scatterers
) -> PortVectors:
    """The ports under the ground, with the feeds' functions eliminated."""
    unit = antenna.slot_width / 2
    feeds = _interpolated(antenna, tables, k0, slots.rows)

    # The travelling wave, on Ewald's modes.
    spectra = unit * feeds.spectra
    weighted = spectra * vias.modes.green[:, :, :1].reshape(spectra[0, :, :, :1].shape)
    source, test = weighted.reshape(*weighted.shape[:4], -1)
    rims, strength = vias.modes.spectra[:, :, 0], vias.strength[:, :, 0]
    of_wave = jnp.stack([source @ rims.conj(), test @ rims])
    with_rims = (feeds.with_rims * (1 / unit)).at[:, :, :, 0].add(of_wave)

    to_slots, from_slots = _with_slots(feeds, slots, strength[..., None] * weighted)
    own = strength * (test @ spectra[0].reshape(source.shape).mT)
    local = _FROM_FEEDS * feeds.own[:, :, None] + _through_far_modes(antenna, tables, feeds, slots)
    count = to_slots.shape[-2]
    matrix = vias.with_more(*with_rims).reaction()
    matrix = matrix.at[..., :count, count:].add(to_slots).at[..., count:, :count].add(from_slots.mT)
    matrix = matrix.at[..., count:, count:].add(own + block_diagonal(local))
    return _eliminated(matrix, count, len(slots.fields))
