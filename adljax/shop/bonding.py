"""Making an ideal design buildable: foam for air, a carrier for each sheet, and adhesives."""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import jax

from adljax.design.assembly import Path, parts
from adljax.design.designs import AnyDesign
from adljax.design.layers import Dielectric, Layer, Slab
from adljax.design.resolved import resolve
from adljax.design.shop import Process, ShopRules
from adljax.design.values import Given, shared_name
from adljax.errors import DesignError
from adljax.shop.roles import CARRIERS, Role, is_air, role_of

D = TypeVar("D", bound=AnyDesign)


@dataclasses.dataclass(eq=False)
class _Ply:
    """One layer of the lay-up. Only a new one has a `stock`: its material and thickness."""

    role: Role
    stock: tuple[str, float] | None = None


@dataclasses.dataclass(eq=False)
class _Run:
    """The plies of one entry of the stack, which is a slab or a single layer.

    `bond` is the adhesive that follows the entry, outside its repeats.
    """

    plies: list[_Ply]
    repeats: bool = False
    bond: _Ply | None = None


def _carrying_side(design: AnyDesign, process: Process) -> str | None:
    """The side on whose first layer the slot plane is etched: one that can carry it, if any."""
    if not design.source.has_slot_plane:
        return None
    sides = [side for side in ("below", "above") if design.sides[side]]

    def can_carry(side: str) -> bool:
        first = design.sides[side][0]
        layer = first.layers[0] if isinstance(first, Slab) else first
        return role_of(layer, design, process) in CARRIERS

    return next(filter(can_carry, sides), sides[0] if sides else None)


