"""The cavity resonance between an array's walls, found in full wave.

Just above the frequency at which half a wave fits between the walls, the slot's odd field
resonates with that wave. A scan across the slots excites it, and the array goes blind over a band
that is far too narrow for a grid to find. A rational fit of Γ shows its pole from afar.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import AAA

from adljax import ConnectedSlots, Goal
from adljax.design.checks import on_host
from adljax.ranges import backing_index, cavity_cutoff
from optim.analysis import numpy_vswr
from optim.core.domain import Domain

# A loss tangent of 0.001, that of the best laminates, damps a resonance narrower than this.
DAMPED_WIDTH = 1e-3
_FURTHEST = 1.3  # times the cutoff


class CavityResonance(NamedTuple):
    """Its `frequency`, the `width` (Hz) over which it breaks the goal, and the highest `vswr` seen.

    They hold at the cone's edge in the E-plane, where it is widest.
    """

    frequency: float
    width: float
    vswr: float

    @property
    def matters(self) -> bool:
        """Whether it is too wide for a laminate's loss to damp."""
        return self.width > DAMPED_WIDTH * self.frequency


def _sharpest_pole(ratio: np.ndarray, reflection: np.ndarray) -> tuple[complex | None, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        fit = AAA(ratio, reflection, rtol=1e-6, max_terms=len(ratio) // 2)
    poles, residues = fit.poles(), fit.residues()
    # A pole that hardly moves Γ is noise in the fit, or too weak to matter.
    real = (np.abs(residues) > 0.05 * np.abs(poles.imag)) & (np.abs(poles.imag) < 0.03)
    poles = poles[real & (poles.real > 0.98) & (poles.real < _FURTHEST) & (np.abs(residues) > 1e-7)]
    return (poles[np.abs(poles.imag).argmin()] if poles.size else None), fit


def find_resonance(
    design: Any, goal: Goal, reflection_at: Callable[..., np.ndarray]
) -> CavityResonance | None:
    """The resonance, if it lies in the band. `reflection_at` takes lists of points."""
    if not isinstance(getattr(design, "antenna", None), ConnectedSlots) or not goal.scan:
        return None
    cutoff = cavity_cutoff(on_host(design))
    if cutoff > goal.band[1]:
        return None

    def run(ratio: np.ndarray) -> np.ndarray:
        return reflection_at(cutoff * ratio, goal.scan + 0 * ratio, math.pi / 2 + 0 * ratio)

    ratio = np.append([0.97, 0.99, 0.997], 1 + np.geomspace(3e-4, _FURTHEST - 1, 13))
    reflection = run(ratio)
    pole, fit = _sharpest_pole(ratio, reflection)
    if pole is None or cutoff * pole.real > 1.02 * goal.band[1]:
        return None
    near = pole.real + max(abs(pole.imag), 1e-6) * np.array([-4, -1.5, -0.5, 0.5, 1.5, 4])
    ratio, reflection = np.append(ratio, near), np.append(reflection, run(near))
    better, fit = _sharpest_pole(ratio, reflection)
    pole = pole if better is None else better
    offsets = max(abs(pole.imag), 1e-6) * np.sinh(np.linspace(-6, 6, 1201))
    fine = pole.real + offsets[np.abs(offsets) < 0.05]
    vswr = numpy_vswr(fit(fine))
    peak = fine[vswr.argmax()]
    if not cutoff * peak < goal.band[1]:
        return None
    # Where the design misses its goal anyway, the width is taken well above that level.
    flank = min(vswr[0], vswr[-1])
    limit = goal.vswr if flank < goal.vswr else 1.2 * flank
    width = cutoff * np.gradient(fine)[vswr > limit].sum()
    highest = float(numpy_vswr(run(np.array([peak])))[0])
    return CavityResonance(float(cutoff * peak), float(width), highest) if highest > limit else None


def step_aside(
    unit: np.ndarray, domain: Domain, design: Any, spot: CavityResonance | None
) -> np.ndarray:
    """Points of the domain, with those on the resonance moved in frequency to its flank."""
    if spot is None or not domain.width:
        return unit
    frequency, theta, phi = domain.at(unit)
    along = np.sin(theta) * np.cos(phi) / backing_index(on_host(design))
    centre = spot.frequency / np.sqrt(np.maximum(1 - along**2, 1e-6))
    reach = 2 * spot.width + 0.01 * centre
    inside = (np.abs(frequency - centre) < reach) & (np.sin(theta) * np.sin(phi) > 1e-9)
    upward = (frequency > centre) & (centre + reach < domain.band[1])
    frequency = np.where(inside, np.where(upward, centre + reach, centre - reach), frequency)
    moved = np.clip((frequency - domain.band[0]) / np.ptp(domain.band), 0, 1)
    return np.column_stack([np.where(inside, moved, unit[:, 0]), unit[:, 1:]])
