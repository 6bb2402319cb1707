"""Readable names for the numbers of a design, such as `slab1.gap`.

Every leaf of a design has exactly one name, so these functions also read a gradient.
"""

import functools
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar, cast

import equinox as eqx
import jax
import numpy as np
from jaxtyping import PyTree

from adljax.design.assembly import Assembly, Path, parts
from adljax.design.quantities import Quantity
from adljax.design.values import Shared, shared_name
from adljax.errors import DesignError, suggest
from adljax.numerics.types import Scalar, as_floats

D = TypeVar("D", bound=Assembly)
T = TypeVar("T")

# The lowest and highest value of each free parameter, in SI units.
Bounds = Mapping[str, tuple[float, float]]


class Field(NamedTuple):
    """One numeric field of a part. Its path is the same in the design and in the design file."""

    name: str
    path: Path
    value: Scalar
    quantity: Quantity

    @property
    def parameter(self) -> str:
        """The parameter that fills it: a shared one, or its own."""
        return shared_name(self.value) or self.name


def fields(design: Assembly) -> list[Field]:
    """Every numeric field of a design's parts, references to shared parameters included."""
    found = []
    for label, path, part in parts(design):
        quantities = part.quantities()
        for key, value in part.numbers().items():
            found.append(Field(f"{label}.{key}", (*path, key), value, quantities[key]))
    return found


def parameter_paths(design: Assembly) -> dict[str, Path]:
    """Where each parameter lies in the design."""
    paths: dict[str, Path] = {name: ("shared", name) for name in design.shared}
    for name, path, value, _ in fields(design):
        if shared_name(value) is not None:
            continue
        if name in paths:
            raise DesignError(f"Two parameters are named {name!r}. Give each layer its own name.")
        paths[name] = path
    return paths


def follow(node: PyTree, path: Path) -> PyTree:
    """What lies at `path` in a design, or in a design file's tables."""
    for step in path:
        node = getattr(node, str(step)) if isinstance(node, eqx.Module) else node[step]
    return node


def parameters(design: Assembly) -> dict[str, Scalar]:
    """Every number of a design by name, in SI units. Given a gradient, its entries by name."""
    return {name: follow(design, path) for name, path in parameter_paths(design).items()}


def known_values(design: Assembly) -> dict[str, float]:
    """`parameters` as plain numbers, outside `jit`."""
    return {name: float(np.asarray(value)) for name, value in parameters(design).items()}


def parameter_quantities(design: Assembly) -> dict[str, Quantity]:
    """What each parameter measures; for a shared one, in its first use."""
    quantities: dict[str, Quantity] = {}
    for entry in fields(design):
        quantities.setdefault(entry.parameter, entry.quantity)
    return quantities


def require_names(design: Assembly, names: Iterable[str]) -> None:
    """Raise unless each of `names` is a parameter of the design."""
    known = parameter_paths(design)
    for name in names:
        if name in known:
            continue
        for entry in fields(design):
            if entry.name == name:
                raise DesignError(
                    f"{name} is set by the shared parameter {entry.parameter!r}. Use that name."
                )
        if any(x.part.members() and name == f"{x.label}.height" for x in parts(design)):
            raise DesignError(
                f"{name} is no parameter, since that slab states no height. Give it one, and leave "
                "out the thickness of one of its dielectrics."
            )
        raise DesignError(f"The design has no parameter {name!r}. {suggest(str(name), known)}")


@functools.lru_cache(maxsize=64)
def _leaf_indices(structure: PyTree) -> dict[str, int]:
    numbered = jax.tree.unflatten(structure, range(structure.num_leaves))
    return cast(dict[str, int], parameters(numbered))


def substitute(design: D, values: Mapping[str, object]) -> D:
    """The design with new values for the named parameters, unchecked."""
    leaves, structure = jax.tree.flatten(design)
    index = _leaf_indices(structure)
    if not values.keys() <= index.keys():
        require_names(design, values)
    for name, value in values.items():
        leaves[index[name]] = value if isinstance(value, jax.Array) else as_floats(value)
    changed: D = jax.tree.unflatten(structure, leaves)
    return changed


def on_host(tree: T) -> T:
    """A pytree with its known leaves in NumPy, on which Python-level arithmetic is quick."""
    moved: T = jax.tree.map(lambda x: x if isinstance(x, jax.core.Tracer) else np.asarray(x), tree)
    return moved


def fill_shared(design: D) -> D:
    """The design with each reference replaced by the shared parameter's value."""
    filled: D = jax.tree.map(
        lambda leaf: design.shared[leaf.name] if isinstance(leaf, Shared) else leaf,
        design,
        is_leaf=lambda leaf: isinstance(leaf, Shared),
    )
    return filled
