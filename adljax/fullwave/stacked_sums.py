"""The weights of `Sums.at` for a list of pairs at once, in steps that can be differentiated."""

from typing import NamedTuple

import numpy as np

from adljax.adjoint import known, result_of
from adljax.fullwave.bessel_sums import IMAGES, StripPair, Sums, bessel, nudged
from adljax.fullwave.lines import real_if_exact


class Strips(NamedTuple):
    """The widths of some strips, and their places, in periods."""

    sizes: np.ndarray
    shifts: np.ndarray


class Modes(NamedTuple):
    """Some Floquet modes `k` along one axis, and how strips and kernels look there.

    `spread` takes a kernel from `Sums.wavenumbers` to them. `spectra` holds each strip's Bessel
    functions with the phase of its shift, of shape (strips, order + 1, modes).
    """

    k: np.ndarray
    spread: np.ndarray
    spectra: np.ndarray

    @classmethod
    def of(cls, sums: Sums, strips: Strips, offset: float, index: np.ndarray) -> "Modes":
        """The modes k = `offset` + `index`."""
        k = nudged(offset + index)
        values = bessel(sums.order, strips.sizes[:, None] * (np.pi * k))
        spectra = values * np.exp(strips.shifts[:, None] * (2j * np.pi * index))
        return cls(k, sums.spread(offset, index), spectra.swapaxes(0, 1))

    @classmethod
    def near(cls, sums: Sums, strips: Strips, offset: float) -> "Modes":
        """The low modes and the near ones, in order."""
        last = sums.near_index.max()
        return cls.of(sums, strips, offset, np.arange(-last, last + 1))

    def plain(self) -> "Modes":
        """Without derivatives, and real where the shifts allow it."""
        k, spread, spectra = map(known, self)
        return Modes(k, spread, real_if_exact(spectra))


class StackedSums:
    """The pairs of `strips` with the indices `firsts` and `seconds`, and the keys `pairs`."""

    def __init__(
        self,
        sums: Sums,
        strips: Strips,
        firsts: np.ndarray,
        seconds: np.ndarray,
        pairs: list[StripPair],
    ) -> None:
        self._sums, self._firsts, self._seconds = sums, firsts, seconds
        apart = strips.shifts[seconds] - strips.shifts[firsts]
        self._shifts = apart + ([pair.shift for pair in pairs] - known(apart))

        def pull(weight: np.ndarray) -> np.ndarray:
            slopes = (sums.far_slopes[pair].reshape(3, -1) for pair in pairs)
            return np.array([x @ own.ravel() for x, own in zip(slopes, weight, strict=True)])

        numbers = np.stack([strips.sizes[firsts], strips.sizes[seconds], self._shifts], axis=1)
        far = result_of(np.stack([sums.far[pair] for pair in pairs]), (numbers, pull))
        self._far = far.swapaxes(2, 4).reshape(len(pairs), len(IMAGES), -1)

    def at(self, offset: float, near: Modes) -> np.ndarray:
        """The weights, of shape (pairs, wavenumbers, c, a). `near` is from `Modes.near`."""
        sums, count, size = self._sums, len(self._firsts), self._sums.order + 1
        lows = 2 * sums.low + 1
        is_low = known(near.spread)[:, :lows].any(axis=1)
        weights = near.spread.T * np.where(is_low, 1.0, sums.near_window(near.k))
        spectra = near.spectra.swapaxes(1, 2)
        products = spectra[self._seconds, :, :, None] * spectra.conj()[self._firsts, :, None]
        table = weights @ products.reshape(count, len(near.k), -1)

        harmonics = np.exp(-2j * np.pi * offset * (self._shifts[:, None, None] + IMAGES))
        far = (harmonics @ self._far).reshape(count, -1, size * size)
        table = np.concatenate([table[:, :lows], table[:, lows:] + far], axis=1)
        return table.reshape(count, -1, size, size)
