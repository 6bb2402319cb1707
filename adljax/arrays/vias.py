"""What vias add to the reaction between the slots' functions.

A via is a vertical current, so it meets only the TM waves of the backing, and scatters each into
itself. A wave of k_ρ² = λ adds r/(k_ρ² − λ) to Y_TM. Its E_z is driven by the divergence of the
slots' field, and must vanish on the vias' rims. That takes away (r/λ) b G⁻¹ b′, where G is the
wave's field between the rims' multipoles, and b that between those and the slots.

Lengths are in units of half a slot's width. The axes f, d and w are frequency, direction and wave.
"""

import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from adljax.arrays.cell import PreparedArray
from adljax.arrays.grid import Row
from adljax.arrays.posts import Posts
from adljax.arrays.slot_field import Profiles, field_vectors
from adljax.lines.backing import backing_waves
from adljax.lines.chain import decay_rate
from adljax.numerics.special import phasor, reciprocal

_TERMS = np.arange(14)


def _scaled_bessel(order: int, square: Array) -> Array:
    """J_order(z) / z^order from z² = `square`, real or complex, for |z| up to about 8.

    Past that it is too small, for imaginary z, but only in terms that the way to a via damps.
    """
    factorials = [math.factorial(n) * math.factorial(n + order) for n in _TERMS]
    series = (-1 / 4) ** _TERMS / np.array(factorials, float) / 2**order
    return jnp.polyval(series[::-1], square, unroll=len(series))


def _multipoles(posts: Posts, kx: Array, ky: Array, square: Array, sign: int) -> Array:
    """Their spectra about each via's axis, on two new axes. `sign` = −1 gives the conjugate."""
    on_rim = square[..., None] * posts.radius**2
    dipole = sign * 1j * posts.radius * _scaled_bessel(1, on_rim)
    spectra = (_scaled_bessel(0, on_rim), kx[..., None] * dipole, ky[..., None] * dipole)
    return jnp.stack(jnp.broadcast_arrays(*spectra), axis=-1)


def _beam(row: Row) -> Array:
    return (row.u[..., : row.modes] * (row.from_beam == 0)).sum(axis=-1)


def _between_vias(posts: Posts, pole: Array, x: Row, y: Row) -> Complex[Array, "f d w rims rims"]:
    """G, as Ewald's two sums."""
    kx, ky = x.u[..., : x.modes, None], y.u[..., None, : y.modes]
    square = kx**2 + ky**2
    along_x, along_y = (
        phasor(k[..., None] * c) for k, c in zip((kx, ky), posts.centre.T, strict=True)
    )
    spectra = _multipoles(posts, kx, ky, square, 1) * (along_x * along_y)[..., None]
    spectra = spectra.reshape(*square.shape[:2], 1, x.modes * y.modes, -1)
    square, pole_by_mode = square.reshape(spectra.shape[:-1]), pole[:, None, :, None]
    window = jnp.exp(-square * posts.split) * jnp.exp(pole_by_mode * posts.split)
    green = window * reciprocal(square - pole_by_mode)
    of_modes = spectra.conj().mT @ (green[..., None] * spectra)

    near = jnp.einsum("fwt,tiajb->fwiajb", jnp.exp(pole[..., None] * posts.times), posts.near)
    turn = phasor(-jnp.einsum("ijc,cfd->fdij", posts.image, jnp.stack([_beam(x), _beam(y)])))
    in_space = near[:, None] * turn[:, :, None, :, None, :, None]
    return of_modes + in_space.reshape(of_modes.shape)


def _with_slots(
    posts: Posts,
    pole: Array,
    rows: tuple[Row, Row],
    period: Array,
    functions: tuple[int, ...],
    axis: int,
) -> Complex[Array, "2 f d w unknowns rims"]:
    """b and b′ of the slots along `axis`, which are `period` apart.

    The sum across the slots has a closed form: the row of slots on each side of a via sends it one
    evanescent wave. The new first axis is for the multipoles as sources, and then as tests.
    """
    along, scan = rows[axis], _beam(rows[1 - axis])[:, :, None, None]
    k_along, pole = along.u[:, :, None, : along.modes], pole[:, None, :, None]
    across_squared = pole - k_along**2
    decay = decay_rate(-across_squared)
    j0, j1_over_u, j2_over_square = (_scaled_bessel(n, across_squared) for n in range(3))
    # The y-slots lie half a cell from the origin.
    slot = axis * period / 2
    phase = phasor(k_along[..., None] * posts.centre[:, axis] + scan[..., None] * slot)

    def from_side(side: int, sign: int) -> Array:
        k_across = side * 1j * decay
        profiles = Profiles(j0, j1_over_u, k_across * j2_over_square)
        lengthwise, crosswise = field_vectors(k_along, k_across, profiles, functions)
        divergence = jnp.moveaxis(k_along * lengthwise + k_across * crosswise, 0, -1)
        whole_row = (
            period / 2 * reciprocal(decay * -jnp.expm1(-period * (decay + side * 1j * scan)))
        )

        position = sign * (posts.centre[:, 1 - axis] - slot)
        slot_index = jnp.floor(position / period) + (side < 0)
        distance = side * (position - slot_index * period)
        way = -decay[..., None] * distance + 1j * scan[..., None] * slot_index * period
        arriving = jnp.exp(way) * (phase if sign > 0 else phase.conj())
        kx, ky = (k_across, k_along) if axis else (k_along, k_across)
        on_rims = _multipoles(posts, kx, ky, pole, sign) * arriving[..., None]
        on_rims = on_rims.reshape(*on_rims.shape[:-2], 1, -1)
        return (whole_row[..., None] * divergence)[..., None] * on_rims

    both = jnp.stack([from_side(1, sign) + from_side(-1, sign) for sign in (1, -1)])
    return both.reshape(*both.shape[:4], -1, both.shape[-1])


def via_reaction(
    array: PreparedArray, posts: Posts, k0: Array, rows: tuple[Row, Row], functions: tuple[int, ...]
) -> Complex[Array, "f d unknowns unknowns"]:
    """The added reaction between the unknowns (family of slots, Floquet mode, function)."""
    antenna, waves = array.antenna, backing_waves(array.below, posts.waves, k0)
    unit = antenna.slot_width / 2
    pole = waves.pole * (k0 * unit) ** 2
    by_family = [
        _with_slots(posts, pole, rows, antenna.cell[1 - axis] / unit, functions, axis)
        for axis in range(1 + antenna.dual)
    ]
    from_vias, to_vias = jnp.concatenate(by_family, axis=-2)
    multipoles = jnp.linalg.solve(_between_vias(posts, pole, *rows), to_vias.mT)
    strength = (waves.residue * reciprocal(waves.pole))[:, None, :, None, None]
    return -jnp.einsum("fdwir,fdwrj->fdij", strength * from_vias, multipoles)
