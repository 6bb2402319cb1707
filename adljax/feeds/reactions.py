"""The reactions between a feed's unknowns, from its kernels and its shapes.

A kernel is first written as a sum of Gaussians, Σ_t w_t exp(−k² t). Each of those is a blur in
space, so its reactions need no sum over Floquet modes, and do not depend on the scan.
"""

import functools
from typing import NamedTuple

import numpy as np

from adljax.feeds.copper import PlanDensity
from adljax.feeds.kernels import Column, Kernels
from adljax.feeds.shapes import Array, Products, between, weighted
from adljax.feeds.unknowns import Mesh
from adljax.numerics.types import namespace

_CONTACT_NEPERS = 7.0
_SAMPLES = 2  # of a kernel, for each Gaussian


class Gaussians(NamedTuple):
    """`size` Gaussians that stand for a kernel from k = `lowest` to `highest`.

    Wavenumbers are in the inverse of a unit of length, and the `longest` time in its square.
    """

    lowest: float
    highest: float
    longest: float
    size: int

    @property
    def times(self) -> np.ndarray:
        """The t of each."""
        return np.geomspace(0.2 / self.highest**2, self.longest, self.size)

    @property
    def wavenumbers(self) -> np.ndarray:
        """Where a kernel is sampled."""
        return np.geomspace(self.lowest, self.highest, _SAMPLES * self.size)

    def weights(self, samples: Array, power: int = 1) -> Array:
        """The w_t of a kernel that falls as k to minus this `power`; both on the first axis."""
        flat = _least_squares(self, power) @ samples.reshape(len(samples), -1)
        return flat.reshape(self.size, *samples.shape[1:])

    def of_kernels(self, samples: Kernels) -> Kernels:
        """The weights of each. The port's own kernel is that of its field's divergence."""
        weights = Kernels(*map(self.weights, samples))
        is_port = np.eye(samples.tm.shape[-1])[-1]
        change = self.weights(samples.tm[:, -1, -1], power=3) - weights.tm[:, -1, -1]
        tm = weights.tm + change[:, None, None] * np.outer(is_port, is_port)
        return weights._replace(tm=tm)


@functools.cache
def _least_squares(gaussians: Gaussians, power: int) -> np.ndarray:
    k, times = gaussians.wavenumbers, gaussians.times
    scale, emphasis = times ** (power / 2), k**power
    terms = emphasis[:, None] * np.exp(-np.outer(k**2, times)) * scale
    fit: np.ndarray = scale[:, None] * np.linalg.pinv(terms, rcond=1e-6) * emphasis
    return fit


class Overlaps(NamedTuple):
    """Of a mesh's shapes with each other, with a first axis for the times."""

    of_te: list[Array]
    charges: Array
    charges_with_rings: Array
    rings: Array


def blurred_at(mesh: Mesh, x: Array, y: Array, times: Array) -> tuple[Array, Array]:
    """The charges' cells and the rings at these points, each as (times, points, functions)."""
    return mesh.charges.shapes.blurred_at(x, y, times), mesh.rings.blurred_at(x, y, times)


def curl_at(mesh: Mesh, x: Array, y: Array, times: Array) -> Array:
    """∂J_x/∂y − ∂J_y/∂x of the blurred currents at these points: (times, points, unknowns)."""
    (along_x, of_x), (along_y, of_y) = mesh.along_x, mesh.along_y
    first = along_x.x.blurred_at(x, times) * along_x.y.slopes_at(y, times)
    second = along_y.x.slopes_at(x, times) * along_y.y.blurred_at(y, times)
    return first @ of_x - second @ of_y


def overlaps(mesh: Mesh, times: Array) -> Overlaps:
    """They hold at every frequency."""
    x, y, weights = mesh.rings.sampled()
    with_rings, rings = (x.swapaxes(1, 2) @ weights for x in blurred_at(mesh, x, y, times))
    *of_te, charges = (density.shapes.overlaps(times) for density in (*mesh.of_te, mesh.charges))
    return Overlaps(of_te, charges, with_rings, (rings + rings.swapaxes(1, 2)) / 2)


