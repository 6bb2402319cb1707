"""The admittance between the slots' functions, by Galerkin's method with two potentials.

The Green's function (Y_TE k_x² + Y_TM k_y²)/k_ρ² of Syed 2015, Eq. 7.3, is the sum of Y_TM and
k_x² (Y_TE − Y_TM)/k_ρ². In space these are two potentials that depend on the distance alone; the
first acts between the functions, and the second between their slopes. Both are sampled at a few
distances and interpolated, so the integrals over the slots are done once for all frequencies.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.antennas import Slots
from adljax.numerics import chebyshev
from adljax.numerics.quadrature import Rule
from adljax.numerics.special import reciprocal
from adljax.single import slot_basis

_FUNCTIONS = 16
_SAMPLES = 48
# Distances go as t (t + _BEND): they crowd toward 0, where thin layers shape the potentials.
_BEND = 0.05


class Reaction(eqx.Module):
    """What the slots' shape adds to the admittance. It holds for every stack and frequency.

    `span` (m) is the longest distance on the antenna. `spread` turns a potential at `distance`
    into its mean across the slots, at each offset along them: within one slot, then between two.
    """

    half_length: Float[Array, ""]
    span: Float[Array, ""]
    distance: Float[Array, " samples"]
    spread: Float[Array, "slots offsets samples"]
    gap: Float[Array, " functions"]


def reaction(antenna: Slots, refine: int = 1) -> Reaction:
    """The integrals over the slots. `refine` multiplies the functions and the samples."""
    functions, samples = _FUNCTIONS * refine, _SAMPLES * refine
    width, half_length = antenna.slot_width, antenna.length / 2
    separation = 0.0 if antenna.separation is None else antenna.separation
    span = jax.lax.stop_gradient(jnp.hypot(antenna.length, separation + width))
    t = chebyshev.nodes(samples)
    distance = span * t * (t + _BEND) / (1 + _BEND)
    x = half_length * slot_basis.overlaps(functions)[0][:, None]

    def spread(rule: Rule, axis: Array | float) -> Array:
        # ρ times a potential is smooth, so that is what is interpolated.
        rho = jnp.sqrt(x**2 + (axis + width * rule[0]) ** 2)
        position = jnp.sqrt(_BEND**2 / 4 + (1 + _BEND) * rho / span) - _BEND / 2
        weights = chebyshev.lagrange(position, samples)
        weighted: Array = jnp.einsum("uy,uyr->ur", rule[1] / rho, weights) * distance
        return weighted

    rows = [spread(slot_basis.across_one(refine), 0.0)]
    if antenna.count == 2:
        rows.append(spread(slot_basis.across_two(refine), separation))
    gap = slot_basis.mean_over_gap(antenna.feed_gap / antenna.length, functions)
    return Reaction(half_length, span, distance, jnp.stack(rows), gap)


def potential_spectra(admittance: Array, k_rho: Array) -> Array:
    """The spectra of the two potentials, from the TE and TM admittances at κ = k_ρ/k0."""
    te, tm = admittance
    return jnp.stack([tm, (te - tm) * reciprocal(k_rho**2)])


def admittance_matrices(
    slots: Reaction, k0: Float[Array, " f"], potentials: Complex[Array, "2 f samples"]
) -> Complex[Array, "f slots m n"]:
    """The matrix (S) within a slot, and between two, from each spectrum's ∫ J0(κ k0 ρ) κ dκ."""
    scale = jnp.stack([(k0 * slots.half_length) ** 2, jnp.ones_like(k0)])
    scaled = potentials * scale[..., None] / (2 * jnp.pi * FREE_SPACE_IMPEDANCE)
    parts = jnp.einsum("sur,cpfr->cfspu", slots.spread, jnp.stack([scaled.real, scaled.imag]))
    real, imaginary = jnp.einsum("cfspu,pumn->cfsmn", parts, slot_basis.overlaps(slots.gap.size)[1])
    reactions: Array = real + 1j * imaginary
    return reactions


def power_weights(
    slots: Reaction, k0: Float[Array, " f"], voltage: Complex[Array, "f functions"]
) -> Float[Array, "2 f samples"]:
    """The power (W) that slots of this rms `voltage`, in phase, put into a unit of potential."""
    products = (voltage[:, :, None] * voltage[:, None].conj()).real
    along = jnp.einsum("fmn,pumn->pfu", products, slot_basis.overlaps(slots.gap.size)[1])
    scale = jnp.stack([(k0 * slots.half_length) ** 2, jnp.ones_like(k0)])
    count = slots.spread.shape[0]
    weights = along @ slots.spread.sum(axis=0)
    return weights * scale[..., None] * count / (2 * jnp.pi * FREE_SPACE_IMPEDANCE)
