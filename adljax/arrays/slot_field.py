"""The field across a slot, and its reaction with the stack.

With u = k_y w/2, the three transverse functions have the spectra

    e0 = ŷ J0(u),    e1 = x̂ J2(u)/k_y,    e2 = (k_x, k_y) J2(u)/k_y.

They span T0 and T2 for E_y, and U1 for E_x, each with its edge behaviour. e2 has no curl, so it
meets the TM line alone; that keeps the matrix well conditioned at low frequency. The six entries
of the matrix, in the order 00, 01, 02, 11, 12, 22, are each a spectrum times a kernel.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy import special

from adljax.arrays.axis import Integral, integral_rule
from adljax.lines.green import along_slot
from adljax.special import bessel_012, reciprocal

# The six entries share three spectra, whose kernels grow as k_y to these powers.
_SPECTRUM_OF_ENTRY = np.array([0, 1, 1, 2, 2, 2])
_GROWTH = np.array([-1, -1, 1])


def _products(j0: Any, j2: Any, j2_over_u: Any) -> list[Any]:
    return [j0 * j0, j0 * j2, j2_over_u**2]


_WIDE_RULE = integral_rule(
    lambda u: np.array(_products(special.j0(u), special.jv(2, u), special.jv(2, u) / u)),
    lambda u: np.array([1, -1, 1])[:, None] / (np.pi * u ** (2 + _GROWTH[:, None])),
)
_NARROW_RULE = integral_rule(lambda u: special.j0(u)[None], lambda u: 0 * u[None])


class SlotField(NamedTuple):
    """Three functions, tested by Galerkin if `wide`; else e0, tested on the slot's axis."""

    wide: bool

    @property
    def rule(self) -> Integral:
        """The integral of `spectra` over the far modes."""
        return _WIDE_RULE if self.wide else _NARROW_RULE

    @property
    def spectrum_of_entry(self) -> np.ndarray:
        """Which of the `spectra` each entry of the matrix has."""
        return _SPECTRUM_OF_ENTRY[: 6 if self.wide else 1]

    def spectra(self, u: Array) -> Array:
        """The entries' oscillating factors, on the last axis but one."""
        j0, _, j2_over_u = bessel_012(u)
        return jnp.stack(_products(j0, u * j2_over_u, j2_over_u) if self.wide else [j0], axis=-2)

    def envelope(self, ky: Any) -> Any:
        """How the kernels of each spectrum grow with k_y. What is left is interpolated."""
        square = 1 + ky[..., None, :] ** 2
        grows = (_GROWTH > 0)[: 3 if self.wide else 1, None]
        return (grows * square + ~grows) * square**-0.5

    def kernels(self, te: Any, tm: Any, x: Any, y: Any, offset: Any = 0.0) -> list[Any]:
        """Each entry's kernel at k_x² = x and k_y² = y; 01 and 12 lack their factor k_x."""
        first = along_slot(te, tm, x, y, offset)
        if not self.wide:
            return [first]
        square = x + y + offset
        return [
            first,
            (tm - te) * (1 / square),
            tm,
            along_slot(te, tm, y, x, offset),
            tm,
            tm * square,
        ]

    def solve(
        self, entries: Array, kx_squared: Array, half_width: Array
    ) -> tuple[Array, Array, Array]:
        """1/D(k_x) of Syed 2015, Eq. 7.2, and the shares of e1 (over k_x) and e2 beside e0.

        `entries` are on the last axis but one. The last three still lack their factor (w/2)².
        """
        if not self.wide:
            none = jnp.zeros_like(entries[..., 0, :])
            return reciprocal(entries[..., 0, :]), none, none
        d00, d01, d02, d11, d12, d22 = jnp.moveaxis(entries, -2, 0)
        inverse = reciprocal((d11 * d22 - kx_squared * d12**2) * half_width**2)
        first = (d12 * d02 - d22 * d01) * inverse
        second = (kx_squared * d12 * d01 - d11 * d02) * inverse
        return reciprocal(d00 + kx_squared * d01 * first + d02 * second), first, second

    def aperture(
        self, first: Array, second: Array, kx: Array, half_width: Array, ky: Array
    ) -> tuple[Array, Array]:
        """E_x and E_y in the mode (k_x, k_y), for a unit of e0 and the shares from `solve`."""
        u = ky * half_width
        j0, _, j2_over_u = bessel_012(u)
        if not self.wide:
            # Testing on the axis weights a mode's power by J0, where Galerkin has J0².
            return jnp.zeros_like(first), jnp.sqrt(j0 + 0j)
        shape = j2_over_u * half_width
        return kx * (first + second) * shape, j0 + second * ky * shape
