"""The names of the arrays that the whole code passes around."""

from types import ModuleType
from typing import TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special
from jaxtyping import Array, PyTree
from numpy.typing import NDArray

# One float64 number of a design. It may be traced.
Scalar = Array
# An array of a function that serves compiled code and the host alike.
Numeric = Array | np.ndarray
# The same, where the result is of the kind that the arguments are.
EitherArray = TypeVar("EitherArray", Array, np.ndarray)
Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def is_concrete(tree: PyTree) -> bool:
    """Whether every leaf has a value now: false under `jit`, `grad` and `vmap`."""
    return not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def namespace(*arrays: object) -> ModuleType:
    """`jax.numpy` if any of `arrays` is JAX's, and else NumPy, which has nothing to compile."""
    return jnp if any(isinstance(array, jax.Array) for array in arrays) else np


def special_functions(*arrays: object) -> ModuleType:
    """Likewise `jax.scipy.special`, or else SciPy's."""
    return jax.scipy.special if namespace(*arrays) is jnp else scipy.special


def as_floats(values: object) -> Array:
    """Float64 for the numerical core. Known values stay in NumPy, which dispatches nothing."""
    if is_concrete(values):
        return cast(Array, np.asarray(values, dtype=float))
    return jnp.asarray(values, dtype=float)
