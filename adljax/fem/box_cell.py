"""One periodic cell of a design, as boxes made from its parts' solids. Lengths are in metres."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design import board
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.solids import GRID, Outline, Role, Solid, Span
from adljax.design.sources import PlaneWave, Source
from adljax.errors import DesignError
from adljax.numerics.types import is_concrete

PERIOD_TOLERANCE = 1e-6
SAME_PLACE = 10 * GRID  # faces that are nearer than this are one face

# A square post or hole of side a has the field of a round one of this diameter, in units of a.
_POST = math.gamma(0.25) ** 2 / (2 * math.pi**1.5)
_HOLE = 8 * math.sqrt(math.pi) / math.gamma(0.25) ** 2
_ROUND_OVER_SQUARE = {"via": _POST, "land": _POST, "port": _HOLE}
_PLAIN_CELL = 0.02  # wavelengths; layers without a pattern repeat with any period


class Box(NamedTuple):
    """A solid's `spans` along x, y and z. A feed has a `port`: 0 drives E_y and 1 drives E_x."""

    role: Role
    spans: tuple[Span, Span, Span]
    permittivity: complex = 1.0
    conductivity: float | None = None
    roughness: float = 0.0
    port: int = 0

    @property
    def thickness(self) -> float:
        """Its extent along z."""
        return self.spans[2][1] - self.spans[2][0]

    @property
    def conducts(self) -> bool:
        """Whether it is of metal."""
        return self.role in ("metal", "track", "wall", "via", "land")


class BoxCell(NamedTuple):
    """`spans` reach over one period along x and y, and between the outer faces along z.

    Air lies above, and below too unless it is `grounded`. `feeds` has the centre of each port's
    feed, and `feed_gap` their length. A stack has none. The port of a drawn feed lies
    `port_offset` from it.
    """

    spans: tuple[Span, Span, Span]
    boxes: tuple[Box, ...]
    grounded: bool
    feeds: tuple[tuple[float, float], ...] = ()
    feed_gap: float = 0.0
    port_offset: float | None = None

    @property
    def periods(self) -> tuple[float, float]:
        """Its size along x and y."""
        (left, right), (front, back), _ = self.spans
        return right - left, back - front


def _check_periods(design: Resolved[Source], periods: tuple[float, float]) -> None:
    for placed in design.sheets():
        pitch = float(placed.layer.pitch or 0.0)
        for axis, length in zip("xy", periods, strict=True):
            count = max(1, round(length / pitch))
            if abs(length / pitch / count - 1) <= PERIOD_TOLERANCE:
                continue
            remedy = f"Use a period of {show(length / count, 'length')}."
            if axis == "y":
                remedy = f"Make period_y a multiple, such as {show(count * pitch, 'length')}."
            whole = "the largest one" if design.feed is None else f"the cell's period along {axis}"
            raise DesignError(
                f"{placed.label}: the patch period, {show(pitch, 'length')}, goes "
                f"{length / pitch:.7g} times into {whole}, {show(length, 'length')}. Finite "
                f"elements need a period that divides it. {remedy}"
            )


def check_walls(source: Source) -> None:
    """Raise `DesignError` if its walls cannot be built as solid metal."""
    if isinstance(source, ConnectedSlots) and source.dual and source.walls:
        raise DesignError(
            "antenna.walls = true: solid walls would short the crossed slots of a dual array. "
            "Set walls = false, and put vias between the slots."
        )


def check_cell(design: Flat[Source]) -> None:
    """Raise `DesignError`, with the remedy, if the design has no cell that can be meshed."""
    if not is_concrete(design):
        raise DesignError("Finite elements run in NGSolve. Call them outside jit, grad and vmap.")
    source = design.source
    if not isinstance(source, PlaneWave | ConnectedSlots):
        raise DesignError(
            f"antenna.type = {source.kind!r}: finite elements take stacks and arrays. Use a "
            "closed-form model, or check the antenna's layers as a stack alone."
        )
    check_walls(source)
    if any(side.resistance is not None or side.film is not None for side in design.sides):
        raise DesignError(
            "sheet_resistance: finite elements take no resistive sheet. Choose model = 'fullwave'."
        )
    parts = board.unflattened(design)
    if parts.sheets():
        _check_periods(parts, periods_of(parts, math.inf))


