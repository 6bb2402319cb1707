"""From the tables of a design file to a design, its bounds, and where each number stands."""

import inspect
from typing import TypeGuard, TypeVar

from adljax.design.antennas import ConnectedSlots
from adljax.design.assembly import Path
from adljax.design.designs import AnyDesign, Design, Stack
from adljax.design.etched import names_a_material
from adljax.design.feed import Element, Feed
from adljax.design.imported import Imported
from adljax.design.layers import Dielectric, Layer
from adljax.design.materials import builtin_material, material_key, own_or_builtin
from adljax.design.part import Part
from adljax.design.quantities import LOSS_TANGENT, PERMITTIVITY, Quantity, show
from adljax.design.sources import Antenna
from adljax.design.strip import DrawnFeed
from adljax.design.values import as_scalar
from adljax.design.vias import Via
from adljax.errors import DesignError, suggest
from adljax.io import schema
from adljax.io.imported import CellReader, read_imported
from adljax.io.schema import Entries, FileTable, Keys, dotted, table_of, validated, wrong_kind
from adljax.io.shop_tables import read_process
from adljax.io.units import format_quantity, parse_quantity

P = TypeVar("P", bound=Part)

_MATERIAL_KEYS = {"eps_r": PERMITTIVITY, "tan_delta": LOSS_TANGENT}
MAX_ENTRIES = 5000


