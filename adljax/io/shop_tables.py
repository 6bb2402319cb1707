"""The tables of a design file that say how it is made: [shop] and [process]."""

import dataclasses

from adljax.design.materials import listed_name, own_or_builtin
from adljax.design.quantities import METAL_THICKNESS
from adljax.design.shop import Process, ShopRules, named_process
from adljax.errors import DesignError, suggest
from adljax.io import schema
from adljax.io.schema import FileTable, Keys, validated
from adljax.io.units import parse_quantity

_RATIOS = ("gap_per_copper", "aspect_ratio")


def read_shop(table: Keys | None) -> ShopRules | None:
    """[shop]. What it leaves out has its default."""
    if table is None:
        return None
    known = [field.name for field in dataclasses.fields(ShopRules)]
    for key in table.keys() - known:
        raise DesignError(f"shop.{key} is an unknown key. {suggest(key, known)}")
    return ShopRules(
        **{
            key: parse_quantity(value, "number" if key in _RATIOS else "length", f"shop.{key}")
            for key, value in table.items()
        }
    )


def _plain_number(value: object, file: FileTable, field: str) -> float:
    """The number that a material's value stands for: through references, and without bounds."""
    while isinstance(value, str) and value.startswith("$"):
        value = file.parameters.get(value[1:])
    return parse_quantity(value.get("value") if isinstance(value, dict) else value, "number", field)


def read_process(file: FileTable) -> Process | None:
    """[process]. What it leaves out is that of its `base`."""
    if file.process is None:
        return None
    given = validated(schema.ProcessTable, file.process, "process")
    materials: dict[str, tuple[float, float]] = {}

    def material(name: str, field: str) -> str:
        if (own := own_or_builtin(name, field, file.materials)) is None:
            return listed_name(name) or name
        values = schema.MaterialTable(**file.materials[own])
        eps_r, tan_delta = (_plain_number(x, file, f"materials.{own}") for _, x in values)
        materials[own] = (eps_r, tan_delta)
        return own

    def ply(table: Keys | None, key: str) -> tuple[str, float] | None:
        if table is None:
            return None
        entry = validated(schema.PlyTable, table, f"process.{key}")
        thickness = parse_quantity(entry.thickness, "length", f"process.{key}.thickness")
        if thickness <= 0:
            raise DesignError(f"process.{key}.thickness = {entry.thickness!r}: make it positive.")
        return material(entry.material, f"process.{key}.material"), thickness

    base, adhesive = named_process(given.base, "process.base"), ply(given.adhesive, "adhesive")
    on_laminate = ply(given.laminate_adhesive, "laminate_adhesive")
    plating = base.plating
    if given.plating is not None:
        plating = parse_quantity(given.plating, "length", "process.plating")
        METAL_THICKNESS.check("process.plating", plating)
    return Process(
        foam=base.foam if given.foam is None else material(given.foam, "process.foam"),
        film=ply(given.film, "film") or base.film,
        adhesive=adhesive or base.adhesive,
        laminate_adhesive=on_laminate or adhesive or base.laminate_adhesive,
        core=base.core if given.core is None else material(given.core, "process.core"),
        materials=materials or None,
        plating=plating,
    )
