"""What an array's vias need at every point: their places, and their near field on each other.

Each via carries three multipoles on its rim: 1, cos φ and sin φ. Between vias, the sum over the
Floquet modes is split by Ewald's method. The part here is the one in space, which reaches only the
nearest copy of each via. Lengths are in units of half a slot's width.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import i0e, i1e
from jaxtyping import Array, Float

from adljax.design.antennas import ConnectedSlots
from adljax.design.layout import Layout
from adljax.lines.backing import StaticWaves, static_waves, with_te_wave
from adljax.numerics.quadrature import gauss
from adljax.numerics.types import Mask

# The Floquet modes on each side that meet the vias, and the TM waves of the backing that do.
LAST_MODE = 5
WAVES = 3
_TIMES = 12
_ANGLES = 2 * np.pi * np.arange(6) / 6
CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1)
MULTIPOLES = np.vstack([np.ones(len(_ANGLES)), CIRCLE.T]) / len(_ANGLES)
_UNDER_A_TIE = 1 - 1e-4


class Posts(NamedTuple):
    """The vias of a cell. `image` leads from one to the copy of another that is nearest to it.

    For a wave of k_ρ² = λ, the near field between multipoles is Σ exp(λ `times`) `near`. Ewald's
    parameter is `split`.
    """

    centre: Float[Array, "vias 2"]
    radius: Float[Array, " vias"]
    image: Float[Array, "vias vias 2"]
    split: Float[Array, ""]
    times: Float[Array, " times"]
    near: Float[Array, "times vias 3 vias 3"]
    waves: StaticWaves

    @property
    def is_te(self) -> Mask:
        """Which of the `waves` is TE."""
        return np.arange(len(self.waves.cutoff)) >= WAVES


def to_nearest_copy(apart: Array, cell: Array) -> Array:
    """The whole periods that bring something at the distance `apart` nearest.

    A fence's vias lie exactly half a cell apart. Such a tie must not be left to rounding, or the
    tables would jump between two designs that hardly differ.
    """
    return -cell * jnp.round(_UNDER_A_TIE * apart / cell)


def prepare_posts(antenna: ConnectedSlots, backing: Layout) -> Posts | None:
    """The vias of an antenna; None if it has none."""
    if not antenna.vias:
        return None
    unit = antenna.slot_width / 2
    centre = jnp.array([(post.x, post.y) for post in antenna.posts]) / unit
    radius = jnp.array([post.diameter / 2 for post in antenna.posts]) / unit
    cell = jnp.array(antenna.cell) / unit
    image = to_nearest_copy(centre - centre[:, None], cell)

    # The last mode's term and that of the second nearest copy then have one size, about exp(−8).
    split = cell.prod() / (8 * np.pi * (LAST_MODE + 0.5))
    s, ds = gauss(_TIMES)
    times, per_time = split * s**3, 3 * ds / s * cell.prod() / (4 * np.pi)

    rim = radius[:, None, None] * CIRCLE
    apart = centre - centre[:, None] + image
    squares = ((apart[:, None, :, None] + rim - rim[:, :, None, None]) ** 2).sum(axis=-1)
    heat = jnp.exp(-squares / (4 * times[:, None, None, None, None]))
    mutual = jnp.einsum("ap,tipjq,bq->tiajb", MULTIPOLES, heat, MULTIPOLES)
    # On one rim the integral over both angles is a modified Bessel function.
    argument = radius**2 / (2 * times[:, None])
    own = jnp.stack([i0e(argument), i1e(argument) / 2, i1e(argument) / 2], axis=-1)
    is_same = np.eye(len(radius), dtype=bool)[:, None, :, None]
    near = jnp.where(is_same, own[..., None, None] * np.eye(3)[:, None], mutual)
    near *= per_time[:, None, None, None, None]
    waves = static_waves(backing, WAVES)
    if antenna.strip_path is not None:
        # A feed's shield stands so near the slot that it keeps out some of the slot's H_z.
        waves = with_te_wave(waves, backing)
    return Posts(centre, radius, image, split, times, near, waves)
