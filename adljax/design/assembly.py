"""What an antenna between two stacks, and a stack alone, have in common."""

import abc
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import equinox as eqx

from adljax.design.layers import Layer
from adljax.design.part import Listed, Part, as_text
from adljax.design.sources import Source
from adljax.design.values import shared_name
from adljax.display import Displayed, Summary
from adljax.numerics.types import Scalar

Path = tuple[str | int, ...]


class Located(NamedTuple):
    """A part, the prefix of its parameters' names, and its path in the design and its file."""

    label: str
    path: Path
    part: Part


class Assembly(Displayed, eqx.Module):
    """A whole design. `shared` names the numbers that several fields use."""

    shared: eqx.AbstractVar[dict[str, Scalar]]

    @property
    @abc.abstractmethod
    def source(self) -> Source:
        """What drives it."""

    @property
    @abc.abstractmethod
    def sides(self) -> dict[str, tuple[Layer, ...]]:
        """Its stacks by name. The one that a height limit applies to comes first."""

    @property
    def tables(self) -> dict[str, Part]:
        """Its parts outside the stacks, by name."""
        return {}

    def _summary(self) -> Summary:
        rows, quantities, place = [], {}, None
        for label, path, part in parts(self):
            where, place = "" if path[0] == place else str(path[0]), path[0]
            name = getattr(part, "name", None) or ""
            if len(path) > 1:
                name = f"  {name}" if len(path) > 2 else label
            phrases = (
                f"{key} {text}".removesuffix(" True") for key, text in part.settings().items()
            )
            shown = ", ".join(phrase.removeprefix("material ") for phrase in phrases)
            rows.append([where, name, part.kind, shown])
            for key, value in part.numbers().items():
                quantities[shared_name(value)] = part.quantities()[key]
        used = [name for name in self.shared if name in quantities]
        shared = ", ".join(f"{x} {as_text(self.shared[x], quantities[x])}" for x in used)
        table = ["Place", "Name", "Kind", "Values"], rows
        return Summary(type(self).__name__, [table], [f"Shared: {shared}"] if used else [])


def _located_list(
    entries: Sequence[Listed], label: str, path: Path, in_slab: bool
) -> Iterator[Located]:
    """The only unnamed layer of its kind in a slab goes by the slab's label."""
    prefix = f"{label}." if label else ""
    unnamed = Counter(type(entry) for entry in entries if entry.name is None)
    for index, entry in enumerate(entries):
        if entry.name is not None:
            own = prefix + entry.name
        elif in_slab and unnamed[type(entry)] == 1:
            own = label
        else:
            own = f"{prefix}{path[-1]}[{index}]"
        yield from _located(entry, own, (*path, index))


def _located(part: Part, label: str, path: Path) -> Iterator[Located]:
    yield Located(label, path, part)
    if part.member_field is not None:
        in_slab = isinstance(part, Layer)
        yield from _located_list(part.members(), label, (*path, part.member_field), in_slab)


def parts(design: Assembly) -> list[Located]:
    """Every antenna, feed, slab and layer of a design, each before its own members."""
    found = [x for name, part in design.tables.items() for x in _located(part, name, (name,))]
    for side, layers in design.sides.items():
        found += _located_list(layers, "", (side,), in_slab=False)
    return found
