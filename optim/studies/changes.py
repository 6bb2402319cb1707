"""Carrying a design over a change of its stack-up."""

import dataclasses
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from adljax import DesignError, Dielectric, Patches, Slab, parameters
from adljax.design.checks import on_host
from adljax.design.layout import sides
from adljax.design.parameters import fields, parameter_kinds, parts, resolve
from adljax.design.quantities import QUANTITIES, show
from adljax.design.values import Shared
from adljax.errors import suggest
from optim.core.space import Bounds, Space, checked_bounds

T = TypeVar("T")


def without_layers(
    design: Any, bounds: Bounds, keep: Iterable[str]
) -> dict[str, tuple[float, float]]:
    """The bounds without the parameters named in `keep`, or used by the layers named there."""
    held, paths = set(), {part.label: part.path for part in reversed(parts(design))}
    paths |= {side: (side,) for side in sides(design)}
    known = parameters(design)
    for name in [keep] if isinstance(keep, str) else keep:
        if name not in paths and name not in known:
            remedy = suggest(name, [*paths, *known])
            raise DesignError(f"keep = {name!r} is no layer and no parameter. {remedy}")
        held.add(name)
        for field in fields(design):
            if name in paths and field.path[: len(paths[name])] == paths[name]:
                held.add(field.value.name if isinstance(field.value, Shared) else field.name)
    return {name: span for name, span in bounds.items() if name not in held}


class Carried(NamedTuple):
    """A design with another's values, and sentences that say what was and was not carried."""

    design: Any
    notes: list[str]


def carry_over(source: Any, design: Any, bounds: Bounds) -> Carried:
    """Give the free parameters of `design` the values that `source` has under the same names."""
    bounds = checked_bounds(design, bounds)
    space = Space(design, bounds, None, "variational", in_range=False)
    host = on_host(source)
    offered = {x.name: float(x.value) for x in fields(resolve(host))} | parameters(host)
    kinds, values = parameter_kinds(design), space.start
    theirs = {x.name: str(x.path[-1]) for x in fields(host)} | parameter_kinds(host)
    known = [
        x
        for x in bounds
        if x in theirs and QUANTITIES[theirs[x]].dimension == QUANTITIES[kinds[x]].dimension
    ]
    for name in known:
        values[space.names.index(name)] = offered[name]
    values = space.nearest(np.clip(values, space.low, space.high))
    now = dict(zip(space.names, values, strict=True))

    def moved(name: str) -> str:
        old, new = (show(x[name], QUANTITIES[kinds[name]].dimension) for x in (offered, now))
        return f"{name} ({old} to {new})"

    ours = parameters(on_host(design))
    groups = {
        "Carried over": [x for x in known if now[x] == offered[x]],
        "Carried over, but moved to fit": [moved(x) for x in known if now[x] != offered[x]],
        "Not carried, as the earlier design lacks them": [x for x in bounds if x not in known],
        "Not carried, as they are fixed here at another value": [
            x for x in ours if x not in bounds and x in offered and ours[x] != offered[x]
        ],
        "Not carried, as this design lacks them": [x for x in parameters(host) if x not in ours],
    }
    notes = [f"{title}: {', '.join(names)}." for title, names in groups.items() if names]
    return Carried(space.design(design, values), notes)


@dataclasses.dataclass(frozen=True)
class Process:
    """How a stack is made, as (material, thickness in m). The default is Syed 2015, Section 7.3.2.

    Air becomes `foam`. A sheet that lies on a laminate is etched there, and bonded with
    `laminate_adhesive`. Any other sheet is etched on `film`. All other joints take `adhesive`.
    """

    foam: str = "Rohacell"
    film: tuple[str, float] = ("LG4014", 50e-6)
    adhesive: tuple[str, float] = ("CuClad6250", 38e-6)
    laminate_adhesive: tuple[str, float] = ("CuClad6700", 38e-6)


_DENSEST_FOAM = 1.2


class _Bonder:
    def __init__(self, design: Any, process: Process) -> None:
        self.process, self.shared, self.added = process, design.shared, set[int]()
        self.taken = {part.label.split(".")[-1] for part in parts(design)}

    def _new(self, role: str) -> Dielectric:
        material, thickness = getattr(self.process, role)
        stem = "film" if role == "film" else "glue"
        name = next(x for n in itertools.count(1) if (x := f"{stem}{n}") not in self.taken)
        self.taken.add(name)
        layer = Dielectric(thickness, material=material, name=name)
        self.added.add(id(layer))
        return layer

    def _eps(self, layer: Any) -> float:
        eps = getattr(layer, "eps_r", 0.0)
        return float(self.shared[eps.name] if isinstance(eps, Shared) else eps)

    def _is_board(self, layer: Any) -> bool:
        return isinstance(layer, Dielectric) and id(layer) not in self.added

    def bond(self, entries: Any, before: Any, repeats: bool) -> list[Any]:
        """`entries` with their bonds. `before` is the layer that they follow."""
        bonded: list[Any] = []
        for index, entry in enumerate(entries):
            last = bonded[-1] if bonded else before
            last = last.layers[-1] if isinstance(last, Slab) else last
            if isinstance(entry, Slab):
                entry = dataclasses.replace(
                    entry, layers=tuple(self.bond(entry.layers, entry.layers[-1], True))
                )
            first = entry.layers[0] if isinstance(entry, Slab) else entry
            if self._is_board(first) and self._is_board(last) and (bonded or not repeats):
                bonded.append(self._new("adhesive"))
            if isinstance(entry, Dielectric) and self._eps(entry) == 1:
                entry = Dielectric(entry.thickness, material=self.process.foam, name=entry.name)
            if not isinstance(entry, Patches):
                bonded.append(entry)
                continue
            following = (
                entries[(index + 1) % len(entries)] if repeats or index + 1 < len(entries) else None
            )
            if self._eps(last) > _DENSEST_FOAM and self._is_board(last):
                bonded += [entry, *([self._new("laminate_adhesive")] if following else [])]
            elif self._eps(following) > _DENSEST_FOAM:
                bonded += [*([self._new("adhesive")] if last else []), entry]
            else:
                bonded += [*([self._new("adhesive")] if last else []), entry, self._new("film")]
                bonded += [self._new("adhesive")] if following else []
        return bonded


def add_bonds(design: T, process: Process | None = None) -> T:
    """An ideal design with the films and adhesives that `process` needs, in `above` or `layers`.

    The new layers are named film1, glue1, and so on. Parameters of named layers keep their names.
    """
    ideal: Any = design
    side, bonder = sides(ideal)[0], _Bonder(ideal, process or Process())
    # An unnamed layer is known by its place, which is about to change; so it gets that as a name.
    entries = [
        x if x.name is not None else dataclasses.replace(x, name=f"{side}[{index}]", **_plain(x))
        for index, x in enumerate(getattr(ideal, side))
    ]
    slot_plane = Dielectric(0.0) if side == "above" else None
    return dataclasses.replace(ideal, **{side: bonder.bond(entries, slot_plane, repeats=False)})


def _plain(layer: Any) -> dict[str, Any]:
    """A dielectric's constructor takes a material or eps_r, not both."""
    return {"material": None} if isinstance(layer, Dielectric) else {}
