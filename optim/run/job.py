"""The stages of one optimisation, and the best design that each leaves."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from adljax.errors import DesignError
from adljax.numerics.types import Reals
from adljax.solvers.interface import AnySolver
from adljax.workers.progress import Progress, progress_bar
from optim.core.checkpoints import Checkpoint
from optim.core.descent import default_optimizer, descend
from optim.core.plain import explain_not_finite
from optim.core.problem import Problem
from optim.core.search import blind_spots, find_worst
from optim.core.trail import Trail, Watcher
from optim.core.worst import Worst
from optim.run import advice, snapping
from optim.run.result import Result, Status, range_notes
from optim.run.starts import Failure, Runs, Start, WorkersLost
from optim.verification.check import Verifier
from optim.verification.refinement import in_full_range, refine
from optim.verification.result import Verification

# Sees each improved design. It stops the run by returning true, or by raising `StopIteration`.
Callback = Callable[[Result], object]

_SPARE_STARTS = 4


class Stopped(KeyboardInterrupt):
    """The callback has ended the run, with an error of its own if that is the `__cause__`."""


class Job:
    """One call of `optimize`, in this `model`. `trail` always holds the best design so far."""

    def __init__(
        self, problem: Problem, model: AnySolver, progress: bool, callback: Callback | None
    ) -> None:
        self.first = self.problem = problem
        self.model = model
        self.progress, self.callback = progress, callback
        self.trail = Trail(problem.space.nearest(problem.space.start))
        self.notes: list[str] = []
        self.before: Worst | None = None
        self.check: Verification | None = None
        self.runs: Runs | None = None
        self._shown = math.inf  # the merit that the callback saw last

    def _watcher(self, update: Progress) -> Watcher:
        name = "worst VSWR" if self.problem.loss is None else "loss"
        return Watcher(lambda figure: update(note=f"{name} {figure:.4g}"), self._offer)

    def _offer(self, trail: Trail) -> None:
        """Show the callback a trail's design, if it is the best of this stage."""
        if self.callback is None or not trail.merit < self._shown:
            return
        self._shown = trail.merit
        loss = None if self.first.loss is None else trail.merit
        result = self._result("running", trail, trail.worst, loss)
        try:
            should_stop = self.callback(result)
        except StopIteration:
            should_stop = True
        except Exception as error:
            raise Stopped from error
        if should_stop:
            self.trail = trail
            raise Stopped

    def measure_start(self) -> None:
        """Note the figures before any change."""
        problem = self.first
        if problem.loss is not None:
            problem.loss_at(self.trail.best)  # a fault in the loss shows here, with its trace
        if problem.goal is None:
            return
        evaluator = problem.evaluator
        evaluator.start_compiling(gradients=problem.loss is None)
        self.before = self.worst(problem.space.start)
        self.notes += advice.explain_start(evaluator, problem.design, self.before)

    def multi_start(self, count: int | None, seed: int, jobs: int, checkpoint: Checkpoint) -> None:
        """Run from `count` starts; or, without one, from a few until the goal is met."""
        problem, failures = self.problem, []
        spare = count is None and problem.loss is None and problem.anchor is None
        places = problem.starts(count or (_SPARE_STARTS if spare else 1), seed)
        with progress_bar(self.progress, "Optimising", len(places)) as update:
            update(note="compiling")
            starts = [Start(problem, values) for values in places]
            self.runs = Runs(starts, jobs, checkpoint, self._watcher(update))
            self.measure_start()
            winner = (math.inf, 0)
            for index, outcome in self.runs:
                update(advance=1)
                if isinstance(outcome, Failure):
                    failures.append(f"Start {index + 1} failed: {outcome.reason}")
                elif (outcome.merit, index) < winner:
                    winner, self.trail = (outcome.merit, index), outcome
                    self._offer(outcome)
                if spare and jobs == 1 and self.trail.merit <= 0:
                    update(completed=len(starts))
                    break
        self.notes += failures
        if len(failures) == len(starts):
            if self.runs.lost_workers:
                raise WorkersLost
            raise DesignError(f"No start succeeded. {failures[0]}.")
        self.runs = None

    def _reoptimise(self, problem: Problem, text: str) -> None:
        """Take up a narrower problem, and re-optimise what is still free."""
        problem = dataclasses.replace(
            problem,
            steps=problem.steps if problem.loss else 0,
            polish=True,
            is_warm=problem.solver.is_slow,
        )
        self._shown = math.inf
        with progress_bar(self.progress, text) as update:
            trail = Trail(problem.space.nearest(problem.space.start), watcher=self._watcher(update))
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
        """Hold each free patch period at a divisor of the cell."""
        problem, notes = snapping.snap_periods(self._here())
        if problem.bounds != self.problem.bounds:
            before = self._figure()
            self._reoptimise(problem, "Snapping periods")
            notes.append(f"Snapping the periods led from {before} to {self._figure()}.")
        self.notes += notes

    def snap_stock(self, options: dict[str, Reals]) -> None:
        """Hold each value that has `options` at one of them."""
        before = self._figure()
        batches = snapping.stock_batches(self._here(), options)
        for batch in batches:
            problem = snapping.snap(self._here(), batch, options)
            if batch is batches[-1]:
                problem = dataclasses.replace(problem, is_draft=False)
            self._reoptimise(problem, "Snapping to stock")
        self.notes.append(
            f"Snapping {len(options)} values to stock led from {before} to {self._figure()}."
        )

    def descend_in(self, solver: AnySolver) -> None:
        """Take the problem's Optax steps in another solver, which is never searched."""
        problem, steps = (
            dataclasses.replace(self.problem, solver=solver),
            self.problem.warm_up_steps(),
        )
        with progress_bar(self.progress, "Optimising", steps) as update:
            self.trail.watcher = self._watcher(update)
            objective = problem.minimax(self.trail, problem.evaluator).smooth_objective()
            optimizer = problem.optimizer or default_optimizer(steps)
            try:
                descend(
                    problem.space,
                    objective,
                    self.trail.best,
                    optimizer,
                    steps,
                    lambda _: update(advance=1),
                )
            finally:
                self.trail.watcher = Watcher()
                if self.trail.latest is not None:
                    self.trail.best, self.trail.latest = (
                        problem.space.nearest(self.trail.latest),
                        None,
                    )

    def refine(self, verifier: Verifier) -> None:
        """Improve the design in full wave."""
        trail, figures = self.trail, []
        trail.best = self.problem.space.tidy(trail.best)
        self.problem = in_full_range(self._here(), verifier)
        for values, check in refine(self.problem, verifier):
            trail.best, trail.worst, self.check = values, check.closed_form, check
            trail.is_confirmed = True
            figures.append(f"{check.worst.vswr:.3f}")
            self._shown, trail.merit = math.inf, check.worst.excess
            self._offer(trail)
        self.notes.append(f"Worst VSWR in full wave, check by check: {', '.join(figures)}.")

    def refine_on_stock(
        self, problem: Problem, options: dict[str, Reals], verifier: Verifier
    ) -> None:
        """Hold each value that has `options` at one of them, and refine what is still free."""
        (names,) = snapping.stock_batches(problem, options, count=1)
        self.problem, self.check = snapping.snap(problem, names, options), None
        self.trail = Trail(
            self.problem.space.nearest(self.problem.space.start), history=self.trail.history
        )
        self.refine(verifier)

    def confirm(self, verifier: Verifier) -> None:
        """Check the design in full wave, and leave it as it is."""
        self.trail.best = self.problem.space.tidy(self.trail.best)
        design = self.problem.space.host_design(self.trail.best)
        self.check = verifier.check(self.problem.evaluator, design).verification

    def worst(self, values: Reals) -> Worst:
        """The closed form's worst figures at these free values."""
        return find_worst(self.problem.evaluator, self.problem.space.host_design(values))

    def _may_be_blind(self, values: Reals) -> bool:
        evaluator = self.problem.evaluator
        if not evaluator.may_resonate or evaluator.criteria.guard is not None:
            return evaluator.may_resonate
        prepared = evaluator.prepare(self.problem.space.host_design(values))
        return any(blind_spots(evaluator, prepared, x) for x in range(len(evaluator.domains)))

    def _values(self, trail: Trail) -> Reals:
        """The best values, rounded for people unless full wave has seen them as they are."""
        return trail.best if self.check else self.first.space.tidy(trail.best)

    def _result(
        self, status: Status, trail: Trail, worst: Worst | None, loss: float | None
    ) -> Result:
        first, space, values = self.first, self.problem.space, self._values(trail)
        best = space.design(first.design, values)
        binding = [f"A rule binds: {text}." for text in space.binding(values)]
        figures = {
            "the loss": loss,
            "the VSWR before": self.before and self.before.vswr,
            "the VSWR": worst and worst.vswr,
        }
        decisive = self.check.worst if self.check else worst
        doubts = range_notes(best, first.goal, self.model, decisive)
        return Result(
            design=best,
            initial=first.design,
            bounds=first.bounds,
            goal=first.goal,
            model=self.model.model,
            status=status,
            worst=worst,
            before=self.before,
            loss=loss,
            fullwave=self.check,
            history=tuple(trail.history),
            notes=(*binding, *self.notes),
            warnings=(*doubts, *explain_not_finite(figures)),
            sweep=first.known_sweep,
        )

    def finished(self) -> Result:
        """The result of a run that went to its end."""
        first, values, loss = self.first, self._values(self.trail), None
        if first.loss is not None:
            loss = first.loss_at(values)[0]
            if not first.loss_at(first.space.start)[1].any():
                self.notes.append(
                    "The loss has no slope at the start, so a descent cannot leave it. Check that "
                    "it depends smoothly on the free values, or start elsewhere."
                )
        if first.goal is None:
            first.loss_at.look_for_points(first.design)
            return self._result("done", self.trail, None, loss)
        is_known = self.trail.is_confirmed and np.array_equal(values, self.trail.best)
        is_known = is_known and not self._may_be_blind(values)  # a search passes blind spots by
        worst = (is_known and self.trail.worst) or self.worst(values)
        if (self.check or worst).meets_goal:
            return self._result("met", self.trail, worst, loss)
        if loss is None:
            decisive = self.check.worst if self.check else worst
            problem = self.problem
            self.notes[:0] = advice.explain_miss(problem.evaluator, problem.space, values, decisive)
        return self._result("missed", self.trail, worst, loss)

    def stopped(self) -> Result:
        """The design at which the callback ended the run."""
        first, values = self.first, self._values(self.trail)
        self.notes.append("The callback stopped the run.")
        worst = None if first.goal is None else self.worst(values)
        loss = None if first.loss is None else first.loss_at(values)[0]
        return self._result("interrupted", self.trail, worst, loss)

    def interrupted(self) -> Result:
        """The best design so far. Nothing is compiled, and only one quick search is run."""
        self.callback = None
        found = self.runs.so_far() if self.runs else []
        for trail in found if self.before and self.first.loss is None else ():
            if not trail.finished and trail.merit in (min(x.merit for x in found), math.inf):
                self.first.minimax(trail).search_latest()
        space = self.first.space
        is_plain = self.first.loss is None and self.first.anchor is None
        if self.runs and self.before and is_plain and space.allows(space.start):
            found.append(Trail(space.start, self.before.excess, self.before))
        best = min([self.trail, *found], key=lambda trail: trail.merit)
        has_loss = self.first.loss is not None and best.merit < math.inf
        return self._result("interrupted", best, best.worst, best.merit if has_loss else None)
