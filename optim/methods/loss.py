"""The user's own loss, compiled as it stands when a run begins."""

import functools
import warnings
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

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

Loss = Callable[..., ArrayLike]

_MOST_FREQUENCIES, _MOST_DIRECTIONS = 201, 8


def _thinned(rows: Reals, most: int) -> Reals:
    """At most so many rows, with the first and the last among them."""
    chosen: Reals = rows[np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))]
    return chosen


class CompiledLoss:
    """A loss and its gradient in the free values.

    It is traced afresh for each run. JAX would know the function by its identity alone, and miss
    a change in what it reads, such as a target in a global variable. The models within it are
    compiled once for all losses that call them alike.
    """

    def __init__(self, loss: Loss, space: Space) -> None:
        def at(values: Array, design: AnyDesign) -> Array:
            moved = substitute(design, dict(zip(space.names, values, strict=True)))
            result = jnp.asarray(loss(moved))
            if result.shape or jnp.iscomplexobj(result):
                raise DesignError(
                    f"loss gave {result.dtype} of shape {result.shape}. Return one real number."
                )
            return result

        self._leaves, structure = jax.tree.flatten(space.template)

        def adljax_loss(values: Array, leaves: list[Array]) -> tuple[Array, Array]:
            return jax.value_and_grad(at)(values, jax.tree.unflatten(structure, leaves))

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
        program = self._program

        def run() -> tuple[float, np.ndarray]:
            loss, gradient = program(values, *self._leaves)
            return float(loss), np.asarray(gradient)

        if None not in program.digests:
            return run()
        # It calls back into Python, as full wave does. JAX would garble an error, and Ctrl-C too.
        try:
            return interruptibly(run)
        except (jax.errors.JaxRuntimeError, ValueError):
            self._loss(self._space.host_design(values))
            raise
