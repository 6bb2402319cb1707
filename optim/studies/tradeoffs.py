"""Trade-off curves: the best VSWR that each value of one limit allows."""

import dataclasses
import functools
import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from adljax import DesignError, Goal
from adljax.design.designs import AnyDesign, require_array
from adljax.design.values import as_count
from adljax.errors import suggest
from adljax.io.read import parse
from adljax.io.write import dumps
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from optim.core.problem import Problem
from optim.core.search import find_worst
from optim.core.space import Bounds, checked_bounds
from optim.core.trail import Trail
from optim.parallel import Checkpoint, Failure, run_tasks
from optim.progress import progress_bar
from optim.studies.taper import Taper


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
    design: Any
    failure: str | None = None


def best_of(problem: Problem, starts: int, seed: int) -> tuple[np.ndarray, float]:
    """The best values and merit of several starts."""
    outcomes = [problem.run(Trail(start)) for start in problem.starts(starts, seed)]
    best = min(outcomes, key=lambda outcome: outcome["merit"])
    return problem.space.tidy(np.array(best["values"])), best["merit"]


def _goal_at(goal: Goal, vary: str, value: float) -> Goal:
    if vary == "bandwidth" and not value >= 1:
        raise DesignError(f"bandwidth = {value:g}: give a ratio of frequencies, 1 or more.")
    changes: Any = {
        "height": {"max_height": value},
        "scan": {"scan": value},
        "bandwidth": {"band": (goal.band[1] / max(value, 1), goal.band[1])},
    }
    return dataclasses.replace(goal, **changes.get(vary, {}))


def _point(problem: Problem, taper: Taper | None, sheets: int, starts: int, seed: int) -> Any:
    if taper is not None:
        problem = taper.problem(sheets)
    design = problem.space.host_design(best_of(problem, starts, seed)[0])
    vswr = find_worst(problem.evaluator(), design).vswr
    if taper is not None:
        design = taper.problem(sheets, spares=False, like=design).design
    return {"vswr": vswr, "design": dumps(design)}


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
) -> list[TradeoffPoint]:
    """Optimise once for each of `values` of the limit `vary`, in closed form.

    `vary` is "height" (m), "scan" (rad), "bandwidth" (a ratio, with the band's top kept) or
    "sheets", for which an array's `above` gives way to that many free sheets in air.
    """
    if vary not in AXES:
        raise DesignError(f"vary = {vary!r} is unknown. {suggest(vary, AXES)}")
    if not len(values):
        raise DesignError(f"values is empty. List the values of {vary} to try.")
    bounds, starts = checked_bounds(design, bounds), as_count(starts, "starts", 10_000)
    taper, counts = None, [0] * len(values)
    if vary == "sheets":
        require_array(design, "A trade-off against sheets")
        counts = [as_count(int(x) if float(x).is_integer() else x, "sheets", 40) for x in values]
        taper = Taper.like(design, bounds, goal, model, max(counts))
    problems = [
        Problem(design, bounds, _goal_at(goal, vary, x), sheet_model(model)) for x in values
    ]
    pairs = list(zip(problems, counts, strict=True))
    tasks = [functools.partial(_point, x, taper, n, starts, seed) for x, n in pairs]
    keys = [x.key(np.array([n, starts, seed])) for x, n in pairs]
    points = {}
    with progress_bar(progress, "Trade-off", len(tasks)) as update:
        for index, found in run_tasks(tasks, keys, jobs, Checkpoint(checkpoint)):
            value = float(values[index])
            if isinstance(found, Failure):
                points[index] = TradeoffPoint(value, math.nan, None, found.reason)
            else:
                points[index] = TradeoffPoint(value, found["vswr"], parse(found["design"]).design)
            update(advance=1)
    return [points[index] for index in sorted(points)]
