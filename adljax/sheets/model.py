"""What a sheet model must provide."""

import abc
from typing import ClassVar

import equinox as eqx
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


class SheetModel(eqx.Module):
    """A way to find a stack's `SheetLoads`. Subclass it, and pass an instance as `model`."""

    name: eqx.AbstractClassVar[str]
    # True: the slot's field has three transverse functions. False: the one of Syed 2015, Eq. 7.2.
    wide_slots: ClassVar[bool] = False

    @abc.abstractmethod
    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """The loads of a stack with at least one sheet; `on_metal` if it lies on the slot plane."""
