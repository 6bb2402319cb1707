"""The tables and keys of a design file. The values' units are read afterwards."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from adljax.design.parameters import Path
from adljax.errors import DesignError, suggest

FORMAT = 1

Name = Annotated[str, Field(min_length=1, max_length=200)]
Pair = Annotated[list[Any], Field(min_length=2, max_length=2)]
Entries = list[dict[str, Any]]


class Table(BaseModel):
    """A table with exactly the keys that its subclass lists."""

    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class FileTable(Table):
    format: int = FORMAT
    materials: dict[str, dict[str, Any]] = {}
    parameters: dict[str, Any] = {}
    antenna: dict[str, Any] | None = None
    feed: dict[str, Any] | None = None
    above: Entries | None = None
    below: Entries | None = None
    layers: Entries | None = None
    goal: dict[str, Any] | None = None
    sweep: dict[str, Any] | None = None
    tolerances: dict[str, Any] = {}
    stock: dict[str, Any] = {}


class FreeTable(Table):
    value: Any
    min: Any = None
    max: Any = None


class MaterialTable(Table):
    eps_r: Any
    tan_delta: Any = 0.0


class ArrayTable(Table):
    type: str
    period: Any = None
    period_x: Any = None
    period_y: Any = None
    slot_width: Any
    feed_gap: Any
    walls: bool = False
    dual: bool = False
    conductivity: Any = None


class SlotsTable(Table):
    type: str
    count: int = 1
    length: Any
    slot_width: Any
    feed_gap: Any
    separation: Any = None


class FeedTable(Table):
    impedance: Any
    series_capacitance: Any = None
    network: Entries = []


class _Named(Table):
    name: Name | None = None


class _Medium(_Named):
    material: str | None = None
    eps_r: Any = None
    tan_delta: Any = None


class LineTable(_Medium):
    type: str
    impedance: Any
    length: Any
    stub: Literal["open", "short"] | None = None


class MicrostripTable(_Medium):
    type: str
    width: Any
    length: Any
    thickness: Any
    conductivity: Any = None
    stub: Literal["open", "short"] | None = None


class LumpedTable(_Named):
    type: str
    inductance: Any = None
    capacitance: Any = None


class DielectricTable(_Medium):
    thickness: Any


class PatchesTable(_Named):
    gap: Any
    period: Any = None
    per_cell: int | None = None
    shift: Any = None
    conductivity: Any = None


class SlabTable(_Named):
    repeat: int = 1
    stagger: Any = None
    layers: Entries


class GroundTable(_Named):
    ground: Literal[True]
    conductivity: Any = None


class GoalTable(Table):
    band: Pair
    scan: Any = None
    vswr: Any = None
    reflection_db: Any = None
    max_height: Any = None
    cross_pol_db: Any = None
    efficiency: Any = None
    front_to_back_db: Any = None
    gain_dbi: Any = None
    surface_wave_loss_db: Any = None


class SweepTable(Table):
    frequencies: Any = None
    directions: list[Pair] | None = None


class RangeTable(Table):
    start: Any
    stop: Any
    count: int


class ToleranceTable(Table):
    spread: Any
    shared: bool | None = None


T = TypeVar("T", bound=Table)


def dotted(path: Path) -> str:
    """A place in the file, such as `above[1].layers[0].gap`."""
    return "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in path).lstrip(".")


def validated(schema: type[T], table: Any, where: str) -> T:
    """The table, if its keys and their types are right. `where` names it in errors."""
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        # An unknown key is often a missing one misspelt, so it is reported first.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    field = dotted((where, *first["loc"]))
    if first["type"] == "extra_forbidden":
        remedy = suggest(str(first["loc"][-1]), schema.model_fields)
        raise DesignError(f"{field} is an unknown key. {remedy}")
    if first["type"] == "missing":
        raise DesignError(f"{field} is missing. Add it.")
    message = first["msg"].replace("dictionary", "table").split(" or instance")[0]
    if first["type"] == "list_type" and isinstance(first["input"], dict):
        message += f": write [[{field}]] with double brackets"
    raise DesignError(f"{field} = {repr(first['input'])[:80]}: {message}.")
