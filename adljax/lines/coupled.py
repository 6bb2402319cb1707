"""A stack in air as 2 × 2 matrices, for sheets that turn a TE wave partly into a TM one.

A sheet of rectangles has one ladder for a field along x, and one for a field along y. The two
share their dielectrics. Matrices have the axes [to, from], each TE and then TM.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.rows import FlatLayers
from adljax.errors import DesignError
from adljax.lines.chain import Chain
from adljax.lines.ladder import Ladder, elements, ladder, loaded_ladder
from adljax.lines.polarization import JonesMatrices, of_whole_field
from adljax.lines.real_metal import plane_impedance
from adljax.lines.scattering import scatter
from adljax.numerics.matrices import inverse_of_ports
from adljax.sheets.model import SheetModel
from adljax.sheets.variational import Variational, rectangle_loads

# One ladder if the patches are square, and else those for a field along x and along y.
Ladders = tuple[Ladder, ...]

_GRAZING = 1e-9  # the least cos θ


def check_rectangles(layers: FlatLayers, model: SheetModel) -> None:
    """Raise if there are rectangles, and the model has no loads for them."""
    if layers.gap_y is not None and type(model) is not Variational:
        raise DesignError(
            f"gap_x and gap_y: model = {model.name!r} takes only square patches. Choose "
            "'variational' or 'fullwave'."
        )


def ladders(layers: FlatLayers, model: SheetModel) -> Ladders:
    """A stack in air, with its sheets' static problems solved."""
    check_rectangles(layers, model)
    if layers.gap_y is None:
        return (ladder(layers, model),)
    layout = layers.layout()
    along_x, along_y = rectangle_loads(layout)
    return loaded_ladder(layout, along_x), loaded_ladder(layout.transposed(), along_y)


def diagonal(te_and_tm: Array) -> Array:
    """The matrix of two lines that do not couple, which lie on the first axis."""
    return jnp.moveaxis(te_and_tm, 0, -1)[..., None] * np.eye(2)


def _admittance_matrix(along_x: Array, along_y: Array, phi: Array) -> Array:
    """A sheet's admittance between the lines, from the TE and TM admittances of its two ladders.

    For squares it is diagonal. Without its terms in k_ρ it is diag(Y_x, Y_y), turned by φ.
    """
    (te_x, tm_x), (te_y, tm_y) = along_x, along_y
    cos, sin = jnp.cos(phi), jnp.sin(phi)
    xx = tm_x * cos**2 + te_x * sin**2
    yy = tm_y * sin**2 + te_y * cos**2
    xy = cos * sin * (tm_x - te_x + tm_y - te_y) / 2

    te = xx * sin**2 + yy * cos**2 - 2 * xy * cos * sin
    tm = xx * cos**2 + yy * sin**2 + 2 * xy * cos * sin
    between = (yy - xx) * cos * sin + xy * (cos**2 - sin**2)
    return jnp.stack([jnp.stack([te, between], -1), jnp.stack([between, tm], -1)], -2)


class _Waves(NamedTuple):
    """Two solutions, as columns: voltages and currents at one plane, and the field that leaves."""

    voltage: Array
    current: Array
    leaving: Array


def _inward(outer: _Waves, run: Chain, shunt: Array, bridge: Array) -> _Waves:
    """The solutions one section further in. They are mixed anew, so that they stay independent."""
    a, b, c, d, scale = (jnp.moveaxis(x, 0, -1)[..., None] for x in jnp.broadcast_arrays(*run))
    across = inverse_of_ports(scale * np.eye(2) + b * bridge)
    voltage = across @ (a * outer.voltage + b * (outer.current + bridge @ outer.voltage))
    bridged = bridge @ (voltage - outer.voltage)
    through_run = (c * outer.voltage + d * (outer.current - bridged)) / scale
    current = through_run + bridged + shunt @ voltage
    mixture = jax.lax.stop_gradient(inverse_of_ports(voltage + current))
    return _Waves(voltage @ mixture, current @ mixture, outer.leaving @ mixture)


def _of_rectangles(stack: Ladders, frequency: Array, theta: Array, phi: Array) -> JonesMatrices:
    k0, plan = wavenumber(frequency), stack[0].layout
    cosine = jnp.maximum(jnp.cos(theta), _GRAZING)
    of_x, of_y = (elements(x, k0, jnp.sin(theta) ** 2) for x in stack)
    air = diagonal(jnp.stack([cosine, 1 / cosine]).astype(complex))
    unit = jnp.broadcast_to(np.eye(2, dtype=complex), air.shape)
    last = _Waves(unit, air, unit)
    if plan.grounded:
        ground = jnp.asarray(plane_impedance(plan, -1, k0))[..., None, None]
        last = _Waves(ground * unit, unit, 0 * unit)

    in_lines = jax.vmap(_admittance_matrix, (0, 0, None))
    assert of_x.bridge is not None and of_y.bridge is not None
    each = of_x.run, in_lines(of_x.shunt, of_y.shunt, phi), in_lines(of_x.bridge, of_y.bridge, phi)
    first, _ = jax.lax.scan(lambda waves, x: (_inward(waves, *x), None), last, each, reverse=True)

    per_incident = inverse_of_ports(air @ first.voltage + first.current) @ (2 * air)
    tangential = first.voltage @ per_incident - np.eye(2), first.leaving @ per_incident
    return JonesMatrices(*(of_whole_field(x, cosine) for x in tangential))


def jones(stack: Ladders, frequency: Array, theta: Array, phi: Array) -> JonesMatrices:
    """The matrices at `frequency` (Hz), `theta` and `phi` (rad), which broadcast."""
    if len(stack) == 1:
        return JonesMatrices(*map(diagonal, scatter(stack[0], frequency, theta)))
    return _of_rectangles(stack, *jnp.broadcast_arrays(frequency, theta, phi))
