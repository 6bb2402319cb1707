"""Writing design files: afresh, or as new values in the user's own text."""

import dataclasses
import os
import pathlib
from collections.abc import Mapping

import jax
import tomlkit

from adljax.design.assembly import Assembly, Path, parts
from adljax.design.checks import check
from adljax.design.designs import AnyDesign
from adljax.design.etched import Etched, names_a_material
from adljax.design.goal import Goal
from adljax.design.imported import Imported
from adljax.design.layers import Dielectric, Layer, is_named_adhesive
from adljax.design.materials import builtin_material, listed_name
from adljax.design.own_periods import counted_sheets, with_own_periods
from adljax.design.parameters import (
    Bounds,
    follow,
    on_host,
    parameter_paths,
    parameter_quantities,
    parameters,
    require_names,
)
from adljax.design.part import Part
from adljax.design.polarization import Slant
from adljax.design.quantities import Quantity
from adljax.design.values import shared_name
from adljax.errors import DesignError
from adljax.io.editor import Editor, inline_table
from adljax.io.files import write_files
from adljax.io.goals import goal_table
from adljax.io.imported import already_read, antenna_table, cells_of, with_data_files
from adljax.io.read import DesignFile, parse
from adljax.io.schema import FORMAT, Keys, table_of
from adljax.io.text import with_line_ends
from adljax.io.units import format_quantity
from adljax.numerics.types import Scalar

_BoundsByPlace = Mapping[Path, tuple[float, float]]


def _number(value: Scalar, quantity: Quantity, bounds: tuple[float, float] | None) -> object:
    if (shared := shared_name(value)) is not None:
        return f"${shared}"
    written = format_quantity(float(value), quantity.dimension)
    if bounds is None:
        return written
    low, high = (format_quantity(float(edge), quantity.dimension) for edge in bounds)
    return inline_table({"value": written, "min": low, "max": high})


def _members(part: Part, path: Path, bounds: _BoundsByPlace) -> object:
    tables = [_table(x, (*path, index), bounds) for index, x in enumerate(part.members())]
    if not isinstance(part, Layer):
        return tables or None
    one_to_a_line = tomlkit.array().multiline(True)
    one_to_a_line.extend(map(inline_table, tables))
    return one_to_a_line


def _loss_beside(material: str, tan_delta: object) -> object:
    """A loss is left out where it is the material's own, and else is written even if it is 0."""
    written = tan_delta or 0.0
    return None if written == builtin_material(material).tan_delta else written


def _table(part: Part, path: Path, bounds: _BoundsByPlace) -> Keys:
    if isinstance(part, Imported):
        return antenna_table(part)
    keys, quantities = table_of(type(part)).model_fields, part.quantities()
    table: Keys = {"type": part.kind if "type" in keys else None, "name": None}
    if isinstance(part, Layer) and not hasattr(part, part.file_key):
        table[part.file_key] = True
    for key in (declared.name for declared in dataclasses.fields(part)):
        value = getattr(part, key)
        if key == part.member_field:
            value = _members(part, (*path, key), bounds)
        elif key in quantities and value is not None:
            value = _number(value, quantities[key], bounds.get((*path, key)))
            value = None if value == quantities[key].usual else value
        elif isinstance(value, Slant):
            value = inline_table({"slant": format_quantity(value.slant, "angle")})
        table[key] = value
    if isinstance(part, Dielectric) and part.adhesive and is_named_adhesive(part):
        table["adhesive"] = None  # it is set again when the file is read
    if isinstance(material := table.get("material"), str):
        stands = table["eps_r"] == builtin_material(material).eps_r
        del table["eps_r" if stands else "material"]
        if stands:
            table["tan_delta"] = _loss_beside(material, table["tan_delta"])
        elif isinstance(part, Layer) and part.is_adhesive:
            table["adhesive"] = True  # its material no longer says so
    fill = table.pop("fill_material", None)
    if isinstance(fill, str) and table["fill"] == builtin_material(fill).eps_r:
        table["fill"] = fill
        table["fill_tan_delta"] = _loss_beside(fill, table["fill_tan_delta"])
    return {key: value for key, value in table.items() if value is not None}


def dumps(design: AnyDesign, bounds: Bounds | None = None, goal: Goal | None = None) -> str:
    """The text of a new design file."""
    check(design)
    return design_text(design, bounds, goal)


def design_text(design: AnyDesign, bounds: Bounds | None = None, goal: Goal | None = None) -> str:
    """The same unchecked, since a search may start from values that do not yet fit together."""
    bounds = bounds or {}
    design = on_host(with_own_periods(design, bounds))
    require_names(design, bounds)
    paths, quantities = parameter_paths(design), parameter_quantities(design)
    by_place = {paths[name]: span for name, span in bounds.items()}
    document: Keys = {"format": FORMAT}
    document["parameters"] = {
        name: _number(value, quantities[name], bounds.get(name))
        for name, value in design.shared.items()
        if name in quantities
    }
    for key, part in design.tables.items():
        document[key] = _table(part, (key,), by_place)
    for side, layers in design.sides.items():
        document[side] = [_table(x, (side, index), by_place) for index, x in enumerate(layers)]
    document["goal"] = goal and goal_table(goal)
    # An empty `layers` is what marks a stack alone.
    return tomlkit.dumps({key: x for key, x in document.items() if x or key == "layers"})


