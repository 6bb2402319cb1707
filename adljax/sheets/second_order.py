"""The leading corrections to a sheet's static loads, from its static fields.

Divided by jωε0, a sheet's admittance is the stationary value of

    Σ_{(m, n) ≠ 0} T(q, f²) |E_TM|² − T_TE(q, f²) |E_TE|² / f²,

where f = d/λ0, T = y/q, and an incident k_ρ = 2πδ/d moves each harmonic from m to m + δ. This is
expanded to second order in f and δ. The static fields give the direct terms, and each way in
which they can give way adds (drive)²/(stiffness). All sheets have one drive.
"""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.sheets import tridiagonal
from adljax.sheets.dispersion import Dispersion
from adljax.sheets.fields import ELECTRIC, MAGNETIC, RETARDATION, Fields
from adljax.sheets.spectra import HARMONICS, NODES, RADII, interpolation, quarter_turn

# From y at `RADII` to y, m y′ and m (m y′)′ at the nodes; and to T′ at the columns.
_Y, _SLOPE, _BEND = (interpolation(RADII, NODES, order) for order in range(3))
_T_SLOPE = (interpolation(RADII, HARMONICS, 1) - interpolation(RADII, HARMONICS)) / HARMONICS**2
# m T″/2: the shift of the kernel across the gaps, with their field held.
_TM_SHIFT = (_BEND - 3 * _SLOPE + 2 * _Y) / (2 * NODES**2)
# A shift along the gaps. With e and b the two problems' F + u, harmonic (0, m) gains
# T′e²/2m + T e(e − b)/m², and the flux is retarded by (2T + mT′) b²/4m². Here the sum is sorted
# into the kernels of e², (e − b)² and b².
_TE_SHIFTS = np.stack([2 * _SLOPE, 2 * _Y, _SLOPE - _Y]) / (4 * NODES**2)


def second_order(fields: Fields, other: Fields, period: Float[Array, " sheets"]) -> Dispersion:
    """The coefficients of f², of δ² for TM, and of δ² for TE.

    `other` are the fields under a drive along the other axis, which for squares are the same.
    """
    tm_shift, *te_shifts = fields.radial @ np.stack([_TM_SHIFT, *_TE_SHIFTS])[:, None]
    # Half of a TE wave's flux moves into the crossing gaps. That takes a sawtooth voltage along
    # every gap, whose harmonics fall as 1/m; for narrow gaps its energy tends to c π²/6.
    sawtooth = fields.gap_kernel / NODES**2
    electric = fields.field[ELECTRIC]
    terms = [
        *((fields.along[k], fields.field[k]) for k in (ELECTRIC, MAGNETIC, RETARDATION)),
        *((fields.across[k], fields.relaxation[k]) for k in (ELECTRIC, MAGNETIC, RETARDATION)),
        *((fields.along[k], fields.slope_density) for k in (ELECTRIC, MAGNETIC)),
        (fields.along[ELECTRIC], other.slope_density),
        (tm_shift, electric),
        (2 * fields.slope_kernel / NODES**4, fields.relaxation[ELECTRIC]),
        (te_shifts[0] + sawtooth, electric),
        (te_shifts[1] + sawtooth, fields.difference),
        (te_shifts[2], fields.field[MAGNETIC]),
    ]
    shares = tridiagonal.shares(*(jnp.stack(x) for x in zip(*terms, strict=True)))
    capacitance, twice_flux, retardation = shares[:3] + shares[3:6]
    # The stiffness of a field along a side gap, against its charge and against its flux; and that
    # of a tilt in the driven gap.
    charge_stiffness, flux_stiffness, tilt_stiffness, tm, crowding, *te = shares[6:]

    # The patch current, whose mean is c, crowds round the gaps beside it and so induces a flux.
    induced = (capacitance**2 + crowding * charge_stiffness) / flux_stiffness
    # Under a TM shift the profile tilts, and the potential in the crossing gaps follows the
    # patches' steps. The shift of the relaxation u is taken as for a lone sheet of narrow gaps.
    change = tridiagonal.times((fields.radial @ _T_SLOPE)[None], fields.spectrum[None])[0]
    tilt = (change * quarter_turn(other.slope)).sum(axis=-1)
    bloch = tm + 2 * crowding - tilt**2 / tilt_stiffness - capacitance**2 / charge_stiffness
    unit = period / jnp.pi
    return Dispersion(
        period=period,
        capacitance=unit * capacitance,
        flux=unit * twice_flux / 2,
        electric=(retardation + induced) / capacitance,
        magnetic=2 * sum(te) / twice_flux,
        bloch=unit * bloch,
        # In a host ε, the first harmonic's T″ grows as 1 + 3εf² on its way to propagating.
        grazing=3 * capacitance / twice_flux,
    )
