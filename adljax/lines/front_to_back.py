"""How a slot plane shares its power between its two sides."""

import jax.numpy as jnp
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.checks import is_possible
from adljax.design.designs import Design, resolve_antenna
from adljax.design.flat import Flat
from adljax.design.rows import FlatLayers
from adljax.design.sources import Antenna
from adljax.design.sweep import as_points
from adljax.errors import DesignError
from adljax.lines.ladder import ladder, propagate
from adljax.numerics.special import squared_magnitude
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.failed_results import where_failed


@Program
def _ratio_db(design: Flat[Antenna], k0: Array, model: SheetModel) -> Array:
    def intensity(layers: FlatLayers) -> Array:
        wave = propagate(ladder(layers, model), k0, jnp.zeros(()))
        return squared_magnitude(wave.amplitude[0]) / squared_magnitude(wave.voltage[0])

    return 10 * jnp.log10(intensity(design.above) / intensity(design.below))


def front_to_back_db(
    design: Design, frequency: ArrayLike, *, model: Model = DEFAULT_MODEL
) -> Array:
    """Broadside intensity above over that below, in dB, with the shape of `frequency` (Hz).

    Both sides see the same slot voltage, so the ratio depends on the stacks alone.
    """
    flat = resolve_antenna(design, "front_to_back_db").flat
    if flat.below.grounded:
        raise DesignError(
            "below ends in a ground, so nothing radiates backward and the front-to-back ratio "
            "is infinite. Remove the ground to compare the two sides."
        )
    points = as_points(frequency)
    ratio_db = _ratio_db(flat, wavenumber(points.frequency), sheet_model(model))
    return points.shaped(where_failed(ratio_db, -jnp.inf, is_possible(design)))
