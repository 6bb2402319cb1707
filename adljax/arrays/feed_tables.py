"""A drawn feed reduced to a dozen functions, with all their reactions that no scan changes.

Between two planes less than half a wavelength apart, only the first TM wave travels. The rest of a
feed's field stays near it, and is smooth in frequency. So it is solved here, once, on a coarse mesh
and at four frequencies. `adljax.arrays.feed_reactions` interpolates those tables, and adds the
travelling wave. The functions are the static currents that a few potentials and fields set up.

Reactions are in the units of `adljax.feeds`. The last function is the port's voltage.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.arrays import feed_waves
from adljax.arrays.posts import LAST_MODE, Posts
from adljax.arrays.slot_field import ALONG_X, SlotSpectra, field_vectors, joined_functions
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import FeedOutline
from adljax.feeds import kernels, reactions
from adljax.feeds.copper import CellCounts
from adljax.feeds.kernels import Column, Kernels
from adljax.feeds.unknowns import FeedFineness, Mesh, feed_mesh, kept_out
from adljax.lines.ladder import Ladder
from adljax.lines.real_metal import plane_impedance
from adljax.numerics import chebyshev
from adljax.numerics.matrices import solve_in_two
from adljax.numerics.quadrature import gauss
from adljax.numerics.special import bessel_012
from adljax.validity.feed_range import THICKEST_BACKING

SQUARES = np.array([1e-4, 0.25, 0.75, 1.0])  # (k0/top)² of the tables; the first is for statics
ALONG_NODES, FEED_NODES = 7, 6  # of k_x: among the slot's joined modes, and past them
ODD_FUNCTIONS = 2  # the first ones are odd in x, and the others even
_LAST_ACROSS = 40, 80  # of the modes across the slot that meet a pad, and an end via
# In units of the backing's thickness.
_GAUSSIANS = reactions.Gaussians(lowest=0.3, highest=2e3, longest=60.0, size=20)


class Reactions(NamedTuple):
    """Of the functions with each other, with the slot's, with the vias, and in the travelling wave.

    Each starts with an axis for the frequency. `with_slot` is taken at the nodes of
    `along_position`, and where it `is_odd` it is divided by k_x w/2.
    """

    own: Complex[Array, "f functions functions"]
    with_slot: Complex[Array, "f nodes slot functions"]
    with_rims: Complex[Array, "f ports waves functions rims"]
    at_points: Complex[Array, "f functions x y"]

    def times(self, factor: Float[Array, " f"]) -> "Reactions":
        """With this factor on each entry that is odd in k0.

        Those are between two currents or two voltages, and of a current in a wave.
        """
        is_port = np.eye(self.own.shape[-1], dtype=bool)[-1]
        of_currents = jnp.where(is_port, 1, factor[:, None])
        of_port = jnp.where(is_port, factor[:, None], 1)
        return Reactions(
            self.own * jnp.where(is_port[:, None] == is_port, factor[:, None, None], 1),
            self.with_slot * of_port[:, None, None],
            self.with_rims * of_currents[:, None, None, :, None],
            self.at_points * of_currents[..., None, None],
        )


class FeedTables(NamedTuple):
    """The `reactions` at each of `SQUARES`, `times` k0/`top`, which makes them a series in k0².

    `x`, `y` and `images` are those of `AtPoints` and `WithRims`. The slot's far modes are summed on
    the `far_nodes`, which are in units of the first of them. `with_far_modes` is static, and holds
    the roots of their weights.
    """

    top: Float[Array, ""]
    reactions: Reactions
    x: Float[Array, " x"]
    y: Float[Array, " y"]
    images: Float[Array, "ports vias 2"]
    far_nodes: Float[Array, " nodes"]
    with_far_modes: Complex[Array, "nodes slot functions"]


class _Feed(NamedTuple):
    """A drawn feed and its antenna, on the coarse mesh."""

    antenna: ConnectedSlots
    outline: FeedOutline
    fineness: FeedFineness
    mesh: Mesh
    column: Column

    @classmethod
    def of(cls, antenna: ConnectedSlots, outline: FeedOutline) -> "_Feed":
        """The land and the end are wide, and the strip has the slot's edges over it.

        The feed keeps its mirror in x, so it slips along y alone.
        """
        lines = [3] * (len(outline.tracks) - 3)
        cells = CellCounts(across=(5, *lines, 3, 7), along=(3, *lines, 4, 4), joint=3)
        fineness = FeedFineness(cells, via=4, port=4, rim=8)
        mesh = feed_mesh(outline, fineness).moved(0.0, outline.slip[1])
        return cls(antenna, outline, fineness, mesh, kernels.feed_column(outline, fineness))

    @property
    def sampled(self) -> Array:
        """The wavenumbers (rad/m) at which its kernels are known."""
        return jnp.asarray(_GAUSSIANS.wavenumbers) / self.outline.backing

    @property
    def times(self) -> Array:
        """Those of its Gaussians (m²)."""
        return jnp.asarray(_GAUSSIANS.times) * self.outline.backing**2


def _past_last_mode(antenna: ConnectedSlots) -> Array:
    return (LAST_MODE + 0.5) * 2 * np.pi / antenna.cell[0]


def along_position(antenna: ConnectedSlots, kx: Array) -> Array:
    """Where `kx` (rad/m) lies from 0 to the last joined mode, on a scale that suits the tables."""
    assert antenna.strip_path is not None
    half_backing, last = antenna.strip_path.backing / 2, _past_last_mode(antenna)
    return (jnp.arcsinh(kx * half_backing) / jnp.arcsinh(last * half_backing)) ** 2


def _along_nodes(feed: _Feed) -> Array:
    """k_x (rad/m) at Chebyshev's nodes of `along_position`."""
    half_backing, last = feed.outline.backing / 2, _past_last_mode(feed.antenna)
    stretched = np.sqrt(chebyshev.nodes(ALONG_NODES)) * jnp.arcsinh(last * half_backing)
    return jnp.sinh(stretched) / half_backing


