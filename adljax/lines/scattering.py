"""Reflection and transmission of a stack alone, in air."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.lines.chain import decay_rate
from adljax.lines.ladder import Ladder, outgoing, propagate
from adljax.lines.polarization import Polarized


class Scattering(NamedTuple):
    """Ratios of tangential E at the stack's outer faces. A ground plane reflects −1."""

    reflection: Polarized[Array]
    transmission: Polarized[Array]


def scatter(stack: Ladder, frequency: Array, theta: Array) -> tuple[Array, Array]:
    """Reflection and transmission, each TE then TM, for arrays that broadcast."""
    k_rho_squared = jnp.broadcast_arrays(frequency, jnp.sin(theta) ** 2)[1]
    wave = propagate(stack, wavenumber(frequency), k_rho_squared)
    voltage, current = outgoing(decay_rate(k_rho_squared - 1))
    incident = wave.voltage * current + wave.current * voltage
    reflected = wave.voltage * current - wave.current * voltage
    return reflected / incident, 2 * wave.amplitude * voltage * current / incident
