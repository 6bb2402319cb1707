"""The far field of one element of an infinite array."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.arrays.drive import ElementField, gains, port_weights, wanted_polarization
from adljax.design.checks import is_possible
from adljax.design.designs import Design, resolve_periodic
from adljax.design.sweep import Points, as_points
from adljax.numerics.special import decibels
from adljax.responses.cells import figures_of
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.validity.failed_results import worst_where_failed


class Gain(NamedTuple):
    """Realised gain (dBi), co- and cross-polar by Ludwig's third definition.

    Co-polar is the feed's polarisation, or else that of port 1, which for slots is y.
    """

    co_dbi: Array
    cross_dbi: Array


def element_field(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> ElementField:
    """The complex pattern of each port, with every other port ended in its source's impedance.

    `frequency` is in Hz, and `theta` and `phi` (rad) pair up. The shape is
    `frequency.shape + theta.shape + (ports,)`. The phases are those in the plane on top of the
    layers, for an incident wave of phase 0 at the port. The feed's polarisation plays no part.
    """
    array, points = resolve_periodic(design, "element_field"), as_points(frequency, theta, phi)
    (fields,) = figures_of(array, points, model, "element_field")
    field = ElementField(e_theta=fields[..., 1, :], e_phi=fields[..., 0, :])
    return points.shaped(worst_where_failed(field, is_possible(design)))


def driven_gain(design: Design, seen: Points, steered: Points | None, model: Model) -> Gain:
    """One element's gain toward `seen`, under the weights of a beam that is `steered` elsewhere."""
    array = resolve_periodic(design, "embedded_pattern")
    antenna, feed = array.source, array.flat.feed
    (fields,) = figures_of(array, seen, model, "element_field", depth=3)
    at_beam, beam = fields, seen
    if steered is not None and feed.weights == "calibrated":
        (at_beam,), beam = figures_of(array, steered, model, "element_field", depth=3), steered
    weights = port_weights(antenna, feed, at_beam, jnp.asarray(beam.phi))
    both = gains(wanted_polarization(antenna, feed), fields, weights, jnp.asarray(seen.phi))
    return seen.shaped(worst_where_failed(Gain(*map(decibels, both)), is_possible(design)))


def embedded_pattern(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Gain:
    """One element of the infinite array driven, and every other ended in its source's impedance.

    It drives port 1, or both ports if the feed has a polarisation. The gain is 4π A cos θ/λ² times
    the efficiency of the array scanned to that direction, with A the cell's area. `frequency` is in
    Hz, and `theta` and `phi` (rad) pair up. The shape is `frequency.shape + theta.shape`.
    """
    return driven_gain(design, as_points(frequency, theta, phi), None, model)
