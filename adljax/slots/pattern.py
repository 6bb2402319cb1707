"""The far field of a single antenna, on both sides of its ground plane."""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.designs import Design, require_slots
from adljax.design.layout import height
from adljax.design.quantities import show
from adljax.design.values import as_count, is_concrete
from adljax.errors import DesignError
from adljax.lines.ladder import Ladder, decay_rate, propagate
from adljax.points import as_points
from adljax.ranges import warn_outside_range
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.slots import radiation
from adljax.slots.response import (
    MAX_REFINE,
    SlotResponse,
    decibels,
    prepare,
    response_of,
    warn_unless_balanced,
)
from adljax.slots.solution import solve
from adljax.special import squared_magnitude


class FarField(NamedTuple):
    """The field in each direction.

    `co` and `cross` follow Ludwig's third definition, about each side's own normal, with y as
    the reference. They are complex, with the phase referred to the antenna's centre and to the
    current into the slots, and |co|² + |cross|² is the directivity. `gain_dbi` refers to the
    accepted power. Both it and `directivity_dbi` sum the polarisations, and stop at −200 dBi.
    """

    co: Any
    cross: Any
    directivity_dbi: Any
    gain_dbi: Any


@eqx.filter_jit
def _far_field(
    design: Design, frequency: Array, theta: Array, phi: Array, model: Model, refine: int
) -> tuple[FarField, SlotResponse]:
    prepared, k0 = prepare(design, model, refine), wavenumber(frequency)
    solution = solve(prepared, k0)
    sine = jnp.sin(theta)
    # Taken from the line's own rate, cos θ cancels exactly against the TM voltage at grazing.
    cosine = decay_rate(sine**2 - 1).imag

    def leaving(stack: Ladder, side: str) -> Array:
        delay = jnp.exp(1j * k0[:, None] * cosine * height(design, side))
        return radiation.transfer(propagate(stack, k0[:, None], sine[None] ** 2)) * delay

    front = jnp.cos(theta) >= 0
    passed = jnp.where(front, leaving(prepared.above, "above"), leaving(prepared.below, "below"))
    voltages = radiation.line_voltages(prepared.antenna, k0, solution.voltage, sine, phi)
    radiated = solution.flow.radiated.sum(axis=0)
    scale = jnp.sqrt(4 * jnp.pi * radiation.intensity_scale(k0) / radiated)
    along_phi, along_theta = 1j * scale[:, None] * cosine * voltages * passed
    co = along_theta * jnp.sin(phi) + along_phi * jnp.cos(phi)
    cross = along_theta * jnp.cos(phi) - along_phi * jnp.sin(phi)
    directivity = squared_magnitude(co) + squared_magnitude(cross)
    response = response_of(prepared, frequency, solution)
    efficiency = (response.forward + response.backward)[:, None]
    return FarField(co, cross, decibels(directivity), decibels(directivity * efficiency)), response


def _check_polar_angle(theta: Any) -> None:
    if is_concrete(theta):
        angles = np.asarray(theta, dtype=float)
        # The allowance takes in π rounded to float32.
        bad = angles[~(np.abs(angles) <= np.pi + 1e-6)]
        if bad.size:
            raise DesignError(
                f"theta = {show(bad[0], 'angle')}: give an angle within 180 deg of broadside. "
                "Python takes radians."
            )


def far_field(
    design: Design,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
    refine: int = 1,
) -> FarField:
    """The far field toward `theta` and `phi` (rad), with the arguments of `slot_response`.

    Syed 2015, Eq. 4.13. `theta` runs from 0 above to π below; a negative one lies at φ + π, so
    one call gives a whole cut. The angles pair up, and the shape is `frequency.shape +
    theta.shape`.
    """
    require_slots(design, "far_field")
    refine = as_count(refine, "refine", MAX_REFINE)
    _check_polar_angle(theta)
    # Halved, the angles of both sides pass the checks that hold for one.
    frequency, half, phi, shape = as_points(frequency, jnp.asarray(theta, dtype=float) / 2, phi)
    warn_outside_range(design, frequency, half, phi, model)
    field, response = _far_field(
        design, frequency[:, 0], 2 * half[0], phi[0], sheet_model(model), refine
    )
    warn_unless_balanced(frequency, response)
    return jax.tree.map(lambda x: x.reshape(shape), field)
