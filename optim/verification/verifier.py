"""The closed form beside full wave, and the worst full-wave point of a goal's regions.

Full wave is sampled on a grid. Its difference from the closed form is smooth, so the closed form
plus that difference, interpolated, shows where the peaks lie. Full wave is run at those peaks,
and again, until they stop moving. Every full-wave figure that is reported was computed.
"""

import copy
import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import jax
import numpy as np
from jaxtyping import Array

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.resolved import flatten
from adljax.errors import DesignError, warn
from adljax.io.write import design_key
from adljax.numerics.types import Complexes, Reals
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.evaluation import goal_findings
from adljax.solvers.interface import AnySolver, Needs, Work
from adljax.solvers.table import goal_solvers, reference_solver, with_channels_of
from adljax.workers.progress import progress_bar
from optim.checkpoints import Checkpoint
from optim.records import Json, read_complex
from optim.search.coupling import highest_couplings
from optim.search.criteria import Criteria, Figures
from optim.search.domain import Domain, Probes
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, blind_spots, find_peaks, find_worst, worst_of
from optim.search.resonances import Spot
from optim.search.worst import Coupling, Worst
from optim.verification.blind_spots import described, find_spots, step_aside
from optim.verification.difference import Difference
from optim.verification.linearised import less_closed_form
from optim.verification.outcome import Verification

_ROUNDS = 6
_CONTENDERS = 0.05  # peaks this near a domain's worst excess get a full-wave run
_MOST_FRESH = 16  # points in a round, for each domain


class _Samples(NamedTuple):
    """Points of one domain, with the figures of both models there."""

    unit: Reals
    full: Figures
    closed: Figures

    def extended(self, more: "_Samples") -> "_Samples":
        both: _Samples = jax.tree.map(lambda *rows: np.concatenate(rows), self, more)
        return both


def unvisited(domain: Domain, candidates: Reals, visited: Reals, most: int = _MOST_FRESH) -> Reals:
    """The first candidates that lie apart from the visited points and from each other."""
    is_broadside = candidates[:, 1:2] == 0
    known = visited
    for point in candidates * np.where(is_broadside, [1, 1, 0], 1):
        if not (np.abs(known - point) < domain.resolution).all(axis=1).any():
            known = np.vstack([known, point])
    return known[len(visited) :][:most]


def _first_grid(domain: Domain, density: float) -> Reals:
    angles = math.ceil(1 + 2 * density)
    return domain.samples(math.ceil(density * (6 + 20 * domain.width)), angles, angles).reshape(
        -1, 3
    )


def _list_of(figures: Figures) -> Figures:
    """The figures of a table with one direction in each row."""
    return Figures(figures.reflection[:, 0], figures.others[:, 0])


def read_figures(record: Json) -> Figures:
    """Figures, or their slopes, from a checkpoint."""
    reflection, others = read_complex(record[0]), np.array(record[1], float)
    shape = (len(reflection), others.shape[1], *reflection.shape[2:])
    return Figures(cast(Array, reflection), cast(Array, others.reshape(shape)))


@dataclass
class Checked:
    """The closed form, `corrected` by a check, and whether that found a blind spot.

    `smooth_excess` leaves out the blind spots. It guides a refinement, and is never reported.
    """

    corrected: Evaluator
    smooth_excess: float
    is_blind: bool
    describe: Callable[[], Verification]

    @functools.cached_property
    def verification(self) -> Verification:
        """The whole result. It takes a search of the closed form, so it waits until it is asked."""
        return self.describe()


