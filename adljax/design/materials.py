"""The built-in dielectrics."""

import re
from typing import NamedTuple

from adljax.errors import DesignError, suggest


class Material(NamedTuple):
    """A dielectric of permittivity eps_r (1 − j tan_delta)."""

    eps_r: float
    tan_delta: float = 0.0


# Syed 2015, Sections 5.4, 6.1, 6.2 and 7.3. The thesis gives no loss tangents, so these are
# lossless; a layer's own `tan_delta` adds the figure from the data sheet.
MATERIALS = {
    "air": Material(1.0),
    "Rohacell": Material(1.06),
    "RO5880": Material(2.2),
    "RO5880LZ": Material(1.96),
    "RO5880LZ-grid": Material(1.4),
    "RO4350B": Material(3.66),
    "RO4450F": Material(3.52),
    "CuClad6250": Material(2.32),
    "CuClad6700": Material(2.35),
    "LG4014": Material(2.9),
    "SiO2": Material(4.0),
    "silicon": Material(11.9),
}
_ADHESIVES = ("RO4450F", "CuClad6250", "CuClad6700")
_ADHESIVE_NAME = re.compile(r"(?:glue|adhesive|prepreg|bond|bondply)(?![a-z])", re.IGNORECASE)


def material_key(name: str) -> str:
    """A material's name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


_BY_KEY = {material_key(name): material for name, material in MATERIALS.items()}


def builtin_material(name: str, field: str = "material") -> Material:
    """The built-in material of that name, in any case and spacing. `field` names it in errors."""
    try:
        return _BY_KEY[material_key(name)]
    except KeyError:
        raise DesignError(f"{field} = {name!r} is unknown. {suggest(name, MATERIALS)}") from None


def is_adhesive(name: str) -> bool:
    """Whether a material or a layer of this name bonds its neighbours."""
    return material_key(name) in map(material_key, _ADHESIVES) or bool(_ADHESIVE_NAME.match(name))
