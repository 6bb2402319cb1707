"""The conducting sheets of a stack: patches, and unbroken resistive films. Units are SI."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Self

import equinox as eqx

from adljax.design.etched import Etched, check_roughness
from adljax.design.layers import CellSize, Layer
from adljax.design.part import Clearance
from adljax.design.quantities import (
    CONDUCTIVITY,
    GAP,
    LOSS_TANGENT,
    METAL_THICKNESS,
    PATCH_PERIOD,
    PERMITTIVITY,
    ROUGHNESS,
    SHEET_RESISTANCE,
    SHIFT,
)
from adljax.design.rows import LayerRows, SheetRow, Surface
from adljax.design.solids import Outline, Solid, millimetres, rectangles, strips
from adljax.design.values import Given, as_count
from adljax.errors import DesignError
from adljax.numerics.types import Scalar

MAX_PER_CELL = 1000


class Patches(Etched, Layer):
    """A sheet of patches on a square lattice, with `gap` (m) between their edges.

    For rectangles, give `gap_x` and `gap_y` instead: the gaps between neighbours along x and along
    y. Give the `period` (m), or `per_cell`, the number of periods in the array's `period_x`.
    `shift` moves it along both x and y, in periods; with 0 a patch is centred over the feed.
    Without a `conductivity` (S/m) the metal is perfect; with one it may have an rms `roughness`
    (m). A `metal_thickness` (m) adds to the stack's height. `fill` then lies in the gaps: a
    material's name, or an ε_r with its `fill_tan_delta`. By default it is the adhesive beside the
    sheet, and else air. Patches of a thin resistive film have a `sheet_resistance` (Ω for each
    square), in place of a conductivity and a thickness.
    """

    kind: ClassVar[str] = "patches"
    file_key: ClassVar[str] = "gap"
    is_metal: ClassVar[bool] = True

    gap: Annotated[Scalar | None, GAP]
    period: Annotated[Scalar | None, PATCH_PERIOD]
    shift: Annotated[Scalar, SHIFT]
    conductivity: Annotated[Scalar | None, CONDUCTIVITY]
    per_cell: int | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)
    metal_thickness: Annotated[Scalar | None, METAL_THICKNESS]
    fill: Annotated[Scalar | None, PERMITTIVITY]
    fill_tan_delta: Annotated[Scalar | None, LOSS_TANGENT]
    roughness: Annotated[Scalar | None, ROUGHNESS]
    fill_material: str | None = eqx.field(static=True, init=False)
    gap_x: Annotated[Scalar | None, GAP]
    gap_y: Annotated[Scalar | None, GAP]
    sheet_resistance: Annotated[Scalar | None, SHEET_RESISTANCE]

    def __init__(
        self,
        gap: Given | None = None,
        period: Given | None = None,
        shift: Given = 0.0,
        *,
        per_cell: int | None = None,
        conductivity: Given | None = None,
        name: str | None = None,
        metal_thickness: Given | None = None,
        fill: Given | None = None,
        fill_tan_delta: Given | None = None,
        roughness: Given | None = None,
        gap_x: Given | None = None,
        gap_y: Given | None = None,
        sheet_resistance: Given | None = None,
    ) -> None:
        gaps = (gap is not None, gap_x is not None, gap_y is not None)
        if not any(gaps):
            of_film = " For an unbroken film, give sheet_resistance alone."
            remedy = of_film * (sheet_resistance is not None)
            raise DesignError(f"gap is missing. Add it, or gap_x and gap_y.{remedy}")
        if gaps not in ((True, False, False), (False, True, True)):
            raise DesignError("A sheet of patches takes gap, or both gap_x and gap_y.")
        if (period is None) == (per_cell is None):
            raise DesignError("A sheet of patches takes period or per_cell. Give exactly one.")
        is_metal = conductivity is not None or metal_thickness is not None
        if sheet_resistance is not None and is_metal:
            raise DesignError(
                "sheet_resistance describes a thin film completely. Remove conductivity and "
                "metal_thickness from this sheet."
            )
        self._store(gap=gap, gap_x=gap_x, gap_y=gap_y, period=period, shift=shift)
        self._store(conductivity=conductivity, roughness=roughness)
        self._store(sheet_resistance=sheet_resistance)
        self._store_metal(metal_thickness, fill, fill_tan_delta)
        self.per_cell = None if per_cell is None else as_count(per_cell, "per_cell", MAX_PER_CELL)
        self.name = name

    @property
    def pitch(self) -> Scalar:
        assert self.period is not None, "the sheet is written out, so `per_cell` is a period"
        return self.period

    @property
    def is_anisotropic(self) -> bool:
        return self.gap is None

    @property
    def gaps(self) -> dict[str, Scalar]:
        """Its one gap, or those along x and y, by the field's name."""
        return {name: x for name, x in self.numbers().items() if name.startswith("gap")}

    @property
    def gaps_along(self) -> tuple[Scalar, Scalar]:
        """The gaps between neighbours along x and along y."""
        gaps = list(self.gaps.values())
        return gaps[0], gaps[-1]

    def written_out(self, cell: CellSize | None) -> list[tuple[int | None, Layer]]:
        if self.per_cell is None:
            return [(None, self)]
        assert cell is not None, "the design was checked"
        return [(None, self.replaced(period=cell[0] / self.per_cell, per_cell=None))]

    def shifted(self, periods: Scalar) -> Self:
        return self.replaced(shift=self.shift + periods)

    def clearances(self, label: str) -> Iterator[Clearance]:
        for name, gap in self.gaps.items():
            yield Clearance(f"{label}.{name}", gap, "its period", self.pitch)

    def check(self, label: str) -> None:
        check_roughness(label, self.roughness, self.conductivity)

    def add_to(self, rows: LayerRows) -> None:
        pattern = self.gaps_along[0], self.gap_y, self.pitch, self.shift
        row = SheetRow(*pattern, self.metal_thickness, *self.filling, self.sheet_resistance)
        rows.add_sheet(self, row, Surface(self.conductivity, self.roughness))

    def solids(self, outline: Outline) -> Iterator[Solid]:
        period = float(self.pitch)
        centre = float(self.shift) % 1 * period
        along_x, along_y = (
            strips(span, period, centre, period - float(gap), outline.whole_patches)
            for span, gap in zip((outline.x, outline.y), self.gaps_along, strict=True)
        )
        yield from self._fill_solids(outline)
        patches = self._plate("metal", rectangles(along_x, along_y))
        if self.sheet_resistance is not None:
            patches = patches._replace(sheet_resistance=float(self.sheet_resistance))
        yield patches.of_metal(self.conductivity, self.roughness)

    def shop_row(self) -> dict[str, float | str]:
        row: dict[str, float | str] = {"period_mm": millimetres(self.pitch)}
        for name, gap in self.gaps.items():
            row[f"{name.replace('gap', 'patch')}_mm"] = millimetres(self.pitch - gap)
            row[f"{name}_mm"] = millimetres(gap)
        row["shift_mm"] = millimetres(self.shift % 1 * self.pitch)
        if self.sheet_resistance is not None:
            row["sheet_resistance_ohm"] = float(self.sheet_resistance)
        return row | self._metal_row()


