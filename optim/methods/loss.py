"""The user's own loss, compiled as it stands when a run begins."""

import functools
import warnings
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from adljax import DesignError
from adljax.compiling.executables import fingerprint
from adljax.compiling.piecewise import Piecewise
from adljax.design.designs import AnyDesign
from adljax.design.parameters import substitute
from adljax.design.sweep import Sweep, watching_points
from adljax.errors import RangeWarning
from adljax.numerics.threads import interruptibly
from adljax.numerics.types import Reals, is_concrete
from optim.methods.space import Space

Loss = Callable[..., PyTree]

_MOST_FREQUENCIES, _MOST_DIRECTIONS = 201, 8


def _thinned(rows: Reals, most: int) -> Reals:
    """At most so many rows, with the first and the last among them."""
    chosen: Reals = rows[np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))]
    return chosen


def _number_and_aux(returned: PyTree, has_aux: bool) -> tuple[Array, PyTree]:
    is_pair = isinstance(returned, tuple | list) and len(returned) == 2
    if is_pair and not has_aux:
        raise DesignError("loss gave a pair. Pass has_aux=True, or return one real number.")
    if has_aux and not is_pair:
        raise DesignError("has_aux = True, but loss gave no pair. Return (value, aux).")
    value, aux = returned if has_aux else (returned, None)
    if not eqx.is_array_like(value):
        raise DesignError(f"loss gave a {type(value).__name__}. Return one real number.")
    number = jnp.asarray(value)
    if number.shape or jnp.iscomplexobj(number):
        raise DesignError(
            f"loss gave {number.dtype} of shape {number.shape}. Return one real number."
        )
    return number, aux


class CompiledLoss:
    """A loss and its gradient in the free values.

    It is traced afresh for each run. JAX would know the function by its identity alone, and miss
    a change in what it reads, such as a target in a global variable. The models within it are
    compiled once for all losses that call them alike.
    """

    def __init__(self, loss: Loss, space: Space, has_aux: bool = False) -> None:
        def at(values: Array, design: AnyDesign) -> tuple[Array, list[Array]]:
            moved = substitute(design, dict(zip(space.names, values, strict=True)))
            number, aux = _number_and_aux(loss(moved), has_aux)
            arrays, self._rest_of_aux = eqx.partition(aux, eqx.is_array)
            leaves, self._aux_structure = jax.tree.flatten(arrays)
            return number, leaves

        self._leaves, structure = jax.tree.flatten(space.template)

        def adljax_loss(values: Array, leaves: list[Array]) -> tuple[Array, ...]:
            design = jax.tree.unflatten(structure, leaves)
            (number, aux), gradient = jax.value_and_grad(at, has_aux=True)(values, design)
            return number, gradient, *aux

        with watching_points() as self._points:
            self._traced = jax.jit(adljax_loss, keep_unused=True).trace(space.start, self._leaves)
        self._loss, self._space = loss, space

    @functools.cached_property
    def fingerprint(self) -> str | None:
        """A digest of what the loss computes; None if that cannot be told."""
        return fingerprint(self._traced)

    @functools.cached_property
    def _program(self) -> Piecewise:
        return Piecewise(self._traced.jaxpr)

    def look_for_points(self, design: AnyDesign) -> None:
        """Points that were computed under the trace have no values. One plain call shows them."""
        if is_concrete(self._points):
            return
        with watching_points() as seen, warnings.catch_warnings():
            warnings.simplefilter("ignore", RangeWarning)
            self._loss(design)
        self._points = [points for points in seen if is_concrete(points)]

    @property
    def sweep(self) -> Sweep | None:
        """The frequencies and directions at which the loss calls the models; None if unknown."""
        known = [x for x in self._points if is_concrete(x) and x.frequency.size * x.theta.size]
        if not known:
            return None
        frequency = np.unique(np.concatenate([x.frequency for x in known]))
        directions = np.unique(np.hstack([np.vstack([x.theta, x.phi]) for x in known]).T, axis=0)
        theta, phi = _thinned(directions, _MOST_DIRECTIONS).T
        return Sweep(tuple(_thinned(frequency, _MOST_FREQUENCIES)), tuple(theta), tuple(phi))

    def __call__(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss, and its slope per SI unit of each free value."""
        loss, gradient, *_ = self._outputs(values)
        return float(loss), np.asarray(gradient)

    def aux(self, values: np.ndarray) -> PyTree:
        """What the loss returns beside its value."""
        arrays = [jnp.asarray(x) for x in self._outputs(values)[2:]]
        return eqx.combine(jax.tree.unflatten(self._aux_structure, arrays), self._rest_of_aux)

    def _outputs(self, values: np.ndarray) -> list[Array]:
        program = self._program

        def run() -> list[Array]:
            outputs: list[Array] = jax.block_until_ready(program(values, *self._leaves))
            return outputs

        if None not in program.digests:
            return run()
        # It calls back into Python, as full wave does. JAX would garble an error, and Ctrl-C too.
        try:
            return interruptibly(run)
        except (jax.errors.JaxRuntimeError, ValueError):
            self._loss(self._space.host_design(values))
            raise
