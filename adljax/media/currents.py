"""The magnetic currents that a plane wave drives in the gaps of each sheet."""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.designs import Stack, require_stack
from adljax.design.layers import Patches
from adljax.design.layout import expand
from adljax.design.values import is_concrete
from adljax.errors import DesignError
from adljax.lines.ladder import Chain, Ladder, decay_rate, ladder, outgoing, propagate, sections
from adljax.lines.scattering import Polarized
from adljax.media.moments import solved_voltages
from adljax.points import as_points
from adljax.ranges import warn_outside_range
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model


class GapVoltages(NamedTuple):
    """∫E_y dy across the gap that runs `along_x`, and ∫E_x dx across the one `along_y`, in V.

    On a sheet's far side the magnetic currents are M_x = `along_x` and M_y = −`along_y`.
    """

    along_x: Any
    along_y: Any


def sheet_fields(stack: Ladder, k0: Array, k_rho_squared: Array) -> Array:
    """The mean tangential E on each sheet, over the incident one (Syed 2015, Eq. 4.8).

    Axes: sheet; TE and TM; then those of `k_rho_squared`.
    """
    runs, shunts = sections(stack, k0, k_rho_squared)
    # What ends the stack, a ground or the air, is the ladder with all its layers taken away.
    bare = eqx.tree_at(lambda x: x.thickness, stack.layout, 0 * stack.layout.thickness)
    end = propagate(Ladder(bare, None), k0, k_rho_squared)

    def inward(wave: tuple[Array, Array], section: tuple[Chain, Array]) -> tuple[Any, Any]:
        run, shunt = section
        voltage = run.a * wave[0] + run.b * wave[1]
        current = run.c * wave[0] + run.d * wave[1] + shunt * voltage
        norm = 1 / jax.lax.stop_gradient(jnp.abs(voltage) + jnp.abs(current))
        return (voltage * norm, current * norm), (wave[0], run.scale * norm)

    face, (voltages, falls) = jax.lax.scan(
        inward, (end.voltage, end.current), (runs, shunts), reverse=True
    )
    voltage, current = outgoing(decay_rate(k_rho_squared - 1))
    incident = face[0] * current + face[1] * voltage
    return (voltages * jnp.cumprod(falls, axis=0))[:-1] * 2 * current / incident


@eqx.filter_jit
def _voltages(
    stack: Stack, k0: Array, theta: Array, phi: Array, position: Array, model: Model
) -> Array:
    """Axes: incident polarisation, gap, frequency, direction, sheet, position."""
    lines = ladder(stack, "layers", model)
    period, ratio = lines.layout.period[:, None], (lines.layout.gap / lines.layout.period)[:, None]
    k_rho = k0 * jnp.sin(theta)
    mean = jnp.moveaxis(sheet_fields(lines, k0, (k_rho / k0) ** 2), 0, -1)[..., None] * period
    cosine, sine = jnp.cos(phi)[..., None, None], jnp.sin(phi)[..., None, None]
    ex, ey = mean * jnp.stack([-sine, cosine]), mean * jnp.stack([cosine, sine])
    kx, ky = (k_rho[..., None, None] * period * x for x in (cosine, sine))
    # Eq. 4.9 in a small cell: the doublet shares the normal flux equally between the two gaps.
    within = position - jnp.round(position)
    sawtooth = jnp.clip(within / ratio, -0.5, 0.5) - within
    doublet = -0.5j * (kx * ey + ky * ex) * sawtooth

    def along(field: Array, k: Array) -> Array:
        return field * jnp.exp(-1j * k * position) + doublet * jnp.exp(
            -1j * k * (position - within)
        )

    return jnp.stack([along(ey, kx), along(ex, ky)], axis=1)


def gap_voltages(
    stack: Stack,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    position: Any = 0.5,
    model: Model = DEFAULT_MODEL,
) -> Polarized:
    """The `GapVoltages` of every sheet, under a TE and a TM wave (Syed 2015, Sections 3.2, 4.4).

    The wave has 1 V/m of tangential E at the first face: along (−sin φ, cos φ) for TE, and along
    (cos φ, sin φ) for TM. `position` runs along a gap, in periods from a crossing, where the
    incident phase is 0; the default is the middle of a patch's edge. The shape is
    `frequency.shape + theta.shape + (sheets,) + position.shape`. `model` may also be "fullwave".
    """
    require_stack(stack, "gap_voltages")
    if not any(isinstance(x.layer, Patches) for x in expand(stack, "layers")):
        raise DesignError("gap_voltages: the stack has no gaps. Add a sheet of Patches.")
    frequency, theta, phi, shape = as_points(frequency, theta, phi)
    position = jnp.asarray(position, dtype=jnp.float64)
    if is_concrete(position) and not np.isfinite(position).all():
        raise DesignError("position is not finite. Give it in periods from a crossing.")
    points = (wavenumber(frequency), theta, phi, position.ravel())
    if model == "fullwave":
        result: Any = solved_voltages(stack, *points)
    else:
        warn_outside_range(stack, frequency, theta, phi, model)
        result = _voltages(stack, *points, sheet_model(model))
    result = result.reshape(2, 2, *shape, result.shape[-2], *position.shape)
    return Polarized(*(GapVoltages(*wave) for wave in result))
