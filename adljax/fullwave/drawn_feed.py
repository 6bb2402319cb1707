"""Drawn feeds in the cell: their reactions with each other, with the vias and with the slots.

Each kernel of `adljax.feeds` is split in two. Its Gaussians hold past the Floquet modes of Ewald's
sum, reach a tenth of a period, and are integrated in space. What the exact kernel has beyond them
is summed over those modes.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from adljax.adjoint import known, placed
from adljax.feeds import kernels, reactions
from adljax.feeds.kernels import Kernels
from adljax.feeds.shapes import between, weighted
from adljax.feeds.unknowns import FeedFineness, Mesh, feed_mesh, kept_out
from adljax.fullwave.backing_poles import GuidedWave
from adljax.fullwave.lumped_metal import surface_impedance
from adljax.fullwave.orders import feed_fineness, via_orders
from adljax.fullwave.slot import slot_spectra
from adljax.fullwave.structure import Cell
from adljax.fullwave.via_admittance import (
    NEPERS,
    RimReactions,
    Vias,
    ewald_split,
    near_times,
    places,
    rim_points,
)
from adljax.numerics.types import Complexes, Reals

# In units of the root of Ewald's parameter, where his modes end at k² = NEPERS.
_GAUSSIANS = reactions.Gaussians(lowest=0.9 * math.sqrt(NEPERS), highest=3e3, longest=0.6, size=20)
_NEIGHBOURS = np.array(list(np.ndindex(3, 3))) - 1


class _AtRims(NamedTuple):
    """A feed's blurred shapes, tested by the multipoles of each copy of a via that is near it.

    The tables are (times, copies' multipoles, functions). Each copy lies `images` (m) from its via,
    and `owners` tells whose multipoles its own are: (vias' multipoles, copies').
    """

    charges: Complexes
    rings: Complexes
    curl: Complexes
    images: Reals
    owners: np.ndarray


class _Geometry(NamedTuple):
    """What holds at every point: each port's mesh, and its near field on itself and on the vias."""

    meshes: list[Mesh]
    overlaps: reactions.Overlaps
    kept_out: Reals
    at_rims: list[_AtRims]


def _near_copies(cell: Cell, mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The vias that have a copy within the reach of Ewald's sum in space, and its cell's index."""
    cell = cell.plain
    x, y, radius = places(cell)
    edges = [known(profiles.intervals.edges) for profiles in mesh.charges.shapes]
    low, high = np.array([[x.min(), x.max()] for x in edges]).T
    centres, periods = np.column_stack([x, y]), np.array([cell.period_x, cell.period_y])
    cells = np.round(((low + high) / 2 - centres) / periods)[:, None] + _NEIGHBOURS
    copies = centres[:, None] + cells * periods
    beyond = np.maximum(np.maximum(low - copies, copies - high), 0)
    distance = np.linalg.norm(beyond, axis=-1) - radius[:, None]
    via, copy = np.nonzero(distance < math.sqrt(4 * NEPERS * ewald_split(cell)))
    return via, cells[via, copy]


def _at_rims(cell: Cell, mesh: Mesh, highest: int) -> _AtRims:
    (times, spans), (rim, multipoles) = near_times(cell), rim_points(cell, highest)
    via, cells = _near_copies(cell, mesh)
    rim, images = rim[via], cells * np.stack([cell.period_x, cell.period_y])
    x, y = ((places(cell)[:2].T[via] + images)[:, None] + rim).reshape(-1, 2).T

    def tested(values: Reals) -> Complexes:
        on_rims = multipoles.conj() @ values.reshape(len(times), *rim.shape[:2], -1)
        by_time: Complexes = (times * spans)[:, None, None, None] * on_rims
        return by_time.reshape(len(times), -1, values.shape[-1])

    charges, rings = map(tested, reactions.blurred_at(mesh, x, y, times))
    curl = tested(reactions.curl_at(mesh, x, y, times))
    owners = np.kron(np.eye(len(cell.vias))[:, via], np.eye(len(multipoles)))
    return _AtRims(charges, rings, curl, np.repeat(images, len(multipoles), axis=0), owners)


def _geometry(cell: Cell, fineness: FeedFineness, highest: int) -> _Geometry:
    assert cell.feed is not None
    first = feed_mesh(cell.feed, fineness)
    meshes = [x.moved(*cell.feed.slip) for x in (first, first.twin(cell.period_x))[: 1 + cell.dual]]
    overlaps = reactions.overlaps(first, ewald_split(cell) * _GAUSSIANS.times)
    at_rims = [_at_rims(cell, mesh, highest) for mesh in meshes]
    return _Geometry(meshes, overlaps, kept_out(cell.feed, fineness, first), at_rims)


_plain_geometry = functools.lru_cache(maxsize=4)(_geometry)


class _Spectra(NamedTuple):
    """Of a mesh's shapes on Ewald's grid, each as (modes, functions)."""

    charges: Complexes
    rings: Complexes
    curl: Complexes
    of_te: list[Complexes]

    @classmethod
    def of(cls, mesh: Mesh, kx: Reals, ky: Reals) -> "_Spectra":
        rings = mesh.rings.spectra(kx, ky).reshape(-1, len(kx) * len(ky)).T
        of_te = [density.shapes.spectra(kx, ky) for density in mesh.of_te]
        row, column = np.indices((len(ky), len(kx))).reshape(2, -1)
        of_x = weighted(ky[row, None] * of_te[0], mesh.along_x.amplitudes)
        of_y = weighted(kx[column, None] * of_te[1], mesh.along_y.amplitudes)
        return cls(mesh.charges.shapes.spectra(kx, ky), rings, -1j * (of_x - of_y), of_te)


def _split_kernels(
    cell: Cell, vias: Vias, column: kernels.Column, planes: kernels.Planes
) -> tuple[Kernels, Kernels]:
    """The weights of their Gaussians, and what is left of them on Ewald's grid."""
    assert cell.feed is not None
    far = _GAUSSIANS.wavenumbers / np.sqrt(vias.split)
    squares = np.append(far**2, vias.squares)
    samples = kernels.kernels(column, planes, vias.k0, squares)
    weights = _GAUSSIANS.of_kernels(Kernels(*(x[: len(far)] for x in samples)))
    if cell.below.face is not None:
        loss = planes.face * kernels.copper_loss(cell.feed, np.sqrt(squares))
        weights = weights._replace(te=weights.te + _GAUSSIANS.weights(loss[: len(far)], power=0))
        samples = samples._replace(te=samples.te + loss)

    gaussians = np.exp(-np.outer(vias.squares, vias.split * _GAUSSIANS.times))

    def rest(exact: Complexes, weights: Complexes) -> Complexes:
        fitted = gaussians @ weights.reshape(len(weights), -1)
        left: Complexes = exact[len(far) :] - fitted.reshape(-1, *exact.shape[1:])
        return left

    return weights, Kernels(*map(rest, samples, weights))


class Feeds:
    """A cell's feeds at one point. Every reaction is in the scale of the slots' own."""

    def __init__(self, cell: Cell, order: int, vias: Vias) -> None:
        assert cell.feed is not None
        self.cell, self.vias, fineness = cell, vias, feed_fineness(cell, order)
        of_cell = _plain_geometry if cell.twin is None else _geometry
        self.geometry = of_cell(cell, fineness, via_orders(cell, order).multipole)
        self.spectra = [_Spectra.of(mesh, *vias.grid) for mesh in self.geometry.meshes]

        self.column = column = kernels.feed_column(cell.feed, fineness)
        surfaces = (cell.below.ground, cell.below.face)
        planes = kernels.Planes(*(surface_impedance(x, vias.k0) for x in surfaces))
        tm, te = (np.stack([x.pole for x in waves]) for waves in (vias.tm_waves, vias.te_waves))
        self.tm_strengths = kernels.tm_strengths(column, planes, vias.k0, tm)
        self.te_strengths = kernels.te_strengths(column, planes, vias.k0, te)
        self.weights, self.rest = _split_kernels(cell, vias, column, planes)

    def _on_grid(self, tested: int, source: int) -> Complexes:
        """The rest of the kernels between two ports' unknowns."""
        first, second = self.geometry.meshes[tested], self.geometry.meshes[source]
        test, own, tm = self.spectra[tested], self.spectra[source], self.rest.tm
        at_copper = np.concatenate([tm[:, :1, 0] * own.charges, tm[:, 0, 1:] * own.rings], axis=1)
        of_copper = (test.rings.conj() * tm[:, 1:, 0]).T @ own.charges
        of_rings = (test.rings.conj()[..., None] * tm[:, 1:, 1:] * own.rings[:, None]).sum(0)
        on_rings = np.concatenate([of_copper, of_rings], axis=1)
        left, right = (np.concatenate([x.charges.amplitudes, x.rounds]) for x in (first, second))
        of_tm = np.concatenate([test.charges.conj().T @ at_copper, on_rings])
        reaction: Complexes = between(left, of_tm, right)
        for index, kernel in enumerate(self.rest.of_te):
            of_te = (test.of_te[index].conj().T * kernel) @ own.of_te[index]
            reaction += between(
                first.of_te[index].amplitudes, of_te, second.of_te[index].amplitudes
            )
        return reaction

    def with_each_other(self) -> Complexes:
        """Between all the feeds' unknowns, with the slots closed and without the vias."""
        cell, (meshes, overlaps, of_land, _) = self.cell, self.geometry
        near = reactions.near_reaction(meshes[0], overlaps, self.weights) + self.vias.k0 * of_land
        near, ports = cell.period_x * cell.period_y * near, range(len(meshes))
        blocks = [[self._on_grid(i, j) + near * (i == j) for j in ports] for i in ports]
        whole: Complexes = np.concatenate([np.concatenate(row, axis=1) for row in blocks])
        return whole / cell.period_x**2

    def _with_rims(self, port: int, is_back: bool) -> Complexes:
        """One feed in every wave, by Ewald's two sums: (waves, unknowns, multipoles)."""
        cell, vias, mesh = self.cell, self.vias, self.geometry.meshes[port]
        spectra, near = self.spectra[port], self.geometry.at_rims[port]
        times, area = near_times(cell)[0], cell.period_x * cell.period_y

        def turned(values: Complexes) -> Complexes:
            return values.conj() if is_back else values

        rims = turned(vias.spectra.conj())
        of_copies = near.owners * (area * turned(np.exp(1j * (near.images @ vias.scan))))

        def in_waves(waves: list[GuidedWave], on_grid: Complexes, table: Complexes) -> Complexes:
            growth = np.exp(np.outer(np.stack([wave.pole for wave in waves]), times))
            in_space = turned(turned(growth) @ table.reshape(len(table), -1))
            on_grid = turned(on_grid)
            of_modes = [
                (rims[modes].T * vias.green(wave)[modes]) @ on_grid[modes]
                for wave in waves
                for modes in [vias.modes_of(wave)]
            ]
            both: Complexes = np.stack(of_modes) + of_copies @ in_space.reshape(
                -1, *table.shape[1:]
            )
            return both

        tm, te = vias.tm_waves, vias.te_waves
        charges, rings, curl = map(in_waves, (tm, tm, te), spectra[:3], near[:3])
        in_tm = reactions.in_wave(mesh, self.tm_strengths[:, None], charges, rings)
        both = np.concatenate([in_tm, self.te_strengths[:, None, None] * curl]).swapaxes(1, 2)
        reaction: Complexes = (-1j if is_back else 1j) / cell.period_x * both
        return reaction

    def with_vias(self) -> list[RimReactions]:
        """For each wave."""
        back, forward = (
            np.concatenate([self._with_rims(port, is_back) for port in range(len(self.spectra))], 1)
            for is_back in (True, False)
        )
        return [RimReactions(*pair) for pair in zip(back, forward, strict=True)]

    def _to_slots(self, axis: int, along: Reals, across: Reals) -> Complexes:
        """The three kernels with the slots along `axis`, as one list: (kernels, along, across)."""
        weights, rest = (reactions.slot_kernels(x).T for x in (self.weights, self.rest))
        times = self.vias.split * _GAUSSIANS.times
        in_along, in_across = (np.exp(-np.outer(times, k**2)) for k in (along, across))
        gaussians = (weights[:, None] * in_along.T) @ in_across

        kx, ky = self.vias.grid
        rest = rest.reshape(-1, len(ky), len(kx))
        rest = rest if axis else rest.swapaxes(1, 2)
        sizes = zip(gaussians.shape, rest.shape, strict=True)
        middle = tuple(slice((whole - part) // 2, (whole + part) // 2) for whole, part in sizes)
        both: Complexes = gaussians + placed(gaussians.shape, middle, rest)
        return both

    def with_slots(
        self, port: int, axis: int, modes: np.ndarray, across: np.ndarray, slot_order: int
    ) -> tuple[Complexes, Complexes]:
        """A feed with the slots along `axis`, as (modes, functions, unknowns).

        The feed is first the source, and then the test.
        """
        cell, mesh = self.cell, self.geometry.meshes[port]
        mesh = mesh.transposed() if axis else mesh
        kx, ky = self.vias.modes(axis, modes), self.vias.modes(1 - axis, across)
        weights = (1.0 - 2 * (across * axis % 2)) / cell.period_x
        field = (slot_spectra(slot_order, ky * cell.slot_width / 2) * weights)[:, None]
        kernel = reactions.without_contact(self._to_slots(axis, kx, ky), self.column, kx, ky)
        source = reactions.with_slot(mesh, kx, ky, field, kernel)
        return source, reactions.with_slot(mesh, kx, ky, field, kernel.conj()).conj()
