"""Full wave's figures with their exact slopes, and how both differ from the closed form's."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from adljax.compiling.program import Program
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.resolved import moved
from adljax.design.sources import Source
from adljax.numerics.blocks import index_blocks, joined, rows_of
from adljax.numerics.threads import interruptibly
from adljax.numerics.types import Reals
from optim.search.criteria import Criteria, Figures
from optim.search.evaluator import Evaluator
from optim.search.preparing import Prepared

_BLOCK = 32  # points; the repeats that fill a block are not solved
_STEP = 1e-6  # of the largest relative change that a free value makes in what is prepared


class Linear(NamedTuple):
    """`figures` at a list of points, and their slopes in the parameters and in the sheets' slips.

    A slope has a new last axis. That of the slips runs over `Flat.slipping`, along x and then y.
    """

    figures: Figures
    per_value: Figures
    per_slip: Figures


@Program
def _linear(
    criteria: Criteria, design: Flat[Source], slopes: Flat[Source], slips: Reals, points: Reals
) -> Linear:
    def figures(changes: Array, slips: Array) -> tuple[Figures, Figures]:
        changed = moved(design, slopes, cast(Reals, changes)).misregistered(slips.reshape(-1, 2))
        table = criteria.figures(
            criteria.solver.prepare(changed), *jnp.asarray(points).T[..., None]
        )
        listed = Figures(table.reflection[:, 0], table.others[:, 0])
        return listed, listed  # JAX differentiates the first, and hands back the second as it is.

    no_change = jnp.zeros(len(jax.tree.leaves(slopes)[0]))
    (reflection, others), value = jax.jacfwd(figures, (0, 1), has_aux=True)(no_change, slips)
    return Linear(value, *map(Figures, reflection, others))


def _slips_or_zeros(design: Flat[Source], slips: Reals | None) -> Reals:
    return np.zeros(2 * len(design.slipping)) if slips is None else slips


def start_compiling(criteria: Criteria, design: Flat[Source], slopes: Flat[Source]) -> None:
    """Set the program of `linearise` compiling in the background."""
    _linear.start(criteria, design, slopes, _slips_or_zeros(design, None), np.zeros((_BLOCK, 3)))


def linearise(
    criteria: Criteria,
    design: Flat[Source],
    slopes: Flat[Source],
    points: Sequence[Reals],
    slips: Reals | None = None,
) -> Linear:
    """At a list of frequency, theta and phi. `slopes` are the design's `flat_slopes`.

    The sheets may have slipped (m), in the order of `Linear.per_slip`.
    """
    listed = np.stack(points, axis=-1)
    solve = functools.partial(_linear, criteria, design, slopes, _slips_or_zeros(design, slips))
    # Ctrl-C must not land inside a callback, where JAX would turn it into an error.
    blocks = [
        interruptibly(functools.partial(solve, listed[rows]))
        for rows in index_blocks(len(listed), _BLOCK)
    ]
    linear: Linear = joined(blocks, len(listed))
    return linear


def _relative_size(slope: PyTree, values: PyTree) -> float:
    """The largest slope of any array of `values`, against that array's size."""
    pairs = zip(jax.tree.leaves(slope), jax.tree.leaves(values), strict=True)
    sizes = [(np.linalg.norm(x), np.linalg.norm(y)) for x, y in pairs if x.dtype.kind in "fc"]
    return float(max(x / y for x, y in sizes if y))


def _stepped(values: PyTree, slope: PyTree, step: float) -> PyTree:
    def leaf(value: Reals, slope: Reals) -> Reals:
        return np.asarray(value + step * slope) if slope.dtype.kind in "fc" else value

    return jax.tree.map(leaf, values, slope)


def closed_form_at(
    evaluator: Evaluator, design: AnyDesign, points: Sequence[Reals]
) -> tuple[Figures, Figures]:
    """Its figures at a list of points, and their slopes in its free values on a new last axis.

    The slopes are central differences, which need no further program.
    """
    prepared = evaluator.prepare(design)
    values, slopes = prepared.values, evaluator.slopes(prepared)

    def figures(values: PyTree) -> Figures:
        table = evaluator.figures(Prepared(values), *(x[:, None] for x in points))
        return Figures(table.reflection[:, 0], table.others[:, 0])

    by_value = []
    for index in range(len(jax.tree.leaves(slopes)[0])):
        slope = rows_of(slopes, index)
        step = _STEP / (_relative_size(slope, values) or 1.0)
        less, more = (figures(_stepped(values, slope, x)) for x in (-step, step))
        by_value.append([(x - y) / (2 * step) for x, y in zip(more, less, strict=True)])
    stacked = (cast(Array, np.stack(x, axis=-1)) for x in zip(*by_value, strict=True))
    return figures(values), Figures(*stacked)


def less_closed_form(full: Figures, closed: Figures) -> Figures:
    """The difference at a list of points. A figure that full wave lacks is not corrected."""
    others = np.zeros(closed.others.shape)
    shared = slice(full.others.shape[1])
    others[:, shared] = full.others - closed.others[:, shared]
    return Figures(full.reflection - closed.reflection, cast(Array, others))
