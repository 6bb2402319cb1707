"""Patches of a resistive film: each of a perfect sheet's two currents meets a resistance.

The current that charges the gaps makes the sheet a series RC circuit. The eddy currents of a TE
wave make it an RL circuit. Wavenumbers are in units of k0, and impedances in units of η0.
"""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from adljax.design.layout import Layout
from adljax.numerics.special import reciprocal, squared_magnitude, te_and_tm
from adljax.sheets.conduction import crowding_along
from adljax.sheets.model import SheetLoads


class Resistance(eqx.Module):
    """What S sheets need at every frequency. All but the loads are 0 for metal patches.

    `charging` lies in series with the `capacitance` (m). `eddy`/jk0 (1/m) adds to 1/`flux`.
    """

    capacitance: Complex[Array, " sheets"]
    flux: Float[Array, " sheets"]
    charging: Float[Array, " sheets"]
    eddy: Float[Array, " sheets"]

    def loaded(self, shunt: Array, k0: Array, k_rho_squared: Array) -> Array:
        """One sheet's TE and TM admittance, from the `shunt` that it would have in metal."""
        of_flux = te_and_tm(-1j * k0 * k_rho_squared * self.flux, 0.0)
        of_gaps = shunt - of_flux
        charging = of_gaps * reciprocal(1 + of_gaps * self.charging)
        return charging + of_flux * reciprocal(1 + self.flux * self.eddy / (1j * k0))

    def charged_share(self, k0: Array) -> Array:
        """The size of one sheet's charge, over what it would be in metal. It scales a bridge."""
        return 1 / jnp.sqrt(squared_magnitude(1 + 1j * k0 * self.capacitance * self.charging))


def resistance(loads: SheetLoads, layout: Layout, per_square: Array) -> Resistance:
    """The resistances of sheets with these `loads`, whose film has the resistance `per_square`."""
    period = layout.period
    length, width = period - layout.gap, period - layout.side_gap
    # The film spreads the current evenly across a patch, with no peak at its edges.
    squares = crowding_along(jnp.pi * layout.gap / (2 * period)) * period / width
    # Eddy currents flow as the stress in a twisted bar does. This is a rectangle's torsion
    # constant, which is exact for a square and for a narrow strip.
    torsion = (length * width) ** 3 / (3 * (length**2 + width**2) + 1.11 * length * width)
    eddy = 4 * per_square * period**2 / torsion
    return Resistance(loads.capacitance, loads.flux, per_square * squares, eddy)
