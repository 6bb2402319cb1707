"""N × M driven elements, set among terminated ones that continue without end."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex
from numpy.typing import ArrayLike

from adljax.circuits.matching import vswr_of_reflection
from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.designs import Design, resolve_array, resolve_periodic
from adljax.design.sources import PeriodicAntenna
from adljax.design.sweep import Points, as_points
from adljax.errors import DesignError
from adljax.numerics.special import decibels, squared_magnitude
from adljax.numerics.types import is_concrete
from adljax.responses.coupling import as_elements, mutual_coupling
from adljax.responses.patterns import Gain, driven_gain
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.validity.failed_results import where_failed


class FiniteResponse(NamedTuple):
    """Each element's active `reflection` and `vswr`, with x and y on the last two axes.

    Both are NaN at an element whose weight is 0. `reflected` is the share of the incident power
    that returns to the N × M ports.
    """

    reflection: Array
    vswr: ArrayLike
    reflected: Array


def _weights(taper: ArrayLike | None, elements: tuple[int, int]) -> Array:
    """The checked taper, scaled to unit power."""
    if taper is None:
        taper = np.ones(elements)
    if np.shape(taper) != elements:
        raise DesignError(
            f"taper has shape {np.shape(taper)}. Give one weight for each element, in the shape "
            f"{elements}; numpy.outer joins two windows."
        )
    if is_concrete(taper):
        values = np.asarray(taper)
        if values.dtype.kind not in "biufc" or not (np.isfinite(values).all() and values.any()):
            raise DesignError("taper must hold finite numbers, and at least one that is not 0.")
    weights = jnp.asarray(taper, complex)
    return weights / jnp.sqrt(squared_magnitude(weights).sum())


def _phases(
    antenna: PeriodicAntenna, points: Points, elements: tuple[int, int]
) -> tuple[Array, Array]:
    """exp(−jk·r) of a beam in each direction, along x and along y."""
    frequency, theta, phi, _ = points
    k_rho = wavenumber(frequency) * jnp.sin(theta)
    period_x, period_y = antenna.cell
    steps = k_rho * jnp.cos(phi) * period_x, k_rho * jnp.sin(phi) * period_y
    along, across = (
        jnp.exp(-1j * step[..., None] * np.arange(count))
        for step, count in zip(steps, elements, strict=True)
    )
    return along, across


@Program
def _scatter(
    coupling: Complex[Array, "frequencies 1 along across"],
    along: Array,
    across: Array,
    weights: Array,
) -> FiniteResponse:
    incident = weights * along[..., None] * across[..., None, :]
    # The coupling depends on the distance alone, so the product with S is a convolution.
    rows, columns = (np.r_[0:count, count - 1 : 0 : -1] for count in weights.shape)
    kernel = jnp.fft.fft2(coupling[..., rows[:, None], columns])
    returned = jnp.fft.ifft2(kernel * jnp.fft.fft2(incident, kernel.shape[-2:]))
    returned = returned[..., : weights.shape[0], : weights.shape[1]]
    driven = weights != 0
    reflection = where_failed(returned / jnp.where(driven, incident, 1.0), math.inf)
    return FiniteResponse(
        jnp.where(driven, reflection, jnp.nan),
        jnp.where(driven, vswr_of_reflection(reflection), jnp.nan),
        where_failed(squared_magnitude(returned).sum(axis=(-2, -1)), math.inf),
    )


def finite_response(
    design: Design,
    frequency: ArrayLike,
    elements: tuple[int, int],
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    taper: ArrayLike | None = None,
    samples: int | None = None,
    model: Model = DEFAULT_MODEL,
) -> FiniteResponse:
    """The match of `elements` = (N, M) at `frequency` (Hz), scanned to `theta`, `phi` (rad).

    `taper` holds the N × M incident waves before the scan's phase, real or complex. `samples` is
    that of `mutual_coupling`. The shape is `frequency.shape + theta.shape + elements`. The stack
    and the slots do not end with the driven elements, so no edge reflects or diffracts.
    """
    antenna = resolve_array(design, "finite_response").source
    if design.feed.polarization is not None:
        raise DesignError(
            "feed.polarization: finite_response drives only port 1 of each element. Remove the "
            "polarisation, or use active_impedance for the infinite array."
        )
    elements = as_elements(elements)
    weights = _weights(taper, elements)
    points = as_points(frequency, theta, phi)
    coupling = mutual_coupling(design, points.frequency, elements, samples=samples, model=model)
    response: FiniteResponse = _scatter(coupling, *_phases(antenna, points, elements), weights)
    return points.shaped(response)


def finite_pattern(
    design: Design,
    frequency: ArrayLike,
    elements: tuple[int, int],
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    steer: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    taper: ArrayLike | None = None,
    model: Model = DEFAULT_MODEL,
) -> Gain:
    """Realised gain toward `theta`, `phi` (rad) of an array whose beam is at `steer` = (θ, φ).

    It is the `element_field` times the array factor, for the array of `finite_response`. If the
    feed has a polarisation, both ports are driven, and calibrated weights are those for `steer`.
    `frequency` is in Hz, and the shape is `frequency.shape + theta.shape`.
    """
    antenna = resolve_periodic(design, "finite_pattern").source
    elements = as_elements(elements)
    weights = _weights(taper, elements)
    if not isinstance(steer, tuple | list) or [np.ndim(x) for x in steer] != [0, 0]:
        raise DesignError(f"steer = {steer!r}: give one direction, as (theta, phi) in radians.")
    points = as_points(frequency, theta, phi)
    driven = _phases(antenna, as_points(frequency, *steer), elements)
    seen = _phases(antenna, points, elements)
    along, across = (a * b.conj() for a, b in zip(driven, seen, strict=True))
    array_factor = ((along @ weights) * across).sum(axis=-1)
    factor = points.shaped(decibels(squared_magnitude(array_factor)))
    element = driven_gain(design, points, as_points(frequency, *steer), model)
    return Gain(element.co_dbi + factor, element.cross_dbi + factor)
