"""What manufacturing errors do to a design: sensitivities, yield, shares and the worst corner."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from adljax import Goal, Tolerance, parameters
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign
from adljax.design.values import as_count
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.workers.progress import progress_bar
from optim.analysis import numpy_vswr
from optim.core.criteria import Criteria, Figures
from optim.core.evaluator import Evaluator
from optim.core.programs import in_background
from optim.core.search import Worst, find_peaks, worst_of
from optim.studies.errors import SIGMAS, Errors, errors_of
from optim.studies.sampling import CHUNK, Watch, draw_chunks, figures_of, watch_points

MAX_SAMPLES = 10_000_000
_CRITICAL_POINTS = 24
_SOBOL_SAMPLES = 4096


@dataclass(frozen=True)
class ToleranceStudy:
    """A design under its tolerances, in closed form.

    `yield_` is the share of copies that meet the whole goal, and `yield_interval` its 95% Wilson
    interval. `vswr` is each copy's worst. `sensitivities` are the exact derivatives of the worst
    VSWR, per SI unit, for every parameter.

    The rest is by error. `swings` is the worst VSWR with that error alone at − and + its
    tolerance. `sobol` is its first-order and total share of the variance. `corner` is the sign of
    each error in the worst corner that was found, and `corner_vswr` the VSWR there.
    """

    nominal: Worst
    yield_: float
    yield_interval: tuple[float, float]
    vswr: np.ndarray
    sensitivities: dict[str, float]
    swings: dict[str, tuple[float, float]]
    sobol: dict[str, tuple[float, float]]
    corner: dict[str, int]
    corner_vswr: float


def _worst_vswr(figures: Figures) -> np.ndarray:
    return numpy_vswr(figures.reflection).max(axis=(1, 2, 3))


def sample(
    criteria: Criteria,
    design: Any,
    watch: Watch,
    errors: Errors,
    count: int,
    seed: int,
    progress: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """The worst VSWR and the worst excess of `count` copies. Nothing else is kept of them."""
    vswr, excess, draws = np.empty(count), np.empty(count), draw_chunks(errors, seed)
    with progress_bar(progress, "Sampling", count) as update:
        for start in range(0, count, CHUNK):
            figures = figures_of(criteria, design, watch, errors, next(draws)[: count - start])
            vswr[start : start + CHUNK] = _worst_vswr(figures)
            excess[start : start + CHUNK] = criteria.excess(figures).max(axis=(1, 2, 3))
            update(advance=CHUNK)
    return vswr, excess


def yield_of(excess: np.ndarray) -> tuple[float, tuple[float, float]]:
    """The share that meets the goal, and its interval. Quasi-random samples do better than that."""
    test = stats.binomtest(int((excess <= 0).sum()), len(excess))
    low, high = test.proportion_ci(0.95, "wilson")
    return float(test.statistic), (float(low), float(high))


def _sobol(centre: np.ndarray, slopes: np.ndarray, seed: int) -> np.ndarray:
    """Sobol indices of the worst VSWR, with Γ linear in the errors at the critical points.

    The magnitude and the maximum, which make the errors interact, are kept.
    """

    # A straight line can pass |Γ| = 1, so the VSWR is held to about ten times the nominal one.
    highest = 1 - (1 - np.abs(centre).max()) / 10

    def worst(draws: np.ndarray) -> np.ndarray:
        size = np.abs(centre[:, None] + slopes.T @ draws).max(axis=0)
        return numpy_vswr(np.minimum(size, highest))

    shares = np.zeros((len(slopes), 2))
    # The method's memory goes with the square of the errors, so the least are left out.
    strongest = np.argsort(-np.abs(slopes).max(axis=1))[:40]
    slopes = slopes[strongest]
    if len(slopes) == 1:
        return shares + np.isin(np.arange(len(shares)), strongest)[:, None]
    spreads = [stats.norm(0, 1 / SIGMAS)] * len(slopes)
    found = stats.sobol_indices(func=worst, n=_SOBOL_SAMPLES, dists=spreads, rng=seed)
    shares[strongest] = np.column_stack([found.first_order, found.total_order])
    return np.clip(shares, 0, 1)


def _corners(centre: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """For each critical point, the signs that push its Γ furthest out."""
    signs = np.zeros(slopes.shape)
    for _ in range(5):
        outward = centre + (signs * slopes).sum(axis=0)
        signs = np.where((slopes * outward.conj()).real < 0, -1.0, 1.0)
    return np.unique(signs.T, axis=0)


def tolerance(
    design: AnyDesign,
    goal: Goal,
    tolerances: Mapping[str, Tolerance] | None = None,
    *,
    samples: int = 1024,
    seed: int = 0,
    model: Model = DEFAULT_MODEL,
    progress: bool = False,
) -> ToleranceStudy:
    """Study a design under `tolerances`, by kind or by parameter; the others keep their defaults.

    The kinds are "etching", "thickness", "eps_r" and "registration". Fixed layers vary too.
    """
    samples, design = as_count(samples, "samples", MAX_SAMPLES), on_host(design)
    errors, names = errors_of(design, tolerances), tuple(parameters(design))
    evaluator = Evaluator([design], goal, model, names)
    with progress_bar(progress, "Searching the nominal design"):
        criteria, prepared = evaluator.criteria, evaluator.prepare(design)
        # The gradient compiles on the second core meanwhile.
        compiled = in_background(lambda: evaluator.linearise(prepared, np.zeros((1, 4))))
        peaks, watch = find_peaks(evaluator, prepared, density=2), watch_points(evaluator, design)
    vswr, excess = sample(criteria, design, watch, errors, samples, seed, progress)
    compiled.result()
    nominal = worst_of(criteria, evaluator.domain, peaks)
    summit = peaks.points[peaks.points[:, 3] < criteria.ports][:1]
    gradient = nominal.vswr * evaluator.linearise(prepared, summit)[1][0]

    unit = np.eye(len(errors.names))
    ends = figures_of(criteria, design, watch, errors, np.vstack([0 * unit[:1], -unit, unit]))
    centre, (low, high) = ends.reflection[0].ravel(), ends.reflection[1:].reshape(2, len(unit), -1)
    slopes = (high - low) / 2
    reach = np.abs(centre) + np.linalg.norm(slopes, axis=0)
    critical = np.argsort(-reach)[:_CRITICAL_POINTS]
    corners = _corners(centre[critical], slopes[:, critical])
    at_corners = _worst_vswr(figures_of(criteria, design, watch, errors, corners))

    def by_error(values: np.ndarray) -> Any:
        return {
            name: tuple(x) if np.ndim(x) else x
            for name, x in zip(errors.names, values.tolist(), strict=True)
        }

    return ToleranceStudy(
        nominal,
        *yield_of(excess),
        vswr=vswr,
        sensitivities=dict(zip(names, gradient.tolist(), strict=True)),
        swings=by_error(_worst_vswr(ends)[1:].reshape(2, -1).T),
        sobol=by_error(_sobol(centre[critical], slopes[:, critical], seed)),
        corner=by_error(corners[at_corners.argmax()].astype(int)),
        corner_vswr=float(at_corners.max()),
    )
