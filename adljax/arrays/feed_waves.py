"""How a drawn feed drives the backing's first TM waves, for the tables of `feed_tables`.

The axis "squares" is that of the tables' frequencies. Lengths are in metres.
"""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.arrays.posts import CIRCLE, MULTIPOLES, WAVES, Posts, to_nearest_copy
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import FeedOutline
from adljax.feeds import kernels, reactions
from adljax.feeds.kernels import Column, Kernels
from adljax.feeds.unknowns import Mesh, port_as_disc
from adljax.lines.backing import StaticWaves, backing_waves
from adljax.lines.ladder import Ladder
from adljax.numerics import chebyshev
from adljax.numerics.quadrature import gauss

_POINTS_X, _POINTS_Y = 6, 10  # that stand for the feed in the travelling wave
_LATER_TIMES = 6  # past Ewald's parameter


class FeedWaves(NamedTuple):
    """Each wave's k² (rad²/m²), the residue of Y_TM/k² there, and the sources' strengths in it."""

    pole: Complex[Array, "squares waves"]
    residue: Complex[Array, "squares waves"]
    strengths: Complex[Array, "squares waves sources"]

    @property
    def travelling(self) -> "FeedWaves":
        """The first alone."""
        return FeedWaves(*(values[:, :1] for values in self))

    @property
    def with_port_as_disc(self) -> Array:
        """The strengths, where the port's plan is its potential and not its divergence."""
        return self.strengths.at[..., -1].multiply(self.pole)


def feed_waves(below: Ladder, posts: Posts, column: Column, k0: Array) -> FeedWaves:
    """The waves at each `k0` (rad/m), between planes without loss."""
    perfect = dataclasses.replace(below, layout=dataclasses.replace(below.layout, skin=None))
    tm = StaticWaves(*(values[:WAVES] for values in posts.waves))
    waves = backing_waves(perfect, tm, k0[:, None], is_te=False)
    pole, each_k0 = waves.pole * k0[:, None] ** 2, jnp.repeat(k0, waves.pole.shape[1])
    strengths = kernels.tm_strengths(column, kernels.Planes(), each_k0, pole.ravel())
    return FeedWaves(pole, 1j * waves.residue / waves.pole, strengths.reshape(*pole.shape, -1))


def local_kernels(
    column: Column, waves: FeedWaves, k0: Array, square: Array, split: Array
) -> Kernels:
    """The kernels at k² = `square`, less the part of the travelling wave that Ewald's modes hold.

    They have the axes (squares, k², ...). `split` is Ewald's parameter (m²).
    """
    samples = jnp.repeat(k0, len(square)), jnp.tile(square, len(k0))
    listed = kernels.kernels(column, kernels.Planes(), *samples)
    exact = Kernels(*(x.reshape(len(k0), len(square), *x.shape[1:]) for x in listed))

    wave = waves.travelling
    in_modes = wave.residue * jnp.exp((wave.pole - square) * split) / (square - wave.pole)
    # The kernels take the port's divergence, whose spectrum is k² times that of its potential.
    is_port = np.eye(wave.strengths.shape[-1], dtype=bool)[-1]
    strengths = wave.with_port_as_disc / jnp.where(is_port, square[:, None], 1)
    to_slot = in_modes[..., None] * strengths
    tm = exact.tm - to_slot[..., None] * strengths[..., None, :]
    return exact._replace(tm=tm, slot_tm=exact.slot_tm - to_slot)


def mesh_in_waves(outline: FeedOutline, mesh: Mesh, functions: Array) -> Mesh:
    """The mesh as these waves meet it: the port is a disc, and the unknowns are the `functions`."""
    charges = mesh.charges._replace(amplitudes=mesh.charges.amplitudes @ functions)
    rings = port_as_disc(outline, mesh.rings)
    return mesh._replace(charges=charges, rings=rings, rounds=mesh.rounds @ functions)


def _in_waves(mesh: Mesh, waves: FeedWaves, cells: Array, rings: Array) -> Array:
    """Each function's divergence, as (squares, waves, functions, places)."""
    strengths = waves.with_port_as_disc[:, :, None]
    divergence: Array = reactions.in_wave(mesh, strengths, cells, rings)
    return divergence.mT


