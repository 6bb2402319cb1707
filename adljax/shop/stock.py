"""The thicknesses in which a design's materials can be had."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adljax.design.assembly import Assembly, parts
from adljax.design.layers import Dielectric
from adljax.design.materials import data_sheet
from adljax.design.parameters import known_values
from adljax.design.quantities import show
from adljax.design.shop import Process, ShopRules
from adljax.design.values import shared_name
from adljax.errors import Finding
from adljax.numerics.types import Reals
from adljax.shop.roles import Role, is_air, role_of

# By kind ("thickness", "etching") or by parameter: the values on offer, or the step of a grid.
Stock = Mapping[str, float | Sequence[float]]

_MOST_PLIES = 4
_THICKEST_FOAM = 0.1  # m
_ROUNDED = 1.5e-6  # m; data sheets round their inches to a micrometre


class Offer(NamedTuple):
    """The thicknesses (m) that one `parameter` can have, in this `material`."""

    parameter: str
    material: str
    thicknesses: Reals


def _on_offer(layer: Dielectric, design: Assembly, rules: ShopRules) -> Sequence[float] | Reals:
    if not is_air(layer) and role_of(layer, design, Process()) is Role.FOAM:
        first = math.ceil(rules.min_foam / rules.foam_step - 1e-9)
        steps: Reals = np.arange(first, _THICKEST_FOAM / rules.foam_step, dtype=np.float64)
        return np.round(steps * rules.foam_step, 12)
    sheet = data_sheet(layer.material) if layer.material else None
    if sheet is not None and sheet.role == "adhesive":
        return np.round(sheet.stock[0] * np.arange(1, _MOST_PLIES + 1), 12)
    return () if sheet is None else sheet.stock


def offers(design: Assembly, rules: ShopRules) -> Iterator[Offer]:
    """One for each layer of foam, and of a built-in material whose stock is known."""
    for label, _, layer in parts(design):
        if isinstance(layer, Dielectric) and len(thicknesses := _on_offer(layer, design, rules)):
            parameter = shared_name(layer.thickness) or f"{label}.thickness"
            yield Offer(parameter, layer.material_name or "foam", np.array(thicknesses))


def stock_findings(design: Assembly, rules: ShopRules, stock: Stock) -> Iterator[Finding]:
    """Each thickness that is not on offer. `stock` overrides a parameter's offer."""
    values = known_values(design)
    found = {offer.parameter: offer for offer in offers(design, rules)}
    for name in stock.keys() & values.keys():
        listed = np.array(stock[name], dtype=float)
        on_grid = listed if listed.ndim else listed * (values[name] // listed + np.arange(2))
        if name.endswith("thickness") or name in found:
            found[name] = Offer(name, "[stock]", on_grid)
    for name, material, thicknesses in found.values():
        nearest = thicknesses[np.argsort(np.abs(thicknesses - values[name]))[:2]]
        if values[name] and abs(nearest[0] - values[name]) > _ROUNDED:
            given = show(values[name], "length")
            yield Finding(
                "not-stock",
                f"Not stock: {name} = {given} is no thickness of {material}.",
                f"Use {' or '.join(show(x, 'length') for x in sorted(nearest))}.",
                name,
                values[name],
            )
