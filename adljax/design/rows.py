"""One stack as rows of arrays, without names. Every number is linear in the design's parameters."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.layout import Layout, Padding, ThickMetal
from adljax.numerics.types import Indices, Numeric, Scalar, as_floats, is_concrete

Number = Scalar | float


class FlatMetal(NamedTuple):
    """The thickness (m) of each sheet's metal, and the dielectric in its gaps."""

    thickness: Float[Array, " sheets"]
    eps_r: Float[Array, " sheets"]
    tan_delta: Float[Array, " sheets"]


class FlatLayers(eqx.Module):
    """The arrays of a `Layout`, before loss and skin depth are worked into them.

    A `conductivity` of 0 stands for perfect metal. The layers lie `on_metal` if their inner face
    is a slot plane. `metal` is None if no sheet has a thickness. A stack with a `padding` is only
    for a solver's `prepare`. `shift` is along x and y, unless there is a `shift_y`, which only full
    wave reads. Likewise `gap` is along both, unless there is a `gap_y`.

    `resistance` is that of each sheet's patches, and `film` that of each row that is a film, in Ω
    for each square. Both are 0 for the others, and None if there are only others.
    """

    thickness: Float[Array, " dielectrics"]
    eps_r: Float[Array, " dielectrics"]
    tan_delta: Float[Array, " dielectrics"]
    gap: Float[Array, " sheets"]
    period: Float[Array, " sheets"]
    shift: Float[Array, " sheets"]
    conductivity: Float[Array, " sheets+2"] | None
    runs: tuple[tuple[int, ...], ...] = eqx.field(static=True)
    grounded: bool = eqx.field(static=True)
    on_metal: bool = eqx.field(static=True)
    padding: Padding | None = None
    metal: FlatMetal | None = None
    roughness: Float[Array, " sheets+2"] | None = None
    shift_y: Float[Array, " sheets"] | None = None
    gap_y: Float[Array, " sheets"] | None = None
    resistance: Float[Array, " sheets"] | None = None
    film: Float[Array, " dielectrics"] | None = None

    @property
    def sheets(self) -> int:
        """The number of sheets."""
        return len(self.runs) - 1

    @property
    def present(self) -> Numeric:
        """1 for each sheet, and 0 for each spare one."""
        return np.ones(self.sheets) if self.padding is None else self.padding.present

    @property
    def order(self) -> Numeric:
        """The index of each dielectric, from the inner face outward."""
        if self.padding is not None:
            return self.padding.runs.ravel().astype(int)
        return np.array([index for run in self.runs for index in run], dtype=np.intp)

    @property
    def permittivities(self) -> list[Array]:
        """ε_r of its layers, and that in its gaps."""
        return [self.eps_r] if self.metal is None else [self.eps_r, self.metal.eps_r]

    @property
    def dielectric_height(self) -> Scalar:
        """The thickness of its dielectrics together."""
        return self.thickness[self.order].sum()

    @property
    def height(self) -> Scalar:
        """The thickness of the whole stack, with the metal of its sheets."""
        if self.metal is None:
            return self.dielectric_height
        return self.dielectric_height + (self.metal.thickness * self.present).sum()

    def layout(self) -> Layout:
        """The stack as the physics reads it."""
        skin = roughness = metal = resistance = film = None
        if self.conductivity is not None:
            is_lossy = self.conductivity > 0
            skin = jnp.where(is_lossy, jnp.where(is_lossy, self.conductivity, 1.0) ** -0.5, 0.0)
        if self.conductivity is not None and self.roughness is not None:
            roughness = jnp.asarray(
                self.roughness**2 * self.conductivity * FREE_SPACE_IMPEDANCE / 2
            )
        if self.metal is not None:
            fill = self.metal.eps_r * (1 - 1j * self.metal.tan_delta)
            metal = ThickMetal(jnp.asarray(self.metal.thickness), jnp.asarray(fill))
        if self.resistance is not None:
            resistance = jnp.asarray(self.resistance / FREE_SPACE_IMPEDANCE)
        if self.film is not None:
            film = FREE_SPACE_IMPEDANCE * (self.film > 0) / jnp.where(self.film > 0, self.film, 1.0)
        return Layout(
            thickness=jnp.asarray(self.thickness),
            permittivity=jnp.asarray(self.eps_r * (1 - 1j * self.tan_delta)),
            gap=jnp.asarray(self.gap),
            period=jnp.asarray(self.period),
            shift=jnp.asarray(self.shift),
            runs=self.runs,
            grounded=self.grounded,
            skin=skin,
            padding=jax.lax.stop_gradient(self.padding),
            metal=metal,
            roughness=roughness,
            gap_y=None if self.gap_y is None else jnp.asarray(self.gap_y),
            resistance=resistance,
            film=film,
        )

    def turned(self) -> "FlatLayers":
        """A stack in air, as a wave from behind meets it."""
        assert self.padding is None
        backward = np.arange(self.sheets + 2)[::-1]
        turned = self.with_sheets(backward[2:], backward)
        return dataclasses.replace(turned, runs=tuple(run[::-1] for run in self.runs[::-1]))

    def with_sheets(self, sheets: Indices, surfaces: Indices) -> "FlatLayers":
        """The stack with these rows of its `sheets`, and of its metal `surfaces`."""

        def rows(arrays: PyTree, indices: Indices) -> PyTree:
            return jax.tree.map(lambda x: x[indices], arrays)

        return dataclasses.replace(
            self,
            gap=self.gap[sheets],
            period=self.period[sheets],
            shift=self.shift[sheets],
            shift_y=rows(self.shift_y, sheets),
            gap_y=rows(self.gap_y, sheets),
            resistance=rows(self.resistance, sheets),
            metal=rows(self.metal, sheets),
            conductivity=rows(self.conductivity, surfaces),
            roughness=rows(self.roughness, surfaces),
        )


