"""The entries of a stack. Lengths are in metres."""

from collections.abc import Iterable, Iterator
from typing import Annotated, ClassVar, Self, cast

import equinox as eqx

from adljax.design.etched import check_roughness
from adljax.design.materials import Material, builtin_material, is_adhesive, listed_name
from adljax.design.part import Clearance, Listed, Record
from adljax.design.quantities import (
    CONDUCTIVITY,
    LOSS_TANGENT,
    METAL_THICKNESS,
    PERMITTIVITY,
    ROUGHNESS,
    SLAB_HEIGHT,
    STAGGER,
    THICKNESS,
)
from adljax.design.rows import LayerRows, Surface
from adljax.design.solids import Outline, Solid, millimetres, rectangles
from adljax.design.values import Given, as_count, shared_name
from adljax.errors import DesignError
from adljax.numerics.types import Scalar

MAX_REPEAT = 1000

# An array's periods along x and y.
CellSize = tuple[Scalar, Scalar]


class Layer(Listed):
    """An entry of a stack. A design file knows it by its `file_key`."""

    file_key: eqx.AbstractClassVar[str]
    is_metal: ClassVar[bool] = False
    ends_stack: ClassVar[bool] = False

    @property
    def height(self) -> Scalar | float:
        """What it adds to the stack's thickness."""
        return 0.0

    @property
    def pitch(self) -> Scalar | None:
        """The period of its pattern; None if it is uniform."""
        return None

    @property
    def material_name(self) -> str | None:
        """What it is made of, if the design names that. References must not be filled in yet."""
        return None

    @property
    def is_adhesive(self) -> bool:
        """Whether it bonds its neighbours, and so flows into the gaps of their metal."""
        return False

    @property
    def is_anisotropic(self) -> bool:
        """Whether it treats a field along x and one along y differently."""
        return any(layer.is_anisotropic for layer in self.members() if isinstance(layer, Layer))

    @property
    def is_open(self) -> bool:
        """Whether its thickness is left to the height of its slab."""
        return False

    def written_out(self, cell: CellSize | None) -> list[tuple[int | None, "Layer"]]:
        """The plain layers that it stands for, each with its index among the `members`, if any."""
        return [(None, self)]

    def shifted(self, periods: Scalar) -> Self:
        """The layer moved along x and y."""
        return self

    def add_to(self, rows: LayerRows) -> None:
        """Enter the layer in the flat form that the solvers read."""
        raise DesignError(f"No solver knows a {type(self).__name__}. Give it an `add_to` method.")

    def solids(self, outline: Outline) -> Iterator[Solid]:
        """Its shapes, with z = 0 on its lower face."""
        raise DesignError(f"A {type(self).__name__} cannot be drawn. Give it a `solids` method.")

    def shop_row(self) -> dict[str, float | str]:
        """Its own columns of the stack-up table."""
        return {}


class Dielectric(Layer):
    """A homogeneous layer of `thickness` (m) and permittivity eps_r (1 − j tan_delta).

    It is air by default. `material` names a built-in material, and a `tan_delta` beside it replaces
    the material's. `adhesive` says whether it bonds its neighbours and fills the gaps of their
    metal. If it is left out, it is set when the material or the name is that of an adhesive.
    In a `Slab` with a height, one dielectric leaves out its thickness, and takes up the rest.
    """

    kind: ClassVar[str] = "dielectric"
    file_key: ClassVar[str] = "thickness"

    thickness: Annotated[Scalar | None, THICKNESS]
    eps_r: Annotated[Scalar, PERMITTIVITY]
    tan_delta: Annotated[Scalar, LOSS_TANGENT]
    material: str | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)
    adhesive: bool | None = eqx.field(static=True)

    def __init__(
        self,
        thickness: Given | None = None,
        eps_r: Given | None = None,
        tan_delta: Given | None = None,
        *,
        material: str | None = None,
        name: str | None = None,
        adhesive: bool | None = None,
    ) -> None:
        if material is not None and eps_r is not None:
            raise DesignError(f"material = {material!r} sets eps_r too. Give one of the two.")
        base = Material(1.0) if material is None else builtin_material(material)
        self._store(
            thickness=thickness,
            eps_r=base.eps_r if eps_r is None else eps_r,
            tan_delta=base.tan_delta if tan_delta is None else tan_delta,
        )
        self.material = material
        self.name = name
        self.adhesive = (is_named_adhesive(self) or None) if adhesive is None else bool(adhesive)

    @property
    def height(self) -> Scalar:
        assert self.thickness is not None, "its slab is written out"
        return self.thickness

    @property
    def is_open(self) -> bool:
        return self.thickness is None

    @property
    def material_name(self) -> str | None:
        """A design file's own material shares its permittivity as `name.eps_r`."""
        shared = shared_name(self.eps_r) or ""
        if shared.endswith(".eps_r"):
            return shared.removesuffix(".eps_r")
        return self.material and listed_name(self.material)

    @property
    def is_adhesive(self) -> bool:
        return bool(self.adhesive)

    def settings(self) -> dict[str, str]:
        """A material stands for the values that it gave."""
        shown = {"thickness": "the rest"} | super().settings()
        if self.material is not None:
            for key, value in builtin_material(self.material)._asdict().items():
                if shown.get(key) == self.quantities()[key].show(value):
                    del shown[key]
        return shown

    def add_to(self, rows: LayerRows) -> None:
        rows.add_dielectric(self, self.height, self.eps_r, self.tan_delta)

    def solids(self, outline: Outline) -> Iterator[Solid]:
        board = rectangles(outline.x, outline.y)
        z = (0.0, float(self.height))
        yield Solid("dielectric", board, z, float(self.eps_r), float(self.tan_delta))

    def shop_row(self) -> dict[str, float | str]:
        return {
            "thickness_mm": millimetres(self.height),
            "eps_r": float(self.eps_r),
            "tan_delta": float(self.tan_delta),
        }


