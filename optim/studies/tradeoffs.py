"""Trade-off curves: the best VSWR that each value of one limit allows."""

import dataclasses
import math
import os
from collections.abc import Sequence
from typing import NamedTuple

from adljax import DesignError, Goal, ShopRules
from adljax.design.designs import AnyDesign
from adljax.design.goal import check_goal
from adljax.design.parameters import Bounds
from adljax.design.values import as_count
from adljax.errors import suggest
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.table import goal_solvers
from adljax.workers.progress import progress_bar
from optim.core.checkpoints import Checkpoint
from optim.core.problem import Problem
from optim.core.search import find_worst
from optim.core.space import checked_bounds
from optim.core.trail import Trail
from optim.run.optimize import MAX_STARTS
from optim.run.snapping import snap_periods
from optim.run.starts import Failure, Runs, Start
from optim.studies.easing import with_bandwidth, with_scan
from optim.studies.taper import Taper
from optim.verification.check import Verifier
from optim.verification.refinement import in_full_range, refine


class Axis(NamedTuple):
    """A limit that can be varied."""

    title: str
    dimension: str


AXES = {
    "height": Axis("Height limit", "length"),
    "sheets": Axis("Sheets", "number"),
    "scan": Axis("Scan angle", "angle"),
    "bandwidth": Axis("Highest over lowest frequency", "number"),
}


class TradeoffPoint(NamedTuple):
    """The best design at one value, and its worst VSWR; or why there is none."""

    value: float
    vswr: float
    design: AnyDesign | None
    failure: str | None = None


def _goal_at(goal: Goal, vary: str, value: float) -> Goal:
    if vary == "bandwidth" and not value >= 1:
        raise DesignError(f"bandwidth = {value:g}: give a ratio of frequencies, 1 or more.")
    if vary == "bandwidth":
        return with_bandwidth(goal, lambda _: value)
    if vary == "scan":
        return with_scan(goal, value)
    return dataclasses.replace(goal, max_height=value) if vary == "height" else goal


def _point(
    value: float, problem: Problem, outcomes: list[Trail | Failure], verifier: Verifier | None
) -> TradeoffPoint:
    """The best of one value's runs, which a `verifier` refines."""
    trails = [outcome for outcome in outcomes if isinstance(outcome, Trail)]
    failures = [outcome.reason for outcome in outcomes if isinstance(outcome, Failure)]
    if not trails:
        return TradeoffPoint(value, math.nan, None, failures[0])
    best = min(trails, key=lambda trail: trail.merit)
    if verifier is not None:
        narrowed = snap_periods(problem.at(problem.space.tidy(best.best)))[0]
        try:
            *_, (values, check) = refine(in_full_range(narrowed, verifier), verifier)
        except DesignError as error:
            return TradeoffPoint(value, math.nan, None, str(error))
        return TradeoffPoint(value, check.worst.vswr, problem.space.design(problem.design, values))
    design = problem.space.design(problem.design, problem.space.tidy(best.best))
    vswr = find_worst(problem.evaluator, design).vswr
    return TradeoffPoint(value, vswr, design)


def tradeoff(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal,
    vary: str,
    values: Sequence[float],
    *,
    starts: int = 2,
    seed: int = 0,
    model: Model = DEFAULT_MODEL,
    jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    shop: ShopRules | None = None,
) -> list[TradeoffPoint]:
    """Optimise once for each of `values` of the limit `vary`, in closed form.

    `vary` is "height" (m); "scan" (rad, the wider angle of an ellipse); "bandwidth" (a ratio, for
    each band, with its top kept); or "sheets", for which an array's `above` gives way to that many
    free sheets in air. The goal's further regions stay as they are. `bounds` are in SI units.
    The rules of a `shop` are kept, as by `optimize`.
    """
    if vary not in AXES:
        raise DesignError(f"vary = {vary!r} is unknown. {suggest(vary, AXES)}")
    if not len(values):
        raise DesignError(f"values is empty. List the values of {vary} to try.")
    bounds, starts = checked_bounds(design, bounds), as_count(starts, "starts", MAX_STARTS)
    (solver, reference), taper = goal_solvers(design, model), None
    kept = Checkpoint(checkpoint)
    verifier = None if reference is None else Verifier(reference, jobs, checkpoint=kept)
    check_goal(goal, design.source)
    if vary == "sheets":
        for value in values:
            as_count(int(value) if float(value).is_integer() else value, "sheets", 40)
        taper = Taper.like(design, bounds, goal, solver, shop)
    goals = [_goal_at(goal, vary, value) for value in values]

    points: dict[int, TradeoffPoint] = {}
    runs: dict[tuple[int, int], Start] = {}
    for index, value in enumerate(map(float, values)):
        try:
            problem = Problem(design, bounds, goals[index], solver, shop=shop)
            problem = problem if taper is None else taper.problem(int(value))
            for number, place in enumerate(problem.starts(starts, seed)):
                runs[index, number] = Start(problem, place)
        except DesignError as error:
            points[index] = TradeoffPoint(value, math.nan, None, str(error))

    with progress_bar(progress, "Trade-off", len(runs)) as update:
        outcomes, labels = {}, list(runs)
        for position, outcome in Runs(list(runs.values()), jobs, kept):
            outcomes[labels[position]] = outcome
            update(advance=1)
        for index in set(range(len(values))) - points.keys():
            own = [outcomes[index, number] for number in range(starts)]
            points[index] = _point(float(values[index]), runs[index, 0].problem, own, verifier)
    return [points[index] for index in sorted(points)]
