"""From the slots' voltage to the plane waves that leave a stack (Syed 2015, Eq. 4.13)."""

import jax.numpy as jnp
import jaxbessel
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.antennas import Slots
from adljax.lines.ladder import Wave
from adljax.numerics.quadrature import Rule, gauss
from adljax.numerics.special import reciprocal, squared_magnitude
from adljax.numerics.types import Numeric
from adljax.single import slot_basis

_ELEVATIONS = 40
_AZIMUTHS = 10


def line_voltages(
    antenna: Slots,
    k0: Float[Array, " f"],
    voltage: Complex[Array, "f functions"],
    sine: Numeric,
    phi: Numeric,
) -> Complex[Array, "2 f directions"]:
    """The spectrum (V·m) of the slots' field on the TE and TM lines, toward sin θ and φ."""
    kx, ky = (k0[:, None] * sine * part for part in (jnp.cos(phi), jnp.sin(phi)))
    xi, weights = slot_basis.along(voltage.shape[-1])
    half_length = antenna.length / 2
    phases = jnp.cos(kx[..., None] * half_length * xi)
    parts = jnp.stack([voltage.real, voltage.imag]) @ weights.T
    real, imaginary = jnp.einsum("fdx,cfx->cfd", phases, parts)
    across = half_length * jaxbessel.j0(ky * antenna.slot_width / 2)
    if antenna.separation is not None:
        across = across * 2 * jnp.cos(ky * antenna.separation / 2)
    spectrum = (real + 1j * imaginary) * across
    return jnp.stack([spectrum * jnp.cos(phi), spectrum * jnp.sin(phi)])


def transfer(wave: Wave) -> Array:
    """The field that leaves the outer face, for a unit voltage on each line."""
    return wave.amplitude * reciprocal(wave.voltage)


def intensity_scale(k0: Array) -> Array:
    """The intensity (W/sr) of a spectral field whose product with cos θ is 1 V·m rms."""
    return (k0 / (2 * jnp.pi)) ** 2 / FREE_SPACE_IMPEDANCE


def elevations(refine: int) -> Rule:
    """cos θ and its weights. They crowd toward grazing, where a pole may lie just out of sight."""
    t, dt = gauss(_ELEVATIONS * refine)
    return t**2, 2 * t * dt


def ring_weights(
    antenna: Slots, k0: Float[Array, " f"], voltage: Complex[Array, "f functions"], refine: int
) -> tuple[Float[Array, "2 f elevations"], Float[Array, " f"]]:
    """The power (W) in each ring of `elevations`, and the broadside intensity (W/sr).

    Both are for a TE and a TM conductance of 1/η0.
    """
    cosine, weight = elevations(refine)
    count = _AZIMUTHS * refine
    # One quadrant stands for all four, and the midpoint rule is the best for a periodic function.
    azimuths = (np.arange(count) + 0.5) * np.pi / (2 * count)
    sine, phi = np.meshgrid(np.append(np.sqrt(1 - cosine**2), 0.0), azimuths, indexing="ij")
    squares = squared_magnitude(line_voltages(antenna, k0, voltage, sine.ravel(), phi.ravel()))
    mean = squares.reshape(2, k0.size, *sine.shape).mean(axis=-1) * intensity_scale(k0)[:, None]
    return mean[..., :-1] * (2 * np.pi * cosine * weight), mean[..., -1].sum(axis=0)