class RimSums(NamedTuple):
    """Ewald's sum in space, with one copy of each via. That copy is `images` (m) away."""

    table: Complex[Array, "squares ports waves functions rims"]
    images: Float[Array, "ports vias 2"]


def with_rims(
    antenna: ConnectedSlots, outline: FeedOutline, posts: Posts, mesh: Mesh, waves: FeedWaves
) -> RimSums:
    """For the waves that do not travel, it runs over all times and so is their whole reaction."""
    unit, periods = antenna.slot_width / 2, jnp.array(antenna.cell)
    split, centres = posts.split * unit**2, posts.centre * unit
    (s, ds), (t, dt) = gauss(len(posts.times)), gauss(_LATER_TIMES)
    span = jnp.log1p(2 * outline.backing**2 / split)
    times = split * jnp.concatenate([s**3, jnp.exp(span * t)])
    weights = times * jnp.concatenate([3 * ds / s, span * dt]) * periods.prod()
    is_used = (np.arange(len(times)) < len(s)) | (np.arange(waves.pole.shape[1])[:, None] > 0)
    growth = jnp.exp(waves.pole[..., None] * times * is_used) * is_used * weights

    def at_first_port(places: Array, port: int) -> Array:
        """The diagonal through a crossing mirrors the ports onto each other."""
        return periods / 2 - places[..., ::-1] if port else places

    def summed(values: Array) -> Array:
        by_multipole = MULTIPOLES @ values.reshape(len(times), len(centres), len(CIRCLE), -1)
        return jnp.tensordot(growth, by_multipole.reshape(len(times), -1, values.shape[-1]), 1)

    tables, images = [], []
    middle = jnp.stack([0.0, (outline.tracks[0].y + outline.tracks[-1].y) / 2])
    for port in range(1 + antenna.dual):
        image = to_nearest_copy(centres - at_first_port(middle, port), periods)
        rims = (centres + image)[:, None] + unit * posts.radius[:, None, None] * CIRCLE
        x, y = at_first_port(rims, port).reshape(-1, 2).T
        cells, rings = map(summed, reactions.blurred_at(mesh, x, y, times))
        tables.append((-1) ** port * _in_waves(mesh, waves, cells, rings))
        images.append(image - port * periods / 2)
    return RimSums(jnp.stack(tables, axis=1), jnp.stack(images))


class AtPoints(NamedTuple):
    """Weights on a grid of points that have the functions' spectra in the travelling wave."""

    table: Complex[Array, "squares functions x y"]
    x: Float[Array, " x"]
    y: Float[Array, " y"]


def at_points(mesh: Mesh, waves: FeedWaves) -> AtPoints:
    """The points are Chebyshev's, and each shape is spread over them as an interpolation would."""
    (along_x, along_y), (rim_x, rim_y, on_rims) = mesh.charges.shapes, mesh.rings.sampled()
    x = jnp.append(along_x.intervals.middles, rim_x)
    y = jnp.append(along_y.intervals.middles, rim_y)
    widest, start, end = jnp.abs(x).max(), y.min(), y.max()
    across, along = (1 + x / widest) / 2, (y - start) / (end - start)
    copper_x, rims_x = jnp.split(chebyshev.lagrange(across, _POINTS_X), [len(x) - len(rim_x)])
    copper_y, rims_y = jnp.split(chebyshev.lagrange(along, _POINTS_Y), [len(y) - len(rim_y)])

    cells = jnp.einsum("fx,fy->xyf", along_x.weights @ copper_x, along_y.weights @ copper_y)
    rings = jnp.einsum("px,py,pf->xyf", rims_x, rims_y, on_rims)
    cells, rings = (values.reshape(_POINTS_X * _POINTS_Y, -1) for values in (cells, rings))
    table = _in_waves(mesh, waves.travelling, cells, rings)
    return AtPoints(
        table.reshape(len(table), -1, _POINTS_X, _POINTS_Y),
        widest * (2 * chebyshev.nodes(_POINTS_X) - 1),
        start + (end - start) * chebyshev.nodes(_POINTS_Y),
    )
