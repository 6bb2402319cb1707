"""The worst points of a goal's regions.

A grid is searched, and its peaks are climbed. That is done on an interpolant, whose peaks are then
solved exactly; or on the solver itself, where a resonance lets no interpolant converge. Resonances
that are too narrow for a grid are found by their poles.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from adljax.design.designs import AnyDesign
from adljax.numerics.types import Complexes, Indices, Mask, Reals
from optim.search.coupling import with_coupling
from optim.search.criteria import Criteria
from optim.search.domain import Domain, Probes
from optim.search.evaluator import Evaluator
from optim.search.interpolant import interpolant
from optim.search.preparing import Prepared
from optim.search.resonances import (
    SearchLine,
    Spot,
    Trace,
    is_smooth,
    lines_of,
    narrow_poles,
    spot_at,
)
from optim.search.worst import Worst, combined

# In excess, for the coarse search and for the fine one.
COARSE_TOLERANCE, FINE_TOLERANCE = 2e-2, 3e-3
_LEAST_SAMPLES, _MOST_SAMPLES = 34, 3000  # that an interpolant may take, however many a grid has
_DISAGREEMENT = 3.0  # times the tolerance, at which a solved peak overrules the error's estimate
# The size of a climb's grid in each round, in steps. One that shrinks slowly can follow a ridge.
_HALVING: Reals = np.cumprod(np.full(5, 0.5))
_SLOWLY: Reals = np.cumprod(np.full(14, 0.7))
_SHARE_ON_RIDGES = 8  # one peak in so many is followed along its ridge, without an interpolant
_RIDGE_STEPS = 40
_DIFFERENCE = 1e-6  # of the unit cube
_LINE_SAMPLES = 81
_WIDEST_POLE = 0.026  # of a line; a wider one shows on the grid
_MOST_POLES, _MOST_SPOTS = 16, 3  # in each domain: those that are tried, and those that are kept


class Peaks(NamedTuple):
    """Probes with their excess, the highest first."""

    probes: Probes
    excess: Reals

    @classmethod
    def sorted(cls, probes: Probes, excess: Reals) -> "Peaks":
        """The peaks of probes in any order."""
        order = np.argsort(-excess, kind="stable")
        return cls(probes[order], excess[order])

    def within(self, margin: float) -> Probes:
        """The probes whose excess comes this near to the highest."""
        return self.probes[self.excess >= self.excess[0] - margin]

    def where(self, chosen: Mask) -> "Peaks":
        """Some of the peaks."""
        return Peaks(self.probes[chosen], self.excess[chosen])


# Every term's excess on a table of points of one domain, of which each row has one frequency.
_Excess = Callable[[Reals], Reals]


def _climb(
    excess_at: _Excess, probes: Probes, step: Reals, grid: Sequence[int], sizes: Reals
) -> Peaks:
    """Move a domain's probes to the best of a small `grid` around each, at each of `sizes`."""
    sides = [
        np.linspace(-1, 1, count) if extent else np.zeros(1)
        for count, extent in zip(grid, step, strict=True)
    ]
    pattern = np.stack(np.meshgrid(*sides, indexing="ij"), -1).reshape(len(sides[0]), -1, 3)
    domain, unit, each = int(probes.domain[0]), probes.unit, np.arange(len(probes))
    for size in sizes:
        trials = np.clip(unit[:, None, None] + pattern * step * size, 0, 1)
        table = excess_at(trials.reshape(-1, *pattern.shape[1:]))
        excess = table.reshape(len(probes), -1, table.shape[-1])[each, :, probes.term]
        unit = trials.reshape(len(probes), -1, 3)[each, excess.argmax(axis=1)]
    return Peaks(Probes.within(domain, unit, probes.term), excess.max(axis=1))


