"""The whole range of a closed form: that of its sheets, and that of its antenna."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.designs import AnyDesign
from adljax.design.resolved import Resolved, resolve
from adljax.design.sources import Source
from adljax.design.sweep import Points, as_points
from adljax.design.wrong_units import doubt_lengths
from adljax.errors import Finding, warn
from adljax.numerics.types import is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.array_range import array_findings, array_margins
from adljax.validity.feed_range import strip_findings, strip_margins
from adljax.validity.margins import Margin, Reach
from adljax.validity.metal_range import metal_findings
from adljax.validity.sheet_range import sheet_findings, sheet_margins
from adljax.validity.single_range import single_findings, single_margins


class _AntennaRange(NamedTuple):
    findings: Callable[..., Iterator[Finding]]
    margins: Callable[..., Iterator[Margin]]


_ANTENNAS = {
    ConnectedSlots.kind: _AntennaRange(array_findings, array_margins),
    Slots.kind: _AntennaRange(single_findings, single_margins),
}


def range_findings(design: Resolved[Source], points: Points, model: SheetModel) -> list[Finding]:
    """Why the closed form may be inaccurate at these points; none if it is in range."""
    if not (points.frequency.size and points.theta.size):
        return []
    highest = float(np.max(points.frequency))
    findings = [x for side in design.sides for x in sheet_findings(design, side, highest, model)]
    if antenna := _ANTENNAS.get(design.source.kind):
        theta, phi = np.ravel(points.theta), np.ravel(points.phi)
        findings += antenna.findings(design.flat, highest, theta, phi, model)
    return [*findings, *metal_findings(design, points), *strip_findings(design, highest)]


def range_margins(
    design: Resolved[Source], typical: Resolved[Source], reach: Reach | None, model: SheetModel
) -> Iterator[Margin]:
    """The rules that keep a design in range, with the arguments of `sheet_margins`."""
    for side in design.sides:
        yield from sheet_margins(design, side, typical, reach, model)
    if antenna := _ANTENNAS.get(design.source.kind):
        yield from antenna.margins(design.source, reach, model)
    yield from strip_margins(design, typical, reach)


def doubt_size(design: Resolved[Source], frequency: float) -> None:
    """Warn a script whose design is so large at this `frequency` (Hz) that it may be in mm."""
    lengths = {}
    for layer, label, _ in (placed for layers in design.sides.values() for placed in layers):
        key, length = (
            ("thickness", layer.height) if layer.pitch is None else ("period", layer.pitch)
        )
        lengths[f"{label}.{key}"] = float(length)
    if design.source.cell is not None:
        lengths["antenna.period"] = float(max(design.source.cell))
    doubt_lengths(lengths, SPEED_OF_LIGHT / frequency)


def warn_outside_range(design: Resolved[Source], points: Points, model: SheetModel) -> None:
    """Warn the caller of a public function of each finding, if the values are known."""
    if is_concrete((design.flat, points)):
        doubt_size(design, float(np.max(points.frequency, initial=1.0)))
        for finding in range_findings(design, points, model):
            warn(finding, stacklevel=3)


def range_warnings(
    design: AnyDesign,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> list[str]:
    """Why the closed form may be inaccurate at these points; empty if it is in range.

    `frequency` is in Hz, and `theta` and `phi` pair up, in radians. Each may have any shape.
    """
    points = as_points(frequency, theta, phi)
    return [str(finding) for finding in range_findings(resolve(design), points, sheet_model(model))]
