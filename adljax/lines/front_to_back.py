"""How a slot plane shares its power between its two sides."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.designs import Design, require_antenna
from adljax.design.layers import Ground
from adljax.errors import DesignError
from adljax.lines.ladder import ladder, propagate
from adljax.points import as_points
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.special import squared_magnitude


@eqx.filter_jit
def _ratio_db(design: Design, k0: Array, model: Model) -> Array:
    def intensity(side: str) -> Array:
        wave = propagate(ladder(design, side, model), k0, jnp.zeros(()))
        return squared_magnitude(wave.amplitude[0]) / squared_magnitude(wave.voltage[0])

    return 10 * jnp.log10(intensity("above") / intensity("below"))


def front_to_back_db(design: Design, frequency: Any, *, model: Model = DEFAULT_MODEL) -> Array:
    """Broadside intensity above over that below, in dB, with the shape of `frequency` (Hz).

    Both sides see the same slot voltage, so the ratio depends on the stacks alone.
    """
    require_antenna(design, "front_to_back_db")
    if design.below and isinstance(design.below[-1], Ground):
        raise DesignError(
            "below ends in a ground, so nothing radiates backward and the front-to-back ratio "
            "is infinite. Remove the ground to compare the two sides."
        )
    frequency, _, _, shape = as_points(frequency)
    return _ratio_db(design, wavenumber(frequency), sheet_model(model)).reshape(shape)
