"""What to tell the engineer when a start is blind or a goal is missed: where, why, what to do."""

import math

import numpy as np

from adljax.arrays.causes import likely_causes
from adljax.design.designs import AnyDesign
from adljax.design.quantities import show
from optim.core.evaluator import Evaluator
from optim.core.search import Worst, find_peaks
from optim.core.space import Space

BLIND_VSWR = 10.0  # two thirds of the power return
_MOST_BOUNDS = 3


def place(frequency: float, theta: float, phi: float) -> str:
    """A point of the band and cone, in words."""
    where = show(frequency, "frequency", 4)
    if theta == 0:
        return f"{where}, broadside"
    return f"{where}, theta {show(theta, 'angle', 3)}, phi {show(phi, 'angle', 3)}"


def _causes(evaluator: Evaluator, design: AnyDesign, worst: Worst) -> list[str]:
    """The waves that the array meets at its worst point; or else what its port sees there."""
    prepared = evaluator.prepare(design)
    if evaluator.criteria.kind == "array":
        causes = list(likely_causes(prepared[0], worst.frequency, worst.theta, worst.phi))
        if causes:
            return causes
    angles = np.array([[worst.theta, 0.0]])
    figures = evaluator.figures(prepared, worst.frequency, angles, worst.phi)
    scanned, broadside = (max(row, key=abs) for row in figures.reflection[0])
    if abs(broadside) < 0.5 * abs(scanned):
        at_broadside = (1 + abs(broadside)) / (1 - abs(broadside))
        return [
            f"the scan, since the VSWR at broadside is {at_broadside:.3g} there. Ask for less "
            "scan, or use more sheets or more height; an array also gains from a smaller cell"
        ]
    ratio = (1 + scanned) / (1 - scanned + 1e-16)
    return [
        f"a plain mismatch: the impedance there is ({ratio.real:.2g} {ratio.imag:+.2g}j) times "
        "the source's. Free more values, use more sheets or more height, or narrow the band"
    ]


def _likely(causes: list[str]) -> str:
    return f"The likely cause is {'. Another is '.join(causes)}."


def explain_match(evaluator: Evaluator, design: AnyDesign, worst: Worst) -> str:
    """The worst VSWR, where it lies, its likely cause and the remedy."""
    where = place(worst.frequency, worst.theta, worst.phi)
    return f"VSWR {worst.vswr:.3g} at {where}. {_likely(_causes(evaluator, design, worst))}"


def _holding_bounds(space: Space, values: np.ndarray, slope: np.ndarray) -> list[str]:
    """The bounds that keep a value from going where the worst point gains, the strongest first."""
    unit = space.unit(values)
    push = -slope * space.slopes(unit)
    held = space.free & np.where(push > 0, unit > 1 - 1e-3, (unit < 1e-3) & (push < 0))
    ranked = [index for index in np.argsort(-np.abs(push)) if held[index]]
    return [
        f"{'raise the max' if push[index] > 0 else 'lower the min'} of {space.names[index]}"
        for index in ranked[:_MOST_BOUNDS]
    ]


def explain_start(evaluator: Evaluator, design: AnyDesign, before: Worst) -> list[str]:
    """A note on a start that is blind; none otherwise."""
    if before.vswr < max(BLIND_VSWR, 2 * evaluator.goal.vswr):
        return []
    return [f"The start is blind: {explain_match(evaluator, design, before)}"]


def explain_miss(evaluator: Evaluator, space: Space, values: np.ndarray, worst: Worst) -> list[str]:
    """Notes on a design that misses its goal: each limit that it breaks, and the bounds in play."""
    design, criteria = space.host_design(values), evaluator.criteria
    prepared = evaluator.prepare(design)
    peaks = find_peaks(evaluator, prepared)
    notes = []
    if worst.vswr > evaluator.goal.vswr:
        notes.append(f"The match misses its goal: {explain_match(evaluator, design, worst)}")
    for term, name in enumerate(criteria.others, criteria.ports):
        highest = np.flatnonzero(peaks.points[:, 3] == term)[0]
        if peaks.excess[highest] > 0:
            where = place(*map(float, evaluator.domain.at(peaks.points[highest, :3])))
            notes.append(
                f"goal.{name} is missed: {worst.others[name]:.3g} at {where}. Ease that limit, "
                "narrow the band or the scan, or free more values."
            )
    # At an optimum several peaks are level, and a move must lower them all.
    level = peaks.points[peaks.excess > peaks.excess[0] - math.log(1.02)]
    slope = evaluator.linearise(prepared, level)[1].mean(axis=0)
    if changes := _holding_bounds(space, values, slope):
        notes.append(f"A bound holds the design back: {'; '.join(changes)}.")
    return notes
