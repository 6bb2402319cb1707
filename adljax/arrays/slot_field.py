"""The field across a slot, and its reaction with the stack.

With u = k_y w/2, the four transverse functions have the spectra

    e0 = ŷ J0(u),    e1 = x̂ J2(u)/u,    e2 = (k_x, k_y) J2(u)/u,    e3 = (k_x, k_y) J1(u)/u.

They give E_y the shapes T0, T1 and T2, and E_x the shapes U0 and U1, each with its edge behaviour.
e3 is odd, and only a scan across the slot excites it. e2 and e3 have no curl, so they meet the TM
line alone; that keeps the matrix well conditioned at low frequency. Its ten entries, in the order
00, 01, 02, 11, 12, 22, 03, 13, 23, 33, are each a spectrum times a kernel.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy import special

from adljax.arrays.axis import Integral, integral_rule
from adljax.numerics.special import bessel_012, reciprocal
from adljax.numerics.types import EitherArray, Numeric, namespace

# The entries share six spectra, whose kernels grow as k_y to these powers.
_GROWTH = np.array([-1, -1, 1, -1, 1, 1])
# Each spectrum's mean times π u^(2 + growth). The two that are odd in u sum to 0 over far modes.
_MEANS = np.array([1, -1, 1, 0, 0, 1])[:, None]
ODD_WITH_ITSELF = 5

# For a spectrum's index and a power j: that spectrum times k_y^2j Y/k_ρ², of TE and of TM. It may
# be one mode's, or a sum over k_y.
Moment = Callable[[int, int], tuple[Array, Array]]
POWERS = 3  # j is 0, 1 or 2


def _products(u: EitherArray, j0: EitherArray, j2_over_u: EitherArray) -> list[EitherArray]:
    j2 = u * j2_over_u
    j1_over_u = (j0 + j2) / 2
    return [
        j0 * j0,
        j0 * j2,
        j2_over_u**2,
        j0 * u * j1_over_u,
        j1_over_u * j2_over_u,
        j1_over_u**2,
    ]


_WIDE_RULE = integral_rule(
    lambda u: np.abs(_MEANS) * _products(u, special.j0(u), special.jv(2, u) / u),
    lambda u: _MEANS / (np.pi * u ** (2 + _GROWTH[:, None])),
)
_NARROW_RULE = integral_rule(lambda u: special.j0(u)[None], lambda u: 0 * u[None])


class SlotField(NamedTuple):
    """Four functions, tested by Galerkin if `wide`; else e0, tested on the slot's axis."""

    wide: bool

    @property
    def rule(self) -> Integral:
        """The integral of `spectra` over the far modes."""
        return _WIDE_RULE if self.wide else _NARROW_RULE

    def spectra(self, u: Array) -> Array:
        """The entries' oscillating factors, on the last axis but one."""
        j0, _, j2_over_u = bessel_012(u)
        if not self.wide:
            return j0[..., None, :]
        return jnp.stack(_products(u, j0, j2_over_u), axis=-2)

    def envelope(self, ky: EitherArray) -> EitherArray:
        """How the kernels of each spectrum grow with k_y. What is left is interpolated."""
        square = 1 + ky[..., None, :] ** 2
        grows = (_GROWTH > 0)[: None if self.wide else 1, None]
        return cast(EitherArray, (grows * square + ~grows) / namespace(ky).sqrt(square))

    def entries(self, moment: Moment, x: Numeric) -> Array:
        """The matrix at k_x² = x, on the last axis but one; 01, 12 and 13 lack their factor k_x."""

        def along(spectrum: int) -> Array:
            """(Y_TE k_x² + Y_TM k_y²)/k_ρ², which is −G_xx of Syed 2015, Eq. 7.3."""
            return moment(spectrum, 0)[0] * x + moment(spectrum, 1)[1]

        def across(spectrum: int) -> Array:
            """(Y_TE k_y² + Y_TM k_x²)/k_ρ²."""
            return moment(spectrum, 1)[0] + moment(spectrum, 0)[1] * x

        def mixed(spectrum: int) -> Array:
            """(Y_TM − Y_TE)/k_ρ²."""
            te, tm = moment(spectrum, 0)
            return tm - te

        def tm(spectrum: int, power: int = 0) -> Array:
            """Y_TM k_y^(2 power)."""
            return moment(spectrum, power)[1] * x + moment(spectrum, power + 1)[1]

        def growing_tm(spectrum: int) -> Array:
            """Y_TM k_ρ²."""
            return tm(spectrum) * x + tm(spectrum, 1)

        if not self.wide:
            return along(0)[..., None, :]
        even = [along(0), mixed(1), tm(1), across(2), tm(2), growing_tm(2)]
        with_odd = [tm(3), tm(4), growing_tm(4), growing_tm(5)]
        return jnp.stack(even + with_odd, axis=-2)

    def solve(self, entries: Array, kx_squared: Array, half_width: Array) -> tuple[Array, ...]:
        """1/D(k_x) of Syed 2015, Eq. 7.2, and the shares of e1 (over k_x), e2 and e3 beside e0.

        `entries` are on the last axis but one. 01, 02 and 03 still lack their factor 2/w.
        """
        if not self.wide:
            return (reciprocal(entries[..., 0, :]),)
        d00, d01, d02, d11, d12, d22, d03, d13, d23, d33 = jnp.moveaxis(entries, -2, 0)
        d01, d02, d03 = (x * (1 / half_width) for x in (d01, d02, d03))
        # e3 is eliminated first, and then e1 and e2 together.
        r0, r1, r2 = (x * reciprocal(d33) for x in (d03, d13, d23))
        d00, d01, d02 = d00 - r0 * d03, d01 - r0 * d13, d02 - r0 * d23
        d11, d12, d22 = d11 - kx_squared * r1 * d13, d12 - r1 * d23, d22 - r2 * d23
        inverse = reciprocal(d11 * d22 - kx_squared * d12**2)
        first = (d12 * d02 - d22 * d01) * inverse
        second = (kx_squared * d12 * d01 - d11 * d02) * inverse
        third = -r0 - kx_squared * r1 * first - r2 * second
        return reciprocal(d00 + kx_squared * d01 * first + d02 * second), first, second, third

    def aperture(self, shares: list[Array], kx: Array, half_width: Array, ky: Array) -> Array:
        """E_x and E_y in the mode (k_x, k_y), for a unit of e0 and the shares from `solve`."""
        u = ky * half_width
        j0, _, j2_over_u = bessel_012(u)
        if not self.wide:
            # Testing on the axis weights a mode's power by J0, where Galerkin has J0².
            return jnp.stack([0j * j0, jnp.sqrt(j0 + 0j)])
        potential = shares[1] * j2_over_u + shares[2] * (j0 + u * j2_over_u) / 2
        return jnp.stack([kx * (shares[0] * j2_over_u + potential), j0 + ky * potential])
