"""The static fields in the gap network of a stack, found by making their energy stationary.

The electric problem drives a voltage across the gaps. The magnetic one drives a normal flux
through them, as a TE wave does off broadside. Both use the same trial field on each sheet, for
the harmonic (m, n) of the lattice:

    F(m) δ(n) + u(m) g(n).

F is the profile across a gap, in three Chebyshev functions with the edge singularity. u lets the
field relax where the other family of gaps crosses, and g is its shape across those gaps:
√(1 − (2y/w)²) for the potential, which vanishes on the metal, and its inverse for the flux.
The two families of gaps share the flux, so the magnetic field adds that of the other family. Among
square patches that is its own mirror image.

Energies are in units of d/π, and wavenumbers in units of 2π/d, with q² = m² + n².
"""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.design.layout import Layout
from adljax.sheets import tridiagonal
from adljax.sheets.spectra import (
    HARMONICS,
    NODES,
    RADII,
    TO_COLUMNS,
    density,
    gap_profiles,
    interpolation,
)
from adljax.sheets.statics import couplings
from adljax.sheets.tridiagonal import with_next

# The four kernels y(q): of the two problems, Im y, and ∂y/∂(d/λ0)² of the electric problem.
ELECTRIC, MAGNETIC, LOSS, RETARDATION = range(4)
_IS_MAGNETIC = (np.arange(4) == MAGNETIC)[:, None, None, None]
_RETARDATION_STEP = 1e-3  # in (d/λ0)², for a one-sided difference
_IMPROVEMENTS = 2  # the energy is stationary, so its error is the square of the field's

_RADIUS = np.hypot(NODES[:, None], NODES)
_FLUX_WEIGHT = NODES[:, None] * NODES / _RADIUS
_TO_AXIS, _TO_GRID = interpolation(RADII, NODES), interpolation(RADII, _RADIUS.ravel())


class Fields(NamedTuple):
    """The solved fields. Energy is a kernel times a density, summed over the nodes of m.

    Each is `tridiagonal` in the sheets. `along` and `field` belong to the harmonics with n = 0,
    whose amplitude is F + u; `across` and `relaxation` to the rest, whose amplitude is u.
    """

    along: Float[Array, "4 2 sheets nodes"]
    across: Float[Array, "4 2 sheets nodes"]
    field: Float[Array, "4 2 sheets nodes"]
    relaxation: Float[Array, "4 2 sheets nodes"]
    # The energy of the flux's relaxation with that of the other family is the sum of its own
    # `overlap_density` times the other's `overlap_kernel`.
    overlap_density: Float[Array, "2 sheets nodes"]
    overlap_kernel: Float[Array, "2 sheets nodes"]
    # The density of the electric problem's F + u less the magnetic one's.
    difference: Float[Array, "2 sheets nodes"]
    # The rest belong to the electric problem: y(q); Σ_n y |F(n)|² m/q; the same sum with
    # n g(n) for F(n); the spectrum F + u; and the spectrum n g(n), with its density.
    radial: Float[Array, "2 sheets radii"]
    gap_kernel: Float[Array, "2 sheets nodes"]
    slope_kernel: Float[Array, "2 sheets nodes"]
    spectrum: Float[Array, "sheets columns"]
    slope: Float[Array, "sheets columns"]
    slope_density: Float[Array, "2 sheets nodes"]


class _Densities(NamedTuple):
    """Products of the solved spectra, as weights on the nodes. The first two are by problem."""

    field: Array  # |F + u|²
    relaxation: Array  # |u|²
    difference: Array  # |(F + u) of the electric problem − (F + u) of the magnetic one|²
    profile: Array  # |F|² of the electric problem
    shape_by_flux: Array  # g* u of the magnetic problem
    flux_by_shape: Array  # u* g


def _densities(profile: Array, relaxation: Array, flux_shape: Array) -> _Densities:
    """All the products, from one pass over the harmonics."""
    field, flux = profile + relaxation, relaxation[MAGNETIC]
    squared = [*field, *relaxation, field[ELECTRIC] - field[MAGNETIC], profile[ELECTRIC]]
    left = jnp.stack([*squared, flux_shape, flux])
    right = jnp.stack([*squared, flux, flux_shape])
    products = density(left, right)
    return _Densities(products[:2], products[2:4], *products[4:])


def _summed_over_n(kernel: Array, density_in_n: Array) -> Array:
    """Σ_{n≥1} kernel(m, n) × density(n), at each node of m."""
    return (kernel * density_in_n[..., None, :]).sum(axis=-1)


