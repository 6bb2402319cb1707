"""What every part of a design knows of itself: its fields, clearances, solids and record."""

import dataclasses
import functools
import typing
from collections.abc import Iterable, Iterator
from typing import ClassVar, Literal, NamedTuple, Self, TypeVar

import equinox as eqx
import numpy as np
from jaxtyping import PyTree

from adljax.design.quantities import Quantity
from adljax.design.values import as_number, shared_name
from adljax.design.wrong_units import doubt_value
from adljax.errors import DesignError
from adljax.numerics.types import Scalar, is_concrete

P = TypeVar("P", bound="Part")

# A part as `geometry` gives it: plain numbers in SI units, names and lists of parts.
Record = dict[str, PyTree]
_NAME_FIELDS = ("name", "fill_material")


class Clearance(NamedTuple):
    """The length `inner` must be less than `outer`; or equal to it, if `may_fill`."""

    inner_name: str
    inner: Scalar
    outer_name: str
    outer: Scalar
    may_fill: bool = False


class Room(NamedTuple):
    """The `gap` (m) from a via or the copper of `label` to one of `other`, or else to a slot.

    Its `kind` says what lies there: a "ring" of metal around a via, the wall between two "drills",
    "etched" space, or the space from a "hole" to copper that it must not touch.
    """

    label: str
    other: str | None
    gap: Scalar | float
    kind: Literal["ring", "drills", "etched", "hole"]

    @property
    def pair(self) -> str:
        """The two things that it lies between."""
        if self.other == self.label:
            return f"two parts of {self.label}"
        return f"{self.label} and {self.other or 'a slot'}"


@functools.cache
def _annotations(part: type) -> dict[str, tuple[Quantity, bool]]:
    """Each numeric field's quantity, and whether it may be None."""
    hints = typing.get_type_hints(part, include_extras=True)
    found = {}
    for declared in dataclasses.fields(part):
        kind, *metadata = typing.get_args(hints[declared.name]) or [None]
        if metadata and isinstance(metadata[0], Quantity):
            found[declared.name] = (metadata[0], type(None) in typing.get_args(kind))
    return found


def as_text(value: object, quantity: Quantity) -> str:
    """JAX puts tracers, batches and other objects in a field's place, and those are shown too."""
    if (shared := shared_name(value)) is not None:
        return f"${shared}"
    if not is_concrete(value):
        return "traced"
    numbers = np.asarray(value) if eqx.is_array_like(value) else np.array([])
    if not numbers.size or numbers.dtype.kind not in "fiu":
        return repr(value)
    if numbers.ndim:
        low, high = quantity.show(numbers.min()), quantity.show(numbers.max())
        return f"{low} to {high} ({numbers.size} values)"
    return quantity.show(numbers)


class Part(eqx.Module):
    """A layer, an antenna, a feed or an element of one.

    A numeric field is annotated with its `Quantity`, and holds a float64 scalar. Until the design
    is resolved it may hold a `Shared` instead; the methods here are called on resolved parts.
    `kind` is the part's name in design files and in `geometry`. `member_field` names the field, if
    any, that lists further parts.
    """

    kind: eqx.AbstractClassVar[str]
    member_field: ClassVar[str | None] = None

    def _store(self, **numbers: object) -> None:
        """For a constructor: convert and set numeric fields."""
        for name, value in numbers.items():
            quantity, may_be_none = _annotations(type(self))[name]
            setattr(self, name, None if value is None and may_be_none else as_number(value, name))
            if isinstance(value, int | float):  # an array comes from another design
                doubt_value(name, value, quantity.dimension)

    @classmethod
    def quantities(cls) -> dict[str, Quantity]:
        """The numeric fields, in order."""
        return {name: quantity for name, (quantity, _) in _annotations(cls).items()}

    @classmethod
    def kinds(cls) -> dict[str, type[Self]]:
        """Every subclass that has a `kind` of its own, by that name."""
        found: dict[str, type[Self]] = {}
        for subclass in cls.__subclasses__():
            if "kind" in vars(subclass):
                found[subclass.kind] = subclass
            found |= subclass.kinds()
        return found

    def numbers(self) -> dict[str, Scalar]:
        """The numeric fields that are given."""
        values = {name: getattr(self, name) for name in _annotations(type(self))}
        return {name: value for name, value in values.items() if value is not None}

    def members(self) -> tuple["Listed", ...]:
        """The parts that this one lists."""
        return () if self.member_field is None else getattr(self, self.member_field)

    def replaced(self, **changes: object) -> Self:
        """A copy with other fields. Nothing is converted or checked."""
        part = object.__new__(type(self))
        vars(part).update(vars(self), **changes)
        return part

    def unnamed(self) -> Self:
        """A copy without its names or those of its members, which no solver needs."""
        changes: dict[str, object] = {key: None for key in vars(self) if key in _NAME_FIELDS}
        if self.member_field is not None:
            changes[self.member_field] = tuple(member.unnamed() for member in self.members())
        return self.replaced(**changes)

    def settings(self) -> dict[str, str]:
        """Its fields as text with units, but for its name, its members and what is as usual."""
        quantities, shown = self.quantities(), {}
        for declared in dataclasses.fields(self):
            key, value = declared.name, getattr(self, declared.name)
            is_own = declared.init and key not in ("name", self.member_field)
            if not is_own or value is None or value is False:
                continue
            shown[key] = as_text(value, quantities[key]) if key in quantities else str(value)
            if key in quantities and quantities[key].usual == 0 and shown[key] == "0":
                del shown[key]
        return shown

    def __repr__(self) -> str:
        name, members = getattr(self, "name", None), self.members()
        words = [] if name is None else [repr(name)]
        words += [f"{key}={text}" for key, text in self.settings().items()]
        words += [f"{self.member_field}={list(members)}"] if members else []
        return f"{type(self).__name__}({', '.join(words)})"

    def clearances(self, label: str) -> Iterator[Clearance]:
        """What must fit in what. Each is linear in the fields, so that an optimiser can keep it."""
        return iter(())

    def check(self, label: str) -> None:
        """Raise `DesignError` for a fault that neither a quantity nor a clearance rules out."""

    def record(self) -> Record:
        """The part as `geometry` gives it."""
        quantities = self.quantities()
        values = {quantities[key].json_key(key): float(x) for key, x in self.numbers().items()}
        return {"type": self.kind, **values}


class Listed(Part):
    """A part that stands in a list, where a `name` may label its parameters."""

    name: eqx.AbstractVar[str | None]


def as_parts(parts: Iterable[P], field: str, base: type[P], noun: str) -> tuple[P, ...]:
    """A tuple of parts, each of a known subclass of `base`."""
    entries = tuple(parts)
    for index, entry in enumerate(entries):
        if not isinstance(entry, base):
            *others, last = (kind.__name__ for kind in base.kinds().values() or [base])
            choices = f"{', '.join(others)} or {last}" if others else last
            raise DesignError(f"{field}[{index}] = {entry!r} is no {noun}. Use {choices}.")
    return entries
