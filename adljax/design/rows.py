"""One stack as rows of arrays, without names. Every number is linear in the design's parameters."""

import dataclasses
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from adljax.design.layout import Layout, Padding
from adljax.numerics.types import Numeric, Scalar, as_floats, is_concrete


class FlatLayers(eqx.Module):
    """The arrays of a `Layout`, before loss and skin depth are worked into them.

    A `conductivity` of 0 stands for perfect metal. The layers lie `on_metal` if their inner face
    is a slot plane. A stack with a `padding` is only for a solver's `prepare`.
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
    def height(self) -> Scalar:
        """The thickness of the whole stack."""
        return self.thickness[self.order].sum()

    def layout(self) -> Layout:
        """The stack as the physics reads it."""
        skin = None
        if self.conductivity is not None:
            is_lossy = self.conductivity > 0
            skin = jnp.where(is_lossy, jnp.where(is_lossy, self.conductivity, 1.0) ** -0.5, 0.0)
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
        )

    def turned(self) -> "FlatLayers":
        """A stack in air, as a wave from behind meets it."""
        assert self.padding is None
        return dataclasses.replace(
            self,
            gap=self.gap[::-1],
            period=self.period[::-1],
            shift=self.shift[::-1],
            conductivity=None if self.conductivity is None else self.conductivity[::-1],
            runs=tuple(run[::-1] for run in self.runs[::-1]),
        )


def _column(values: Sequence[PyTree]) -> Array:
    """Numbers as an array. `flat_slopes` passes a vector for some of them."""
    if is_concrete(values):
        return as_floats(np.broadcast_arrays(*values))
    return as_floats(values)


class LayerRows:
    """Collects a stack's layers, from the inner face outward.

    A layer that comes again, as in a slab's repeats, is stored once. So a trace does not grow
    with the repeats.
    """

    def __init__(self, on_metal: bool, face_conductivity: Scalar | None) -> None:
        self._on_metal, self._grounded = on_metal, False
        self._face_conductivity = face_conductivity
        self._ground_conductivity: Scalar | None = None
        self._dielectrics: list[Sequence[Scalar | float]] = [(0.0, 1.0, 0.0)]
        self._sheets: list[Sequence[Scalar | None]] = []
        self._row_of: dict[int, int] = {}
        self._runs: list[list[int]] = [[]]
        self._sheet_order: list[int] = []

    def add_dielectric(
        self, owner: object, thickness: Scalar, eps_r: Scalar, tan_delta: Scalar
    ) -> None:
        """A homogeneous layer. `owner` is the part, which is the same object in each repeat."""
        if id(owner) not in self._row_of:
            self._row_of[id(owner)] = len(self._dielectrics)
            self._dielectrics.append((thickness, eps_r, tan_delta))
        self._runs[-1].append(self._row_of[id(owner)])

    def add_sheet(
        self, owner: object, gap: Scalar, period: Scalar, shift: Scalar, conductivity: Scalar | None
    ) -> None:
        """A sheet of patches."""
        if id(owner) not in self._row_of:
            self._row_of[id(owner)] = len(self._sheets)
            self._sheets.append((gap, period, shift, conductivity))
        self._sheet_order.append(self._row_of[id(owner)])
        self._runs.append([])

    def add_ground(self, conductivity: Scalar | None) -> None:
        """The metal plane that ends the stack."""
        self._grounded, self._ground_conductivity = True, conductivity

    def flat(self) -> FlatLayers:
        """The rows as arrays."""
        thickness, eps_r, tan_delta = map(_column, zip(*self._dielectrics, strict=True))
        order = np.array(self._sheet_order, dtype=np.intp)
        gap, period, shift = (_column([x[k] for x in self._sheets])[order] for k in range(3))
        metals = [self._face_conductivity, self._ground_conductivity, *(x[3] for x in self._sheets)]
        conductivity = None
        if any(metal is not None for metal in metals):
            distinct = _column([0.0 if metal is None else metal for metal in metals])
            conductivity = distinct[np.concatenate([[0], order + 2, [1]])]
        runs = tuple(map(tuple, self._runs))
        return FlatLayers(
            thickness,
            eps_r,
            tan_delta,
            gap,
            period,
            shift,
            conductivity,
            runs,
            self._grounded,
            self._on_metal,
        )
