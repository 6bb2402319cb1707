"""What a sheet model must provide."""

import abc
from typing import ClassVar

import equinox as eqx
import jax
from jaxtyping import Array, Complex, Float

from adljax.design.layout import Layout
from adljax.numerics.special import te_and_tm
from adljax.sheets.dispersion import Dispersion


class SheetLoads(eqx.Module):
    """The lumped elements that stand for S sheets, in metres. None depends on ω.

    With c from `capacitance` (C/ε0) and l from `flux`, a sheet's shunt admittance is

        Y_TM = jωε0 c,    Y_TE = jωε0 c + k_ρ² l / (jωμ0).

    The `bridge_` entries give, in the same way, S − 1 admittances in series between neighbours.
    `dispersion`, if given, corrects the shunts for a period that is not small.
    """

    capacitance: Complex[Array, " sheets"]
    flux: Float[Array, " sheets"]
    bridge_capacitance: Complex[Array, " pairs"]
    bridge_flux: Float[Array, " pairs"]
    dispersion: Dispersion | None = None

    def admittances(self, k0: Array, k_rho_squared: Array) -> tuple[Array, Array]:
        """Shunts and bridges in units of 1/η0, at (k_ρ/k0)², to whose shape `k0` broadcasts.

        Axes: sheet or pair; TE and TM; then those of `k_rho_squared`.
        """

        def element(capacitance: Array, flux: Array, dispersion: Dispersion | None) -> Array:
            te, tm = capacitance - k_rho_squared * flux, capacitance
            if dispersion is not None:
                extra_te, extra_tm = dispersion.extra_capacitance(k0, k_rho_squared)
                te, tm = te + extra_te, tm + extra_tm
            return 1j * k0 * te_and_tm(te, tm)

        each = jax.vmap(element)
        return (
            each(self.capacitance, self.flux, self.dispersion),
            each(self.bridge_capacitance, self.bridge_flux, None),
        )


class SheetModel(eqx.Module):
    """A way to find a stack's `SheetLoads`. Subclass it, and pass an instance as `model`."""

    name: eqx.AbstractClassVar[str]
    # True: the slot's field has five transverse functions. False: the one of Syed 2015, Eq. 7.2.
    wide_slots: ClassVar[bool] = False

    @property
    def takes_padding(self) -> bool:
        """Whether `loads` allows for `layout.padding`. A user's subclass does not."""
        return type(self).__module__.startswith("adljax.")

    @abc.abstractmethod
    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """The loads of a stack with at least one sheet; `on_metal` if it lies on the slot plane."""
