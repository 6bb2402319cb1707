"""What a sheet of patches and a slot plane share: etched metal, and what fills its openings."""

from collections.abc import Iterator
from typing import Self

import equinox as eqx

from adljax.design.materials import builtin_material
from adljax.design.part import Part, Record
from adljax.design.quantities import show
from adljax.design.solids import Outline, Role, Solid, millimetres, rectangles
from adljax.design.values import Given
from adljax.errors import DesignError
from adljax.numerics.types import Reals, Scalar


def names_a_material(fill: object) -> bool:
    """Whether a `fill` is the name of a material, and neither a number nor a reference."""
    return isinstance(fill, str) and not fill.startswith("$")


def check_roughness(label: str, roughness: Scalar | None, conductivity: Scalar | None) -> None:
    """Raise if metal is rough and perfect, since the roughness would then do nothing."""
    if roughness is not None and conductivity is None:
        raise DesignError(
            f"{label}.roughness = {show(roughness, 'length')} needs metal with loss. "
            'Add a conductivity, such as "58 MS/m" for copper.'
        )


class Etched(Part):
    """A plane of metal with openings.

    `fill` is the ε_r in the openings, and `fill_material` the built-in material that gave it.
    """

    metal_thickness: eqx.AbstractVar[Scalar | None]
    fill: eqx.AbstractVar[Scalar | None]
    fill_tan_delta: eqx.AbstractVar[Scalar | None]
    fill_material: eqx.AbstractVar[str | None]

    def _store_metal(
        self, metal_thickness: Given | None, fill: Given | None, fill_tan_delta: Given | None
    ) -> None:
        """For a constructor."""
        self.fill_material = str(fill) if names_a_material(fill) else None
        if self.fill_material is not None:
            fill, own_loss = builtin_material(self.fill_material, "fill")
            fill_tan_delta = (own_loss or None) if fill_tan_delta is None else fill_tan_delta
        if fill is None and fill_tan_delta is not None:
            raise DesignError(f"fill_tan_delta = {fill_tan_delta} needs a fill. Add one.")
        self._store(metal_thickness=metal_thickness, fill=fill, fill_tan_delta=fill_tan_delta)

    @property
    def height(self) -> Scalar | float:
        """The metal's thickness."""
        return 0.0 if self.metal_thickness is None else self.metal_thickness

    @property
    def filling(self) -> tuple[Scalar | float, Scalar | float]:
        """ε_r and tan δ in the openings."""
        eps_r = 1.0 if self.fill is None else self.fill
        return eps_r, 0.0 if self.fill_tan_delta is None else self.fill_tan_delta

    @property
    def lacks_fill(self) -> bool:
        """Whether it is thick, and the design does not say what lies in its openings."""
        return self.metal_thickness is not None and self.fill is None

    def filled(self, eps_r: Scalar, tan_delta: Scalar) -> Self:
        """The part with this dielectric in its openings."""
        return self.replaced(fill=eps_r, fill_tan_delta=tan_delta)

    def record(self) -> Record:
        record = Part.record(self.replaced(fill=None, metal_thickness=self.height))
        return record | {"fill_eps_r": float(self.filling[0])}

    def _plate(self, role: Role, plan: Reals) -> Solid:
        """A shape that is as thick as the metal."""
        return Solid(role, plan, (0.0, float(self.height)))

    def _fill_solids(self, outline: Outline) -> Iterator[Solid]:
        """The fill, as a layer in which the metal lies."""
        if self.height:
            board, (eps_r, tan_delta) = rectangles(outline.x, outline.y), self.filling
            z = (0.0, float(self.height))
            yield Solid("dielectric", board, z, float(eps_r), float(tan_delta))

    def _metal_row(self) -> dict[str, float | str]:
        """Its columns of the stack-up table."""
        if self.metal_thickness is None:
            return {}
        return {"thickness_mm": millimetres(self.height), "eps_r": float(self.filling[0])}
