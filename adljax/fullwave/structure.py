"""A design as the plain, hashable numbers that the solver and its workers take."""

import warnings
from typing import Any, NamedTuple

from adljax.design.designs import Design, Stack
from adljax.design.geometry import geometry
from adljax.design.layout import sides
from adljax.design.quantities import show
from adljax.design.values import is_concrete
from adljax.errors import DesignError, RangeWarning

PERIOD_TOLERANCE = 1e-6


class Medium(NamedTuple):
    """A dielectric layer: its thickness (m) and complex relative permittivity."""

    thickness: float
    permittivity: complex


class Sheet(NamedTuple):
    """The side of a patch and the sheet's shift, both in periods."""

    size: float
    shift: float


class Side(NamedTuple):
    """S sheets of one `period` (m; 0 without sheets) between S + 1 runs of dielectrics."""

    runs: tuple[tuple[Medium, ...], ...]
    sheets: tuple[Sheet, ...]
    period: float
    grounded: bool

    @property
    def spacings(self) -> list[float]:
        """The thickness of each run."""
        return [sum(medium.thickness for medium in run) for run in self.runs]

    @property
    def refractive_index(self) -> float:
        """The highest refractive index, which bounds the poles of the bare dielectrics."""
        return max([1.0, *(abs(x.permittivity) ** 0.5 for run in self.runs for x in run)])


class Cell(NamedTuple):
    """The unit cell of a connected-slot array, in metres."""

    period_x: float
    period_y: float
    slot_width: float
    feed_gap: float
    walls: bool
    above: Side
    below: Side

    def counts(self, side: Side) -> tuple[int, int]:
        """The patches in a cell along x and y."""
        return round(self.period_x / side.period), round(self.period_y / side.period)


def _side(layers: list[dict[str, Any]], name: str) -> Side:
    runs: list[list[Medium]] = [[]]
    sheets, periods = [], []
    for layer in layers:
        if layer["type"] == "patches":
            periods.append(layer["period_m"])
            sheets.append(Sheet(1 - layer["gap_m"] / layer["period_m"], layer["shift"] % 1))
            runs.append([])
        elif layer["type"] == "dielectric" and layer["thickness_m"] > 0:
            thickness = layer["thickness_m"]
            permittivity = layer["eps_r"] * (1 - 1j * layer["tan_delta"])
            if runs[-1] and runs[-1][-1].permittivity == permittivity:
                thickness += runs[-1].pop().thickness
            runs[-1].append(Medium(thickness, permittivity))
    if periods and max(periods) > min(periods) * (1 + 2 * PERIOD_TOLERANCE):
        raise DesignError(
            f"{name} has sheets of period {show(min(periods), 'length')} and "
            f"{show(max(periods), 'length')}. Full wave takes one period on a side: "
            "give these sheets the same period."
        )
    grounded = bool(layers) and layers[-1]["type"] == "ground"
    return Side(tuple(map(tuple, runs)), tuple(sheets), periods[0] if periods else 0.0, grounded)


def _fitted(side: Side, name: str, antenna: dict[str, Any]) -> Side:
    """The side with a period that divides the cell exactly."""
    if not side.sheets:
        return side
    for axis in "xy":
        cell = antenna[f"period_{axis}_m"]
        ratio = cell / side.period
        count = max(1, round(ratio))
        if abs(ratio / count - 1) > PERIOD_TOLERANCE:
            remedy = f"Use per_cell = {count}, a period of {show(cell / count, 'length')}."
            if axis == "y":
                remedy = f"Make period_y a multiple, such as {show(count * side.period, 'length')}."
            raise DesignError(
                f"{name}: the patch period, {show(side.period, 'length')}, goes {ratio:.7g} times "
                f"into the cell's period along {axis}, {show(cell, 'length')}. Full wave needs a "
                f"period that divides the cell. {remedy}"
            )
    return side._replace(period=antenna["period_x_m"] / round(antenna["period_x_m"] / side.period))


def structure(design: Design | Stack) -> Cell | Side:
    """The cell of an array, or the one side of a stack."""
    if not isinstance(design, Design | Stack):
        raise DesignError(f"Full wave needs a Design or a Stack, not a {type(design).__name__}.")
    if not is_concrete(design):
        raise DesignError("Full wave runs in NumPy. Call it outside jit, grad and vmap.")
    plain = geometry(design)
    metals = [plain.get("antenna", {}), *(x for side in sides(design) for x in plain[side])]
    if any("conductivity_s_per_m" in metal for metal in metals):
        warnings.warn(
            "Perfect metal: full wave leaves out the conductivity of patches and planes, so its "
            "efficiency is higher than the closed form's by their loss.",
            RangeWarning,
            stacklevel=3,
        )
    if isinstance(design, Stack):
        return _side(plain["layers"], "layers")
    antenna = plain["antenna"]
    if antenna["type"] != "connected-slots":
        raise DesignError(
            f"antenna.type = {antenna['type']!r}: full wave takes stacks and connected-slot "
            "arrays. Use a closed-form model, or check the antenna's layers as a stack alone."
        )
    if antenna.get("dual"):
        raise DesignError(
            "antenna.dual = true: full wave takes one family of slots. Check the design with "
            "dual = false, or use a closed-form model."
        )
    above, below = (_fitted(_side(plain[x], x), x, antenna) for x in ("above", "below"))
    if antenna["walls"] and below.sheets:
        raise DesignError(
            "antenna.walls = true: full wave takes no sheets between the walls. "
            "Remove the walls, or the sheets in below."
        )
    sizes = (antenna[f"{key}_m"] for key in ("period_x", "period_y", "slot_width", "feed_gap"))
    period_x, period_y, slot_width, feed_gap = sizes
    return Cell(period_x, period_y, slot_width, feed_gap, antenna["walls"], above, below)
