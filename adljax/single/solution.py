"""The voltage along the slots for 1 A into each, and where its power goes."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.design.antennas import Slots
from adljax.design.feed import Feed
from adljax.lines import sommerfeld
from adljax.lines.ladder import Ladder, Wave, propagate
from adljax.numerics.special import squared_magnitude
from adljax.single import plane_waves
from adljax.single.reaction import Reaction, admittance_matrices, potential_spectra, power_weights

_ARCH_NODES = 48


class PreparedSlots(eqx.Module):
    """All that a single antenna's response needs of a design. It holds for every frequency."""

    antenna: Slots
    feed: Feed
    above: Ladder
    below: Ladder
    slots: Reaction
    refine: int = eqx.field(static=True)


class Flow(NamedTuple):
    """Powers (W) and the `broadside` intensity (W/sr), above and below, for 1 A rms a slot."""

    radiated: Float[Array, "2 f"]
    guided: Float[Array, "2 f"]
    dissipated: Float[Array, "2 f"]
    broadside: Float[Array, "2 f"]


class Solution(NamedTuple):
    """The `impedance` (Ω) of a slot fed in phase with its twin, then against it.

    `voltage`, the amplitudes of the functions along each slot, and `flow` are for the first.
    """

    impedance: Complex[Array, "f slots"]
    voltage: Complex[Array, "f functions"]
    flow: Flow


class _Spectrum(NamedTuple):
    """The nodes κ of all paths, and their `weights` at each sampled distance.

    `whole` marks the nodes of the path from 0 to ∞, and `guided` those from κ = 1 on.
    """

    nodes: Complex[Array, "f nodes"]
    weights: Complex[Array, "f samples nodes"]
    whole: np.ndarray
    guided: np.ndarray


def _spectrum(prepared: PreparedSlots, k0: Array) -> _Spectrum:
    end = sommerfeld.beyond_poles(prepared.above, prepared.below)
    size, distance = k0[:, None] * prepared.slots.span, k0[:, None] * prepared.slots.distance
    count = _ARCH_NODES * prepared.refine
    both = (sommerfeld.arch(end, size, count), sommerfeld.guided_arch(end, size, count))
    arches = sommerfeld.Path(*(jnp.hstack(x) for x in zip(*both, strict=True)))
    rays = sommerfeld.rays(end, size, prepared.refine)
    nodes = jnp.hstack([arches.node, rays.node])
    weights = (sommerfeld.on_arch(0, arches, distance), sommerfeld.on_rays(0, rays, distance))
    part = np.arange(nodes.shape[1]) // count
    return _Spectrum(nodes, jnp.concatenate(weights, axis=-1), part != 1, part != 0)


def _with_and_without_loss(stack: Ladder, k0: Array, k_rho_squared: Array) -> Wave:
    lossless = jax.tree.map(jnp.real, stack)
    if stack.layout.skin is not None:
        lossless = eqx.tree_at(lambda x: x.layout.skin, lossless, replace_fn=jnp.zeros_like)
    both = jax.tree.map(lambda *x: jnp.stack(x), stack, lossless)
    return jax.vmap(lambda x: propagate(x, k0[:, None], k_rho_squared), out_axes=1)(both)


def solve(prepared: PreparedSlots, k0: Float[Array, " f"]) -> Solution:
    """The slots at each free-space wavenumber (rad/m).

    The impedance comes from an arch over the whole spectrum. The radiated power comes from the
    far field over real angles, and the guided power from an arch around the poles alone.
    """
    antenna, slots = prepared.antenna, prepared.slots
    stacks, spectrum = (prepared.above, prepared.below), _spectrum(prepared, k0)
    cosine, _ = plane_waves.elevations(prepared.refine)
    visible = np.tile(np.append(1 - cosine**2, 0.0), (k0.size, 1))
    squares, count = jnp.hstack([spectrum.nodes**2, visible]), spectrum.nodes.shape[1]
    # Axes: TE and TM, or the two potentials; side; with and without loss; frequency; node.
    sides = (_with_and_without_loss(stack, k0, squares) for stack in stacks)
    wave = jax.tree.map(lambda *x: jnp.stack(x, axis=1), *sides)
    admittance = wave.admittance
    spectra = potential_spectra(admittance[..., :count], spectrum.nodes)

    total = spectra[:, :, 0].sum(axis=1) * spectrum.whole
    matrices = admittance_matrices(slots, k0, jnp.einsum("frk,pfk->pfr", spectrum.weights, total))
    phasing = np.array([[1, 1], [1, -1]])[: antenna.count, : antenna.count]
    voltages = jnp.linalg.solve(jnp.einsum("es,fsmn->femn", phasing, matrices), slots.gap + 0j)
    voltage = voltages[:, 0]

    # Over a ground no wave leaves, and the poles start from κ = 0. Bare air holds nothing.
    is_open = np.array([[not x.layout.grounded] for x in stacks])
    filled = jnp.array([[x.layout.run_table.any()] for x in stacks])
    path = np.where(is_open, spectrum.guided, spectrum.whole) * filled
    coupling = jnp.einsum("pfr,frk->pfk", power_weights(slots, k0, voltage), spectrum.weights)
    trapped = jnp.einsum("pslfk,sk->lsf", (spectra * coupling[:, None, None]).real, path * 1.0)
    held, lossless = jnp.maximum(trapped, 0.0)
    guided = jnp.minimum(held, lossless)

    passed = squared_magnitude(plane_waves.transfer(Wave(*(x[:, :, 0, :, count:] for x in wave))))
    rings, normal = plane_waves.ring_weights(antenna, k0, voltage, prepared.refine)
    conductances = jnp.stack([passed[..., :-1] * cosine, admittance[:, :, 0, :, count:-1].real])
    radiated, entering = (conductances * rings[:, None]).sum(axis=(1, 4))
    absorbed = jnp.maximum(entering - radiated, 0.0) * (is_open & filled)
    flow = Flow(radiated, guided, absorbed + held - guided, passed[0, ..., -1] * normal)
    return Solution(voltages @ slots.gap, voltage, flow)
