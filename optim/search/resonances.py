"""Resonances that are too narrow for any grid. A rational fit of Γ shows their poles from afar."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.numerics.types import Complexes, Reals
from optim.search.domain import Domain

if TYPE_CHECKING:
    from scipy.interpolate import AAA

# Γ of every channel at a list of points of a domain's unit cube.
Reflection = Callable[[Reals], Complexes]

_FLANKS = np.array([-4, -1.5, -0.5, 0.5, 1.5, 4])  # in half-widths
_ABOUT_THE_PEAK = np.array([0, -0.3, -0.15, 0.15, 0.3])  # likewise
_NARROWEST = 1e-9
_ACCURACY = 1e-8  # of a fit
_STRICTER = 0.25  # a pole may lie four times as far from the nearest of fewer samples
_SPARE_SAMPLES = 3
_HIGHEST_VSWR = 2e6  # that at which the excess levels off


class SearchLine(NamedTuple):
    """The points of a domain's unit cube along one `axis`, through the point `through`."""

    axis: int
    through: tuple[float, float, float]

    def at(self, places: Reals) -> Reals:
        """The coordinates of these places along it."""
        return np.where(np.arange(3) == self.axis, places[:, None], self.through)


class Spot(NamedTuple):
    """A resonance that breaks the goal: its highest `vswr`, at `place` on a `line`, in a `channel`.

    `width` is the length of line over which it does.
    """

    line: SearchLine
    place: float
    channel: int
    vswr: float
    width: float

    @property
    def unit(self) -> Reals:
        """Its point in the unit cube, as a list of one."""
        return self.line.at(np.array([self.place]))


def lines_of(domain: Domain) -> list[SearchLine]:
    """Lines across the band in several directions, and one along the scan's rim."""
    around = np.linspace(0, 1, 1 + 4 * max(1, round(domain.azimuth / (np.pi / 2))))
    e_plane = min(1.0, np.pi / 2 / domain.azimuth)
    directions = [(0.0, 0.0)]
    if domain.scan.widest:
        directions += [(0.3, e_plane), *((1.0, float(x)) for x in around)]
    lines = [SearchLine(0, (0.0, *direction)) for direction in directions] if domain.width else []
    return lines + ([SearchLine(2, (0.0, 1.0, 0.0))] if domain.scan.widest else [])


def _fit(places: Reals, reflection: Complexes, accuracy: float = _ACCURACY) -> "AAA":
    from scipy.interpolate import AAA

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return AAA(places, reflection, rtol=accuracy, max_terms=min(len(places) // 2, 30))


def narrow_poles(places: Reals, reflection: Complexes, widest: float) -> Complexes:
    """The poles of one channel's Γ on or beside the line, no wider than `widest`; widest first."""
    if not np.isfinite(reflection).all():
        return np.zeros(0, complex)
    fit = _fit(places, reflection)
    poles, strength = fit.poles(), np.abs(fit.residues())
    # A pole that hardly moves Γ is noise in the fit, or too weak to matter.
    is_strong = (strength > 0.05 * np.abs(poles.imag)) & (strength > _NARROWEST)
    is_near = (np.abs(poles.imag) < widest) & (np.abs(poles.real - 0.5) < 0.5 + widest)
    found: Complexes = poles[is_strong & is_near]
    return found[np.argsort(-np.abs(found.imag))]


def is_smooth(places: Reals, reflection: Complexes, widest: float) -> bool:
    """Whether these samples of each channel's Γ rule out a pole that is no wider than `widest`.

    They do if a rational function with far fewer unknowns than samples fits them all, and has none.
    """
    if not np.isfinite(reflection).all():
        return False
    for channel in reflection.T:
        fit = _fit(places, channel, _STRICTER * _ACCURACY)
        poles = fit.poles()
        is_near = (np.abs(poles.imag) < 2 * widest) & (np.abs(poles.real - 0.5) < 0.5 + 2 * widest)
        if is_near.any() or 2 * len(fit.support_points) > len(places) - _SPARE_SAMPLES:
            return False
    return True


class Trace(NamedTuple):
    """One `channel`'s Γ at `places` along a `line`."""

    line: SearchLine
    channel: int
    places: Reals
    reflection: Complexes


def spot_at(trace: Trace, pole: complex, reflection_at: Reflection, limit: float) -> Spot | None:
    """What a pole of the trace does inside the domain; None if the VSWR stays under `limit`."""
    line, channel, places, reflection = trace
    # Samples on its flanks, a few half-widths apart, sharpen the fit.
    near = pole.real + max(abs(pole.imag), _NARROWEST) * _FLANKS
    places = np.append(places, near)
    fit = _fit(places, np.append(reflection, reflection_at(line.at(near))[:, channel]))
    pole = min(fit.poles(), key=lambda other: abs(other - pole), default=pole)

    offsets = max(abs(pole.imag), _NARROWEST) * np.sinh(np.linspace(-6, 6, 1201))
    fine = pole.real + offsets[np.abs(offsets) < np.ptp(trace.places) / 4]
    if not (is_inside := (fine >= 0) & (fine <= 1)).any() or len(fine) < 2:
        return None
    vswr = vswr_of_reflection(fit(fine))
    foreseen = fine[is_inside][vswr[is_inside].argmax()]
    around = np.clip(foreseen + abs(pole.imag) * _ABOUT_THE_PEAK, 0, 1)
    solved = np.asarray(vswr_of_reflection(reflection_at(line.at(around))[:, channel]))
    peak, highest = float(around[solved.argmax()]), min(float(solved.max()), _HIGHEST_VSWR)
    # Where the design misses its goal anyway, only what stands well above that counts.
    flank = min(vswr[0], vswr[-1])
    limit = limit if flank < limit else 1.2 * flank
    width = float(np.gradient(fine)[vswr > limit].sum())
    return Spot(line, peak, channel, highest, width) if highest > limit else None
