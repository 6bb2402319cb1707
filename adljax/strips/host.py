"""The grounded host of a finite strip slab: its TM Green's function, surface waves and path.

Lengths are in units of 1/k0, wavenumbers κ in units of k0, and impedances in units of η0.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from adljax.errors import DesignError
from adljax.fullwave.lines import Lines
from adljax.fullwave.structure import Medium, Side

MAX_NODES = 400_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class SurfaceWave(NamedTuple):
    """A TM wave exp(−jβx) with E_x = `profile` sin(k_z z) in the host, carrying 1/2 W/m."""

    beta: float
    kz: float
    profile: float


class Host(NamedTuple):
    """A lossless layer on a ground plane at z = 0, with air above."""

    thickness: float
    eps_r: float

    def green(self, kappa: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """−E_x at the heights `rows` for unit sheet currents at `columns`; κ is the last axis."""
        levels = np.unique([0.0, self.thickness, *rows, *columns])
        runs = tuple(
            (Medium(top - bottom, complex(self.eps_r if top <= self.thickness else 1.0)),)
            for bottom, top in itertools.pairwise(levels)
        )
        voltages = Lines(Side(runs, (), 0.0, False), 1.0, kappa**2).green(shorted=True)
        first, second = np.searchsorted(levels, rows), np.searchsorted(levels, columns)
        impedance: np.ndarray = 1j * np.array(
            [[voltages[min(i, j)][abs(i - j), 1] for j in second] for i in first]
        )
        return impedance

    def surface_waves(self) -> list[SurfaceWave]:
        """The roots of ε α = k_z tan(k_z h): one for each half wave that fits, and none in air."""
        h, eps = self
        limit = math.sqrt(eps - 1)

        def decay(kz: float) -> float:
            return math.sqrt(max(limit**2 - kz**2, 0.0))

        def mismatch(kz: float, order: int) -> float:
            return kz * h - order * math.pi - math.atan2(eps * decay(kz), kz)

        waves = []
        for order in range(math.ceil(limit * h / math.pi - 1e-9)):
            kz = optimize.brentq(mismatch, 0.0, limit, args=(order,), xtol=1e-15)
            beta = math.sqrt(eps - kz**2)
            inside = (h / 2 + math.sin(2 * kz * h) / (4 * kz)) / eps
            outside = math.cos(kz * h) ** 2 / (2 * max(decay(kz), 1e-300))
            waves.append(SurfaceWave(beta, kz, kz / eps / math.sqrt(beta * (inside + outside))))
        return waves

    def path(self, distance: float, finest: float) -> tuple[np.ndarray, np.ndarray]:
        """Nodes and weights over κ > 0, for points `distance` apart and details of size `finest`.

        It arches over the poles, and ends in a smooth window that averages out what oscillates.
        """
        distance = max(distance, 2 * self.thickness * math.sqrt(self.eps_r))
        turn, width = math.sqrt(self.eps_r) + 1, _window_width(self, finest)
        rise, step = min(0.25, 3 / distance), min(2.0, 16 / distance)
        if (turn / rise + 10 * width / step) * len(_NODES) > MAX_NODES:
            raise DesignError(
                f"The slab and its points span {distance / finest:.0f} times its finest detail, "
                "which is too much to integrate. Use fewer strips, wider gaps, or nearer points."
            )
        t, dt = panels(0.0, 1.0, rise / turn)
        kappa, weight = panels(turn, 10 * width, step)
        arch = turn * t + 1j * rise * np.sin(np.pi * t)
        slope = turn + 1j * rise * np.pi * np.cos(np.pi * t)
        window = special.erfc(kappa / width - 5) / 2
        return np.append(arch, kappa), np.append(slope * dt, weight * window)

    def beyond_path(self, finest: float) -> tuple[np.ndarray, np.ndarray]:
        """Nodes and weights for what the window of `path` leaves out of a smooth integrand."""
        width = _window_width(self, finest)
        u, du = panels(0.0, 1.0, 0.125)
        return width / u, width / u**2 * du * special.erfc(5 - 1 / u) / 2


def _window_width(host: Host, finest: float) -> float:
    return max(6 / finest, math.sqrt(host.eps_r) + 1)


def panels(start: float, end: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, on equal panels no longer than `longest`."""
    count = math.ceil((end - start) / longest)
    size = (end - start) / count
    nodes = start + size * (np.arange(count)[:, None] + (_NODES + 1) / 2)
    return nodes.ravel(), np.tile(size * _WEIGHTS / 2, count)
