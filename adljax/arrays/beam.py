"""The main beam of a connected-slot array: its polarisation and its share of the power."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from adljax.arrays.floquet import solve_phased
from adljax.arrays.prepared import (
    PreparedArray,
    direction_cosines,
)
from adljax.circuits.network import at_port, squared_current
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.feed import Feed
from adljax.design.sources import PeriodicAntenna
from adljax.lines.ladder import propagate
from adljax.lines.polarization import ludwig_3
from adljax.numerics.special import POWER_FLOOR, squared_magnitude
from adljax.numerics.types import namespace


class ArrayResponse(NamedTuple):
    """An array at each frequency and direction.

    `impedance` (Ω) is at the port. `cross_pol_db` follows Ludwig's third definition. `efficiency`
    is the power in the main beam over the power that the source has available, so it counts
    mismatch, loss, and whatever leaves backward or in grating lobes.
    """

    impedance: Array
    cross_pol_db: Array
    efficiency: Array


def response_of_beam(
    antenna: PeriodicAntenna,
    feed: Feed,
    points: Sequence[Array],
    slot_impedance: Array,
    beam: Array,
) -> ArrayResponse:
    """The response, from the main beam's E_φ and E_θ (V/m) for 1 A into the slot.

    `points` are frequency, theta and phi. It runs in NumPy or JAX, as the arrays are.
    """
    frequency, theta, phi = points
    numpy = namespace(beam, theta)
    co, cross = map(squared_magnitude, ludwig_3(beam[0], beam[1], phi - antenna.h_plane))
    floor = POWER_FLOOR * (co + cross) + 1e-300  # a beam of no power reads 0 dB, not NaN
    cross_pol_db = 10 * numpy.log10((cross + floor) / (co + floor))

    period_x, period_y = antenna.cell
    radiated = (co + cross) * numpy.cos(theta) * period_x * period_y / FREE_SPACE_IMPEDANCE
    efficiency = radiated * squared_current(feed, frequency, slot_impedance)
    return ArrayResponse(at_port(feed, frequency, slot_impedance), cross_pol_db, efficiency)


def leaving_beam(
    array: PreparedArray, frequency: Array, theta: Array, phi: Array, field: Array
) -> Array:
    """The main beam's E_φ and E_θ (V/m) above the stack, from E_x and E_y in the slot plane.

    Both have the driven port on their last axis.
    """
    (ex, ey), cos, sin = field, jnp.cos(phi)[..., None], jnp.sin(phi)[..., None]
    line_voltages = jnp.stack([ey * cos - ex * sin, ex * cos + ey * sin])  # TE and TM
    wave = propagate(array.above, wavenumber(frequency), jnp.sin(theta) ** 2)
    return line_voltages * (wave.amplitude / wave.voltage)[..., None]


def respond(
    array: PreparedArray, frequency: Array, theta: Array, phi: Array, one_ring: bool = False
) -> ArrayResponse:
    """The response at a column of frequencies (Hz), each with its row of directions (rad)."""
    slot = solve_phased(array, frequency, *direction_cosines(theta, phi), one_ring)
    points = frequency, theta, phi
    beam = leaving_beam(array, *points, slot.field[..., None])[..., 0]
    return response_of_beam(array.antenna, array.feed, points, slot.impedance, beam)
