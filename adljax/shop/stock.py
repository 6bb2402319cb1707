"""The sizes in which a design's materials, drills and gaps can be had."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adljax.design.assembly import Assembly
from adljax.design.layers import Dielectric
from adljax.design.materials import data_sheet
from adljax.design.parameters import known_values, parameter_quantities
from adljax.design.shop import Process, ShopRules
from adljax.design.slab_heights import slab_heights, thicknesses
from adljax.errors import Finding
from adljax.numerics.types import Reals
from adljax.shop.roles import Role, is_air, role_of

# By kind ("thickness", "etching") or by parameter: the values on offer, or the step of a grid.
Stock = Mapping[str, float | Sequence[float]]
_OnOffer = float | Sequence[float] | Reals

_MOST_PLIES = 4
_THICKEST_FOAM = 0.1  # m
_ROUNDED = 1.5e-6  # m; data sheets round their inches to a micrometre


class Offer(NamedTuple):
    """The thicknesses (m) of a `material`, for the layer whose thickness `parameter` sets."""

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
    for entry in thicknesses(design):
        if len(on_offer := np.array(_on_offer(entry.layer, design, rules))):
            yield Offer(entry.parameter, entry.layer.material_name or "foam", on_offer)


def _nearest(value: float, on_offer: _OnOffer) -> Reals:
    """The two values of a list, or of a grid with this step, that are nearest; the best first."""
    listed = np.array(on_offer, dtype=float)
    if listed.ndim == 0:
        steps = value // listed + np.arange(2)
        listed = listed * (steps[steps > 0] if value > 0 else steps)
    nearest: Reals = listed[np.argsort(np.abs(listed - value))[:2]]
    return nearest


def _bonding_plies(design: Assembly) -> set[str]:
    """The thicknesses of the films and adhesives, which are not ordered as the spacers are."""
    return {
        parameter
        for _, layer, parameter, *_ in thicknesses(design)
        if layer.is_adhesive or (layer.material and data_sheet(layer.material).role == "film")
    }


def _choices(
    name: str, kind: str | None, stock: Stock, own: Offer | None, is_ply: bool
) -> dict[str, _OnOffer]:
    """Each offer that a parameter may take from, by what is said of a value that misses it.

    Its name in `stock` overrules its `kind`, and that its `own` material's thicknesses. But a film
    or an adhesive may keep its material's.
    """
    if name in stock:
        return {f"is not on offer in stock.{name}": stock[name]}
    of_material: dict[str, _OnOffer] = {}
    if own is not None:
        of_material[f"is no thickness of {own.material}"] = own.thicknesses
    if kind is None or kind not in stock or (is_ply and own is None):
        return of_material
    of_kind: dict[str, _OnOffer] = {f"is not on offer in stock.{kind}": stock[kind]}
    return of_material | of_kind if is_ply else of_kind


def stock_findings(design: Assembly, rules: ShopRules, stock: Stock) -> Iterator[Finding]:
    """Each value that neither `stock` nor its material offers.

    Unless `stock` names a slab's height, what must be on offer is the slab's open layer.
    """
    values, plies, heights = known_values(design), _bonding_plies(design), slab_heights(design)
    of_materials = {offer.parameter: offer for offer in offers(design, rules)}
    for name, quantity in parameter_quantities(design).items():
        value, what = values[name], name
        if name in heights and name not in stock:
            value = heights[name].thickness_at(value)
            what = f"the thickness that {name} leaves to its open layer"
        choices = _choices(name, quantity.stock, stock, of_materials.get(name), name in plies)
        nearest = [_nearest(value, on_offer) for on_offer in choices.values()]
        rounding = _ROUNDED if quantity.dimension == "length" else 1e-6 * abs(value)
        if value and choices and all(abs(best - value) > rounding for best, *_ in nearest):
            yield Finding(
                "not-stock",
                f"Not stock: {what} = {quantity.show(value)} {next(iter(choices))}.",
                f"Use {' or '.join(map(quantity.show, sorted(nearest[0])))}.",
                name,
                value,
            )
