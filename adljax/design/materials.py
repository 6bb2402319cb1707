"""The built-in dielectrics."""

import re
from typing import NamedTuple

from adljax.design.catalogue import CATALOGUE, DataSheet
from adljax.errors import DesignError, suggest


class Material(NamedTuple):
    """A dielectric of permittivity eps_r (1 − j tan_delta)."""

    eps_r: float
    tan_delta: float = 0.0


MATERIALS = {name: Material(x.eps_r, x.tan_delta or 0.0) for name, x in CATALOGUE.items()}
_ADHESIVE_NAME = re.compile(r"(?:glue|adhesive|prepreg|bond|bondply)(?![a-z])", re.IGNORECASE)


def material_key(name: str) -> str:
    """A material's name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


_BY_KEY = {material_key(name): sheet for name, sheet in CATALOGUE.items()}
_SPELLINGS = {material_key(name): name for name in CATALOGUE}


def listed_name(name: str) -> str:
    """A built-in material's name as the catalogue spells it."""
    return _SPELLINGS[material_key(name)]


def data_sheet(name: str, field: str = "material") -> DataSheet:
    """The built-in material of that name, in any case and spacing. `field` names it in errors."""
    try:
        return _BY_KEY[material_key(name)]
    except KeyError:
        raise DesignError(f"{field} = {name!r} is unknown. {suggest(name, MATERIALS)}") from None


def builtin_material(name: str, field: str = "material") -> Material:
    """Its permittivity. One whose loss is not known is lossless."""
    sheet = data_sheet(name, field)
    return Material(sheet.eps_r, sheet.tan_delta or 0.0)


def is_adhesive(name: str) -> bool:
    """Whether a material or a layer of this name bonds its neighbours."""
    sheet = _BY_KEY.get(material_key(name))
    return (sheet is not None and sheet.role == "adhesive") or bool(_ADHESIVE_NAME.match(name))
