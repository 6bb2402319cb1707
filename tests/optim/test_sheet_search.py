"""Synthesis chooses its layout and its sheets. A made-up search stands in for the slow one."""

import dataclasses

import numpy as np
import pytest

import adljax as adl
import optim
from adljax.design.parameters import known_values
from adljax.design.resolved import flatten
from adljax.design.shop import named_process
from adljax.shop.board_layout import Choices
from optim.methods.search_log import SearchLog
from optim.pipeline.driver import Driver
from optim.pipeline.state import Interrupted
from optim.synthesis.board_taper import BoardTaper
from optim.synthesis.sheet_search import SheetSearch

OCTAVE = adl.Goal((6.5e9, 14.5e9), np.radians(50))
K_BAND = adl.Goal((17.7e9, 21.2e9), np.radians(60))


def taper(goal=OCTAVE, process="polyimide-and-foam", **fixed):
    return BoardTaper.of(goal, named_process(process), adl.ShopRules(), fixed=Choices(**fixed))


class Scripted(Driver):
    """Each search ends where it starts, with the excess that `excess_of` gives its problem."""

    def __init__(self, excess_of, gap=None):
        super().__init__()
        self.excess_of, self.gap, self.counts, self.titles = excess_of, gap, [], []

    def advance(self, state, stages):
        (search,), space = stages, state.problem.space
        sheets = flatten(state.problem.design).above.sheets
        self.counts.append(sheets)
        self.titles.append(search.title)
        values = search.starts[0].copy()
        if self.gap and sheets:
            values[space.names.index(f"sheet{sheets}.gap")] = self.gap
        excess = self.excess_of(sheets, state.problem)
        end = dataclasses.replace(state, log=SearchLog(values, excess, history=[1.0]))
        if len(self.counts) == getattr(self, "interrupted_at", None):
            raise Interrupted(end)
        return end


def first_candidate(driver, start=None):
    search = SheetSearch(driver, 0, 8)
    return search, next(search.candidates(start or taper(cell=8.69e-3, fence=4)))


def test_fewer_sheets_are_tried_when_the_first_number_is_enough():
    driver = Scripted(lambda sheets, _: -0.1 if sheets >= 2 else 0.3)
    assert first_candidate(driver)[1].sheets == 2
    assert driver.counts == [3, 2, 1]
    assert "best VSWR so far 1.81" in driver.titles[-1]


def test_it_stops_when_more_sheets_do_not_help_and_blames_no_limit_that_is_idle():
    driver = Scripted(lambda sheets, _: 0.5 if sheets >= 4 else 1 - 0.1 * sheets)
    search, found = first_candidate(driver)
    assert (found.sheets, max(driver.counts)) == (4, 6)
    assert search.cause_of_miss().startswith("No limit binds")


def test_the_limit_that_binds_is_named():
    driver = Scripted(lambda _, problem: 0.5 if problem.goal.scan == OCTAVE.scan else 0.1)
    assert "binds most is the scan angle" in first_candidate(driver)[0].cause_of_miss()


def test_a_sheet_of_dots_is_dropped_even_if_it_is_the_last():
    found = first_candidate(Scripted(lambda *_: -0.1, gap=2.4e-3))[1]
    assert found.sheets == flatten(found.design).above.sheets == 0


def test_another_fence_and_a_smaller_cell_are_tried_unless_they_are_fixed():
    def excess(_, problem):
        is_sparse = problem.design.antenna.vias[0].count == 2
        return 0.6 - 0.4 * is_sparse - 0.3 * ("antenna.period" in problem.bounds)

    assert first_candidate(Scripted(excess), taper())[1].is_enough
    assert first_candidate(Scripted(excess), taper(cell=8.69e-3))[1].excess == pytest.approx(0.2)
    assert first_candidate(Scripted(excess), taper(fence=4))[1].excess == pytest.approx(0.3)


def test_a_search_that_is_cut_short_keeps_what_it_has():
    driver = Scripted(lambda sheets, _: 1 - 0.1 * sheets)
    driver.interrupted_at, search = 2, SheetSearch(driver, 0, 8)
    with pytest.raises(KeyboardInterrupt):
        next(search.candidates(taper(fence=4)))
    assert search.best.sheets == 4


def test_a_dropped_sheets_spacer_joins_the_next():
    layout = taper()
    design = adl.with_parameters(layout.problem(3).design, {"sheet2.gap": 2.4e-3})
    before, after = known_values(design), layout.without_weakest(design)
    assert after["sheet2.gap"] == before["sheet3.gap"]
    assert after["spacer2.thickness"] == before["spacer2.thickness"] + before["spacer3.thickness"]


@pytest.mark.parametrize(
    ("goal", "process", "fixed", "plies"),
    [
        (OCTAVE, "polyimide-and-foam", {}, [3.175]),
        (OCTAVE, "polyimide-and-foam", {"core": 1.5e-3}, [1.575]),
        (adl.Goal((3e9, 6e9), 0.8), "polyimide-and-foam", {}, [3.175, 3.175, 0.787]),
        (adl.Goal((8e9, 12.5e9), 0.8), "laminate", {}, [1.524, 1.524]),
        (K_BAND, "laminate", {"cell": 5e-3, "fence": 2}, [0.813]),
    ],
)
def test_each_first_layout_can_be_built(goal, process, fixed, plies):
    problem = taper(goal, process, **fixed).problem(2)
    design = problem.space.host_design(problem.space.nearest(problem.space.start))
    assert [x for x in adl.check(design) if x.code != "not-stock"] == []
    core = [1e3 * float(x.thickness) for x in problem.design.below[2:-1:2]]
    assert core == pytest.approx(plies)
    assert ("core.thickness" in problem.bounds) == ("core" not in fixed)


def test_a_fence_is_refused_where_there_is_none():
    with pytest.raises(adl.DesignError, match="fence = 4: only a board of one polarisation"):
        optim.synthesize(OCTAVE, dual=True, fence=4)


@pytest.mark.long
def test_a_board_without_foam_is_synthesised():
    result = optim.synthesize(K_BAND, process="laminate")
    assert result.fullwave.worst.vswr < 2
    assert adl.check(result.design) == []
