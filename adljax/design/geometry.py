"""A design as plain numbers with its repeats written out, for reports and other solvers."""

from typing import Any

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign, Design
from adljax.design.layers import Dielectric, Patches
from adljax.design.layout import Placed, expand, sides
from adljax.design.parameters import resolve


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
        }
    return {"type": "ground"}


def _antenna(antenna: ConnectedSlots | Slots) -> dict[str, Any]:
    slot = {"slot_width_m": float(antenna.slot_width), "feed_gap_m": float(antenna.feed_gap)}
    if isinstance(antenna, Slots):
        separation = None if antenna.separation is None else float(antenna.separation)
        size = {"length_m": float(antenna.length), "separation_m": separation}
        return {"type": "slots", "count": antenna.count, **size, **slot}
    cell = {"period_x_m": float(antenna.cell[0]), "period_y_m": float(antenna.cell[1])}
    return {"type": "connected-slots", **cell, **slot, "walls": antenna.walls}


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
    for side in sides(design):
        result[side] = [_layer(placed) for placed in expand(design, side)]
    return result
