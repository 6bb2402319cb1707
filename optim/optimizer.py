"""`optimize`: from a design, bounds and a goal or loss, to a result."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import optax

import adljax
from adljax import DesignError, Goal, fullwave
from adljax.design.designs import AnyDesign
from adljax.design.goal import default_sweep
from adljax.design.values import as_count
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.workers.progress import Progress, progress_bar
from optim.core.loss import Loss
from optim.core.problem import Problem
from optim.core.search import Worst, find_worst
from optim.core.space import Bounds, checked_bounds
from optim.core.trail import Trail
from optim.plain import explain_not_finite
from optim.result import Result, Status
from optim.run import advice
from optim.run.checkpoints import Checkpoint
from optim.run.starts import Failure, Runs, Start, WorkersLost
from optim.studies import snapping
from optim.studies.changes import without_layers
from optim.studies.refinement import refine
from optim.studies.verification import FullWave, Verification

_SPARE_STARTS = 4


class _Job:
    """One call of `optimize`. `trail` always holds the best design so far."""

    def __init__(self, problem: Problem, progress: bool) -> None:
        self.first = self.problem = problem
        self.progress = progress
        self.trail = Trail(problem.space.nearest(problem.space.start))
        self.notes: list[str] = []
        self.before: Worst | None = None
        self.check: Verification | None = None
        self.runs: Runs | None = None

    def _reporter(self, update: Progress) -> Callable[[float], None]:
        name = "worst VSWR" if self.problem.loss is None else "loss"
        return lambda figure: update(note=f"{name} {figure:.4g}")

    def _measure_start(self) -> None:
        problem = self.first
        if problem.loss is not None:
            problem.loss_at(self.trail.best)  # a fault in the loss shows here, with its trace
        if problem.goal is None:
            return
        evaluator = problem.evaluator()
        if problem.loss is None:
            evaluator.compile(problem.design)
        self.before = self.worst(problem.space.start)
        self.notes += advice.explain_start(evaluator, problem.design, self.before)

    def multi_start(self, count: int | None, seed: int, jobs: int, checkpoint: Checkpoint) -> None:
        problem, failures = self.problem, []
        spare = count is None and problem.loss is None and problem.anchor is None
        places = problem.starts(count or (_SPARE_STARTS if spare else 1), seed)
        with progress_bar(self.progress, "Optimising", len(places)) as update:
            update(note="compiling")
            starts = [Start(problem, values) for values in places]
            self.runs = Runs(starts, jobs, checkpoint, self._reporter(update))
            self._measure_start()
            winner = (math.inf, 0)
            for index, outcome in self.runs:
                update(advance=1)
                if isinstance(outcome, Failure):
                    failures.append(f"Start {index + 1} failed: {outcome.reason}")
                elif (outcome.merit, index) < winner:
                    winner, self.trail = (outcome.merit, index), outcome
                if spare and jobs == 1 and self.trail.merit <= 0:
                    update(completed=len(starts))
                    break
        self.notes += failures
        if len(failures) == len(starts):
            if self.runs.lost_workers:
                raise WorkersLost
            raise DesignError(f"No start succeeded. {failures[0]}.")
        self.runs = None

    def _resolve(self, problem: Problem, text: str) -> None:
        """Take up a narrower problem, and re-optimise what is still free."""
        steps = problem.steps if problem.loss else 0
        problem = dataclasses.replace(problem, steps=steps, polish=True)
        with progress_bar(self.progress, text) as update:
            start = problem.space.nearest(problem.space.start)
            trail = Trail(start, on_step=self._reporter(update))
            problem.run(trail)
        trail.history = self.trail.history + trail.history
        self.problem, self.trail = problem, trail

    def _figure(self) -> str:
        if self.problem.loss is not None:
            return f"a loss of {self.trail.merit:.4g}"
        return f"a worst VSWR of {self.worst(self.trail.best).vswr:.3f}"

    def _here(self) -> Problem:
        return self.problem.at(self.trail.best)

    def snap_periods(self) -> None:
        problem, notes = snapping.snap_periods(self._here())
        if problem.bounds != self.problem.bounds:
            before = self._figure()
            self._resolve(problem, "Snapping periods")
            notes.append(f"Snapping the periods led from {before} to {self._figure()}.")
        self.notes += notes

    def snap_stock(self, options: dict[str, np.ndarray]) -> None:
        before = self._figure()
        for batch in snapping.stock_batches(self._here(), options):
            self._resolve(snapping.snap(self._here(), batch, options), "Snapping to stock")
        self.notes.append(
            f"Snapping {len(options)} values to stock led from {before} to {self._figure()}."
        )

    def refine(self, solver: FullWave) -> None:
        self.trail.best = self.problem.space.tidy(self.trail.best)
        figures = []
        for values, check in refine(self._here(), solver):
            self.trail.best, self.trail.worst, self.check = values, check.closed_form, check
            figures.append(f"{check.worst.vswr:.3f}")
        self.notes.append(f"Worst VSWR in full wave, round by round: {', '.join(figures)}.")

    def worst(self, values: np.ndarray) -> Worst:
        return find_worst(self.problem.evaluator(), self.problem.space.host_design(values))

    def _values(self) -> np.ndarray:
        """The best values, rounded for people unless full wave has seen them as they are."""
        return self.trail.best if self.check else self.problem.space.tidy(self.trail.best)

    def _result(self, status: Status, worst: Worst | None, loss: float | None) -> Result:
        first, space, values = self.first, self.problem.space, self._values()
        best = space.design(first.design, values)
        binding = [f"A rule binds: {text}." for text in space.binding(values)]
        figures = {
            "the loss": loss,
            "the VSWR before": self.before and self.before.vswr,
            "the VSWR": worst and worst.vswr,
        }
        return Result(
            design=best,
            initial=first.design,
            bounds=first.bounds,
            goal=first.goal,
            model=first.model,
            status=status,
            worst=worst,
            before=self.before,
            loss=loss,
            fullwave=self.check,
            history=tuple(self.trail.history),
            notes=(*binding, *self.notes),
            warnings=(*range_notes(best, first.goal, first.model), *explain_not_finite(figures)),
        )

    def finished(self) -> Result:
        values = self._values()
        loss = self.first.loss_at(values)[0] if self.first.loss else None
        if loss is not None and not self.first.loss_at(self.first.space.start)[1].any():
            self.notes.append(
                "The loss has no slope at the start, so a descent cannot leave it. Check that it "
                "depends smoothly on the free values, or start elsewhere."
            )
        if self.first.goal is None:
            return self._result("done", None, loss)
        worst = self.worst(values)
        if (self.check or worst).meets_goal:
            return self._result("met", worst, loss)
        if loss is None:
            decisive = self.check.worst if self.check else worst
            evaluator, space = self.problem.evaluator(), self.problem.space
            self.notes[:0] = advice.explain_miss(evaluator, space, values, decisive)
        return self._result("missed", worst, loss)

    def interrupted(self) -> Result:
        """The best design so far. Nothing is compiled, and only one quick search is run."""
        found = self.runs.so_far() if self.runs else []
        for trail in found if self.before and self.first.loss is None else ():
            if not trail.finished and trail.merit == min(x.merit for x in found):
                self.first.minimax(trail).search_latest()
        self.trail = min([self.trail, *found], key=lambda trail: trail.merit)
        known = self.first.loss is not None and self.trail.merit < math.inf
        return self._result("interrupted", self.trail.worst, self.trail.merit if known else None)


def range_notes(design: Any, goal: Goal | None, model: Model) -> tuple[str, ...]:
    """The range warnings over a goal's band and cone."""
    if goal is None:
        return ()
    sweep = default_sweep(goal, azimuths=True)
    return tuple(
        adljax.range_warnings(design, sweep.frequency, sweep.theta, sweep.phi, model=model)
    )


