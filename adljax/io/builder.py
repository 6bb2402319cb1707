"""From the tables of a design file to a design, its bounds, and where each number stands."""

from collections.abc import Callable
from typing import TypeGuard, TypeVar

from adljax.design.antennas import ConnectedSlots, Feed, Slots
from adljax.design.designs import AnyDesign, Design, Stack
from adljax.design.layers import Dielectric, Ground, Layer, Patches, Slab
from adljax.design.materials import MATERIALS, builtin_material, material_key
from adljax.design.network import Element, Line, Microstrip, Series, Shunt
from adljax.design.parameters import Path
from adljax.design.quantities import QUANTITIES, check_value, show
from adljax.errors import DesignError, suggest
from adljax.io import schema
from adljax.io.schema import Entries, FileTable, Keys, dotted, validated, wrong_kind
from adljax.io.units import parse_quantity

P = TypeVar("P")
# A part's table in the file, and its class in the design.
Kind = tuple[type[schema.Table], Callable[..., P]]

ANTENNAS: dict[str, Kind[ConnectedSlots | Slots]] = {
    "connected-slots": (schema.ArrayTable, ConnectedSlots),
    "slots": (schema.SlotsTable, Slots),
}
ELEMENTS: dict[str, Kind[Element]] = {
    "line": (schema.LineTable, Line),
    "microstrip": (schema.MicrostripTable, Microstrip),
    "series": (schema.LumpedTable, Series),
    "shunt": (schema.LumpedTable, Shunt),
}
# A layer has no `type`: it is known by this key.
LAYERS: dict[str, Kind[Layer]] = {
    "thickness": (schema.DielectricTable, Dielectric),
    "gap": (schema.PatchesTable, Patches),
    "layers": (schema.SlabTable, Slab),
    "ground": (schema.GroundTable, Ground),
}
MAX_ENTRIES = 5000


