"""Real metal on the lines: surface impedances, and the series arms of a thick or lossy sheet.

Wavenumbers are in units of k0, and impedances in units of η0.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.layout import Layout
from adljax.numerics.special import te_and_tm
from adljax.sheets.conduction import Conduction


class _Surface(NamedTuple):
    """The `skin` and the `roughness` of `Layout`, of one metal surface or of several."""

    skin: Array
    roughness: Array | None

    def impedance(self, k0: Array) -> Array:
        """(1 + j) √(ωμ0/2σ), times the factor for roughness of Hammerstad and Jensen 1980."""
        smooth = (1 + 1j) * self.skin * jnp.sqrt(k0 / (2 * FREE_SPACE_IMPEDANCE))
        if self.roughness is None:
            return smooth
        return smooth * (1 + 2 / jnp.pi * jnp.arctan(1.4 * self.roughness * k0))


def plane_impedance(plan: Layout, index: int, k0: Array) -> Array | float:
    """The surface impedance of the inner face, at index 0, or of the ground, at −1."""
    if plan.skin is None:
        return 0.0
    roughness = None if plan.roughness is None else plan.roughness[index]
    return _Surface(plan.skin[index], roughness).impedance(k0)


class SheetMetal(NamedTuple):
    """What makes a sheet more than a shunt: it is then a T, with a series `arm` on each side.

    `opening` (m) is its thickness times the gaps' share of its area, and `over_fill` the same over
    the permittivity there.
    """

    opening: Array | None
    over_fill: Array | None
    surface: _Surface | None
    conduction: Conduction | None

    def arm(self, k0: Array, k_rho_squared: Array) -> Array:
        """The impedance of one arm: half of a thin layer in the gaps, and one face of the metal."""
        arm = jnp.zeros(())
        if self.opening is not None and self.over_fill is not None:
            tm = self.opening - k_rho_squared * self.over_fill
            arm = 0.5j * k0 * te_and_tm(self.opening, tm)
        if self.surface is not None and self.conduction is not None:
            arm = arm + self.surface.impedance(k0) * self.conduction.cover
        return arm


def sheet_metal(plan: Layout, conduction: Conduction | None) -> SheetMetal | None:
    """Every sheet's metal; None if all are thin and perfect."""
    opening = over_fill = surface = None
    if not plan.sheets or (plan.metal is None and plan.skin is None):
        return None
    if plan.metal is not None:
        open_share = 1 - plan.cover
        opening = plan.metal.thickness * open_share * plan.present
        over_fill = opening / plan.metal.fill
    if plan.skin is not None:
        roughness = None if plan.roughness is None else plan.roughness[1:-1]
        surface = _Surface(plan.skin[1:-1] * plan.present, roughness)
    return SheetMetal(opening, over_fill, surface, conduction)
