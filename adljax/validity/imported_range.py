"""The range of an imported array: what its files leave out, and whether they can be right."""

import math
from collections.abc import Iterator

import numpy as np

from adljax.constants import wavenumber
from adljax.design.goal import Goal
from adljax.design.imported import Imported, direction_text
from adljax.design.layers import Dielectric
from adljax.design.materials import DENSEST_FOAM
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.numerics.types import Reals
from adljax.validity.margins import ROUNDING, Margin, Reach

# A left-out wave must fall by so many nepers on its way to the first layer that can reflect it.
# Then at most 5% of it comes back.
_NEPERS = 1.5
_MOST_GAIN = 1.01  # of the power that leaves over the power that arrives, for a solver's own error
_SHORT_OF_THE_RIM = math.radians(2)
_NEXT_WAVES = np.array([(m, n) for m in (-1, 0, 1) for n in (-1, 0, 1) if m or n])


def _squared_decay(antenna: Imported, frequency: float, theta: Reals, phi: Reals) -> Reals:
    """α² (1/m²) of the least attenuated higher wave in each direction. It propagates if α² ≤ 0."""
    k0 = wavenumber(frequency)
    beam = k0 * np.sin(theta)[:, None] * np.column_stack([np.cos(phi), np.sin(phi)])
    waves = beam[:, None] + 2 * np.pi * _NEXT_WAVES / antenna.periods
    squares: Reals = (waves**2).sum(axis=-1).min(axis=-1) - k0**2
    return squares


def _first_reflector(design: Resolved[Imported], typical: Resolved[Imported]) -> tuple[str, float]:
    """The label and the height (m) of the first layer that is not air, foam or an adhesive."""
    height = 0.0
    for placed, (usual, _, _) in zip(design.sides["above"], typical.sides["above"], strict=True):
        if not isinstance(usual, Dielectric):
            return placed.label, height
        if usual.eps_r > DENSEST_FOAM and not usual.is_adhesive:
            return placed.label, height
        height += float(placed.layer.height)
    return "", math.inf


def _gain_findings(antenna: Imported) -> Iterator[Finding]:
    gains = [np.linalg.norm(cell.s, ord=2, axis=(1, 2)) ** 2 for cell in antenna.cells]
    cell, gain = max(zip(antenna.cells, gains, strict=True), key=lambda pair: pair[1].max())
    if gain.max() > _MOST_GAIN:
        yield Finding(
            "not-passive",
            f"Not passive: in {cell.file}, at {show(cell.frequency[gain.argmax()], 'frequency')}, "
            f"{gain.max():.1%} of the incident power can leave again.",
            "Check antenna.ports and the solver's convergence, and export the Floquet ports "
            "without renormalising them.",
            "antenna.cells",
            float(gain.max()),
        )


def imported_findings(design: Resolved[Imported], points: Points) -> Iterator[Finding]:
    """Why the cascade may be inaccurate at these points, whichever model solves the layers."""
    yield from _gain_findings(design.source)
    if not (points.frequency.size and points.theta.size):
        return
    highest, theta, phi = float(np.max(points.frequency)), *map(np.ravel, points[1:3])
    squares = _squared_decay(design.source, highest, theta, phi)
    worst = int(squares.argmin())
    where = f"{show(highest, 'frequency')} and {direction_text((theta[worst], phi[worst]))}"
    label, height = _first_reflector(design, design)
    if squares[worst] <= 0:
        yield Finding(
            "grating-lobe",
            f"Grating lobe: at {where} more Floquet waves propagate than the two that the files "
            "hold. The cascade lets the others leave, though the layers would reflect them.",
            "Lower the frequency, or narrow the scan.",
            "antenna.period",
        )
    elif height < (least := _NEPERS / math.sqrt(squares[worst])) * (1 - ROUNDING):
        yield Finding(
            "near-sheet",
            f"Near sheet: {label} is {show(height, 'length', 3)} from the files' reference plane. "
            f"At {where} the higher Floquet waves, which the files leave out, would reach it.",
            f"Move it to {show(least, 'length', 3)}, or check it in the array's own solver.",
            label,
            height,
        )


def imported_margins(
    design: Resolved[Imported], typical: Resolved[Imported], reach: Reach | None
) -> Iterator[Margin]:
    """The rule that keeps the first layer out of the higher waves, where those are evanescent."""
    label, height = _first_reflector(design, typical)
    if reach is None or not label:
        return
    theta, phi = np.transpose(design.source.listed_directions)
    inside = np.abs(theta) <= reach.widest + ROUNDING
    square = _squared_decay(design.source, reach.frequency, theta[inside], phi[inside]).min()
    if square > 0:
        text = "the first layer must be far enough from the imported array"
        yield Margin(text, _NEPERS / math.sqrt(square) - height)


def scan_findings(source: Source, goal: Goal) -> Iterator[Finding]:
    """A warning if a source's directions stop short of a scan that the goal asks for."""
    for zone in goal.zones if source.listed_directions is not None else ():
        widest = max(abs(theta) for theta, _ in zone.directions_of(source))
        if widest < zone.scan.widest - _SHORT_OF_THE_RIM:
            yield Finding(
                "scan-not-covered",
                f"Scan not covered: the goal asks for {show(zone.scan.widest, 'angle')}, and it is "
                f"judged at the files' directions, which reach {show(widest, 'angle')}.",
                "Add files on the rim of the scan, or narrow it.",
                "goal.scan",
                widest,
            )
            return
