"""The arguments of a call, split into arrays and the rest, which selects a compiled program."""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import PyTree

# The code of a class from anywhere else is no part of the key on disk.
_KNOWN_PACKAGES = ("adljax", "optim", "builtins")


class Signature(NamedTuple):
    """All that selects a compiled program. Each leaf is a shape, or a static value."""

    structure: jax.tree_util.PyTreeDef
    leaves: tuple[Hashable, ...]

    def _classes(self, node: jax.tree_util.PyTreeDef) -> Iterator[type]:
        if data := node.node_data():
            yield data[0]
        for child in node.children():
            yield from self._classes(child)

    def filled(self, arrays: Iterable[jax.Array]) -> PyTree:
        """The inverse of `split`."""
        inputs = iter(arrays)
        leaves = [x.value if isinstance(x, _Static) else next(inputs) for x in self.leaves]
        return jax.tree.unflatten(self.structure, leaves)

    def text(self) -> str | None:
        """The same in any process; None if the user's own code has a say in the program."""
        classes = list(self._classes(self.structure))
        statics = [type(x.value) for x in self.leaves if isinstance(x, _Static)]
        if any(x.__module__.split(".")[0] not in _KNOWN_PACKAGES for x in classes + statics):
            return None
        return repr((classes, self.structure, self.leaves))


class _Static(NamedTuple):
    """`kind` tells 1 from True and from 1.0."""

    value: Hashable
    kind: type


def split(arguments: PyTree) -> tuple[Signature, list[np.ndarray]]:
    """The signature of a pytree of known values, and its arrays."""
    leaves, structure = jax.tree.flatten(arguments)
    arrays, described = [], list[Hashable]()
    for leaf in leaves:
        if isinstance(leaf, np.ndarray | np.generic | jax.Array):
            arrays.append(np.asarray(leaf))
            described.append((leaf.shape, leaf.dtype))
        else:
            described.append(_Static(leaf, type(leaf)))
    return Signature(structure, tuple(described)), arrays
