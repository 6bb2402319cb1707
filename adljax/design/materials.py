"""The built-in dielectrics."""

import difflib
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from adljax.design.catalogue import CATALOGUE, DataSheet
from adljax.errors import DesignError


class Material(NamedTuple):
    """A dielectric of permittivity eps_r (1 − j tan_delta)."""

    eps_r: float
    tan_delta: float = 0.0


MATERIALS = {name: Material(x.eps_r, x.tan_delta or 0.0) for name, x in CATALOGUE.items()}
DENSEST_FOAM = 1.2  # its ε_r; a denser dielectric is a solid
_ADHESIVE_NAME = re.compile(r"(?:glue|adhesive|prepreg|bond|bondply)(?![a-z])", re.IGNORECASE)
# How the names of each maker's products start.
_MAKERS = {
    "Rogers": ("RO", "duroid", "CuClad"),
    "Arlon": ("CuClad",),
    "Evonik": ("Rohacell",),
    "DuPont": ("Pyralux",),
    "Panasonic": ("Megtron",),
    "Isola": ("I-Tera",),
    "Taconic": ("TLY",),
    "AGC": ("TLY",),
}
_LONGEST_GRADE = 3  # letters, as in "HF" or "LZ"; a longer word is a brand
_SIMILAR = 0.8  # of difflib's ratio


def material_key(name: str) -> str:
    """A material's name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


def _spellings(name: str) -> Iterator[str]:
    """A built-in material's name, and the same as its data sheet has it."""
    products = [name, f"RT/{name}", f"RT {name}"] if name.startswith("duroid") else [name]
    makers = [maker for maker, starts in _MAKERS.items() if name.startswith(starts)]
    yield from products
    yield from (f"{maker} {product}" for maker in makers for product in products)


_LISTED = {material_key(spelling): name for name in CATALOGUE for spelling in _spellings(name)}


def listed_name(name: str) -> str | None:
    """A built-in material's name as the catalogue spells it; None for any other material."""
    return _LISTED.get(material_key(re.sub("[®™]", "", name)))


def find_material(name: str, choices: Collection[str]) -> str | None:
    """The one of `choices` that is this material: by this name, or else by the catalogue's."""
    by_key = {material_key(choice): choice for choice in choices}
    return by_key.get(material_key(name)) or by_key.get(material_key(listed_name(name) or name))


def _may_mean(name: str, spelling: str) -> bool:
    """Whether `name` has the grade of `spelling`, and differs by a slip or a word left out."""
    if re.findall(r"\d+", name) != re.findall(r"\d+", spelling):
        return False
    given, known = (re.findall(r"[^\W\d_]+", x.casefold()) for x in (name, spelling))
    return all(
        difflib.get_close_matches(word, known, cutoff=_SIMILAR if len(word) > _LONGEST_GRADE else 1)
        for word in given
    )


def unknown_material(name: str, field: str, own: Collection[str] = ()) -> DesignError:
    """The error for a name that is neither built in nor among a file's `own` materials.

    Another grade has another permittivity, so it is never suggested, however like its name is.
    """
    candidates = [x for x in own if _may_mean(name, x)]
    candidates += [x for x in CATALOGUE if any(_may_mean(name, y) for y in _spellings(x))]
    nearest = difflib.get_close_matches(name.casefold(), [x.casefold() for x in candidates], 1, 0.5)
    guess = "".join(f"Did you mean {x!r}? " for x in candidates if x.casefold() in nearest)
    return DesignError(
        f"{field} = {name!r} is unknown. {guess}adljax materials lists the built-in ones. "
        "Define any other under [materials], with the eps_r and tan_delta of its data sheet."
    )


def data_sheet(name: str, field: str = "material") -> DataSheet:
    """The built-in material of that name, in any of its spellings. `field` names it in errors."""
    if (listed := listed_name(name)) is None:
        raise unknown_material(name, field)
    return CATALOGUE[listed]


def builtin_material(name: str, field: str = "material") -> Material:
    """Its permittivity. One whose loss is not known is lossless."""
    sheet = data_sheet(name, field)
    return Material(sheet.eps_r, sheet.tan_delta or 0.0)


def own_or_builtin(name: str, field: str, own: Collection[str]) -> str | None:
    """The one of a file's `own` materials that a name means; None if it is a built-in one."""
    found = find_material(name, own)
    if found is None and listed_name(name) is None:
        raise unknown_material(name, field, own)
    return found


def is_adhesive(name: str) -> bool:
    """Whether a material or a layer of this name bonds its neighbours."""
    listed = listed_name(name)
    is_listed_as_one = listed is not None and CATALOGUE[listed].role == "adhesive"
    return is_listed_as_one or bool(_ADHESIVE_NAME.match(name))