def _is_reference(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.startswith("$")


def _label(table: Keys, path: Path, parent: str) -> str:
    """How errors name an entry: by its place, and by its name if it has one."""
    place = f"{parent}.{dotted(path[-2:])}" if parent else dotted(path)
    return f"{place} ({table['name']})" if isinstance(table.get("name"), str) else place


class Builder:
    """Reads one file. Afterwards `bounds` is by place, and `places` holds the shared values'."""

    def __init__(self, file: FileTable) -> None:
        self.file = file
        self.bounds: dict[Path, tuple[float, float]] = {}
        self.shared: dict[str, float] = {}
        self.places: dict[str, Path] = {}
        self._dimensions: dict[str, str] = {}
        self._entries = 0
        self._materials: dict[str, str] = {}
        for name, table in file.materials.items():
            material = validated(schema.MaterialTable, table, f"materials.{name}")
            if (other := self._materials.setdefault(material_key(name), name)) != name:
                raise DesignError(f"materials.{name} and {other} are one name. Rename one.")
            for key, value in material:
                if not _is_reference(value):
                    self._number(value, key, ("materials", name, key), f"materials.{name}.{key}")
        for name in file.parameters:
            self._target(f"${name}", f"parameters.{name}")

    def _target(self, reference: str, field: str) -> str:
        """The entry of [parameters] at the end of a chain of references."""
        name, seen = reference[1:], list[str]()
        while True:
            if name not in self.file.parameters:
                raise DesignError(
                    f"{field} = {reference!r}: [parameters] has no {name!r}. "
                    f"{suggest(name, self.file.parameters)}"
                )
            if name in seen or len(seen) > 20:
                chain = " → ".join([*seen, name])
                raise DesignError(f"parameters.{name} is in a cycle: {chain}. Give one a value.")
            value = self.file.parameters[name]
            if not _is_reference(value):
                return name
            seen.append(name)
            name = value[1:]

    def _share(self, name: str, value: object, kind: str, place: Path, field: str) -> str:
        dimension = QUANTITIES[kind].dimension
        if self._dimensions.setdefault(name, dimension) != dimension:
            raise DesignError(
                f"{field} = '${name}' must be a {dimension}, but that parameter is also used as "
                f"a {self._dimensions[name]}. Use two parameters."
            )
        self.shared[name] = self._value(value, kind, place, dotted(place))
        self.places[name] = place
        return f"${name}"

    def _number(self, value: object, kind: str, place: Path, field: str) -> float | str:
        """An SI value, or a reference to a shared one."""
        if _is_reference(value):
            name = self._target(value, field)
            return self._share(name, self.file.parameters[name], kind, ("parameters", name), field)
        return self._value(value, kind, place, field)

    def _value(self, value: object, kind: str, place: Path, field: str) -> float:
        """An SI value. Its bounds are noted."""
        dimension = QUANTITIES[kind].dimension
        free = validated(schema.FreeTable, value, field) if isinstance(value, dict) else None
        written = value if free is None else free.value
        number = parse_quantity(written, dimension, field)
        check_value(field, kind, number)
        if free is None or (free.min is None and free.max is None):
            return number
        if free.min is None or free.max is None:
            raise DesignError(f"{field} has only one bound. Give both min and max, or neither.")
        low, high = (
            parse_quantity(getattr(free, x), dimension, f"{field}.{x}") for x in ("min", "max")
        )
        check_value(f"{field}.min", kind, low)
        span = f"min = {show(low, dimension)}, max = {show(high, dimension)}"
        if low > high:
            raise DesignError(f"{field} has its bounds in the wrong order: {span}. Swap them.")
        if not low <= number <= high:
            raise DesignError(
                f"{field} = {show(number, dimension)} is outside its bounds: {span}. "
                "Move the value or a bound."
            )
        self.bounds[place] = (low, high)
        return number

    def _medium(self, values: Keys, make: Callable[..., object], where: str) -> None:
        """Replace a user's material by references to its values."""
        name = str(values.pop("material"))
        if "eps_r" in values:
            raise DesignError(f"{where}.material = {name!r} sets eps_r too. Give one of the two.")
        own = self._materials.get(material_key(name))
        if own is None:
            if material_key(name) not in map(material_key, MATERIALS):
                remedy = suggest(name, [*self.file.materials, *MATERIALS])
                raise DesignError(f"{where}.material = {name!r} is unknown. {remedy}")
            values.update(
                {"material": name}
                if make is Dielectric
                else {"eps_r": builtin_material(name).eps_r}
            )
            return
        for key, value in schema.MaterialTable(**self.file.materials[own]):
            place = ("materials", own, key)
            if key not in values and _is_reference(value):
                values[key] = self._number(value, key, place, dotted(place))
            elif key not in values:
                values[key] = self._share(f"{own}.{key}", value, key, place, where)

    def _part(self, kind: Kind[P], table: Keys, path: Path, where: str) -> P:
        self._entries += 1
        if self._entries > MAX_ENTRIES:
            raise DesignError(f"The file has over {MAX_ENTRIES} entries. Use repeat to shorten it.")
        values = {k: x for k, x in validated(kind[0], table, where) if x is not None}
        for key, value in values.items():
            if key in QUANTITIES:
                values[key] = self._number(value, key, (*path, key), f"{where}.{key}")
            elif key == "layers":
                values[key] = self._layers(value, (*path, key), where)
            elif key == "network":
                values[key] = self._network(value, (*path, key), where)
        if "material" in values:
            self._medium(values, kind[1], where)
        if kind[1] is Microstrip and "eps_r" not in values:
            raise DesignError(f"{where} needs its substrate. Add material or eps_r.")
        try:
            return kind[1](**{k: x for k, x in values.items() if k not in ("type", "ground")})
        except DesignError as error:
            raise DesignError(f"{where}: {error}") from None

    def _typed(self, kinds: dict[str, Kind[P]], table: Keys, path: Path, where: str) -> P:
        name = table.get("type")
        if name is None:
            known = {key for kind in kinds.values() for key in kind[0].model_fields}
            for key in table.keys() - known:
                raise DesignError(f"{where}.{key} is an unknown key. {suggest(key, known)}")
            raise DesignError(f"{where}.type is missing. Choose from: {', '.join(kinds)}.")
        if not isinstance(name, str):
            raise wrong_kind(f"{where}.type", name, f"one of: {', '.join(kinds)}")
        if name.casefold() not in kinds:
            raise DesignError(f"{where}.type = {name!r} is unknown. {suggest(name, kinds)}")
        return self._part(kinds[name.casefold()], table, path, where)

    def _layer(self, table: Keys, path: Path, where: str) -> Layer:
        def fit(key: str) -> int:
            return 10 * (key in table) + len(
                table.keys() & LAYERS[key][0].model_fields.keys() - {"name"}
            )

        key = max(LAYERS, key=fit)
        if fit(key) == 0:
            for unknown in table.keys() - {"name"}:
                raise DesignError(
                    f"{where}.{unknown} is an unknown key. {suggest(unknown, LAYERS)}"
                )
            raise DesignError(f"{where} is empty. Give it one of: {', '.join(LAYERS)}.")
        return self._part(LAYERS[key], table, path, where)

    def _network(self, tables: Entries, path: Path, parent: str) -> list[Element]:
        elements = []
        for index, table in enumerate(tables):
            place = (*path, index)
            elements.append(self._typed(ELEMENTS, table, place, _label(table, place, parent)))
        return elements

    def _layers(self, tables: Entries | None, path: Path, parent: str = "") -> list[Layer]:
        entries = []
        for index, table in enumerate(tables or []):
            place = (*path, index)
            where = _label(table, place, parent)
            if table.keys() - {"name"} != {"ground"} or table["ground"] is not False:
                entries.append(self._layer(table, place, where))
            elif index != len(tables or []) - 1:
                raise DesignError(f"{where}.ground = false is not the last entry. Remove it.")
        return entries

    def design(self) -> AnyDesign:
        """The design that the file describes."""
        file = self.file
        if file.antenna is None:
            if file.layers is None or any(
                x is not None for x in (file.above, file.below, file.feed)
            ):
                raise DesignError(
                    "antenna is missing. Give [antenna] with [[above]] and [[below]], "
                    "or [[layers]] alone for a stack."
                )
            return Stack(self._layers(file.layers, ("layers",)), shared=self.shared)
        if file.layers is not None:
            raise DesignError("layers is for a stack alone. With [antenna], use above and below.")
        antenna = self._typed(ANTENNAS, file.antenna, ("antenna",), "antenna")
        feed = None
        if file.feed is not None:
            feed = self._part(
                (schema.FeedTable, Feed), {"impedance": "50 ohm", **file.feed}, ("feed",), "feed"
            )
        above, below = self._layers(file.above, ("above",)), self._layers(file.below, ("below",))
        return Design(antenna, above=above, below=below, feed=feed, shared=self.shared)
