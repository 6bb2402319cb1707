"""Shapes in the plan: their spectra, and their overlaps after a Gaussian blur.

A blur of `time` t (m²) is the kernel exp(−k² t), which in space is exp(−ρ²/4t)/(4πt). It is a
product of one factor along x and one along y, so rectangles need only tables in one dimension.
An interval and a circle each have an integral of 1 before they are weighted.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from adljax.adjoint import is_traced
from adljax.numerics.types import namespace, special_functions

# An array of NumPy, of `adljax.adjoint` or of JAX. No one type names all three.
Array: TypeAlias = Any


def weighted(values: Array, weights: Array) -> Array:
    """`values @ weights` for real `weights`, in half the time of a complex product."""
    if is_traced(values, weights) or not np.iscomplexobj(values):
        return values @ weights
    real, imaginary = namespace(values, weights).stack([values.real, values.imag]) @ weights
    return real + 1j * imaginary


def between(left: Array, matrix: Array, right: Array) -> Array:
    """leftᵀ matrix right, for real `left` and `right`."""
    return weighted(weighted(matrix, right).T, left).T


class Intervals(NamedTuple):
    """Intervals of one axis. Each runs from the entry `firsts` of `edges` to the next one."""

    edges: Array
    firsts: np.ndarray

    @property
    def widths(self) -> Array:
        """They are negative on a mirrored axis."""
        return self.edges @ self.changes

    @property
    def middles(self) -> Array:
        """The middle of each."""
        return self.edges[self.firsts] + self.widths / 2

    @property
    def changes(self) -> np.ndarray:
        """The matrix from values at the edges to their change over each interval."""
        unit = np.eye(len(self.edges))
        return unit[:, self.firsts + 1] - unit[:, self.firsts]

    def moved(self, step: Array, sign: int) -> "Intervals":
        """The intervals at `step` + `sign` x."""
        return Intervals(step + sign * self.edges, self.firsts)

    def spectra(self, k: Array) -> Array:
        """At each wavenumber `k` (rad/m): (wavenumbers, intervals)."""
        numpy, k = namespace(k, self.edges), k[:, None]
        envelope = numpy.sinc(k * self.widths / (2 * np.pi))
        return envelope * numpy.exp(1j * k * self.middles)


class Profiles(NamedTuple):
    """Functions of one axis. Each is a row of `weights` on the `intervals`."""

    intervals: Intervals
    weights: Array

    @property
    def middles(self) -> Array:
        return self.weights @ self.intervals.middles

    def moved(self, step: Array, sign: int) -> "Profiles":
        return Profiles(self.intervals.moved(step, sign), self.weights)

    def spectra(self, k: Array) -> Array:
        return weighted(self.intervals.spectra(k), self.weights.T)

    @property
    def _falls(self) -> Array:
        """By how much each function falls at each edge: (edges, functions)."""
        return self.intervals.changes @ (self.weights / self.intervals.widths).T

    def blurred_at(self, places: Array, times: Array) -> Array:
        """Their values at these places: (times, places, functions)."""
        edges = self.intervals.edges
        numpy, special = namespace(edges, places), special_functions(edges, places)
        scaled = (places[:, None] - edges) / (2 * numpy.sqrt(times)[:, None, None])
        return special.erfc(scaled) @ (self._falls / 2)

    def slopes_at(self, places: Array, times: Array) -> Array:
        """The derivatives of `blurred_at`."""
        edges, t = self.intervals.edges, times[:, None, None]
        numpy = namespace(edges, places)
        bells = numpy.exp(-((places[:, None] - edges) ** 2) / (4 * t))
        return -(bells @ self._falls) / numpy.sqrt(4 * np.pi * t)

    def overlaps(self, times: Array) -> Array:
        """The integral of each, blurred, with each other one: (times, functions, functions)."""
        edges, falls = self.intervals.edges, self._falls
        numpy, special = namespace(edges), special_functions(edges)
        root = numpy.sqrt(times)[:, None, None]
        scaled = (edges[:, None] - edges) / (2 * root)
        bell = numpy.exp(-(scaled**2)) / np.sqrt(np.pi)
        twice_integrated = root * (scaled * (1 - special.erfc(scaled)) + bell)
        return (twice_integrated @ falls).swapaxes(1, 2) @ -falls


class Products(NamedTuple):
    """Functions f(x) g(y)."""

    x: Profiles
    y: Profiles

    def transposed(self) -> "Products":
        """The functions with x and y swapped."""
        return Products(self.y, self.x)

    def moved(self, x: Array, y: Array, sign: int) -> "Products":
        """The functions at (`x`, `y`) + `sign` r."""
        return Products(self.x.moved(x, sign), self.y.moved(y, sign))

    def spectra(self, kx: Array, ky: Array) -> Array:
        """On the grid of these wavenumbers (rad/m), row by row: (modes, functions)."""
        spectra = self.y.spectra(ky)[:, None] * self.x.spectra(kx)
        return spectra.reshape(len(kx) * len(ky), -1)

    def blurred_at(self, x: Array, y: Array, times: Array) -> Array:
        """Their values at these points: (times, points, functions)."""
        return self.x.blurred_at(x, times) * self.y.blurred_at(y, times)

    def overlaps(self, times: Array) -> Array:
        """The integral of each, blurred, with each other one: (times, functions, functions)."""
        return self.x.overlaps(times) * self.y.overlaps(times)


class Rings(NamedTuple):
    """Functions on circles. The last axis of `weights` is for 1, cos φ and sin φ on each circle.

    Where they are not blurred, the circles are sampled at so many `points` each.
    """

    x: Array
    y: Array
    radius: Array
    weights: Array  # (functions, circles, 3)
    points: int

    def transposed(self) -> "Rings":
        """The functions with x and y swapped."""
        swap = np.eye(3)[[0, 2, 1]]
        return self._replace(x=self.y, y=self.x, weights=self.weights @ swap)

    def moved(self, x: Array, y: Array, sign: int) -> "Rings":
        """The functions at (`x`, `y`) + `sign` r."""
        weights = self.weights * np.array([1, sign, sign])
        return self._replace(x=x + sign * self.x, y=y + sign * self.y, weights=weights)

    def sampled(self) -> tuple[Array, Array, Array]:
        """x and y of the points, and each function's weights on them: (points, functions)."""
        angle = 2 * np.pi * (np.arange(self.points) + 0.5) / self.points
        harmonics = np.stack([np.ones(self.points), np.cos(angle), np.sin(angle)])
        x = self.x[:, None] + self.radius[:, None] * harmonics[1]
        y = self.y[:, None] + self.radius[:, None] * harmonics[2]
        weights = self.weights @ (harmonics / self.points)
        return x.ravel(), y.ravel(), weights.reshape(len(weights), -1).T

    def spectra(self, kx: Array, ky: Array) -> Array:
        """On the grid of these wavenumbers (rad/m): (functions, y, x)."""
        numpy, (x, y, weights) = namespace(kx, self.x), self.sampled()
        in_x, in_y = numpy.exp(1j * x[:, None] * kx), numpy.exp(1j * ky[:, None] * y)
        return in_y @ (weights.T[:, :, None] * in_x)

    def blurred_at(self, x: Array, y: Array, times: Array) -> Array:
        """Their values at these points: (times, points, functions)."""
        numpy, special = namespace(self.x, x), special_functions(self.x, x)
        from_x, from_y, t = x[:, None] - self.x, y[:, None] - self.y, times[:, None, None]
        distance = numpy.sqrt(from_x**2 + from_y**2)
        bell = numpy.exp(-((distance - self.radius) ** 2) / (4 * t)) / (4 * np.pi * t)
        argument = distance * self.radius / (2 * t)
        even, odd = bell * special.i0e(argument), bell * special.i1e(argument) / distance
        harmonics = numpy.stack([even, odd * from_x, odd * from_y], axis=-1)
        weights = self.weights.reshape(len(self.weights), -1)
        return harmonics.reshape(len(times), len(x), -1) @ weights.T
