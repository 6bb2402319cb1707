"""Optimising for the copies that will be made, not for the nominal design alone."""

import dataclasses
from dataclasses import dataclass

from adljax.design.values import as_count
from adljax.errors import DesignError
from adljax.workers.progress import Progress
from optim.methods.descent import default_optimizer, descend
from optim.methods.search_log import SearchLog
from optim.pipeline.problem import Problem
from optim.pipeline.state import Interrupted, State
from optim.stages.full_wave import in_full_range, verifier_for
from optim.stages.periods import snap_periods
from optim.stages.snapping import snap, stock_batches, stock_options, within_stock
from optim.stages.yield_search import YieldSearch

_RATE = 0.012
_STOCK_BATCHES = 2
_CUT_SHORT = "The robust search was cut short before it could be judged, so the design was kept."


@dataclass(frozen=True)
class RaiseYield:
    """Raise the yield of a design that is on its stock; or lower a `quantile` of the worst VSWR.

    The copies are corrected by full wave if that was asked for, or has checked the design.
    """

    quantile: float | None = None
    steps: int | None = None  # by default, as many as the solver can afford
    seed: int = 0

    def __post_init__(self) -> None:
        if self.quantile is not None and not 0 < self.quantile < 1:
            raise DesignError(f"quantile = {self.quantile}: give a fraction such as 0.95.")
        if self.steps is not None:
            as_count(self.steps, "steps", 100_000)

    def __call__(self, state: State) -> State:
        try:
            return self._raised(state)
        except KeyboardInterrupt:
            raise Interrupted(state.noted(_CUT_SHORT)) from None

    def _descend(self, search: YieldSearch, steps: int, update: Progress) -> Problem:
        """The problem at the descent's end.

        With a stock, half the steps go freely. Then the values go back onto it in batches, and the
        other steps mend what that has cost.
        """

        def on_step(figure: float) -> None:
            update(advance=1, note=f"VSWR {figure:.3f} at the {search.level:.0%} quantile")

        def descended(problem: Problem, steps: int) -> Problem:
            space = problem.space
            search.latest = space.nearest(space.start)
            if space.free.any():
                optimizer = default_optimizer(steps, _RATE)
                descend(space, search.objective, search.latest, optimizer, steps, on_step)
            return problem.at(space.tidy(search.latest))

        options = stock_options(search.problem)
        if not options:
            return descended(search.problem, steps)
        problem = descended(within_stock(search.problem, options), steps - steps // 2)
        batches = stock_batches(problem, options, _STOCK_BATCHES)
        for names in batches:
            problem = descended(snap(problem, names, options), steps // 2 // len(batches))
        return problem

    def _raised(self, state: State) -> State:
        is_as_given = not state.history  # such a design is not rounded
        here = state.problem.at(state.log.best) if is_as_given else state.here
        # Values that an earlier stage has put on their stock may move to another. Periods stay.
        released = snap_periods(here.narrowed(state.asked.bounds))[0]
        verifier = None
        if released.reference is not None or state.check is not None:
            verifier = verifier_for(released, state.context)
            released = in_full_range(released, verifier)
        search = YieldSearch(released, self.quantile, self.seed, verifier)
        steps = int(self.steps or search.effort.steps)
        update = state.announce("Raising the yield", steps)
        end = self._descend(search, steps, update)

        update(completed=steps, note="comparing the start and the end")
        values = end.space.nearest(end.space.start)
        first, last = search.judge(search.start), search.judge(values)
        note = f"The robust search led from {first.text}, to {last.text}."
        if not last.rank < first.rank:
            note += " That is no better, so the design was kept."
            end, values = here, search.start
        log = SearchLog(values, history=search.history)
        state = dataclasses.replace(state.restarted(end), log=log, is_exact=True).noted(note)
        return state if verifier is None else state.checked(values, search.in_full_wave(values)[0])
