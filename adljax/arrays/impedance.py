"""The active impedance of a connected-slot array."""

from typing import Any

import equinox as eqx
from jaxtyping import Array

from adljax.arrays.cell import array_points, unit_cell
from adljax.arrays.floquet import solve_slot
from adljax.design.designs import Design, require_array
from adljax.network import at_port
from adljax.points import in_blocks
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model


@eqx.filter_jit
def _impedance(design: Design, frequency: Array, theta: Array, phi: Array, model: Model) -> Array:
    cell = unit_cell(design, model)
    slot = in_blocks(lambda *points: solve_slot(cell, *points).impedance, frequency, theta, phi)
    return at_port(cell.feed, frequency, slot)


def active_impedance(
    design: Design,
    frequency: Any,
    theta: Any = 0.0,
    phi: Any = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Array:
    """Impedance (Ω) at one port of the infinite array, scanned to `theta`, `phi` (rad).

    Syed 2015, Eqs. 7.1 to 7.4. `theta` and `phi` pair up, and the result has the shape
    `frequency.shape + theta.shape`. Outside `jit`, it warns where the model is out of range.
    Of a dual-polarised array it gives port 1, with port 2 ended in its source's impedance.
    """
    require_array(design, "active_impedance")
    frequency, theta, phi, shape = array_points(design, frequency, theta, phi, model)
    return _impedance(design, frequency, theta, phi, sheet_model(model)).reshape(shape)
