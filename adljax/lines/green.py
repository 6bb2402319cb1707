"""The spectral Green's function of a magnetic current in the slot plane."""

import jax.numpy as jnp
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.designs import AnyDesign, Design, resolve_antenna
from adljax.design.resolved import resolve
from adljax.design.rows import FlatLayers
from adljax.design.sweep import as_points
from adljax.lines.ladder import ladder, propagate
from adljax.lines.polarization import Polarized
from adljax.numerics.special import squared_magnitude, total
from adljax.numerics.types import EitherArray
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel

_NEAR_NORMAL = 1e-10
_ROUNDING = 2e-16j  # imaginary, so that a lossless stack stays lossless


def normal_offset(k_rho_squared: Array) -> Array:
    """What to add to (k_ρ/k0)² so that TE and TM can be told apart at normal incidence.

    There (Y_TM − Y_TE)/k_ρ² is finite but reads 0/0. A constant offset keeps its value, and so
    the first and second derivatives in angle.
    """
    return jnp.where(squared_magnitude(k_rho_squared) < _NEAR_NORMAL**2, 2 * _NEAR_NORMAL, 0.0)


def along_slot(
    te: EitherArray,
    tm: EitherArray,
    kx_squared: EitherArray,
    ky_squared: EitherArray,
    offset: EitherArray | float = 0.0,
) -> EitherArray:
    """−G_xx = (Y_TE k_x² + Y_TM k_y²)/k_ρ² (Syed 2015, Eq. 7.3), with its `normal_offset`."""
    k_rho_squared = kx_squared + ky_squared + offset
    weighted = te * (kx_squared + offset) + tm * ky_squared
    admittance: EitherArray = weighted * (1 / k_rho_squared)
    return admittance


@Program
def _admittance(layers: FlatLayers, k0: Array, k_rho_squared: Array, model: SheetModel) -> Array:
    wave = propagate(ladder(layers, model), k0, k_rho_squared)
    # Exactly on a pole of one line, 1/0 would put NaN into the gradient of the other line too.
    # So the pole is moved by one rounding error.
    nudge = jnp.where(wave.voltage == 0, _ROUNDING * wave.current, 0.0)
    return wave._replace(voltage=wave.voltage + nudge).admittance / FREE_SPACE_IMPEDANCE


def input_admittance(
    design: AnyDesign,
    frequency: ArrayLike,
    k_rho: ArrayLike = 0.0,
    *,
    side: str | None = None,
    model: Model = DEFAULT_MODEL,
) -> Polarized[Array]:
    """TE and TM admittance (S) into a stack, at `frequency` (Hz) and transverse `k_rho` (rad/m).

    For an antenna, `side` is "above" (the default) or "below". `k_rho` may be evanescent or
    complex. The shape is `frequency.shape + k_rho.shape`.
    """
    resolved, points = resolve(design), as_points(frequency)
    layers = resolved.flat_side(side or next(iter(resolved.sides)))
    k0, transverse = wavenumber(points.frequency), jnp.asarray(k_rho, dtype=complex)
    both = _admittance(layers, k0, (transverse.ravel() / k0) ** 2, sheet_model(model))
    return Polarized(*both.reshape(2, *points.shape, *transverse.shape))


def green_function(
    design: Design,
    frequency: ArrayLike,
    kx: ArrayLike,
    ky: ArrayLike,
    *,
    model: Model = DEFAULT_MODEL,
) -> Array:
    """G_xx (S): the jump in H_x for a magnetic current along x, with both stacks, without walls.

    Syed 2015, Eq. 7.3. `frequency` is in Hz, and `kx` and `ky` (rad/m) pair up. The shape is
    `frequency.shape + kx.shape`.
    """
    sides, model = resolve_antenna(design, "green_function").flat.sides, sheet_model(model)
    points = as_points(frequency)
    k0 = wavenumber(points.frequency)
    along, across = jnp.broadcast_arrays(jnp.asarray(kx, complex), jnp.asarray(ky, complex))
    kx_squared, ky_squared = (along.ravel() / k0) ** 2, (across.ravel() / k0) ** 2
    offset = normal_offset(kx_squared + ky_squared)
    te, tm = total(_admittance(side, k0, kx_squared + ky_squared + offset, model) for side in sides)
    return -along_slot(te, tm, kx_squared, ky_squared, offset).reshape(points.shape + along.shape)
