"""Reflection and transmission of a stack alone, in air."""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.designs import Stack, require_stack
from adljax.lines.ladder import Ladder, decay_rate, ladder, outgoing, propagate
from adljax.points import as_points
from adljax.ranges import warn_outside_range
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model


class Polarized(NamedTuple):
    """One quantity for the two polarisations."""

    te: Any
    tm: Any


class Scattering(NamedTuple):
    """Ratios of tangential E at the stack's outer faces. A ground plane reflects −1."""

    reflection: Polarized
    transmission: Polarized


def scatter(stack: Ladder, frequency: Array, theta: Array) -> tuple[Array, Array]:
    """Reflection and transmission, each TE then TM, for arrays that broadcast."""
    k_rho_squared = jnp.broadcast_arrays(frequency, jnp.sin(theta) ** 2)[1]
    wave = propagate(stack, wavenumber(frequency), k_rho_squared)
    voltage, current = outgoing(decay_rate(k_rho_squared - 1))
    incident = wave.voltage * current + wave.current * voltage
    reflected = wave.voltage * current - wave.current * voltage
    return reflected / incident, 2 * wave.amplitude * voltage * current / incident


@eqx.filter_jit
def _scattering(stack: Stack, frequency: Array, theta: Array, model: Model) -> Scattering:
    results = scatter(ladder(stack, "layers", model), frequency, theta)
    return Scattering(*(Polarized(*x) for x in results))


def scattering(
    stack: Stack, frequency: Any, theta: Any = 0.0, *, model: Model = DEFAULT_MODEL
) -> Scattering:
    """Reflection and transmission at `frequency` (Hz) and incidence `theta` (rad).

    Each has the shape `frequency.shape + theta.shape`.
    """
    require_stack(stack, "scattering")
    frequency, theta, phi, shape = as_points(frequency, theta)
    warn_outside_range(stack, frequency, theta, phi, model)
    result = _scattering(stack, frequency, theta, sheet_model(model))
    return jax.tree.map(lambda x: x.reshape(shape), result)
