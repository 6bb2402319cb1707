"""The unit cell of an array, and the Floquet modes that get its exact lines."""

import functools
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from adljax.design.antennas import ConnectedSlots, Feed
from adljax.design.designs import Design
from adljax.design.parameters import resolve
from adljax.lines.ladder import Ladder, ladder
from adljax.points import as_points
from adljax.ranges import MAX_RINGS, POLE_MARGIN, warn_outside_range
from adljax.sheets import Model, sheet_model


@functools.cache
def ring_modes(rings: int) -> np.ndarray:
    """Index pairs from 0 to 2 `rings`, ring by ring from the middle. Ring r has 8r of them."""
    pairs = np.array(list(np.ndindex(2 * rings + 1, 2 * rings + 1)))
    return pairs[np.argsort(np.abs(pairs - rings).max(axis=1), kind="stable")]


class Cell(eqx.Module):
    """An array with its sheets' static problems solved. It holds at every point of a sweep."""

    antenna: ConnectedSlots
    feed: Feed
    above: Ladder
    below: Ladder
    wide_slots: bool = eqx.field(static=True)


def array_antenna(design: Design | Cell) -> ConnectedSlots:
    """The slots of an array, with shared parameters filled in."""
    antenna = design.antenna if isinstance(design, Cell) else resolve(design).antenna
    assert isinstance(antenna, ConnectedSlots)
    return antenna


def unit_cell(design: Design, model: Model) -> Cell:
    """The part of the work that depends on neither frequency nor direction."""
    above, below = ladder(design, "above", model), ladder(design, "below", model)
    design = resolve(design)
    assert isinstance(design.antenna, ConnectedSlots)
    return Cell(design.antenna, design.feed, above, below, sheet_model(model).wide_slots)


class SlotSolution(NamedTuple):
    """The slot's impedance (Ω), and E_x and E_y (V/m) of the main beam's mode for 1 A of feed."""

    impedance: Complex[Array, "frequencies directions"]
    field: Complex[Array, "2 frequencies directions"]


def ring_count(cell: Cell, k0: Array) -> Array:
    """How many rings of modes lie inside the cut. No pole lies past √2 k in the densest host."""
    densest = jnp.maximum(*(x.layout.permittivity.real.max() for x in (cell.above, cell.below)))
    reach = (
        POLE_MARGIN * jnp.sqrt(2 * densest) * k0 * jnp.maximum(*cell.antenna.cell) / (2 * jnp.pi)
    )
    return jnp.clip(jnp.ceil(jax.lax.stop_gradient(reach) - 0.5), 1, MAX_RINGS)


def array_points(
    design: Design, frequency: Any, theta: Any, phi: Any, model: Model
) -> tuple[Array, Array, Array, tuple[int, ...]]:
    """`as_points`, with a `RangeWarning` wherever the array's model is out of range."""
    frequency, theta, phi, shape = as_points(frequency, theta, phi)
    warn_outside_range(design, frequency, theta, phi, model, stacklevel=4)
    return frequency, theta, phi, shape