def is_named_adhesive(layer: Dielectric) -> bool:
    """The naming rule: whether the layer's name, or its material's, is that of an adhesive."""
    names = (layer.name, layer.material_name, shared_name(layer.eps_r))
    return any(is_adhesive(name) for name in names if name)


class Slab(Layer):
    """`layers`, `repeat` times over. The repeats share their parameters.

    Every second repeat is shifted by `stagger` periods. `height` (m) is that of all the repeats
    together. With it, one dielectric has no thickness, and takes up what the other layers leave.
    """

    kind: ClassVar[str] = "slab"
    file_key: ClassVar[str] = "layers"
    member_field: ClassVar[str] = "layers"

    layers: tuple[Layer, ...]
    stagger: Annotated[Scalar | None, STAGGER]
    repeat: int = eqx.field(static=True)
    name: str | None = eqx.field(static=True)
    height: Annotated[Scalar | None, SLAB_HEIGHT] = None  # type: ignore[assignment]

    def __init__(
        self,
        layers: Iterable[Layer],
        repeat: int = 1,
        stagger: Given | None = None,
        *,
        name: str | None = None,
        height: Given | None = None,
    ) -> None:
        self.layers = tuple(layers)
        may_repeat = [
            isinstance(layer, Layer) and not (layer.ends_stack or layer.members())
            for layer in self.layers
        ]
        if not may_repeat or not all(may_repeat):
            raise DesignError(
                "layers of a slab: list one or more dielectrics and sheets. "
                "A ground or another slab goes beside the slab, not inside it."
            )
        self.repeat = as_count(repeat, "repeat", MAX_REPEAT)
        self._store(stagger=stagger, height=height)
        self.name = name
        open_layers = sum(layer.is_open for layer in self.layers)
        if height is None and open_layers:
            raise DesignError(
                "thickness is missing from a layer. Add it, or give the slab a height."
            )
        if height is not None and open_layers != 1:
            raise DesignError(
                "height: exactly one dielectric of the slab must leave out its thickness, to take "
                f"up the rest. Here {open_layers} do."
            )

    @property
    def fixed_height(self) -> Scalar | float:
        """The thickness, over all the repeats, of the layers that state their own."""
        return self.repeat * sum(layer.height for layer in self.layers if not layer.is_open)

    def one_repeat(self) -> list[Layer]:
        """Its layers, each with its thickness."""
        if self.height is None:
            return list(self.layers)
        rest = (self.height - self.fixed_height) / self.repeat
        return [layer.replaced(thickness=rest) if layer.is_open else layer for layer in self.layers]

    def clearances(self, label: str) -> Iterator[Clearance]:
        if self.height is not None:
            others = f"the thickness of the other layers of {label}"
            yield Clearance(others, cast(Scalar, self.fixed_height), f"{label}.height", self.height)

    def written_out(self, cell: CellSize | None) -> list[tuple[int | None, Layer]]:
        even = [layer.written_out(cell)[0][1] for layer in self.one_repeat()]
        odd = even if self.stagger is None else [layer.shifted(self.stagger) for layer in even]
        repeats = (odd if count % 2 else even for count in range(self.repeat))
        return [(index, layer) for layers in repeats for index, layer in enumerate(layers)]


class Ground(Layer):
    """A metal plane that ends a stack. Without one, free space follows the last layer.

    Without a `conductivity` (S/m) the metal is perfect; with one it may have an rms `roughness`
    (m). Its `metal_thickness` (m) is for the shop: no field reaches behind its face.
    """

    kind: ClassVar[str] = "ground"
    file_key: ClassVar[str] = "ground"
    is_metal: ClassVar[bool] = True
    ends_stack: ClassVar[bool] = True

    conductivity: Annotated[Scalar | None, CONDUCTIVITY]
    name: str | None = eqx.field(static=True)
    metal_thickness: Annotated[Scalar | None, METAL_THICKNESS]
    roughness: Annotated[Scalar | None, ROUGHNESS]

    def __init__(
        self,
        *,
        conductivity: Given | None = None,
        name: str | None = None,
        metal_thickness: Given | None = None,
        roughness: Given | None = None,
    ) -> None:
        self._store(conductivity=conductivity, metal_thickness=metal_thickness, roughness=roughness)
        self.name = name

    @property
    def height(self) -> Scalar | float:
        return 0.0 if self.metal_thickness is None else self.metal_thickness

    def check(self, label: str) -> None:
        check_roughness(label, self.roughness, self.conductivity)

    def record(self) -> Record:
        return Layer.record(self.replaced(metal_thickness=self.height))

    def add_to(self, rows: LayerRows) -> None:
        rows.add_ground(Surface(self.conductivity, self.roughness))

    def solids(self, outline: Outline) -> Iterator[Solid]:
        plate = Solid("metal", rectangles(outline.x, outline.y), (0.0, float(self.height)))
        yield plate.of_metal(self.conductivity, self.roughness)

    def shop_row(self) -> dict[str, float | str]:
        return {} if self.metal_thickness is None else {"thickness_mm": millimetres(self.height)}
