"""The closed form beside full wave, and the worst full-wave point of a band and cone.

Full wave is sampled on a grid. Its difference from the closed form is smooth, so the closed form
plus that difference, interpolated, shows where the peaks lie. Full wave is run at those peaks,
and again, until they stop moving. Every full-wave figure that is reported was computed.
"""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator

import adljax
from adljax import fullwave
from adljax.design.designs import AnyDesign
from adljax.design.layout import sides
from adljax.design.parameters import resolve
from adljax.io.write import dumps
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.workers.progress import progress_bar
from optim.core.criteria import Figures
from optim.core.domain import Domain
from optim.core.evaluator import Evaluator
from optim.core.search import Peaks, Worst, find_peaks, find_worst, worst_of
from optim.run.checkpoints import Checkpoint
from optim.studies.cavity import CavityResonance, find_resonance, step_aside

_ROUNDS = 6
_CONTENDERS = 0.05  # peaks this near the worst excess get a full-wave run
_SAME_POINT = np.array([0.004, 0.02, 0.04])


@dataclass(frozen=True)
class Verification:
    """The `worst` figures in full wave, and those of the `closed_form`.

    The arrays list every point that was run (Hz, rad), with Γ of each port or polarisation in
    both. `error` is full wave's estimate of its own error in Γ at the worst point.

    `blind_spot` is the cavity resonance between an array's walls, if it lies in the band. `worst`
    then holds away from it.
    """

    worst: Worst
    closed_form: Worst
    error: float
    frequency: np.ndarray
    theta: np.ndarray
    phi: np.ndarray
    reflection: np.ndarray
    closed_form_reflection: np.ndarray
    blind_spot: CavityResonance | None = None

    @property
    def is_blind(self) -> bool:
        """Whether a blind spot is too wide for a laminate's loss to damp."""
        return self.blind_spot is not None and self.blind_spot.matters

    @property
    def meets_goal(self) -> bool:
        """Whether every limit holds in full wave."""
        return self.worst.meets_goal and not self.is_blind

    @property
    def largest_difference(self) -> float:
        """The largest |Γ_fullwave − Γ_closed_form| over the points."""
        return float(np.abs(self.reflection - self.closed_form_reflection).max())


