"""Making an ideal design buildable: foam for air, a carrier for each sheet, and adhesives."""

import dataclasses
import enum
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from adljax.design.assembly import Path, parts
from adljax.design.designs import AnyDesign
from adljax.design.layers import Dielectric, Ground, Layer, Slab
from adljax.design.materials import builtin_material, material_key
from adljax.design.quantities import PERMITTIVITY
from adljax.design.values import shared_name
from adljax.errors import DesignError
from adljax.io.editor import Editor, Row
from adljax.io.read import DesignFile, parse
from adljax.io.units import format_quantity
from adljax.io.write import put_number, widen

D = TypeVar("D", bound=AnyDesign)

_DENSEST_FOAM = 1.2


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


class _Role(enum.Enum):
    FOAM = enum.auto()
    LAMINATE = enum.auto()
    FILM = enum.auto()
    ADHESIVE = enum.auto()
    SHEET = enum.auto()
    SLOT_PLANE = enum.auto()
    END = enum.auto()  # free space or a ground: nothing is bonded to it


_CARRIERS = (_Role.LAMINATE, _Role.FILM)


@dataclasses.dataclass(eq=False)
class _Ply:
    """One layer of the lay-up. Only a new one has a `stock`: its material and thickness."""

    role: _Role
    stock: tuple[str, float] | None = None


@dataclasses.dataclass(eq=False)
class _Run:
    """The plies of one entry of the stack, which is a slab or a single layer.

    `bond` is the adhesive that follows the entry, outside its repeats.
    """

    plies: list[_Ply]
    repeats: bool = False
    bond: _Ply | None = None


def _is_air(layer: Layer) -> bool:
    """An eps_r from [materials] or [parameters] is the user's own, and is never replaced."""
    if not isinstance(layer, Dielectric) or shared_name(layer.eps_r):
        return False
    return float(layer.eps_r) == 1


def _role(layer: Layer, design: AnyDesign, process: Process) -> _Role:
    if not isinstance(layer, Dielectric):
        return _Role.END if isinstance(layer, Ground) else _Role.SHEET
    shared, material = shared_name(layer.eps_r), layer.material_name or ""
    eps_r = float(layer.eps_r if shared is None else design.shared[shared])

    def is_made_of(*materials: str) -> bool:
        return material_key(material) in map(material_key, materials)

    if _is_air(layer) or is_made_of(process.foam):
        return _Role.FOAM
    if is_made_of(process.film[0]):
        return _Role.FILM
    if layer.is_adhesive or is_made_of(process.adhesive[0], process.laminate_adhesive[0]):
        return _Role.ADHESIVE
    return _Role.LAMINATE if eps_r > _DENSEST_FOAM else _Role.FOAM


class _Layup:
    """One side of a design with the plies that it lacks, from the inner face outward.

    `runs` has the inner face, then one run for each entry, then free space.
    """

    def __init__(self, design: AnyDesign, process: Process) -> None:
        self.process = process
        self.side = next(iter(design.sides))
        self.entries: Sequence[Layer] = design.sides[self.side]
        inner_face = _Role.SLOT_PLANE if self.side == "above" else _Role.END
        self.runs = [_Run([_Ply(inner_face)])]
        for entry in self.entries:
            layers = entry.layers if isinstance(entry, Slab) else [entry]
            plies = [_Ply(_role(layer, design, process)) for layer in layers]
            self.runs.append(_Run(plies, repeats=isinstance(entry, Slab) and entry.repeat > 1))
        self.runs.append(_Run([_Ply(_Role.END)]))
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
        inside = defaultdict[_Ply, set[_Role]](set)
        outside = defaultdict[_Ply, set[_Role]](set)
        for inner, outer in itertools.pairwise(unrolled):
            inside[outer].add(inner.role)
            outside[inner].add(outer.role)
        self.etched_on_inner.clear()
        self.etched_on_outer.clear()
        for sheet in (ply for ply in unrolled if ply.role is _Role.SHEET):
            has_own_film = outside[sheet] == {_Role.FILM}
            if inside[sheet].issubset(_CARRIERS) and not has_own_film:
                self.etched_on_inner.add(sheet)
            elif outside[sheet].issubset(_CARRIERS):
                self.etched_on_outer.add(sheet)

    def _add_films(self) -> None:
        self._find_carriers()
        carried = self.etched_on_inner | self.etched_on_outer
        for run in self.runs:
            for sheet in [ply for ply in run.plies if ply.role is _Role.SHEET]:
                if sheet not in carried:
                    film = _Ply(_Role.FILM, self.process.film)
                    run.plies.insert(run.plies.index(sheet) + 1, film)
        self._find_carriers()

    def _adhesive(self, inner: _Ply, outer: _Ply) -> _Ply | None:
        """The adhesive that the joint of two plies lacks, if any."""
        if {inner.role, outer.role} & {_Role.ADHESIVE, _Role.END}:
            return None
        if outer in self.etched_on_inner or inner in self.etched_on_outer:
            return None
        if inner in self.etched_on_inner:
            return _Ply(_Role.ADHESIVE, self.process.laminate_adhesive)
        return _Ply(_Role.ADHESIVE, self.process.adhesive)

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
        usual = [first, last] if plies[0].role is _Role.SHEET else [last, first]
        allowed = [place for place in usual if neighbour[place].role is not _Role.ADHESIVE]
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
        self.runs[index].plies.insert(places[index][0], lacking[index])
        return True

    def _bond_other_joints(self) -> None:
        for run, following in itertools.pairwise(self.runs):
            run.bond = self._adhesive(run.plies[-1], following.plies[0])
            for inner, outer in list(itertools.pairwise(run.plies)):
                if adhesive := self._adhesive(inner, outer):
                    run.plies.insert(run.plies.index(outer), adhesive)

    def new_plies(self) -> Iterator[tuple[Path, _Ply]]:
        """Each new ply in order, with the place in the ideal design that it goes before."""
        if bond := self.runs[0].bond:
            yield (self.side, 0), bond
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


