"""Readable names for the numbers of a design, such as `slab1.gap`.

Every leaf of a design has exactly one name, so these functions also read a gradient.
"""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp

from adljax.design.layers import Slab
from adljax.design.values import Number, Shared
from adljax.errors import DesignError, suggest

T = TypeVar("T")
Path = tuple[str | int, ...]


class Part(NamedTuple):
    """An antenna, feed or layer: the prefix of its parameters' names, and where it lies."""

    label: str
    path: Path
    node: Any


class Field(NamedTuple):
    """One numeric field. Its path is the same in the design and in the design file."""

    name: str
    path: Path
    value: Number


def _numbers(node: Any) -> Iterator[tuple[str, Any]]:
    for field in dataclasses.fields(node):
        value = getattr(node, field.name)
        if not field.metadata.get("static") and value is not None:
            yield field.name, value


def _parts_of(node: Any, label: str, path: Path) -> Iterator[Part]:
    if path:
        yield Part(label, path, node)
    for key, value in _numbers(node):
        dotted = f"{label}.{key}" if label else key
        if isinstance(value, tuple):
            unnamed = Counter(type(entry) for entry in value if entry.name is None)
            for index, entry in enumerate(value):
                if entry.name is not None:
                    inner = f"{label}.{entry.name}" if label else entry.name
                elif isinstance(node, Slab) and unnamed[type(entry)] == 1:
                    inner = label
                else:
                    inner = f"{dotted}[{index}]"
                yield from _parts_of(entry, inner, (*path, key, index))
        elif isinstance(value, eqx.Module) and not isinstance(value, Shared):
            yield from _parts_of(value, dotted, (*path, key))


def parts(design: Any) -> list[Part]:
    """Every antenna, feed, slab and layer of a design, each before its own members."""
    return list(_parts_of(design, "", ()))


def fields(design: Any) -> list[Field]:
    """Every numeric field of a design's parts, references to shared parameters included."""
    return [
        Field(f"{part.label}.{key}", (*part.path, key), value)
        for part in parts(design)
        for key, value in _numbers(part.node)
        if isinstance(value, Shared) or not isinstance(value, tuple | eqx.Module)
    ]


def parameter_paths(design: Any) -> dict[str, Path]:
    """Where each parameter lies in the design."""
    paths: dict[str, Path] = {name: ("shared", name) for name in design.shared}
    for name, path, value in fields(design):
        if isinstance(value, Shared):
            continue
        if name in paths:
            raise DesignError(f"Two parameters are named {name!r}. Give each layer its own name.")
        paths[name] = path
    return paths


def follow(node: Any, path: Path) -> Any:
    """What lies at `path` in a design, or in a design file's tables."""
    for step in path:
        node = getattr(node, str(step)) if isinstance(node, eqx.Module) else node[step]
    return node


def parameters(design: Any) -> dict[str, Any]:
    """Every number of a design by name, in SI units. Given a gradient, its entries by name."""
    return {name: follow(design, path) for name, path in parameter_paths(design).items()}


def leaf_indices(design: Any) -> dict[str, int]:
    """Each parameter's place among the design's leaves."""
    leaves, structure = jax.tree.flatten(design)
    return parameters(jax.tree.unflatten(structure, range(len(leaves))))


def parameter_kinds(design: Any) -> dict[str, str]:
    """The field that each parameter fills, such as `gap`; for a shared one, its first use."""
    kinds: dict[str, str] = {}
    for name, path, value in fields(design):
        kinds.setdefault(value.name if isinstance(value, Shared) else name, str(path[-1]))
    return kinds


def require_names(design: Any, names: Any) -> None:
    """Raise unless each of `names` is a parameter of the design."""
    known = parameter_paths(design)
    for name in names:
        if name in known:
            continue
        for field in fields(design):
            if field.name == name:
                raise DesignError(
                    f"{name} is set by the shared parameter {field.value.name!r}. Use that name."
                )
        raise DesignError(f"The design has no parameter {name!r}. {suggest(str(name), known)}")


def substitute(design: T, values: Mapping[str, Any]) -> T:
    """The design with new values for the named parameters, unchecked."""
    require_names(design, values)
    paths = parameter_paths(design)
    return eqx.tree_at(
        lambda tree: [follow(tree, paths[name]) for name in values],
        design,
        [jnp.asarray(value, dtype=jnp.float64) for value in values.values()],
    )


def resolve(design: T) -> T:
    """The design with each reference replaced by the shared parameter's value."""
    shared = design.shared  # type: ignore[attr-defined]
    return jax.tree.map(
        lambda leaf: shared[leaf.name] if isinstance(leaf, Shared) else leaf,
        design,
        is_leaf=lambda leaf: isinstance(leaf, Shared),
    )
