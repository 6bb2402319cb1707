"""The TE and TM lines of the bare dielectrics, written apart from the closed form's ladder.

Admittances are y = jη0·Y and currents jη0·I, so that a lossless, evanescent line is real. The
nodes of a side are its inner face, its sheets in order, and its outer face.
"""

from typing import NamedTuple

import numpy as np

from adljax.fullwave.structure import Medium, Side

# The least |k_z|/k0. Results are continuous at k_z = 0, but their terms are not finite there.
GRAZING = 1e-6


def _decay(k_rho_squared: np.ndarray, permittivity: complex) -> np.ndarray:
    """γ/k0 = j k_z/k0 of the wave that decays or travels outward."""
    # Adding the imaginary part last keeps it +0 when lossless, which picks the branch.
    square = (k_rho_squared - permittivity.real) + 1j * abs(permittivity.imag)
    return np.sqrt(np.where(np.abs(square) < GRAZING**2, -(GRAZING**2) + 0j, square))


def _wave_admittance(decay: np.ndarray, permittivity: complex) -> np.ndarray:
    return np.stack([decay, -permittivity / decay])


def real_if_exact(values: np.ndarray) -> np.ndarray:
    """The values as a real array, if rounding alone made them complex."""
    if np.iscomplexobj(values) and np.all(np.abs(values.imag) <= 1e-12 * np.abs(values.real)):
        return np.ascontiguousarray(values.real)
    return values


class Profile(NamedTuple):
    """Voltage and current at each node up to a factor, and each voltage over the next one's."""

    voltage: np.ndarray
    current: np.ndarray
    ratio: np.ndarray


class Lines:
    """One side at free-space wavenumber `k0`; results end in the axes (TE/TM, *k_ρ²'s shape)."""

    def __init__(self, side: Side, k0: float, k_rho_squared: np.ndarray) -> None:
        self.side, self.k0 = side, k0
        self._square = k_rho_squared / k0**2
        self._sections: dict[Medium, tuple[np.ndarray, ...]] = {}
        self.air = _wave_admittance(_decay(self._square, 1 + 0j), 1 + 0j)
        backward = self._sweep([run[::-1] for run in side.runs[::-1]], side.grounded)
        self._outward = Profile(*(x[::-1] for x in backward))

    def _section(self, medium: Medium) -> tuple[np.ndarray, ...]:
        """exp(−γt), and the ABCD entries times it, which cannot overflow."""
        if medium not in self._sections:
            decay = _decay(self._square, medium.permittivity)
            admittance = _wave_admittance(decay, medium.permittivity)
            phase = decay * (self.k0 * medium.thickness)
            sinh = -np.expm1(-2 * phase) / 2
            self._sections[medium] = np.exp(-phase), 1 - sinh, sinh / admittance, sinh * admittance
        return self._sections[medium]

    def _sweep(self, runs: list[tuple[Medium, ...]], shorted: bool) -> Profile:
        """Walk through `runs`, away from a short or from open air."""
        one = np.ones_like(self.air)
        voltage, current = (0 * one, one) if shorted else (one, self.air)
        voltages, currents, ratios = [voltage], [current], []
        for run in runs:
            start = voltage
            for medium in run:
                fall, cosh, series, shunt = self._section(medium)
                voltage, current = (
                    cosh * voltage + series * current,
                    shunt * voltage + cosh * current,
                )
                scale = 1 / (np.abs(voltage) + np.abs(current))
                voltage, current, start = voltage * scale, current * scale, start * (fall * scale)
            ratios.append(start / voltage if run else one)
            voltages.append(voltage)
            currents.append(current)
        return Profile(np.array(voltages), np.array(currents), np.array(ratios))

    @property
    def admittance(self) -> np.ndarray:
        """The admittance at the inner face, looking outward."""
        admittance: np.ndarray = self._outward.current[0] / self._outward.voltage[0]
        return admittance

    @property
    def transfer(self) -> np.ndarray:
        """The voltage at each node past the inner face, for a unit voltage there."""
        return np.cumprod(self._outward.ratio, axis=0)

    def green(self, shorted: bool) -> list[np.ndarray]:
        """Row n: the voltage at nodes n, n + 1, … for a unit current into node n.

        The inner face is a metal plane if `shorted`, and meets open air if not.
        """
        inward, outward = self._sweep(list(self.side.runs), shorted), self._outward
        own = (inward.voltage * outward.voltage) / (
            inward.current * outward.voltage + outward.current * inward.voltage
        )
        return [
            np.cumprod(np.concatenate([own[n : n + 1], outward.ratio[n:]]), axis=0)
            for n in range(len(own))
        ]
