"""What vias add to the reaction between the slots' functions.

A via is a vertical current, so it mainly meets the TM waves of the backing, and scatters each into
itself. A wave of k_ρ² = λ adds r/(k_ρ² − λ) to Y_TM. Its E_z is driven by the divergence of the
slots' field, and must vanish on the vias' rims. That takes away (r/λ) b G⁻¹ b′, where G is the
wave's field between the rims' multipoles, and b that between those and the slots. A TE wave is
driven by the field's curl, and it is the slope of its H_z that must vanish.

Lengths are in units of half a slot's width. The axes f, d and w are frequency, direction and wave.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex
from scipy.special import factorial

from adljax.arrays.mode_grid import GridAxis
from adljax.arrays.posts import Posts
from adljax.arrays.prepared import PreparedArray
from adljax.arrays.slot_field import SlotSpectra, field_vectors
from adljax.lines.backing import backing_waves
from adljax.lines.chain import decay_rate
from adljax.numerics.matrices import solve
from adljax.numerics.special import computed_once, phasor, reciprocal

_TERMS = np.arange(14)
_EITHER_WAY = np.array([1, -1])


def _scaled_bessels(square: Array, orders: int, radius: Array) -> Array:
    """J_n(k a) / (k a)^n from k² = `square`, real or complex, on two new axes: n, and `radius` a.

    The series holds up to |k a| of about 8. Past that it is too small, for imaginary k, but only in
    terms that the way to a via damps.
    """
    order = np.arange(orders)[:, None]
    series = (-1 / 4) ** _TERMS / (factorial(_TERMS) * factorial(_TERMS + order) * 2**order)
    factors = jnp.where(_TERMS == 0, 1.0, square[..., None])
    coefficients = series.T[..., None] * radius ** (2 * _TERMS[:, None, None])
    return jnp.tensordot(jnp.cumprod(factors, axis=-1), coefficients, axes=1)


def _multipoles(posts: Posts, kx: Array, ky: Array, square: Array) -> Array:
    """Their spectra about each via's axis, on two new axes. −k gives the conjugate."""
    monopole, dipole = jnp.moveaxis(_scaled_bessels(square, 2, posts.radius)[..., None], -3, 0)
    k = kx[..., None, None] * np.eye(3)[1] + ky[..., None, None] * np.eye(3)[2]
    spectra: Array = monopole * np.eye(3)[0] + 1j * dipole * posts.radius[:, None] * k
    return spectra


class EwaldModes(NamedTuple):
    """Ewald's sum over the grid of modes, as one list: its terms, and the multipoles' spectra."""

    green: Complex[Array, "f d w modes"]
    spectra: Complex[Array, "f d 1 modes rims"]


def _once(values: Array) -> Array:
    return jax.lax.complex(*computed_once(values.real, values.imag))


def _ewald_modes(posts: Posts, pole: Array, x: GridAxis, y: GridAxis) -> EwaldModes:
    kx, ky = x.u[..., : x.modes, None], y.u[..., None, : y.modes]
    square = kx**2 + ky**2
    phases = jnp.stack([kx[..., 0], ky[..., 0, :]])[..., None] * posts.centre.T[:, None, None, None]
    along_x, along_y = _once(phasor(phases))
    places = along_x[..., None, :] * along_y[..., None, :, :]
    spectra = _once(_multipoles(posts, kx, ky, square) * places[..., None])
    spectra = spectra.reshape(*square.shape[:2], 1, x.modes * y.modes, -1)
    square, pole_by_mode = square.reshape(spectra.shape[:-1]), pole[:, None, :, None]
    window = jnp.exp(-square * posts.split) * jnp.exp(pole_by_mode * posts.split)
    return EwaldModes(_once(window * reciprocal(square - pole_by_mode)), spectra)


def _between_vias(
    posts: Posts, pole: Array, modes: EwaldModes, x: GridAxis, y: GridAxis
) -> Complex[Array, "f d w rims rims"]:
    """G, as Ewald's two sums."""
    of_modes = modes.spectra.conj().mT @ (modes.green[..., None] * modes.spectra)
    near = jnp.einsum("fwt,tiajb->fwiajb", jnp.exp(pole[..., None] * posts.times), posts.near)
    turn = phasor(-jnp.einsum("ijc,cfd->fdij", posts.image, jnp.stack([x.beam, y.beam])))
    in_space = near[:, None] * turn[:, :, None, :, None, :, None]
    return of_modes + in_space.reshape(of_modes.shape)


def _for_te_wave(posts: Posts, pole: Array, area: Array) -> Complex[Array, "f 1 w rims rims"]:
    """By the Wronskian, this part of G turns the condition on a field into one on its slope."""
    j0, j1_over_z = jnp.moveaxis(_scaled_bessels(pole[:, -1], 2, posts.radius), -2, 0)
    monopole = -j0 / (pole[:, -1:] * posts.radius**2 * j1_over_z)
    dipole = j1_over_z / (2 * (j0 - j1_over_z))
    ratios = jnp.stack([monopole, dipole, dipole], axis=-1).reshape(len(pole), 1, 1, -1, 1)
    return -area / (2 * np.pi) * ratios * (posts.is_te[:, None, None] * np.eye(ratios.shape[-2]))


