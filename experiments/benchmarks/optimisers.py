"""Time to a given VSWR against SLSQP with finite differences, from five seeded random starts.

Both use the same model, and the time to compile it is left out. The rival sees the VSWR at 16
frequencies and 7 directions. Both stop once a design passes the full search, untimed.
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
from experiments.benchmarks.timing import print_row
from experiments.benchmarks.versions import ROOT
from optim.methods.search_log import SearchLog
from optim.pipeline.problem import Problem
from optim.pipeline.state import Context, State
from optim.search.peaks import find_worst
from optim.stages.local_search import Minimax

TARGET, SEEDS, PATIENCE = 1.8, 5, 12.0
# Each design, with the ratio to reach.
DESIGNS = {"octave-array": 2, str(ROOT / "experiments" / "results" / "octave-array.toml"): 5}


class Stop(Exception):
    """The target was reached, or time ran out."""


class TimedRun:
    """One method's run: it stops the method at the target."""

    def __init__(self, problem: Problem, grid: Callable[[np.ndarray], jax.Array]) -> None:
        self.problem, self.grid, self.evaluator = problem, grid, problem.evaluator
        self.reached, self.lowest = False, TARGET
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
        space = self.problem.space
        values = space.retract(space.values(np.clip(unit, 0, 1)))[0]
        result = np.asarray(self.grid(values))
        self.judge(values, np.exp(result.max()))
        return result


def ours(run: TimedRun, start: np.ndarray) -> None:
    """The minimax search, with exact Jacobians."""

    def on_step(state: State, figure: float) -> None:
        run.judge(start if state.log.latest is None else state.log.latest, figure)

    Minimax()(State(run.problem, run.problem, SearchLog(start), Context(on_step=on_step)))


def slsqp(run: TimedRun, start: np.ndarray) -> None:
    """The same minimax form, with finite differences."""
    unit = run.problem.space.unit(start)
    first, bounds = np.append(unit, run.log_vswr(unit).max()), [(0, 1)] * len(unit) + [(0, None)]
    below = {"type": "ineq", "fun": lambda z: z[-1] - run.log_vswr(z[:-1])}
    optimize.minimize(
        lambda z: z[-1],
        first,
        method="SLSQP",
        bounds=bounds,
        constraints=below,
        options={"maxiter": 500},
    )


def compare(source: str) -> None:
    """Print the row of one design."""
    file = adljax.read(source)
    problem = Problem(file.design, file.bounds, file.goal, solver_for(file.design))
    evaluator = problem.evaluator
    criteria, (domain,) = evaluator.criteria, evaluator.domains
    frequency, theta, phi = domain.at(domain.samples(16, 3, 3))

    @jax.jit
    def grid(values: jax.Array) -> jax.Array:
        design = adljax.with_parameters(file.design, dict(zip(file.bounds, values, strict=True)))
        prepared = criteria.solver.prepare(flatten(design))
        figures = criteria.figures(prepared, frequency[:, :1], theta, phi)
        return criteria.excess(figures, domain.limits).ravel() + np.log(file.goal.vswr)

    def time_of(method: Callable[[TimedRun, np.ndarray], None], seed: int) -> float:
        start, run = problem.starts(2, seed)[1], TimedRun(problem, grid)
        with contextlib.suppress(Stop):
            method(run, start)
        return time.perf_counter() - run.start if run.reached else np.inf

    for method in (ours, slsqp):
        time_of(method, SEEDS)  # this compiles it
    times = np.array([[time_of(method, seed) for method in (ours, slsqp)] for seed in range(SEEDS)])
    remark = "reached {} and {} times of {}".format(*np.isfinite(times).sum(axis=0), SEEDS)
    work = f"To VSWR {TARGET} with {len(file.bounds)} parameters"
    print_row(work, *np.median(times, axis=0), DESIGNS[source], remark)


def main() -> None:
    """Print a row for each design."""
    for source in DESIGNS:
        compare(source)
