"""Patch periods that full wave can check: one on each side, and that one a divisor of the cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adljax.design.parameters import fields, fill_shared
from adljax.design.quantities import CELL_PERIOD, PATCH_PERIOD, Quantity, show
from adljax.design.resolved import resolve
from adljax.numerics.types import Reals
from optim.methods.space import DIGITS
from optim.pipeline.problem import Problem
from optim.pipeline.state import Stage, State
from optim.stages.snapping import figure_text, held_at, held_at_nearest
from optim.stages.starts import resumably

_ROUNDING = 1e-9
_MOST_PER_CELL = 1000
_MOST_TRIALS = 4


class _Lattice(NamedTuple):
    """Free parameters that are to end on one period, and the `fixed` periods (m) beside them."""

    names: list[str]
    fixed: list[float]


def _free_users(problem: Problem, quantity: Quantity) -> list[str]:
    """The free parameters that fill a field of this quantity."""
    free = {name for name, (low, high) in problem.bounds.items() if low < high}
    users = (x.parameter for x in fields(problem.design) if x.quantity is quantity)
    return [name for name in dict.fromkeys(users) if name in free]


def _cell(problem: Problem) -> float | None:
    size = fill_shared(problem.design).source.cell
    return None if size is None else float(size[0])


def _now(problem: Problem, lattice: _Lattice) -> Reals:
    return problem.space.start[[problem.space.names.index(name) for name in lattice.names]]


def _options(problem: Problem, lattice: _Lattice) -> list[float]:
    """The periods that all of a lattice's sheets could have."""
    lows, highs = np.transpose([problem.bounds[name] for name in lattice.names])
    low, high, now = lows.max(), highs.min(), _now(problem, lattice)
    if lattice.fixed:
        periods = lattice.fixed[:1] if np.allclose(lattice.fixed, lattice.fixed[0], atol=0) else []
    elif (cell := _cell(problem)) is not None:
        periods = [cell / count for count in range(1, _MOST_PER_CELL + 1)]
    else:
        middle = float(f"{np.exp(np.log(now).mean()):.{DIGITS}g}")
        periods = np.clip([middle, now.min(), now.max()], low, high).tolist()
    inside = [x for x in periods if low * (1 - _ROUNDING) <= x <= high * (1 + _ROUNDING)]
    return list(dict.fromkeys(float(np.clip(x, low, high)) for x in inside))


def _lattices_of_the_sides(problem: Problem) -> list[_Lattice]:
    """Sides that share a free period have one lattice."""
    free, design = _free_users(problem, PATCH_PERIOD), resolve(problem.design)
    of_periods = (x for x in fields(problem.design) if x.quantity is PATCH_PERIOD)
    name_at = {x.path[:-1]: x.parameter for x in of_periods if x.parameter in free}
    lattices: list[_Lattice] = []
    for sheets in map(design.sheets, design.sides):
        names = [name_at[x.path] for x in sheets if x.path in name_at]
        fixed = [float(x.layer.pitch or 0) for x in sheets if x.path not in name_at]
        if lattices and set(names) & set(lattices[-1].names):
            other = lattices.pop()
            names, fixed = other.names + names, other.fixed + fixed
        if names:
            lattices.append(_Lattice(list(dict.fromkeys(names)), fixed))
    return lattices


def _lattices(problem: Problem) -> tuple[Problem, list[_Lattice]]:
    """The problem with its cell held, and what is to be snapped.

    A period goes its own way if that is asked for, or if its side has no period in common.
    """
    if not _free_users(problem, PATCH_PERIOD):
        return problem, []
    problem = problem.at(problem.space.start, _free_users(problem, CELL_PERIOD))
    lattices = []
    for side in _lattices_of_the_sides(problem):
        is_tied = not problem.unlike_periods and _options(problem, side)
        lattices += [side] if is_tied else [_Lattice([name], []) for name in side.names]
    has_cell = _cell(problem) is not None
    return problem, [x for x in lattices if has_cell or x.fixed or len(x.names) > 1]


def _neighbours(problem: Problem, lattice: _Lattice) -> list[float]:
    """The options among the periods as they stand, and the next one on each side."""
    options, now = np.array(_options(problem, lattice)), _now(problem, lattice)
    under = options[options <= now.min() * (1 + _ROUNDING)].max(initial=0)
    over = options[options >= now.max() * (1 - _ROUNDING)].min(initial=math.inf)
    near: Reals = options[(options >= under) & (options <= over)]
    distances = np.abs(np.log(near) - np.log(now).mean())
    return [float(x) for x in near[np.argsort(distances)][:_MOST_TRIALS]]


def _note(before: Problem, after: Problem | None, lattice: _Lattice, trials: int = 1) -> str:
    names, cell = " and ".join(lattice.names), _cell(before)
    if after is None:
        lacking = "no common period" if cell is None else "no divisor of the cell"
        return f"{names}: {lacking} fits the bounds and the rules, so nothing was snapped."
    went = " and ".join(show(x, "length") for x in _now(before, lattice))
    period = after.bounds[lattice.names[0]][0]
    note = f"{names} went to {went}, and snapped to {show(period, 'length')}"
    if lattice.fixed:
        return f"{note}, the period of the fixed sheets on that side."
    count = "" if cell is None else f": {round(cell / period)} per cell"
    return f"{note}{count}{f', the best of {trials} that were tried' if trials > 1 else ''}."


def snap_periods(problem: Problem) -> tuple[Problem, list[str]]:
    """The problem with its free periods held at their nearest option, and what was done."""
    problem, lattices = _lattices(problem)
    notes = []
    for lattice in lattices:
        snapped = held_at_nearest(problem, lattice.names, _options(problem, lattice))
        notes.append(_note(problem, snapped, lattice))
        # The range of validity is not linear in a period.
        problem = problem if snapped is None else snapped.rebuilt()
    return problem, notes


@dataclass(frozen=True)
class SnapPeriods:
    """Hold the free periods at each nearby option, `then` mend the rest, and keep the best."""

    then: Sequence[Stage]

    def _best(self, state: State, lattice: _Lattice) -> State:
        problem = _lattices(state.here)[0]
        held = [held_at(problem, lattice.names, x) for x in _neighbours(problem, lattice)]
        if not any(held):
            held = [held_at_nearest(problem, lattice.names, _options(problem, lattice))]
        trials = [trial.rebuilt() for trial in held if trial is not None]
        if not trials:
            return state.noted(_note(problem, None, lattice))
        update, ends = state.announce("Snapping periods", len(trials)), []
        for trial in trials:
            ends.append(resumably(state.restarted(trial), self.then))
            update(advance=1)
        best = min(ends, key=lambda end: (end.problem.space.rules_dropped, end.log.merit))
        return best.noted(_note(problem, best.problem, lattice, len(trials)))

    def __call__(self, state: State) -> State:
        end = state
        for lattice in _lattices(state.here)[1]:
            end = self._best(end, lattice)
        if end.problem is state.problem:
            return end
        return end.noted(
            f"Snapping the periods led from {figure_text(state)} to {figure_text(end)}."
        )