def near_reaction(mesh: Mesh, tables: Overlaps, weights: Kernels) -> Array:
    """∫ d²k/(2π)² between the unknowns, of the Gaussians that have these `weights`."""

    def with_itself(density: PlanDensity, table: Array, weights: Array) -> Array:
        summed = weighted(weights, table.reshape(len(table), -1)).reshape(table.shape[1:])
        return between(density.amplitudes, summed, density.amplitudes)

    tm, rounds = weights.tm, mesh.rounds
    with_rings = (tm[:, :1, 1:] * tables.charges_with_rings).sum(0)
    mixed = between(mesh.charges.amplitudes, with_rings, rounds)
    of_rounds = between(rounds, (tm[:, 1:, 1:] * tables.rings).sum(0), rounds)
    of_tm = with_itself(mesh.charges, tables.charges, tm[:, 0, 0]) + mixed + mixed.T + of_rounds
    return sum(map(with_itself, mesh.of_te, tables.of_te, weights.of_te), of_tm)


def in_wave(mesh: Mesh, strengths: Array, charges: Array, rings: Array) -> Array:
    """The divergence that each unknown shows to a TM wave, from any values of the shapes.

    `strengths` are those of the sources in that wave. Each array ends in its own functions.
    """
    of_copper = weighted(strengths[..., :1] * charges, mesh.charges.amplitudes)
    return of_copper + weighted(strengths[..., 1:] * rings, mesh.rounds)


def slot_kernels(kernels: Kernels) -> Array:
    """Those with the slots along one last axis: the two of TE, and then TM for each source."""
    of_te = kernels.slot_te[..., None], kernels.slot_te_divergence[..., None]
    return namespace(kernels.slot_tm).concatenate([*of_te, kernels.slot_tm], axis=-1)


def without_contact(kernel: Array, column: Column, kx: Array, ky: Array) -> Array:
    """The `slot_kernels` on a grid, less a part that no sum over `ky` could settle.

    An end via touches the slot plane, so its kernel falls only as 1/k². That part of it which lies
    past the last `ky` reaches too short a way to meet the slot.
    """
    numpy = namespace(kernel)
    square = kx[:, None] ** 2 + ky**2
    last = (ky[-1] - ky[0]) / 2
    contact = -numpy.expm1(-_CONTACT_NEPERS * square / last**2) / square
    strengths = numpy.concatenate([np.zeros(2), column.top[:, -1]])
    return kernel - strengths[:, None, None] * contact


def with_slot(mesh: Mesh, kx: Array, ky: Array, field: Array, kernel: Array) -> Array:
    """The unknowns as sources of slots along x, summed over `ky`: (kx, slot's functions, unknowns).

    `field` has E_x and E_y as (2, kx, functions, ky), and `kernel` the `slot_kernels` as (kernels,
    kx, ky).
    """
    divergence = 1j * (kx[:, None, None] * field[0] + ky * field[1])

    def summed(shapes: Products, of_slot: Array, kernel: Array) -> Array:
        across = (of_slot * kernel[:, None]).reshape(-1, len(ky)) @ shapes.y.spectra(ky)
        return across.reshape(len(kx), -1, across.shape[1]) * shapes.x.spectra(kx)[:, None]

    *densities, charges = *mesh.of_te, mesh.charges
    shapes = (density.shapes for density in densities)
    parts = list(map(summed, shapes, (*field, divergence), (kernel[0], kernel[0], kernel[1])))
    parts.append(summed(charges.shapes, divergence, kernel[2]))
    rings = kernel[3:].swapaxes(1, 2) * mesh.rings.spectra(kx, ky)
    parts.append(divergence @ rings.transpose(2, 1, 0))

    numpy = namespace(kernel)
    amplitudes = numpy.concatenate([*(x.amplitudes for x in (*densities, charges)), mesh.rounds])
    total = weighted(numpy.concatenate(parts, axis=2).reshape(-1, len(amplitudes)), amplitudes)
    return total.reshape(len(kx), -1, total.shape[1])
