"""The field that a short slot sets up along the ground plane, and the poles' part in it."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.design.designs import Design, resolve_antenna
from adljax.design.rows import FlatLayers
from adljax.design.sweep import as_points, check_points
from adljax.errors import DesignError, Finding, warn
from adljax.lines import modes, sommerfeld
from adljax.lines.ladder import ladder, propagate
from adljax.numerics.cylinder import hankel
from adljax.numerics.types import Numeric, as_floats, is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form_range import warn_outside_range

_ARCH_NODES = 512
_MODES = 32
# In wavelengths: the arch has the nodes for this, with the poles of silicon and its sheets.
FARTHEST = 20.0


class NearField(NamedTuple):
    """H_x (A/m): the `total`, and the residues of the `surface` waves and of the `leaky` ones.

    What the residues leave of the total is the space wave.
    """

    total: Array
    surface: Array
    leaky: Array


def _combine(lines: Numeric, phi: Array, order_0: Array, order_2: Array) -> Array:
    """Σ (Y_TE + Y_TM) Z0 − cos 2φ (Y_TE − Y_TM) Z2 over nodes, for cylinder functions Z."""
    te, tm = lines
    combined: Array = order_0 @ (te + tm) - jnp.cos(2 * phi) * (order_2 @ (te - tm))
    return combined


@Program
def _near_field(
    layers: FlatLayers, k0: Array, distance: Array, phi: Array, model: SheetModel
) -> NearField:
    stack = ladder(layers, model)
    end = sommerfeld.beyond_poles(stack)

    def at(k: Array) -> NearField:
        rho = k * distance
        size = rho.max(initial=1e-6)[None]
        arch, rays = sommerfeld.arch(end, size, _ARCH_NODES), sommerfeld.rays(end, size, 2)
        lines = propagate(stack, k, jnp.append(arch.node, rays.node) ** 2).admittance
        weights = (
            jnp.hstack([sommerfeld.on_arch(n, arch, rho), sommerfeld.on_rays(n, rays, rho)])
            for n in (0, 2)
        )
        total = _combine(lines, phi, *weights)

        roots = modes.search(*jax.lax.stop_gradient((stack, k)), _MODES)
        roots, found = modes.differentiable(stack, k, roots)
        index, decay, bound = modes.poles_of(stack, roots)
        strength = -1j * jnp.pi * jnp.where(found, modes.residues(stack, k, roots), 0.0)
        # The path drops down Re κ = 1: it passes bound poles on its right, leaky ones on its left.
        slow = (index.real > 1) | stack.layout.grounded
        kinds = (bound & slow, ~slow & (decay.imag > 0))
        argument = rho[:, None] * jnp.where(kinds[0] | kinds[1], index, 1.0).ravel()
        waves = [hankel(n, argument) for n in (0, 2)]
        parts = (
            _combine((np.eye(2)[..., None] * (kind * strength)).reshape(2, -1), phi, *waves)
            for kind in kinds
        )
        return NearField(
            *(-(k**2) / (4 * jnp.pi * FREE_SPACE_IMPEDANCE) * x for x in (total, *parts))
        )

    fields: NearField = jax.lax.map(at, k0)
    return fields


def _check_distance(distance: ArrayLike, frequency: Array, phi: ArrayLike) -> None:
    try:
        np.broadcast_shapes(np.shape(distance), np.shape(phi))
    except ValueError:
        raise DesignError(
            f"distance has shape {np.shape(distance)} and phi {np.shape(phi)}. They pair up, so "
            "give them one shape; numpy.meshgrid makes a grid."
        ) from None
    if not is_concrete((distance, frequency)):
        return
    lengths = np.asarray(distance, dtype=float)
    bad = lengths[~(np.isfinite(lengths) & (lengths > 0))]
    if bad.size:
        raise DesignError(f"distance = {bad[0]:g} m: give a positive, finite distance.")
    reach = lengths.max(initial=0) * np.max(np.asarray(frequency), initial=0) / SPEED_OF_LIGHT
    if reach > FARTHEST:
        problem = (
            f"Far point: distance reaches {reach:.3g} wavelengths, and the total field is "
            f"integrated accurately up to {FARTHEST:g}."
        )
        remedy = "Beyond that, use the residues."
        warn(Finding("far-point", problem, remedy, "distance", lengths.max()), stacklevel=3)


def near_field(
    design: Design,
    frequency: ArrayLike,
    distance: ArrayLike,
    phi: ArrayLike = 0.0,
    *,
    side: str = "above",
    model: Model = DEFAULT_MODEL,
) -> NearField:
    """H_x on one `side` of the ground plane, from a magnetic dipole of 1 V·m along x on it.

    Syed 2015, Eq. 4.12 and Fig. 4.12. The dipole stands in for the design's antenna. `frequency`
    is in Hz, and `distance` (m) and the azimuth `phi` (rad) pair up. The shape is
    `frequency.shape + distance.shape`.
    """
    resolved, model = resolve_antenna(design, "near_field"), sheet_model(model)
    layers, points = resolved.flat_side(side), as_points(frequency)
    check_points(1.0, 0.0, phi if is_concrete(phi) else 0.0)
    _check_distance(distance, points.frequency, phi)
    warn_outside_range(resolved, points, model)
    radius, azimuth = jnp.broadcast_arrays(as_floats(distance), as_floats(phi))
    k0 = wavenumber(points.frequency[:, 0])
    fields = _near_field(layers, k0, radius.ravel(), azimuth.ravel(), model)
    return NearField(*(field.reshape(points.shape + radius.shape) for field in fields))
