"""The field across a slot, and its reaction with the stack.

With u = k_y w/2, the five transverse functions have the spectra

    e0 = ŷ J0(u),    e1 = x̂ J2(u)/u,    e2 = (k_x, k_y) J2(u)/u,
    e3 = (k_x, k_y) J1(u)/u,    e4 = x̂ J1(u)/u.

They give E_y the shapes T0, T1 and T2, and E_x the shapes U0 and U1, each with its edge behaviour.
e3 and e4 are odd, and only a scan across the slot excites them. e2 and e3 have no curl, so they
meet the TM line alone; that keeps the matrix well conditioned at low frequency. Each of its 15
entries is a spectrum times a kernel.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy import special

from adljax.arrays.axis import Integral, integral_rule
from adljax.numerics.special import bessel_012, reciprocal, total
from adljax.numerics.types import EitherArray, Numeric, namespace

# The entries share six spectra, whose kernels grow as k_y to these powers.
_GROWTH = np.array([-1, -1, 1, -1, 1, 1])
# Each spectrum's mean times π u^(2 + growth). The two that are odd in u sum to 0 over far modes.
_MEANS = np.array([1, -1, 1, 0, 0, 1])[:, None]
# The spectra of the even functions with each other, and of the odd ones.
EVEN_WITH_EVEN, ODD_WITH_ODD = np.arange(6) < 3, np.arange(6) == 5
_ENTRIES = [(row, column) for column in range(5) for row in range(column + 1)]
ODD_ENTRY = _ENTRIES.index((3, 3))
ALONG_X = (1, 4)  # these functions' amplitudes are taken over k_x, so that only k_x² occurs

# For a spectrum's index and a power j: that spectrum times k_y^2j Y/k_ρ², of TE and of TM. It may
# be one mode's, or a sum over k_y.
Moment = Callable[[int, int], tuple[Array, Array]]
POWERS = 3  # j is 0, 1 or 2


def joined_functions(dual: bool) -> tuple[int, ...]:
    """Those that slots with joined modes take. Crossed ones leave out e1 and e2."""
    return (0, 3, 4) if dual else (0, 1, 2, 3, 4)


class SlotSpectra(NamedTuple):
    """The three spectra across a slot."""

    j0: Array
    j1_over_u: Array
    j2_over_u: Array


def field_vectors(
    along: Array, across: Array, profiles: SlotSpectra, functions: tuple[int, ...]
) -> Array:
    """The field along and across a slot, of each of these functions, at these wavenumbers."""
    j0, j1_over_u, j2_over_u = profiles
    vectors: list[tuple[Array | float, Array | float]] = [
        (0.0, j0),
        (j2_over_u, 0.0),
        (along * j2_over_u, across * j2_over_u),
        (along * j1_over_u, across * j1_over_u),
        (j1_over_u, 0.0),
    ]
    parts = jnp.broadcast_arrays(along, *(vectors[x][part] for part in (0, 1) for x in functions))
    return jnp.stack(parts[1:]).reshape(2, len(functions), *parts[0].shape)


def spectra_of(
    u: EitherArray, j0: EitherArray, j1_over_u: EitherArray, j2_over_u: EitherArray
) -> list[EitherArray]:
    """The six products of two profiles that the entries share."""
    j2 = u * j2_over_u
    return [
        j0 * j0,
        j0 * j2,
        j2_over_u**2,
        j0 * u * j1_over_u,
        j1_over_u * j2_over_u,
        j1_over_u**2,
    ]


_WIDE_RULE = integral_rule(
    lambda u: (
        np.abs(_MEANS) * spectra_of(u, special.j0(u), special.j1(u) / u, special.jv(2, u) / u)
    ),
    lambda u: _MEANS / (np.pi * u ** (2 + _GROWTH[:, None])),
)
_NARROW_RULE = integral_rule(lambda u: special.j0(u)[None], lambda u: 0 * u[None])


class SlotField(NamedTuple):
    """Five functions, tested by Galerkin if `wide`; else e0, tested on the slot's axis."""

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
        return jnp.stack(spectra_of(u, j0, (j0 + u * j2_over_u) / 2, j2_over_u), axis=-2)

    def envelope(self, ky: EitherArray) -> EitherArray:
        """How the kernels of each spectrum grow with k_y. What is left is interpolated."""
        square = 1 + ky[..., None, :] ** 2
        grows = (_GROWTH > 0)[: None if self.wide else 1, None]
        return cast(EitherArray, (grows * square + ~grows) / namespace(ky).sqrt(square))

    def entries(self, moment: Moment, x: Numeric) -> Array:
        """The matrix at k_x² = x, as `_ENTRIES` on the last axis but one.

        Those between one of `ALONG_X` and another function lack their factor k_x.
        """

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
        columns = [
            [along(0)],
            [mixed(1), across(2)],
            [tm(1), tm(2), growing_tm(2)],
            [tm(3), tm(4), growing_tm(4), growing_tm(5)],
            [mixed(3), across(4), tm(4), tm(5), across(5)],
        ]
        return jnp.stack([entry for column in columns for entry in column], axis=-2)

    @staticmethod
    def matrix(entries: Array, kx: Array, functions: tuple[int, ...]) -> Array:
        """Wide `entries` as the matrix of these functions, on two axes after that of `kx`.

        Wavenumbers must be in units of 2/w.
        """
        pairs = np.array([[sorted((p, q)) for q in functions] for p in functions])
        index = np.array([[_ENTRIES.index(tuple(pair)) for pair in row] for row in pairs.tolist()])
        lacks_kx = np.isin(pairs, ALONG_X).sum(axis=-1) == 1
        return entries.mT[..., index] * jnp.where(lacks_kx, kx[..., None, None], 1.0)

    def solve(self, entries: Array, kx_squared: Array, half_width: Array) -> tuple[Array, ...]:
        """1/D(k_x) of Syed 2015, Eq. 7.2, and the shares of e1 to e4 beside e0.

        `entries` are on the last axis but one. Those of e0 with the others still lack their factor
        2/w. The functions are eliminated one by one, from the last.
        """
        if not self.wide:
            return (reciprocal(entries[..., 0, :]),)
        matrix = dict(zip(_ENTRIES, jnp.moveaxis(entries, -2, 0), strict=True))
        for column in range(1, 5):
            matrix[0, column] *= 1 / half_width

        def scaled(value: Array, pivot: int, *others: int) -> Array:
            """`value` times the k_x² that two entries lack, if each joins two kinds of function."""
            lacks = all((pivot in ALONG_X) != (other in ALONG_X) for other in others)
            return kx_squared * value if lacks else value

        ratios: dict[tuple[int, int], Array] = {}
        for pivot in (4, 3, 2, 1):
            inverse = reciprocal(matrix[pivot, pivot])
            ratios |= {(row, pivot): matrix[row, pivot] * inverse for row in range(pivot)}
            for row, column in _ENTRIES[: pivot * (pivot + 1) // 2]:
                taken = ratios[row, pivot] * matrix[column, pivot]
                matrix[row, column] -= scaled(taken, pivot, row, column)
        shares: list[Array] = []
        for pivot in (1, 2, 3, 4):
            terms = (scaled(ratios[k, pivot] * x, k, pivot, 0) for k, x in enumerate(shares, 1))
            shares.append(-total([ratios[0, pivot], *terms]))
        return reciprocal(matrix[0, 0]), *shares

    def aperture(self, shares: list[Array], kx: Array, half_width: Array, ky: Array) -> Array:
        """E_x and E_y in the mode (k_x, k_y), for a unit of e0 and the shares from `solve`."""
        u = ky * half_width
        j0, _, j2_over_u = bessel_012(u)
        if not self.wide:
            # Testing on the axis weights a mode's power by J0, where Galerkin has J0².
            return jnp.stack([0j * j0, jnp.sqrt(j0 + 0j)])
        j1_over_u = (j0 + u * j2_over_u) / 2
        potential = shares[1] * j2_over_u + shares[2] * j1_over_u
        along_x = shares[0] * j2_over_u + shares[3] * j1_over_u
        return jnp.stack([kx * (along_x + potential), j0 + ky * potential])
