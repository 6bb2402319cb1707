"""Blind spots in full wave: the resonance between walls, and those that the closed form foretells.

Just above the frequency at which half a wave fits between the walls, the slot's odd field
resonates with that wave. A scan across the slots excites it. Vias and crossings trap waves too.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adljax.numerics.types import Reals
from adljax.solvers.traits import Cavity
from optim.search.domain import Domain
from optim.search.resonances import Reflection, SearchLine, Spot, Trace, narrow_poles, spot_at

# A loss tangent of 0.001, that of the best laminates, damps a resonance narrower than this.
_DAMPED_WIDTH = 1e-3
_FURTHEST = 1.3  # times the cutoff
_ABOUT_THE_CUTOFF = np.append([0.97, 0.99, 0.997], 1 + np.geomspace(3e-4, _FURTHEST - 1, 13))
_ABOUT_A_FORECAST = np.array([-3, -2, -1.2, -0.6, -0.2, 0.2, 0.6, 1.2, 2, 3]) / 100
_MOST_FORECASTS = 3


class CavityResonance(NamedTuple):
    """A blind spot's `frequency`, the `width` (Hz) over which it breaks the goal, and its `vswr`.

    The width is 0 for one that was met along the scan, at one frequency.
    """

    frequency: float
    width: float
    vswr: float

    @property
    def matters(self) -> bool:
        """Whether it is too wide for a laminate's loss to damp. It misses the goal either way."""
        return self.width > _DAMPED_WIDTH * self.frequency


def described(spot: Spot, domain: Domain) -> CavityResonance:
    """A spot of the domain, in hertz."""
    width = 0.0 if spot.line.axis else spot.width * float(np.ptp(domain.band))
    return CavityResonance(float(domain.at(spot.unit)[0][0]), width, spot.vswr)


def _raised_by_scan(cavity: Cavity, along: Reals | float) -> Reals:
    """The factor by which a scan of k_x/k0 = `along` raises the resonance's frequency."""
    return np.asarray(1 / np.sqrt(np.maximum(1 - (along / cavity.refractive_index) ** 2, 1e-6)))


def _cavity_lines(cavity: Cavity, domain: Domain) -> Iterator[tuple[SearchLine, Reals]]:
    """Across the cutoff in the E-plane; and along the rim, if a scan can carry it into the band."""
    (low, high), scan = domain.band, domain.scan
    if not scan.e_plane or cavity.cutoff > high:
        return
    if domain.width and _FURTHEST * cavity.cutoff > low:
        e_plane = SearchLine(0, (0.0, 1.0, math.pi / 2 / domain.azimuth))
        yield e_plane, (cavity.cutoff * _ABOUT_THE_CUTOFF - low) / (high - low)
    highest = _FURTHEST * cavity.cutoff * _raised_by_scan(cavity, math.sin(scan.h_plane))
    if cavity.cutoff < low < highest:
        yield SearchLine(2, (0.0, 1.0, 0.0)), np.linspace(0, math.pi / 2 / domain.azimuth, 24)


def _forecast_lines(
    forecasts: Sequence[Spot], domain: Domain
) -> Iterator[tuple[SearchLine, Reals]]:
    for spot in sorted(forecasts, key=lambda spot: -spot.vswr)[:_MOST_FORECASTS]:
        # A few percent of the frequency, or as many tenths of the rim.
        scale = 10.0 if spot.line.axis else domain.at(spot.unit)[0][0] / np.ptp(domain.band)
        yield spot.line, spot.place + scale * _ABOUT_A_FORECAST


def find_spots(
    cavity: Cavity | None, forecasts: Sequence[Spot], domain: Domain, reflection_at: Reflection
) -> list[Spot]:
    """The blind spots of a domain: that of the `cavity`, or else those near the `forecasts`."""
    spots = []
    lines = _cavity_lines(cavity, domain) if cavity else _forecast_lines(forecasts, domain)
    for line, places in lines:
        for channel, reflection in enumerate(reflection_at(line.at(places)).T):
            if channel not in domain.terms:
                continue
            trace = Trace(line, channel, places, reflection)
            poles = narrow_poles(places, reflection, widest=np.ptp(places) / 10)
            for pole in poles[(poles.real > places[0]) & (poles.real < places[-1])][-1:]:
                spots.append(spot_at(trace, pole, reflection_at, domain.limits[channel]))
    return [spot for spot in spots if spot is not None]


def step_aside(unit: Reals, domain: Domain, cavity: Cavity | None, spots: Sequence[Spot]) -> Reals:
    """Points of the domain, with those on the cavity's resonance moved in frequency to its flank.

    The difference between the two models is smooth only away from it.
    """
    across_the_band = [described(spot, domain) for spot in spots if not spot.line.axis]
    if cavity is None or not across_the_band:
        return unit
    spot, (frequency, theta, phi) = across_the_band[0], domain.at(unit)
    centre = spot.frequency * _raised_by_scan(cavity, np.sin(theta) * np.cos(phi))
    reach = 2 * spot.width + 0.01 * centre
    is_excited = np.sin(theta) * np.sin(phi) > 1e-9
    inside = (np.abs(frequency - centre) < reach) & is_excited
    upward = (frequency > centre) & (centre + reach < domain.band[1])
    flank = np.where(upward, centre + reach, centre - reach)
    moved = np.clip((flank - domain.band[0]) / np.ptp(domain.band), 0, 1)
    return np.column_stack([np.where(inside, moved, unit[:, 0]), unit[:, 1:]])