def _is_reference(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.startswith("$")


def _label(table: Keys, path: Path, parent: str) -> str:
    """How errors name an entry: by its place, and by its name if it has one."""
    place = f"{parent}.{dotted(path[-2:])}" if parent else dotted(path)
    return f"{place} ({table['name']})" if isinstance(table.get("name"), str) else place


def _with_slant_read(feed: Keys) -> Keys:
    """[feed], with the angle of a slant polarisation in radians."""
    given = feed.get("polarization")
    if not (isinstance(given, dict) and given.keys() == {"slant"}):
        return feed
    slant = parse_quantity(given["slant"], "angle", "feed.polarization.slant")
    return feed | {"polarization": {"slant": slant}}


class Builder:
    """Reads one file. Afterwards `bounds` is by place, and `places` holds the shared values'."""

    def __init__(self, file: FileTable) -> None:
        self.file = file
        self.bounds: dict[Path, tuple[float, float]] = {}
        self.shared: dict[str, float] = {}
        self.places: dict[str, Path] = {}
        self._dimensions: dict[str, str] = {}
        self._entries = 0
        spellings: dict[str, str] = {}
        for name, table in file.materials.items():
            material = validated(schema.MaterialTable, table, f"materials.{name}")
            if (other := spellings.setdefault(material_key(name), name)) != name:
                raise DesignError(f"materials.{name} and {other} are one name. Rename one.")
            for key, value in material:
                if not _is_reference(value):
                    self._number(
                        value,
                        _MATERIAL_KEYS[key],
                        ("materials", name, key),
                        f"materials.{name}.{key}",
                    )
        for name in file.parameters:
            self._target(f"${name}", f"parameters.{name}")
        self.process = read_process(file)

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

    def _share(self, name: str, value: object, quantity: Quantity, place: Path, field: str) -> str:
        dimension = quantity.dimension
        if self._dimensions.setdefault(name, dimension) != dimension:
            raise DesignError(
                f"{field} = '${name}' must be a {dimension}, but that parameter is also used as "
                f"a {self._dimensions[name]}. Use two parameters."
            )
        self.shared[name] = self._value(value, quantity, place, dotted(place))
        self.places[name] = place
        return f"${name}"

    def _number(self, value: object, quantity: Quantity, place: Path, field: str) -> float | str:
        """An SI value, or a reference to a shared one."""
        if _is_reference(value):
            name = self._target(value, field)
            return self._share(
                name, self.file.parameters[name], quantity, ("parameters", name), field
            )
        return self._value(value, quantity, place, field)

    def _value(self, value: object, quantity: Quantity, place: Path, field: str) -> float:
        """An SI value. Its bounds are noted."""
        dimension = quantity.dimension
        free = validated(schema.FreeTable, value, field) if isinstance(value, dict) else None
        written = value if free is None else free.value
        number = parse_quantity(written, dimension, field)
        quantity.check(field, number)
        if free is None or (free.min is None and free.max is None):
            return number
        if free.min is None or free.max is None:
            raise DesignError(f"{field} has only one bound. Give both min and max, or neither.")
        low, high = (
            parse_quantity(getattr(free, x), dimension, f"{field}.{x}") for x in ("min", "max")
        )
        quantity.check(f"{field}.min", low)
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

    def _medium(self, values: Keys, make: type[Part], where: str) -> None:
        """Replace a user's material by references to its values."""
        name = str(values.pop("material"))
        if "eps_r" in values:
            raise DesignError(f"{where}.material = {name!r} sets eps_r too. Give one of the two.")
        if (own := own_or_builtin(name, f"{where}.material", self.file.materials)) is not None:
            for key in [key for key in _MATERIAL_KEYS if key not in values]:
                values[key] = self._material_value(own, key, where)
        elif "material" in inspect.signature(make).parameters:
            values["material"] = name
        else:
            values["eps_r"] = builtin_material(name).eps_r

    def _fill(self, values: Keys, where: str) -> None:
        """Likewise for the material in the openings of thick metal."""
        own = own_or_builtin(str(values["fill"]), f"{where}.fill", self.file.materials)
        if own is not None:
            values["fill"] = self._material_value(own, "eps_r", where)
            if "fill_tan_delta" not in values:
                values["fill_tan_delta"] = self._material_value(own, "tan_delta", where)

    def _material_value(self, own: str, key: str, where: str) -> float | str:
        """A reference to one value of an entry of [materials]."""
        value = getattr(schema.MaterialTable(**self.file.materials[own]), key)
        place = ("materials", own, key)
        if _is_reference(value):
            return self._number(value, _MATERIAL_KEYS[key], place, dotted(place))
        return self._share(f"{own}.{key}", value, _MATERIAL_KEYS[key], place, where)

    def _part(self, make: type[P], table: Keys, path: Path, where: str) -> P:
        self._entries += 1
        if self._entries > MAX_ENTRIES:
            raise DesignError(f"The file has over {MAX_ENTRIES} entries. Use repeat to shorten it.")
        values = {key: x for key, x in validated(table_of(make), table, where) if x is not None}
        quantities, arguments = make.quantities(), inspect.signature(make).parameters
        for key, value in values.items():
            if key == "fill" and names_a_material(value):
                continue
            if key in quantities:
                values[key] = self._number(value, quantities[key], (*path, key), f"{where}.{key}")
            elif key == make.member_field:
                readers = {"layers": self._layers, "network": self._network, "vias": self._vias}
                values[key] = readers[key](value, (*path, key), where)
        if names_a_material(values.get("fill")):
            self._fill(values, where)
        if "material" in values:
            self._medium(values, make, where)
        medium = arguments.get("eps_r")
        if medium is not None and medium.default is medium.empty and "eps_r" not in values:
            raise DesignError(f"{where} needs its substrate. Add material or eps_r.")
        try:
            return make(**{key: x for key, x in values.items() if key in arguments})
        except DesignError as error:
            raise DesignError(f"{where}: {error}") from None

    def _typed(self, kinds: dict[str, type[P]], table: Keys, path: Path, where: str) -> P:
        name = table.get("type")
        if name is None:
            known = {key for make in kinds.values() for key in table_of(make).model_fields}
            for key in table.keys() - known:
                raise DesignError(f"{where}.{key} is an unknown key. {suggest(key, known)}")
            raise DesignError(f"{where}.type is missing. Choose from: {', '.join(kinds)}.")
        if not isinstance(name, str):
            raise wrong_kind(f"{where}.type", name, f"one of: {', '.join(kinds)}")
        if name.casefold() not in kinds:
            raise DesignError(f"{where}.type = {name!r} is unknown. {suggest(name, kinds)}")
        return self._part(kinds[name.casefold()], table, path, where)

    def _layer(self, table: Keys, path: Path, where: str) -> Layer:
        """A layer has no `type`. It is known by its keys, and in doubt by its `file_key`."""
        kinds = {make.file_key: make for make in Layer.kinds().values()}

        def likeness(key: str) -> tuple[int, bool]:
            own_keys = table_of(kinds[key]).model_fields.keys() - {"name"}
            return len(table.keys() & own_keys), key in table

        key = max(kinds, key=likeness)
        if not any(likeness(key)):
            for unknown in table.keys() - {"name"}:
                raise DesignError(f"{where}.{unknown} is an unknown key. {suggest(unknown, kinds)}")
            raise DesignError(f"{where} is empty. Give it one of: {', '.join(kinds)}.")
        layer = self._part(kinds[key], table, path, where)
        if isinstance(layer, Dielectric) and layer.adhesive is None:
            # A design does not hold its file's [process], so the layer itself has to know.
            material = str(table.get("material") or layer.material_name or "")
            if self.process is not None and self.process.bonds_with(material):
                return layer.replaced(adhesive=True)
        return layer

    def _network(self, tables: Entries, path: Path, parent: str) -> list[Element]:
        elements = []
        for index, table in enumerate(tables):
            place = (*path, index)
            elements.append(
                self._typed(Element.kinds(), table, place, _label(table, place, parent))
            )
        return elements

    def _vias(self, tables: Entries, path: Path, parent: str) -> list[Via]:
        places = [(*path, index) for index in range(len(tables))]
        return [
            self._part(Via, table, place, _label(table, place, parent))
            for table, place in zip(tables, places, strict=True)
        ]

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

    def _plated(self, antenna: Antenna, feed: Feed | None) -> Antenna:
        """A design does not hold its file's [process], so a drilled board gets its plating here."""
        if self.process is None or not isinstance(antenna, ConnectedSlots):
            return antenna
        has_holes = antenna.vias or (feed and any(isinstance(x, DrawnFeed) for x in feed.network))
        if not has_holes or antenna.metal_thickness is None or antenna.plating is not None:
            return antenna
        return antenna.replaced(plating=as_scalar(self.process.plating, "process.plating"))

    def design(self, cells: CellReader) -> AnyDesign:
        """The design that the file describes. `cells` gives the data of an imported array."""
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
        antenna: Antenna
        if str(file.antenna.get("type")).casefold() == Imported.kind:
            antenna = read_imported(file.antenna, cells)
        else:
            antenna = self._typed(Antenna.kinds(), file.antenna, ("antenna",), "antenna")
        feed = None
        if file.feed is not None:
            usual = {"impedance": format_quantity(antenna.port_impedance, "impedance")}
            feed = self._part(Feed, usual | _with_slant_read(file.feed), ("feed",), "feed")
        antenna = self._plated(antenna, feed)
        above, below = self._layers(file.above, ("above",)), self._layers(file.below, ("below",))
        return Design(antenna, above=above, below=below, feed=feed, shared=self.shared)
