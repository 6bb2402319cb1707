"""A thick slot plane, as a sheet admittance on top of it.

The metal shorts that sheet everywhere but in the slots, so it serves slots of any shape. Its
admittance fades for waves shorter than a slot is wide, which keeps the field's edge singularity.
"""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float
from scipy import special

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.layout import Layout
from adljax.numerics.special import reciprocal, te_and_tm
from adljax.sheets.thickness import gap_energy, mouth_permittivity

_FADE = 4.0  # radians per slot width
# A slot of width w meets this share of a sheet's c/w: (2/π) ∫ J0²(u) / √(1 + (2u/_FADE)²) du by
# Galerkin's method, and the same with J0 alone when it is tested on its axis.
_GALERKIN_SHARE = 0.821366
_AXIAL_SHARE = 4 / jnp.pi * special.i0(1.0) * special.k0(1.0)


class Face(eqx.Module):
    """`capacitance` and `flux` (m) as in `SheetLoads`. They fade from the wavenumber 1/`length`."""

    capacitance: Complex[Array, ""]
    flux: Float[Array, ""]
    length: Float[Array, ""]

    def admittance(self, k0: Array, k_rho_squared: Array) -> Array:
        """Y_TE and Y_TM in units of 1/η0, at (k_ρ/k0)²."""
        fade = reciprocal(jnp.sqrt(1 + k_rho_squared * (k0 * self.length) ** 2))
        te = self.capacitance - k_rho_squared * self.flux
        return 1j * k0 * fade * te_and_tm(te, self.capacitance)


def slot_face(
    antenna: ConnectedSlots | Slots, above: Layout, below: Layout, galerkin: bool
) -> Face | None:
    """The sheet that stores what the slot plane's thickness adds; None if it has none."""
    if antenna.metal_thickness is None:
        return None
    width, (eps_r, tan_delta) = jnp.asarray(antenna.slot_width), antenna.filling
    upper, lower = (mouth_permittivity(x, x.run_table[:1], width[None])[0] for x in (above, below))
    depth, fill = antenna.metal_thickness / width, eps_r * (1 - 1j * tan_delta)
    scale = width / (_GALERKIN_SHARE if galerkin else _AXIAL_SHARE)
    capacitance = scale * gap_energy(depth, fill, upper + lower)
    return Face(capacitance, scale * gap_energy(depth, 1.0, 2.0), width / _FADE)
