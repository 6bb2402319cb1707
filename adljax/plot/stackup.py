"""A design's cross-section, to scale."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from adljax.design.geometry import geometry

_METAL = "#a8480f"
_MOST_PATCHES = 200


def _width(shape: dict[str, Any]) -> float:
    antenna = shape.get("antenna")
    if antenna is None:
        layers = shape["layers"]
        height = sum(x.get("thickness_m", 0) for x in layers)
        return max([height / 2, *(4 * x.get("period_m", 0) for x in layers)]) or 1e-3
    if "period_y_m" in antenna:
        return antenna["period_y_m"]
    return 1.3 * max(antenna["length_m"], (antenna["separation_m"] or 0) + antenna["slot_width_m"])


def _draw_side(axes: Axes, layers: Any, sign: int, half: float, colours: dict[float, Any]) -> float:
    level = 0.0
    for layer in layers:
        if layer["type"] == "dielectric":
            top = level + sign * layer["thickness_m"] * 1e3
            axes.axhspan(level, top, color=colours.get(layer["eps_r"], "white"), linewidth=0)
            level = top
        elif layer["type"] == "ground":
            axes.hlines(level, -half, half, _METAL, linewidth=3)
        else:
            period, gap = layer["period_m"] * 1e3, layer["gap_m"] * 1e3
            count = min(int(half / period) + 2, _MOST_PATCHES)
            centres = (np.arange(-count, count + 1) + layer["shift"] % 1) * period
            reach = (period - gap) / 2
            axes.hlines(
                level + 0 * centres, centres - reach, centres + reach, _METAL, linewidth=1.3
            )
    return level


def plot_stackup(design: Any) -> Figure:
    """The cut across the slots. A stack alone is lit from below."""
    shape = geometry(design)
    half, antenna = _width(shape) * 500, shape.get("antenna")
    upper, lower = shape.get("above", shape.get("layers")), shape.get("below", [])
    media = sorted({x["eps_r"] for x in upper + lower if x.get("eps_r", 1) != 1})
    shades = colormaps["GnBu"](np.linspace(0.15, 0.75, max(len(media), 2)))
    colours = dict(zip(media, shades, strict=False))
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    axes = figure.subplots()
    top, bottom = (
        _draw_side(axes, upper, 1, half, colours),
        _draw_side(axes, lower, -1, half, colours),
    )
    if antenna is not None:
        apart, slot = (antenna.get("separation_m") or 0) * 500, antenna["slot_width_m"] * 500
        edges = sorted({-half, half, *(c + s for c in (-apart, apart) for s in (-slot, slot))})
        axes.hlines([0] * (len(edges) // 2), edges[::2], edges[1::2], _METAL, linewidth=3)
        if antenna.get("walls"):
            axes.vlines([-half, half], bottom, 0, _METAL, linewidth=5)
    margin = 0.05 * max(top - bottom, half)
    axes.set(xlim=(-half, half), ylim=(bottom - margin, top + margin), aspect="equal")
    axes.set(xlabel="y (mm)", ylabel="z (mm)")
    keys = [Patch(color=colours[eps], label=f"εr {eps:.3g}") for eps in media[:12]]
    axes.legend(
        handles=[Patch(color=_METAL, label="metal"), *keys],
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    return figure
