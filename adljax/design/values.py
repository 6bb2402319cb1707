"""The numbers of a design: float64 leaves, or references to a shared parameter."""

from typing import cast

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from adljax.design.quantities import Quantity
from adljax.errors import DesignError
from adljax.numerics.types import Scalar

# What a constructor takes for a number: a value in SI units, or "$name".
Given = ArrayLike | str


class Shared(eqx.Module):
    """Stands for the entry `name` of the design's `shared` table. Written `"$name"`."""

    name: str = eqx.field(static=True)


def as_scalar(value: object, field: str) -> Scalar:
    """One real number as a float64 array. A Python float in a module would get no gradient."""
    kind = value.dtype.kind if hasattr(value, "dtype") else np.asarray(value).dtype.kind
    if kind not in "fiu" or np.ndim(cast(ArrayLike, value)) != 0:
        raise DesignError(
            f"{field} = {value!r} is not one real number. Give a float in SI units, or "
            '"$name" for a shared parameter. For many values, use jax.vmap.'
        )
    return jnp.asarray(value, dtype=jnp.float64)


def as_number(value: object, field: str) -> Scalar | Shared:
    """`as_scalar`, or a `Shared` for `"$name"`."""
    if isinstance(value, Shared):
        return value
    if isinstance(value, str) and value.startswith("$"):
        return Shared(value[1:])
    return as_scalar(value, field)


def as_checked(value: object, field: str, quantity: Quantity) -> float:
    """A known number that `quantity` allows."""
    number = float(as_scalar(value, field))
    quantity.check(field, number)
    return number


def as_count(value: object, field: str, most: int) -> int:
    """A whole number from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= most:
        raise DesignError(f"{field} = {value!r}: give a whole number from 1 to {most}.")
    return int(value)


def shared_name(value: object) -> str | None:
    """The shared parameter that a field refers to; None if it holds a number."""
    return value.name if isinstance(value, Shared) else None
