"""A slab of patches as a medium: its tensors, and the fields in its gaps (Syed 2015, Chs. 3, 4)."""

from adljax.media.currents import GapVoltages, gap_voltages
from adljax.media.te_tm_coupling import SheetCoupling, sheet_coupling
from adljax.media.tensors import EffectiveMedium, effective_medium

__all__ = [
    "EffectiveMedium",
    "GapVoltages",
    "SheetCoupling",
    "effective_medium",
    "gap_voltages",
    "sheet_coupling",
]
