"""A goal's excess for many manufactured copies of a design, in chunks of one shape."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float, PyTree
from scipy.special import ndtri
from scipy.stats import qmc

from adljax.circuits.matching import vswr_of_reflection
from adljax.compiling.program import Program
from adljax.design.designs import AnyDesign
from adljax.numerics.blocks import index_blocks, joined, rows_of
from adljax.numerics.threads import side_by_side
from adljax.numerics.types import Indices, Reals
from adljax.solvers.interface import AnySolver
from adljax.solvers.traits import Cost
from optim.search.criteria import Criteria, Figures
from optim.search.domain import Domain
from optim.search.effort import COSTLY, SLOW
from optim.search.evaluator import Evaluator
from optim.search.peaks import find_peaks
from optim.tolerances.manufacturing import SIGMAS, Copies, Errors, ToleranceSampler

CHUNK = 16
# In each domain: the evenly spread frequencies, if that is fixed, and the peaks.
_ROWS: dict[float, tuple[int | None, int]] = {SLOW: (None, 8), COSTLY: (3, 3)}


class SamplePoints(NamedTuple):
    """The table of points at which every copy is evaluated, with each row's limits."""

    frequency: Float[np.ndarray, "rows 1"]
    theta: Float[np.ndarray, "rows directions"]
    phi: Float[np.ndarray, "rows directions"]
    limits: Float[np.ndarray, "rows 1 terms"]

    def repeated(self, copies: int) -> "SamplePoints":
        """The same table for each of so many copies, on a new first axis."""
        return SamplePoints(*(np.broadcast_to(x, (copies, *x.shape)) for x in self))


def _table(domain: Domain, peaks: Reals, cost: Cost) -> Reals:
    """An even spread over one domain, and a row through each of its `peaks`."""
    frequencies, peak_count = cost.affords(_ROWS)
    spread = domain.samples(frequencies or 4 * math.ceil(1 + 4 * domain.width), 3, 3)
    peaks = np.resize(peaks, (peak_count, 3))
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


def sample_points(evaluator: Evaluator, design: AnyDesign) -> SamplePoints:
    """The points of every domain, around the peaks of this design."""
    peaks = find_peaks(evaluator, evaluator.prepare(design)).probes
    tables = [
        _table(domain, peaks.unit[peaks.domain == index], evaluator.cost)
        for index, domain in enumerate(evaluator.domains)
    ]
    directions = max(table.shape[1] for table in tables)
    parts = []
    for domain, table in zip(evaluator.domains, tables, strict=True):
        frequency, theta, phi = domain.at(table[:, np.arange(directions) % table.shape[1]])
        parts.append((frequency[:, :1], theta, phi, np.tile(domain.limits, (len(table), 1, 1))))
    return SamplePoints(*map(np.concatenate, zip(*parts, strict=True)))


def points_at_peaks(evaluator: Evaluator, design: AnyDesign) -> SamplePoints:
    """A sixth as many: in each domain the design's peaks, and a few frequencies on its rim."""
    peaks, parts = find_peaks(evaluator, evaluator.prepare(design)).probes, []
    for index, domain in enumerate(evaluator.domains):
        own = np.resize(peaks.unit[peaks.domain == index], (evaluator.effort.most_peaks, 3))
        unit = np.vstack([own, domain.samples(4, 2, 3).reshape(-1, 3)])
        parts.append((*domain.at(unit[:, None]), np.tile(domain.limits, (len(unit), 1, 1))))
    return SamplePoints(*map(np.concatenate, zip(*parts, strict=True)))


def _prepare_copy(solver: AnySolver, copy: Copies) -> PyTree:
    return solver.prepare(copy.designs.with_slips(jnp.asarray(copy.slips)))


def figures_of_copy(criteria: Criteria, copy: Copies, table: PyTree) -> Figures:
    """The figures of one copy, under a trace."""
    prepared = _prepare_copy(criteria.solver, copy)
    return criteria.figures(prepared, table.frequency, table.theta, table.phi)


@Program
def _prepare_copies(solver: AnySolver, copies: Copies) -> PyTree:
    """One copy at a time stays in the processor's cache, which `vmap` would overflow."""
    return jax.lax.map(functools.partial(_prepare_copy, solver), copies)


@Program
def _figures_of_copies(criteria: Criteria, prepared: PyTree, tables: SamplePoints) -> Figures:
    def figures(copy: tuple[PyTree, PyTree]) -> Figures:
        return criteria.figures(copy[0], copy[1].frequency, copy[1].theta, copy[1].phi)

    stacked: Figures = jax.lax.map(figures, (prepared, tables))
    return stacked


def prepare_copies(criteria: Criteria, sampler: ToleranceSampler, draws: Reals) -> PyTree:
    """A copy for each row of `draws`, prepared for the solver, along each leaf's first axis."""
    chunks = [sampler.make(draws[rows]) for rows in index_blocks(len(draws), CHUNK)]
    prepare = functools.partial(_prepare_copies, criteria.solver)
    return joined(side_by_side(prepare, chunks), len(draws))


def figures_at(criteria: Criteria, prepared: PyTree, tables: SamplePoints) -> Figures:
    """The figures of each prepared copy, at its own table. A channel with no limit reads 0."""

    def chunk(rows: Indices) -> Figures:
        return _figures_of_copies(criteria, *rows_of((prepared, tables), rows))

    count = len(tables.limits)
    reflection, others = joined(side_by_side(chunk, list(index_blocks(count, CHUNK))), count)
    counts = ~np.isnan(tables.limits[..., : criteria.channels])
    return Figures(reflection * counts, others)


def figures_of(
    criteria: Criteria, sampler: ToleranceSampler, table: SamplePoints, draws: Reals
) -> Figures:
    """The figures of a copy for each row of `draws`, all at one table."""
    figures = figures_at(
        criteria, prepare_copies(criteria, sampler, draws), table.repeated(len(draws))
    )
    return figures if sampler.correction is None else figures.plus(sampler.correction(draws))


def worst_vswr(figures: Figures) -> Reals:
    """The highest VSWR of each copy."""
    worst: Reals = vswr_of_reflection(np.asarray(figures.reflection)).max(axis=(1, 2, 3))
    return worst


def draw_chunks(errors: Errors, seed: int, size: int = CHUNK) -> Iterator[Reals]:
    """An endless scrambled Sobol sequence of normal errors, in units of the tolerances."""
    engine = qmc.Sobol(len(errors.names), rng=seed)
    while True:
        yield ndtri(np.clip(engine.random(size), 1e-9, 1 - 1e-9)) / SIGMAS
