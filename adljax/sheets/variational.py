"""Real patches: static fields in the gap network, found by making their energy stationary.

Two static problems give the loads. The electric one drives a voltage across the gaps; the
magnetic one drives a normal flux through them, as a TE wave does off broadside. Both use the same
trial field on each sheet, for the harmonic (m, n) of the lattice:

    F(m) δ(n) + u(m) g(n).

F is the profile across a gap, in three Chebyshev functions with the edge singularity. u lets the
field relax where the other family of gaps crosses, and g is its shape across those gaps.
"""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, Inexact

from adljax.design.layout import Layout
from adljax.sheets.model import SheetLoads, SheetModel
from adljax.sheets.series import chebyshev_totals
from adljax.sheets.statics import Couplings, beyond_neighbours, couplings, in_air
from adljax.sheets.tridiagonal import Tridiagonal
from adljax.special import bessel_012

_HARMONICS = np.arange(1.0, 41.0)
_WITH_TAIL = np.append(_HARMONICS, 1.5 * _HARMONICS[-1])
# The sum over n is smooth in m: it is taken at these m, and interpolated.
_ROWS = np.array([1.0, 2, 3, 4, 6, 10, 20, 40])
_RADIUS = np.hypot(_ROWS[:, None], _WITH_TAIL)
_BETWEEN_ROWS = np.array(
    [np.interp(np.log(_HARMONICS), np.log(_ROWS), row) for row in np.eye(len(_ROWS))]
)
# Harmonics along each axis in the overlap of the two families of gaps.
_OVERLAP = 10


class Variational(SheetModel):
    """Square patches with singular edge fields, crossing gaps, and coupling between sheets.

    Quasi-static: it holds while the period is well under the wavelength in the host.
    """

    name: ClassVar[str] = "variational"
    wide_slots: ClassVar[bool] = True

    def loads(self, layout: Layout, on_metal: bool) -> SheetLoads:
        """Row sums of each energy matrix are shunt elements; the rest bridges the sheets."""
        gaps = _gaps(layout)
        electric = _electric(gaps, *_ports(layout, on_metal))
        magnetic = _magnetic(gaps, *_ports(in_air(layout), on_metal))
        root = jnp.sqrt(layout.period / jnp.pi)
        electric, magnetic = electric.scaled(root), magnetic.scaled(root)
        return SheetLoads(
            capacitance=electric.row_sums(),
            flux=magnetic.row_sums(),
            bridge_capacitance=-electric.beside,
            bridge_flux=-magnetic.beside,
        )


class _Gaps(NamedTuple):
    """Spectra of the gaps, each about its own centre."""

    profiles: Complex[Array, "sheets 3 harmonics"]
    tail: Float[Array, "sheets 3 3"]
    offset: Complex[Array, "pairs harmonics"]
    ratio: Float[Array, " sheets"]


def _gaps(layout: Layout) -> _Gaps:
    ratio = layout.gap / layout.period
    argument = jnp.pi * ratio[:, None] * _HARMONICS
    j0, j1, j2_over_x = bessel_012(argument)
    profiles = jnp.stack([j0, 1j * j1, -argument * j2_over_x], axis=1)
    head = _overlap(profiles, profiles, 1 / _HARMONICS)
    offset = jnp.exp(2j * jnp.pi * jnp.diff(layout.shift)[:, None] * _HARMONICS)
    return _Gaps(profiles, chebyshev_totals(ratio) - head, offset, ratio)


def _overlap(left: Array, right: Array, weight: Array | np.ndarray) -> Array:
    """Σ_m weight Re(left* right), for each pair of trial functions."""
    left, right = left[:, :, None], right[:, None]
    product = left.real * right.real + left.imag * right.imag
    return (product * weight[..., None, None, :]).sum(axis=-1)


def _ports(layout: Layout, on_metal: bool) -> tuple[Couplings, Couplings]:
    """The two-ports at the harmonics (m, 0), and at (m, n) for the m of `_ROWS`."""
    ports = couplings(layout, np.vstack([_WITH_TAIL, _RADIUS]).ravel(), on_metal)
    grid = [x.reshape(len(x), len(_ROWS) + 1, len(_WITH_TAIL)) for x in ports]
    return Couplings(*(x[:, 0] for x in grid)), Couplings(*(x[:, 1:] for x in grid))


class _Energy(NamedTuple):
    """Energy of harmonic m, times m: of the part with n = 0, of the rest, and of the tail in m."""

    along: Tridiagonal
    across: Tridiagonal
    far: Inexact[Array, " sheets"]

    @property
    def lossless(self) -> "_Energy":
        return _Energy(self.along.real, self.across.real, self.far.real)