def _with_slots(
    posts: Posts,
    pole: Array,
    rows: tuple[GridAxis, GridAxis],
    period: Array,
    functions: tuple[int, ...],
    axis: int,
) -> Complex[Array, "2 f d w unknowns rims"]:
    """b and b′ of the slots along `axis`, which are `period` apart.

    The sum across the slots has a closed form: the row of slots on each side of a via sends it one
    evanescent wave. The new first axis is for the multipoles as sources, and then as tests. The
    y-slots lie half a cell from the origin.
    """
    # Axes: f, d, w, the mode along the slot, and the side of the via that the slots are on.
    along, scan = rows[axis], rows[1 - axis].beam[:, :, None, None, None]
    k_along, pole = along.u[:, :, None, : along.modes, None], pole[:, None, :, None, None]
    side, decay = _EITHER_WAY, decay_rate(k_along**2 - pole)
    k_across = side * 1j * decay
    j0, j1_over_u, j2_over_square = jnp.moveaxis(
        _scaled_bessels(pole - k_along**2, 3, jnp.ones(1))[..., 0], -1, 0
    )
    profiles = SlotSpectra(j0, j1_over_u, k_across * j2_over_square)
    lengthwise, crosswise = field_vectors(k_along, k_across, profiles, functions)
    whole_row = period / 2 * reciprocal(decay * (1 - jnp.exp(-period * (decay + side * 1j * scan))))
    source = k_along * lengthwise + k_across * crosswise
    if posts.is_te.any():
        curl = (-1) ** axis * (k_across * lengthwise - k_along * crosswise)
        source = jnp.where(posts.is_te[:, None, None], curl, source)
    sent = jnp.moveaxis(whole_row * source, 0, -2)

    # A new first axis has the sign of the vias' phase, and a new last one the via.
    sign, slot = _EITHER_WAY.reshape(2, 1, 1, 1, 1, 1), axis * period / 2
    position = sign[..., None] * (posts.centre[:, 1 - axis] - slot)
    slot_index = jnp.floor(position / period) + (side[:, None] < 0)
    distance = side[:, None] * (position - slot_index * period)
    phase = sign[..., None] * (k_along[..., None] * posts.centre[:, axis] + scan[..., None] * slot)
    phase += scan[..., None] * slot_index * period
    arriving = jnp.exp(1j * phase - decay[..., None] * distance)
    kx, ky = (k_across, k_along) if axis else (k_along, k_across)
    on_rims = _multipoles(posts, sign * kx, sign * ky, pole) * arriving[..., None]
    both = sent @ on_rims.reshape(*on_rims.shape[:-2], -1)
    return both.reshape(*both.shape[:4], -1, both.shape[-1])


class Scatterers(NamedTuple):
    """The vias at each point: G, and b and b′ of the unknowns (family of slots, mode, function).

    `strength` is r/λ of each wave.
    """

    strength: Complex[Array, "f 1 w 1 1"]
    modes: EwaldModes
    between: Complex[Array, "f d w rims rims"]
    from_vias: Complex[Array, "f d w unknowns rims"]
    to_vias: Complex[Array, "f d w unknowns rims"]

    def with_more(self, to_vias: Array, from_vias: Array) -> "Scatterers":
        """With further unknowns after the slots', which meet the first waves alone."""
        spare = [(0, 0), (0, 0), (0, self.between.shape[2] - to_vias.shape[2]), (0, 0), (0, 0)]
        to_vias, from_vias = jnp.pad(to_vias, spare), jnp.pad(from_vias, spare)
        return self._replace(
            from_vias=jnp.concatenate([self.from_vias, from_vias], axis=-2),
            to_vias=jnp.concatenate([self.to_vias, to_vias], axis=-2),
        )

    def reaction(self) -> Complex[Array, "f d unknowns unknowns"]:
        """What they add between the unknowns."""
        multipoles = solve(self.between, self.to_vias.mT)
        return -jnp.einsum("fdwir,fdwrj->fdij", self.strength * self.from_vias, multipoles)


def scatterers(
    array: PreparedArray,
    posts: Posts,
    k0: Array,
    rows: tuple[GridAxis, GridAxis],
    functions: tuple[int, ...],
) -> Scatterers:
    """At a column of `k0` (rad/m), for these `functions` in the modes of the `rows`."""
    antenna, waves = array.antenna, backing_waves(array.below, posts.waves, k0, posts.is_te)
    unit = antenna.slot_width / 2
    pole = waves.pole * (k0 * unit) ** 2
    by_family = [
        _with_slots(posts, pole, rows, antenna.cell[1 - axis] / unit, functions, axis)
        for axis in range(1 + antenna.dual)
    ]
    from_vias, to_vias = jnp.concatenate(by_family, axis=-2)
    strength = (waves.residue * reciprocal(waves.pole))[:, None, :, None, None]
    modes = _ewald_modes(posts, pole, *rows)
    between = _between_vias(posts, pole, modes, *rows)
    if posts.is_te.any():
        between += _for_te_wave(posts, pole, antenna.cell[0] * antenna.cell[1] / unit**2)
    return Scatterers(strength, modes, between, from_vias, to_vias)
