"""What an array needs at every point, and the cut that sorts its Floquet modes."""

import functools
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import custom_vmap
from jaxtyping import Array, Complex, Float

from adljax.arrays.feed_tables import FeedTables, prepare_feed
from adljax.arrays.posts import Posts, prepare_posts
from adljax.constants import wavenumber
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.lines.ladder import Ladder, antenna_ladders
from adljax.numerics.types import Indices, Numeric, Scalar, is_concrete
from adljax.sheets.model import SheetModel
from adljax.validity.array_range import check_vias, most_rings, rings_needed, rings_to_last_pole

FIRST_RING = 9  # modes, the middle one included
_CHUNK = 8  # modes; ring r has r chunks


class PreparedArray(eqx.Module):
    """An array with its sheets' static problems solved. It holds at every point of a sweep."""

    antenna: ConnectedSlots
    feed: Feed
    above: Ladder
    below: Ladder
    vias: Posts | None
    drawn_feed: FeedTables | None
    wide_slots: bool = eqx.field(static=True)
    # A loss tangent for the cavity's odd modes alone. With one, the detuning is computed too.
    cavity_damping: Scalar | None = None


def prepare_array(array: Flat[ConnectedSlots], model: SheetModel) -> PreparedArray:
    """The part of the work that depends on neither frequency nor direction."""
    check_vias(array.source, array.below)
    galerkin = model.wide_slots or array.source.dual or bool(array.source.vias)
    above, below = antenna_ladders(array, model, galerkin)
    vias = prepare_posts(array.source, below.layout)
    feed = prepare_feed(array.source, below, vias)
    return PreparedArray(array.source, array.feed, above, below, vias, feed, model.wide_slots)


class SlotSolution(NamedTuple):
    """The slot's impedance (Ω), and E_x and E_y (V/m) of the main beam's mode for 1 A of feed.

    `detuning` is about f/f_c − 1, where f_c is the first resonance between the walls.
    """

    impedance: Complex[Array, "frequencies directions"]
    field: Complex[Array, "2 frequencies directions"]
    detuning: Float[Array, "frequencies directions"] | None = None


@functools.cache
def ring_modes(rings: int) -> Indices:
    """Index pairs from 0 to 2 `rings`, ring by ring from the middle. Ring r has 8r of them."""
    pairs = np.array(list(np.ndindex(2 * rings + 1, 2 * rings + 1)))
    return pairs[np.argsort(np.abs(pairs - rings).max(axis=1), kind="stable")]


@custom_vmap
def _most_in_any_batch(counts: Array) -> Array:
    """The largest count, also over the batches of `vmap`. A batched `cond` would run both sides."""
    return counts.max()


@_most_in_any_batch.def_vmap
def _over_a_batch(size: int, is_batched: list[bool], counts: Array) -> tuple[Array, bool]:
    return _most_in_any_batch(counts), False


class Cut(NamedTuple):
    """The wavenumber `k` (rad/m) inside which every pole of the stacks lies, at each frequency.

    The sums take it as their unit of wavenumber, so `half_width` is k w/2 of the slot and
    `half_gap` is k δ/2 of the feed. `rings` of modes lie inside it. The arrays have room for
    `reach` rings.
    """

    k0: Float[Array, "frequencies 1"]
    k: Float[Array, "frequencies 1"]
    half_width: Float[Array, "frequencies 1"]
    half_gap: Float[Array, "frequencies 1"]
    rings: Float[Array, "frequencies 1"]
    reach: int

    @property
    def indices(self) -> Indices:
        """The indices along one axis of the modes that may lie inside."""
        return np.arange(-self.reach, self.reach + 1)

    @property
    def to_k0_squared(self) -> Array:
        """What turns a squared wavenumber from units of the cut into units of k0."""
        return (self.k / self.k0) ** 2

    def of_beam(self, direction_cosine: Array) -> Array:
        """The main beam's wavenumber along an axis."""
        return self.k0 / self.k * direction_cosine

    def step(self, period: Scalar) -> Array:
        """The distance between the modes along an axis of this `period` (m)."""
        return 2 * jnp.pi / (period * self.k)

    def outer_chunks(self) -> tuple[Indices, Array]:
        """The modes past the first ring in equal chunks, and how many any frequency needs."""
        chunks = ring_modes(self.reach)[FIRST_RING:].reshape(-1, _CHUNK, 2)
        needed = self.rings * (self.rings + 1) / 2 - 1
        return chunks, _most_in_any_batch(needed.astype(int))


def find_cut(array: PreparedArray, frequency: Array, one_ring: bool) -> Cut:
    """The cut at a column of frequencies. It lies midway between two rings of modes."""
    antenna, k0 = array.antenna, wavenumber(frequency)
    longest_period = jnp.maximum(*antenna.cell)
    densest = jnp.maximum(array.above.layout.densest, array.below.layout.densest)
    rings = jax.lax.stop_gradient(rings_to_last_pole(densest, longest_period, k0))
    rings = jnp.clip(rings, 1, most_rings(antenna))
    k = (rings + 0.5) * 2 * jnp.pi / longest_period
    reach = 1 if one_ring else most_rings(antenna)
    return Cut(k0, k, k * antenna.slot_width / 2, k * antenna.feed_gap / 2, rings, reach)


def direction_cosines(theta: Array, phi: Array) -> tuple[Array, Array]:
    """u = k_x/k0 and v = k_y/k0 of a direction (rad)."""
    sine = jnp.sin(theta)
    return sine * jnp.cos(phi), sine * jnp.sin(phi)


def has_one_ring(array: Flat[ConnectedSlots], frequency: Numeric) -> bool:
    """Whether one ring of modes is known to hold every pole, up to the highest `frequency` (Hz).

    Under a trace that can still be told, unless the cell or a permittivity is traced.
    """
    permittivities = [side.permittivities for side in array.sides]
    is_known = is_concrete((array.source.cell, permittivities, frequency)) and frequency.size > 0
    return is_known and rings_needed(array, float(frequency.max())) == 1
