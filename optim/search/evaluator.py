"""The few compiled functions that every search runs on.

They take blocks of one fixed shape, so each compiles once for a padded structure, whatever the
names, the values, the regions, or the number of points and of free values. The Jacobian comes in
two stages: the slopes of the solver's `prepare`, which has few inputs, and a backward pass through
each point, which has one output.
"""

import contextlib
import copy
import functools
import math
import threading
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, Protocol, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.design.assembly import Assembly
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.goal import Goal, check_goal
from adljax.design.resolved import flat_slopes, flatten
from adljax.design.sources import Source
from adljax.numerics.blocks import Block, block_by_block, index_blocks, joined, rows_of
from adljax.numerics.threads import side_by_side
from adljax.numerics.types import Mask, Numeric, Reals
from adljax.solvers.interface import AnySolver, Needs, Response, compiled_respond
from adljax.workers.cancellation import current_token
from optim.search.criteria import Criteria, Figures
from optim.search.domain import Probes
from optim.search.effort import effort_for
from optim.search.preparing import Prepared, Preparer, least_sizes

T = TypeVar("T")


class Correction(Protocol):
    """What to add to the solver's figures, in one domain. `points` are frequency, theta and phi."""

    def at(self, points: Sequence[Reals], free: Reals | None) -> Figures:
        """The correction at these free values; by default, at those where it was measured."""

    def slopes(self, points: Sequence[Reals]) -> Figures | None:
        """Its slopes in the free values, on a new last axis; None if it has none."""


# An evaluator holds up to this multiple of its goal's highest frequency, for a report's curves.
HEADROOM = 1.1


class _Rows(NamedTuple):
    """For each probe: its frequency, theta and phi; its term; its limits; and its correction."""

    point: Numeric
    term: Numeric
    limits: Numeric
    correction: Figures


@Program
def _gradients(criteria: Criteria, prepared: PyTree, rows: _Rows) -> tuple[Array, PyTree]:
    """Each row's excess, and its gradients in what was prepared and in the row's correction."""

    def excess(prepared: PyTree, correction: Figures, row: _Rows) -> Array:
        table = criteria.figures(prepared, *jnp.reshape(row.point, (3, 1, 1)))
        figures = Figures(table.reflection[0, 0], table.others[0, 0])
        return criteria.excess(figures.plus(correction), row.limits)[row.term]

    return jax.vmap(jax.value_and_grad(excess, (0, 1)), (None, 0, 0))(
        prepared, rows.correction, rows
    )


def chain_rule(gradients: PyTree, slopes: PyTree) -> Reals:
    """The Jacobian [output, input], from pytrees with outputs and with inputs on the first axis."""
    jacobian = np.zeros(())
    for outer, inner in zip(jax.tree.leaves(gradients), jax.tree.leaves(slopes), strict=True):
        size = math.prod(outer.shape[1:])
        rows, columns = (np.asarray(x).reshape(len(x), size) for x in (outer, inner))
        jacobian = jacobian + (rows @ columns.T).real
    return jacobian


def through_figures(gradients: Figures, slopes: Figures) -> Reals:
    """The Jacobian [row, input], from each row's gradient in its own figures, and their slopes."""
    of_match, of_others = (
        np.einsum("rf,rfi->ri", *x).real for x in zip(gradients, slopes, strict=True)
    )
    jacobian: Reals = of_match + of_others
    return jacobian


