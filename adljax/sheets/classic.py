"""The thesis's sheet model, in its general form."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.design.layout import Layout
from adljax.sheets.model import SheetLoads, SheetModel
from adljax.sheets.series import uniform_total
from adljax.sheets.statics import beyond_neighbours, couplings, in_air

_HARMONICS = np.arange(1.0, 129.0)
_TAIL_HARMONIC = 1.5 * _HARMONICS[-1]


class Classic(SheetModel):
    """Endless strips with a uniform field in their gaps (Syed 2015, Eqs. 3.22, 4.4 and 4.7).

    With F_n = sinc(k_m w_n / 2) and k_m = 2πm / d, each side of sheet n adds

        C = ε0 (d/π) Σ_{m≥1} [F_n² y_self − F_n F_nb y_mutual cos(2πm Δshift)] / m,

    where nb is the neighbour on that side. It overstates the capacitance of real patches; use
    it to reproduce the thesis.
    """

    name: ClassVar[str] = "classic"

    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """Shunt loads only. As in the thesis, a sheet's near field does not see the slot plane."""
        ratio = layout.gap / layout.period
        argument = jnp.pi * ratio[:, None] * _HARMONICS
        spectrum = jnp.sin(argument) / argument
        own = spectrum**2 / _HARMONICS
        tail = uniform_total(ratio) - own.sum(axis=1)
        alignment = jnp.cos(2 * jnp.pi * jnp.diff(layout.shift)[:, None] * _HARMONICS)
        shared = spectrum[:-1] * spectrum[1:] * alignment / _HARMONICS

        def both_sides(stack: Layout) -> tuple[Array, Array]:
            ports = couplings(stack, np.append(_HARMONICS, _TAIL_HARMONIC), inner_metal=False)
            far_inward, far_outward = beyond_neighbours(ports)
            mutual = (shared * ports.mutual[:, :-1]).sum(axis=1)
            inward = (own * ports.inward[:, :-1]).sum(axis=1) + tail * far_inward[:, -1]
            outward = (own * ports.outward[:, :-1]).sum(axis=1) + tail * far_outward[:, -1]
            scale = layout.period / jnp.pi
            return (
                scale * (inward - jnp.pad(mutual, (1, 0))),
                scale * (outward - jnp.pad(mutual, (0, 1))),
            )

        none = jnp.zeros(layout.sheets - 1)
        return SheetLoads(
            capacitance=_without_gain(*both_sides(layout)),
            flux=jnp.add(*both_sides(in_air(layout))) / 2,
            bridge_capacitance=none.astype(complex),
            bridge_flux=none,
        )


def _without_gain(inward: Array, outward: Array) -> Array:
    """The sum of each sheet's two sides, with no sheet left a negative conductance.

    Between close sheets of unequal gaps, the wider gap's share of the layer's capacitance can be
    negative, and its share of the layer's loss with it. The pair's total is always a loss, and
    the two sheets carry nearly one voltage, so the other sheet takes the total.
    """
    lower, upper = outward[:-1], inward[1:]
    lossless = (lower.imag == 0) & (upper.imag == 0)
    # Without loss the real parts decide, as they would with a little: the gradient is then right.
    first = jnp.where(lossless, lower.real, lower.imag)
    second = jnp.where(lossless, upper.real, upper.imag)
    toward_upper = jnp.where(jnp.abs(first) < jnp.abs(second), lower.imag, -upper.imag)
    moved = jnp.where(first * second < 0, toward_upper, 0.0)
    return inward + outward + 1j * (jnp.pad(moved, (1, 0)) - jnp.pad(moved, (0, 1)))