class Verifier:
    """Runs the reference `solver`, and keeps what it finds in the `checkpoint`."""

    def __init__(
        self,
        solver: AnySolver,
        jobs: int = -1,
        progress: bool = False,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.solver = solver.specialised(Needs(jobs=jobs))
        self.jobs, self.progress, self.checkpoint = jobs, progress, checkpoint or Checkpoint()

    def _figures(self, design: AnyDesign, criteria: Criteria, *points: Reals) -> Figures:
        """The figures at a list of points, from the checkpoint if they were run before."""
        key = f"{design_key(design)}{criteria.others}{np.array(points).tolist()}"
        if (kept := self.checkpoint.get(key)) is not None:
            return read_figures(kept)
        frequency, theta, phi = (x[:, None] for x in points)
        work = Work(self.jobs, self.progress, estimate_error=False)
        response = criteria.solver.sweep(flatten(design), frequency, theta, phi, work)
        figures = _list_of(criteria.select(response))
        self.checkpoint.put(key, figures)
        return figures

    def _own_error(self, design: AnyDesign, worst: Worst) -> float:
        frequency, theta, phi = np.reshape([worst.frequency, worst.theta, worst.phi], (3, 1, 1))
        response = self.solver.sweep(flatten(design), frequency, theta, phi, Work(self.jobs))
        return float(response.figures["error"][0, 0])

    def _with_coupling(
        self, worst: Worst, design: AnyDesign, foreseen: tuple[Coupling, Reals] | None
    ) -> Worst:
        """Full wave's coupling across the bands at broadside, and where the closed form's peaks."""
        if foreseen is None:
            return worst
        frequency, theta, phi = foreseen[1].T[..., None]
        work = Work(self.jobs, estimate_error=False)
        response = self.solver.sweep(flatten(design), frequency, theta, phi, work)
        levels = np.ravel(response.figures["coupling_db"])
        coupling = Coupling(float(levels[:-1].max()), float(levels.max()))
        return dataclasses.replace(worst, coupling=coupling)

    def check(self, evaluator: Evaluator, design: AnyDesign, density: float = 1) -> Checked:
        """The verification of a design, beside the closed form of the `evaluator`."""
        flat, prepared = flatten(design), evaluator.prepare(design)
        criteria = Criteria.of(self.solver, evaluator.goal)
        domains, cavity = criteria.domains(evaluator.goal, flat), self.solver.validity.cavity(flat)
        widened = copy.copy(evaluator)
        widened.domains = [
            own._replace(azimuth=domain.azimuth)
            for own, domain in zip(evaluator.domains, domains, strict=True)
        ]

        def sample(domain: Domain, unit: Reals) -> _Samples:
            points = domain.at(unit)
            full = self._figures(design, criteria, *points)
            closed = _list_of(evaluator.figures(prepared, *(x[:, None] for x in points)))
            return _Samples(unit, full, closed)

        def spots_in(index: int, domain: Domain) -> list[Spot]:
            def reflection_at(unit: Reals) -> Complexes:
                return np.asarray(self._figures(design, criteria, *domain.at(unit)).reflection)

            forecasts = [] if cavity else blind_spots(widened, prepared, index)
            return find_spots(cavity, forecasts, domain, reflection_at)

        spots = [spots_in(index, domain) for index, domain in enumerate(domains)]
        # The search is for the smooth peaks. The blind spots join them afterwards.
        corrected = widened.guarding((), damped=cavity is not None and any(spots))
        samples = []
        for domain, own in zip(domains, spots, strict=True):
            grid = step_aside(_first_grid(domain, density), domain, cavity, own)
            samples.append(sample(domain, np.unique(grid, axis=0)))

        for rounds_left in reversed(range(_ROUNDS)):
            corrected.corrections = [
                Difference.of(domain, x.unit, less_closed_form(x.full, x.closed))
                for domain, x in zip(domains, samples, strict=True)
            ]
            peaks, settled = find_peaks(corrected, prepared), True
            for index, domain in enumerate(domains if rounds_left else ()):
                contenders = _contenders(peaks.where(peaks.probes.domain == index))
                aside = step_aside(contenders, domain, cavity, spots[index])
                if len(fresh := unvisited(domain, aside, samples[index].unit)):
                    samples[index], settled = samples[index].extended(sample(domain, fresh)), False
            if settled:
                break

        smooth_excess = float(_as_peaks(criteria, domains, samples).excess[0])
        blind = []
        for index, domain in enumerate(domains):
            for spot in spots[index]:
                samples[index] = samples[index].extended(sample(domain, spot.unit))
                blind.append(described(spot, domain))
        worst = worst_of(criteria, domains, _as_peaks(criteria, domains, samples))
        frequency, theta, phi = np.hstack(
            [x.at(y.unit) for x, y in zip(domains, samples, strict=True)]
        )
        everything = functools.reduce(_Samples.extended, samples)

        def describe() -> Verification:
            return Verification(
                worst=self._with_coupling(worst, design, highest_couplings(evaluator, prepared)),
                closed_form=find_worst(evaluator, design),
                error=self._own_error(design, worst),
                frequency=frequency,
                theta=theta,
                phi=phi,
                reflection=np.asarray(everything.full.reflection),
                closed_form_reflection=np.asarray(everything.closed.reflection),
                blind_spot=max(blind, key=lambda spot: spot.width, default=None),
            )

        return Checked(corrected, smooth_excess, bool(blind), describe)


def _contenders(peaks: Peaks) -> Reals:
    """The points of one domain that may hold its worst excess, or the worst of any one term."""
    leaders = np.unique(peaks.probes.term, return_index=True)[1]
    return np.vstack([peaks.probes.unit[leaders], peaks.within(_CONTENDERS).unit])


def _as_peaks(criteria: Criteria, domains: Sequence[Domain], samples: Sequence[_Samples]) -> Peaks:
    """Every full-wave excess that was computed."""
    probes, excess = [], []
    for index, (domain, (unit, full, _)) in enumerate(zip(domains, samples, strict=True)):
        probes.append(Probes.of_each_term(index, unit, domain.terms))
        excess.append(criteria.excess(full, domain.limits)[:, domain.terms].ravel())
    return Peaks.sorted(Probes.joined(probes), np.concatenate(excess))


def verify(
    design: AnyDesign,
    goal: Goal,
    *,
    model: Model = DEFAULT_MODEL,
    density: float = 1.0,
    jobs: int = -1,
    progress: bool = False,
) -> Verification:
    """Search the goal's regions for the worst full-wave point of a stack or an array.

    `density` scales the first grid along each axis. A blind spot counts, however narrow. It is
    sought between walls, and wherever the closed form has one; any other is found only if a sample
    falls on its flank, so raise the density for a last check. `jobs` counts processes as joblib
    does.
    """
    if not 0.2 <= density <= 10:
        raise DesignError(f"density = {density}: give a number from 0.2 to 10.")
    reference = reference_solver(design)
    for finding in goal_findings(design, goal, reference):
        warn(finding)
    solver = with_channels_of(goal_solvers(design, model).searched, reference)
    evaluator = Evaluator(design, goal, solver)
    with progress_bar(progress, "Verifying", passing=True):
        return Verifier(reference, jobs, progress).check(evaluator, design, density).verification