class Evaluator:
    """A goal's excess for designs of one structure, and its slopes in the parameters `names`.

    `largest` is the densest and largest design that it will be given.
    """

    def __init__(
        self, largest: AnyDesign, goal: Goal, solver: AnySolver, names: Sequence[str] = ()
    ) -> None:
        check_goal(goal, largest.source)
        flat = flatten(largest)
        self.goal = goal
        self.cost = solver.cost(flat)
        self.effort = effort_for(self.cost)
        highest = np.array(HEADROOM * goal.span[1])
        quickest = solver.specialised(Needs(largest=flat, frequency=highest))
        self.criteria = Criteria.of(quickest, goal, solver.validity.cavity(flat))
        self.may_resonate = solver.validity.may_resonate(flat, goal.span[1])
        self.domains = self.criteria.domains(goal, flat)
        self.corrections: Sequence[Correction] = ()  # none, or one for each domain
        self.flat_slopes = flat_slopes(largest, names, self.flatten) if names else None
        self._turn: contextlib.AbstractContextManager[object] = contextlib.nullcontext()
        # `prepare` is the same for every form of the solver, so all share its program.
        example, least = self.cost.padded(flat), least_sizes(largest, names)
        self._preparer = Preparer(solver, self.cost, example, self.flat_slopes, least)
        self.has_coupling = "coupling_db" in largest.source.limits
        self._every_figure = Needs(figures=tuple(largest.source.limits))

    @property
    def solver(self) -> AnySolver:
        """The solver, in its quickest form for these designs."""
        return self.criteria.solver

    @property
    def complete_solver(self) -> AnySolver:
        """The solver with every figure that a goal could limit, for a report's curves."""
        return self.solver.specialised(self._every_figure)

    @property
    def searched_solver(self) -> AnySolver:
        """The form that solves tables of points. A report can share a complete one's program."""
        is_complete = self.effort.keeps_every_figure and self.criteria.guard is None
        return self.complete_solver if is_complete else self.solver

    def guard_probes(self) -> Probes:
        """The guard at the top of each band whose scan excites the cavity, in the E-plane."""
        scanned = [i for i, domain in enumerate(self.domains) if domain.scan.e_plane]
        chosen = np.array(scanned if self.criteria.guard else [], dtype=np.intp)
        unit = [(1, 1, math.pi / 2 / self.domains[index].azimuth) for index in chosen]
        terms = np.full(len(chosen), self.criteria.guard or 0)
        return Probes(chosen, np.reshape(unit, (-1, 3)), terms)

    def guarding(self, domains: Collection[int], damped: bool = False) -> "Evaluator":
        """A copy that keeps the cavity's resonance above the band of these domains.

        If `damped`, its match hardly shows the resonance, which would lead a search astray.
        """
        guarded = copy.copy(self)
        if self.criteria.guard is None:
            return guarded
        guarded.domains = [
            domain._replace(limits=np.append(domain.limits[:-1], 0 if index in domains else np.nan))
            for index, domain in enumerate(self.domains)
        ]
        if damped:
            solver = self.solver.specialised(Needs(damped_cavity=True))
            guarded.criteria = Criteria(solver, self.criteria.others)
        return guarded

    def in_single_blocks(self, block: Block) -> "Evaluator":
        """A copy that solves blocks of this shape one by one, and so leaves a core free."""
        changed = copy.copy(self)
        changed.effort, changed._turn = self.effort._replace(block=block), threading.Lock()
        return changed

    def flatten(self, design: Assembly) -> Flat[Source]:
        """The design as its programs take it."""
        return self.cost.padded(flatten(design))

    def prepare(self, design: AnyDesign) -> Prepared:
        """The design's point-independent part."""
        return self.prepare_flat(self.flatten(design))

    def prepare_flat(self, design: Flat[Source]) -> Prepared:
        """The same, of a design from `flatten`."""
        return self._preparer.prepare(design)

    def slopes(self, prepared: Prepared, wanted: Mask | None = None) -> PyTree:
        """Of what was prepared, in each free value. Those that are not `wanted` may be 0."""
        return self._preparer.slopes(prepared, wanted)

    def start_compiling(self, gradients: bool = True) -> None:
        """Set every program compiling in the background, so that they share the cores."""
        prepared = self._preparer.start_compiling()
        if gradients:
            probes = Probes.within(0, np.zeros((1, 3)), self.domains[0].terms[:1])
            rows = self._rows(probes[np.zeros(self.effort.gradient_block, dtype=np.intp)])
            _gradients.start(self.criteria, prepared, rows)  # the slowest goes first
        compiled_respond.start(self.searched_solver, prepared, *self.effort.block.zeros())

    def figures(
        self, prepared: Prepared, frequency: ArrayLike, theta: ArrayLike, phi: ArrayLike
    ) -> Figures:
        """The solver's own figures on a table, of which each row has one frequency."""
        return self._solved(self.criteria.select, prepared, frequency, theta, phi)

    def coupling_db(self, prepared: Prepared, *points: ArrayLike) -> Reals:
        """Likewise the coupling between two ports; NaN if the solver does not give it."""

        def select(response: Response) -> Reals:
            unknown = np.full(response.reflection.shape[:2], np.nan)
            return np.asarray(response.figures.get("coupling_db", unknown))

        return self._solved(select, prepared, *points)

    def _solved(self, select: Callable[[Response], T], prepared: Prepared, *points: ArrayLike) -> T:
        token, solver = current_token(), self.searched_solver

        def solve(*points: Reals) -> T:
            with self._turn:
                token.raise_if_cancelled()
                return select(jax.device_get(compiled_respond(solver, prepared.values, *points)))

        selected: T = block_by_block(solve, self.effort.block, *points)
        return selected

    def excess(
        self, prepared: Prepared, domain: int, unit: Reals, figures: Figures | None = None
    ) -> Reals:
        """Every term's corrected excess, on a table of points of one domain.

        The solver's `figures` there are solved for, unless they are given.
        """
        points = self.domains[domain].at(unit)
        figures = figures or self.figures(prepared, *points)
        if self.corrections:
            figures = figures.plus(self.corrections[domain].at(points, prepared.free))
        return np.asarray(self.criteria.excess(figures, self.domains[domain].limits))

    def _rows(self, probes: Probes, free: Reals | None = None) -> _Rows:
        points = np.empty((len(probes), 3))
        reflection = np.zeros((len(probes), self.criteria.channels), complex)
        others = np.zeros((len(probes), len(self.criteria.others)))
        for index in np.unique(probes.domain):
            own = probes.domain == index
            where = self.domains[index].at(probes.unit[own])
            points[own] = np.stack(where, axis=-1)
            if self.corrections:
                reflection[own], others[own] = self.corrections[index].at(where, free)
        limits = np.array([domain.limits for domain in self.domains])[probes.domain]
        return _Rows(
            points, probes.term, limits, Figures(cast(Array, reflection), cast(Array, others))
        )

    def linearise(
        self, prepared: Prepared, probes: Probes, wanted: Mask | None = None
    ) -> tuple[Reals, Reals]:
        """The excess of each probe, and its Jacobian per SI unit of the free values.

        Columns that are not `wanted` may be left at 0.
        """
        rows = self._rows(probes, prepared.free)
        blocks = index_blocks(len(probes), self.effort.gradient_block)
        solve = functools.partial(_gradients, self.criteria, prepared.values)
        results = side_by_side(solve, [rows_of(rows, block) for block in blocks])
        excess, (in_prepared, in_correction) = joined(results, len(probes))
        jacobian = chain_rule(in_prepared, self.slopes(prepared, wanted))
        for index, correction in enumerate(self.corrections):
            own = probes.domain == index
            if (
                own.any()
                and (slopes := correction.slopes(list(np.transpose(rows.point[own])))) is not None
            ):
                jacobian[own] += through_figures(rows_of(in_correction, own), slopes)
        return excess, jacobian
