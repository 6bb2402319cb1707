"""One of our arrays as a network: its ports, and the two main Floquet waves over its layers.

A wave from above first meets the layers over an unbroken slot plane. The current that it drives
in that plane then feeds the slots, as a further port would.
"""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from adljax.arrays.floquet import solve_lit
from adljax.arrays.prepared import direction_cosines, prepare_array
from adljax.circuits.network import to_port
from adljax.compiling.program import Program
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.lines.coupled import diagonal
from adljax.lines.ladder import ladder, propagate
from adljax.lines.scattering import scatter
from adljax.numerics.matrices import solve
from adljax.sheets.variational import Variational


@Program
def floquet_scattering(
    design: Flat[ConnectedSlots], frequency: Array, theta: Array, phi: Array
) -> Complex[Array, "frequencies directions to from"]:
    """S as a `ScanCell` holds it, at a column of frequencies (Hz) and a row of directions (rad)."""
    array, (period_x, period_y) = prepare_array(design, Variational()), design.source.cell
    slots = solve_lit(array, frequency, *direction_cosines(theta, phi))
    feeds = slots.impedance.shape[-2]

    # From the slot plane's E_x and E_y to the TE and TM waves that leave, in √W.
    cos, sin, cosine = jnp.cos(phi), jnp.sin(phi), jnp.cos(theta)[..., None, None]
    to_lines = jnp.stack([jnp.stack([-sin, cos], -1), jnp.stack([cos, sin], -1)], -2)
    wave = propagate(array.above, wavenumber(frequency), jnp.sin(theta) ** 2)
    per_field = jnp.sqrt(period_x * period_y * cosine / FREE_SPACE_IMPEDANCE)
    leaving = per_field * diagonal(wave.amplitude / wave.voltage) @ to_lines

    # The drives are 1 A into each slot, and 1 √W in each wave. Reciprocity gives a wave's current.
    of_waves = 2 * leaving.mT / period_y

    def driven(results: Array) -> Array:
        return jnp.concatenate([results[..., :feeds], results[..., feeds:] @ of_waves], axis=-1)

    shorted = dataclasses.replace(design.above.turned(), grounded=True, on_metal=False)
    off_the_plane = diagonal(scatter(ladder(shorted, Variational()), frequency, theta)[0])
    arriving = jnp.broadcast_to(np.eye(2, feeds + 2, feeds), (*leaving.shape[:-1], feeds + 2))
    waves = leaving @ driven(jnp.moveaxis(slots.field, 0, -2)) + off_the_plane @ arriving

    voltage = driven(slots.impedance)
    current = jnp.broadcast_to(np.eye(feeds, feeds + 2, dtype=complex), voltage.shape)
    port = to_port(design.feed, frequency[..., None, None], voltage, current)
    drop, size = design.feed.impedance * port.current, 2 * jnp.sqrt(design.feed.impedance)
    incident = jnp.concatenate([(port.voltage + drop) / (size * port.scale), arriving], axis=-2)
    outgoing = jnp.concatenate([(port.voltage - drop) / (size * port.scale), waves], axis=-2)
    return solve(incident.mT, outgoing.mT).mT
