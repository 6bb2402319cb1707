"""Real patches: the loads that follow from the static `fields` and their `second_order` terms."""

from typing import ClassVar

import jax
import jax.numpy as jnp

from adljax.design.layout import Layout
from adljax.sheets.fields import ELECTRIC, LOSS, MAGNETIC, energies, solve_fields
from adljax.sheets.model import SheetLoads, SheetModel
from adljax.sheets.second_order import second_order
from adljax.sheets.tridiagonal import row_sums, with_next


class Variational(SheetModel):
    """Square patches with singular edge fields, crossing gaps, and coupling between sheets.

    The static loads are corrected to second order in period over wavelength. `docs/accuracy.md`
    maps where the model holds.
    """

    name: ClassVar[str] = "variational"
    wide_slots: ClassVar[bool] = True

    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """Row sums of each energy matrix are shunt elements; the rest bridges the sheets."""
        fields = solve_fields(layout, on_metal)
        root = jnp.sqrt(layout.period / jnp.pi)
        matrices = energies(fields) * root * with_next(root[None])
        shunt, bridge = row_sums(matrices), -matrices[:, 1, :-1]
        return SheetLoads(
            capacitance=jax.lax.complex(shunt[ELECTRIC], shunt[LOSS]),
            flux=shunt[MAGNETIC],
            bridge_capacitance=jax.lax.complex(bridge[ELECTRIC], bridge[LOSS]),
            bridge_flux=bridge[MAGNETIC],
            dispersion=second_order(fields, layout.period),
        )
