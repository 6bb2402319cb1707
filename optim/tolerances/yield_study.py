"""What manufacturing errors do to a design: sensitivities, yield, shares and the worst corner."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from adljax import Goal, Tolerance, parameters
from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.values import as_count
from adljax.errors import Finding, warn
from adljax.numerics.types import Mask, Reals
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.table import goal_solvers
from adljax.workers.progress import progress_bar
from optim.search.criteria import Criteria
from optim.search.domain import Probes
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, find_peaks, with_blind_spots, worst_of
from optim.search.preparing import Prepared
from optim.search.worst import Worst
from optim.tolerances.copies import SamplePoints, figures_of, sample_points, worst_vswr
from optim.tolerances.corrected_copies import CorrectedCopies
from optim.tolerances.manufacturing import SIGMAS, ToleranceSampler
from optim.tolerances.outcome import ToleranceStudy
from optim.tolerances.screening import one_by_one, sample
from optim.verification.verifier import Verifier

MAX_SAMPLES = 10_000_000
_CRITICAL_POINTS = 24
_SOBOL_SAMPLES = 4096
_EVEN_SIGNS = 16
_BLIND = Finding(
    "blind-design",
    "Blind design: a narrow resonance breaks the goal, and fails every copy that keeps it. The "
    "copies' VSWR and the sensitivities show only how the rest of the match moves.",
    "Remove the resonance first; adljax verify says where it lies.",
)


def yield_of(excess: np.ndarray) -> tuple[float, tuple[float, float]]:
    """The share that meets the goal, and its interval. Quasi-random samples do better than that."""
    test = stats.binomtest(int((excess <= 0).sum()), len(excess))
    low, high = test.proportion_ci(0.95, "wilson")
    return float(test.statistic), (float(low), float(high))


def _sobol(
    centre: np.ndarray, slopes: np.ndarray, seed: int, bends: np.ndarray | None = None
) -> np.ndarray:
    """Sobol indices of the worst VSWR, with Γ a parabola in each error at the critical points.

    The magnitude and the maximum, which make the errors interact, are kept.
    """

    curves = np.zeros_like(slopes) if bends is None else bends
    # A straight line can pass |Γ| = 1, so the VSWR is held to about ten times the nominal one.
    highest = 1 - (1 - np.abs(centre).max()) / 10

    def worst(draws: np.ndarray) -> np.ndarray:
        size = np.abs(centre[:, None] + slopes.T @ draws + curves.T @ draws**2).max(axis=0)
        limited: np.ndarray = vswr_of_reflection(np.minimum(size, highest))
        return limited

    shares = np.zeros((len(slopes), 2))
    # The method's memory goes with the square of the errors, so the least are left out.
    strongest = np.argsort(-(np.abs(slopes) + np.abs(curves)).max(axis=1))[:40]
    slopes, curves = slopes[strongest], curves[strongest]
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


def _summit(evaluator: Evaluator, peaks: Peaks) -> Probes:
    """The probe of the highest VSWR, whatever the limit of its region."""
    probes, excess = peaks.where(peaks.probes.term < evaluator.criteria.channels)
    limits = np.array([domain.limits for domain in evaluator.domains])[probes.domain, probes.term]
    return probes[np.argmax(excess + np.log(limits), keepdims=True)]


def _guarded(evaluator: Evaluator, prepared: Prepared, is_blind: bool) -> Evaluator:
    """The evaluator that fails each copy whose cavity's resonance has moved into a band.

    A resonance that loss makes harmless in the nominal design is let through.
    """
    probes = evaluator.guard_probes()
    everywhere = evaluator.guarding(probes.domain.tolist(), damped=is_blind)
    if is_blind or not len(probes):
        return everywhere
    return evaluator.guarding(
        probes.domain[everywhere.linearise(prepared, probes)[0] <= 0].tolist()
    )


class _Nominal(NamedTuple):
    """A design's `worst` figures and `sensitivities`, and what evaluates its copies.

    With `exact`, the copies' figures come from a corrected model.
    """

    worst: Worst
    is_blind: bool
    sensitivities: dict[str, float]
    criteria: Criteria
    sampler: ToleranceSampler
    table: SamplePoints
    exact: CorrectedCopies | None = None


def _in_closed_form(design: AnyDesign, evaluator: Evaluator, sampler: ToleranceSampler) -> _Nominal:
    prepared = evaluator.prepare(design)
    peaks = find_peaks(evaluator, prepared, density=2)
    with_spots = with_blind_spots(evaluator, prepared, peaks)
    worst = worst_of(evaluator.criteria, evaluator.domains, with_spots)
    is_blind = len(with_spots.excess) > len(peaks.excess)
    evaluator = _guarded(evaluator, prepared, is_blind)
    if is_blind:
        peaks = find_peaks(evaluator, prepared, density=2)
    highest = worst_of(evaluator.criteria, evaluator.domains, peaks).vswr
    slope = evaluator.linearise(prepared, _summit(evaluator, peaks))[1][0]  # of ln VSWR
    sensitivities = dict(zip(sorted(parameters(design)), (highest * slope).tolist(), strict=True))
    table = sample_points(evaluator, design)
    return _Nominal(worst, is_blind, sensitivities, evaluator.criteria, sampler, table)


def _in_full_wave(
    design: AnyDesign,
    evaluator: Evaluator,
    sampler: ToleranceSampler,
    tolerances: Mapping[str, Tolerance] | None,
    verifier: Verifier,
) -> _Nominal:
    checked = verifier.check(evaluator, design)
    check = checked.verification
    model = _guarded(checked.corrected, evaluator.prepare(design), check.is_blind)
    copies = CorrectedCopies(model, verifier, design, tolerances)
    sampler, sensitivities = copies.correcting(sampler, design), copies.sensitivities()
    return _Nominal(
        check.worst, check.is_blind, sensitivities, model.criteria, sampler, copies.table, copies
    )


def _either_way(corners: Reals, is_even: Mask, seed: int) -> Reals:
    """More corners, with other signs for the errors that have no slope to tell theirs."""
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (_EVEN_SIGNS, 1, len(is_even)))
    varied = np.where(is_even, signs, corners).reshape(-1, len(is_even))
    return np.unique(np.vstack([corners, varied]), axis=0)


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

    The kinds are "etching", "thickness", "eps_r", "registration", "metal_thickness", "roughness"
    and "drilling". Fixed layers vary too. Each of `samples` copies
    is held to the limits of every region of `goal`.

    With `model="fullwave"` each sheet, and a drawn feed, slips along x and along y apart. The
    copies come from a corrected closed form; the nominal figures, the sensitivities and the worst
    corner's VSWR are full wave's own.
    """
    samples = as_count(samples, "samples", MAX_SAMPLES)
    (solver, reference), names = goal_solvers(design, model), tuple(parameters(design))
    evaluator = Evaluator(design, goal, solver, sorted(names))
    sampler = ToleranceSampler.of(design, tolerances, evaluator.flatten)
    with progress_bar(progress, "Searching the nominal design"):
        evaluator.start_compiling()
        if reference is not None:
            verifier = Verifier(reference, progress=progress)
            nominal = _in_full_wave(design, evaluator, sampler, tolerances, verifier)
        else:
            nominal = _in_closed_form(design, evaluator, sampler)
        if nominal.is_blind:
            warn(_BLIND)
        criteria, sampler, table = nominal.criteria, nominal.sampler, nominal.table
        errors = sampler.errors.names
        ends = figures_of(criteria, sampler, table, one_by_one(len(errors)))
    vswr, excess = sample(criteria, sampler, table, ends, samples, seed, progress)
    if nominal.is_blind and (criteria.guard is None or reference is not None):
        excess = np.maximum(excess, nominal.worst.excess)

    reflection = np.reshape(ends.reflection, (2 * len(errors) + 1, -1))
    centre, (low, high) = reflection[0], np.split(reflection[1:], 2)
    slopes, bends = (high - low) / 2, (high + low) / 2 - centre
    # Full wave's slips act through their bends alone. The rest is taken as straight.
    is_even = np.abs(slopes).max(axis=1) < np.abs(bends).max(axis=1) * (reference is not None)
    bends *= is_even[:, None]
    reach = np.abs(centre) + np.linalg.norm(np.abs(slopes) + np.abs(bends), axis=0)
    critical = np.argsort(-reach)[:_CRITICAL_POINTS]
    corners = _either_way(_corners(centre[critical], slopes[:, critical]), is_even, seed)
    at_corners = worst_vswr(figures_of(criteria, sampler, table, corners))
    corner, corner_vswr = corners[at_corners.argmax()], at_corners.max()
    if nominal.exact is not None:
        (corner_vswr,) = worst_vswr(nominal.exact.solved(corner))

    def pairs(table: Reals) -> dict[str, tuple[float, float]]:
        return {name: (a, b) for name, (a, b) in zip(errors, table.tolist(), strict=True)}

    return ToleranceStudy(
        nominal.worst,
        *yield_of(excess),
        vswr=vswr,
        sensitivities={name: nominal.sensitivities[name] for name in names},
        swings=pairs(worst_vswr(ends)[1:].reshape(2, -1).T),
        sobol=pairs(_sobol(centre[critical], slopes[:, critical], seed, bends[:, critical])),
        corner=dict(zip(errors, map(int, corner), strict=True)),
        corner_vswr=float(corner_vswr),
    )