class Film(Layer):
    """An unbroken resistive film of no thickness. `sheet_resistance` is in Ω for each square."""

    kind: ClassVar[str] = "film"
    file_key: ClassVar[str] = "sheet_resistance"
    is_metal: ClassVar[bool] = True

    sheet_resistance: Annotated[Scalar, SHEET_RESISTANCE]
    name: str | None = eqx.field(static=True)

    def __init__(self, sheet_resistance: Given, *, name: str | None = None) -> None:
        self._store(sheet_resistance=sheet_resistance)
        self.name = name

    def add_to(self, rows: LayerRows) -> None:
        rows.add_film(self, self.sheet_resistance)

    def solids(self, outline: Outline) -> Iterator[Solid]:
        board = rectangles(outline.x, outline.y)
        yield Solid("metal", board, sheet_resistance=float(self.sheet_resistance))

    def shop_row(self) -> dict[str, float | str]:
        return {"sheet_resistance_ohm": float(self.sheet_resistance)}


def is_resistive(layer: Layer) -> bool:
    """Whether a layer is a film, or a sheet of patches that are made of one."""
    return isinstance(layer, Patches | Film) and layer.sheet_resistance is not None


def pattern_text(row: Mapping[str, float | str]) -> str:
    """A sheet's `shop_row` in words, for a drawing; empty for any other layer."""
    gaps = [f"{row[key]:.4g}" for key in ("gap_mm", "gap_x_mm", "gap_y_mm") if key in row]
    words = [f"period {row['period_mm']:.4g} mm", f"gap {' × '.join(gaps)} mm"] if gaps else []
    if "sheet_resistance_ohm" in row:
        words.append(f"{row['sheet_resistance_ohm']:.4g} Ω/sq")
    return ", ".join(words)
