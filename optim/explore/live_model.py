"""The closed form of one design file, as a function of its free values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.design.checks import check
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.goal import Goal
from adljax.design.goal_limits import LIMITS
from adljax.design.parameters import known_values, on_host, substitute
from adljax.design.quantities import show
from adljax.design.resolved import moved
from adljax.design.sources import Source
from adljax.errors import Finding
from adljax.io.read import DesignFile
from adljax.numerics.blocks import Block
from adljax.numerics.types import Mask, Reals
from adljax.sheets import DEFAULT_MODEL
from adljax.shop import check as shop
from adljax.solvers.evaluation import goal_findings
from adljax.solvers.interface import compiled_prepare
from adljax.solvers.table import differentiable_solver, has_reference
from optim.explore.knobs import knobs_of
from optim.explore.plotted_points import Grid, PagePoints
from optim.explore.sketch import sketched
from optim.search.criteria import Figures
from optim.search.domain import Probes
from optim.search.evaluator import Evaluator
from optim.search.peaks import Peaks, find_peaks, with_blind_spots, worst_of
from optim.search.preparing import Prepared
from optim.search.worst import Worst

Tables = Sequence[Figures]  # one for each grid

_ROUNDING = 1e-9
_RIVAL_PEAKS = 8


class Gradient(NamedTuple):
    """The `figure` that stands worst against its limit, and its `slopes` per SI unit of each knob.

    `figure` is "vswr" or a key of `LIMITS`. A knob `is_blocked` if a nudge that lowers this peak
    would raise another as high. At an optimum that holds of every knob that is not at a bound.
    """

    figure: str
    slopes: Reals
    is_blocked: Mask


class Findings(NamedTuple):
    """Where the model may be inaccurate, and what `adljax check` says."""

    warnings: list[Finding]
    of_the_shop: list[Finding]


class LiveModel:
    """A file's design over a `goal`, which stands in for the file's own if that has none."""

    def __init__(self, file: DesignFile, goal: Goal) -> None:
        self.file, self.goal = file, goal
        self.knobs = knobs_of(file)
        self.names = [knob.name for knob in self.knobs]
        self.solver = differentiable_solver(file.design, DEFAULT_MODEL)
        self.has_full_wave = has_reference(file.design)
        self._template = on_host(file.design)
        in_the_file = known_values(file.design)
        self.start: Reals = np.array([in_the_file[name] for name in self.names])

        largest = self.design(np.array([knob.high for knob in self.knobs]))
        self.evaluator = self._searcher = Evaluator(largest, goal, self.solver, self.names)
        self.density = density = PagePoints.of(self.evaluator.cost, goal)
        if density.in_single_blocks:
            one_sketch = Block(density.nodes, density.sketched)
            self.evaluator = self.evaluator.in_single_blocks(one_sketch)
        source = file.design.source
        self.grids = [Grid(x, self.solver, source, density) for x in self.evaluator.domains]
        self._flat_at_start = self.evaluator.flatten(self._template)

    def design(self, values: Reals) -> AnyDesign:
        """The design at these values, unchecked."""
        return substitute(self._template, dict(zip(self.names, values, strict=True)))

    def checked_design(self, values: Reals) -> AnyDesign:
        """The same. Raises `DesignError` if no such design can exist."""
        design = self.design(values)
        check(design)
        self.solver.check(self._flat(values))
        return design

    def _flat(self, values: Reals) -> Flat[Source]:
        """The flat form is linear, and moving it is much quicker than writing a design out."""
        slopes = self.evaluator.flat_slopes
        if slopes is None:
            return self._flat_at_start
        return moved(self._flat_at_start, slopes, values - self.start)

    def prepare(self, values: Reals) -> Prepared:
        """The work that is the same at every point, without its slopes."""
        return Prepared(on_host(compiled_prepare(self.solver, self._flat(values))))

    def sketch(self, prepared: Prepared, earlier: Tables | None) -> Tables:
        """Tables that are solved at a few points, and elsewhere follow the `earlier` ones."""
        tables, names = [], self.evaluator.criteria.others
        for index, grid in enumerate(self.grids):
            solved = self.evaluator.figures(prepared, *grid.points(grid.nodes, grid.sketched))
            before = None if earlier is None else earlier[index]
            tables.append(sketched(grid, before, grid.nodes, grid.sketched, solved, names))
        return tables

    def with_curves(self, prepared: Prepared, earlier: Tables) -> Tables:
        """Tables whose curves are solved at every frequency."""
        tables, names = [], self.evaluator.criteria.others
        for grid, before in zip(self.grids, earlier, strict=True):
            solved = self.evaluator.figures(prepared, *grid.points(grid.rows, grid.of_curves))
            tables.append(sketched(grid, before, grid.rows, grid.of_curves, solved, names))
        return tables

    def with_maps(self, prepared: Prepared, with_curves: Tables) -> Tables:
        """Tables that are solved at every point."""
        tables = []
        for grid, table in zip(self.grids, with_curves, strict=True):
            solved = self.evaluator.figures(prepared, *grid.points(grid.rows, grid.of_map))
            parts = zip(table, solved, strict=True)
            whole = [np.hstack([old[:, grid.of_curves], new]) for old, new in parts]
            tables.append(Figures._make(whole))
        return tables

    def peaks_of(self, tables: Tables) -> Peaks:
        """The highest point of each term in each table."""
        probes, heights = [], []
        for index, (grid, table) in enumerate(zip(self.grids, tables, strict=True)):
            terms = grid.domain.terms
            excess = np.asarray(self.evaluator.criteria.excess(table, grid.domain.limits))
            by_point = excess[:, grid.of_map][..., terms].reshape(-1, len(terms))
            places = grid.map_unit.reshape(-1, 3)[by_point.argmax(axis=0)]
            probes.append(Probes.within(index, places, terms))
            heights.append(by_point.max(axis=0))
        return Peaks.sorted(Probes.joined(probes), np.concatenate(heights))

    def search(self, prepared: Prepared) -> Peaks:
        """The peaks between the tables' points too, and the narrow resonances."""
        peaks = find_peaks(self._searcher, prepared, density=2)
        return with_blind_spots(self._searcher, prepared, peaks)

    def worst(self, peaks: Peaks) -> Worst:
        """The worst figures among the peaks."""
        return worst_of(self.evaluator.criteria, self.evaluator.domains, peaks)

    def gradient(self, values: Reals, peaks: Peaks) -> Gradient:
        """The gradient at the highest of the peaks."""
        criteria, highest = self.evaluator.criteria, peaks.probes[:_RIVAL_PEAKS]
        prepared = self.evaluator.prepare_flat(self._flat(values))
        excess, jacobian = self.evaluator.linearise(prepared, highest)
        slopes = jacobian[0]
        downhill = -np.sign(slopes) * [knob.nudge for knob in self.knobs]
        is_blocked = (excess[:, None] + jacobian * downhill).max(axis=0) >= excess[0]

        term = int(highest.term[0])
        limit = self.evaluator.domains[int(highest.domain[0])].limits[term]
        if term < criteria.channels:
            vswr = criteria.figure(term, excess[0], limit)
            return Gradient("vswr", vswr * slopes, is_blocked)  # its excess is ln(VSWR / limit)
        name = criteria.others[term - criteria.channels]
        return Gradient(name, slopes / LIMITS[name].weight, is_blocked)

    def excess_height(self, values: Reals) -> str:
        """What is to be said if the stack is higher than the goal allows, and else nothing."""
        height, limit = float(self._flat(values).above.height), self.goal.max_height
        if limit is None or height <= limit * (1 + _ROUNDING):
            return ""
        return f"The height is {show(height, 'length')}, over the goal's {show(limit, 'length')}."

    def findings(self, design: AnyDesign) -> Findings:
        """The warnings over the goal, and what the file's shop could not build."""
        warnings = goal_findings(design, self.goal, self.solver) + shop.lossless_layers(design)
        return Findings(warnings, shop.check(design, self.file.shop, self.file.stock))
