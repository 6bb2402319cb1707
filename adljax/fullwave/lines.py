"""The TE and TM lines, without the patches' currents. They are written apart from the ladder.

Admittances are y = jη0·Y and currents jη0·I, so that a lossless, evanescent line is real. The
nodes of a side are its inner face, its sheets in order, and its outer face. The admittance at
the inner face is one of the two terms of Syed 2015, Eq. 7.4.
"""

import functools
from typing import NamedTuple

import numpy as np

from adljax.adjoint import known
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.fullwave.lumped_metal import sheet_tee, surface_impedance
from adljax.fullwave.structure import Medium, Side

# The least |k_z|/k0. Results are continuous at k_z = 0, but their terms are not finite there.
GRAZING = 1e-6


def _decay(k_rho_squared: np.ndarray, permittivity: complex) -> np.ndarray:
    """γ/k0 = j k_z/k0 of the wave that decays or travels outward."""
    # Without loss the difference's imaginary part is +0, which picks the branch.
    square = k_rho_squared - (permittivity + 0j)
    return np.sqrt(np.where(np.abs(known(square)) < GRAZING**2, -(GRAZING**2) + 0j, square))


def _wave_admittance(decay: np.ndarray, permittivity: complex) -> np.ndarray:
    """jη0 Y_TE = γ/k0 and jη0 Y_TM = −ε_r k0/γ, the lines of Syed 2015, Fig. 7.4."""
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


class _Step(NamedTuple):
    """A symmetric two-port: exp(−γt), and the ABCD entries times it, which cannot overflow."""

    fall: np.ndarray | float = 1.0
    cosh: np.ndarray | float = 1.0
    series: np.ndarray | complex = 0.0
    shunt: np.ndarray | complex = 0.0


class Lines:
    """One side at free-space wavenumber `k0`; results end in the axes (TE/TM, *k_ρ²'s shape)."""

    def __init__(self, side: Side, k0: float, k_rho_squared: np.ndarray) -> None:
        self.side, self.k0 = side, k0
        self._square = k_rho_squared / k0**2
        self._layers: dict[Medium, _Step] = {}
        self.air = _wave_admittance(_decay(self._square, 1 + 0j), 1 + 0j)
        tees = (sheet_tee(side, index, k0, self._square) for index in range(len(side.sheets)))
        self._tees = {node: tee for node, tee in enumerate(tees, 1) if tee is not None}
        self._runs = [self._run(index) for index in range(len(side.runs))]
        backward = self._sweep([run[::-1] for run in self._runs[::-1]], side.grounded)
        self._outward = Profile(*(x[::-1] for x in backward))

    def _layer(self, medium: Medium) -> _Step:
        """Equal layers are worked out once, unless each has a derivative of its own."""
        if medium.film is not None:
            return _Step(shunt=1j * FREE_SPACE_IMPEDANCE / medium.film)
        if self.side.twin is None and medium in self._layers:
            return self._layers[medium]
        decay = _decay(self._square, medium.permittivity)
        admittance = _wave_admittance(decay, medium.permittivity)
        phase = decay * (self.k0 * medium.thickness)
        sinh = -0.5 * np.expm1(-2 * phase)
        step = _Step(np.exp(-phase), 1 - sinh, sinh / admittance, sinh * admittance)
        if self.side.twin is None:
            self._layers[medium] = step
        return step

    def _metal(self, node: int) -> list[_Step]:
        """The steps from a node to the dielectrics beside it."""
        if (tee := self._tees.get(node)) is not None:
            return [_Step(shunt=tee.shunt / 2), _Step(series=tee.arm)]
        surface = {0: self.side.face, len(self.side.runs): self.side.ground}.get(node)
        return [] if surface is None else [_Step(series=surface_impedance(surface, self.k0))]

    def _run(self, index: int) -> list[_Step]:
        """The steps from one node to the next."""
        layers = map(self._layer, self.side.runs[index])
        return [*self._metal(index), *layers, *self._metal(index + 1)[::-1]]

    def _sweep(self, runs: list[list[_Step]], shorted: bool) -> Profile:
        """Walk through `runs`, away from a short or from open air."""
        one = np.ones_like(self.air)
        voltage, current = (0 * one, one) if shorted else (one, self.air)
        voltages, currents, ratios = [voltage], [current], []
        for run in runs:
            start = voltage
            for fall, cosh, series, shunt in run:
                voltage, current = (
                    cosh * voltage + series * current,
                    shunt * voltage + cosh * current,
                )
                scale = 1 / (np.abs(known(voltage)) + np.abs(known(current)))
                voltage, current, start = voltage * scale, current * scale, start * (fall * scale)
            ratios.append(start / voltage if run else one)
            voltages.append(voltage)
            currents.append(current)
        return Profile(np.stack(voltages), np.stack(currents), np.stack(ratios))

    @functools.cached_property
    def _gains(self) -> np.ndarray:
        one, nodes = np.ones_like(self.air), range(len(self._runs) + 1)
        return np.stack([self._tees[n].gain * one if n in self._tees else one for n in nodes])

    def _on_patches(self, voltages: np.ndarray, first_node: int) -> np.ndarray:
        """Voltages at the nodes from `first_node` on, as the patches there see them."""
        return voltages * self._gains[first_node:] if self._tees else voltages

    @property
    def admittance(self) -> np.ndarray:
        """The admittance at the inner face, looking outward."""
        admittance: np.ndarray = self._outward.current[0] / self._outward.voltage[0]
        return admittance

    @property
    def transfer(self) -> np.ndarray:
        """The voltage at each node past the inner face, for a unit voltage there."""
        return self._on_patches(np.cumprod(self._outward.ratio, axis=0), first_node=1)

    def green(self, shorted: bool) -> list[np.ndarray]:
        """Row n: the voltage at nodes n, n + 1, … for a unit current into node n.

        The inner face is a metal plane if `shorted`, and meets open air if not.
        """
        inward, outward = self._sweep(self._runs, shorted), self._outward
        own = (inward.voltage * outward.voltage) / (
            inward.current * outward.voltage + outward.current * inward.voltage
        )
        rows = [
            self._on_patches(np.cumprod(np.concatenate([own[n : n + 1], outward.ratio[n:]]), 0), n)
            for n in range(len(own))
        ]
        for node, tee in self._tees.items():
            row = rows[node] * tee.gain
            rows[node] = np.concatenate([row[:1] + tee.own, row[1:]])
        return rows
