"""The edge of the numerical core: frequencies and directions as checked float64 arrays."""

from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Float

from adljax.design.goal import check_points
from adljax.design.values import is_concrete


def as_points(
    frequency: Any, theta: Any = 0.0, phi: Any = 0.0
) -> tuple[Float[Array, "frequencies 1"], Array, Array, tuple[int, ...]]:
    """A column of frequencies, rows of `theta` and `phi`, and the shape that results take."""
    values = (frequency, theta, phi)
    # A traced value is not known yet; 1 stands in for it, being valid for all three.
    known = [x if is_concrete(x) else 1.0 for x in values]
    check_points(known[0], known[1], known[2])
    frequency, theta, phi = (jnp.asarray(x, dtype=jnp.float64) for x in values)
    theta, phi = jnp.broadcast_arrays(theta, phi)
    shape = frequency.shape + theta.shape
    return frequency.reshape(-1, 1), theta.reshape(1, -1), phi.reshape(1, -1), shape
