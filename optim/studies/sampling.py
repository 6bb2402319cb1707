"""A goal's excess for many manufactured copies of a design, as `jit(vmap(...))` in chunks."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree
from scipy.special import ndtri
from scipy.stats import qmc

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.numerics.blocks import index_blocks
from adljax.numerics.types import Reals
from adljax.workers.progress import progress_bar
from optim.core.criteria import Criteria, Figures
from optim.core.domain import Domain
from optim.core.evaluator import Evaluator
from optim.core.programs import interruptibly
from optim.core.search import find_peaks
from optim.studies.manufacturing import SIGMAS, Copies, Errors, Shop

CHUNK = 16
_PEAKS = 8  # in each domain
_COSTLY_ROWS = 3


class Watch(NamedTuple):
    """The table of points at which every copy is evaluated, with each row's limits."""

    frequency: Float[np.ndarray, "rows 1"]
    theta: Float[np.ndarray, "rows directions"]
    phi: Float[np.ndarray, "rows directions"]
    limits: Float[np.ndarray, "rows 1 terms"]


def _table(domain: Domain, peaks: Reals, is_costly: bool) -> Reals:
    """An even spread over one domain, and a row through each of its `peaks`."""
    spread = domain.samples(
        _COSTLY_ROWS if is_costly else 4 * math.ceil(1 + 4 * domain.width), 3, 3
    )
    peaks = np.resize(peaks, (_COSTLY_ROWS if is_costly else _PEAKS, 3))
    through_peaks = np.repeat(spread[:1], len(peaks), axis=0)
    through_peaks[..., 0] = peaks[:, :1]
    table = np.vstack([spread, through_peaks])
    if table.shape[1] == 1:
        return table
    # One more direction: each peak's own, and on the other rows the worst peak's.
    extra = table[:, :1].copy()
    extra[: len(spread), 0, 1:] = peaks[0, 1:]
    extra[len(spread) :, 0, 1:] = peaks[:, 1:]
    return np.hstack([table, extra])


def watch_points(evaluator: Evaluator, design: AnyDesign) -> Watch:
    """The points of every domain, around the peaks of this design."""
    peaks = find_peaks(evaluator, evaluator.prepare(design)).probes
    tables = [
        _table(domain, peaks.unit[peaks.domain == index], evaluator.solver.is_costly)
        for index, domain in enumerate(evaluator.domains)
    ]
    directions = max(table.shape[1] for table in tables)
    parts = []
    for domain, table in zip(evaluator.domains, tables, strict=True):
        frequency, theta, phi = domain.at(table[:, np.arange(directions) % table.shape[1]])
        parts.append((frequency[:, :1], theta, phi, np.tile(domain.limits, (len(table), 1, 1))))
    return Watch(*map(np.concatenate, zip(*parts, strict=True)))


def figures_of_copy(criteria: Criteria, copy: Copies, watch: PyTree) -> Figures:
    """The figures of one copy, under a trace."""
    prepared = criteria.solver.prepare(copy.designs.with_slips(jnp.asarray(copy.slips)))
    return criteria.figures(prepared, watch.frequency, watch.theta, watch.phi)


_figures_of_copies = jax.jit(jax.vmap(figures_of_copy, (None, 0, None)))


def figures_of(criteria: Criteria, shop: Shop, watch: Watch, draws: Reals) -> Figures:
    """The figures of a copy for each row of `draws`. A channel reads 0 where it has no limit."""
    chunks = []
    for rows in index_blocks(len(draws), CHUNK):
        evaluate = functools.partial(_figures_of_copies, criteria, shop.make(draws[rows]), watch)
        chunks.append(jax.device_get(interruptibly(evaluate)))
    reflection, others = (np.concatenate(x)[: len(draws)] for x in zip(*chunks, strict=True))
    counts = ~np.isnan(watch.limits[..., : criteria.channels])
    return Figures(cast(Array, reflection * counts), cast(Array, others))


def worst_vswr(figures: Figures) -> Reals:
    """The highest VSWR of each copy."""
    worst: Reals = vswr_of_reflection(np.asarray(figures.reflection)).max(axis=(1, 2, 3))
    return worst


def draw_chunks(errors: Errors, seed: int, size: int = CHUNK) -> Iterator[Reals]:
    """An endless scrambled Sobol sequence of normal errors, in units of the tolerances."""
    engine = qmc.Sobol(len(errors.names), rng=seed)
    while True:
        yield ndtri(np.clip(engine.random(size), 1e-9, 1 - 1e-9)) / SIGMAS


def sample(
    criteria: Criteria, shop: Shop, watch: Watch, count: int, seed: int, progress: bool = False
) -> tuple[Reals, Reals]:
    """The worst VSWR and the worst excess of `count` copies. Nothing else is kept of them."""
    vswr, excess, draws = np.empty(count), np.empty(count), draw_chunks(shop.errors, seed)
    with progress_bar(progress, "Sampling", count) as update:
        for start in range(0, count, CHUNK):
            figures = figures_of(criteria, shop, watch, next(draws)[: count - start])
            vswr[start : start + CHUNK] = worst_vswr(figures)
            excess[start : start + CHUNK] = criteria.excess(figures, watch.limits).max(
                axis=(1, 2, 3)
            )
            update(advance=CHUNK)
    return vswr, excess
