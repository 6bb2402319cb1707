"""An array's figures at its ports and in its beam, from what any solver finds at the slots."""

import collections
from collections.abc import Sequence

from jaxtyping import Array

from adljax.arrays.beam import response_of_beam
from adljax.arrays.crossed import CrossedSolution, terminate
from adljax.arrays.drive import (
    active_reflection,
    aperture_gain,
    fixed_weights,
    gains,
    port_fields,
    port_weights,
    wanted_polarization,
)
from adljax.arrays.dual import response_of_ports
from adljax.circuits.network import at_port
from adljax.circuits.response import Response, port_response
from adljax.design.feed import Feed
from adljax.design.sources import PeriodicAntenna
from adljax.lines.polarization import axial_ratio_db
from adljax.numerics.special import decibels, squared_magnitude


def response_of_slots(
    antenna: PeriodicAntenna,
    feed: Feed,
    points: Sequence[Array],
    impedance: Array,
    beam: Array | None,
    matrix: Array | None,
    **more: Array,
) -> Response:
    """The response at port 1, at frequency, theta and phi, from what is solved at the slots.

    That is the first slot's `impedance` (Ω); the main `beam`'s E_φ and E_θ (V/m) for 1 A into that
    slot; and the impedance `matrix` of crossed slots. Without the last two, their figures are left
    out. It runs in NumPy or JAX, as the arrays are.
    """
    frequency = points[0]
    if beam is None:
        figures = {"impedance": at_port(feed, frequency, impedance)}
    else:
        figures = response_of_beam(antenna, feed, points, impedance, beam)._asdict()
        co_polar = figures["efficiency"] / (1 + 10 ** (figures["cross_pol_db"] / 10))
        figures["gain_dbi"] = decibels(aperture_gain(antenna, *points[:2]) * co_polar)
        figures["axial_ratio_db"] = axial_ratio_db(beam[0], beam[1])
    if antenna.dual and matrix is not None:
        both = response_of_ports(feed, frequency, matrix)
        figures["coupling_db"] = both.coupling_db
        figures["scattering"] = both.scattering
        figures["impedance_matrix_ohm"] = both.impedance
    return port_response(figures.pop("impedance"), feed.impedance, **figures, **more)


def response_of_cell(
    antenna: PeriodicAntenna,
    feed: Feed,
    points: Sequence[Array],
    slots: CrossedSolution,
    **more: Array,
) -> Response:
    """Every figure, from the slots' impedance matrix and the beam's E_φ and E_θ for each slot.

    They are those of port 1, or of the drive for the feed's polarisation if it has one.
    """
    first, fields = terminate(feed, points[0], slots), port_fields(antenna, feed, points, slots)
    response = response_of_slots(
        antenna, feed, points, first.impedance, first.field, slots.impedance, **more
    )
    figures = collections.OrderedDict(response.figures, element_field=fields)
    if feed.polarization is None:
        return Response(response.reflection, figures)

    frequency, theta, phi = points
    weights, wanted = port_weights(antenna, feed, fields, phi), wanted_polarization(antenna, feed)
    reflection = active_reflection(figures["scattering"], weights)
    returned = (figures["scattering"] * weights[..., None, :]).sum(axis=-1)
    beam = (fields * weights[..., None, :]).sum(axis=-1)
    co, cross = gains(wanted, fields, weights, phi)
    fixed = fixed_weights(antenna, feed)
    of_main_port = reflection[..., int(abs(fixed[1]) > 2 * abs(fixed[0]))]
    figures |= {
        "impedance_ohm": feed.impedance * (1 + of_main_port) / (1 - of_main_port),
        "cross_pol_db": decibels(cross / co),
        "efficiency": (co + cross) / aperture_gain(antenna, frequency, theta),
        "gain_dbi": decibels(co),
        "axial_ratio_db": axial_ratio_db(beam[..., 0], beam[..., 1]),
        "reflected_power": squared_magnitude(returned).sum(axis=-1),
    }
    if feed.weights == "calibrated":
        figures["calibration_loss_db"] = decibels(gains(wanted, fields, fixed, phi)[0] / co)
    return Response(reflection, figures)
