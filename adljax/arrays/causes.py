"""Why an array is badly matched at one point: which wave one of its Floquet modes meets there."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from adljax.arrays.prepared import PreparedArray
from adljax.compiling.program import Program
from adljax.constants import SPEED_OF_LIGHT, wavenumber
from adljax.lines.ladder import Ladder, propagate
from adljax.numerics.types import as_floats

_HARMONICS = np.array([pair for pair in itertools.product(range(-2, 3), repeat=2) if any(pair)])
# The slots load a guided wave, so the array goes blind a little away from the bare stack's pole.
_NEAR_A_POLE = 0.1
_NEAR_GRAZING = 1.02
# A backing shorts the slots when it is this many wavelengths from 0 or from a multiple of 1/2.
_NEAR_A_SHORT = 0.05
# In wavelengths of the backing's wave. Half a wave then fits along the diagonal between two vias.
_SMALLEST_RESONANT_CELL = 0.35

_propagate = Program(propagate, brief=True)


def _guided_waves(stack: Ladder, frequency: float) -> list[tuple[str, float]]:
    """The polarisation and k_ρ/k0 of each wave that the stack guides along the slot plane."""
    slowest = math.sqrt(2 * np.max(np.asarray(stack.layout.permittivity).real))
    index = np.linspace(0.0 if stack.layout.grounded else 1.0, 1.05 * slowest, 513)[1:]
    wave = _propagate(stack, as_floats(wavenumber(frequency)), as_floats(index**2))
    waves = []
    for name, voltage in zip(("TE", "TM"), np.asarray(wave.voltage), strict=True):
        # Without loss the voltage is real or imaginary throughout. At a pole it changes sign.
        part = max(voltage.real, voltage.imag, key=lambda x: np.abs(x).sum())
        waves += [(name, float(pole)) for pole in index[1:][np.diff(np.sign(part)) != 0]]
    return waves


def _met_by(harmonics: np.ndarray, waves: list[tuple[str, float]]) -> tuple[str, float] | None:
    """The guided wave that one of the harmonics' k_ρ/k0 comes nearest to, if near at all."""
    distances = [np.abs(harmonics / pole - 1).min() for _, pole in waves]
    if not waves or min(distances) > _NEAR_A_POLE:
        return None
    return waves[int(np.argmin(distances))]


def _backing_wavelengths(below: Ladder, frequency: float, theta: float) -> float:
    """The phase of the main beam's mode from the slots to the ground, in turns."""
    layers = np.ravel(below.layout.run_table)
    thickness = np.asarray(below.layout.thickness)[layers]
    permittivity = np.asarray(below.layout.permittivity).real[layers]
    path = thickness @ np.sqrt(permittivity - math.sin(theta) ** 2)
    return float(path * frequency / SPEED_OF_LIGHT)


def likely_causes(cell: PreparedArray, frequency: float, theta: float, phi: float) -> Iterator[str]:
    """What could spoil the match at `frequency` (Hz), `theta` and `phi` (rad), with its remedy."""
    steps = SPEED_OF_LIGHT / frequency / np.array(cell.antenna.cell, dtype=float)
    beam = math.sin(theta) * np.array([math.cos(phi), math.sin(phi)])
    harmonics = np.hypot(*(beam + _HARMONICS * steps).T)

    if harmonics.min() < _NEAR_GRAZING:
        yield "a grating lobe, which radiates there. Use a smaller cell, or less scan"
    elif wave := _met_by(harmonics, _guided_waves(cell.above, frequency)):
        yield (
            f"a surface wave: a Floquet mode meets the {wave[0]} wave that the layers above guide "
            f"at {wave[1]:.2f} k0. Use a smaller cell or less scan, or make those layers thinner "
            "or lighter"
        )

    # Between walls the modes do not follow a scan across the slots.
    antenna, below = cell.antenna, _guided_waves(cell.below, frequency)
    steps[1] *= float(antenna.cell[1] / antenna.wall_spacing)
    confined = np.hypot(*(beam * [1, not antenna.walls] + _HARMONICS * steps).T)
    half_wave = np.hypot(beam[:1], steps[1] / 2)
    if antenna.walls and not antenna.dual and beam[1] and _met_by(half_wave, below):
        yield (
            "the cavity resonance: half a wave fits between the walls. Bring them nearer with "
            "cavity_width, or use a lighter backing or a wider slot"
        )
    slowest = max((index for _, index in below), default=0.0)
    if antenna.vias and slowest / steps.min() > _SMALLEST_RESONANT_CELL:
        yield "a resonance between the vias and a wave of the backing. Use a closer fence of vias"
    elif _met_by(confined, below):
        name = "a cavity: a wave resonates between the slot plane and the ground"
        if not cell.below.layout.grounded:
            name = "a surface wave in the layers below"
        walls = "" if cell.antenna.walls else ", or set walls = true"
        yield f"{name}. Use a smaller cell or a lighter backing{walls}"

    if cell.below.layout.grounded:
        turns = _backing_wavelengths(cell.below, frequency, theta)
        if abs(math.remainder(turns, 0.5)) < _NEAR_A_SHORT:
            change = "thicker" if turns < 0.25 else "thinner"
            yield (
                f"the cavity behind the slots: it is {turns:.2f} wavelengths deep, so the ground "
                f"shorts them. Make the backing {change}, toward a quarter wave in mid-band"
            )
