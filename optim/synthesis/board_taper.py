"""A stack of single sheets as a shop builds it, over a board with a drawn feed."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from adljax import Design, Goal, Patches, ShopRules
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.layers import Layer
from adljax.design.shop import Process
from adljax.shop.board_layout import (
    COPPER_CONDUCTIVITY,
    COPPER_THICKNESS,
    DRILL_STEP,
    core_stock,
    underside,
)
from adljax.shop.bonding import add_bonds, made_of
from adljax.solvers.table import solver_for
from optim.synthesis.taper import Taper

CELL = 0.42  # wavelengths at the top of the band; a smaller cell would need too many ports
_PER_CELL = 3
_LEAST_FIRST_GAP = 0.2  # periods; a denser start guides a surface wave, and a search stays blind


@dataclass(frozen=True)
class BoardTaper(Taper):
    """The spacers are of the process's foam. Those of the closest sheets are of its core."""

    process: Process = dataclasses.field(default_factory=Process)
    metal_thickness: float = COPPER_THICKNESS

    @classmethod
    def of(
        cls,
        goal: Goal,
        process: Process,
        shop: ShopRules,
        *,
        impedance: float = 50.0,
        dual: bool = False,
        cell: float | None = None,
        per_cell: int = _PER_CELL,
    ) -> "BoardTaper":
        """The taper for a goal. `impedance` (Ω) is the port's, and `cell` the period (m)."""
        cell = cell or math.ceil(CELL * SPEED_OF_LIGHT / goal.span[1] * 1e5) / 1e5
        base, bounds = underside(goal, cell, impedance, dual, process, shop)
        drills = dict.fromkeys((x for x in bounds if x.endswith("diameter")), DRILL_STEP)
        solver = solver_for(base)
        return cls(
            base, bounds, goal, solver, per_cell, shop.min_gap, shop, drills, process=process
        )

    def _in_copper(self, sheet: Patches) -> Patches:
        return Patches(
            sheet.gap,
            shift=sheet.shift,
            per_cell=sheet.per_cell,
            name=sheet.name,
            metal_thickness=self.metal_thickness,
            conductivity=COPPER_CONDUCTIVITY,
        )

    def counts(self, most: int) -> range:
        """A run takes minutes, so the first has as many sheets as such a band usually needs."""
        low, high = self.goal.span
        return range(min(math.ceil(2 + 1.5 * math.log2(high / low)), most), most + 1)

    def stacked(self, sheets: int) -> tuple[Design, dict[str, tuple[float, float]]]:
        spacing, gap = self._first_guess(sheets)
        gap = np.maximum(gap, _LEAST_FIRST_GAP * self._periods()[0])
        spans = {
            kind: (low, max(low, round(high, 5))) for kind, (low, high) in self._spans().items()
        }
        stock, process = core_stock(self.process), self.process
        thinnest_foam = (self.shop or ShopRules()).min_foam
        above: list[Layer] = []
        bounds: dict[str, tuple[float, float]] = {}
        for index in range(sheets):
            name, material = f"spacer{index + 1}", process.foam
            span = (thinnest_foam, max(spans["thickness"][1], 2 * thinnest_foam))
            if 0 < index <= sheets // 3 and stock.size:
                material, span = process.core, (float(stock.min()), float(np.median(stock)))
            thickness = float(np.clip(round(spacing[index], 5), *span))
            sheet = self._sheet(index, float(np.clip(round(gap[index], 6), *spans["gap"])))
            above += [made_of(material, process, thickness, name), self._in_copper(sheet)]
            bounds |= {f"{name}.thickness": span, f"{sheet.name}.gap": spans["gap"]}
        return add_bonds(dataclasses.replace(self.base, above=tuple(above)), process), bounds
