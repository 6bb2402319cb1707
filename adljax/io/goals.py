"""The table [goal] of a design file, read and written."""

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.goal import Band, Goal, Region, as_band
from adljax.design.goal_limits import LIMITS, check_limit
from adljax.design.part import Record
from adljax.design.scan import Scan, as_scan
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.io import schema
from adljax.io.editor import inline_table
from adljax.io.schema import Keys, shown, validated, wrong_kind
from adljax.io.units import format_quantity, parse_quantity

_DIMENSIONS = {"vswr": "number", **{name: limit.dimension for name, limit in LIMITS.items()}}


def _read_band(value: object, field: str) -> Band:
    if not isinstance(value, list):
        raise wrong_kind(field, value, 'a list, as in ["7 GHz", "14 GHz"]')
    if len(value) != 2:
        raise DesignError(f"{field} = {shown(value)} is no pair. Give exactly two values.")
    return as_band([parse_quantity(edge, "frequency", field) for edge in value], field)


def _read_bands(value: object, field: str) -> tuple[Band, ...]:
    if isinstance(value, list) and value and all(isinstance(band, list) for band in value):
        return tuple(_read_band(band, f"{field}[{index}]") for index, band in enumerate(value))
    return (_read_band(value, field),)


def _read_scan(value: object, field: str) -> float | Scan:
    if value is None:
        return 0.0
    if not isinstance(value, dict):
        return as_scan(parse_quantity(value, "angle", field), field)
    planes = validated(schema.ScanTable, value, field)
    return as_scan({key: parse_quantity(x, "angle", f"{field}.{key}") for key, x in planes}, field)


def _read_limits(table: schema.RegionTable, where: str) -> dict[str, float]:
    """`reflection_db` is another way to give `vswr`."""
    limits = {
        name: parse_quantity(getattr(table, name), dimension, f"{where}.{name}")
        for name, dimension in _DIMENSIONS.items()
        if getattr(table, name) is not None
    }
    if table.reflection_db is not None:
        level = parse_quantity(table.reflection_db, "level", f"{where}.reflection_db")
        if "vswr" in limits or not -200 < level < -1e-6:
            raise DesignError(f"{where}.reflection_db = {level:g}: give a negative level, or vswr.")
        limits["vswr"] = float(vswr_of_reflection(np.array(10 ** (level / 20))))
    for name, limit in limits.items():
        check_limit(f"{where}.{name}", name, limit)
    return limits


def _read_region(table: schema.RegionTable, where: str) -> Record:
    """The arguments of a `Region`."""
    if table.band is None:
        raise DesignError(f"{where}.band is missing. Add it.")
    return {
        "band": _read_bands(table.band, f"{where}.band"),
        "scan": _read_scan(table.scan, f"{where}.scan"),
        **_read_limits(table, where),
    }


def read_goal(table: Keys, source: Source | None = None) -> Goal:
    """[goal], with its further regions. Its scan is by default all that the `source` lists."""
    if source is not None and source.listed_directions is not None:
        widest = max(abs(theta) for theta, _ in source.listed_directions)
        table = {"scan": format_quantity(widest, "angle")} | table
    given = validated(schema.GoalTable, table, "goal")
    regions = []
    for index, entry in enumerate(given.region):
        where = f"goal.region[{index}]"
        regions.append(Region(**_read_region(validated(schema.RegionTable, entry, where), where)))
    max_height = None
    if given.max_height is not None:
        max_height = parse_quantity(given.max_height, "length", "goal.max_height")
    slant = None if given.slant is None else parse_quantity(given.slant, "angle", "goal.slant")
    own = _read_region(given, "goal")
    return Goal(**own, max_height=max_height, regions=tuple(regions), slant=slant)


def _region_table(region: Goal | Region) -> Keys:
    bands = [[format_quantity(edge, "frequency") for edge in band] for band in region.bands]
    table: Keys = {"band": bands if len(bands) > 1 else bands[0]}
    if isinstance(region.scan, Scan):
        planes = region.scan._asdict().items()
        table["scan"] = inline_table({key: format_quantity(x, "angle") for key, x in planes})
    else:
        table["scan"] = format_quantity(region.scan, "angle")
    return table | {name: float(limit) for name, limit in region.limits.items()}


def goal_table(goal: Goal) -> Keys:
    """The table that `read_goal` turns back into this goal."""
    table = _region_table(goal)
    if goal.max_height is not None:
        table["max_height"] = format_quantity(float(goal.max_height), "length")
    if goal.slant is not None:
        table["slant"] = format_quantity(goal.slant, "angle")
    if goal.regions:
        table["region"] = [_region_table(region) for region in goal.regions]
    return table
