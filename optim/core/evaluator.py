"""The few compiled functions that every search runs on.

They take blocks of one fixed shape, so each compiles once for a structure, whatever the values,
the band or the number of points. The Jacobian comes in two stages: forward through the sheets'
static problem, which has few inputs, and backward through each point, which has one output.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax import ConnectedSlots, Goal
from adljax.design.checks import on_host
from adljax.design.parameters import parameters, substitute
from adljax.ranges import rings_needed
from adljax.sheets import Model
from optim.core.criteria import Criteria, Figures
from optim.core.domain import Domain
from optim.core.programs import in_background, interruptibly

T = TypeVar("T")

# What to add to the closed form at (frequency, theta, phi).
Correction = Callable[[np.ndarray, np.ndarray, np.ndarray], Figures]

# Frequencies and directions in a block of values, and points in a block of gradients.
_BLOCKS = {"array": (16, 25, 16), "stack": (16, 25, 32), "single": (4, 1, 2)}


@eqx.filter_jit
def _prepare(criteria: Criteria, design: Any, names: tuple[str, ...]) -> tuple[Any, Any]:
    if not names:
        return criteria.prepare(design), None

    def at(values: Array) -> tuple[Any, Any]:
        prepared = criteria.prepare(substitute(design, dict(zip(names, values, strict=True))))
        return prepared, prepared

    known = parameters(design)
    slopes, prepared = jax.jacfwd(at, has_aux=True)(jnp.stack([known[name] for name in names]))
    return prepared, slopes


@jax.jit
def _figures(criteria: Criteria, prepared: Any, *points: Array) -> Figures:
    return criteria.figures(prepared, *points)


@jax.jit
def _gradients(criteria: Criteria, prepared: Any, *rows: Any) -> tuple[Array, Any]:
    def excess(prepared: Any, point: Array, term: Array, correction: Figures) -> Array:
        figures = criteria.figures(prepared, *point.reshape(3, 1, 1))
        corrected = Figures(*(x[0, 0] + y for x, y in zip(figures, correction, strict=True)))
        return criteria.excess(corrected)[term]

    return jax.vmap(jax.value_and_grad(excess), (None, 0, 0, 0))(prepared, *rows)


def _blocks(count: int, size: int) -> np.ndarray:
    """Rows of indices that cover `count`; the last repeats its end."""
    return np.minimum(np.arange(-(-count // size) * size), count - 1).reshape(-1, size)


def within_one_ring(designs: Sequence[Any], frequency: float) -> bool:
    """Whether the quicker Floquet sum holds for all of these designs."""
    arrays = (x for x in designs if isinstance(getattr(x, "antenna", None), ConnectedSlots))
    return all(rings_needed(on_host(x), 1.1 * frequency) == 1 for x in arrays)


class Evaluator:
    """A goal's excess for designs of one structure, and its slopes in the parameters `names`.

    `extremes` are the densest and largest designs that it will be given.
    """

    def __init__(
        self, extremes: Sequence[Any], goal: Goal, model: Model, names: Sequence[str] = ()
    ) -> None:
        self.goal, self.names = goal, tuple(names)
        one_ring = within_one_ring(extremes, goal.band[1])
        self.criteria = Criteria.of(extremes[0], goal, model, one_ring)
        self.domain = Domain(goal.band, goal.scan, np.pi / 2 * (self.criteria.kind == "array"))
        self.correction: Correction | None = None
        self._compiled: set[Callable[..., object]] = set()

    def _call(self, program: Callable[..., T], *arguments: object) -> T:
        """The first call of a program may compile it, and must not hold up Ctrl-C.

        Each call ends before the next begins: two batched solves in flight can take all of XLA's
        threads, and then wait for each other for ever.
        """

        def run() -> T:
            result: T = jax.block_until_ready(program(self.criteria, *arguments))
            return result

        result = run() if program in self._compiled else interruptibly(run)
        self._compiled.add(program)
        return result

    def prepare(self, design: Any) -> tuple[Any, Any]:
        """The design's point-independent part, and its slopes."""
        return self._call(_prepare, on_host(design), self.names)

    def compile(self, design: Any) -> None:
        """Compile the values and the gradients side by side, on two cores."""
        prepared, point = self.prepare(design), np.zeros((1, 4))
        values = in_background(lambda: self.figures(prepared, *self.domain.at(point[:, None, :3])))
        self.linearise(prepared, point)
        values.result()

    def figures(self, prepared: tuple[Any, Any], frequency: Any, theta: Any, phi: Any) -> Figures:
        """The closed form on a table, of which each row has one frequency."""
        frequency, theta, phi = np.broadcast_arrays(frequency, theta, phi)
        height, width, _ = _BLOCKS[self.criteria.kind]

        def block(rows: np.ndarray, columns: np.ndarray) -> Figures:
            index = np.ix_(rows, columns)
            return self._call(_figures, prepared[0], frequency[rows, :1], theta[index], phi[index])

        rows, columns = _blocks(len(theta), height), _blocks(theta.shape[1], width)
        table = [[block(i, j) for j in columns] for i in rows]
        whole = (np.vstack([np.hstack([x[k] for x in row]) for row in table]) for k in (0, 1))
        return Figures(*(x[: len(theta), : theta.shape[1]] for x in whole))

    def excess(self, prepared: tuple[Any, Any], unit: np.ndarray) -> np.ndarray:
        """The corrected excess on a table of points of the domain; infinite where it fails."""
        points = self.domain.at(unit)
        figures = self.figures(prepared, *points)
        if self.correction is not None:
            figures = Figures(*map(np.add, figures, self.correction(*points)))
        return np.nan_to_num(self.criteria.excess(figures), nan=np.inf, posinf=np.inf)

    def linearise(
        self, prepared: tuple[Any, Any], points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The excess at `points` (three coordinates and a term), and its Jacobian per SI unit."""
        where, criteria = self.domain.at(points[:, :3]), self.criteria
        correction = Figures(
            np.zeros((len(points), criteria.ports), complex),
            np.zeros((len(points), len(criteria.others))),
        )
        if self.correction is not None:
            correction = self.correction(*where)
        rows = (np.stack(where, axis=-1), points[:, 3].astype(int), correction)
        results = [
            self._call(_gradients, prepared[0], *jax.tree.map(lambda x, i=index: x[i], rows))
            for index in _blocks(len(points), _BLOCKS[criteria.kind][2])
        ]
        excess, gradient = jax.tree.map(lambda *x: np.concatenate(x)[: len(points)], *results)
        jacobian = np.zeros((len(points), len(self.names)))
        for outer, inner in zip(*map(jax.tree.leaves, (gradient, prepared[1])), strict=False):
            jacobian += np.tensordot(outer, np.asarray(inner), axes=outer.ndim - 1).real
        return excess, jacobian
