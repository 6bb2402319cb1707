"""`optimize`: from a design, bounds and a goal or loss, to a result."""

import dataclasses
import functools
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
from optim.core.problem import Loss, Problem
from optim.core.search import Worst, find_worst
from optim.core.space import Bounds, checked_bounds
from optim.core.trail import Trail
from optim.parallel import Checkpoint, Failure, run_tasks
from optim.progress import progress_bar
from optim.result import Result, Status
from optim.studies import snapping
from optim.studies.changes import without_layers
from optim.studies.refinement import refine
from optim.studies.verification import FullWave, Verification

_SPARE_STARTS = 4


class _Job:
    """One call of `optimize`. Its attributes always hold the best design so far."""

    def __init__(self, problem: Problem, progress: bool) -> None:
        self.problem, self.progress = problem, progress
        self.values, self.merit = problem.space.nearest(problem.space.start), math.inf
        self.history: list[float] = []
        self.notes: list[str] = []
        self.check: Verification | None = None
        self.running: Trail | None = None
        self.ready = False

    def _watch(self, start: np.ndarray, update: Callable[..., None]) -> Trail:
        name = "worst VSWR" if self.problem.loss is None else "loss"
        self.running = Trail(start, on_step=lambda figure: update(note=f"{name} {figure:.4g}"))
        return self.running

    def _run_here(self, start: np.ndarray, update: Callable[..., None]) -> dict[str, Any]:
        if self.problem.loss is None and not self.ready:
            self.problem.evaluator().compile(self.problem.design)
        self.ready = True
        return self.problem.run(self._watch(start, update))

    def multi_start(self, count: int | None, seed: int, jobs: int, checkpoint: Checkpoint) -> None:
        problem, failures = self.problem, []
        spare = count is None and problem.loss is None and problem.anchor is None
        starts = problem.starts(count or (_SPARE_STARTS if spare else 1), seed)
        with progress_bar(self.progress, "Optimising", len(starts)) as update:
            update(note="compiling")
            if problem.loss is not None:
                problem.loss_at(starts[0])  # a fault in the user's loss shows here, with its trace
            tasks = [
                functools.partial(self._run_here, x, update)
                if jobs == 1
                else functools.partial(problem.run, Trail(x))
                for x in starts
            ]
            keys = [problem.key(x) if checkpoint.folder else "" for x in starts]
            winner = (math.inf, 0)
            for index, outcome in run_tasks(tasks, keys, jobs, checkpoint):
                self.running = None
                update(advance=1)
                if isinstance(outcome, Failure):
                    failures.append(f"Start {index + 1} failed: {outcome.reason}")
                elif (outcome["merit"], index) < winner:
                    winner, self.merit = (outcome["merit"], index), outcome["merit"]
                    self.values = np.array(outcome["values"])
                    self.history = [math.nan if x is None else x for x in outcome["history"]]
                if spare and jobs == 1 and self.merit <= 0:
                    update(completed=len(starts))
                    break
        if len(failures) == len(starts):
            raise DesignError(f"No start succeeded. {failures[0]}. Check the design and the loss.")
        self.notes += failures
        self.ready = True

    def _resolve(self, problem: Problem, text: str) -> None:
        """Take up a narrower problem, and re-optimise what is still free."""
        problem = dataclasses.replace(
            problem, steps=problem.steps if problem.loss else 0, polish=True
        )
        self.problem, self.values, self.merit = (
            problem,
            problem.space.nearest(problem.space.start),
            math.inf,
        )
        with progress_bar(self.progress, text) as update:
            outcome = problem.run(self._watch(self.values, update))
        self.values, self.merit, self.running = np.array(outcome["values"]), outcome["merit"], None
        self.history += outcome["history"]

    def _figure(self) -> str:
        if self.problem.loss is not None:
            return f"a loss of {self.merit:.4g}"
        return f"a worst VSWR of {self.worst(self.values).vswr:.3f}"

    def _here(self) -> Problem:
        return self.problem.at(self.values)

    def snap_periods(self) -> None:
        problem, notes = snapping.snap_periods(self._here())
        self.notes += notes
        if problem.bounds != self.problem.bounds:
            before = self._figure()
            self._resolve(problem, "Snapping periods")
            self.notes.append(f"Snapping the periods led from {before} to {self._figure()}.")

    def snap_stock(self, options: dict[str, np.ndarray]) -> None:
        before = self._figure()
        for batch in snapping.stock_batches(self._here(), options):
            self._resolve(snapping.snap(self._here(), batch, options), "Snapping to stock")
        self.notes.append(
            f"Snapping {len(options)} values to stock led from {before} to {self._figure()}."
        )

    def refine(self, solver: FullWave) -> None:
        self.values = self.problem.space.tidy(self.values)
        figures = []
        for self.values, self.check in refine(self._here(), solver):  # noqa: B020
            figures.append(f"{self.check.worst.vswr:.3f}")
        self.notes.append(f"Worst VSWR in full wave, round by round: {', '.join(figures)}.")

    def salvage(self) -> None:
        """After Ctrl-C, take what the unfinished run had found."""
        trail = self.running
        if trail is None:
            return
        if trail.latest is not None:
            self.problem.minimax(trail).search(self.problem.space.nearest(trail.latest))
        if trail.merit < self.merit:
            self.values, self.merit, self.history = trail.best, trail.merit, trail.history

    def worst(self, values: np.ndarray) -> Worst:
        return find_worst(self.problem.evaluator(), self.problem.space.host_design(values))


def range_notes(design: Any, goal: Goal | None, model: Model) -> tuple[str, ...]:
    """The range warnings over a goal's band and cone."""
    if goal is None:
        return ()
    sweep = default_sweep(goal, azimuths=True)
    return tuple(
        adljax.range_warnings(design, sweep.frequency, sweep.theta, sweep.phi, model=model)
    )


def _result(job: _Job, first: Problem, design: AnyDesign, interrupted: bool) -> Result:
    goal, space = first.goal, job.problem.space
    values = space.tidy(job.values) if job.check is None else job.values
    measured = goal is not None and job.ready
    worst = job.worst(values) if measured else None
    decisive = job.check or worst
    status: Status = "done" if decisive is None else "met" if decisive.meets_goal else "missed"
    best = space.design(design, values)
    binding = [f"A rule binds: {text}." for text in space.binding(values)]
    return Result(
        design=best,
        initial=design,
        bounds=first.bounds,
        goal=goal,
        model=first.model,
        status="interrupted" if interrupted else status,
        worst=worst,
        before=job.worst(first.space.start) if measured else None,
        loss=first.loss_at(values)[0] if first.loss and job.merit < math.inf else None,
        fullwave=job.check,
        history=tuple(job.history),
        notes=(*binding, *job.notes),
        warnings=range_notes(best, goal, first.model),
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
        return _result(job, problem, design, interrupted=False)
    except KeyboardInterrupt:
        job.salvage()
        return _result(job, problem, design, interrupted=True)


def worst_case(design: AnyDesign, goal: Goal, *, model: Model = DEFAULT_MODEL) -> Worst:
    """The closed form's worst figures over the goal's whole band and cone."""
    return find_worst(Problem(design, {}, goal, model).evaluator(), design)
