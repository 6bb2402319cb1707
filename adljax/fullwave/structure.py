"""A design as the plain, hashable numbers that the solver and its workers take.

For a derivative the numbers are traced, and the structure has a plain `twin`. That one chooses the
orders and the modes, so a derivative is that of one discretisation.
"""

from typing import NamedTuple, SupportsFloat, cast

import jax
from jaxtyping import Array

from adljax.adjoint import is_traced, known
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import FeedOutline
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.design.rows import FlatLayers
from adljax.design.sources import PlaneWave, Source
from adljax.errors import DesignError
from adljax.numerics.types import is_concrete
from adljax.validity.array_range import check_vias

PERIOD_TOLERANCE = 1e-6


class Medium(NamedTuple):
    """A dielectric layer: its thickness (m) and complex relative permittivity.

    A resistive film is a layer of no thickness, with the resistance `film` (Ω for each square).
    """

    thickness: float
    permittivity: complex
    film: float | None = None


class Plate(NamedTuple):
    """The `thickness` (m) of a plane of metal, and the permittivity of its openings' `fill`."""

    thickness: float = 0.0
    fill: complex = 1.0


class LossyMetal(NamedTuple):
    """The conductivity (S/m) and rms roughness (m) of metal with loss."""

    conductivity: float
    roughness: float


class Sheet(NamedTuple):
    """The sides of a patch and the sheet's shift, along x and y in periods; and its metal.

    Patches of a film have a `resistance` (Ω for each square).
    """

    size: tuple[float, float]
    shift: tuple[float, float]
    plate: Plate = Plate()
    surface: LossyMetal | None = None
    resistance: float | None = None


class Side(NamedTuple):
    """S sheets of one `period` (m; 0 without sheets) between S + 1 runs of dielectrics."""

    runs: tuple[tuple[Medium, ...], ...]
    sheets: tuple[Sheet, ...]
    period: float
    grounded: bool
    face: LossyMetal | None = None
    ground: LossyMetal | None = None
    twin: "Side | None" = None

    @property
    def plain(self) -> "Side":
        """The side without derivatives."""
        return self.twin or self

    @property
    def spacings(self) -> list[float]:
        """The thickness of each run."""
        return [sum(medium.thickness for medium in run) for run in self.runs]

    @property
    def refractive_index(self) -> float:
        """The highest refractive index, which bounds the poles of the bare dielectrics."""
        return max([1.0, *(abs(x.permittivity) ** 0.5 for run in self.plain.runs for x in run)])


class Cell(NamedTuple):
    """The unit cell of a connected-slot array, in metres.

    `cavity_width` is None without walls. Each of the `vias` is its x, its y and its radius.
    `feed` is the outline of a drawn feed, and None where the feed is an ideal gap.
    """

    period_x: float
    period_y: float
    slot_width: float
    feed_gap: float
    cavity_width: float | None
    above: Side
    below: Side
    plate: Plate = Plate()
    dual: bool = False
    vias: tuple[tuple[float, float, float], ...] = ()
    feed: FeedOutline | None = None
    twin: "Cell | None" = None

    @property
    def plain(self) -> "Cell":
        """The cell without derivatives."""
        return self.twin or self

    def counts(self, side: Side) -> tuple[int, int]:
        """The patches in a cell along x and y."""
        return round(self.period_x / side.period), round(self.period_y / side.period)


def _number(value: SupportsFloat) -> float:
    return cast(float, value) if is_traced(value) else float(value)


def _permittivity(eps_r: SupportsFloat, tan_delta: SupportsFloat) -> complex:
    return _number(eps_r) * (1 - 1j * _number(tan_delta))


def _resistance(column: Array | None, index: int) -> float | None:
    return None if column is None or not column[index] else _number(column[index])


def _medium(layers: FlatLayers, index: int) -> Medium:
    permittivity = _permittivity(layers.eps_r[index], layers.tan_delta[index])
    return Medium(_number(layers.thickness[index]), permittivity, _resistance(layers.film, index))


def _run(layers: FlatLayers, indices: tuple[int, ...]) -> tuple[Medium, ...]:
    """The layers between two metal planes. Plain neighbours of one permittivity are one."""
    media = [_medium(layers, index) for index in indices]
    if is_traced(layers.thickness):
        return tuple(media)
    run: list[Medium] = []
    for medium in (x for x in media if x.thickness or x.film):
        if run and not medium.film and run[-1][1:] == medium[1:]:
            medium = medium._replace(thickness=medium.thickness + run.pop().thickness)
        run.append(medium)
    return tuple(run)