def design_key(design: AnyDesign, bounds: Bounds | None = None, goal: Goal | None = None) -> str:
    """A text that tells it from every other design, also by the data that it imports."""
    return design_text(design, bounds, goal) + "".join(x.digest for x in cells_of(design))


def _keep_loss(editor: Editor, material: str, place: Path) -> None:
    """Write out the loss that a built-in material gave, before its name gives way to a number."""
    loss = listed_name(material) and builtin_material(material).tan_delta
    if loss and editor.get(place) is None:
        editor.set(place, loss)


def _keep_adhesive(editor: Editor, place: Path, design: AnyDesign) -> None:
    """Keep an adhesive in the gaps of thick metal, once a new `eps_r` displaces its material."""
    if place[0] not in design.sides or place[-1] != "eps_r":
        return
    layer, key = follow(design, place[:-1]), (*place[:-1], "adhesive")
    has_gaps_to_fill = any(isinstance(x.part, Etched) and x.part.lacks_fill for x in parts(design))
    if has_gaps_to_fill and layer.material and layer.is_adhesive and editor.get(key) is None:
        editor.set(key, True)


def put_number(editor: Editor, place: Path, value: float, quantity: Quantity) -> None:
    """Give the number at `place` a new value, in the unit that it is written in."""
    material = (*place[:-1], "material")
    if isinstance(editor.get(place), dict):
        place = (*place, "value")
    was_a_name = place[-1] == "fill" and names_a_material(editor.get(place))
    written = format_quantity(value, quantity.dimension, None if was_a_name else editor.get(place))
    follows_material = place[-1] == "eps_r" and editor.get(place) is None and editor.get(material)
    if follows_material or was_a_name:
        name, loss = (place, "fill_tan_delta") if was_a_name else (material, "tan_delta")
        _keep_loss(editor, str(editor.get(name)), (*place[:-1], loss))
    if follows_material:
        editor.exchange(material, "eps_r", written)  # it is that material no longer
    else:
        editor.set(place, written)


def widen(
    editor: Editor, place: Path, value: float, quantity: Quantity, span: tuple[float, float]
) -> None:
    """If `value` lies outside `span`, the bounds of the number at `place`, move one out to it."""
    low, high = span
    if not low <= value <= high:
        put_number(editor, (*place, "min" if value < low else "max"), value, quantity)


def finished(editor: Editor) -> str:
    """The edited text, with the version of its format."""
    version = f"format = {FORMAT}\n" if editor.get(("format",)) is None else ""
    return version + editor.edited()


def _with_periods_of(file: DesignFile, design: AnyDesign) -> DesignFile:
    """The file with a `period` for its `per_cell`, in each sheet where the design has one."""
    values = parameters(on_host(design))
    places = {name: path for name, path in counted_sheets(file.design).items() if name in values}
    if not places:
        return file
    editor = Editor(file.text)
    for name, path in places.items():
        period = format_quantity(float(values[name]), "length")
        editor.exchange((*path, "per_cell"), "period", period)
    return parse(with_line_ends(editor.edited(), file._line_end), already_read(cells_of(design)))


def updated(file: DesignFile, design: AnyDesign, widen_bounds: bool = False) -> str:
    """The file's text with the design's values. Every other character stays as it is.

    A value outside its bounds is an error. With `widen_bounds`, the bound moves out to the value.
    """
    file = _with_periods_of(file, design)
    if len({jax.tree.structure(x) for x in (design, file.design)}) > 1:
        raise DesignError(
            "The design has other layers than the file that it is saved like. Leave out `like`."
        )
    check(design)
    editor, quantities = Editor(file.text), parameter_quantities(design)
    before, wanted = parameters(on_host(file.design)), parameters(on_host(design))
    for name, value in wanted.items():
        if value == before[name]:
            continue
        place = file._places[name]
        put_number(editor, place, float(value), quantities[name])
        if widen_bounds and name in file.bounds:
            widen(editor, place, float(value), quantities[name], file.bounds[name])
        _keep_adhesive(editor, place, design)
    text = finished(editor)
    written = parameters(on_host(parse(text, already_read(cells_of(design))).design))
    for name in wanted | written:
        if written.get(name) != wanted.get(name):
            raise DesignError(f"{name} cannot be put into this file's text. Leave out `like`.")
    return with_line_ends(text, file._line_end)


def save(
    path: str | os.PathLike[str] | AnyDesign,
    design: AnyDesign | str | os.PathLike[str],
    *,
    bounds: Bounds | None = None,
    goal: Goal | None = None,
    like: DesignFile | None = None,
    overwrite: bool = False,
) -> None:
    """Write a design file that loads back to exactly this design.

    The path and the design may come in either order. With `like`, the file that the design came
    from, its comments, units, line ends, bounds and goal are kept. An imported array's data are
    copied into a folder beside the file, unless their own files can be found from there.
    """
    if isinstance(path, Assembly):
        path, design = design, path
    if not (isinstance(path, str | os.PathLike) and isinstance(design, Assembly)):
        given = " and a ".join(type(x).__name__ for x in (path, design))
        raise DesignError(f"save got a {given}. Give it a path, and a Design or a Stack.")
    if like is not None and (bounds is not None or goal is not None):
        raise DesignError("save takes bounds and goal from `like`. Give either it or them.")
    if like is None:
        text = dumps(design, bounds, goal)
        parse(text, already_read(cells_of(design)))  # it refuses unsuitable bounds and goals
    else:
        text = updated(like, design)
    write_files(with_data_files(pathlib.Path(path), text, design), overwrite)
