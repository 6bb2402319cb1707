"""A stack of single sheets in air, of which there may be any number."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self, cast

import numpy as np

from adljax import Dielectric, Goal, Patches, ShopRules
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.design.designs import AnyDesign, Design, resolve_array
from adljax.design.goal_changes import with_less_band, with_less_scan
from adljax.design.layers import Layer
from adljax.design.parameters import known_values, parameter_quantities
from adljax.design.quantities import GAP
from adljax.design.resolved import flatten
from adljax.design.tolerances import STOCK_KINDS
from adljax.shop.stock import Stock
from adljax.solvers.interface import AnySolver
from adljax.validity.sheet_range import NEAREST_SHEET
from optim.pipeline.problem import Problem

_WIDEST_GAP, _IDLE_GAP = 0.85, 0.7  # in periods


@dataclass(frozen=True)
class Taper:
    """Problems for the antenna and backing of `base`, with its `bounds`, under a new stack.

    Gaps and spacings are at least `min_feature` (m). Every second sheet is shifted by half a
    period, which gives the most capacitance for a given gap.
    """

    is_quick: ClassVar[bool] = True  # whether a search takes seconds, so that many can be tried

    base: Design
    bounds: dict[str, tuple[float, float]]
    goal: Goal
    solver: AnySolver
    per_cell: int
    min_feature: float
    shop: ShopRules | None = None
    stock: Stock = field(default_factory=dict)
    reference: AnySolver | None = None

    @property
    def _period(self) -> float:
        """That of the patches, in the cell of `base`."""
        return float(resolve_array(self.base, "A taper").source.cell[0]) / self.per_cell

    def _first_guess(self, sheets: int) -> tuple[np.ndarray, np.ndarray]:
        """Spacings and gaps of equal steps in impedance, from the port's up to free space."""
        sheets = max(sheets, 1)  # a stack of none keeps its first spacer, as a cover
        period, port = self._period, float(flatten(self.base).feed.impedance)
        densest = max(FREE_SPACE_IMPEDANCE / (1.5 * port), 1.2)
        index = densest ** (1 - (np.arange(sheets) + 0.5) / (sheets + 0.5))
        top, bottom = (SPEED_OF_LIGHT / edge for edge in reversed(self.goal.span))
        spacing = min(0.3 * bottom / sheets, 0.2 * top) / index
        gap = 2 * period / np.pi * np.arcsin(np.exp(-np.pi * (index**2 - 1) * spacing / period))
        return np.append(1.1 * NEAREST_SHEET * period, (spacing[1:] + spacing[:-1]) / 2), gap

    def _spans(self) -> dict[str, tuple[float, float]]:
        """The bounds of a spacer's thickness and of a sheet's gap."""
        thickest = max(0.35 * SPEED_OF_LIGHT / self.goal.span[1], 2 * self.min_feature)
        widest = max(_WIDEST_GAP * self._period, self.min_feature)
        return {"thickness": (self.min_feature, thickest), "gap": (self.min_feature, widest)}

    def _sheet(self, index: int, gap: float) -> Patches:
        return Patches(gap, shift=index % 2 / 2, per_cell=self.per_cell, name=f"sheet{index + 1}")

    def stacked(self, sheets: int) -> tuple[Design, dict[str, tuple[float, float]]]:
        """The base under this many sheets, and the bounds of their values."""
        spacing, gap = self._first_guess(sheets)
        spans = self._spans()
        above: list[Layer] = []
        bounds = {}
        for index in range(len(gap)):
            thickness, name = np.clip(spacing[index], *spans["thickness"]), f"spacer{index + 1}"
            above.append(Dielectric(float(thickness), material="air", name=name))
            above.append(self._sheet(index, float(np.clip(gap[index], *spans["gap"]))))
            bounds[f"{name}.thickness"] = spans["thickness"]
            bounds[f"{above[-1].name}.gap"] = spans["gap"]
        return self._under(above, bounds, sheets)

    def _under(
        self, above: list[Layer], bounds: dict[str, tuple[float, float]], sheets: int
    ) -> tuple[Design, dict[str, tuple[float, float]]]:
        if not sheets:
            del above[-1], bounds["sheet1.gap"]
        return dataclasses.replace(self.base, above=tuple(above)), bounds

    def first_count(self) -> int:
        """The number of sheets to try first."""
        return 1

    def other_layouts(self) -> dict[str, "Taper"]:
        """What else to try under the sheets, by a few words for it."""
        return {}

    def with_free_cell(self) -> "Taper | None":
        """The taper whose cell may shrink; None if it is fixed, or free already."""
        return None

    def eased(self, factor: float) -> dict[str, "Taper"]:
        """The taper with each limit in turn eased by this factor, by the limit's name."""
        goal = self.goal
        goals = {"the bandwidth": with_less_band(goal, factor)}
        if any(zone.scan.widest for zone in goal.zones):
            goals["the scan angle"] = with_less_scan(goal, factor)
        if goal.max_height is not None:
            goals["max_height"] = dataclasses.replace(goal, max_height=goal.max_height * factor)
        tapers: dict[str, Taper] = {x: dataclasses.replace(self, goal=y) for x, y in goals.items()}
        return tapers | {
            "min_feature": dataclasses.replace(self, min_feature=self.min_feature / factor)
        }

    def has_idle_sheet(self, design: AnyDesign) -> bool:
        """Whether some sheet's patches have shrunk to dots."""
        above = flatten(design).above
        return bool((above.gap > _IDLE_GAP * above.period).any())

    def without_weakest(self, design: AnyDesign) -> dict[str, float]:
        """A design's values without its sheet of the widest gap. Its spacer joins the next one."""
        values, gaps = known_values(design), flatten(design).above.gap.tolist()
        spacers = [values[f"spacer{number}.thickness"] for number in range(1, len(gaps) + 1)]
        weakest = gaps.index(max(gaps))
        if weakest + 1 < len(gaps):
            spacers[weakest + 1] += spacers[weakest]
        del gaps[weakest], spacers[weakest]
        for number, (gap, spacer) in enumerate(zip(gaps, spacers, strict=True), 1):
            values |= {f"sheet{number}.gap": gap, f"spacer{number}.thickness": spacer}
        return values

    def problem(self, sheets: int, like: Mapping[str, float] | None = None) -> Problem:
        """The problem with this many sheets. It starts from the free values that `like` has."""
        design, bounds = self.stacked(sheets)
        used = parameter_quantities(design)
        bounds |= {
            name: span for name, span in self.bounds.items() if name in used and name not in bounds
        }
        stock = {key: x for key, x in self.stock.items() if key in used or key in STOCK_KINDS}
        problem = Problem(
            design, bounds, self.goal, self.solver, self.reference, shop=self.shop, stock=stock
        )
        if like is None:
            return problem
        space = problem.space
        values_now = [
            float(like.get(name, x)) for name, x in zip(space.names, space.start, strict=True)
        ]
        return problem.at(space.nearest(np.clip(values_now, space.low, space.high)))

    @classmethod
    def like(cls, problem: Problem) -> Self:
        """The taper with the patch period and the finest gap that an array design allows."""
        design, bounds, goal = problem.design, problem.bounds, problem.goal
        assert goal is not None
        array = resolve_array(design, "A trade-off against sheets").flat
        cell, above = float(array.source.cell[0]), array.above
        quantities = parameter_quantities(design)
        finest = [low for name, (low, _) in bounds.items() if quantities[name] is GAP]
        finest += above.gap.tolist()
        per_cell = max(1, round(cell / float(above.period[0]))) if above.sheets else 5
        base = dataclasses.replace(cast(Design, design), above=())
        kept = {name: span for name, span in bounds.items() if name in parameter_quantities(base)}
        min_feature = min(finest, default=cell / 100)
        made_with = problem.shop, problem.stock, problem.reference
        return cls(base, kept, goal, problem.solver, per_cell, min_feature, *made_with)