def solve_fields(layout: Layout, on_metal: bool) -> Fields:
    """Both static problems of a stack, with one drive along x on all its sheets."""
    # The kernels y(q): by radius, on the axis n = 0, and on the grid (m, n).
    radial = _kernels(layout, on_metal)
    along = radial @ _TO_AXIS
    grid = (radial @ _TO_GRID).reshape(*radial.shape[:-1], *_RADIUS.shape)

    # The shapes across the crossing gaps. That of the flux is the profile T0. That of the potential
    # enters through its slope n g(n), which is the profile T1 times 2d/πw.
    profiles = gap_profiles(layout)
    of_sides = profiles if layout.gap_y is None else gap_profiles(layout.transposed())
    slope = of_sides[:, 1] * (2 * layout.period / (jnp.pi * layout.side_gap))[:, None]
    shapes = jnp.stack([slope, of_sides[:, 0]])
    crossing = density(shapes, shapes)

    # Harmonic (m, n) stores y q |potential|², or y |flux|² / q. The 2 counts n and −n.
    weight = 2 * np.where(_IS_MAGNETIC[..., None], _FLUX_WEIGHT, 1 / _FLUX_WEIGHT)
    across = _summed_over_n(grid * weight, _for_each_kernel(crossing))

    profile, relaxation = _stationary(profiles, along[:2], across[:2])
    solved = _densities(profile, relaxation, profiles[:, 0])

    # Three more sums over n, which the mirror image and the second-order terms need.
    kernels = jnp.stack([grid[ELECTRIC], grid[MAGNETIC], grid[ELECTRIC]]) * _FLUX_WEIGHT
    in_n = jnp.stack([solved.profile, solved.shape_by_flux, crossing[ELECTRIC]])
    gap_kernel, mirror_kernel, slope_kernel = _summed_over_n(kernels, in_n)
    return Fields(
        along=along,
        across=across,
        field=_for_each_kernel(solved.field),
        relaxation=_for_each_kernel(solved.relaxation),
        overlap_density=solved.flux_by_shape,
        overlap_kernel=2 * mirror_kernel,
        difference=solved.difference,
        radial=radial[ELECTRIC],
        gap_kernel=gap_kernel,
        slope_kernel=slope_kernel,
        spectrum=(profile + relaxation)[ELECTRIC],
        slope=slope,
        slope_density=crossing[ELECTRIC],
    )


def _alone(fields: Fields) -> Float[Array, "4 2 sheets"]:
    return (fields.along * fields.field + fields.across * fields.relaxation).sum(axis=-1)


def _overlap(fields: Fields, other: Fields) -> Float[Array, "2 sheets"]:
    """Between the flux of one family of gaps, and that of the `other` on this or the next sheet."""
    return (fields.overlap_density * other.overlap_kernel).sum(axis=-1)


def energies(fields: Fields) -> Float[Array, "4 2 sheets"]:
    """The energy matrix between sheets of square patches, for each kernel."""
    alone = _alone(fields)
    return jnp.where(_IS_MAGNETIC[..., 0], (alone + _overlap(fields, fields)) / 2, alone)


def rectangle_energies(along_x: Fields, along_y: Fields) -> Float[Array, "2 4 2 sheets"]:
    """The same of rectangles, for a field along x and for one along y.

    The flux divides between the two families of gaps so that its energy is least.
    """
    alone = jnp.stack([_alone(along_x), _alone(along_y)])
    of_x, of_y = alone[:, MAGNETIC]
    x_with_y, y_with_x = _overlap(along_x, along_y), _overlap(along_y, along_x)

    stiffness = of_x + of_y - x_with_y - y_with_x
    (own, with_outer), with_inner = of_y - x_with_y, (of_y - y_with_x)[1]
    drive = own + with_outer + jnp.roll(with_inner, 1)
    x_share = tridiagonal.solve(stiffness[None, ..., None], drive[None, :, None])[0, :, 0]

    shares = jnp.stack([x_share, 1 - x_share])
    blocks = jnp.stack([jnp.stack([of_x, x_with_y]), jnp.stack([y_with_x, of_y])])
    flux = jnp.einsum("as,abks,bks->ks", shares, blocks, with_next(shares))
    return jnp.where(_IS_MAGNETIC[..., 0], flux, alone)


def _for_each_kernel(both_problems: Array) -> Array:
    return jnp.where(_IS_MAGNETIC, both_problems[MAGNETIC], both_problems[ELECTRIC])


def _kernels(layout: Layout, on_metal: bool) -> Float[Array, "4 2 sheets radii"]:
    def matrix(permittivity: Array, stiffening: Array) -> Array:
        stack = dataclasses.replace(layout, permittivity=permittivity)
        ports = couplings(stack, RADII, on_metal, stiffening)
        return jnp.stack([ports.inward + ports.outward, -jnp.pad(ports.mutual, ((0, 1), (0, 0)))])

    media = jnp.where(np.array([[True], [False], [True]]), layout.permittivity, 1.0)
    static, air, stiffer = jax.vmap(matrix)(media, jnp.array([0.0, 0.0, _RETARDATION_STEP]))
    slope = (static - stiffer).real / _RETARDATION_STEP
    return jnp.stack([static.real, air.real, static.imag, slope])


def _stationary(profiles: Array, along: Array, across: Array) -> tuple[Array, Array]:
    """The spectra F and u of least energy, for both problems.

    They are found without loss. The energy is stationary in them, so loss enters correctly to
    first order, and can never turn into gain.
    """
    # Its mirror image at most doubles the energy of the flux's relaxation, and at a crossing of
    # gaps, where the two have nearly one shape, it does.
    across = jnp.where(_IS_MAGNETIC[:2], 2 * across, across)
    along, across = jnp.stack([along, across]) @ (TO_COLUMNS / HARMONICS)
    profiles = jnp.broadcast_to(profiles, (2, *profiles.shape))

    def improve(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], None]:
        # Harmonic by harmonic, u = −K⁻¹ Y F. The profiles then adjust, with u as a fourth function.
        relaxation = -tridiagonal.solve(along + across, tridiagonal.times(along, state[0]))
        trials = jnp.concatenate([profiles, relaxation[:, :, None]], axis=2)
        gram = (trials[:, None] * along[..., None, :]) @ with_next(trials).mT
        extra = (relaxation[:, None] * across * with_next(relaxation)).sum(axis=-1)
        weights = tridiagonal.minimiser(gram + extra[..., None, None] * np.diag([0.0, 0, 0, 1]))
        profile = (weights[..., :3, None] * profiles).sum(axis=2)
        return (profile, weights[..., 3:] * relaxation), None

    start = profiles[:, :, 0]
    return jax.lax.scan(improve, (start, jnp.zeros_like(start)), length=_IMPROVEMENTS)[0]