class Surface(NamedTuple):
    """A metal's conductivity (S/m) and rms roughness (m). None stands for perfect and smooth."""

    conductivity: Scalar | None = None
    roughness: Scalar | None = None


class SheetRow(NamedTuple):
    """A sheet of patches, with the ε_r and tan δ in its gaps. Squares have no `gap_y`."""

    gap: Scalar
    gap_y: Scalar | None
    period: Scalar
    shift: Scalar
    metal_thickness: Scalar | None
    fill_eps_r: Scalar | float
    fill_tan_delta: Scalar | float
    resistance: Scalar | None


def _column(values: Sequence[PyTree]) -> Array:
    """Numbers as an array. `flat_slopes` passes a vector for some of them."""
    if is_concrete(values):
        return as_floats(np.broadcast_arrays(*values))
    return as_floats(values)


def _optional_column(values: Sequence[Scalar | None], order: Indices | slice) -> Array | None:
    """These rows of the numbers, with 0 for any that is left out; None if all are."""
    if all(value is None for value in values):
        return None
    return _column([0.0 if value is None else value for value in values])[order]


class LayerRows:
    """Collects a stack's layers, from the inner face outward.

    A layer that comes again, as in a slab's repeats, is stored once. So a trace does not grow
    with the repeats.
    """

    def __init__(self, on_metal: bool, face: Surface) -> None:
        self._on_metal, self._grounded = on_metal, False
        self._face, self._ground = face, Surface()
        self._dielectrics: list[Sequence[Scalar | float]] = [(0.0, 1.0, 0.0)]
        self._films: dict[int, Scalar] = {}  # by their row among the dielectrics
        self._sheets: list[SheetRow] = []
        self._surfaces: list[Surface] = []
        self._row_of: dict[int, int] = {}
        self._runs: list[list[int]] = [[]]
        self._sheet_order: list[int] = []

    def add_dielectric(
        self, owner: object, thickness: Number, eps_r: Number, tan_delta: Number
    ) -> None:
        """A homogeneous layer. `owner` is the part, which is the same object in each repeat."""
        if id(owner) not in self._row_of:
            self._row_of[id(owner)] = len(self._dielectrics)
            self._dielectrics.append((thickness, eps_r, tan_delta))
        self._runs[-1].append(self._row_of[id(owner)])

    def add_film(self, owner: object, resistance: Scalar) -> None:
        """A resistive film, which takes the row of a dielectric of no thickness."""
        self.add_dielectric(owner, 0.0, 1.0, 0.0)
        self._films[self._row_of[id(owner)]] = resistance

    def add_sheet(self, owner: object, sheet: SheetRow, surface: Surface) -> None:
        """A sheet of patches."""
        if id(owner) not in self._row_of:
            self._row_of[id(owner)] = len(self._sheets)
            self._sheets.append(sheet)
            self._surfaces.append(surface)
        self._sheet_order.append(self._row_of[id(owner)])
        self._runs.append([])

    def add_ground(self, surface: Surface) -> None:
        """The metal plane that ends the stack."""
        self._grounded, self._ground = True, surface

    def flat(self) -> FlatLayers:
        """The rows as arrays."""
        thickness, eps_r, tan_delta = map(_column, zip(*self._dielectrics, strict=True))
        order = np.array(self._sheet_order, dtype=np.intp)

        def of_sheets(field: str) -> Array:
            return _column([getattr(sheet, field) for sheet in self._sheets])[order]

        gap_y = metal = None
        if any(sheet.gap_y is not None for sheet in self._sheets):
            gap_y = _column([x.gap if x.gap_y is None else x.gap_y for x in self._sheets])[order]
        films = [self._films.get(row) for row in range(len(self._dielectrics))]
        metal_thickness = _optional_column([x.metal_thickness for x in self._sheets], order)
        if metal_thickness is not None:
            metal = FlatMetal(metal_thickness, of_sheets("fill_eps_r"), of_sheets("fill_tan_delta"))
        surfaces = [self._face, self._ground, *self._surfaces]
        surface_order = np.concatenate([[0], order + 2, [1]])
        return FlatLayers(
            thickness=thickness,
            eps_r=eps_r,
            tan_delta=tan_delta,
            gap=of_sheets("gap"),
            period=of_sheets("period"),
            shift=of_sheets("shift"),
            conductivity=_optional_column([x.conductivity for x in surfaces], surface_order),
            runs=tuple(map(tuple, self._runs)),
            grounded=self._grounded,
            on_metal=self._on_metal,
            metal=metal,
            roughness=_optional_column([x.roughness for x in surfaces], surface_order),
            gap_y=gap_y,
            resistance=_optional_column([x.resistance for x in self._sheets], order),
            film=_optional_column(films, slice(None)),
        )
