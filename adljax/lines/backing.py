"""The first waves between a slot plane and its ground, as poles of the backing's admittance."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.design.layout import Layout
from adljax.lines.ladder import Ladder, propagate
from adljax.numerics.quadrature import gauss
from adljax.numerics.special import reciprocal
from adljax.numerics.types import Mask

_COSINES = 8
_NEWTON_STEPS = 5


class StaticWaves(NamedTuple):
    """At low frequency, each wave has k_ρ² = `permittivity` k0² − `cutoff`, in rad²/m²."""

    permittivity: Float[Array, " waves"]
    cutoff: Float[Array, " waves"]


class Waves(NamedTuple):
    """Near (k_ρ/k0)² = `pole`, its line's Y is `residue` / ((k_ρ/k0)² − `pole`), times 1/η0."""

    pole: Complex[Array, "frequencies waves"]
    residue: Complex[Array, "frequencies waves"]


def static_waves(backing: Layout, count: int) -> StaticWaves:
    """The first TM waves of a grounded stack without sheets, with H expanded in cosines.

    They only start the search for the poles, so they carry no gradient.
    """
    backing = jax.lax.stop_gradient(backing)
    (layers,), (t, dt) = backing.run_table, gauss(2 * _COSINES)
    height = backing.thickness[layers].sum()
    share = backing.thickness[layers][:, None] / height
    z, dz = (jnp.cumsum(share)[:, None] - share * t).ravel(), (share * dt).ravel()
    eps = jnp.repeat(backing.permittivity.real[layers], len(t))
    rate = np.pi * np.arange(_COSINES)
    cosines, sines = jnp.cos(rate[:, None] * z), jnp.sin(rate[1:, None] * z)

    # The slope of H over ε is continuous, so it is ε that is expanded, and then inverted.
    stiffness = np.outer(rate[1:], rate[1:]) * jnp.linalg.inv(4 * (sines * eps * dz) @ sines.T)
    to_unit = jnp.linalg.inv(jnp.linalg.cholesky((cosines * dz / eps) @ cosines.T))
    cutoffs, shapes = jnp.linalg.eigh(to_unit @ jnp.pad(stiffness, (1, 0)) @ to_unit.T)
    fields = shapes.T[:count] @ to_unit @ cosines
    return StaticWaves(fields**2 @ dz, cutoffs[:count] / height**2)


def with_te_wave(static: StaticWaves, backing: Layout) -> StaticWaves:
    """Those waves, and then the first TE wave, as if its field were half a sine."""
    backing = jax.lax.stop_gradient(backing)
    (layers,) = backing.run_table
    height = backing.thickness[layers].sum()
    depth = jnp.append(0.0, jnp.cumsum(backing.thickness[layers])) / height
    shares = jnp.diff(depth - jnp.sin(2 * np.pi * depth) / (2 * np.pi))
    wave = shares @ backing.permittivity.real[layers], (np.pi / height) ** 2
    return StaticWaves(*map(jnp.append, static, wave))


def backing_waves(
    backing: Ladder, static: StaticWaves, k0: Float[Array, "frequencies 1"], is_te: Mask | bool
) -> Waves:
    """The waves at each k0 (rad/m), where their line's voltage at the slot plane vanishes."""

    def at_face(square: Array) -> tuple[Array, Array]:
        wave = propagate(backing, k0, square)
        voltage, current = (jnp.where(is_te, x[0], x[1]) for x in (wave.voltage, wave.current))
        return voltage, current

    def improved(waves: Waves, _: None) -> tuple[Waves, None]:
        voltage, slope, current = jax.jvp(
            at_face, (waves.pole,), (jnp.ones_like(waves.pole),), has_aux=True
        )
        inverse_slope = reciprocal(slope)
        return Waves(waves.pole - voltage * inverse_slope, current * inverse_slope), None

    start = jax.lax.stop_gradient(static.permittivity - static.cutoff / k0**2) + 0j
    return jax.lax.scan(improved, Waves(start, start), length=_NEWTON_STEPS)[0]