def _plate(thickness: SupportsFloat, eps_r: SupportsFloat, tan_delta: SupportsFloat) -> Plate:
    return Plate(_number(thickness), _permittivity(eps_r, tan_delta))


def _surface(layers: FlatLayers, index: int) -> LossyMetal | None:
    if layers.conductivity is None or not layers.conductivity[index]:
        return None
    roughness = 0.0 if layers.roughness is None else _number(layers.roughness[index])
    return LossyMetal(_number(layers.conductivity[index]), roughness)


def _side(layers: FlatLayers, name: str) -> Side:
    periods = known(layers.period).tolist()
    if periods and max(periods) > min(periods) * (1 + 2 * PERIOD_TOLERANCE):
        raise DesignError(
            f"{name} has sheets of period {show(min(periods), 'length')} and "
            f"{show(max(periods), 'length')}. Full wave takes one period on a side: "
            "give these sheets the same period."
        )
    gaps = layers.gap, layers.gap if layers.gap_y is None else layers.gap_y
    sizes = zip(*(map(_number, 1 - gap / layers.period) for gap in gaps), strict=True)
    along_y = layers.shift if layers.shift_y is None else layers.shift_y
    shifts = zip(map(_number, layers.shift % 1), map(_number, along_y % 1), strict=True)
    plates = [Plate()] * layers.sheets if layers.metal is None else map(_plate, *layers.metal)
    face, *surfaces, ground = (_surface(layers, index) for index in range(layers.sheets + 2))
    resistances = (_resistance(layers.resistance, index) for index in range(layers.sheets))
    sheets = tuple(map(Sheet, sizes, shifts, plates, surfaces, resistances))
    runs = tuple(_run(layers, indices) for indices in layers.runs)
    period = _number(layers.period.sum(0) / layers.sheets) if periods else 0.0
    return Side(runs, sheets, period, layers.grounded, face, ground)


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


def structure(design: Flat[Source]) -> Cell | Side:
    """The cell of an array, or the one side of a stack."""
    if not is_concrete(design):
        raise DesignError(
            "The calls of adljax.fullwave need the design's values, so make them outside jit, grad "
            "and vmap. Inside, give model='fullwave' to adljax.scattering or adljax.array_response."
        )
    antenna = design.source
    if isinstance(antenna, PlaneWave):
        return _side(design.above, "layers")
    if not isinstance(antenna, ConnectedSlots):
        raise DesignError(
            f"antenna.type = {antenna.kind!r}: full wave takes stacks and connected-slot "
            "arrays. Use a closed-form model, or check the antenna's layers as a stack alone."
        )
    check_vias(antenna, design.below)
    cell = _number(antenna.cell[0]), _number(antenna.cell[1])
    above = _fitted(_side(design.above, "above"), "above", cell)
    below = _fitted(_side(design.below, "below"), "below", cell)
    if antenna.walls and below.sheets:
        raise DesignError(
            "antenna.walls = true: full wave takes no sheets between the walls. "
            "Remove the walls, or the sheets in below."
        )
    slot_width, feed_gap = _number(antenna.slot_width), _number(antenna.feed_gap)
    cavity_width = _number(antenna.wall_spacing) if antenna.walls else None
    plate = _plate(antenna.height, *antenna.filling)
    vias = tuple((_number(x), _number(y), _number(size) / 2) for x, y, size, _ in antenna.posts)
    feed = jax.tree.map(_number, antenna.strip_path)
    dual = antenna.dual
    return Cell(*cell, slot_width, feed_gap, cavity_width, above, below, plate, dual, vias, feed)


def traced_structure(design: Flat[Source], twin: Cell | Side) -> Cell | Side:
    """The structure of a design whose every leaf is traced. `twin` is that of its values."""
    model = structure(design)
    if isinstance(model, Side):
        return model._replace(twin=cast(Side, twin))
    assert isinstance(twin, Cell)
    above, below = model.above._replace(twin=twin.above), model.below._replace(twin=twin.below)
    return model._replace(above=above, below=below, twin=twin)
