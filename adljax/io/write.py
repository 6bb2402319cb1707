"""Writing design files: afresh, or as new values in the user's own text."""

import dataclasses
import os
import pathlib
from collections.abc import Mapping

import equinox as eqx
import jax
import tomlkit
from tomlkit.items import InlineTable

from adljax.design.checks import check, on_host
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.layers import Ground
from adljax.design.materials import builtin_material
from adljax.design.parameters import (
    Path,
    parameter_kinds,
    parameter_paths,
    parameters,
    require_names,
)
from adljax.design.quantities import QUANTITIES
from adljax.design.values import Number, Shared
from adljax.errors import DesignError
from adljax.io.builder import ANTENNAS, ELEMENTS
from adljax.io.editor import Editor
from adljax.io.files import write_files
from adljax.io.read import DesignFile, parse
from adljax.io.schema import FORMAT
from adljax.io.settings import GOAL_DIMENSIONS
from adljax.io.units import format_quantity

Bounds = Mapping[str, tuple[float, float]]

_TYPES: dict[object, str] = {make: name for name, (_, make) in (ANTENNAS | ELEMENTS).items()}
# Left out of the file when they have these values.
_DEFAULTS = {"tan_delta": 0.0, "shift": 0.0, "dual": False, "network": []}


def _inline(values: Mapping[str, object]) -> InlineTable:
    table = tomlkit.inline_table()
    table.update(values)
    return table


def _quantity(
    value: Number, kind: str, bounds: tuple[float, float] | None
) -> str | float | InlineTable:
    if isinstance(value, Shared):
        return f"${value.name}"
    written = [
        format_quantity(float(x), QUANTITIES[kind].dimension) for x in (value, *(bounds or ()))
    ]
    return (
        written[0]
        if bounds is None
        else _inline(dict(zip(("value", "min", "max"), written, strict=True)))
    )


def _table(
    part: eqx.Module, path: Path, bounds: Mapping[Path, tuple[float, float]]
) -> dict[str, object]:
    table: dict[str, object] = {"type": _TYPES.get(type(part)), "name": getattr(part, "name", None)}
    table |= {"ground": True} if isinstance(part, Ground) else {}
    for key in (field.name for field in dataclasses.fields(part)):
        value = getattr(part, key)
        if isinstance(value, tuple):
            value = [_table(x, (*path, key, index), bounds) for index, x in enumerate(value)]
            if key == "layers":
                rows, value = value, tomlkit.array().multiline(True)
                value.extend(map(_inline, rows))
        elif value is not None and key in QUANTITIES:
            value = _quantity(value, key, bounds.get((*path, key)))
        table[key] = None if value == _DEFAULTS.get(key) else value
    if isinstance(material := table.get("material"), str):
        stands = table["eps_r"] == builtin_material(material).eps_r
        del table["eps_r" if stands else "material"]
    return {key: value for key, value in table.items() if value is not None}


def _goal_table(goal: Goal) -> dict[str, object]:
    values = {"scan": goal.scan, **goal.limits, "max_height": goal.max_height}
    return {"band": [format_quantity(edge, "frequency") for edge in goal.band]} | {
        key: format_quantity(float(value), GOAL_DIMENSIONS.get(key, "level"))
        for key, value in values.items()
        if value is not None
    }


def dumps(design: AnyDesign, bounds: Bounds | None = None, goal: Goal | None = None) -> str:
    """The text of a new design file."""
    check(design)
    design, bounds = on_host(design), bounds or {}
    require_names(design, bounds)
    paths, kinds = parameter_paths(design), parameter_kinds(design)
    by_place = {paths[name]: span for name, span in bounds.items()}
    document: dict[str, object] = {"format": FORMAT}
    document["parameters"] = {
        name: _quantity(value, kinds[name], bounds.get(name))
        for name, value in design.shared.items()
        if name in kinds
    }
    for key in ("antenna", "feed"):
        if hasattr(design, key):
            document[key] = _table(getattr(design, key), (key,), by_place)
    for side in ("above", "below", "layers"):
        entries = enumerate(getattr(design, side, ()))
        document[side] = [_table(x, (side, index), by_place) for index, x in entries]
    document["goal"] = goal and _goal_table(goal)
    keep = () if hasattr(design, "antenna") else ("layers",)
    return tomlkit.dumps({key: x for key, x in document.items() if x or key in keep})


def put_number(editor: Editor, place: Path, value: float, kind: str) -> None:
    """Give the number at `place` a new value, in the unit that it is written in."""
    material = (*place[:-1], "material")
    if isinstance(editor.get(place), dict):
        place = (*place, "value")
    written = format_quantity(value, QUANTITIES[kind].dimension, editor.get(place))
    follows_material = place[-1] == "eps_r" and editor.get(place) is None and editor.get(material)
    if follows_material:
        editor.exchange(material, "eps_r", written)  # it is that material no longer
    else:
        editor.set(place, written)


def widen(editor: Editor, place: Path, value: float, kind: str, span: tuple[float, float]) -> None:
    """If `value` lies outside `span`, the bounds of the number at `place`, move one out to it."""
    low, high = span
    if not low <= value <= high:
        put_number(editor, (*place, "min" if value < low else "max"), value, kind)


def finished(editor: Editor) -> str:
    """The edited text, with the version of its format."""
    version = f"format = {FORMAT}\n" if editor.get(("format",)) is None else ""
    return version + editor.edited()


def updated(file: DesignFile, design: AnyDesign, widen_bounds: bool = False) -> str:
    """The file's text with the design's values. Every other character stays as it is.

    A value outside its bounds is an error. With `widen_bounds`, the bound moves out to the value.
    """
    if len({jax.tree.structure(x) for x in (design, file.design)}) > 1:
        raise DesignError(
            "The design has other layers than the file that it is saved like. Leave out `like`."
        )
    check(design)
    editor, kinds = Editor(file.text), parameter_kinds(design)
    before, wanted = parameters(on_host(file.design)), parameters(on_host(design))
    for name, value in wanted.items():
        if value == before[name]:
            continue
        place = file._places[name]
        put_number(editor, place, float(value), kinds[name])
        if widen_bounds and name in file.bounds:
            widen(editor, place, float(value), kinds[name], file.bounds[name])
    text = finished(editor)
    written = parameters(on_host(parse(text).design))
    for name in wanted | written:
        if written.get(name) != wanted.get(name):
            raise DesignError(f"{name} cannot be put into this file's text. Leave out `like`.")
    return text


def save(
    path: str | os.PathLike[str],
    design: AnyDesign,
    *,
    bounds: Bounds | None = None,
    goal: Goal | None = None,
    like: DesignFile | None = None,
    overwrite: bool = False,
) -> None:
    """Write a design file that loads back to exactly this design.

    With `like`, the file that the design came from, its comments, units, bounds and goal are kept.
    """
    if like is not None and (bounds is not None or goal is not None):
        raise DesignError("save takes bounds and goal from `like`. Give either it or them.")
    if like is None:
        text = dumps(design, bounds, goal)
        parse(text)  # refuses bounds or a goal that do not suit the design
    else:
        text = updated(like, design)
    write_files({pathlib.Path(path): text}, overwrite)