def _summit(excess_at: _Excess, start: Reals, term: int, step: Reals) -> tuple[Reals, float]:
    """The top of a peak, and its excess. A resonance's ridge is too sharp for a grid to climb."""
    stencil = _DIFFERENCE * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    scale = np.where(step > 0, step, 1.0) / 8

    def depth(scaled: Reals) -> tuple[float, Reals]:
        points = np.clip(scaled * scale + stencil, 0, 1)
        excess = excess_at(points[:, None])[:, 0, term]
        slope = (excess[1:4] - excess[4:]) / np.diag(points[1:4] - points[4:]) * (step > 0)
        seen.append((float(excess[0]), points[0]))
        return -float(excess[0]), -np.nan_to_num(slope) * scale

    seen: list[tuple[float, Reals]] = []
    bounds = [(0, 1 / x) for x in scale]
    options = {"maxfun": _RIDGE_STEPS, "ftol": 1e-7}
    minimize(depth, start / scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    highest, place = max(seen, key=lambda x: x[0])
    return place, highest


def _local_maxima(excess: Reals, domain: Domain, guard: int | None) -> Indices:
    """Rows of indices, at the highest maxima of `excess[along, out, around, term]`."""
    neighbours = (3, 1, 1, 1) if domain.listed else (3, 3, 3, 1)
    is_peak = excess >= maximum_filter(excess, size=neighbours, mode="nearest")
    is_peak[:, 0, 1:] = False  # broadside is one direction
    is_peak &= np.arange(excess.shape[-1]) != guard  # it has only one
    is_peak |= excess == excess.max(axis=(0, 1, 2))
    is_peak &= np.isin(np.arange(excess.shape[-1]), domain.terms)
    ranked = np.argwhere(is_peak)[np.argsort(-excess[is_peak], kind="stable")]
    # Every term keeps its highest peak, however far it is under the others.
    leaders = np.unique(ranked[:, 3], return_index=True)[1]
    followers = np.setdiff1d(np.arange(len(ranked)), leaders)
    return ranked[np.append(leaders, followers)]


def _domain_peaks(evaluator: Evaluator, prepared: Prepared, index: int, density: int) -> Peaks:
    domain, effort = evaluator.domains[index], evaluator.effort
    frequencies = effort.frequency_step * math.ceil(1 + domain.width / effort.width_step)
    counts = (density * frequencies, density * effort.angles, density * effort.angles)
    grid = domain.grid(*counts)
    step = np.array([np.diff(axis).max(initial=0) for axis in domain.axes(*counts)])
    step[1] *= not domain.listed  # a climb stays in its own direction

    def peaks_of(excess_at: _Excess, sizes: Reals) -> Peaks:
        excess = excess_at(grid.reshape(len(grid), -1, 3)).reshape(*grid.shape[:3], -1)
        maxima = _local_maxima(excess, domain, evaluator.criteria.guard)[: effort.most_peaks]
        probes = Probes.within(index, grid[tuple(maxima[:, :3].T)], maxima[:, 3])
        return _climb(excess_at, probes, step, effort.climbing_grid, sizes)

    solved = functools.partial(evaluator.excess, prepared, index)
    tolerance = FINE_TOLERANCE if density > 1 else COARSE_TOLERANCE
    most_samples = int(np.clip(grid[..., 0].size, _LEAST_SAMPLES, _MOST_SAMPLES))
    strictness = effort.strictness if density > 1 else 1.0
    if fit := interpolant(evaluator, prepared, index, tolerance, most_samples, strictness):
        probes, foreseen = peaks_of(
            lambda unit: solved(unit, fit.at(unit)), _SLOWLY if density > 1 else _HALVING
        )
        exact = solved(probes.unit[:, None])[np.arange(len(probes)), 0, probes.term]
        leaders = np.unique(probes.term, return_index=True)[1]
        if np.abs(exact - foreseen)[leaders].max() <= _DISAGREEMENT * tolerance:
            return Peaks(probes, exact)

    peaks = Peaks.sorted(*peaks_of(solved, _HALVING[: effort.climbing_rounds[density > 1]]))
    if density == 1:
        return peaks
    unit, excess = peaks.probes.unit.copy(), peaks.excess.copy()
    for peak in range(min(len(excess), effort.most_peaks // _SHARE_ON_RIDGES)):
        if np.isfinite(excess[peak]):
            unit[peak], excess[peak] = _summit(solved, unit[peak], peaks.probes.term[peak], step)
    return Peaks(Probes.within(index, unit, peaks.probes.term), excess)


def find_peaks(evaluator: Evaluator, prepared: Prepared, density: int = 1) -> Peaks:
    """The local maxima of every term in every domain. A higher `density` refines the first grid."""
    found = [_domain_peaks(evaluator, prepared, x, density) for x in range(len(evaluator.domains))]
    return Peaks.sorted(
        Probes.joined(x.probes for x in found), np.concatenate([x.excess for x in found])
    )


def _domain_worst(criteria: Criteria, domain: Domain, peaks: Peaks) -> Worst:
    def figure(peak: int) -> float:
        term = int(peaks.probes.term[peak])
        return criteria.figure(term, peaks.excess[peak], domain.limits[term])

    others = {
        name: figure(int(np.argmax(peaks.probes.term == term)))
        for term, name in enumerate(criteria.others, criteria.channels)
        if term in domain.terms and term != criteria.guard
    }
    match = int(np.argmax(peaks.probes.term < criteria.channels))
    frequency, theta, phi = map(float, domain.at(peaks.probes.unit[match]))
    return Worst(figure(match), frequency, theta, phi, float(peaks.excess[0]), others)


def worst_of(criteria: Criteria, domains: Sequence[Domain], peaks: Peaks) -> Worst:
    """The worst figures among peaks, which must include every term of every domain."""
    by_zone: dict[int, list[Worst]] = {}
    peaks = peaks.where(peaks.probes.term != criteria.guard)
    for index, domain in enumerate(domains):
        own = peaks.where(peaks.probes.domain == index)
        by_zone.setdefault(domain.zone, []).append(_domain_worst(criteria, domain, own))
    return combined([combined(x, as_regions=False) for x in by_zone.values()], as_regions=True)


def blind_spots(evaluator: Evaluator, prepared: Prepared, index: int) -> list[Spot]:
    """The resonances of one domain that break its goal, and are too narrow for `find_peaks`."""
    domain, places = evaluator.domains[index], np.linspace(0, 1, _LINE_SAMPLES)
    if not (evaluator.may_resonate and (lines := lines_of(domain))):
        return []

    def table_at(unit: Reals) -> Complexes:
        return np.asarray(evaluator.figures(prepared, *domain.at(unit)).reflection)

    def along(chosen: list[SearchLine], places: Reals) -> list[Complexes]:
        """Lines across the band share their frequencies, so they fill the columns of one table."""
        reflections = []
        if across := [line.at(places) for line in chosen if not line.axis]:
            reflections += list(table_at(np.stack(across, axis=1)).swapaxes(0, 1))
        return reflections + [table_at(line.at(places)[None])[0] for line in chosen if line.axis]

    # A line is dropped as soon as a quarter or a half of its samples show that it has no pole.
    reflections = along(lines, places[::4])
    for stride in (4, 2):
        is_open = [not is_smooth(places[::stride], x, _WIDEST_POLE) for x in reflections]
        lines = list(itertools.compress(lines, is_open))
        pairs = zip(
            itertools.compress(reflections, is_open),
            along(lines, places[stride // 2 :: stride]),
            strict=True,
        )
        reflections = [np.insert(old, np.arange(1, len(old)), new, axis=0) for old, new in pairs]
    traces = [
        Trace(line, channel, places, reflection[:, channel])
        for line, reflection in zip(lines, reflections, strict=True)
        for channel in domain.terms[domain.terms < evaluator.criteria.channels]
    ]
    poles = [(x, pole) for x in traces for pole in narrow_poles(places, x.reflection, _WIDEST_POLE)]
    poles.sort(key=lambda pair: -abs(pair[1].imag))
    spots = (
        spot_at(x, pole, lambda unit: table_at(unit[:, None])[:, 0], domain.limits[x.channel])
        for x, pole in poles[:_MOST_POLES]
    )
    return sorted(filter(None, spots), key=lambda spot: -spot.vswr)[:_MOST_SPOTS]


def with_blind_spots(evaluator: Evaluator, prepared: Prepared, peaks: Peaks) -> Peaks:
    """The peaks, joined by the blind spots of every domain."""
    probes, excess = [peaks.probes], [*peaks.excess]
    for index, domain in enumerate(evaluator.domains):
        for spot in blind_spots(evaluator, prepared, index):
            probes.append(Probes.within(index, spot.unit, np.array([spot.channel])))
            excess.append(math.log(spot.vswr / domain.limits[spot.channel]))
    return Peaks.sorted(Probes.joined(probes), np.array(excess))


def find_worst(evaluator: Evaluator, design: AnyDesign) -> Worst:
    """The worst figures of a design, from the fine search and with its blind spots."""
    evaluator.start_compiling(gradients=False)
    prepared = evaluator.prepare(design)
    peaks = with_blind_spots(evaluator, prepared, find_peaks(evaluator, prepared, density=2))
    return with_coupling(
        worst_of(evaluator.criteria, evaluator.domains, peaks), evaluator, prepared
    )


def coarse_probes(evaluator: Evaluator) -> Probes:
    """Points spread over each band: at broadside, and on the rim in three planes."""
    lists = []
    for index, domain in enumerate(evaluator.domains):
        count = evaluator.effort.probe_step * math.ceil(1 + 3 * domain.width)
        unit = domain.samples(count, 2, 3).reshape(-1, 3)
        terms = domain.terms[domain.terms != evaluator.criteria.guard]
        lists.append(Probes.of_each_term(index, unit, terms))
    guards = evaluator.guard_probes()
    is_on = [evaluator.criteria.guard in evaluator.domains[i].terms for i in guards.domain]
    lists.append(guards[np.array(is_on, dtype=bool)])
    return Probes.joined(lists)
