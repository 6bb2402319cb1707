"""The search for the number of sheets that a goal needs, and for the cause if none is enough."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adljax import DesignError
from adljax.design.designs import AnyDesign
from adljax.design.parameters import known_values
from adljax.design.resolved import flatten
from adljax.numerics.types import Reals
from optim.methods.search_log import SearchLog
from optim.pipeline.driver import Driver
from optim.pipeline.problem import Problem
from optim.pipeline.state import Interrupted
from optim.search.worst import Worst
from optim.stages.local_search import Minimax
from optim.stages.starts import MultiStart
from optim.synthesis.taper import Taper

# All of these are in excess, so 0.01 is 1% of VSWR.
_SPARE = -0.01  # a design under this in closed form is worth a full-wave run
_NEAR_MISS = 0.25  # within this, more starts are tried before another sheet
_WORTH_OF_A_SHEET = 0.01  # the gain by which a sheet earns its place
_HELPS = 0.03  # the least gain that shows a limit to be a cause

_FRUITLESS_SHEETS = 2  # after so many further sheets without a gain, no more are tried
_EASED, _EASING = 1.3, "Easing"


class Candidate(NamedTuple):
    """The best `design` that was found for a `taper` with so many `sheets`."""

    excess: float
    sheets: int
    design: AnyDesign
    taper: Taper
    worst: Worst | None

    @property
    def vswr(self) -> float:
        """The one that has its excess."""
        return self.taper.goal.vswr * math.exp(min(self.excess, 50))

    @property
    def is_enough(self) -> bool:
        """Whether it meets the goal in closed form, with a little to spare."""
        return self.excess < _SPARE


@dataclasses.dataclass
class SheetSearch:
    """`tried` has the outcome of every search so far, and of one that was cut short."""

    driver: Driver
    seed: int
    max_sheets: int
    tried: list[Candidate] = dataclasses.field(default_factory=list)

    @property
    def best(self) -> Candidate:
        """The one of fewest sheets that is enough; or else the nearest, whose sheets all count."""
        if enough := [x for x in self.tried if x.is_enough]:
            return min(enough, key=lambda x: (x.sheets, x.excess))
        return min(self.tried, key=lambda x: x.excess + _WORTH_OF_A_SHEET * x.sheets)

    def _searched(
        self, taper: Taper, problem: Problem, starts: Sequence[Reals], stage: Minimax, title: str
    ) -> Candidate:
        def candidate(log: SearchLog) -> Candidate:
            design = problem.space.host_design(log.best)
            return Candidate(log.merit, flatten(design).above.sheets, design, taper, log.worst)

        if self.tried:
            title += f" (best VSWR so far {min(x.vswr for x in self.tried):.3g})"
        search = MultiStart([stage], starts, _SPARE, title, measures_start=False)
        try:
            return candidate(self.driver.advance(self.driver.start(problem), [search]).log)
        except DesignError:  # no start succeeded
            return candidate(SearchLog(starts[0]))
        except Interrupted as interruption:
            if interruption.state.log.history and not title.startswith(_EASING):
                self.tried.append(candidate(interruption.state.log))
            raise

    def _try(self, taper: Taper, sheets: int, like: dict[str, float] | None = None) -> Candidate:
        """From the first guess, from the values `like`, and at random if that is a near miss."""
        # While more sheets may follow, a number that is far from enough is soon given up.
        is_one_of_many = sheets < self.max_sheets and taper.is_quick
        stage = Minimax(is_draft=True, hopeless=_NEAR_MISS if is_one_of_many else math.inf)
        problem, title = taper.problem(sheets), f"Trying {sheets} of up to {self.max_sheets} sheets"
        first, *random = problem.starts(3, self.seed)
        starts = [first] if like is None else [taper.problem(sheets, like).space.start, first]
        found = self._searched(taper, problem, starts, stage, title)
        self.tried.append(found)
        if _SPARE <= found.excess < _NEAR_MISS and taper.is_quick:
            self.tried.append(self._searched(taper, problem, random, stage, title))
        return min(found, self.tried[-1], key=lambda x: x.excess)

    def _try_from(self, taper: Taper, sheets: int, like: dict[str, float], title: str) -> Candidate:
        problem = taper.problem(sheets, like)
        return self._searched(taper, problem, [problem.space.start], Minimax(is_draft=True), title)

    def _has_room_for(self, taper: Taper, sheets: int) -> bool:
        highest = taper.goal.max_height or math.inf
        return sheets <= self.max_sheets and (sheets + 2) * taper.min_feature <= highest

    def _add_sheets(self, found: Candidate) -> None:
        """Until the goal is met, or more sheets no longer help."""
        while not found.is_enough and self._has_room_for(found.taper, found.sheets + 1):
            if found.sheets >= self.best.sheets + _FRUITLESS_SHEETS:
                return
            found = self._try(found.taper, found.sheets + 1, known_values(found.design))

    def _change_the_layout(self, taper: Taper) -> None:
        """A miss that sheets would hardly mend may lie under the slots."""
        for name, other in taper.other_layouts().items():
            if (found := self.best).excess > _NEAR_MISS:
                self.tried.append(self._try_from(other, found.sheets, {}, f"Trying {name}"))

    def _shrink_the_cell(self) -> None:
        """A smaller cell needs more ports, so it must earn its place."""
        found = self.best
        if not found.is_enough and (smaller := found.taper.with_free_cell()) is not None:
            values = known_values(found.design)
            shrunk = self._try_from(smaller, found.sheets, values, "Trying a smaller cell")
            if shrunk.is_enough or shrunk.excess < found.excess - _HELPS:
                self.tried.append(shrunk)

    def _drop_sheets(self) -> None:
        """While one fewer has not been tried, or a sheet does nothing."""
        while (found := self.best).sheets:
            taper, fewer = found.taper, found.sheets - 1
            is_tried = not fewer or any(x.sheets == fewer and x.taper is taper for x in self.tried)
            if is_tried and not taper.has_idle_sheet(found.design):
                return
            title = f"Trying without one of {found.sheets} sheets"
            self.tried.append(
                self._try_from(taper, fewer, taper.without_weakest(found.design), title)
            )
            if self.best.sheets > fewer:
                return

    def candidates(self, taper: Taper) -> Iterator[Candidate]:
        """The best design; and then, for as long as full wave refuses them, ones of more sheets."""
        self._try(taper, min(taper.first_count(), self.max_sheets))
        self._change_the_layout(taper)
        self._add_sheets(self.best)
        self._shrink_the_cell()
        self._drop_sheets()
        yield (found := self.best)
        for _ in range(_FRUITLESS_SHEETS if found.is_enough else 0):
            if self._has_room_for(found.taper, found.sheets + 1):
                found = self._try(found.taper, found.sheets + 1, known_values(found.design))
                yield from [found] * found.is_enough

    def summary(self) -> str:
        """What each number of sheets gave."""
        lowest = {x.sheets: x.vswr for x in sorted(self.tried, key=lambda x: -x.excess)}
        figures = ", ".join(f"{sheets}: {lowest[sheets]:.2f}" for sheets in sorted(lowest))
        return f"Worst VSWR in closed form, by the number of sheets: {figures}."

    def cause_of_miss(self) -> str:
        """Ease each limit in turn, optimise again, and say which one helps most, if any does."""
        best = self.best
        if best.is_enough:
            return "The closed form met the goal, and its stock or full wave took that away."
        values = known_values(best.design)
        eased = {
            name: self._try_from(taper, best.sheets, values, f"{_EASING} {name}")
            for name, taper in best.taper.eased(_EASED).items()
        }
        gains = {name: best.excess - x.excess for name, x in eased.items()}
        ranked = sorted(gains, key=gains.__getitem__, reverse=True)
        figures = ", ".join(f"{name} {eased[name].vswr:.2f}" for name in ranked)
        trials = (
            f"With one limit eased by 30%, the closed form goes from {best.vswr:.2f} to: {figures}."
        )
        if best.sheets == self.max_sheets:
            # The worth of more sheets is read from that of the last ones.
            fewer = [
                x.excess for x in self.tried if best.sheets / _EASED - 1 <= x.sheets < best.sheets
            ]
            gains["max_sheets"] = min(fewer, default=best.excess + 1) - best.excess
        binding = max(gains, key=gains.__getitem__)
        if gains[binding] < _HELPS:
            return (
                "No limit binds, and more sheets do not help: the cause lies in the materials or "
                f"the cell, as the note on the match says. {trials}"
            )
        return f"The limit that binds most is {binding}. {trials}"