def _energy(
    gaps: _Gaps, axis: Couplings, grid: Couplings, shape: Array, tail: Array, power: int
) -> _Energy:
    """Harmonic (m, n) stores y (m² + n²)^(power/2); `tail` is Σ g² n^power past `_HARMONICS`."""
    weight = _RADIUS[:, :-1] ** power
    own = ((grid.inward + grid.outward)[..., :-1] * weight * shape[:, None] ** 2).sum(axis=-1)
    far = jnp.add(*beyond_neighbours(Couplings(*(x[..., -1] for x in grid))))
    own += far * tail[:, None] * (_RADIUS[:, -1] / _WITH_TAIL[-1]) ** power
    shared = shape[:-1] * shape[1:] * gaps.offset.real
    mutual = (grid.mutual[..., :-1] * weight * shared[:, None]).sum(axis=-1)
    spread = 2 * _BETWEEN_ROWS / _HARMONICS**power
    return _Energy(
        along=Tridiagonal((axis.inward + axis.outward)[:, :-1], -axis.mutual[:, :-1]),
        across=Tridiagonal(own @ spread, -mutual @ spread),
        far=jnp.add(*beyond_neighbours(axis))[:, -1],
    )


def _gram(
    gaps: _Gaps, energy: _Energy, field: Array, relaxation: Array, tail: Array
) -> Tridiagonal:
    """The energy matrix of trial functions with F + u = `field` and u = `relaxation`."""
    offset = gaps.offset[:, None]

    def part(spectra: Array, kernel: Tridiagonal) -> Tridiagonal:
        return Tridiagonal(
            _overlap(spectra, spectra, kernel.diagonal / _HARMONICS),
            _overlap(spectra[:-1], spectra[1:] * offset, kernel.beside / _HARMONICS),
        )

    along, across = part(field, energy.along), part(relaxation, energy.across)
    return Tridiagonal(
        along.diagonal + across.diagonal + energy.far[:, None, None] * tail,
        along.beside + across.beside,
    )


def _stationary(gaps: _Gaps, energy: _Energy) -> tuple[Tridiagonal, Array]:
    """The energy matrix between sheets, and each sheet's relaxation u(m).

    The shapes are found without loss, with one drive on all sheets. The energy is stationary in
    them, so loss enters correctly to first order, and real shapes can never turn it into gain.
    """
    lossless = energy.lossless
    none = jnp.zeros_like(gaps.profiles)
    strips = _gram(gaps, lossless, gaps.profiles, none, gaps.tail).minimiser()
    profile = (strips[:, :, None] * gaps.profiles).sum(axis=1)
    # Harmonic by harmonic, u = −K⁻¹ Y F; the matrices are real in a frame common to all sheets.
    frame = jnp.concatenate([jnp.ones((1, len(_HARMONICS))), jnp.cumprod(gaps.offset, axis=0)])
    total = Tridiagonal(*map(jnp.add, lossless.along, lossless.across))
    relaxation = -total.solve(lossless.along.times(profile * frame)) * frame.conj()
    # The profiles then adjust to the relaxation, which takes part as a fourth function.
    fields = jnp.concatenate([gaps.profiles, relaxation[:, None]], axis=1)
    relaxations = jnp.concatenate([none, relaxation[:, None]], axis=1)
    tail = jnp.pad(gaps.tail, ((0, 0), (0, 1), (0, 1)))
    gram = _gram(gaps, energy, fields, relaxations, tail)
    weights = gram.real.minimiser()
    return gram.contracted(weights), weights[:, 3:] * relaxation


def _electric(gaps: _Gaps, axis: Couplings, grid: Couplings) -> Tridiagonal:
    """The potential relaxes as √(1 − (2y/w)²), which vanishes on the metal."""
    scale = 2 / (jnp.pi * gaps.ratio)
    shape = scale[:, None] * gaps.profiles[:, 1].imag / _HARMONICS
    energy = _energy(gaps, axis, grid, shape, scale**2 * gaps.tail[:, 1, 1], power=1)
    return _stationary(gaps, energy)[0]


def _magnetic(gaps: _Gaps, axis: Couplings, grid: Couplings) -> Tridiagonal:
    """Each family of gaps carries half the flux, singular at the edges as 1/√(1 − (2y/w)²)."""
    shape = gaps.profiles[:, 0].real
    energy = _energy(gaps, axis, grid, shape, gaps.tail[:, 0, 0], power=-1)
    alone, relaxation = _stationary(gaps, energy)
    # The two families' relaxations overlap in the harmonics with m, n ≠ 0.
    u, g = relaxation[:, :_OVERLAP], shape[:, :_OVERLAP]
    offset, between = gaps.offset[:, :_OVERLAP], _BETWEEN_ROWS[:, :_OVERLAP]

    def overlap(left: Array, kernel: Array, right: Array) -> Array:
        rows = (kernel[..., :_OVERLAP] / _RADIUS[:, :_OVERLAP] * right.real[:, None]).sum(axis=-1)
        return 2 * (rows @ between * left.real).sum(axis=-1)

    own = overlap(u * g, grid.inward + grid.outward, u * g)
    mutual = overlap(u[:-1].conj() * g[1:] * offset, -grid.mutual, g[:-1] * u[1:] * offset)
    return Tridiagonal((alone.diagonal + own) / 2, (alone.beside + mutual) / 2)
