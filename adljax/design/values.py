"""The numbers of a design: float64 leaves, or references to a shared parameter."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from adljax.errors import DesignError

# What a numeric field holds: a float64 scalar array, or a `Shared` until it is resolved.
Number = Any


class Shared(eqx.Module):
    """Stands for the entry `name` of the design's `shared` table. Written `"$name"`."""

    name: str = eqx.field(static=True)


def as_number(value: Any, field: str) -> Number:
    """A float64 array for a number, and a `Shared` for `"$name"`.

    A Python float inside a module would get no gradient, so every number becomes an array.
    """
    if isinstance(value, Shared):
        return value
    if isinstance(value, str) and value.startswith("$"):
        return Shared(value[1:])
    kind = value.dtype.kind if hasattr(value, "dtype") else np.asarray(value).dtype.kind
    if kind not in "fiu" or np.ndim(value) != 0:
        raise DesignError(
            f"{field} = {value!r} is not one real number. Give a float in SI units, or "
            '"$name" for a shared parameter. For many values, use jax.vmap.'
        )
    return jnp.asarray(value, dtype=jnp.float64)


def as_optional_number(value: Any, field: str) -> Number | None:
    """`as_number`, with None left as it is."""
    return None if value is None else as_number(value, field)


def as_count(value: Any, field: str, most: int) -> int:
    """A whole number from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= most:
        raise DesignError(f"{field} = {value!r}: give a whole number from 1 to {most}.")
    return int(value)


def is_concrete(tree: Any) -> bool:
    """Whether every leaf has a value now: false under `jit`, `grad` and `vmap`."""
    return not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))
