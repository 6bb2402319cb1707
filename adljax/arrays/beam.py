"""The main beam of a connected-slot array: its polarisation and its share of the power."""

import functools
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from adljax.arrays.cell import Cell, array_antenna, array_points, unit_cell
from adljax.arrays.floquet import solve_slot
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.designs import Design, require_array
from adljax.lines.ladder import propagate
from adljax.network import at_port, squared_current
from adljax.points import in_blocks
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.special import squared_magnitude

CROSS_POL_FLOOR_DB = -200.0


class ArrayResponse(NamedTuple):
    """An array at each frequency and direction.

    `impedance` (Ω) is at the port. `cross_pol_db` follows Ludwig's third definition. `efficiency`
    is the power in the main beam over the power that the source has available, so it counts
    mismatch, loss, and whatever leaves backward or in grating lobes.
    """

    impedance: Any
    cross_pol_db: Any
    efficiency: Any


def response_of_beam(
    design: Design | Cell, frequency: Any, theta: Any, phi: Any, slot_impedance: Any, beam: Any
) -> ArrayResponse:
    """The response, from the main beam's E_φ and E_θ (V/m) for 1 A into the slot."""
    along_phi, along_theta = beam
    co = squared_magnitude(along_theta * jnp.sin(phi) + along_phi * jnp.cos(phi))
    cross = squared_magnitude(along_theta * jnp.cos(phi) - along_phi * jnp.sin(phi))
    floor = 10 ** (CROSS_POL_FLOOR_DB / 10) * (co + cross) + 1e-300
    period_x, period_y = array_antenna(design).cell
    radiated = (co + cross) * jnp.cos(theta) * period_x * period_y / FREE_SPACE_IMPEDANCE
    impedance = at_port(design.feed, frequency, slot_impedance)
    drive = squared_current(design.feed, frequency, slot_impedance)
    cross_pol_db = 10 * jnp.log10((cross + floor) / (co + floor))
    return ArrayResponse(impedance, cross_pol_db, radiated * drive)


def respond(
    cell: Cell, frequency: Array, theta: Array, phi: Array, one_ring: bool = False
) -> ArrayResponse:
    """The response at a column of frequencies, each with its row of directions."""
    impedance, (ex, ey) = solve_slot(cell, frequency, theta, phi, one_ring)
    cos, sin = jnp.cos(phi), jnp.sin(phi)
    voltage = jnp.stack([ey * cos - ex * sin, ex * cos + ey * sin])
    wave = propagate(cell.above, wavenumber(frequency), jnp.sin(theta) ** 2)
    beam = voltage * wave.amplitude / wave.voltage
    return response_of_beam(cell, frequency, theta, phi, impedance, beam)


@eqx.filter_jit
def _response(
    design: Design, frequency: Array, theta: Array, phi: Array, model: Model
) -> ArrayResponse:
    return in_blocks(functools.partial(respond, unit_cell(design, model)), frequency, theta, phi)


def array_response(
    design: Design,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> ArrayResponse:
    """Impedance, cross-polarisation and efficiency, with the arguments of `active_impedance`."""
    require_array(design, "array_response")
    frequency, theta, phi, shape = array_points(design, frequency, theta, phi, model)
    result = _response(design, frequency, theta, phi, sheet_model(model))
    return jax.tree.map(lambda x: x.reshape(shape), result)
