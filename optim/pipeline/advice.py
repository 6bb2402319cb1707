"""What to tell the engineer when a start is blind or a goal is missed: where, why, what to do."""

import math
from collections.abc import Iterator

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal_limits import LIMITS
from adljax.numerics.types import Reals
from optim.methods.space import Space
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, find_peaks
from optim.search.preparing import Prepared
from optim.search.worst import Worst, place, place_of

BLIND_VSWR = 10.0  # two thirds of the power return
_MOST_BOUNDS = 3
_ON_A_BOUND = 1e-3  # in the unit cube
_LEVEL = math.log(1.02)  # peaks this near the highest count as level with it


def _causes(evaluator: Evaluator, prepared: Prepared, worst: Worst) -> list[str]:
    """What the solver knows of the worst point; or else what the port sees there."""
    if causes := evaluator.solver.validity.mismatch_causes(
        prepared.values, worst.frequency, worst.theta, worst.phi
    ):
        return causes
    theta = [[worst.theta, 0.0]] if worst.theta else [[0.0]]
    reflection = np.asarray(
        evaluator.figures(prepared, worst.frequency, theta, worst.phi).reflection
    )
    scanned, broadside = (max(channels, key=abs) for channels in reflection[0, [0, -1]])
    if abs(broadside) < 0.5 * abs(scanned):
        return [
            f"the scan, since the VSWR at broadside is {vswr_of_reflection(broadside):.3g} there. "
            "Ask for less scan, or use more sheets or more height; an array also gains from a "
            "smaller cell"
        ]
    ratio = (1 + scanned) / (1 - scanned + 1e-16)
    return [
        f"a plain mismatch: the impedance there is ({ratio.real:.2g} {ratio.imag:+.2g}j) times "
        "the source's. Free more values, use more sheets or more height, or narrow the band"
    ]


def _explain_match(evaluator: Evaluator, prepared: Prepared, worst: Worst) -> str:
    """The worst VSWR, where it lies, its likely cause and the remedy."""
    causes = ". Another is ".join(_causes(evaluator, prepared, worst))
    return f"VSWR {worst.vswr:.3g} at {place_of(worst)}. The likely cause is {causes}."


def _holding_bounds(space: Space, values: Reals, slope: Reals) -> list[str]:
    """The bounds that keep a value from going where the worst point gains, the strongest first."""
    unit = space.unit(values)
    push = -slope * space.slopes(unit)
    on_max, on_min = (unit > 1 - _ON_A_BOUND) & (push > 0), (unit < _ON_A_BOUND) & (push < 0)
    held = space.free & (on_max | on_min)
    ranked = [index for index in np.argsort(-np.abs(push)) if held[index]]
    return [
        f"{'raise the max' if push[index] > 0 else 'lower the min'} of {space.names[index]}"
        for index in ranked[:_MOST_BOUNDS]
    ]


def _missed_limits(evaluator: Evaluator, peaks: Peaks, zone: int, worst: Worst) -> Iterator[str]:
    """A note on each limit of one zone, besides the match, that is broken."""
    criteria, limits = evaluator.criteria, evaluator.goal.zones[zone].limits
    in_zone = np.array([domain.zone for domain in evaluator.domains])[peaks.probes.domain] == zone
    for term, name in enumerate(criteria.others, criteria.channels):
        if name not in limits or (worst.others[name] - limits[name]) * LIMITS[name].weight <= 0:
            continue
        highest = peaks.probes[in_zone & (peaks.probes.term == term)]
        point = evaluator.domains[highest.domain[0]].at(highest.unit[0])
        yield (
            f"goal.{name} is missed: {worst.others[name]:.3g} at {place(*map(float, point))}. "
            "Ease that limit, narrow the band or the scan, or free more values."
        )


def explain_start(evaluator: Evaluator, design: AnyDesign, before: Worst) -> list[str]:
    """A note on a start that is blind; none otherwise."""
    loosest = max(zone.limits["vswr"] for zone in evaluator.goal.zones)
    if before.vswr < max(BLIND_VSWR, 2 * loosest):
        return []
    return [f"The start is blind: {_explain_match(evaluator, evaluator.prepare(design), before)}"]


def explain_miss(evaluator: Evaluator, space: Space, values: Reals, worst: Worst) -> list[str]:
    """Notes on a design that misses its goal: each limit that it breaks, and the bounds in play."""
    prepared = evaluator.prepare(space.host_design(values))
    peaks, notes = find_peaks(evaluator, prepared), []
    for index, (zone, own) in enumerate(
        zip(evaluator.goal.zones, worst.regions or [worst], strict=True)
    ):
        if own.vswr > zone.limits["vswr"]:
            notes.append(f"The match misses its goal: {_explain_match(evaluator, prepared, own)}")
        notes += _missed_limits(evaluator, peaks, index, own)
    # At an optimum several peaks are level, and a move must lower them all.
    slope = evaluator.linearise(prepared, peaks.within(_LEVEL))[1].mean(axis=0)
    if changes := _holding_bounds(space, values, slope):
        notes.append(f"A bound holds the design back: {'; '.join(changes)}.")
    return notes
