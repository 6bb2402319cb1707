"""`optimize`: from a design, bounds and a goal or loss, to a result."""

import dataclasses
import os
from collections.abc import Iterable

import numpy as np
import optax

from adljax.design.assembly import parts
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, check_goal
from adljax.design.parameters import Bounds, fields, parameters
from adljax.design.shop import ShopRules
from adljax.design.values import as_count
from adljax.errors import DesignError, suggest, warn
from adljax.numerics.types import Reals
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.shop.stock import Stock
from adljax.solvers.analysis import goal_findings
from adljax.solvers.table import goal_solvers, reference_solver
from optim.core.checkpoints import Checkpoint
from optim.core.evaluator import Evaluator
from optim.core.loss import Loss
from optim.core.problem import Problem
from optim.core.search import find_worst
from optim.core.space import checked_bounds
from optim.core.worst import Worst, unphysical
from optim.run import snapping
from optim.run.job import Callback, Job, Stopped
from optim.run.result import Result
from optim.run.starts import WorkersLost
from optim.verification.check import Verifier

MAX_STARTS = 10_000
_MAX_STEPS = 10_000_000


def _without_kept(
    design: AnyDesign, bounds: Bounds, keep: Iterable[str]
) -> dict[str, tuple[float, float]]:
    """The bounds without the parameters named in `keep`, or used by the layers named there."""
    paths = {located.label: located.path for located in reversed(parts(design))}
    paths |= {side: (side,) for side in design.sides}
    held, known = set(), parameters(design)
    for name in [keep] if isinstance(keep, str) else keep:
        if name not in paths and name not in known:
            remedy = suggest(name, [*paths, *known])
            raise DesignError(f"keep = {name!r} is no layer and no parameter. {remedy}")
        held.add(name)
        if name in paths:
            held |= {
                x.parameter for x in fields(design) if x.path[: len(paths[name])] == paths[name]
            }
    return {name: span for name, span in bounds.items() if name not in held}


def _in_full_wave(job: Job, verifier: Verifier, options: dict[str, Reals]) -> None:
    """The stages of a run for a goal that never leaves full wave."""
    job.measure_start()
    start, to_beat = job.trail.best, None
    if options and snapping.is_on_stock(job.problem, options):
        job.confirm(verifier)
        to_beat, job.check = job.check, None
    if job.problem.warm_up_steps():
        job.descend_in(verifier.solver.on_processes(verifier.jobs))
    if job.problem.polish:
        job.refine(verifier)
    if options:
        job.refine_on_stock(job.problem.at(job.trail.best), options, verifier)
    if to_beat and job.check and to_beat.worst.excess < job.check.worst.excess:
        job.notes.append("No other stock did better, so that of the start was kept.")
        job.refine_on_stock(job.first.at(start), options, verifier)
    if job.check is None:
        job.confirm(verifier)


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
    stock: Stock | None = None,
    verify: bool = False,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    callback: Callback | None = None,
    shop: ShopRules | None = None,
) -> Result:
    """Vary the parameters named in `bounds`, each within (lowest, highest) in SI units.

    For a `goal`, a minimax search covers all its regions, unless `polish` is off. Before it, an
    Optax `optimizer` (Adam by default) takes `steps` steps on a smooth worst case, if either is
    given. A `loss`, any JAX function from a design to a number, is left to the optimiser alone.

    `starts` runs begin at the design and at seeded random values; by default up to three more are
    tried while the goal is missed. `keep` names layers or parameters to leave alone, and
    `least_change` stops as near the design as meets the goal. Free patch periods end on a divisor
    of the cell, and other values on `stock`. The rules of a `shop` are kept, and its materials'
    stock; for thick metal, by default too.

    `verify` goes on from the closed form's optimum to one of full wave. `model="fullwave"` goes
    there from the design as it is, with the patch periods held. A `loss` chooses its own model;
    give "fullwave" here too, so that the closed form's range does not bind it.

    `jobs` processes share the starts and full wave; by default full wave alone takes every core.
    Work that is finished is kept in the folder `checkpoint`, and not done again.

    `callback` is called with a `Result` for each improved design; of starts on other processes it
    sees only the ends. If it returns true, or on Ctrl-C, the best design so far is returned with
    the status "interrupted".
    """
    if goal is None and (loss is None or verify):
        raise DesignError("goal is missing. Give a Goal, or a [goal] table with a band.")
    if loss is not None and (verify or least_change):
        raise DesignError("verify and least_change work on the goal's figures. Leave out the loss.")
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise DesignError(f"seed = {seed!r}: give a whole number, 0 or more.")
    if callback is not None and not callable(callback):
        raise DesignError(f"callback = {callback!r}: give a function that takes a Result.")
    starts = None if starts is None else as_count(starts, "starts", MAX_STARTS)
    steps = steps and as_count(steps, "steps", _MAX_STEPS)
    solver, full_wave = goal_solvers(design, model)
    free = _without_kept(design, checked_bounds(design, bounds), keep)
    if not any(low < high for low, high in free.values()):
        raise DesignError(
            "Nothing is free to vary. Give a value bounds, as in "
            'gap = { value = "0.2 mm", min = "0.1 mm", max = "1 mm" }.'
        )
    if goal is not None:
        check_goal(goal, design.source)
    anchor = design if least_change else None
    problem = Problem(design, free, goal, solver, loss, optimizer, steps, polish, anchor, shop=shop)
    # In full wave a run begins at the design as it is, unless the closed form is to find a start.
    is_direct = full_wave is not None and (loss is not None or ((starts or 1) == 1 and not verify))
    if is_direct:
        problem = snapping.snap_periods(dataclasses.replace(problem, ranged_by=full_wave))[0]
    options = snapping.stock_options(problem, stock or {})
    kept, verifier = Checkpoint(checkpoint), None
    if (verify or full_wave is not None) and goal is not None:
        reference = reference_solver(snapping.snap_periods(problem)[0].design)
        for finding in goal_findings(design, goal, reference):
            warn(finding)
        verifier = Verifier(reference, -1 if jobs is None else jobs, progress, kept)
    if (options and solver.is_slow) or verify:
        problem = dataclasses.replace(problem, is_draft=True)

    job = Job(problem, full_wave or solver, progress, callback)
    try:
        if is_direct and loss is None and verifier is not None:
            _in_full_wave(job, verifier, options)
            return job.finished()
        job.multi_start(starts, seed, 1 if jobs is None else jobs, kept)
        job.snap_periods()
        if options:
            job.snap_stock(options)
        if verifier is not None:
            (job.refine if loss is None else job.confirm)(verifier)
        return job.finished()
    except Stopped as stop:
        if stop.__cause__ is not None:
            raise stop.__cause__ from None
        return job.stopped()
    except (KeyboardInterrupt, WorkersLost):
        return job.interrupted()


def worst_case(design: AnyDesign, goal: Goal, *, model: Model = DEFAULT_MODEL) -> Worst:
    """The worst figures over all the goal's regions. In full wave they are those of `verify`."""
    solver, reference = goal_solvers(design, model)
    evaluator = Evaluator(design, goal, solver)
    if reference is None:
        worst = find_worst(evaluator, design)
    else:
        worst = Verifier(reference).check(evaluator, design).verification.worst
    for finding in unphysical(worst):
        warn(finding)
    return worst
