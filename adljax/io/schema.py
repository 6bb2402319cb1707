"""The tables and keys of a design file. The values' units are read afterwards."""

import datetime
import functools
import inspect
import re
import typing
from typing import Annotated, Literal, TypeVar

from jaxtyping import PyTree
from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from adljax.design.assembly import Path
from adljax.design.feed import Element
from adljax.design.imported import Imported
from adljax.design.layers import Layer
from adljax.design.part import Part
from adljax.design.sources import Antenna
from adljax.errors import DesignError, suggest

FORMAT = 1

Name = Annotated[str, Field(min_length=1, max_length=200)]
Pair = Annotated[list[object], Field(min_length=2, max_length=2)]
Keys = dict[str, object]
Entries = list[Keys]


class Table(BaseModel):
    """A table with exactly the keys that its subclass lists."""

    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class FileTable(Table):
    format: int = FORMAT
    materials: dict[str, Keys] = {}
    parameters: Keys = {}
    antenna: Keys | None = None
    feed: Keys | None = None
    above: Entries | None = None
    below: Entries | None = None
    layers: Entries | None = None
    goal: Keys | None = None
    sweep: Keys | None = None
    tolerances: Keys = {}
    stock: Keys = {}
    shop: Keys | None = None
    process: Keys | None = None


class FreeTable(Table):
    value: object
    min: object = None
    max: object = None


class MaterialTable(Table):
    eps_r: object
    tan_delta: object = 0.0


class ProcessTable(Table):
    base: str = "film-and-foam"
    foam: str | None = None
    core: str | None = None
    film: Keys | None = None
    adhesive: Keys | None = None
    laminate_adhesive: Keys | None = None
    plating: object = None


class PlyTable(Table):
    material: str
    thickness: object


class ImportedTable(Table):
    type: str
    period: object = None
    period_x: object = None
    period_y: object = None
    ports: Keys
    cells: Entries


class FloquetPortsTable(Table):
    feed: object
    te: int
    tm: int


class CellTable(Table):
    file: Annotated[str, Field(min_length=1, max_length=4096)]
    theta: object
    phi: object


class ScanTable(Table):
    h_plane: object
    e_plane: object


class RegionTable(Table):
    band: object = None
    scan: object = None
    vswr: object = None
    reflection_db: object = None
    cross_pol_db: object = None
    efficiency: object = None
    front_to_back_db: object = None
    gain_dbi: object = None
    surface_wave_loss_db: object = None
    coupling_db: object = None
    axial_ratio_db: object = None


class GoalTable(RegionTable):
    max_height: object = None
    slant: object = None
    region: Entries = []


class SweepTable(Table):
    frequencies: object = None
    directions: list[Pair] | None = None


class RangeTable(Table):
    start: object
    stop: object
    count: int


class ToleranceTable(Table):
    spread: object
    shared: bool | None = None


T = TypeVar("T", bound=Table)

# A bool is an int too, so it comes first.
_KINDS = (
    (bool, "a boolean"),
    (int, "a whole number"),
    (float, "a decimal number"),
    (str, "text"),
    (list, "a list"),
    (dict, "a table"),
    (datetime.date, "a date"),
    (datetime.time, "a time of day"),
)
# What is due, by pydantic's type of error.
_DUE = {
    "bool_type": "true or false, without quotes",
    "int_type": "one whole number, without quotes",
    "string_type": "one name, in quotes",
    "dict_type": "a table of keys and values",
    "model_type": "a table of keys and values",
    "list_type": "a list, in square brackets",
}
_LONGEST_SHOWN = 80


@functools.cache
def table_of(part: type[Part]) -> type[Table]:
    """A part's table, which has a key for each argument of its constructor."""
    if part is Imported:
        return ImportedTable
    numeric = part.quantities()
    hints = typing.get_type_hints(part) | typing.get_type_hints(part.__init__)
    keys: dict[str, PyTree] = {}
    if issubclass(part, Antenna | Element):
        keys["type"] = (str, ...)
    for key, argument in inspect.signature(part).parameters.items():
        # A material may stand for eps_r, so the builder is the one to ask for it.
        is_required = argument.default is argument.empty and key != "eps_r"
        special = {"name": Name | None, part.member_field: Entries}
        kind = object if key in numeric else special.get(key, hints[key])
        keys[key] = (kind, ... if is_required else None)
    if "eps_r" in keys:
        keys.setdefault("material", (str | None, None))
    if issubclass(part, Layer):
        keys.setdefault(part.file_key, (Literal[True], ...))
    return create_model(f"{part.__name__}Table", __base__=Table, **keys)


def dotted(path: Path) -> str:
    """A place in the file, such as `above[1].layers[0].gap`."""
    return "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in path).lstrip(".")


def kind_of(value: object) -> str:
    """What a value of a design file is, such as "a list"."""
    return next((name for kind, name in _KINDS if isinstance(value, kind)), "something else")


def _as_toml(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_toml(x)}" for key, x in value.items()) + "}"
    return repr(value)


def shown(value: object) -> str:
    """A value for a message: as the file spells it, and cut short if it is long."""
    text = _as_toml(value)
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"


def wrong_kind(field: str, value: object, due: str) -> DesignError:
    """The error for a list, a date or any other value that stands where `due` should."""
    return DesignError(f"{field} = {shown(value)} is {kind_of(value)}. Give {due}.")


def validated(schema: type[T], table: object, where: str) -> T:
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
    value, problem = first["input"], first["type"]
    key = first["loc"][-1] if first["loc"] else None
    if problem == "list_type" and key in ("above", "below", "layers", "network", "vias", "region"):
        header = re.sub(r"\[\d+\]| \(.*\)", "", field)
        raise wrong_kind(field, value, f"a list of tables: write [[{header}]] with double brackets")
    if problem in _DUE:
        raise wrong_kind(field, value, _DUE[problem])
    if problem == "literal_error":
        choices = first["ctx"]["expected"].replace("True", "true")
        raise wrong_kind(field, value, choices)
    if problem in ("too_short", "too_long"):
        raise DesignError(f"{field} = {shown(value)} is no pair. Give exactly two values.")
    raise DesignError(f"{field} = {shown(value)}: {first['msg']}.")
