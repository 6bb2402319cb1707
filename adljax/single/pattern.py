"""The far field of a single antenna, on both sides of its ground plane."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.antennas import Slots
from adljax.design.designs import Design, resolve_single
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.design.rows import FlatLayers
from adljax.design.sweep import as_points
from adljax.design.values import as_count
from adljax.errors import DesignError, warn
from adljax.lines.chain import decay_rate
from adljax.lines.ladder import Ladder, padded_for, propagate
from adljax.lines.polarization import ludwig_3
from adljax.numerics.special import decibels, squared_magnitude
from adljax.numerics.types import as_floats, is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.single import plane_waves
from adljax.single.response import MAX_REFINE, SlotResponse, budget_findings, prepare, response_of
from adljax.single.solution import solve
from adljax.validity.closed_form_range import warn_outside_range


class FarField(NamedTuple):
    """The field in each direction.

    `co` and `cross` follow Ludwig's third definition, about each side's own normal, with y as
    the reference. They are complex, with the phase referred to the antenna's centre and to the
    current into the slots, and |co|² + |cross|² is the directivity. `gain_dbi` refers to the
    accepted power. Both it and `directivity_dbi` sum the polarisations, and stop at −200 dBi.
    """

    co: Array
    cross: Array
    directivity_dbi: Array
    gain_dbi: Array


@Program
def _far_field(
    single: Flat[Slots], frequency: Array, theta: Array, phi: Array, model: SheetModel, refine: int
) -> tuple[FarField, SlotResponse]:
    prepared, k0 = prepare(single, model, refine), wavenumber(frequency)
    solution = solve(prepared, k0)
    sine = jnp.sin(theta)
    # Taken from the line's own rate, cos θ cancels exactly against the TM voltage at grazing.
    cosine = decay_rate(sine**2 - 1).imag

    def leaving(stack: Ladder, layers: FlatLayers) -> Array:
        delay = jnp.exp(1j * k0[:, None] * cosine * layers.height)
        return plane_waves.transfer(propagate(stack, k0[:, None], sine[None] ** 2)) * delay

    front = jnp.cos(theta) >= 0
    passed = jnp.where(
        front, leaving(prepared.above, single.above), leaving(prepared.below, single.below)
    )
    voltages = plane_waves.line_voltages(prepared.antenna, k0, solution.voltage, sine, phi)
    radiated = solution.flow.radiated.sum(axis=0)
    scale = jnp.sqrt(4 * jnp.pi * plane_waves.intensity_scale(k0) / radiated)
    along_phi, along_theta = 1j * scale[:, None] * cosine * voltages * passed
    co, cross = ludwig_3(along_phi, along_theta, phi)
    directivity = squared_magnitude(co) + squared_magnitude(cross)
    response = response_of(prepared, frequency, solution)
    efficiency = (response.forward + response.backward)[:, None]
    return FarField(co, cross, decibels(directivity), decibels(directivity * efficiency)), response


def _check_polar_angle(theta: ArrayLike) -> None:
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
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
    refine: int = 1,
) -> FarField:
    """The far field at `frequency` (Hz) toward `theta` and `phi` (rad); see `slot_response`.

    Syed 2015, Eq. 4.13. `theta` runs from 0 above to π below; a negative one lies at φ + π, so
    one call gives a whole cut. The angles pair up, and the shape is `frequency.shape +
    theta.shape`.
    """
    single, model = resolve_single(design, "far_field"), sheet_model(model)
    refine = as_count(refine, "refine", MAX_REFINE)
    _check_polar_angle(theta)
    # Halved, the angles of both sides pass the checks that hold for one.
    points = as_points(frequency, as_floats(theta) / 2, phi)
    warn_outside_range(single, points, model)
    field, response = _far_field(
        padded_for(model, single.flat),
        points.frequency[:, 0],
        2 * points.theta[0],
        points.phi[0],
        model,
        refine,
    )
    for finding in budget_findings(points.frequency, response._asdict()):
        warn(finding)
    return points.shaped(field)
