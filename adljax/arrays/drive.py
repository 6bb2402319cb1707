"""Each port's embedded field, and the beam and the match when a dual array's ports are weighted.

A field is scaled so that its squared magnitude is the realised gain of one cell. It has E_φ and
E_θ on its last axis but one, and the ports on its last. It runs in NumPy or JAX, as the arrays are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Array

from adljax.arrays.crossed import CrossedSolution
from adljax.circuits.network import source_voltage, to_port
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.feed import Feed
from adljax.design.polarization import jones_vector
from adljax.design.sources import PeriodicAntenna
from adljax.lines.polarization import ludwig_3
from adljax.numerics.matrices import inverse_of_ports
from adljax.numerics.special import POWER_FLOOR, squared_magnitude
from adljax.numerics.types import Complexes, Numeric, namespace

# A port with less than this share of the power counts as idle, and its Γ fades to 0 with it.
_IDLE = 0.01


class ElementField(NamedTuple):
    """The far field of one embedded element, with the driven port on the last axis.

    |`e_theta`|² + |`e_phi`|² is the port's realised gain. Each port's phase refers to its own feed.
    """

    e_theta: Array
    e_phi: Array


def aperture_gain(antenna: PeriodicAntenna, frequency: Numeric, theta: Numeric | float) -> Array:
    """4π A cos θ/λ², with A the cell's area: the gain of a cell that loses nothing."""
    period_x, period_y = antenna.cell
    projected_area = period_x * period_y * namespace(theta).cos(theta)
    gain: Array = wavenumber(frequency) ** 2 / np.pi * projected_area
    return gain


def port_fields(
    antenna: PeriodicAntenna, feed: Feed, points: Sequence[Array], slots: CrossedSolution
) -> Array:
    """The field of each port, with any other ended in its source's impedance.

    `slots` has the main beam's E_φ and E_θ (V/m) for 1 A into each slot.
    """
    frequency, theta, _ = points
    numpy = namespace(slots.impedance, theta)
    unit_currents = numpy.broadcast_to(np.eye(1 + antenna.dual) + 0j, slots.impedance.shape)
    port = to_port(feed, frequency[..., None, None], slots.impedance, unit_currents)
    per_watt = 2 * feed.impedance**0.5 * port.scale * inverse_of_ports(source_voltage(feed, port))

    period_x, period_y = antenna.cell
    to_power = period_x * period_y / FREE_SPACE_IMPEDANCE
    scale = numpy.sqrt(aperture_gain(antenna, frequency, 0.0) * to_power) * numpy.cos(theta)
    fields: Array = scale[..., None, None] * numpy.moveaxis(slots.field, 0, -2) @ per_watt
    return fields


def wanted_polarization(antenna: PeriodicAntenna, feed: Feed) -> Complexes:
    """E_x and E_y of the co-polar wave: the feed's, or else that of port 1."""
    if feed.polarization is None:
        return np.asarray(antenna.port_polarizations[0], complex)
    return jones_vector(feed.polarization)


def co_and_cross(wanted: Complexes, fields: Array, phi: Array) -> tuple[Array, Array]:
    """Each port's field in the `wanted` polarisation, and in its opposite, by Ludwig 3."""
    y, x = ludwig_3(fields[..., 0, :], fields[..., 1, :], phi[..., None])
    return x * wanted[0].conj() + y * wanted[1].conj(), y * wanted[0] - x * wanted[1]


def fixed_weights(antenna: PeriodicAntenna, feed: Feed) -> Complexes:
    """The incident waves, of 1 W in all, that give ideal elements the wanted polarisation."""
    if feed.polarization is None:
        return np.array([1, 0] if antenna.dual else [1], complex)
    weights = np.linalg.solve(antenna.port_polarizations.T, jones_vector(feed.polarization))
    scaled: Complexes = weights / np.linalg.norm(weights)
    return scaled


def port_weights(antenna: PeriodicAntenna, feed: Feed, fields: Array, phi: Array) -> Numeric:
    """The feed's weights, on the last axis. Calibrated ones cancel the cross-polar field."""
    if feed.weights != "calibrated":
        return fixed_weights(antenna, feed)
    _, cross = co_and_cross(wanted_polarization(antenna, feed), fields, phi)
    cancelling = cross[..., ::-1] * np.array([1, -1])
    power = squared_magnitude(cancelling).sum(axis=-1, keepdims=True)
    weights: Array = cancelling / namespace(power).sqrt(power + 1e-300)
    return weights


def gains(wanted: Complexes, fields: Array, weights: Numeric, phi: Array) -> tuple[Array, Array]:
    """The co- and cross-polar realised gain under these weights. A null is 200 dB down."""
    co, cross = (
        squared_magnitude((part * weights).sum(axis=-1))
        for part in co_and_cross(wanted, fields, phi)
    )
    floor = POWER_FLOOR * (co + cross) + 1e-300
    return co + floor, cross + floor


def active_reflection(scattering: Array, weights: Numeric) -> Array:
    """The wave that comes back from each port over the wave that enters it."""
    returned = (scattering * weights[..., None, :]).sum(axis=-1)
    entering = namespace(weights).maximum((weights * weights.conj()).real, _IDLE)
    reflection: Array = returned * weights.conj() / entering
    return reflection
