"""Time and evaluations to reach VSWR 1.8 on `octave-array`, from five seeded random starts.

All three methods use one compiled model, and the time to compile it is left out. The two rivals
see the VSWR at 16 frequencies and 7 directions, and are judged by the full search.
"""

import contextlib
import time
from collections.abc import Callable

import jax
import numpy as np
from scipy import optimize

import adljax
from adljax.design.resolved import flatten
from adljax.solvers.table import solver_for
from optim.core.problem import Problem
from optim.core.search import find_worst
from optim.core.trail import Trail, Watcher

TARGET, SEEDS, PATIENCE = 1.8, 5, 12.0


class Stop(Exception):
    """The target was reached, or time ran out."""


class Race:
    """One method's run: it counts evaluations, and stops the method at the target."""

    def __init__(self, problem: Problem, grid: Callable[[np.ndarray], jax.Array]) -> None:
        self.problem, self.grid, self.evaluator = problem, grid, problem.evaluator
        self.evaluations, self.reached, self.lowest = 0, False, TARGET
        self.start = time.perf_counter()

    def judge(self, values: np.ndarray, sampled: float) -> None:
        """Stop if the values reach the target over the band and cone. Judging is not timed."""
        now = time.perf_counter()
        if sampled < self.lowest and self.problem.space.allows(values):
            self.lowest = sampled - 2e-3
            self.reached = (
                find_worst(self.evaluator, self.problem.space.host_design(values)).vswr <= TARGET
            )
            self.start += time.perf_counter() - now
        if self.reached or now - self.start > PATIENCE:
            raise Stop

    def log_vswr(self, unit: np.ndarray) -> np.ndarray:
        """The model on the rivals' grid."""
        space, self.evaluations = self.problem.space, self.evaluations + 1
        values = space.retract(space.values(np.clip(unit, 0, 1)))[0]
        result = np.asarray(self.grid(values))
        self.judge(values, np.exp(result.max()))
        return result


def ours(race: Race, start: np.ndarray, seed: int) -> None:
    """Adam, then the minimax search, with exact Jacobians."""
    trail = Trail(start)

    def on_step(figure: float) -> None:
        race.evaluations += 1
        race.judge(start if trail.latest is None else trail.latest, figure)

    trail.watcher = Watcher(on_step)
    race.problem.run(trail)


def slsqp(race: Race, start: np.ndarray, seed: int) -> None:
    """The same minimax form, with finite differences."""
    unit = race.problem.space.unit(start)
    first, bounds = np.append(unit, race.log_vswr(unit).max()), [(0, 1)] * len(unit) + [(0, None)]
    below = {"type": "ineq", "fun": lambda z: z[-1] - race.log_vswr(z[:-1])}
    optimize.minimize(
        lambda z: z[-1],
        first,
        method="SLSQP",
        bounds=bounds,
        constraints=below,
        options={"maxiter": 500},
    )


def evolution(race: Race, start: np.ndarray, seed: int) -> None:
    """Differential evolution, with SciPy's defaults."""
    unit = race.problem.space.unit(start)
    optimize.differential_evolution(
        lambda x: race.log_vswr(x).max(), [(0, 1)] * len(unit), x0=unit, rng=seed
    )


def main() -> None:
    """Print each method's runs."""
    file = adljax.read("octave-array")
    problem = Problem(file.design, file.bounds, file.goal, solver_for(file.design))
    evaluator = problem.evaluator
    criteria, (domain,) = evaluator.criteria, evaluator.domains
    frequency, theta, phi = domain.at(domain.samples(16, 3, 3))

    @jax.jit
    def grid(values: jax.Array) -> jax.Array:
        design = adljax.with_parameters(file.design, dict(zip(file.bounds, values, strict=True)))
        figures = criteria.figures(
            criteria.solver.prepare(flatten(design)), frequency[:, :1], theta, phi
        )
        return criteria.excess(figures, domain.limits).ravel() + np.log(file.goal.vswr)

    grid(problem.space.start)
    with contextlib.suppress(Stop):
        ours(Race(problem, grid), problem.space.start, 0)
    for method in (ours, slsqp, evolution):
        runs = []
        for seed in range(SEEDS):
            race = Race(problem, grid)
            with contextlib.suppress(Stop):
                method(race, problem.starts(2, seed)[1], seed)
            took = time.perf_counter() - race.start
            runs.append(
                f"{took:.1f} s/{race.evaluations}" + ("" if race.reached else " (not reached)")
            )
        print(f"{method.__name__}: {', '.join(runs)}")
