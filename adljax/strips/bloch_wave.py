"""The Bloch wave of a lattice of strips that has no end along x or z."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike
from scipy.special import erfc

from adljax.compiling.program import Program
from adljax.constants import SPEED_OF_LIGHT, wavenumber
from adljax.design.quantities import LENGTH, PERMITTIVITY, show
from adljax.design.sweep import as_points
from adljax.design.values import as_scalar
from adljax.errors import DesignError, Finding, warn
from adljax.numerics.special import bessel_012
from adljax.numerics.types import is_concrete

_HARMONICS = np.arange(1.0, 1025.0)
_WINDOW = erfc((_HARMONICS - 640) / 100) / 2
_TAIL = np.pi**2 / 6 - (_WINDOW / _HARMONICS**2).sum()
COARSEST_PERIOD = 0.25  # in wavelengths in the host


def check_strips(period: float, width: float) -> None:
    """Raise unless strips of this `width` leave gaps between them."""
    LENGTH.check("period", period)
    LENGTH.check("width", width)
    if width >= period:
        raise DesignError(
            f"width = {show(width, 'length')} does not fit in the period, "
            f"{show(period, 'length')}. Make it smaller."
        )


def _spectrum(x: Array) -> Array:
    """J1(x)/x, the spectrum of a strip's current (Syed 2015, Eq. 2.11)."""
    j0, _, j2_over_x = bessel_012(x)
    return (j0 + x * j2_over_x) / 2


def _capacitance(period: Array, width: Array, k: Array, kx: Array) -> Array:
    """C/ε of one layer, in metres: 2 J(k_x)² / Σ_{m≠0} α_m J(k_xm)², with α_m = j k_zm.

    The sum converges as 1/M. Past a smooth window, J1²(x) is replaced by its mean, 1/(πx).
    """
    lattice = 2 * jnp.pi * _HARMONICS / period
    modes = jnp.stack([lattice + kx[..., None], lattice - kx[..., None]])
    terms = jnp.sqrt(modes**2 - k[..., None] ** 2) * _spectrum(modes * width / 2) ** 2
    tail = 4 * period**2 / (jnp.pi * width) ** 3 * _TAIL
    capacitance: Array = 2 * _spectrum(kx * width / 2) ** 2 / (terms.sum(axis=0) @ _WINDOW + tail)
    return capacitance


def _squared_phase(haversine: Array) -> Array:
    """φ² from sin²(φ/2), smooth at φ = 0, and NaN in a stop band."""
    small = haversine < 1e-6
    phase = 2 * jnp.arcsin(jnp.sqrt(jnp.where(small, 0.5, haversine)))
    return jnp.where(small, 4 * haversine * (1 + haversine / 3), phase**2)


@Program
def _permittivity(
    period: Array, width: Array, spacing: Array, eps_r: Array, k0: Array, theta: Array
) -> Array:
    k = k0 * jnp.sqrt(eps_r)
    kx, kz = k * jnp.sin(theta), k * jnp.cos(theta)
    load = kz * _capacitance(period, width, k, kx) / 2
    # Eq. 2.24, cos φ = cos(k_z d_z) − load sin(k_z d_z), in a form that is precise at small φ.
    haversine = jnp.sin(kz * spacing / 2) ** 2 + load * jnp.sin(kz * spacing) / 2
    haversine = jnp.where(kz * spacing < jnp.pi, haversine, jnp.nan)
    return (_squared_phase(haversine) / spacing**2 + kx**2) / k0**2


def _warn_outside_range(period: float, eps_r: float, frequency: Array, result: Array) -> None:
    highest = float(np.max(np.asarray(frequency), initial=0))
    size = period * eps_r**0.5 * highest / SPEED_OF_LIGHT
    if size > COARSEST_PERIOD:
        problem = (
            f"Coarse strips: the period is {size:.2f} wavelengths in the host at "
            f"{show(highest, 'frequency')}, over {COARSEST_PERIOD}."
        )
        warn(Finding("coarse-strips", problem, "Use a shorter period.", "period", period), 3)
    if np.isnan(result).any():
        problem = (
            "Stop band: some points lie past the first pass band, where the strips are no "
            "dielectric, and their permittivity is NaN."
        )
        warn(Finding("stop-band", problem, "Use a smaller spacing or period.", "spacing"), 3)


def strip_permittivity(
    *,
    period: ArrayLike,
    width: ArrayLike,
    spacing: ArrayLike,
    eps_r: ArrayLike = 1.0,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
) -> Array:
    """The effective permittivity of layers of strips, for a TM wave (Syed 2015, Eqs. 2.24, 2.25).

    Strips of this `width` repeat at `period` along x and at `spacing` along z (all in m), in a
    lossless host of `eps_r`. `frequency` is in Hz, and `theta` (rad) is the angle in the host.
    The result is real, of shape
    `frequency.shape + theta.shape`. As in the thesis, each strip carries one current function and
    the layers couple through the fundamental mode alone, so it needs spacing ≳ period/2 to be
    accurate, and a gap that is not narrow.
    """
    given = {"period": period, "width": width, "spacing": spacing, "eps_r": eps_r}
    numbers = [as_scalar(value, name) for name, value in given.items()]
    period, width, spacing, eps_r = numbers
    if is_concrete(numbers):
        check_strips(float(period), float(width))
        LENGTH.check("spacing", float(spacing))
        PERMITTIVITY.check("eps_r", float(eps_r))
    frequency, theta, _, shape = as_points(frequency, theta)
    result = _permittivity(period, width, spacing, eps_r, wavenumber(frequency), theta)
    if is_concrete(result):
        _warn_outside_range(float(period), float(eps_r), frequency, result)
    shaped: Array = result.reshape(shape)
    return shaped