def optimize(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal | None = None,
    *,
    loss: Loss | None = None,
    optimizer: optax.GradientTransformation | None = None,
    steps: int | None = None,
    polish: bool = True,
    starts: int | None = None,
    seed: int = 0,
    model: Model = DEFAULT_MODEL,
    keep: Iterable[str] = (),
    least_change: bool = False,
    stock: snapping.Stock | None = None,
    verify: bool = False,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Result:
    """Vary the parameters named in `bounds`, each within (lowest, highest) in SI units.

    For a `goal`, the Optax `optimizer` (Adam by default) takes `steps` steps on a smooth worst
    case, and then, with `polish`, a minimax search covers the whole band and cone. A `loss`, any
    JAX function from a design to a number, is minimised by the optimiser alone.

    `starts` runs begin at the design and at seeded random values; by default up to three more are
    tried while the goal is missed. `keep` names layers or parameters to leave alone, and
    `least_change` stops as near the design as meets the goal. Free patch periods end on a divisor
    of the cell, and other values on `stock`. `verify` refines with full wave in the loop.

    `jobs` processes share the starts and full wave; by default full wave alone takes every core.
    Work that is finished is kept in the folder `checkpoint`, and not done again. On Ctrl-C the
    best design so far is returned, with the status "interrupted".
    """
    if goal is None and (loss is None or verify):
        raise DesignError("goal is missing. Give a Goal, or a [goal] table with a band.")
    if loss is not None and (verify or least_change):
        raise DesignError("verify and least_change work on the goal's figures. Leave out the loss.")
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise DesignError(f"seed = {seed!r}: give a whole number, 0 or more.")
    starts = None if starts is None else as_count(starts, "starts", 10_000)
    steps = steps and as_count(steps, "steps", 10_000_000)
    bounds = without_layers(design, checked_bounds(design, bounds), keep)
    if not any(low < high for low, high in bounds.values()):
        raise DesignError(
            "Nothing is free to vary. Give a value bounds, as in "
            'gap = { value = "0.2 mm", min = "0.1 mm", max = "1 mm" }.'
        )
    anchor = design if least_change else None
    problem = Problem(
        design, bounds, goal, sheet_model(model), loss, optimizer, steps, polish, anchor
    )
    options = snapping.stock_options(problem, stock or {})
    if goal is not None:
        problem.evaluator()
    if verify:
        fullwave.check(snapping.snap_periods(problem)[0].design)
    job, kept = _Job(problem, progress), Checkpoint(checkpoint)
    try:
        job.multi_start(starts, seed, 1 if jobs is None else jobs, kept)
        job.snap_periods()
        if options:
            job.snap_stock(options)
        if verify:
            job.refine(FullWave(-1 if jobs is None else jobs, progress, kept))
        return job.finished()
    except (KeyboardInterrupt, WorkersLost):
        return job.interrupted()


def worst_case(design: AnyDesign, goal: Goal, *, model: Model = DEFAULT_MODEL) -> Worst:
    """The closed form's worst figures over the goal's whole band and cone."""
    return find_worst(Problem(design, {}, goal, model).evaluator(), design)