def _far_nodes(feed: _Feed) -> tuple[Array, Array]:
    """k_x past the joined modes, in units of the first; and the modes that each stands for."""
    t, dt = gauss(FEED_NODES)
    span = jnp.log1p(3 / (feed.outline.clear_height * _past_last_mode(feed.antenna)))
    nodes = jnp.exp(span * t)
    return nodes, 2 * (LAST_MODE + 0.5) * nodes * span * dt


def _own(feed: _Feed, local: Kernels, k0: Array, below: Ladder) -> Array:
    """Between the mesh's unknowns, with the loss in the copper and in the plane over it."""
    weights = jax.vmap(_GAUSSIANS.of_kernels)(local)
    if below.layout.skin is not None:
        surface = -1j * plane_impedance(below.layout, 0, k0) * (np.arange(len(k0)) > 0)
        loss = kernels.copper_loss(feed.outline, feed.sampled) - local.slot_te[0].real ** 2
        of_loss = surface[:, None] * _GAUSSIANS.weights(loss, power=0)
        weights = weights._replace(te=weights.te + of_loss)
    tables = reactions.overlaps(feed.mesh, feed.times)
    near = jax.vmap(functools.partial(reactions.near_reaction, feed.mesh, tables))(weights)
    near += k0[:, None, None] * kept_out(feed.outline, feed.fineness, feed.mesh)
    own: Array = feed.antenna.cell[1] / feed.antenna.cell[0] * near
    return own


def _with_slot(feed: _Feed, local: Kernels, kx: Array) -> Complex[Array, "f kx slot unknowns"]:
    """The sum across the slots is that of broadside."""
    antenna, unit = feed.antenna, feed.antenna.slot_width / 2
    last = _LAST_ACROSS[feed.outline.end_via is not None]
    ky = 2 * np.pi / antenna.cell[1] * np.arange(-last, last + 1)
    j0, _, j2_over_u = bessel_012(ky * unit)
    profiles = SlotSpectra(j0, (j0 + ky * unit * j2_over_u) / 2, j2_over_u)
    field = field_vectors(kx[:, None] * unit, ky * unit, profiles, joined_functions(antenna.dual))

    # All kernels but the first are 1/k² times what levels off at k = 0.
    samples = reactions.slot_kernels(local).swapaxes(0, 1)
    powers = np.minimum(np.arange(samples.shape[-1]), 1)
    weights = _GAUSSIANS.weights(samples * feed.sampled[:, None, None] ** (2 * powers), power=0)
    square = kx[:, None] ** 2 + ky**2
    gaussians = jnp.exp(-square[..., None] * feed.times)
    kernel = jnp.einsum("mnt,tfk->fkmn", gaussians, weights) / square ** powers[:, None, None]
    kernel = reactions.without_contact(kernel, feed.column, kx, ky)
    at_each = functools.partial(reactions.with_slot, feed.mesh, kx, ky, field.swapaxes(1, 2))
    reaction: Array = jax.vmap(at_each)(kernel) / antenna.cell[0]
    return reaction


