"""A design as plain numbers with its repeats written out, for reports and other solvers."""

from typing import Any

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign, Design
from adljax.design.layers import Dielectric, Patches
from adljax.design.layout import Placed, expand, sides
from adljax.design.network import Element
from adljax.design.parameters import resolve
from adljax.design.quantities import QUANTITIES

_UNITS = {
    "length": "_m",
    "impedance": "_ohm",
    "capacitance": "_f",
    "inductance": "_h",
    "conductivity": "_s_per_m",
    "number": "",
}


def _metal(part: Any) -> dict[str, float]:
    return {} if part.conductivity is None else {"conductivity_s_per_m": float(part.conductivity)}


def _element(element: Element) -> dict[str, Any]:
    values = {key: getattr(element, key, None) for key in QUANTITIES}
    entry: dict[str, Any] = {"type": type(element).__name__.lower()}
    for key, value in values.items():
        if value is not None:
            entry[key + _UNITS[QUANTITIES[key].dimension]] = float(value)
    stub = getattr(element, "stub", None)
    return entry if stub is None else {**entry, "stub": stub}


def _layer(placed: Placed) -> dict[str, Any]:
    layer = placed.layer
    if isinstance(layer, Dielectric):
        return {
            "type": "dielectric",
            "thickness_m": float(layer.thickness),
            "eps_r": float(layer.eps_r),
            "tan_delta": float(layer.tan_delta),
        }
    if isinstance(layer, Patches):
        return {
            "type": "patches",
            "period_m": float(placed.period or 0.0),
            "gap_m": float(layer.gap),
            "shift": float(placed.shift),
            **_metal(layer),
        }
    return {"type": "ground", **_metal(layer)}


def _antenna(antenna: ConnectedSlots | Slots) -> dict[str, Any]:
    slot = {"slot_width_m": float(antenna.slot_width), "feed_gap_m": float(antenna.feed_gap)}
    if isinstance(antenna, Slots):
        separation = None if antenna.separation is None else float(antenna.separation)
        size = {"length_m": float(antenna.length), "separation_m": separation}
        return {"type": "slots", "count": antenna.count, **size, **slot}
    cell = {"period_x_m": float(antenna.cell[0]), "period_y_m": float(antenna.cell[1])}
    switches = {"walls": antenna.walls, **({"dual": True} if antenna.dual else {})}
    return {"type": "connected-slots", **cell, **slot, **switches, **_metal(antenna)}


def geometry(design: AnyDesign) -> dict[str, Any]:
    """The `geometry` object of `adljax analyze --json`."""
    design = resolve(on_host(design))
    result: dict[str, Any] = {}
    if isinstance(design, Design):
        capacitance = design.feed.series_capacitance
        result["antenna"] = _antenna(design.antenna)
        result["feed"] = {
            "impedance_ohm": float(design.feed.impedance),
            "series_capacitance_f": None if capacitance is None else float(capacitance),
        }
        if design.feed.network:
            result["feed"]["network"] = [_element(x) for x in design.feed.network]
    for side in sides(design):
        result[side] = [_layer(placed) for placed in expand(design, side)]
    return result