class _Changes(NamedTuple):
    """What bonding does, by place in the ideal design.

    `added` layers go before their place, which may be one past the end of its list. `names` are
    for layers that are known by their place, in a list that grows. The `air` becomes foam.
    """

    added: dict[Path, list[Dielectric]]
    names: dict[Path, str]
    air: list[Path]


def _unused_names(stem: str, design: AnyDesign) -> Iterator[str]:
    used = [*design.shared, *(part.label for part in parts(design))]
    taken = {word for name in used for word in name.split(".")}
    names = (f"{stem}{number}" for number in itertools.count(1))
    return (name for name in names if name not in taken)


def _changes(design: AnyDesign, process: Process) -> _Changes:
    layup = _Layup(design, process)
    film_names = _unused_names("film", design)
    glue_names = _unused_names("glue", design)
    added: dict[Path, list[Dielectric]] = {}
    for place, ply in layup.new_plies():
        assert ply.stock is not None
        material, thickness = ply.stock
        name = next(film_names if ply.role is _Role.FILM else glue_names)
        added.setdefault(place, []).append(Dielectric(thickness, material=material, name=name))

    layers = [(*x[:2], x.part) for x in parts(design) if isinstance(x.part, Layer)]
    layers = [(label, place, layer) for label, place, layer in layers if place[0] == layup.side]
    labels = {place: label for label, place, _ in layers}
    growing_lists = {place[:-1] for place in added}
    names = {}
    for label, place, layer in layers:
        goes_by_its_slab = label == labels.get(place[:-2])
        if layer.name is None and not goes_by_its_slab and place[:-1] in growing_lists:
            names[place] = f"{place[-2]}[{place[-1]}]"
    air = [place for _, place, layer in layers if _is_air(layer)]
    return _Changes(added, names, air)


def _bonded(layers: Sequence[Layer], path: Path, changes: _Changes, foam: str) -> list[Layer]:
    """The list of layers at `path`, with the changes made."""
    bonded: list[Layer] = []
    for index, layer in enumerate(layers):
        place = (*path, index)
        name = changes.names.get(place, layer.name)
        if isinstance(layer, Slab):
            members = _bonded(layer.layers, (*place, "layers"), changes, foam)
            layer = Slab(members, layer.repeat, layer.stagger, name=name)
        elif isinstance(layer, Dielectric) and place in changes.air:
            layer = Dielectric(layer.thickness, None, layer.tan_delta, material=foam, name=name)
        else:
            layer = layer.replaced(name=name)
        bonded += [*changes.added.get(place, []), layer]
    return [*bonded, *changes.added.get((*path, len(layers)), [])]


def add_bonds(design: D, process: Process | None = None) -> D:
    """An ideal design with the films and adhesives that `process` needs, in `above` or `layers`.

    The new layers are named film1, glue1, and so on, and every parameter keeps its name. A joint
    that has an adhesive gets no other, so a bonded design stays as it is.
    """
    process = process or Process()
    side = next(iter(design.sides))
    layers = _bonded(design.sides[side], (side,), _changes(design, process), process.foam)
    return dataclasses.replace(design, **{side: layers})  # type: ignore[arg-type]


def _medium(material: str, editor: Editor) -> tuple[str, str | float]:
    """The key and value for a built-in material, even if [materials] has one of that name."""
    own = editor.get(("materials",))
    if isinstance(own, dict) and material_key(material) in map(material_key, own):
        return "eps_r", builtin_material(material).eps_r
    return "material", material


def _row(layer: Dielectric, editor: Editor) -> Row:
    assert layer.name is not None and layer.material is not None
    thickness = format_quantity(float(layer.thickness), "length")
    key, medium = _medium(layer.material, editor)
    return {"name": layer.name, "thickness": thickness, key: medium}


def _write_foam(editor: Editor, layer: Path, foam: str, file: DesignFile) -> None:
    key, medium = _medium(foam, editor)
    eps_r, material = (*layer, "eps_r"), (*layer, "material")
    if isinstance(editor.get(eps_r), dict):  # its bounds stay
        foam_eps_r = builtin_material(foam).eps_r
        put_number(editor, eps_r, foam_eps_r, PERMITTIVITY)
        for name, span in file.bounds.items():
            if file._places[name] == eps_r:
                widen(editor, eps_r, foam_eps_r, PERMITTIVITY, span)
    elif editor.get(eps_r) is not None:
        editor.exchange(eps_r, key, medium)
    elif editor.get(material) is not None:
        editor.exchange(material, key, medium)
    else:
        editor.set((*layer, key), medium)


def bonded_text(file: DesignFile, process: Process | None = None) -> str:
    """The file's own text with the changes of `add_bonds`. Every other character stays."""
    process = process or Process()
    changes = _changes(file.design, process)
    editor = Editor(file.text)
    for place, name in changes.names.items():
        editor.prepend(place, "name", name)
    for place in changes.air:
        _write_foam(editor, place, process.foam, file)
    for place, layers in changes.added.items():
        rows = [_row(layer, editor) for layer in layers]
        index = int(place[-1])
        if index > 0:
            editor.insert_after((*place[:-1], index - 1), rows)
        else:
            for row in rows:
                editor.insert_before(place, row)
    text = editor.edited()
    parse(text)  # refuses a design that the new layers take past a limit
    return text