def _functions(feed: _Feed, own: Array, of_slot: Array) -> Float[Array, "unknowns functions"]:
    """The functions, from the static reactions of the unknowns with each other and with the slot.

    A potential sets up its charges with the currents of least energy, and a field that has a curl
    sets up loops. The potentials are x, polynomials in y, a step and a bump at the slot, and one
    for each piece of the signal via. The fields are those of a slow and a quick mode of the slot.
    """
    (cells, divergence), column, rounds = feed.mesh.charges, feed.column, feed.mesh.rounds
    x, y = cells.x.middles, cells.y.middles
    along, across = (y - y[0]) / (y[-1] - y[0]), y / feed.antenna.slot_width
    shapes = [x, jnp.ones_like(y), along, along**2, jnp.tanh(across), jnp.exp(-(across**2))]
    on_copper = divergence.T @ jnp.stack(shapes, axis=1)
    on_via = rounds.T @ (column.top - column.bottom)[1:, : feed.fineness.via]
    fields = [of_slot[-2:-1].imag.T, on_copper, on_via, of_slot[np.array([0, -2])].real.T]
    if feed.outline.end_via is not None:
        fields.append(rounds[np.array([-4, -2])].T)  # its growing current, and its dipole along y

    currents = solve_in_two(-own[:-1, :-1], jnp.concatenate(fields, axis=1)[:-1], len(own) // 2)
    currents /= jax.lax.stop_gradient(jnp.abs(currents).max(axis=0))
    with_port: Array = jax.scipy.linalg.block_diag(currents, jnp.ones((1, 1)))
    return with_port


def is_odd(antenna: ConnectedSlots, functions: int) -> np.ndarray:
    """Whether a slot's function meets each of the feed's oddly in k_x: (slot's, feed's)."""
    is_along = np.isin(joined_functions(antenna.dual), ALONG_X)
    odd: np.ndarray = is_along[:, None] != (np.arange(functions) < ODD_FUNCTIONS)
    return odd


def prepare_feed(antenna: ConnectedSlots, below: Ladder, posts: Posts | None) -> FeedTables | None:
    """The tables of an antenna's drawn feed; None if it has none."""
    if (outline := antenna.strip_path) is None or posts is None:
        return None
    feed, unit = _Feed.of(antenna, outline), antenna.slot_width / 2
    top = 2 * np.pi * THICKEST_BACKING / (outline.backing * jnp.sqrt(outline.mean_eps_r))
    k0 = top * np.sqrt(SQUARES)
    waves = feed_waves.feed_waves(below, posts, feed.column, k0)
    local = feed_waves.local_kernels(feed.column, waves, k0, feed.sampled**2, posts.split * unit**2)

    near_kx, (far_nodes, far_modes) = _along_nodes(feed), _far_nodes(feed)
    own = _own(feed, local, k0, below)
    with_slot = _with_slot(feed, local, jnp.append(near_kx, far_nodes * _past_last_mode(antenna)))
    functions = _functions(feed, own[0].real, with_slot[0, :ALONG_NODES, 0])
    near, far = jnp.split(with_slot @ functions, [ALONG_NODES], axis=1)
    near /= jnp.where(is_odd(antenna, near.shape[-1]), near_kx[:, None, None] * unit, 1)
    # The port is too far from the slot to meet its far modes.
    with_far_modes = far[0].at[..., -1].set(0) * jnp.sqrt(far_modes)[:, None, None]

    in_waves = feed_waves.mesh_in_waves(outline, feed.mesh, functions)
    rims = feed_waves.with_rims(antenna, outline, posts, in_waves, waves)
    points = feed_waves.at_points(in_waves, waves)
    tables = Reactions(functions.T @ (own @ functions), near, rims.table, points.table)
    series = tables.times(k0 / top)
    return FeedTables(top, series, points.x, points.y, rims.images, far_nodes, with_far_modes)
