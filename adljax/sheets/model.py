"""What a sheet model must provide."""

import abc
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from adljax.design.layout import Layout


class SheetLoads(eqx.Module):
    """The lumped elements that stand for S sheets. All are in metres, and none depends on ω.

    With c from `capacitance` (C/ε0) and l from `flux`, a sheet's shunt admittance is

        Y_TM = jωε0 c,    Y_TE = jωε0 c + k_ρ² l / (jωμ0).

    The `bridge_` entries give, in the same way, S − 1 admittances in series between neighbours.
    """

    capacitance: Complex[Array, " sheets"]
    flux: Float[Array, " sheets"]
    bridge_capacitance: Complex[Array, " pairs"]
    bridge_flux: Float[Array, " pairs"]

    def admittances(self, k0: Array, k_rho_squared: Array) -> tuple[Array, Array]:
        """Shunts and bridges in units of 1/η0, at (k_ρ/k0)², to whose shape `k0` broadcasts.

        Axes: sheet or pair; TE and TM; then those of `k_rho_squared`.
        """

        def element(capacitance: Array, flux: Array) -> Array:
            te = 1j * k0 * (capacitance - k_rho_squared * flux)
            return jnp.stack([te, jnp.broadcast_to(1j * k0 * capacitance, te.shape)])

        each = jax.vmap(element)
        return each(self.capacitance, self.flux), each(self.bridge_capacitance, self.bridge_flux)


class SheetModel(eqx.Module):
    """A way to find a stack's `SheetLoads`. Subclass it, and pass an instance as `model`."""

    name: eqx.AbstractClassVar[str]
    # True: the slot's field has three transverse functions. False: the one of Syed 2015, Eq. 7.2.
    wide_slots: ClassVar[bool] = False

    @abc.abstractmethod
    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """The loads of a stack with at least one sheet; `on_metal` if it lies on the slot plane."""
