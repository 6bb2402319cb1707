"""A design as the plain, hashable numbers that the solver and its workers take."""

from typing import NamedTuple

from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.design.rows import FlatLayers
from adljax.design.sources import PlaneWave, Source
from adljax.errors import DesignError, Finding
from adljax.numerics.types import is_concrete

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


def _run(layers: FlatLayers, indices: tuple[int, ...]) -> tuple[Medium, ...]:
    """The dielectrics between two metal planes. Neighbours of one permittivity are one."""
    run: list[Medium] = []
    for index in indices:
        thickness = float(layers.thickness[index])
        permittivity = float(layers.eps_r[index]) * (1 - 1j * float(layers.tan_delta[index]))
        if thickness == 0:
            continue
        if run and run[-1].permittivity == permittivity:
            thickness += run.pop().thickness
        run.append(Medium(thickness, permittivity))
    return tuple(run)


def _side(layers: FlatLayers, name: str) -> Side:
    periods = layers.period.tolist()
    if periods and max(periods) > min(periods) * (1 + 2 * PERIOD_TOLERANCE):
        raise DesignError(
            f"{name} has sheets of period {show(min(periods), 'length')} and "
            f"{show(max(periods), 'length')}. Full wave takes one period on a side: "
            "give these sheets the same period."
        )
    sizes, shifts = 1 - layers.gap / layers.period, layers.shift % 1
    sheets = tuple(map(Sheet, sizes.tolist(), shifts.tolist()))
    runs = tuple(_run(layers, indices) for indices in layers.runs)
    return Side(runs, sheets, periods[0] if periods else 0.0, layers.grounded)


def _fitted(side: Side, name: str, cell: tuple[float, float]) -> Side:
    """The side with a period that divides the cell exactly."""
    if not side.sheets:
        return side
    for axis, length in zip("xy", cell, strict=True):
        ratio = length / side.period
        count = max(1, round(ratio))
        if abs(ratio / count - 1) > PERIOD_TOLERANCE:
            remedy = f"Use per_cell = {count}, a period of {show(length / count, 'length')}."
            if axis == "y":
                remedy = f"Make period_y a multiple, such as {show(count * side.period, 'length')}."
            raise DesignError(
                f"{name}: the patch period, {show(side.period, 'length')}, goes {ratio:.7g} times "
                f"into the cell's period along {axis}, {show(length, 'length')}. Full wave needs a "
                f"period that divides the cell. {remedy}"
            )
    return side._replace(period=cell[0] / round(cell[0] / side.period))


def metal_findings(design: Flat[Source]) -> list[Finding]:
    """A finding if the design has metal with loss."""
    if all(side.conductivity is None for side in design.sides):
        return []
    problem = (
        "Perfect metal: full wave leaves out the conductivity of patches and planes, so its "
        "efficiency is higher than the closed form's by their loss."
    )
    return [Finding("perfect-metal", problem)]


def structure(design: Flat[Source]) -> Cell | Side:
    """The cell of an array, or the one side of a stack."""
    if not is_concrete(design):
        raise DesignError("Full wave runs in NumPy. Call it outside jit, grad and vmap.")
    antenna = design.source
    if isinstance(antenna, PlaneWave):
        return _side(design.above, "layers")
    if not isinstance(antenna, ConnectedSlots):
        raise DesignError(
            f"antenna.type = {antenna.kind!r}: full wave takes stacks and connected-slot "
            "arrays. Use a closed-form model, or check the antenna's layers as a stack alone."
        )
    if antenna.dual:
        raise DesignError(
            "antenna.dual = true: full wave takes one family of slots. Check the design with "
            "dual = false, or use a closed-form model."
        )
    cell = float(antenna.cell[0]), float(antenna.cell[1])
    above = _fitted(_side(design.above, "above"), "above", cell)
    below = _fitted(_side(design.below, "below"), "below", cell)
    if antenna.walls and below.sheets:
        raise DesignError(
            "antenna.walls = true: full wave takes no sheets between the walls. "
            "Remove the walls, or the sheets in below."
        )
    slot_width, feed_gap = float(antenna.slot_width), float(antenna.feed_gap)
    return Cell(*cell, slot_width, feed_gap, antenna.walls, above, below)
