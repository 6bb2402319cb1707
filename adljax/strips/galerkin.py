"""Galerkin's method for the currents on a finite set of strips (Syed 2015, Section 2.2.1).

The units are those of `host`. A current J(x) has the spectrum ∫ J exp(jκx) dx.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from adljax.strips.host import Host, panels


class StripRows(NamedTuple):
    """Equal rows of strips at `heights`, each with `order` current functions, and the source."""

    host: Host
    centres: np.ndarray
    heights: np.ndarray
    width: float
    order: int
    source_length: float

    @property
    def levels(self) -> np.ndarray:
        """The height of each row, and last that of the source."""
        return np.append(self.heights, self.host.thickness)

    @property
    def reach(self) -> float:
        """The farthest that any current lies from x = 0."""
        return max(self.centres.max(initial=0) + self.width / 2, self.source_length / 2)

    @property
    def finest(self) -> float:
        """The smallest length that the integrals must resolve."""
        details = [self.source_length / 2, *np.diff(np.sort(np.append(self.levels, 0.0)))]
        if self.heights.size:
            details += [self.width / self.order, *(np.diff(self.centres) - self.width)]
        return min(details)

    def functions(self, kappa: np.ndarray) -> np.ndarray:
        """Spectra of U_{n−1}(u) √(1 − u²) on each strip of a row; n = 1 is Eq. 2.5."""
        n, x = np.arange(1, self.order + 1)[:, None], kappa * self.width / 2
        shapes = 1j ** (n - 1) * special.jv(n, x) / x
        spectra: np.ndarray = (np.exp(1j * self.centres[:, None, None] * kappa) * shapes).reshape(
            -1, len(kappa)
        )
        return spectra

    def source(self, kappa: np.ndarray) -> np.ndarray:
        """Spectrum of the piecewise sinusoid of Eq. 2.29, which is 1 at its centre."""
        k, length = math.sqrt((self.host.eps_r + 1) / 2), self.source_length
        sincs = [np.sinc((k + x) * length / (4 * np.pi)) for x in (kappa, -kappa)]
        spectrum: np.ndarray = k * length**2 / (4 * math.sin(k * length / 2)) * sincs[0] * sincs[1]
        return spectrum

    def spectra(self, weights: np.ndarray, kappa: np.ndarray) -> np.ndarray:
        """The spectrum of the whole current at each of the `levels`."""
        return np.vstack([weights @ self.functions(kappa), self.source(kappa)])


def _self_tails(strips: StripRows) -> np.ndarray:
    """What the path's window leaves out of a strip's reaction on itself, for each row."""
    kappa, weight = strips.host.beyond_path(strips.finest)
    n, x = np.arange(1, strips.order + 1)[:, None], kappa * strips.width / 2
    # Re(H_m H_n*)/2 is J_m J_n without its oscillation.
    waves = special.hankel1e(n, x) / x
    signs = (1j ** (n.T - n)).real
    mean = signs[..., None] * (waves[:, None] * waves.conj()).real / 2
    green = strips.host.green(kappa, strips.heights, strips.heights)
    impedance: np.ndarray = np.einsum("mnk,rrk,k->rmn", mean, green, weight) / np.pi
    return impedance


def solve(strips: StripRows) -> tuple[np.ndarray, float]:
    """The weights of the functions, row by row, and the power that the source supplies."""
    kappa, weight = strips.host.path(2 * strips.reach, strips.finest)
    green = strips.host.green(kappa, strips.levels, strips.levels) * weight / (2 * np.pi)
    source, rows = strips.source(kappa), len(strips.heights)
    alone = 2 * (green[-1, -1] * source**2).sum()
    if not rows:
        return np.zeros((0, 0), complex), alone.real / 2

    forward, backward = strips.functions(kappa), strips.functions(-kappa)
    same_strip = np.eye(len(strips.centres))
    half = np.block([[backward * pair @ forward.T for pair in row[:-1]] for row in green[:-1]])
    tails = np.einsum("rs,ij,rmn->rimsjn", np.eye(rows), same_strip, _self_tails(strips))
    matrix = half + half.T + tails.reshape(half.shape)
    drive = (green[:-1, -1] * source @ (forward + backward).T).ravel()
    weights = np.linalg.solve(matrix, -drive)
    return weights.reshape(rows, -1), (alone + drive @ weights).real / 2


def radiated(strips: StripRows, weights: np.ndarray) -> float:
    """The power in the far field, from the plane waves that leave the host's top face."""
    host, edge = strips.host, np.pi / 2
    # Over a thin host the pattern drops to zero within a small angle of grazing.
    cuts = np.append(edge - np.geomspace(edge, 1e-5, 12), edge)
    longest = 4 / (strips.reach + host.thickness * math.sqrt(host.eps_r))
    theta, weight = np.hstack([panels(cuts[i], cuts[i + 1], longest) for i in range(12)])
    kappa = np.sin(theta)
    green = host.green(kappa, strips.levels[-1:], strips.levels)[0]
    fields = [(green * strips.spectra(weights, x)).sum(axis=0) for x in (kappa, -kappa)]
    return float((np.abs(fields) ** 2 @ weight).sum() / (4 * np.pi))


def guided(strips: StripRows, weights: np.ndarray) -> float:
    """The power in the surface waves, from the current's overlap with each, by reciprocity."""
    power = 0.0
    for beta, kz, profile in strips.host.surface_waves():
        spectra = strips.spectra(weights, np.array([beta, -beta]))
        power += (np.abs(profile * np.sin(kz * strips.levels) @ spectra) ** 2).sum() / 8
    return power


def field(strips: StripRows, weights: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """E_x of the source and the strips (Eq. 2.37), of shape (z, x)."""
    kappa, weight = strips.host.path(np.abs(x).max(initial=0) + strips.reach, strips.finest)
    currents = np.stack([strips.spectra(weights, k) for k in (kappa, -kappa)])
    result = np.zeros((len(z), len(x)), complex)
    for part in np.array_split(np.arange(len(kappa)), 1 + len(kappa) * len(x) // 1_000_000):
        wave = np.exp(-1j * kappa[part, None] * x)
        back = 1 / wave
        for row, height in zip(result, z, strict=True):
            green = strips.host.green(kappa[part], np.array([height]), strips.levels)[0]
            ahead, behind = (green * currents[..., part]).sum(axis=1) * weight[part]
            row -= (ahead @ wave + behind @ back) / (2 * np.pi)
    return result