class Difference:
    """Full wave less the closed form, interpolated between samples."""

    def __init__(self, domain: Domain, unit: np.ndarray, difference: Figures) -> None:
        self.domain, self.ports = domain, difference.reflection.shape[-1]
        places = self._places(*domain.at(unit))
        self.varies = np.ptp(places, axis=0) > 1e-9
        self.varies[3] &= domain.azimuth > math.pi / 2
        self.values = np.hstack(
            [difference.reflection.real, difference.reflection.imag, difference.others]
        )
        self.spline = None
        if self.varies.any():
            self.spline = RBFInterpolator(
                places[:, self.varies], self.values, kernel="cubic", smoothing=1e-8
            )

    def _places(self, frequency: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        """Reciprocity makes the figures even in the direction, so these squares describe it."""
        low, high = self.domain.band
        u, v = (
            np.sin(theta) * f(phi) / (math.sin(self.domain.scan) or 1) for f in (np.cos, np.sin)
        )
        along = (3 + 4 * self.domain.width) * (frequency - low) / (high - low or 1)
        return np.stack([along, u * u, v * v, u * v], axis=-1).reshape(-1, 4)

    def __call__(self, frequency: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> Figures:
        places = self._places(frequency, theta, phi)[:, self.varies]
        values = self.spline(places) if self.spline else self.values[[0] * len(places)]
        real, imag, others = np.split(
            values.reshape(*theta.shape, -1), [self.ports, 2 * self.ports], -1
        )
        return Figures(real + 1j * imag, others)


def fullwave_domain(design: Any, domain: Domain) -> Domain:
    """In full wave patches are not isotropic, and only shifts of 0 and ½ keep mirror symmetry."""
    layers = (x for side in sides(design) for x in adljax.geometry(design)[side])
    mirrored = all(abs(math.remainder(x.get("shift", 0), 0.5)) < 1e-9 for x in layers)
    quarter = math.pi / 4 if isinstance(design, adljax.Stack) else math.pi / 2
    return domain._replace(azimuth=quarter if mirrored else math.pi)


@dataclass(frozen=True)
class FullWave:
    """Runs full wave for a goal's criteria."""

    jobs: int = -1
    progress: bool = False
    checkpoint: Checkpoint = field(default_factory=Checkpoint)

    def _solve(self, design: Any, others: tuple[str, ...], points: Any, **options: Any) -> Any:
        options |= {"paired": True, "jobs": self.jobs}
        if isinstance(design, adljax.Stack):
            waves = fullwave.scattering(design, *points, **options)
            return np.stack(waves.reflection, -1), np.zeros((len(points[0]), 0)), waves.error
        result = fullwave.array_response(design, *points, **options)
        source = float(resolve(design).feed.impedance)
        reflection = (result.impedance - source) / (result.impedance + source)
        values = np.array([getattr(result, name) for name in others]).reshape(-1, len(reflection))
        return reflection[:, None], values.T, result.error

    def figures(self, design: Any, others: tuple[str, ...], points: Any) -> Figures:
        """The figures at a list of points, from the checkpoint if they were run before."""
        key = f"{dumps(design)}{others}{np.array(points).tolist()}"
        if (kept := self.checkpoint.get(key)) is not None:
            return Figures(np.array(kept[0], float) @ [1, 1j], np.array(kept[1], float))
        solved = self._solve(design, others, points, estimate_error=False, progress=self.progress)
        figures = Figures(*solved[:2])
        self.checkpoint.put(key, figures)
        return figures

    def check(
        self, evaluator: Evaluator, design: Any, density: float = 1
    ) -> tuple[Verification, Evaluator]:
        """The verification, and an evaluator that is corrected by it."""
        criteria, prepared = evaluator.criteria, evaluator.prepare(design)
        corrected = copy.copy(evaluator)
        corrected.domain = domain = fullwave_domain(design, evaluator.domain)
        counts = (math.ceil(density * (6 + 20 * domain.width)), *[math.ceil(1 + 2 * density)] * 2)
        spot = find_resonance(
            design,
            evaluator.goal,
            lambda *x: np.asarray(self.figures(design, (), x).reflection[:, 0]),
        )
        fresh = step_aside(domain.samples(*counts).reshape(-1, 3), domain, design, spot)
        fresh = np.unique(fresh, axis=0)
        unit, rows = np.zeros((0, 3)), []
        for _ in range(_ROUNDS):
            points = domain.at(fresh)
            closed = evaluator.figures(prepared, *(x[:, None] for x in points))
            rows.append(
                (*self.figures(design, criteria.others, points), *(x[:, 0] for x in closed))
            )
            unit, table = np.vstack([unit, fresh]), [np.vstack(x) for x in zip(*rows, strict=True)]
            full, closed = Figures(*table[:2]), Figures(*table[2:])
            corrected.correction = Difference(
                domain, unit, Figures(*map(np.subtract, full, closed))
            )
            peaks = find_peaks(corrected, prepared)
            contenders = peaks.points[peaks.excess > peaks.excess[0] - _CONTENDERS, :3]
            fresh = _unvisited(step_aside(contenders, domain, design, spot), unit)
            if not len(fresh):
                break
        excess = criteria.excess(full)
        terms = np.tile(np.arange(criteria.terms), len(unit))
        runs = Peaks(
            np.column_stack([np.repeat(unit, criteria.terms, axis=0), terms]), excess.ravel()
        )
        worst = worst_of(criteria, domain, runs)
        place = [np.array([x]) for x in (worst.frequency, worst.theta, worst.phi)]
        error = float(self._solve(design, (), place)[2][0])
        reflections = np.asarray(full.reflection), np.asarray(closed.reflection)
        check = Verification(
            worst, find_worst(evaluator, design), error, *domain.at(unit), *reflections, spot
        )
        return check, corrected


def _unvisited(candidates: np.ndarray, visited: np.ndarray) -> np.ndarray:
    """The candidates that lie apart from the visited points and from each other."""
    candidates = candidates * np.where(candidates[:, 1:2] == 0, [1, 1, 0], 1)
    known = visited
    for point in candidates:
        if not (np.abs(known - point) < _SAME_POINT).all(axis=1).any():
            known = np.vstack([known, point])
    return known[len(visited) :][:16]


def verify(
    design: AnyDesign,
    goal: adljax.Goal,
    *,
    model: Model = DEFAULT_MODEL,
    density: float = 1.0,
    jobs: int = -1,
    progress: bool = False,
) -> Verification:
    """Search the goal's band and cone for the worst full-wave point of a stack or an array.

    `density` scales the first grid along each axis. A resonance that the closed form lacks is
    found only if a sample falls on its flank, so raise it for a last check.
    """
    if not 0.2 <= density <= 10:
        raise adljax.DesignError(f"density = {density}: give a number from 0.2 to 10.")
    fullwave.check(design)
    with progress_bar(progress, "Verifying", passing=True):
        return FullWave(jobs, progress).check(Evaluator([design], goal, model), design, density)[0]
