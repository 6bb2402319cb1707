"""The field that a short slot sets up along the ground plane, and the poles' part in it."""

import warnings
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.design.designs import Design
from adljax.design.values import is_concrete
from adljax.errors import DesignError, RangeWarning
from adljax.lines import modes, sommerfeld
from adljax.lines.cylinder import hankel
from adljax.lines.ladder import ladder, propagate
from adljax.points import as_points
from adljax.ranges import warn_outside_range
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model

_ARCH_NODES = 512
_MODES = 32
# In wavelengths: the arch has the nodes for this, with the poles of silicon and its sheets.
FARTHEST = 20.0


class NearField(NamedTuple):
    """H_x (A/m): the `total`, and the residues of the `surface` waves and of the `leaky` ones.

    What the residues leave of the total is the space wave.
    """

    total: Any
    surface: Any
    leaky: Any


def _combine(lines: Array, phi: Array, order_0: Array, order_2: Array) -> Array:
    """Σ (Y_TE + Y_TM) Z0 − cos 2φ (Y_TE − Y_TM) Z2 over nodes, for cylinder functions Z."""
    te, tm = lines
    return order_0 @ (te + tm) - jnp.cos(2 * phi) * (order_2 @ (te - tm))


@eqx.filter_jit
def _near_field(
    design: Design, side: str, k0: Array, distance: Array, phi: Array, model: Model
) -> NearField:
    stack = ladder(design, side, model)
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

    return jax.lax.map(at, k0)


def _check_distance(distance: Any, frequency: Array, phi: Any) -> None:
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
        warnings.warn(
            f"Far point: distance reaches {reach:.3g} wavelengths, and the total field is "
            f"integrated accurately up to {FARTHEST:g}. Beyond that, use the residues.",
            RangeWarning,
            stacklevel=3,
        )


def near_field(
    design: Design,
    frequency: Any,
    distance: Any,
    phi: Any = 0.0,
    *,
    side: str = "above",
    model: Model = DEFAULT_MODEL,
) -> NearField:
    """H_x on one `side` of the ground plane, from a magnetic dipole of 1 V·m along x on it.

    Syed 2015, Eq. 4.12 and Fig. 4.12. The dipole stands in for the design's antenna. `distance`
    (m) and the azimuth `phi` (rad) pair up, and the shape is `frequency.shape + distance.shape`.
    """
    modes.check_side(design, side, "near_field")
    column, theta, _, shape = as_points(frequency)
    as_points(1.0, 0.0, phi)
    _check_distance(distance, column, phi)
    warn_outside_range(design, column, theta, theta, model)
    distance, phi = jnp.broadcast_arrays(*(jnp.asarray(x, dtype=float) for x in (distance, phi)))
    result = _near_field(
        design, side, wavenumber(column[:, 0]), distance.ravel(), phi.ravel(), sheet_model(model)
    )
    return jax.tree.map(lambda x: x.reshape(shape + distance.shape), result)
