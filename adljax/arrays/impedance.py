"""The active impedance of a connected-slot array."""

from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.arrays.cell import direction_cosines, has_one_ring, prepare_array
from adljax.arrays.floquet import solve_phased
from adljax.circuits.network import at_port
from adljax.compiling.program import Program
from adljax.design.antennas import ConnectedSlots
from adljax.design.designs import Design, resolve_array
from adljax.design.flat import Flat
from adljax.design.sweep import as_points
from adljax.lines.ladder import padded_for
from adljax.numerics.blocks import in_blocks
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form import warn_outside_range


@Program
def _impedance(
    flat: Flat[ConnectedSlots],
    frequency: Array,
    theta: Array,
    phi: Array,
    model: SheetModel,
    one_ring: bool,
) -> Array:
    array = prepare_array(flat, model)

    def of_slot(frequency: Array, theta: Array, phi: Array) -> Array:
        return solve_phased(array, frequency, *direction_cosines(theta, phi), one_ring).impedance

    return at_port(array.feed, frequency, in_blocks(of_slot, frequency, theta, phi))


def active_impedance(
    design: Design,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Array:
    """Impedance (Ω) at one port of the infinite array at `frequency` (Hz), scanned to a direction.

    Syed 2015, Eqs. 7.1 to 7.4. `theta` and `phi` (rad) pair up, and the result has the shape
    `frequency.shape + theta.shape`. Outside `jit`, it warns where the model is out of range.
    Of a dual-polarised array it gives port 1, with port 2 ended in its source's impedance.
    """
    array, model = resolve_array(design, "active_impedance"), sheet_model(model)
    points = as_points(frequency, theta, phi)
    warn_outside_range(array, points, model)
    flat, one_ring = padded_for(model, array.flat), has_one_ring(array.flat, points.frequency)
    return points.shaped(
        _impedance(flat, points.frequency, points.theta, points.phi, model, one_ring)
    )
