"""The spectral Green's function of a magnetic current in the slot plane."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.designs import AnyDesign, Design, require_antenna
from adljax.design.layout import sides
from adljax.errors import DesignError, suggest
from adljax.lines.ladder import ladder, propagate
from adljax.lines.scattering import Polarized
from adljax.points import as_points
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.special import squared_magnitude

_NEAR_NORMAL = 1e-10


def normal_offset(k_rho_squared: Array) -> Array:
    """What to add to (k_ρ/k0)² so that TE and TM can be told apart at normal incidence.

    There (Y_TM − Y_TE)/k_ρ² is finite but reads 0/0. A constant offset keeps its value, and so
    the first and second derivatives in angle.
    """
    return jnp.where(squared_magnitude(k_rho_squared) < _NEAR_NORMAL**2, 2 * _NEAR_NORMAL, 0.0)


def along_slot(te: Any, tm: Any, kx_squared: Any, ky_squared: Any, offset: Any = 0.0) -> Any:
    """−G_xx = (Y_TE k_x² + Y_TM k_y²)/k_ρ² (Syed 2015, Eq. 7.3), with its `normal_offset`."""
    return (te * (kx_squared + offset) + tm * ky_squared) * (1 / (kx_squared + ky_squared + offset))


@eqx.filter_jit
def _admittance(
    design: AnyDesign, side: str, k0: Array, k_rho_squared: Array, model: Model
) -> Array:
    wave = propagate(ladder(design, side, model), k0, k_rho_squared)
    return wave.admittance / FREE_SPACE_IMPEDANCE


def input_admittance(
    design: AnyDesign,
    frequency: Any,
    k_rho: Any = 0.0,
    *,
    side: str | None = None,
    model: Model = DEFAULT_MODEL,
) -> Polarized:
    """TE and TM admittance (S) into a stack, at the transverse wavenumber `k_rho` (rad/m).

    For an antenna, `side` is "above" (the default) or "below". `k_rho` may be evanescent or
    complex. The shape is `frequency.shape + k_rho.shape`.
    """
    side = side or sides(design)[0]
    if side not in sides(design):
        raise DesignError(f"side = {side!r} is not in this design. {suggest(side, sides(design))}")
    frequency, _, _, shape = as_points(frequency)
    k0, k_rho = wavenumber(frequency), jnp.asarray(k_rho, dtype=complex)
    both = _admittance(design, side, k0, (k_rho.ravel() / k0) ** 2, sheet_model(model))
    return Polarized(*both.reshape(2, *shape, *k_rho.shape))


def green_function(
    design: Design, frequency: Any, kx: Any, ky: Any, *, model: Model = DEFAULT_MODEL
) -> Array:
    """G_xx (S): the jump in H_x for a magnetic current along x, with both stacks, without walls.

    Syed 2015, Eq. 7.3. `kx` and `ky` (rad/m) pair up; the shape is `frequency.shape + kx.shape`.
    """
    require_antenna(design, "green_function")
    frequency, _, _, shape = as_points(frequency)
    k0 = wavenumber(frequency)
    kx, ky = jnp.broadcast_arrays(jnp.asarray(kx, dtype=complex), jnp.asarray(ky, dtype=complex))
    x, y = (kx.ravel() / k0) ** 2, (ky.ravel() / k0) ** 2
    offset, model = normal_offset(x + y), sheet_model(model)
    te, tm = jnp.add(*(_admittance(design, s, k0, x + y + offset, model) for s in sides(design)))
    return -along_slot(te, tm, x, y, offset).reshape(shape + kx.shape)
