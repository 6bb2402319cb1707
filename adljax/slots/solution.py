"""The voltage along the slots for 1 A into each, and where its power goes."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.design.antennas import Feed, Slots
from adljax.lines import sommerfeld
from adljax.lines.ladder import Ladder, Wave, propagate
from adljax.slots import radiation
from adljax.slots.reaction import Reaction, admittance_matrices, potential_spectra, power_weights
from adljax.special import squared_magnitude

_ARCH_NODES = 48


class Prepared(eqx.Module):
    """All that a single antenna's response needs of a design. It holds for every frequency."""

    antenna: Slots
    feed: Feed
    above: Ladder
    below: Ladder
    slots: Reaction
    refine: int = eqx.field(static=True)


class Flow(NamedTuple):
    """The powers (W) into one side, and its `broadside` intensity (W/sr), for 1 A rms a slot."""

    radiated: Float[Array, " f"]
    guided: Float[Array, " f"]
    dissipated: Float[Array, " f"]
    broadside: Float[Array, " f"]


class Solution(NamedTuple):
    """The `impedance` (Ω) of a slot fed in phase with its twin, then against it, and the flows.

    `voltage` holds the amplitudes of the functions along each slot, when fed in phase.
    """

    impedance: Complex[Array, "f slots"]
    voltage: Complex[Array, "f functions"]
    above: Flow
    below: Flow


class _Spectrum(NamedTuple):
    """One side on every path. Potentials have the axes: as built, then without loss; 2; f; node."""

    arch: Array
    rays: Array
    guided: Array
    visible: Wave
    broadside: Array


def _without_loss(stack: Ladder) -> Ladder:
    stack = jax.tree.map(jnp.real, stack)
    if stack.layout.skin is None:
        return stack
    return eqx.tree_at(lambda x: x.layout.skin, stack, replace_fn=jnp.zeros_like)


def _spectrum(stack: Ladder, k0: Array, paths: list[sommerfeld.Path], cosine: Array) -> _Spectrum:
    visible = jnp.broadcast_to(np.append(1 - cosine**2, 0.0), (k0.size, cosine.size + 1))
    nodes = jnp.concatenate([path.node for path in paths], axis=-1)
    squares = jnp.concatenate([nodes**2, visible], axis=-1)
    both = jax.tree.map(lambda *x: jnp.stack(x), stack, _without_loss(stack))
    wave = jax.vmap(lambda x: propagate(x, k0[:, None], squares))(both)
    count = nodes.shape[-1]
    spectra = jax.vmap(potential_spectra, (0, None))(wave.admittance[..., :count], nodes)
    arch, rays, guided = jnp.split(spectra, np.cumsum([x.node.shape[-1] for x in paths[:2]]), -1)
    broadside = radiation.transfer(Wave(*(x[0, 0, :, -1] for x in wave)))
    return _Spectrum(arch, rays, guided, Wave(*(x[0, ..., count:-1] for x in wave)), broadside)


def solve(prepared: Prepared, k0: Float[Array, " f"]) -> Solution:
    """The slots at each free-space wavenumber (rad/m).

    The impedance comes from an arch over the whole spectrum. The radiated power comes from the
    far field over real angles, and the guided power from an arch around the poles alone.
    """
    slots, refine = prepared.slots, prepared.refine
    stacks = (prepared.above, prepared.below)
    end, size = sommerfeld.beyond_poles(*stacks), k0[:, None] * slots.span
    paths = [
        sommerfeld.arch(end, size, _ARCH_NODES * refine),
        sommerfeld.rays(end, size, refine),
        sommerfeld.guided_arch(end, size, _ARCH_NODES * refine),
    ]
    distance = k0[:, None] * slots.distance
    arches = jax.tree.map(lambda *x: jnp.stack(x), paths[0], paths[2])
    arch, guided = sommerfeld.on_arch(0, arches, distance)
    rays = sommerfeld.on_rays(0, paths[1], distance)
    cosine, _ = radiation.elevations(refine)
    sides = [_spectrum(stack, k0, paths, cosine) for stack in stacks]

    def integral(weights: Array, spectra: Array) -> Array:
        return jnp.einsum("frk,...fk->...fr", weights, spectra)

    potentials = integral(arch, sides[0].arch[0] + sides[1].arch[0])
    potentials += integral(rays, sides[0].rays[0] + sides[1].rays[0])
    matrices = admittance_matrices(slots, k0, potentials)
    count = prepared.antenna.count
    matrices = jnp.einsum("es,fsmn->femn", np.array([[1, 1], [1, -1]])[:count, :count], matrices)
    voltages = jnp.linalg.solve(matrices, slots.gap + 0j)
    voltage = voltages[:, 0]

    weights = power_weights(slots, k0, voltage)
    rings = radiation.ring_weights(prepared.antenna, k0, voltage, refine)
    normal = radiation.line_voltages(prepared.antenna, k0, voltage, np.zeros(1), np.zeros(1))

    def flow(stack: Ladder, side: _Spectrum) -> Flow:
        # Under a ground no wave leaves, and the poles start from κ = 0.
        closed = stack.layout.grounded
        trapped = integral(arch, side.arch) if closed else integral(guided, side.guided)
        trapped = (trapped + integral(rays, side.rays)).real
        held, lossless = jnp.maximum(jnp.einsum("lpfr,pfr->lf", trapped, weights), 0.0)
        surface = jnp.minimum(held, lossless)
        if closed:
            return Flow(0 * held, surface, held - surface, 0 * held)
        leaving = squared_magnitude(radiation.transfer(side.visible)) * cosine
        absorbed = (rings * (side.visible.admittance.real - leaving)).sum(axis=(0, 2))
        radiated = (rings * leaving).sum(axis=(0, 2))
        peak = squared_magnitude(normal[0, :, 0] * side.broadside) * radiation.intensity_scale(k0)
        if not any(stack.layout.runs):
            return Flow(radiated, 0 * held, 0 * held, peak)
        return Flow(radiated, surface, jnp.maximum(absorbed, 0.0) + held - surface, peak)

    return Solution(voltages @ slots.gap, voltage, *map(flow, stacks, sides))
