"""The worst points of a band and cone. Resonances hide between samples, so peaks are climbed."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from optim.core.criteria import WEIGHTS, Criteria
from optim.core.domain import Domain
from optim.core.evaluator import Evaluator

_MOST_PEAKS = 32


class Peaks(NamedTuple):
    """Local maxima, the highest first. A point is three coordinates and a term."""

    points: np.ndarray
    excess: np.ndarray


@dataclass(frozen=True)
class Worst:
    """The worst `vswr` over a band and cone, and where it lies (Hz, rad).

    `others` holds the worst value of each other figure that the goal limits. `excess` is the
    largest shortfall against any limit; for the VSWR that is ln(VSWR / limit).
    """

    vswr: float
    frequency: float
    theta: float
    phi: float
    excess: float
    others: dict[str, float] = field(default_factory=dict)

    @property
    def meets_goal(self) -> bool:
        """Whether every limit holds."""
        return self.excess <= 0


def _climb(
    evaluator: Evaluator, prepared: Any, points: np.ndarray, step: np.ndarray, rounds: int
) -> Peaks:
    """Move each point to the best of a small grid around it, which shrinks each round."""
    sides = [
        np.linspace(-1, 1, count) if size else np.zeros(1)
        for count, size in zip((3, 5, 5), step, strict=True)
    ]
    pattern = np.stack(np.meshgrid(*sides, indexing="ij"), -1).reshape(len(sides[0]), -1, 3)
    index, terms, unit = np.arange(len(points)), points[:, 3].astype(int), points[:, :3]
    for shrink in 0.5 ** np.arange(1, rounds + 1):
        trial = np.clip(unit[:, None, None] + pattern * step * shrink, 0, 1)
        excess = evaluator.excess(prepared, trial.reshape(-1, *pattern.shape[1:]))
        excess = excess.reshape(len(points), -1, excess.shape[-1])[index, :, terms]
        unit = trial.reshape(len(points), -1, 3)[index, excess.argmax(axis=1)]
    order = np.argsort(-excess.max(axis=1), kind="stable")
    return Peaks(np.column_stack([unit, terms])[order], excess.max(axis=1)[order])


def find_peaks(evaluator: Evaluator, prepared: Any, density: int = 1) -> Peaks:
    """The local maxima of every term. A higher `density` refines the grid along each axis."""
    single, width = evaluator.criteria.kind == "single", evaluator.domain.width
    frequencies = density * (
        4 * math.ceil(1 + 8 * width) if single else 16 * math.ceil(1 + 4 * width)
    )
    axes = evaluator.domain.axes(frequencies, 7 * density, 7 * density)
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    excess = evaluator.excess(prepared, grid.reshape(len(grid), -1, 3)).reshape(*grid.shape[:3], -1)
    is_peak = excess >= maximum_filter(excess, size=(3, 3, 3, 1), mode="nearest")
    is_peak[:, 0, 1:] = False  # broadside is one direction
    is_peak |= excess == excess.max(axis=(0, 1, 2))
    where, heights = np.argwhere(is_peak), excess[is_peak]
    # Every term keeps its highest peak, however far it is under the others.
    rank = np.argsort(-heights, kind="stable")
    leaders = rank[np.unique(where[rank, 3], return_index=True)[1]]
    chosen = where[
        [*leaders, *(i for i in rank[: _MOST_PEAKS + 8] if i not in leaders)][:_MOST_PEAKS]
    ]
    points = np.column_stack([grid[tuple(chosen[:, :3].T)], chosen[:, 3]])
    step = np.array([np.diff(axis).max(initial=0) for axis in axes])
    return _climb(evaluator, prepared, points, step, rounds=density if single else 1 + 2 * density)


def worst_of(criteria: Criteria, domain: Domain, peaks: Peaks) -> Worst:
    """The worst figures among points, which must include every term."""
    terms = peaks.points[:, 3]
    match = np.where(terms < criteria.ports, peaks.excess, -np.inf).argmax()
    others = {
        name: float(limit + peaks.excess[terms == criteria.ports + index].max() / WEIGHTS[name])
        for index, (name, limit) in enumerate(
            zip(criteria.others, criteria.limits[1:], strict=True)
        )
    }
    vswr = float(criteria.limits[0] * np.exp(min(peaks.excess[match], 700)))
    frequency, theta, phi = map(float, domain.at(peaks.points[match, :3]))
    return Worst(vswr, frequency, theta, phi, float(peaks.excess.max()), others)


def find_worst(evaluator: Evaluator, design: Any) -> Worst:
    """The worst figures of a design, from the fine search."""
    peaks = find_peaks(evaluator, evaluator.prepare(design), density=2)
    return worst_of(evaluator.criteria, evaluator.domain, peaks)


def coarse_points(evaluator: Evaluator) -> np.ndarray:
    """Points spread over the band: at broadside, and at the cone's edge in three planes."""
    single, terms = evaluator.criteria.kind == "single", evaluator.criteria.terms
    count = (2 if single else 4) * math.ceil(1 + 3 * evaluator.domain.width)
    unit = evaluator.domain.samples(count, 2, 3).reshape(-1, 3)
    return np.column_stack([np.tile(unit, (terms, 1)), np.repeat(np.arange(terms), len(unit))])