class _Layup:
    """One side of a design with the plies that it lacks, from the inner face outward.

    `runs` has the inner face, then one run for each entry, then free space.
    """

    def __init__(self, design: AnyDesign, process: Process, side: str) -> None:
        self.process, self.side = process, side
        self.entries: Sequence[Layer] = design.sides[side]
        inner_face = [Role.SLOT_PLANE] if design.source.has_slot_plane else [Role.END]
        if side == _carrying_side(design, process):
            inner_face = [Role.END, Role.SHEET]  # it needs a carrier, as any sheet does
        self.runs = [_Run([_Ply(role) for role in inner_face])]
        for entry in self.entries:
            layers = entry.layers if isinstance(entry, Slab) else [entry]
            plies = [_Ply(role_of(layer, design, process)) for layer in layers]
            self.runs.append(_Run(plies, repeats=isinstance(entry, Slab) and entry.repeat > 1))
        self.runs.append(_Run([_Ply(Role.END)]))
        self.etched_on_inner: set[_Ply] = set()
        self.etched_on_outer: set[_Ply] = set()

        # An adhesive between a slab's repeats also bonds the slab to a neighbour, so it goes first.
        self._add_films()
        while self._bond_repeats_of_one_slab():
            self._add_films()
        self._bond_other_joints()

    def _find_carriers(self) -> None:
        """Note which neighbour each sheet is etched on. It must be there in every repeat."""
        unrolled = [ply for run in self.runs for ply in run.plies * (2 if run.repeats else 1)]
        inside = defaultdict[_Ply, set[Role]](set)
        outside = defaultdict[_Ply, set[Role]](set)
        for inner, outer in itertools.pairwise(unrolled):
            inside[outer].add(inner.role)
            outside[inner].add(outer.role)
        self.etched_on_inner.clear()
        self.etched_on_outer.clear()
        for sheet in (ply for ply in unrolled if ply.role is Role.SHEET):
            has_own_film = outside[sheet] == {Role.FILM}
            if inside[sheet].issubset(CARRIERS) and not has_own_film:
                self.etched_on_inner.add(sheet)
            elif outside[sheet].issubset(CARRIERS):
                self.etched_on_outer.add(sheet)

    def _add_films(self) -> None:
        self._find_carriers()
        carried = self.etched_on_inner | self.etched_on_outer
        for run in self.runs:
            for sheet in [ply for ply in run.plies if ply.role is Role.SHEET]:
                if sheet not in carried:
                    film = _Ply(Role.FILM, self.process.film)
                    run.plies.insert(run.plies.index(sheet) + 1, film)
        self._find_carriers()

    def _adhesive(self, inner: _Ply, outer: _Ply) -> _Ply | None:
        """The adhesive that the joint of two plies lacks, if any."""
        if {inner.role, outer.role} & {Role.ADHESIVE, Role.END}:
            return None
        if outer.role is Role.GROUND and inner.role in CARRIERS:
            return None
        if outer in self.etched_on_inner or inner in self.etched_on_outer:
            return None
        if Role.FOAM in (inner.role, outer.role):
            return _Ply(Role.ADHESIVE, self.process.adhesive)
        return _Ply(Role.ADHESIVE, self.process.laminate_adhesive)

    def _places_between_repeats(self, index: int) -> list[int]:
        """Where in a run the adhesive between its repeats may go: first or last, best first."""
        plies = self.runs[index].plies
        first, last = 0, len(plies)
        inner = self.runs[index - 1].plies[-1]
        outer = self.runs[index + 1].plies[0]
        neighbour = {first: inner, last: outer}
        is_wanted = {
            first: self._adhesive(inner, plies[0]) is not None,
            last: self._adhesive(plies[-1], outer) is not None,
        }
        usual = [first, last] if plies[0].role is Role.SHEET else [last, first]
        allowed = [place for place in usual if neighbour[place].role is not Role.ADHESIVE]
        return sorted(allowed, key=lambda place: not is_wanted[place])

    def _bond_repeats_of_one_slab(self) -> bool:
        """Bond the repeats of the slab that has the least choice. False if none is left."""
        lacking = {
            index: adhesive
            for index, run in enumerate(self.runs)
            if run.repeats and (adhesive := self._adhesive(run.plies[-1], run.plies[0]))
        }
        if not lacking:
            return False
        places = {index: self._places_between_repeats(index) for index in lacking}
        index = min(lacking, key=lambda index: len(places[index]))
        if not places[index]:
            label = self.entries[index - 1].name or f"{self.side}[{index - 1}]"
            raise DesignError(
                f"{label} needs an adhesive between its repeats, which would lie against the one "
                "before or after the slab. Move one of those into the slab's layers."
            )
        # The same adhesive joins the slab to a neighbour, and must be cool enough for that too.
        place, adhesive = places[index][0], lacking[index]
        neighbour = self.runs[index + 1].plies[0] if place else self.runs[index - 1].plies[-1]
        if neighbour.role is Role.FOAM:
            adhesive.stock = self.process.adhesive
        self.runs[index].plies.insert(place, adhesive)
        return True

    def _bond_other_joints(self) -> None:
        for run, following in itertools.pairwise(self.runs):
            run.bond = self._adhesive(run.plies[-1], following.plies[0])
            for inner, outer in list(itertools.pairwise(run.plies)):
                if adhesive := self._adhesive(inner, outer):
                    run.plies.insert(run.plies.index(outer), adhesive)

    def new_plies(self) -> Iterator[tuple[Path, _Ply]]:
        """Each new ply in order, with the place in the ideal design that it goes before."""
        for ply in (*self.runs[0].plies, self.runs[0].bond):
            if ply is not None and ply.stock is not None:
                yield (self.side, 0), ply
        for index, (entry, run) in enumerate(zip(self.entries, self.runs[1:-1], strict=True)):
            next_entry = (self.side, index + 1)
            layers_passed = 0
            for ply in run.plies:
                if ply.stock is None:
                    layers_passed += 1
                elif isinstance(entry, Slab):
                    yield (self.side, index, "layers", layers_passed), ply
                else:
                    yield next_entry, ply
            if run.bond:
                yield next_entry, run.bond


class NewLayer(NamedTuple):
    """A film or an adhesive that bonding adds."""

    name: str
    material: str
    thickness: float


class BondingChanges(NamedTuple):
    """What bonding does, by place in the ideal design.

    `added` layers go before their place, which may be one past the end of its list. `names` are
    for layers that are known by their place, in a list that grows. The `air` becomes foam.
    """

    added: dict[Path, list[NewLayer]]
    names: dict[Path, str]
    air: list[Path]


