"""A stack of single sheets as a shop builds it, over a board with a drawn feed."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from adljax import Design, DesignError, Goal, Patches, ShopRules
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.layers import Layer
from adljax.design.materials import DENSEST_FOAM
from adljax.design.shop import Process
from adljax.shop.board_layout import (
    COPPER_CONDUCTIVITY,
    COPPER_THICKNESS,
    DRILL_STEP,
    Choices,
    core_stock,
    fences_for,
    underside,
)
from adljax.shop.bonding import add_bonds, made_of
from adljax.solvers.table import solver_for
from optim.synthesis.taper import Taper

CELL = 0.42  # wavelengths at the top of the band; a smaller cell would need too many ports
_SHRINKING = 0.8  # how far the cell may shrink, for a goal that is missed with it
_CLEAR_OF_ONSET = 0.92  # of the cell in which a Floquet mode begins to travel in the core
_PER_CELL = 3
_LEAST_FIRST_GAP = 0.2  # periods; a denser start guides a surface wave, and a search stays blind


def _first_cell(goal: Goal, process: Process) -> float:
    """The usual period (m), unless the core is so dense that a scan would trap a wave in it."""
    index = math.sqrt(process.material(process.core).eps_r)
    usual = math.ceil(CELL * SPEED_OF_LIGHT / goal.span[1] * 1e5) / 1e5
    onset = min(SPEED_OF_LIGHT / x.band[1] / (index + math.sin(x.scan.widest)) for x in goal.zones)
    return usual if _CLEAR_OF_ONSET * usual < onset else round(_CLEAR_OF_ONSET * onset, 5)


@dataclass(frozen=True)
class BoardTaper(Taper):
    """The spacers are of the process's foam. Those of the closest sheets are of its core.

    If the goal needs it, the cell shrinks to `smallest_cell` (m), and the `other_fence` is tried.
    """

    is_quick: ClassVar[bool] = False

    process: Process = dataclasses.field(default_factory=Process)
    metal_thickness: float = COPPER_THICKNESS
    smallest_cell: float | None = None
    other_fence: "BoardTaper | None" = None

    @classmethod
    def of(
        cls,
        goal: Goal,
        process: Process,
        shop: ShopRules,
        *,
        impedance: float = 50.0,
        dual: bool = False,
        fixed: Choices | None = None,
    ) -> "BoardTaper":
        """The taper for a goal. `impedance` (Ω) is the port's."""
        fixed = fixed or Choices()
        cell = fixed.cell or _first_cell(goal, process)
        smallest = None if fixed.cell else round(_SHRINKING * cell, 5)
        fences = [fixed.fence] if fixed.fence else fences_for(goal, process, cell)
        tapers, errors = [], []
        for fence in fences[:1] if dual else fences:
            chosen = fixed._replace(cell=cell, fence=fence)
            try:
                base, bounds = underside(goal, impedance, dual, process, shop, chosen)
            except DesignError as error:
                errors.append(error)
                continue
            drills = dict.fromkeys((x for x in bounds if x.endswith("diameter")), DRILL_STEP)
            of_any = base, bounds, goal, solver_for(base), _PER_CELL, shop.min_gap, shop, drills
            tapers.append(cls(*of_any, process=process, smallest_cell=smallest))
        if not tapers:
            raise errors[0]
        return dataclasses.replace(tapers[0], other_fence=tapers[-1] if tapers[1:] else None)

    def other_layouts(self) -> dict[str, Taper]:
        return {} if self.other_fence is None else {"another fence": self.other_fence}

    def with_free_cell(self) -> "BoardTaper | None":
        if self.smallest_cell is None:
            return None
        span = self.smallest_cell, self._period * self.per_cell
        bounds = self.bounds | {"antenna.period": span}
        return dataclasses.replace(self, bounds=bounds, smallest_cell=None)

    def eased(self, factor: float) -> dict[str, Taper]:
        """The shop's rules hold a board's finest feature."""
        return {name: x for name, x in super().eased(factor).items() if name != "min_feature"}

    @property
    def spacer_index(self) -> float:
        """The refractive index of the spacers, if the process has no foam, and else 1."""
        eps_r = self.process.material(self.process.foam).eps_r
        return math.sqrt(eps_r) if eps_r > DENSEST_FOAM else 1.0

    def _in_copper(self, sheet: Patches) -> Patches:
        return Patches(
            sheet.gap,
            shift=sheet.shift,
            per_cell=sheet.per_cell,
            name=sheet.name,
            metal_thickness=self.metal_thickness,
            conductivity=COPPER_CONDUCTIVITY,
        )

    def first_count(self) -> int:
        """A run takes long, so the first has as many sheets as such a band usually needs."""
        low, high = self.goal.span
        return round(1 + 1.8 * math.log2(high / low))

    def stacked(self, sheets: int) -> tuple[Design, dict[str, tuple[float, float]]]:
        spacing, gap = self._first_guess(sheets)
        gap = np.maximum(gap, _LEAST_FIRST_GAP * self.spacer_index * self._period)
        if self.spacer_index > 1:  # solid spacers are the transformer: a quarter wave in all
            quarter_wave = SPEED_OF_LIGHT / (4 * self.goal.span[1] * self.spacer_index)
            spacing = np.full(len(gap), 0.8 * quarter_wave / len(gap))
        spans = {
            kind: (low, max(low, round(high, 5))) for kind, (low, high) in self._spans().items()
        }
        stock, process = core_stock(self.process), self.process
        thinnest_foam = (self.shop or ShopRules()).min_foam
        above: list[Layer] = []
        bounds: dict[str, tuple[float, float]] = {}
        for index in range(len(gap)):
            name, material = f"spacer{index + 1}", process.foam
            span = (thinnest_foam, max(spans["thickness"][1], 2 * thinnest_foam))
            if process.foam == process.core and stock.size:
                span = (float(stock.min()), float(stock.max()))
            elif 0 < index <= sheets // 3 and stock.size:
                material, span = process.core, (float(stock.min()), float(np.median(stock)))
            thickness = float(np.clip(round(spacing[index], 5), *span))
            sheet = self._sheet(index, float(np.clip(round(gap[index], 6), *spans["gap"])))
            above += [made_of(material, process, thickness, name), self._in_copper(sheet)]
            bounds |= {f"{name}.thickness": span, f"{sheet.name}.gap": spans["gap"]}
        design, bounds = self._under(above, bounds, sheets)
        return add_bonds(design, process), bounds
