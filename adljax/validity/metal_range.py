"""The range of thick and lossy metal, and of ideal fences. It is the same in both models."""

import math
from collections.abc import Iterator

import numpy as np

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.sheets import Patches
from adljax.design.sources import Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.numerics.types import Scalar

_DEEPEST_GAP = 1.0  # in gap widths
_THICKEST = 0.02  # in wavelengths in the fill
_SKIN_DEPTHS = 2.0


def _thickness_findings(
    label: str, part: Patches | ConnectedSlots | Slots, opening: Scalar, highest: float
) -> Iterator[Finding]:
    thickness, name = float(part.height), f"{label}.metal_thickness"
    wavelength = 2 * math.pi / (wavenumber(highest) * math.sqrt(part.filling[0]))
    most = min(_DEEPEST_GAP * float(opening), _THICKEST * wavelength)
    if thickness > most:
        yield Finding(
            "thick-metal",
            f"Thick metal: {name} = {show(thickness, 'length', 3)} is over its opening's width, or "
            f"over {_THICKEST} wavelengths. The model takes the field on both faces to be alike.",
            f"Use {show(most, 'length', 3)} or less, or check with model = 'fem'.",
            name,
            thickness,
        )


def _skin_findings(label: str, part: Patches | ConnectedSlots, lowest: float) -> Iterator[Finding]:
    if part.conductivity is None:
        return
    depth = math.sqrt(2 / (wavenumber(lowest) * FREE_SPACE_IMPEDANCE * float(part.conductivity)))
    if 0 < (thickness := float(part.height)) < _SKIN_DEPTHS * depth:
        yield Finding(
            "thin-metal",
            f"Thin metal: {label}.metal_thickness = {show(thickness, 'length', 3)} is under "
            f"{_SKIN_DEPTHS:g} skin depths at {show(lowest, 'frequency')}, so it loses more than "
            "the model says.",
            f"Use {show(_SKIN_DEPTHS * depth, 'length', 3)} or more. For resistive patches, give "
            "their sheet_resistance instead.",
            f"{label}.metal_thickness",
            thickness,
        )


def metal_findings(design: Resolved[Source], points: Points) -> Iterator[Finding]:
    """Where the design's metal is out of range at these points."""
    if not points.frequency.size:
        return
    lowest, highest = float(np.min(points.frequency)), float(np.max(points.frequency))
    for label, sheet in {placed.label: placed.layer for placed in design.sheets()}.items():
        if isinstance(sheet, Patches):
            yield from _thickness_findings(label, sheet, min(sheet.gaps_along), highest)
            yield from _skin_findings(label, sheet, lowest)
    antenna = design.source
    if isinstance(antenna, ConnectedSlots | Slots):
        yield from _thickness_findings("antenna", antenna, antenna.slot_width, highest)
    if not isinstance(antenna, ConnectedSlots):
        return
    yield from _skin_findings("antenna", antenna, lowest)
    if antenna.dual and antenna.walls:
        yield Finding(
            "ideal-fences",
            "Ideal fences: solid walls would short crossed slots, so walls = true stands for "
            "fences that hide the scan from the backing and do nothing else.",
            "For a real board, set walls = false and add [[antenna.vias]].",
            "antenna.walls",
        )
