"""What the thickness of metal adds to a gap, whichever model has solved the thin sheets.

A gap of width w in metal of thickness t is a short parallel-plate line, which stores ε t/w per
unit length. Its two mouths store a little more than those of a thin gap. A normal magnetic flux
meets the same energies, with ε = 1.
"""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float
from scipy import special

from adljax.design.layout import Layout, ThickMetal
from adljax.numerics.types import Numeric
from adljax.sheets.model import SheetLoads

# A thin gap's field puts J0²(nπ)/nπ into the line's mode n. The last entry stands for all the rest.
_MODES = np.append(np.arange(1.0, 33.0), 65.0)
_MODE_SHARES = special.j0(np.pi * _MODES) ** 2 / (np.pi * _MODES)
_MODE_SHARES[-1] = 1 / (np.pi**3 * 32.5)
# A uniform field stores this much more than a thin gap's own, on each side: (3/2 − ln 4)/π.
_UNIFORM_EXCESS = (1.5 - np.log(4)) / np.pi
# Where two deep gaps cross, each loses this much of its length, in gap widths. It is half of what
# conformal mapping gives the corner of a bend.
_CROSSING = 1 / 2 - np.log(2) / np.pi
# The field that a mouth adds lies in harmonics of about this many radians per gap width.
_MOUTH_RATE = 7.0


def gap_energy(depth: Array, fill: Array | complex, outside: Array | float) -> Array:
    """ΔC/ε0 per unit length of a gap, for metal of this `depth` in gap widths.

    `outside` is the sum of the permittivities at its two mouths. The field there lies between that
    of a thin gap, which costs energy in the line's modes, and a uniform one, which costs it
    outside. The least total is that of the two costs in series.
    """
    in_modes = 2 * fill * (jnp.tanh(np.pi * _MODES * depth[..., None]) @ _MODE_SHARES)
    in_the_open = outside * _UNIFORM_EXCESS
    energy: Array = fill * depth + in_modes * in_the_open / (in_modes + in_the_open)
    return energy


def mouth_permittivity(layout: Layout, runs: Numeric, gap: Array) -> Complex[Array, " runs"]:
    """The mean permittivity at the mouth of each `gap` (m), under `runs` that start there."""
    rate = 2 * _MOUTH_RATE / gap[:, None]  # energy falls twice as fast as the field
    thickness = layout.thickness[runs]
    reaching = jnp.exp(-rate * (jnp.cumsum(thickness, axis=1) - thickness))
    share = reaching * -jnp.expm1(-rate * thickness)
    return 1 + (share * (layout.permittivity[runs] - 1)).sum(axis=1)


def added_flux(period: Array, gap: Array, thickness: Array) -> Float[Array, " sheets"]:
    """What thickness adds to `SheetLoads.flux` (m). The flux spreads evenly over both gaps."""
    return period / 2 * gap_energy(thickness / gap, 1.0, 2.0) / (1 - gap / (2 * period))


def thickened(loads: SheetLoads, layout: Layout, metal: ThickMetal) -> SheetLoads:
    """The loads of thin sheets, with their metal's thickness."""
    period, gap, runs = layout.period, layout.gap, layout.run_table
    inward = mouth_permittivity(layout, runs[:-1, ::-1], gap)
    outward = mouth_permittivity(layout, runs[1:], gap)
    per_length = gap_energy(metal.thickness / gap, metal.fill, inward + outward)
    # A gap's walls end with the patch, and their fringe reaches as far as the narrower gap allows.
    side = layout.side_gap
    narrower = np.sqrt(2) * gap * side / jnp.hypot(gap, side)
    capacitance = (period - side + (1 - _CROSSING) * narrower) * per_length
    flux = added_flux(period, (gap + side) / 2, metal.thickness)

    if (thin := loads.dispersion) is not None:
        # A TE wave's sawtooth voltage along the gaps has the energy c π²/6; see `second_order`.
        magnetic = (thin.flux * thin.magnetic + capacitance.real * np.pi**2 / 6) / (
            thin.flux + flux
        )
        dispersion = dataclasses.replace(thin, flux=thin.flux + flux, magnetic=magnetic)
        loads = dataclasses.replace(loads, dispersion=dispersion)
    return dataclasses.replace(
        loads, capacitance=loads.capacitance + capacitance, flux=loads.flux + flux
    )
