"""Trade-off curves: the best VSWR that each value of one limit allows."""

import dataclasses
import math
import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from adljax import DesignError, Goal, ShopRules
from adljax.design.designs import AnyDesign
from adljax.design.goal_changes import with_bandwidth, with_scan
from adljax.design.parameters import Bounds
from adljax.design.quantities import show
from adljax.design.resolved import resolve
from adljax.design.shop import Process, named_process
from adljax.design.values import as_count
from adljax.display import Displayed, Summary, Table
from adljax.errors import suggest
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.shop.length_limits import is_board
from adljax.shop.stock import Stock
from adljax.workers.progress import progress_bar
from optim.methods.search_log import SearchLog
from optim.pipeline.driver import Driver
from optim.pipeline.problem import Problem, pose
from optim.pipeline.state import Context, State
from optim.stages.plans import Method, from_each_start, to_the_end
from optim.stages.snapping import stock_options
from optim.stages.starts import Failure, LocalSearch, Runs, Start
from optim.synthesis.board_taper import BoardTaper
from optim.synthesis.taper import Taper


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


class Tradeoff(Displayed, list[TradeoffPoint]):
    """A list of points that shows itself as a table."""

    def __init__(self, points: Iterable[TradeoffPoint], vary: str) -> None:
        super().__init__(points)
        self.vary = vary

    def _summary(self) -> Summary:
        return Summary("Trade-off", [tradeoff_table(self.vary, self)])


def tradeoff_table(vary: str, points: Sequence[TradeoffPoint]) -> Table:
    """A trade-off curve."""
    rows = [[show(x.value, AXES[vary].dimension), x.failure or f"{x.vswr:.3f}"] for x in points]
    return [AXES[vary].title, "Worst VSWR"], rows


def _goal_at(goal: Goal, vary: str, value: float) -> Goal:
    if vary == "bandwidth" and not value >= 1:
        raise DesignError(f"bandwidth = {value:g}: give a ratio of frequencies, 1 or more.")
    if vary == "bandwidth":
        return with_bandwidth(goal, lambda _: value)
    if vary == "scan":
        return with_scan(goal, value)
    return dataclasses.replace(goal, max_height=value) if vary == "height" else goal


def _taper_like(problem: Problem, process: Process | None) -> Taper:
    """A board's new sheets are bonded, and in its own copper. Others are ideal, and lie in air."""
    design = resolve(problem.design)
    if not is_board(design):
        return Taper.like(problem)
    process = process or named_process("polyimide-and-foam")
    taper = dataclasses.replace(BoardTaper.like(problem), process=process)
    if copper := max((float(placed.layer.height) for placed in design.sheets()), default=0.0):
        return dataclasses.replace(taper, metal_thickness=copper)
    return taper


def _point(
    value: float, start: State, outcomes: list[SearchLog | Failure], driver: Driver
) -> TradeoffPoint:
    """The best of one value's searches, taken to the end as `optimize` takes it."""
    logs = [outcome for outcome in outcomes if isinstance(outcome, SearchLog)]
    failures = [outcome.reason for outcome in outcomes if isinstance(outcome, Failure)]
    if not logs:
        return TradeoffPoint(value, math.nan, None, failures[0])
    best = dataclasses.replace(start, log=min(logs, key=lambda log: log.merit))
    try:
        end = driver.advance(best, to_the_end(start.problem, Method()))
    except DesignError as error:
        return TradeoffPoint(value, math.nan, None, str(error))
    return TradeoffPoint(value, end.deciding_worst().vswr, end.design())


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
    stock: Stock | None = None,
    process: Process | None = None,
) -> list[TradeoffPoint]:
    """Optimise once for each of `values` of the limit `vary`.

    `vary` is "height" (m); "scan" (rad, the wider angle of an ellipse); "bandwidth" (a ratio, for
    each band, with its top kept); or "sheets", for which an array's `above` gives way to that many
    free sheets: in air, or for a board on the materials of the `process`. The goal's further
    regions stay as they are. `bounds` (SI), `shop` and `stock` hold for every point, as they do in
    `optimize`.
    """
    if vary not in AXES:
        raise DesignError(f"vary = {vary!r} is unknown. {suggest(vary, AXES)}")
    if not len(values):
        raise DesignError(f"values is empty. List the values of {vary} to try.")
    method = Method(steps=0, starts=starts, seed=seed)
    asked = pose(design, bounds, goal, model=model, shop=shop, stock=stock)
    stock_options(asked)  # this refuses a stock that offers nothing
    taper = None
    if vary == "sheets":
        for value in values:
            as_count(int(value) if float(value).is_integer() else value, "sheets", 40)
        taper = _taper_like(asked, process)
    goals = [_goal_at(goal, vary, value) for value in values]

    driver = Driver(jobs, checkpoint, progress)
    points: dict[int, TradeoffPoint] = {}
    runs: dict[tuple[int, int], Start] = {}
    for index, value in enumerate(map(float, values)):
        try:
            problem = dataclasses.replace(asked, goal=goals[index])
            problem = problem if taper is None else taper.problem(int(value))
            search = LocalSearch(problem, from_each_start(problem, method))
            # The driver is not told of the steps, since these are of many problems at once.
            state = State.at_start(problem, Context(checkpoint=driver.context.checkpoint))
            for number, place in enumerate(problem.starts(starts, seed)):
                runs[index, number] = Start(search, place, state)
        except DesignError as error:
            points[index] = TradeoffPoint(value, math.nan, None, str(error))

    outcomes, labels = {}, list(runs)
    with progress_bar(progress, "Trade-off", len(runs)) as update:
        for position, outcome in Runs(list(runs.values()), driver.context):
            outcomes[labels[position]] = outcome
            update(advance=1)
    for index in sorted(set(range(len(values))) - points.keys()):
        own = [outcomes[index, number] for number in range(starts)]
        start = driver.start(runs[index, 0].search.problem)
        points[index] = _point(float(values[index]), start, own, driver)
    return Tradeoff((points[index] for index in sorted(points)), vary)
