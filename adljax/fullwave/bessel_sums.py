"""Sums of Bessel products over one axis of Floquet modes, as weights on a few wavenumbers.

Wavenumbers are in units of 2π/period, so the modes are k = offset + m with |offset| ≤ 1/2. The
modes |m| ≤ `low` hold every pole and branch point, and are kept as they are. Past them a kernel
is smooth, even in k and decays, so it is known from its values on the nodes of a `Panel`.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from adljax.adjoint import is_traced, known, placed, pointwise
from adljax.numerics.quadrature import gauss

NODES = 20

_NEAR_MODES = 14  # on each side; a window hands them over to the far sum
_NEAR_WIDTH = 2.0
_ASYMPTOTIC = 1e5  # from this argument on, a Hankel function's first two terms are enough
IMAGES = np.array([-1, 0, 1])
# Kernels carry a 1/k that the Bessel functions cancel, so k = 0 is moved aside by this much.
_NUDGE = 1e-12


def bessel_slopes(values: np.ndarray) -> np.ndarray:
    """J_n′ = (J_{n−1} − J_{n+1})/2 for all but the last of J_0, J_1, … on the first axis."""
    slopes: np.ndarray = (np.concatenate([-values[1:2], values[:-2]]) - values[1:]) / 2
    return slopes


def bessel(order: int, x: np.ndarray) -> np.ndarray:
    """J_0 to J_order of real `x`, on a new first axis."""
    if is_traced(x):
        one_more = bessel(order + 1, known(x))
        return pointwise(one_more[:-1], x, lambda: bessel_slopes(one_more))
    values = np.empty((order + 1, *x.shape))
    small = np.abs(x) < order  # where the upward recurrence is unstable
    safe = np.where(small, order, x)
    values[0], values[1] = special.j0(safe), special.j1(safe)
    for n in range(1, order):
        values[n + 1] = 2 * n / safe * values[n] - values[n - 1]
    values[:, small] = special.jv(np.arange(order + 1)[:, None], x[small])
    return values


def _mean_products(order: int, x: np.ndarray, power: int) -> np.ndarray:
    """±J_a J_c at x and −x together, without the part that oscillates. Needs x > order.

    The sign is that of the argument, to the `power`.
    """
    first, second = special.j0(x) + 1j * special.y0(x), special.j1(x) + 1j * special.y1(x)
    # Only differences of phase count. Far out, rounding would swamp them.
    ratio = np.where(x > _ASYMPTOTIC, 0.5 / x - 1j, second / first)
    hankel = [np.abs(first) + 0j, np.abs(first) * ratio]
    for n in range(1, order):
        hankel.append(2 * n / x * hankel[n] - hankel[n - 1])
    values, a = np.array(hankel), np.arange(order + 1)
    is_even = (a[:, None] + a + power) % 2 == 0
    products: np.ndarray = (values[:, None] * values.conj()).real * is_even[..., None]
    return products


def nudged(k: np.ndarray) -> np.ndarray:
    """The wavenumbers, with none at exactly 0."""
    moved: np.ndarray = k + np.where(np.abs(known(k)) < _NUDGE, _NUDGE - known(k), 0.0)
    return moved


def shift_phase(index: np.ndarray, shift: float) -> np.ndarray:
    """exp(2πj index shift); real for whole and half periods."""
    phase: np.ndarray = np.exp(2j * np.pi * shift * index)
    return phase.real if not is_traced(shift) and (2 * shift) % 1 == 0 else phase


def low_modes(k_max: float, period: float) -> int:
    """The least `low` whose panel starts well past the wavenumber `k_max` (rad/m)."""
    return math.ceil(1.5 * known(k_max) * known(period) / (2 * math.pi) - 0.5)


def _chebyshev(u: np.ndarray) -> np.ndarray:
    """T_n(2u − 1) for a column of u from 0 to 1, with n along the rows."""
    values: np.ndarray = np.cos(np.arccos(np.minimum(2 * u - 1, 1)) * np.arange(NODES))
    return values


@functools.cache
def _from_chebyshev() -> np.ndarray:
    u, _ = gauss(NODES)
    return np.linalg.inv(_chebyshev(u[:, None])) / u


@functools.cache
def _slopes_from_chebyshev() -> np.ndarray:
    return 2 * np.polynomial.chebyshev.chebder(_from_chebyshev())


class Panel(NamedTuple):
    """Polynomials in u = (cut/|k|)^(1/3) that vanish at u = 0, for all |k| ≥ `cut`."""

    cut: float

    @property
    def nodes(self) -> np.ndarray:
        """The wavenumbers at which a kernel is sampled."""
        return self.cut / gauss(NODES)[0] ** 3

    def weights(self, k: np.ndarray) -> np.ndarray:
        """Interpolation weights, of shape (k, nodes)."""
        u = np.cbrt(self.cut / np.abs(k))[:, None]
        terms = _chebyshev(known(u))
        polynomials = pointwise(
            terms @ _from_chebyshev(), u, lambda: terms[:, :-1] @ _slopes_from_chebyshev()
        )
        weights: np.ndarray = u * polynomials
        return weights


class StripPair(NamedTuple):
    """Two strips: their widths, and how far the second lies past the first, in periods."""

    first: float
    second: float
    shift: float


class Sums:
    """Σ_m J_a(πk first) J_c(πk second) exp(2πj m shift) f(k), for a, c ≤ `order` and each pair.

    The far modes are summed here, once. By Poisson's formula their sum depends on the offset only
    through the strip's overlap with its nearest images, so three offsets give it for all.
    `distance` is the least spacing along z between two different strips, in periods.
    """

    def __init__(self, pairs: set[StripPair], order: int, low: int, distance: float = 1.0) -> None:
        self.pairs, self.order, self.low = pairs, order, low
        self.panel = Panel(low + 0.5)
        self.sizes = {size for pair in pairs for size in pair[:2]}
        self._width = far_width(self.sizes, order, distance) + low
        self.far = self._far_sums(order, power=0)

    def _far_sums(self, order: int, power: int) -> dict[StripPair, np.ndarray]:
        """Each pair's weights for k^`power` f(k), of shape (images, a, c, nodes)."""
        width = self._width
        index = np.arange(self.low + 1, math.ceil(8 * width))
        index = np.concatenate([-index, index])
        far = {pair: np.zeros((3, order + 1, order + 1, NODES), complex) for pair in self.pairs}
        for offset in IMAGES / 3:
            k = offset + index
            window = (1 - self.near_window(k)) * special.erfc(np.abs(k) / width - 4) / 2
            for pair, table in self._tables(order, k, index, window * k**power).items():
                harmonics = np.exp(2j * np.pi * offset * (pair.shift + IMAGES)) / 3
                far[pair] += np.multiply.outer(harmonics, table)
        u, du = gauss(64)
        k = width / u**3
        rest = 3 * k / u * du * special.erfc(4 - k / width) / 2 * k**power
        weights = rest[:, None] * self.panel.weights(k)
        for pair in self.pairs:
            if pair.first == pair.second and pair.shift == 0:
                far[pair][1] += _mean_products(order, np.pi * pair.first * k, power) @ weights
        return far

    @functools.cached_property
    def far_slopes(self) -> dict[StripPair, np.ndarray]:
        """The derivatives of `far` in each of a pair's three numbers, on a new first axis."""
        slopes = {}
        for pair, moments in self._far_sums(self.order + 1, power=1).items():
            in_first = bessel_slopes(moments.swapaxes(0, 1)).swapaxes(0, 1)[:, :, :-1]
            in_second = bessel_slopes(moments.swapaxes(0, 2)).swapaxes(0, 2)[:, :-1]
            slopes[pair] = np.pi * np.stack([in_first, in_second, 2j * moments[:, :-1, :-1]])
        return slopes

    @property
    def near_index(self) -> np.ndarray:
        """The modes past the low ones that are summed for each offset."""
        index = np.arange(1, _NEAR_MODES + 1) + self.low
        return np.concatenate([-index, index])

    def near_window(self, k: np.ndarray) -> np.ndarray:
        """Their share of the wavenumbers `k`. The far sum has the rest."""
        share: np.ndarray = (
            special.erfc((np.abs(k) - self.panel.cut - _NEAR_MODES / 2) / _NEAR_WIDTH) / 2
        )
        return share

    def _tables(
        self, order: int, k: np.ndarray, index: np.ndarray, window: np.ndarray
    ) -> dict[StripPair, np.ndarray]:
        weights = window[:, None] * self.panel.weights(k)
        spectra = {size: bessel(order, np.pi * size * k) for size in self.sizes}
        weighted = {size: x[:, :, None] * weights for size, x in spectra.items()}
        return {
            pair: (
                (spectra[pair.first] * shift_phase(index, pair.shift)) @ weighted[pair.second]
            ).swapaxes(0, 1)
            for pair in self.pairs
        }

    def wavenumbers(self, offset: float) -> np.ndarray:
        """Where the kernel f is needed: the low modes, then the panel's nodes."""
        return np.append(nudged(offset + np.arange(-self.low, self.low + 1)), self.panel.nodes)

    def spread(self, offset: float, index: np.ndarray) -> np.ndarray:
        """The matrix that takes a kernel from `wavenumbers` to the modes of these indices."""
        high = np.abs(index) > self.low
        weights = placed((len(index), NODES), high, self.panel.weights(offset + index[high]))
        is_low = index[:, None] == np.arange(-self.low, self.low + 1)
        return np.concatenate([is_low, weights], axis=1)

    def at(self, offset: float) -> dict[StripPair, np.ndarray]:
        """Each pair's weights on `wavenumbers`, of shape (a, c, wavenumbers)."""
        index = self.near_index
        near = self._tables(self.order, offset + index, index, self.near_window(offset + index))
        low = np.arange(-self.low, self.low + 1)
        spectra = {x: bessel(self.order, np.pi * x * nudged(offset + low)) for x in self.sizes}
        tables = {}
        for pair, table in near.items():
            harmonics = np.exp(-2j * np.pi * offset * (pair.shift + IMAGES))
            far = (harmonics @ self.far[pair].reshape(3, -1)).reshape(table.shape)
            own = spectra[pair.first][:, None] * spectra[pair.second] * shift_phase(low, pair.shift)
            high = table + (far if np.iscomplexobj(table) else far.real)
            tables[pair] = np.concatenate([own, high], axis=-1)
        return tables


def far_width(sizes: set[float], order: int, distance: float) -> float:
    """The width, in modes, of a window that averages out every oscillation of the far sum."""
    return max(12.0, 0.8 / (1 - max(sizes)), 0.4 * (order + 1) / min(sizes), 0.4 / distance)
