"""N × M driven elements, set among terminated ones that continue without end."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from adljax.arrays.cell import array_antenna
from adljax.arrays.coupling import as_elements, mutual_coupling
from adljax.arrays.pattern import Gain, decibels, embedded_pattern
from adljax.constants import wavenumber
from adljax.design.designs import Design, require_array
from adljax.design.values import is_concrete
from adljax.errors import DesignError
from adljax.matching import vswr_of_reflection
from adljax.points import as_points
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.special import squared_magnitude


class FiniteResponse(NamedTuple):
    """Each element's active `reflection` and `vswr`, with x and y on the last two axes.

    Both are NaN at an element whose weight is 0. `reflected` is the share of the incident power
    that returns to the N × M ports.
    """

    reflection: Any
    vswr: Any
    reflected: Any


def _weights(taper: Any, elements: tuple[int, int]) -> Array:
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
    design: Design, frequency: Array, theta: Array, phi: Array, elements: tuple[int, int]
) -> tuple[Array, Array]:
    """exp(−jk·r) of a beam in each direction, along x and along y."""
    k_rho = wavenumber(frequency) * jnp.sin(theta)
    period_x, period_y = array_antenna(design).cell
    steps = k_rho * jnp.cos(phi) * period_x, k_rho * jnp.sin(phi) * period_y
    along, across = (
        jnp.exp(-1j * step[..., None] * np.arange(count))
        for step, count in zip(steps, elements, strict=True)
    )
    return along, across


@jax.jit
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
    reflection = returned / jnp.where(driven, incident, 1.0)
    return FiniteResponse(
        jnp.where(driven, reflection, jnp.nan),
        jnp.where(driven, vswr_of_reflection(reflection), jnp.nan),
        squared_magnitude(returned).sum(axis=(-2, -1)),
    )


def finite_response(
    design: Design,
    frequency: Any,
    elements: tuple[int, int],
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    taper: Any = None,
    samples: int | None = None,
    model: Model = DEFAULT_MODEL,
) -> FiniteResponse:
    """The match of each of `elements` = (N, M), scanned to `theta`, `phi` (rad).

    `taper` holds the N × M incident waves before the scan's phase, real or complex. `samples` is
    that of `mutual_coupling`. The shape is `frequency.shape + theta.shape + elements`. The stack
    and the slots do not end with the driven elements, so no edge reflects or diffracts.
    """
    require_array(design, "finite_response")
    elements = as_elements(elements)
    weights = _weights(taper, elements)
    frequency, theta, phi, shape = as_points(frequency, theta, phi)
    coupling = mutual_coupling(design, frequency, elements, samples=samples, model=model)
    result = _scatter(coupling, *_phases(design, frequency, theta, phi, elements), weights)
    return jax.tree.map(lambda x: x.reshape(shape + x.shape[2:]), result)


def finite_pattern(
    design: Design,
    frequency: Any,
    elements: tuple[int, int],
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    steer: tuple[Any, Any] = (0.0, 0.0),
    taper: Any = None,
    model: Model = DEFAULT_MODEL,
) -> Gain:
    """Realised gain toward `theta`, `phi` (rad) of an array whose beam is at `steer` = (θ, φ).

    It is the `embedded_pattern` times the array factor, for the array of `finite_response`. The
    shape is `frequency.shape + theta.shape`.
    """
    require_array(design, "finite_pattern")
    elements = as_elements(elements)
    weights = _weights(taper, elements)
    if not isinstance(steer, tuple | list) or [np.ndim(x) for x in steer] != [0, 0]:
        raise DesignError(f"steer = {steer!r}: give one direction, as (theta, phi) in radians.")
    driven = _phases(design, *as_points(frequency, *steer)[:3], elements)
    *points, shape = as_points(frequency, theta, phi)
    seen = _phases(design, points[0], points[1], points[2], elements)
    along, across = (a * b.conj() for a, b in zip(driven, seen, strict=True))
    factor = decibels(squared_magnitude(((along @ weights) * across).sum(axis=-1))).reshape(shape)
    element = embedded_pattern(design, frequency, theta, phi, model=model)
    return Gain(element.co_dbi + factor, element.cross_dbi + factor)
