"""A stack of single sheets in air, of which there may be any number."""

import dataclasses
from dataclasses import dataclass, field
from typing import Self, cast

import numpy as np

from adljax import Dielectric, Goal, Patches, ShopRules
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.design.designs import AnyDesign, Design, resolve_array
from adljax.design.layers import Layer
from adljax.design.parameters import known_values, parameter_quantities
from adljax.design.quantities import GAP
from adljax.design.resolved import flatten
from adljax.design.tolerances import STOCK_KINDS
from adljax.shop.stock import Stock
from adljax.solvers.interface import AnySolver
from adljax.validity.sheet_range import NEAREST_SHEET
from optim.pipeline.problem import Problem

_WIDEST_GAP = 0.85  # in periods


@dataclass(frozen=True)
class Taper:
    """Problems for the antenna and backing of `base`, with its `bounds`, under a new stack.

    Gaps and spacings are at least `min_feature` (m). Every second sheet is shifted by half a
    period, which gives the most capacitance for a given gap.
    """

    base: Design
    bounds: dict[str, tuple[float, float]]
    goal: Goal
    solver: AnySolver
    per_cell: int
    min_feature: float
    shop: ShopRules | None = None
    stock: Stock = field(default_factory=dict)
    reference: AnySolver | None = None

    def _periods(self) -> tuple[float, float]:
        """The patch period now, and at its least."""
        period = float(resolve_array(self.base, "A taper").source.cell[0])
        low, _ = self.bounds.get("antenna.period", (period, period))
        return period / self.per_cell, low / self.per_cell

    def _first_guess(self, sheets: int) -> tuple[np.ndarray, np.ndarray]:
        """Spacings and gaps of equal steps in impedance, from the port's up to free space."""
        period, port = self._periods()[0], float(flatten(self.base).feed.impedance)
        densest = max(FREE_SPACE_IMPEDANCE / (1.5 * port), 1.2)
        index = densest ** (1 - (np.arange(sheets) + 0.5) / (sheets + 0.5))
        top, bottom = (SPEED_OF_LIGHT / edge for edge in reversed(self.goal.span))
        spacing = min(0.3 * bottom / sheets, 0.2 * top) / index
        gap = 2 * period / np.pi * np.arcsin(np.exp(-np.pi * (index**2 - 1) * spacing / period))
        return np.append(1.1 * NEAREST_SHEET * period, (spacing[1:] + spacing[:-1]) / 2), gap

    def _spans(self) -> dict[str, tuple[float, float]]:
        """The bounds of a spacer's thickness and of a sheet's gap."""
        thickest = max(0.35 * SPEED_OF_LIGHT / self.goal.span[1], 2 * self.min_feature)
        widest = max(_WIDEST_GAP * self._periods()[1], self.min_feature)
        return {"thickness": (self.min_feature, thickest), "gap": (self.min_feature, widest)}

    def _sheet(self, index: int, gap: float) -> Patches:
        return Patches(gap, shift=index % 2 / 2, per_cell=self.per_cell, name=f"sheet{index + 1}")

    def stacked(self, sheets: int) -> tuple[Design, dict[str, tuple[float, float]]]:
        """The base under this many sheets, and the bounds of their values."""
        spacing, gap = self._first_guess(sheets)
        spans = self._spans()
        above: list[Layer] = []
        bounds = {}
        for index in range(sheets):
            thickness, name = np.clip(spacing[index], *spans["thickness"]), f"spacer{index + 1}"
            above.append(Dielectric(float(thickness), material="air", name=name))
            above.append(self._sheet(index, float(np.clip(gap[index], *spans["gap"]))))
            bounds[f"{name}.thickness"] = spans["thickness"]
            bounds[f"{above[-1].name}.gap"] = spans["gap"]
        return dataclasses.replace(self.base, above=tuple(above)), bounds

    def counts(self, most: int) -> range:
        """The numbers of sheets to try, in order."""
        return range(1, most + 1)

    def problem(self, sheets: int, like: AnyDesign | None = None) -> Problem:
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
        space, known = problem.space, known_values(like)
        values_now = [
            float(known.get(name, x)) for name, x in zip(space.names, space.start, strict=True)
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
