"""The range of the closed form of single antennas. Values are known, and in NumPy."""

from collections.abc import Iterator

from adljax.design.antennas import Slots
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.errors import Finding
from adljax.numerics.types import Reals
from adljax.sheets.model import SheetModel
from adljax.validity.array_range import NARROW_SLOT_RULE
from adljax.validity.margins import ROUNDING, Margin, Reach

_WIDEST_SLOT = 0.2  # in lengths of the slot


def single_findings(
    single: Flat[Slots], frequency: float, theta: Reals, phi: Reals, model: SheetModel
) -> Iterator[Finding]:
    """The limit on the slots' shape, which holds at every point."""
    width = float(single.source.slot_width)
    if width / single.source.length > _WIDEST_SLOT + ROUNDING:
        yield Finding(
            "wide-slot",
            f"Wide slot: antenna.slot_width = {show(width, 'length', 3)} is over "
            f"{_WIDEST_SLOT} of the length, and the model has one function across it.",
            "Make it narrower.",
            "antenna.slot_width",
            width,
        )


def single_margins(antenna: Slots, reach: Reach | None, model: SheetModel) -> Iterator[Margin]:
    """The margin of the slot's width."""
    yield Margin(NARROW_SLOT_RULE, float(antenna.slot_width - _WIDEST_SLOT * antenna.length))
