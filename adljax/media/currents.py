"""The magnetic currents that a plane wave drives in the gaps of each sheet."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.designs import Stack, resolve_stack
from adljax.design.rows import FlatLayers
from adljax.design.sweep import as_points
from adljax.errors import DesignError
from adljax.lines.chain import Chain, decay_rate
from adljax.lines.ladder import Ladder, ladder, outgoing, propagate, sections
from adljax.lines.polarization import Polarized
from adljax.media.full_wave_gaps import solved_voltages
from adljax.numerics.types import as_floats, is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form_range import warn_outside_range


class GapVoltages(NamedTuple):
    """∫E_y dy across the gap that runs `along_x`, and ∫E_x dx across the one `along_y`, in V.

    On a sheet's far side the magnetic currents are M_x = `along_x` and M_y = −`along_y`.
    """

    along_x: Array
    along_y: Array


def sheet_fields(stack: Ladder, k0: Array, k_rho_squared: Array) -> Array:
    """The mean tangential E on each sheet, over the incident one (Syed 2015, Eq. 4.8).

    Axes: sheet; TE and TM; then those of `k_rho_squared`.
    """
    runs, shunts = sections(stack, k0, k_rho_squared)
    # What ends the stack, a ground or the air, is the ladder with all its layers taken away.
    bare = eqx.tree_at(lambda x: x.thickness, stack.layout, 0 * stack.layout.thickness)
    end = propagate(Ladder(bare, None), k0, k_rho_squared)

    def inward(
        wave: tuple[Array, Array], section: tuple[Chain, Array]
    ) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        run, shunt = section
        voltage = run.a * wave[0] + run.b * wave[1]
        current = run.c * wave[0] + run.d * wave[1] + shunt * voltage
        norm = 1 / jax.lax.stop_gradient(jnp.abs(voltage) + jnp.abs(current))
        return (voltage * norm, current * norm), (wave[0], run.scale * norm)

    start: tuple[Array, Array] = (end.voltage, end.current)
    face, steps = jax.lax.scan(inward, start, (runs, shunts), reverse=True)
    voltages, falls = steps
    voltage, current = outgoing(decay_rate(k_rho_squared - 1))
    incident = face[0] * current + face[1] * voltage
    at_sheets: Array = (voltages * jnp.cumprod(falls, axis=0))[:-1] * 2 * current / incident
    return at_sheets


@Program
def _voltages(
    layers: FlatLayers, k0: Array, theta: Array, phi: Array, position: Array, model: SheetModel
) -> Array:
    """Axes: incident polarisation, gap, frequency, direction, sheet, position."""
    lines = ladder(layers, model)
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
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    position: ArrayLike = 0.5,
    model: Model = DEFAULT_MODEL,
) -> Polarized[GapVoltages]:
    """The `GapVoltages` of every sheet, under a TE and a TM wave (Syed 2015, Sections 3.2, 4.4).

    `frequency` is in Hz, and `theta` and `phi` (rad) pair up.

    The wave has 1 V/m of tangential E at the first face: along (−sin φ, cos φ) for TE, and along
    (cos φ, sin φ) for TM. `position` runs along a gap, in periods from a crossing, where the
    incident phase is 0; the default is the middle of a patch's edge. The shape is
    `frequency.shape + theta.shape + (sheets,) + position.shape`. `model` may also be "fullwave".
    """
    resolved = resolve_stack(stack, "gap_voltages")
    if not resolved.sheets():
        raise DesignError("gap_voltages: the stack has no gaps. Add a sheet of Patches.")
    if resolved.flat.above.gap_y is not None or resolved.flat.above.resistance is not None:
        raise DesignError(
            "gap_voltages takes square metal patches. Remove gap_x, gap_y and sheet_resistance "
            "from the sheets."
        )
    points, places = as_points(frequency, theta, phi), as_floats(position)
    if is_concrete(places) and not np.isfinite(places).all():
        raise DesignError("position is not finite. Give it in periods from a crossing.")
    where = (wavenumber(points.frequency), points.theta, points.phi, places.ravel())
    if model == "fullwave":
        voltages = solved_voltages(resolved.flat, points[:3], places.ravel())
    else:
        warn_outside_range(resolved, points, sheet_model(model))
        voltages = _voltages(resolved.flat.above, *where, sheet_model(model))
    te, tm = voltages.reshape(2, 2, *points.shape, voltages.shape[-2], *places.shape)
    return Polarized(GapVoltages(*te), GapVoltages(*tm))
