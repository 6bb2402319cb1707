"""The stages that run the reference solver, which is too slow to be searched."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import optax

from adljax.solvers.table import REFERENCE_MODEL, reference_solver, with_channels_of
from optim.methods.descent import default_optimizer, descend
from optim.methods.search_log import SearchLog
from optim.pipeline.problem import Problem
from optim.pipeline.state import Context, Interrupted, Stage, State, through
from optim.stages.refinement import refinements
from optim.stages.snapping import SnapToStock, is_on_stock, stock_options
from optim.verification.verifier import Verifier


def verifier_for(problem: Problem, context: Context) -> Verifier:
    """The reference for the problem's design. Raises if it cannot take that design."""
    model = REFERENCE_MODEL if problem.reference is None else problem.reference.name
    jobs = -1 if context.jobs is None else context.jobs
    solver = reference_solver(problem.design, model)
    return Verifier(solver, jobs, context.progress, context.checkpoint)


def in_full_range(problem: Problem, verifier: Verifier) -> Problem:
    """The problem with full wave's channels, and its range: sheets may come near the slots."""
    solver = with_channels_of(problem.solver, verifier.solver)
    return dataclasses.replace(problem, solver=solver, ranged_by=verifier.solver)


def confirm(state: State) -> State:
    """Check the design in full wave, and leave it as it is."""
    if state.check is not None:
        return state
    state.announce("Checking in full wave")
    here = state.here
    verifier = verifier_for(here, state.context)
    check = verifier.check(in_full_range(here, verifier).evaluator, here.design).verification
    return state.checked(here.space.start, check)


def refine(state: State) -> State:
    """Improve the design with full wave in the loop."""
    update = state.announce("Refining in full wave")
    here, figures = state.here, []
    verifier = verifier_for(here, state.context)
    state = state.restarted(in_full_range(here, verifier))
    for values, check in refinements(state.problem, verifier):
        state = state.checked(values, check)
        figures.append(f"{check.worst.vswr:.3f}")
        update(note=f"worst VSWR {figures[-1]}")
        state.context.on_improved(state)
    return state.noted(f"Worst VSWR in full wave, check by check: {', '.join(figures)}.")


def meet_in_full_wave(state: State) -> State:
    """Full wave's own optimum takes minutes, so here it is sought only if the goal is missed."""
    if state.worst().meets_goal:
        state = confirm(state)
    return state if state.deciding_worst().meets_goal else refine(state)


@dataclass(frozen=True)
class DescendInFullWave:
    """Steps of an Optax `optimizer` on a smooth worst case of full wave itself."""

    steps: int
    optimizer: optax.GradientTransformation | None = None

    def __call__(self, state: State) -> State:
        update = state.announce("Optimising", self.steps)
        state = state.searching()
        solver = verifier_for(state.here, state.context).solver
        problem, log = dataclasses.replace(state.problem, solver=solver), state.log
        objective = problem.minimax(log, problem.evaluator).smooth_objective()
        optimizer = self.optimizer or default_optimizer(self.steps)

        def at_latest() -> State:
            values = log.best if log.latest is None else problem.space.nearest(log.latest)
            return dataclasses.replace(state, log=SearchLog(values, history=log.history))

        try:
            descend(
                problem.space,
                objective,
                log.best,
                optimizer,
                self.steps,
                lambda _: update(advance=1),
            )
        except KeyboardInterrupt:
            raise Interrupted(at_latest()) from None
        return at_latest()


@dataclass(frozen=True)
class RefineOnStock:
    """The `stages` with every value free, and then onto the stock, refined in full wave.

    A start that is on stock keeps its stock, unless the new choice does better.
    """

    stages: Sequence[Stage]

    def __call__(self, state: State) -> State:
        onto_stock = SnapToStock(between=(), last=(refine,), batches=1)
        options, to_beat = stock_options(state.problem), None
        if options and is_on_stock(state.problem, options):
            to_beat = confirm(state).deciding_worst()
        end = onto_stock(through(state, self.stages))
        if to_beat is None or end.deciding_worst().excess <= to_beat.excess:
            return end
        end = end.noted("No other stock did better, so that of the start was kept.")
        return onto_stock(end.restarted(state.here))