def _unused_names(stem: str, design: AnyDesign) -> Iterator[str]:
    used = [*design.shared, *(part.label for part in parts(design))]
    taken = {word for name in used for word in name.split(".")}
    names = (f"{stem}{number}" for number in itertools.count(1))
    return (name for name in names if name not in taken)


def burying(copper: float, ply: float, rules: ShopRules) -> float:
    """The thickness of the fewest plies of an adhesive that bury this `copper`, all in metres."""
    return round(ply * math.ceil((copper + rules.bond_cover) / ply - 1e-9), 12)


def bonding_changes(design: AnyDesign, process: Process) -> BondingChanges:
    """What the design lacks, to be built in this process."""
    layups = [_Layup(design, process, side) for side, layers in design.sides.items() if layers]
    film_names = _unused_names("film", design)
    glue_names = _unused_names("glue", design)
    added: dict[Path, list[NewLayer]] = {}
    resolved, core, copper = resolve(design), None, 0.0
    if (feed := resolved.drawn_feed) is not None:
        core = resolved.sides["below"][len(feed.place.substrate)].path
        copper = float(resolved.source.height)
    for place, ply in (new for layup in layups for new in layup.new_plies()):
        assert ply.stock is not None
        name = next(film_names if ply.role is Role.FILM else glue_names)
        material, thickness = ply.stock
        if place == core and ply.role is Role.ADHESIVE:
            thickness = burying(copper, thickness, ShopRules())
        added.setdefault(place, []).append(NewLayer(name, material, thickness))

    layers = [(*x[:2], x.part) for x in parts(design) if isinstance(x.part, Layer)]
    labels = {place: label for label, place, _ in layers}
    growing_lists = {place[:-1] for place in added}
    names = {}
    for label, place, layer in layers:
        goes_by_its_slab = label == labels.get(place[:-2])
        has_parameters = bool(jax.tree.leaves(layer))
        is_moved = not goes_by_its_slab and place[:-1] in growing_lists
        if layer.name is None and has_parameters and is_moved:
            names[place] = f"{place[-2]}[{place[-1]}]"
    air = [place for _, place, layer in layers if is_air(layer)]
    return BondingChanges(added, names, air)


def made_of(
    material: str,
    process: Process,
    thickness: Given | None,
    name: str | None,
    loss: Given | None = None,
) -> Dielectric:
    """A layer of one of the process's materials. A `loss` replaces that material's."""
    if (own := process.own_material(material)) is None:
        return Dielectric(thickness, None, loss, material=material, name=name)
    return Dielectric(thickness, own.eps_r, own.tan_delta if loss is None else loss, name=name)


def _bonded(
    layers: Sequence[Layer], path: Path, changes: BondingChanges, process: Process
) -> list[Layer]:
    """The list of layers at `path`, with the changes made."""

    def added(place: Path) -> list[Layer]:
        new = changes.added.get(place, [])
        return [made_of(x.material, process, x.thickness, x.name) for x in new]

    bonded: list[Layer] = []
    for index, layer in enumerate(layers):
        place = (*path, index)
        name = changes.names.get(place, layer.name)
        if isinstance(layer, Slab):
            members = _bonded(layer.layers, (*place, "layers"), changes, process)
            layer = Slab(members, layer.repeat, layer.stagger, name=name, height=layer.height)
        elif isinstance(layer, Dielectric) and place in changes.air:
            has_loss = shared_name(layer.tan_delta) or layer.tan_delta
            loss = layer.tan_delta if has_loss else None
            layer = made_of(process.foam, process, layer.thickness, name, loss)
        else:
            layer = layer.replaced(name=name)
        bonded += [*added(place), layer]
    return [*bonded, *added((*path, len(layers)))]


def add_bonds(design: D, process: Process | None = None) -> D:
    """An ideal design with the films and adhesives that `process` needs, on each of its sides.

    The new layers are named film1, glue1, and so on, and every parameter keeps its name. A joint
    that has an adhesive gets no other, so a bonded design stays as it is.
    """
    process = process or Process()
    changes = bonding_changes(design, process)
    sides = {side: _bonded(x, (side,), changes, process) for side, x in design.sides.items()}
    return dataclasses.replace(design, **sides)  # type: ignore[arg-type]
