"""The periodic cell that other solvers get: its size, and where it is cut out of the lattice."""

from typing import NamedTuple

import numpy as np

from adljax.design.board import board_outline, plies, solids
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.solids import GRID, Outline, Solid
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.fem.box_cell import PERIOD_TOLERANCE, check_walls
from adljax.numerics.types import Reals

_UNCUT_ROLES = ("via", "land", "port", "feed")
_MOST_PERIODS = 10  # of a stack's coarsest sheet, along the side of a cell


class UnitCell(NamedTuple):
    """A cell that `ends` at these fractions of its size along x and y.

    An array's cell has the array's size. A stack's is `periods` of the sheet with index `sheet`.
    """

    ends: tuple[float, float] = (0.5, 0.5)
    sheet: int = 0
    periods: int = 1

    def size(self, design: Resolved[Source]) -> Reals:
        """Its lengths (m) along x and y."""
        if design.source.cell is not None:
            return np.array(design.source.cell, dtype=float)
        return np.full(2, self.periods * _patch_periods(design)[self.sheet])

    def outline(self, design: Resolved[Source]) -> Outline:
        """Its extent in this design, or in one that has other lengths."""
        (end_x, end_y), (dx, dy) = self.ends, self.size(design).tolist()
        return Outline(((end_x - 1) * dx, end_x * dx), ((end_y - 1) * dy, end_y * dy))


def _patch_periods(design: Resolved[Source]) -> list[float]:
    return [float(sheet.layer.pitch or 0) for sheet in design.sheets()]


def _count_in(length: float, period: float) -> int:
    return max(1, round(length / period))


def _divides(period: float, length: float) -> bool:
    return abs(length / period / _count_in(length, period) - 1) <= PERIOD_TOLERANCE


def _check_array(design: Resolved[Source], size: Reals) -> None:
    """Raise unless every sheet repeats with the array."""
    for sheet, period in zip(design.sheets(), _patch_periods(design), strict=True):
        for axis, length in zip("xy", size, strict=True):
            if _divides(period, length):
                continue
            count = _count_in(length, period)
            remedy = f"Use per_cell = {count}, a period of {show(length / count, 'length')}."
            if axis == "y":
                remedy = f"Make period_y a multiple, such as {show(count * period, 'length')}."
            raise DesignError(
                f"{sheet.label}: the patch period, {show(period, 'length')}, goes "
                f"{length / period:.7g} times into the cell's period along {axis}, "
                f"{show(length, 'length')}. A cell in 3-D needs a period that divides it. {remedy}"
            )


def _common_cell(design: Resolved[Source]) -> UnitCell:
    """The smallest cell in which every sheet of a stack repeats."""
    periods = _patch_periods(design)
    largest = max(periods)
    coarsest = periods.index(largest)
    for count in range(1, _MOST_PERIODS + 1):
        if all(_divides(period, count * largest) for period in periods):
            return UnitCell(sheet=coarsest, periods=count)
    misfit = next(index for index, period in enumerate(periods) if not _divides(period, largest))
    sheets, period = design.sheets(), periods[misfit]
    nearest = largest / _count_in(largest, period)
    raise DesignError(
        f"{sheets[misfit].label}: the patch period, {show(period, 'length', 7)}, does not divide "
        f"that of {sheets[coarsest].label}, {show(largest, 'length', 7)}, and the sheets have no "
        f"common cell of up to {show(_MOST_PERIODS * largest, 'length')}. Use a period of "
        f"{show(nearest, 'length', 8)}."
    )


def _clear_cut(shapes: list[Solid], axis: int, period: float) -> float:
    """The place in a period that is farthest from any edge, and crosses no via, port or feed."""
    spans = [(shape.role, span) for shape in shapes for span in shape.rectangles[:, axis::2]]
    whole = np.array([span for role, span in spans if role in _UNCUT_ROLES]).reshape(-1, 2)
    sides = np.array([side for _, span in spans for side in span if abs(side) < 0.75 * period])
    sides = np.sort(np.append(sides % period, [] if sides.size else [0.0]))
    room = np.diff(sides, append=sides[0] + period)
    cuts = (sides + room / 2) % period
    is_clear = ~((whole[:, :1] < cuts) & (cuts < whole[:, 1:])).any(axis=0)
    if not (is_clear & (room > GRID)).any():
        raise DesignError(
            f"The vias leave no line along {'yx'[axis]} on which to cut out one cell. Move one."
        )
    return round(float(cuts[np.argmax((room * is_clear).round(9))]) / period, 5)


def unit_cell(design: Resolved[Source]) -> UnitCell | None:
    """The cell of a stack or an array, if it has a true one. None for a single antenna."""
    if not design.source.planes:
        return None
    if design.source.listed_directions is not None:
        raise DesignError(
            "antenna.type = 'imported': its files hold no geometry, so it has no cell in 3-D. "
            "Export its layers as artwork, or in 3-D from a file that has them as [[layers]]."
        )
    check_walls(design.source)
    size = board_outline(design).size
    if design.source.cell is None:
        cell = _common_cell(design)
    else:
        _check_array(design, size)
        cell = UnitCell()
    dx, dy = cell.size(design).tolist()
    around = Outline((-dx, dx), (-dy, dy))
    shapes = [solid for ply in plies(design) for solid in solids(design, ply, around)]
    return cell._replace(ends=(_clear_cut(shapes, 0, dx), _clear_cut(shapes, 1, dy)))