def periods_of(design: Resolved[Source], wavelength: float) -> tuple[float, float]:
    """The size of the cell along x and y, for waves down to this `wavelength` in air."""
    if design.source.cell is not None:
        along_x, along_y = design.source.cell
        return float(along_x), float(along_y)
    pitches = [float(placed.layer.pitch or 0.0) for placed in design.sheets()]
    period = max(pitches, default=_PLAIN_CELL * wavelength)
    return period, period


def _boxes_of(solid: Solid) -> Iterator[Box]:
    permittivity = solid.eps_r * (1 - 1j * solid.tan_delta)
    for rectangle in solid.rectangles:
        low, high = rectangle[:2], rectangle[2:]
        inset = (high - low) * (1 - 1 / _ROUND_OVER_SQUARE.get(solid.role, 1.0)) / 2
        low, high = low + inset, high - inset
        spans = (float(low[0]), float(high[0])), (float(low[1]), float(high[1])), solid.z
        yield Box(solid.role, spans, permittivity, solid.conductivity, solid.roughness, solid.port)


def _boxes(design: Resolved[Source], outline: Outline) -> list[Box]:
    """The solids on this outline."""
    solids = [x for ply in board.plies(design) for x in board.solids(design, ply, outline)]
    return [box for solid in solids for box in _boxes_of(solid)]


def _one_period(boxes: list[Box], axis: int, period: float) -> Span:
    """The period whose ends lie farthest from any side of the boxes."""
    sides = np.array([side for box in boxes for side in box.spans[axis]])
    sides = np.sort(sides[np.abs(sides) < 0.75 * period] % period)
    if not sides.size:
        return -period / 2, period / 2
    room = np.diff(sides, append=sides[0] + period)
    widest = int(np.argmax(room > room.max() - SAME_PLACE))
    end = float(sides[widest] + room[widest] / 2) % period
    return end - period, end


def _snapped(boxes: list[Box]) -> tuple[Box, ...]:
    """The boxes, with one coordinate for faces that only rounding keeps apart."""
    places: list[dict[float, float]] = []
    for axis in range(3):
        place_of, place = {}, -math.inf
        for value in sorted({side for box in boxes for side in box.spans[axis]}):
            place = value if value - place > SAME_PLACE else place
            place_of[value] = place
        places.append(place_of)

    def moved(box: Box) -> Box:
        x, y, z = ((at[low], at[high]) for at, (low, high) in zip(places, box.spans, strict=True))
        return box._replace(spans=(x, y, z))

    return tuple(map(moved, boxes))


def cell_of(design: Flat[Source], wavelength: float) -> BoxCell:
    """The cell of a design that passes `check_cell`, for waves down to this `wavelength` in air."""
    parts = board.unflattened(design)
    dx, dy = periods_of(parts, wavelength)
    around = _boxes(parts, Outline((-dx, dx), (-dy, dy)))
    x, y = _one_period(around, 0, dx), _one_period(around, 1, dy)
    boxes = _snapped(_boxes(parts, Outline(x, y)))
    heights = [height for box in boxes for height in box.spans[2]] or [0.0]
    cell = BoxCell((x, y, (min(heights), max(heights))), boxes, design.sides[-1].grounded)
    if not isinstance(design.source, ConnectedSlots):
        return cell
    feeds = ((0.0, 0.0), (dx / 2, dy / 2))[: 1 + design.source.dual]
    offset = None if parts.drawn_feed is None else float(parts.drawn_feed.length)
    return cell._replace(feeds=feeds, feed_gap=float(design.source.feed_gap), port_offset=offset)


def skin_depth(frequency: float, conductivity: float) -> float:
    """The depth (m) at which the current has fallen to 1/e."""
    return math.sqrt(2 / (wavenumber(frequency) * FREE_SPACE_IMPEDANCE * conductivity))


def surface_impedance(frequency: float, conductivity: float, roughness: float) -> complex:
    """Z_s (Ω) of metal that is many skin depths thick, with Hammerstad's factor for `roughness`."""
    depth = skin_depth(frequency, conductivity)
    factor = 1 + 2 / math.pi * math.atan(1.4 * (roughness / depth) ** 2)
    return factor * (1 + 1j) / (conductivity * depth)
