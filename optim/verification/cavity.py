"""The cavity resonance between an array's walls, found in full wave.

Just above the frequency at which half a wave fits between the walls, the slot's odd field
resonates with that wave. A scan across the slots excites it, and the array goes blind over a band
that is far too narrow for a grid to find. A rational fit of Γ shows its pole from afar.
"""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import AAA

from adljax.circuits.matching import vswr_of_reflection
from adljax.numerics.types import Complexes, Reals
from adljax.solvers.interface import Cavity
from optim.core.domain import Domain

# A loss tangent of 0.001, that of the best laminates, damps a resonance narrower than this.
DAMPED_WIDTH = 1e-3
_FURTHEST = 1.3  # times the cutoff


class CavityResonance(NamedTuple):
    """Its `frequency`, the `width` (Hz) over which it breaks the goal, and the highest `vswr` seen.

    They hold at the scan's rim in the E-plane, where it is widest.
    """

    frequency: float
    width: float
    vswr: float

    @property
    def matters(self) -> bool:
        """Whether it is too wide for a laminate's loss to damp."""
        return self.width > DAMPED_WIDTH * self.frequency


def _sharpest_pole(ratio: Reals, reflection: Complexes) -> tuple[complex | None, AAA]:
    """Γ's rational fit: its pole nearest the real axis, in frequency over cutoff, and itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        fit = AAA(ratio, reflection, rtol=1e-6, max_terms=len(ratio) // 2)
    poles, strength = fit.poles(), np.abs(fit.residues())
    # A pole that hardly moves Γ is noise in the fit, or too weak to matter.
    is_strong = (strength > 0.05 * np.abs(poles.imag)) & (strength > 1e-7)
    is_near = (np.abs(poles.imag) < 0.03) & (poles.real > 0.98) & (poles.real < _FURTHEST)
    poles = poles[is_strong & is_near]
    return (poles[np.abs(poles.imag).argmin()] if poles.size else None), fit


def _raised_by_scan(cavity: Cavity, along: Reals | float) -> Reals:
    """The factor by which a scan of k_x/k0 = `along` raises the resonance's frequency."""
    return np.asarray(1 / np.sqrt(np.maximum(1 - (along / cavity.refractive_index) ** 2, 1e-6)))


def find_resonance(
    cavity: Cavity | None, domain: Domain, reflection_at: Callable[[Reals, Reals, Reals], Complexes]
) -> CavityResonance | None:
    """The resonance, if it reaches into the domain. `reflection_at` takes lists of points."""
    (low, high), scan = domain.band, domain.scan
    if cavity is None or not scan.e_plane or cavity.cutoff > high:
        return None
    cutoff = cavity.cutoff

    def run(ratio: Reals) -> Complexes:
        theta, phi = np.full_like(ratio, scan.e_plane), np.full_like(ratio, math.pi / 2)
        return reflection_at(cutoff * ratio, theta, phi)

    ratio = np.append([0.97, 0.99, 0.997], 1 + np.geomspace(3e-4, _FURTHEST - 1, 13))
    reflection = run(ratio)
    pole, fit = _sharpest_pole(ratio, reflection)
    if pole is None or cutoff * pole.real > 1.02 * high:
        return None

    # Samples on its flanks, a few half-widths apart, sharpen the fit.
    near = pole.real + max(abs(pole.imag), 1e-6) * np.array([-4, -1.5, -0.5, 0.5, 1.5, 4])
    better, fit = _sharpest_pole(np.append(ratio, near), np.append(reflection, run(near)))
    pole = pole if better is None else better
    offsets = max(abs(pole.imag), 1e-6) * np.sinh(np.linspace(-6, 6, 1201))
    fine = pole.real + offsets[np.abs(offsets) < 0.05]
    vswr = vswr_of_reflection(fit(fine))
    peak = fine[vswr.argmax()]

    # Where the design misses its goal anyway, the width is taken well above that level.
    goal, flank = domain.limits[0], min(vswr[0], vswr[-1])
    limit = goal if flank < goal else 1.2 * flank
    width = cutoff * np.gradient(fine)[vswr > limit].sum()
    furthest = cutoff * peak * _raised_by_scan(cavity, math.sin(scan.h_plane)) + width
    if not (cutoff * peak < high and furthest > low):
        return None
    highest = float(vswr_of_reflection(run(np.array([peak])))[0])
    return CavityResonance(float(cutoff * peak), float(width), highest) if highest > limit else None


def step_aside(
    unit: Reals, domain: Domain, cavity: Cavity | None, spot: CavityResonance | None
) -> Reals:
    """Points of the domain, with those on the resonance moved in frequency to its flank."""
    if cavity is None or spot is None or not domain.width:
        return unit
    frequency, theta, phi = domain.at(unit)
    centre = spot.frequency * _raised_by_scan(cavity, np.sin(theta) * np.cos(phi))
    reach = 2 * spot.width + 0.01 * centre
    is_excited = np.sin(theta) * np.sin(phi) > 1e-9
    inside = (np.abs(frequency - centre) < reach) & is_excited
    upward = (frequency > centre) & (centre + reach < domain.band[1])
    flank = np.where(upward, centre + reach, centre - reach)
    moved = np.clip((flank - domain.band[0]) / np.ptp(domain.band), 0, 1)
    return np.column_stack([np.where(inside, moved, unit[:, 0]), unit[:, 1:]])
