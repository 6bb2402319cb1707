"""An array from its specification alone."""

import dataclasses
import math
import os
from typing import NamedTuple

import numpy as np

import adljax
from adljax import DesignError, Goal, ShopRules
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.designs import AnyDesign
from adljax.design.goal import check_goal
from adljax.design.goal_changes import with_less_band, with_less_scan
from adljax.design.quantities import IMPEDANCE, LENGTH, show
from adljax.design.resolved import flatten
from adljax.design.shop import Process, named_process
from adljax.design.values import as_count
from adljax.sheets import DEFAULT_MODEL
from adljax.solvers.table import solver_for
from optim.methods.search_log import SearchLog
from optim.pipeline.driver import Driver
from optim.pipeline.problem import Problem
from optim.pipeline.result import Result, deciding_worst
from optim.pipeline.state import Interrupted
from optim.stages.full_wave import meet_in_full_wave
from optim.stages.local_search import Minimax
from optim.stages.plans import Method, plan_for
from optim.stages.starts import MultiStart
from optim.synthesis.board_taper import BoardTaper
from optim.synthesis.taper import Taper

_SPARE = -0.01  # the closed-form excess at which a design is worth a full-wave run
_NEAR_MISS = 0.25  # within this excess, more starts are tried before another sheet
_FINEST_GAP = 0.02  # in periods; finer gaps make a design touchy
_EASED = 1.3


def _taper(goal: Goal, impedance: float, min_feature: float) -> Taper:
    """The cell keeps grating lobes well away. Walls stop the backing from resonating in a scan."""
    wavelength = SPEED_OF_LIGHT / goal.span[1]
    cell = min(
        min(0.47, 0.83 / (1 + math.sin(zone.scan.widest))) * SPEED_OF_LIGHT / zone.band[1]
        for zone in goal.zones
    )
    is_scanned = any(zone.scan.widest for zone in goal.zones)
    per_cell = 5 if min_feature < 0.08 * cell / 5 else 4
    if min_feature > 0.5 * cell / per_cell:
        raise DesignError(
            f"min_feature = {show(min_feature, 'length')} leaves no patch in a period of "
            f"{show(cell / per_cell, 'length', 3)}. Give a finer process, or a lower band."
        )
    finest = max(min_feature, float(f"{_FINEST_GAP * cell / per_cell:.2g}"))
    matched = 1 / (2 * math.pi * goal.span[0] * impedance)
    starts_and_bounds = {
        "antenna.period": (0.95 * cell, 0.8 * cell, cell),
        "antenna.slot_width": (0.15 * cell, min(2 * finest, 0.15 * cell), 0.4 * cell),
        "antenna.feed_gap": (0.3 * cell, 0.1 * cell, 0.4 * cell),
        "backing.thickness": (0.2 * wavelength, 0.04 * wavelength, 0.4 * wavelength),
        "feed.series_capacitance": (4 * matched, 0.1 * matched, 50 * matched),
    }
    rounded = {name: [float(f"{x:.3g}") for x in row] for name, row in starts_and_bounds.items()}
    period, slot_width, feed_gap, backing, capacitance = (row[0] for row in rounded.values())
    base = adljax.Design(
        adljax.ConnectedSlots(
            period=period, slot_width=slot_width, feed_gap=feed_gap, walls=is_scanned
        ),
        below=[adljax.Dielectric(backing, material="Rohacell", name="backing"), adljax.Ground()],
        feed=adljax.Feed(impedance, capacitance),
    )
    bounds = {name: (row[1], row[2]) for name, row in rounded.items()}
    return Taper(base, bounds, goal, solver_for(base), per_cell, finest)


def _board_taper(
    goal: Goal,
    impedance: float,
    min_feature: float,
    dual: bool,
    process: Process | str | None,
    shop: ShopRules | None,
) -> BoardTaper:
    if not isinstance(process, Process):
        process = named_process("polyimide-and-foam" if process is None else process)
    rules = shop or ShopRules(min_gap=min_feature)
    return BoardTaper.of(goal, process, rules, impedance=impedance, dual=dual)


class _Candidate(NamedTuple):
    excess: float
    sheets: int
    design: AnyDesign


