"""What the solver cannot take. Each function reads the record of `adljax.geometry`."""

import math
from collections.abc import Iterator
from typing import Any

Geometry = dict[str, Any]

LOSS_KEYS = ("tan_delta", "fill_tan_delta", "conductivity_s_per_m", "roughness_m")


class CannotSolve(ValueError):
    """The design, the settings or the machine do not allow a run."""


def check(geometry: Geometry) -> None:
    """Raises `CannotSolve`, and names everything in the design that the solver lacks."""
    if geometry.get("antenna", {}).get("type") != "connected-slots":
        raise CannotSolve("The time-domain solver takes only an array of connected slots.")
    lacking = [*_unsupported_parts(geometry), *_losses(geometry)]
    if lacking:
        raise CannotSolve(f"The time-domain solver cannot take {'; '.join(lacking)}.")


def without_losses(geometry: Geometry) -> Geometry:
    """The same cell, with smooth and perfect metal and with tan δ = 0."""

    def stripped(part: Geometry) -> Geometry:
        return {key: value for key, value in part.items() if key not in LOSS_KEYS}

    result = dict(geometry)
    if "antenna" in geometry:
        result["antenna"] = stripped(geometry["antenna"])
        result["above"] = [stripped(layer) for layer in geometry["above"]]
        result["below"] = [stripped(layer) for layer in geometry["below"]]
    return result


def _losses(geometry: Geometry) -> Iterator[str]:
    parts = [geometry["antenna"], *geometry["above"], *geometry["below"]]
    lossy = [part for part in parts if any(part.get(key) for key in LOSS_KEYS)]
    names = dict.fromkeys(part.get("name", "antenna") for part in lossy)
    if names:
        yield f"losses (in {', '.join(names)}), which --lossless or lossless=True strips"


def _unsupported_parts(geometry: Geometry) -> Iterator[str]:
    antenna = geometry["antenna"]
    feed = geometry["feed"]
    above = [layer["type"] for layer in geometry["above"]]
    below = [layer["type"] for layer in geometry["below"]]
    network = [element["type"] for element in feed.get("network", [])]
    further = [kind for kind in network if kind != "strip"]
    sheets = [layer for layer in geometry["above"] if layer["type"] == "patches"]

    if not math.isclose(antenna["period_x_m"], antenna["period_y_m"]):
        yield "a non-square cell"
    if antenna["walls"]:
        yield "walls"
    if antenna["dual"] and "strip" not in network:
        yield "dual polarisation without a drawn feed"
    if any("sheet_resistance_ohm" in layer for layer in geometry["above"] + geometry["below"]):
        yield "resistive sheets"
    if "patches" in below:
        yield "sheets below the slot plane"
    if "ground" not in below:
        yield "a backing without a ground"
    if "ground" in above:
        yield "a ground above the slot plane"
    if further:
        yield f"a further feed network ({', '.join(further)})"
    if feed["series_capacitance_f"] is not None:
        yield "a further feed network (series_capacitance)"
    for sheet in sheets:
        per_cell = antenna["period_x_m"] / sheet["period_m"]
        if not math.isclose(per_cell, round(per_cell), rel_tol=1e-6):
            yield f"a sheet whose period does not divide the cell ({sheet['name']})"
