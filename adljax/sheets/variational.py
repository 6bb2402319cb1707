"""Real patches: the loads that follow from the static `fields` and their `second_order` terms."""

import dataclasses
from typing import ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array

from adljax.design.layout import Layout
from adljax.sheets.dispersion import Dispersion
from adljax.sheets.fields import (
    ELECTRIC,
    LOSS,
    MAGNETIC,
    Fields,
    energies,
    rectangle_energies,
    solve_fields,
)
from adljax.sheets.model import SheetLoads, SheetModel
from adljax.sheets.second_order import second_order
from adljax.sheets.tridiagonal import row_sums, with_next


class Variational(SheetModel):
    """Patches with singular edge fields, crossing gaps, and coupling between sheets.

    The static loads are corrected to second order in period over wavelength. `docs/accuracy.md`
    maps where the model holds.
    """

    name: ClassVar[str] = "variational"
    wide_slots: ClassVar[bool] = True

    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """The loads of square patches."""
        fields = solve_fields(layout, on_metal)
        return _loads(energies(fields), second_order(fields, fields, layout.period), layout.period)


def rectangle_loads(layout: Layout) -> tuple[SheetLoads, SheetLoads]:
    """The loads of rectangles in air, as a field along x and one along y meet them."""

    def solve(gap: Array, side_gap: Array) -> Fields:
        return solve_fields(dataclasses.replace(layout, gap=gap, gap_y=side_gap), on_metal=False)

    gaps = jnp.stack([layout.gap, layout.side_gap])
    both = jax.vmap(solve)(gaps, gaps[::-1])
    x, y = (Fields(*(leaf[axis] for leaf in both)) for axis in range(2))
    of_x, of_y = rectangle_energies(x, y)
    return (
        _loads(of_x, second_order(x, y, layout.period), layout.period),
        _loads(of_y, second_order(y, x, layout.period), layout.period),
    )


def _loads(energy: Array, dispersion: Dispersion, period: Array) -> SheetLoads:
    """Row sums of each energy matrix are shunt elements; the rest bridges the sheets."""
    root = jnp.sqrt(period / jnp.pi)
    matrices = energy * root * with_next(root[None])
    shunt, bridge = row_sums(matrices), -matrices[:, 1, :-1]
    return SheetLoads(
        capacitance=jax.lax.complex(shunt[ELECTRIC], shunt[LOSS]),
        flux=shunt[MAGNETIC],
        bridge_capacitance=jax.lax.complex(bridge[ELECTRIC], bridge[LOSS]),
        bridge_flux=bridge[MAGNETIC],
        dispersion=dispersion,
    )
