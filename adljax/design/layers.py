"""The entries of a stack. Lengths are in metres."""

from collections.abc import Iterable
from typing import Any

import equinox as eqx

from adljax.design.materials import Material, builtin_material
from adljax.design.values import Number, as_count, as_number, as_optional_number
from adljax.errors import DesignError

MAX_REPEAT = 1000
MAX_PER_CELL = 1000


class Dielectric(eqx.Module):
    """A homogeneous layer of permittivity eps_r (1 − j tan_delta); air by default.

    `material` names a built-in material. A `tan_delta` beside it replaces the material's.
    """

    thickness: Number
    eps_r: Number
    tan_delta: Number
    material: str | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        thickness: Any,
        eps_r: Any = None,
        tan_delta: Any = None,
        *,
        material: str | None = None,
        name: str | None = None,
    ) -> None:
        if material is not None and eps_r is not None:
            raise DesignError(f"material = {material!r} sets eps_r too. Give one of the two.")
        base = Material(1.0) if material is None else builtin_material(material)
        self.thickness = as_number(thickness, "thickness")
        self.eps_r = as_number(base.eps_r if eps_r is None else eps_r, "eps_r")
        self.tan_delta = as_number(base.tan_delta if tan_delta is None else tan_delta, "tan_delta")
        self.material = material
        self.name = name


class Patches(eqx.Module):
    """A sheet of square metal patches of zero thickness, with `gap` between their edges.

    Give its `period`, or `per_cell`, the number of periods in the array's `period_x`.
    `shift` moves it along both x and y, in periods; with 0 a patch is centred over the feed.
    Without a `conductivity` (S/m) the metal is perfect.
    """

    gap: Number
    period: Number | None
    shift: Number
    conductivity: Number | None
    per_cell: int | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        gap: Any,
        period: Any = None,
        shift: Any = 0.0,
        *,
        per_cell: int | None = None,
        conductivity: Any = None,
        name: str | None = None,
    ) -> None:
        if (period is None) == (per_cell is None):
            raise DesignError("A sheet of patches takes period or per_cell. Give exactly one.")
        self.gap = as_number(gap, "gap")
        self.period = as_optional_number(period, "period")
        self.shift = as_number(shift, "shift")
        self.conductivity = as_optional_number(conductivity, "conductivity")
        self.per_cell = None if per_cell is None else as_count(per_cell, "per_cell", MAX_PER_CELL)
        self.name = name


class Slab(eqx.Module):
    """`layers`, `repeat` times over. The repeats share their parameters.

    Every second repeat is shifted by `stagger` periods.
    """

    layers: tuple[Dielectric | Patches, ...]
    stagger: Number | None
    repeat: int = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        layers: Iterable[Dielectric | Patches],
        repeat: int = 1,
        stagger: Any = None,
        *,
        name: str | None = None,
    ) -> None:
        self.layers = tuple(layers)
        if not self.layers or not all(isinstance(x, Dielectric | Patches) for x in self.layers):
            raise DesignError(
                "layers of a slab: list one or more dielectrics and sheets. "
                "A ground or another slab goes beside the slab, not inside it."
            )
        self.repeat = as_count(repeat, "repeat", MAX_REPEAT)
        self.stagger = as_optional_number(stagger, "stagger")
        self.name = name


class Ground(eqx.Module):
    """A metal plane that ends a stack. Without one, free space follows the last layer."""

    conductivity: Number | None
    name: str | None = eqx.field(static=True)

    def __init__(self, *, conductivity: Any = None, name: str | None = None) -> None:
        self.conductivity = as_optional_number(conductivity, "conductivity")
        self.name = name


Layer = Dielectric | Patches | Slab | Ground


def as_layers(layers: Iterable[Layer], field: str) -> tuple[Layer, ...]:
    """A tuple of stack entries."""
    entries = tuple(layers)
    for index, entry in enumerate(entries):
        if not isinstance(entry, Layer):
            raise DesignError(
                f"{field}[{index}] = {entry!r} is no layer. "
                "Use Dielectric, Patches, Slab or Ground."
            )
    return entries
