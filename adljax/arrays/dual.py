"""The two ports of a dual-polarised array."""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.arrays.beam import CROSS_POL_FLOOR_DB
from adljax.arrays.cell import Cell, array_points, unit_cell
from adljax.arrays.crossed import solve_crossed
from adljax.design.designs import Design, require_array
from adljax.errors import DesignError
from adljax.network import to_port
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.special import squared_magnitude


class DualResponse(NamedTuple):
    """The active `impedance` (Ω) and `scattering` matrices, on the last two axes, and |S21| in dB.

    Port 1 feeds the slots along x, and port 2 those along y. S refers to the feed's impedance.
    Each port's phase is taken against that of the scanned wave at its own feed.
    """

    impedance: Any
    scattering: Any
    coupling_db: Any


def respond_dual(
    cell: Cell, frequency: Array, theta: Array, phi: Array, one_ring: bool = False
) -> DualResponse:
    """Both ports, with the arguments of `solve_slot`."""
    u, v = jnp.sin(theta) * jnp.cos(phi), jnp.sin(theta) * jnp.sin(phi)
    slots = solve_crossed(cell, frequency, u, v, one_ring).impedance
    unit = jnp.broadcast_to(np.eye(2, dtype=complex), slots.shape)
    voltage, current, _ = to_port(cell.feed, frequency[..., None, None], slots, unit)
    drop = cell.feed.impedance * current
    scattering = _divide(voltage - drop, voltage + drop)
    coupling = squared_magnitude(scattering[..., 1, 0]) + 10 ** (CROSS_POL_FLOOR_DB / 10)
    return DualResponse(_divide(voltage, current), scattering, 10 * jnp.log10(coupling))


def _divide(a: Array, b: Array) -> Array:
    """a b⁻¹ for 2 × 2 matrices."""
    determinant = b[..., :1, :1] * b[..., 1:, 1:] - b[..., :1, 1:] * b[..., 1:, :1]
    return a @ (b[..., ::-1, ::-1].mT * np.array([[1, -1], [-1, 1]])) / determinant


@eqx.filter_jit
def _response(
    design: Design, frequency: Array, theta: Array, phi: Array, model: Model
) -> DualResponse:
    return respond_dual(unit_cell(design, model), frequency, theta, phi)


def dual_response(
    design: Design,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> DualResponse:
    """Both ports of crossed slots (Syed 2015, Section 7.5), scanned to `theta`, `phi` (rad).

    The arguments and the leading axes are those of `active_impedance`.
    """
    require_array(design, "dual_response")
    if not getattr(design.antenna, "dual", False):
        raise DesignError(
            "antenna.dual = false: dual_response needs two ports. Set dual = true, or use "
            "array_response."
        )
    frequency, theta, phi, shape = array_points(design, frequency, theta, phi, model)
    result = _response(design, frequency, theta, phi, sheet_model(model))
    return jax.tree.map(lambda x: x.reshape(shape + x.shape[2:]), result)
