"""An array from its specification alone."""

import dataclasses
import math
import os

import adljax
from adljax import DesignError, Goal, ShopRules
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.goal import check_goal
from adljax.design.parameters import known_values
from adljax.design.quantities import IMPEDANCE, LENGTH, show
from adljax.design.resolved import flatten
from adljax.design.shop import Process, named_process
from adljax.design.values import as_checked, as_count
from adljax.sheets import DEFAULT_MODEL
from adljax.shop.board_layout import Choices
from adljax.solvers.table import solver_for
from optim.pipeline.driver import Driver
from optim.pipeline.problem import Problem
from optim.pipeline.result import Result, deciding_worst
from optim.stages.full_wave import confirm, meet_in_full_wave
from optim.stages.plans import Method, plan_for
from optim.synthesis.board_taper import BoardTaper
from optim.synthesis.sheet_search import Candidate, SheetSearch
from optim.synthesis.taper import Taper

_FINEST_GAP = 0.02  # in periods; finer gaps make a design touchy
_LONGEST_FENCE = 16
_HOPELESS = 0.4  # an excess that no refinement in full wave would mend


def _taper(goal: Goal, impedance: float, min_feature: float, fixed: Choices) -> Taper:
    """The cell keeps grating lobes well away. Walls stop the backing from resonating in a scan."""
    wavelength = SPEED_OF_LIGHT / goal.span[1]
    cell = min(
        min(0.47, 0.83 / (1 + math.sin(zone.scan.widest))) * SPEED_OF_LIGHT / zone.band[1]
        for zone in goal.zones
    )
    cell = fixed.cell or cell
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
    for name, value in (("antenna.period", fixed.cell), ("backing.thickness", fixed.core)):
        rounded[name] = [value] * 3 if value else rounded[name]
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
    fixed: Choices,
) -> BoardTaper:
    if not isinstance(process, Process):
        process = named_process("polyimide-and-foam" if process is None else process)
    rules = shop or ShopRules(min_gap=min_feature)
    return BoardTaper.of(goal, process, rules, impedance=impedance, dual=dual, fixed=fixed)


def _buildable(found: Candidate) -> Problem:
    """The candidate's problem, without a capacitor that does nothing."""
    taper, feed = found.taper, flatten(found.design).feed
    largest_useful = 20 / (2 * math.pi * taper.goal.span[0] * feed.impedance)
    if feed.series_capacitance is not None and feed.series_capacitance > largest_useful:
        base = dataclasses.replace(taper.base, feed=adljax.Feed(feed.impedance))
        taper = dataclasses.replace(taper, base=base)
    problem = taper.problem(found.sheets, like=known_values(found.design))
    design = problem.space.design(problem.design, problem.space.start)
    return dataclasses.replace(problem, design=design)


def _finished(found: Candidate, driver: Driver, verify: bool) -> Result:
    """The candidate on stock, and in full wave."""
    plan = plan_for(_buildable(found), Method(steps=0, starts=1))
    in_full_wave = meet_in_full_wave if found.excess < _HOPELESS else confirm
    return driver.run(plan.problem, [*plan.stages, *[in_full_wave] * verify])


def _interrupted(found: Candidate) -> Result:
    problem = _buildable(found)
    design, bounds = problem.design, problem.bounds
    return Result(design, design, bounds, problem.goal, DEFAULT_MODEL, "interrupted", found.worst)


def _choices(cell: float | None, core: float | None, fence: int | None, has_fence: bool) -> Choices:
    if fence is not None and not has_fence:
        raise DesignError(
            f"fence = {fence!r}: only a board of one polarisation has a fence. Leave it out, or "
            "give a process without dual."
        )
    return Choices(
        None if cell is None else as_checked(cell, "cell", LENGTH),
        None if core is None else as_checked(core, "core", LENGTH),
        None if fence is None else as_count(fence, "fence", _LONGEST_FENCE),
    )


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
    cell: float | None = None,
    core: float | None = None,
    fence: int | None = None,
) -> Result:
    """A connected-slot array for `goal`, with the fewest sheets that are found to meet it.

    `impedance` (Ω) is the port's, and `min_feature` (m) the finest gap and spacing. With `verify`
    the goal must hold in full wave. If it is missed, the result's notes say which limit binds.

    With a `process`, or its name, the result is a board that keeps the rules of the `shop`: bonded,
    in copper, and with a drawn feed. A `dual` array is always a board, by default of polyimide and
    foam.

    The `cell`'s period (m), the thickness (m) of the `core` under the feed, and the number of vias
    in a cell's `fence` are chosen, unless they are given. A board's core is the nearest on stock.
    """
    IMPEDANCE.check("impedance", impedance)
    LENGTH.check("min_feature", min_feature)
    max_sheets = as_count(max_sheets, "max_sheets", 40)
    is_board = dual or process is not None or shop is not None
    fixed = _choices(cell, core, fence, has_fence=is_board and not dual)
    if is_board:
        taper: Taper = _board_taper(goal, impedance, min_feature, dual, process, shop, fixed)
    else:
        taper = _taper(goal, impedance, min_feature, fixed)
    check_goal(goal, taper.base.source)
    driver = Driver(jobs, checkpoint, progress)
    search, results = SheetSearch(driver, seed, max_sheets), list[Result]()

    def noted(result: Result, *more: str) -> Result:
        return dataclasses.replace(result, notes=(search.summary(), *result.notes, *more))

    try:
        for found in search.candidates(taper):
            results.append(_finished(found, driver, verify))
            if results[-1].status == "met":
                return noted(results[-1])
            if results[-1].status == "interrupted":
                return noted(
                    dataclasses.replace(min(results, key=_shortfall), status="interrupted")
                )
        cause = search.cause_of_miss()
    except KeyboardInterrupt:
        if results:
            return noted(dataclasses.replace(min(results, key=_shortfall), status="interrupted"))
        if not search.tried:
            raise
        return noted(_interrupted(min(search.tried, key=lambda x: x.excess)))
    return noted(min(results, key=_shortfall), cause)
