"""The two ports of a dual-polarised array."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Array

from adljax.circuits.network import to_port
from adljax.design.feed import Feed
from adljax.numerics.matrices import inverse_of_ports
from adljax.numerics.special import decibels, squared_magnitude
from adljax.numerics.types import namespace


class DualResponse(NamedTuple):
    """The active `impedance` (Ω) and `scattering` matrices, on the last two axes, and |S21| in dB.

    Port 1 feeds the slots along x, and port 2 those along y. S refers to the feed's impedance.
    Each port's phase is taken against that of the scanned wave at its own feed.
    """

    impedance: Array
    scattering: Array
    coupling_db: Array


def response_of_ports(feed: Feed, frequency: Array, slot_impedance: Array) -> DualResponse:
    """Both ports, from the slots' impedance matrix at a column of frequencies (Hz)."""
    unit_currents = namespace(slot_impedance).broadcast_to(
        np.eye(2, dtype=complex), slot_impedance.shape
    )
    voltage, current, _ = to_port(feed, frequency[..., None, None], slot_impedance, unit_currents)
    drop = feed.impedance * current
    scattering = (voltage - drop) @ inverse_of_ports(voltage + drop)
    coupling_db = decibels(squared_magnitude(scattering[..., 1, 0]))
    return DualResponse(voltage @ inverse_of_ports(current), scattering, coupling_db)