@dataclasses.dataclass
class _Search:
    """The search for the number of sheets. `tried` has the best design for each number so far."""

    driver: Driver
    seed: int
    max_sheets: int
    tried: list[_Candidate] = dataclasses.field(default_factory=list)
    unfinished: list[_Candidate] = dataclasses.field(default_factory=list)

    def _best(
        self, problem: Problem, starts: list[np.ndarray], sheets: int, stage: Minimax, title: str
    ) -> _Candidate:
        def candidate(log: SearchLog) -> _Candidate:
            return _Candidate(log.merit, sheets, problem.space.host_design(log.best))

        search = MultiStart([stage], starts, _SPARE, title, measures_start=False)
        try:
            return candidate(self.driver.advance(self.driver.start(problem), [search]).log)
        except DesignError:  # no start succeeded
            return candidate(SearchLog(starts[0]))
        except Interrupted as interruption:
            log = interruption.state.log
            if log.history and sheets not in [found.sheets for found in self.tried]:
                self.unfinished.append(candidate(log))
            raise

    def try_sheets(self, taper: Taper, sheets: int) -> _Candidate:
        """The best design with so many sheets. One start grows from that with one fewer."""
        # While more sheets may follow, a number that is far from enough is soon given up.
        stage = Minimax(hopeless=_NEAR_MISS if sheets < self.max_sheets else math.inf)
        title = f"Trying {sheets} of up to {self.max_sheets} sheets"
        problem = taper.problem(sheets)
        starts = problem.starts(3, self.seed)
        grown = [taper.problem(sheets, like=x.design).space.start for x in self.tried[-1:]]
        self.tried.append(self._best(problem, [starts[0], *grown], sheets, stage, title))
        if _SPARE <= self.tried[-1].excess < _NEAR_MISS:
            other = self._best(problem, starts[1:], sheets, stage, title)
            self.tried[-1] = min(self.tried[-1], other, key=lambda x: x.excess)
        return self.tried[-1]

    def binding_limit(self, taper: Taper, best: _Candidate) -> str:
        """Ease each limit in turn, re-optimise, and say which one helps most."""
        goal, replace = taper.goal, dataclasses.replace
        eased = {
            "the bandwidth": replace(taper, goal=with_less_band(goal, _EASED)),
            "the scan angle": replace(taper, goal=with_less_scan(goal, _EASED)),
            "min_feature": replace(taper, min_feature=taper.min_feature / _EASED),
        }
        if goal.max_height is not None:
            eased["max_height"] = replace(
                taper, goal=replace(goal, max_height=goal.max_height * _EASED)
            )
        excess = {}
        for name, easier in eased.items():
            problem = easier.problem(best.sheets, like=best.design)
            starts, title = [problem.space.start], f"Easing {name}"
            excess[name] = self._best(problem, starts, best.sheets, Minimax(), title).excess
        if best.sheets == self.max_sheets:
            # The worth of more sheets is read from that of the last ones.
            fewer = [x.excess for x in self.tried if x.sheets >= best.sheets / _EASED - 1]
            excess["max_sheets"] = best.excess - (
                min(fewer[:-1], default=best.excess + 1) - best.excess
            )
        ranked = sorted(excess, key=excess.__getitem__)
        figures = ", ".join(
            f"{x} {goal.vswr * math.exp(excess[x]):.2f}" for x in ranked if x != "max_sheets"
        )
        return (
            f"The limit that binds most is {ranked[0]}. With one limit eased by 30%, the "
            f"closed form goes from {goal.vswr * math.exp(best.excess):.2f} to: {figures}."
        )


def _buildable(taper: Taper, found: _Candidate) -> Problem:
    """The candidate's problem, without a capacitor that does nothing."""
    feed = flatten(found.design).feed
    largest_useful = 20 / (2 * math.pi * taper.goal.span[0] * feed.impedance)
    if feed.series_capacitance is not None and feed.series_capacitance > largest_useful:
        base = dataclasses.replace(taper.base, feed=adljax.Feed(feed.impedance))
        taper = dataclasses.replace(taper, base=base)
    return taper.problem(found.sheets, like=found.design)


def _shortfall(result: Result) -> float:
    worst = deciding_worst(result)
    return math.inf if worst is None else worst.excess


def synthesize(
    goal: Goal,
    *,
    impedance: float = 50.0,
    min_feature: float = 1e-4,
    max_sheets: int = 8,
    verify: bool = True,
    seed: int = 0,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    dual: bool = False,
    process: Process | str | None = None,
    shop: ShopRules | None = None,
) -> Result:
    """A connected-slot array for `goal`, with the fewest sheets that are found to meet it.

    `impedance` (Ω) is the port's, and `min_feature` (m) the finest gap and spacing. With `verify`
    the goal must hold in full wave. If it is missed, the result's notes say which limit binds.

    With a `process`, or its name, the result is a board that keeps the rules of the `shop`: bonded,
    in copper, and with a drawn feed. A `dual` array is always a board, by default of polyimide and
    foam.
    """
    IMPEDANCE.check("impedance", impedance)
    LENGTH.check("min_feature", min_feature)
    max_sheets = as_count(max_sheets, "max_sheets", 40)
    if dual or process is not None or shop is not None:
        taper: Taper = _board_taper(goal, impedance, min_feature, dual, process, shop)
    else:
        taper = _taper(goal, impedance, min_feature)
    check_goal(goal, taper.base.source)
    search = _Search(Driver(jobs, checkpoint, progress), seed, max_sheets)
    tried, results = search.tried, list[Result]()

    def finish(found: _Candidate) -> Result:
        problem = _buildable(taper, found)
        design = problem.space.design(problem.design, problem.space.start)
        plan = plan_for(dataclasses.replace(problem, design=design), Method(steps=0, starts=1))
        last_stages = [meet_in_full_wave] if verify else []
        return search.driver.run(plan.problem, [*plan.stages, *last_stages])

    def notes(*more: str) -> tuple[str, ...]:
        figures = ", ".join(f"{x.sheets}: {goal.vswr * math.exp(x.excess):.2f}" for x in tried)
        return (f"Worst VSWR in closed form, by the number of sheets: {figures}.", *more)

    try:
        for sheets in taper.counts(max_sheets):
            if tried and goal.max_height and goal.max_height < (sheets + 2) * taper.min_feature:
                break
            if search.try_sheets(taper, sheets).excess < _SPARE:
                results.append(finish(tried[-1]))
                if results[-1].status != "missed":
                    return dataclasses.replace(results[-1], notes=notes(*results[-1].notes))
        # A further sheet must earn its place.
        best = min(tried, key=lambda x: x.excess + 0.003 * x.sheets)
        limit = search.binding_limit(taper, best)
    except KeyboardInterrupt:
        found = [*tried, *search.unfinished]
        if not found:
            raise
        problem = _buildable(taper, min(found, key=lambda x: x.excess))
        design = problem.space.design(problem.design, problem.space.start)
        return Result(
            design, design, problem.bounds, goal, DEFAULT_MODEL, "interrupted", notes=notes()
        )
    result = min(results or [finish(best)], key=_shortfall)
    return dataclasses.replace(
        result, notes=notes(*result.notes, *([limit] if result.status == "missed" else []))
    )
