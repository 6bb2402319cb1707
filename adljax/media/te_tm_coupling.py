"""How much one sheet of patches couples TE and TM waves."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.design.designs import Stack
from adljax.design.quantities import show
from adljax.design.sheets import Patches
from adljax.design.sweep import as_points
from adljax.errors import DesignError
from adljax.numerics.types import as_floats, is_concrete
from adljax.sheets.series import uniform_total

_HARMONICS = np.arange(1.0, 2049.0)


class SheetCoupling(NamedTuple):
    """A sheet's own susceptance B_s, and that of its coupling term, Y_c = j `coupling`; in S.

    The TE and TM lines are joined by the admittance Y_c sin²θ sin(4φ)/4 (Syed 2015, Eq. 3.21).
    """

    susceptance: Array
    coupling: ArrayLike


def _doublet(period: Array, gap: Array, k0: Array, q: Array) -> Array:
    """∫ b(x) sin(qx) dx over half a cell, for the doublet b of Eq. 3.13 (compare Eq. A.7)."""
    half, line = gap / 2, k0 * (period - gap) / 2
    sine, cosine, peak = jnp.sin(q * half), jnp.cos(q * half), jnp.sin(line) / k0
    crossing = peak * (sine / half - q * cosine) / q**2
    return crossing + (jnp.cos(line) * sine + peak * q * cosine) / (q**2 - k0**2)


@Program
def _coupling(period: Array, gap: Array, k0: Array) -> SheetCoupling:
    q = 2 * jnp.pi / period * jnp.asarray(_HARMONICS)
    decay = jnp.sqrt(q**2 - k0**2)
    uniform, doublet = jnp.sin(q * gap / 2) / (q * gap / 2), _doublet(period, gap, k0, q)
    # The sums of Eqs. A.54, A.49 and A.43. Past the last harmonic they are static, and agree.
    static = period / (2 * jnp.pi) * uniform_total((gap / period)[None])[0]
    tail = static - (uniform**2 / q).sum()
    half_patch = k0 * (period - gap) / 2
    scale = (jnp.sin(half_patch) / k0 + gap / 2 * jnp.cos(half_patch))[:, 0]
    own = (uniform**2 / decay).sum(axis=-1) + tail
    mutual = (uniform * doublet * q / decay).sum(axis=-1) + tail * scale
    of_doublet = (doublet**2 * decay).sum(axis=-1) + tail * scale**2
    factor = 4 * k0[:, 0] / FREE_SPACE_IMPEDANCE
    return SheetCoupling(factor * own, factor * (own - mutual**2 / of_doublet))


def sheet_coupling(*, period: ArrayLike, gap: ArrayLike, frequency: ArrayLike) -> SheetCoupling:
    """The TE–TM coupling term of one sheet in air (Syed 2015, Section 3.3, Eq. A.56).

    `period` and `gap` are in metres, and the results have the shape of `frequency` (Hz). The
    sheet models drop this term, which is right while it is small beside the susceptance: up to a
    period of about a quarter wavelength. Past that it shows only the trend.
    """
    sheet = Patches(gap, period)
    Stack([sheet])  # checks it
    hertz, _, _, shape = as_points(frequency)
    if is_concrete((sheet, hertz)):
        highest = float(np.max(hertz, initial=0))
        if sheet.pitch * highest >= SPEED_OF_LIGHT:
            raise DesignError(
                f"period = {show(sheet.pitch, 'length')} is a wavelength or more at "
                f"{show(highest, 'frequency')}, where the sheet is a grating. Make it smaller."
            )
    result = _coupling(sheet.pitch, as_floats(gap), wavenumber(hertz))
    return SheetCoupling(*(jnp.reshape(jnp.asarray(x), shape) for x in result))
