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
    stand_ins = (1.0, 0.0, 0.0)
    check_points(*(x if is_concrete(x) else y for x, y in zip(values, stand_ins, strict=True)))
    frequency, theta, phi = (jnp.asarray(x, dtype=jnp.float64) for x in values)
    theta, phi = jnp.broadcast_arrays(theta, phi)
    shape = frequency.shape + theta.shape
    return frequency.reshape(-1, 1), theta.reshape(1, -1), phi.reshape(1, -1), shape
