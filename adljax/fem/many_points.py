"""A design at many points: one mesh for them all, on as many workers as memory allows."""

import functools
from typing import NamedTuple

import ngsolve
import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design import board
from adljax.design.flat import Flat
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.fem import field, memory
from adljax.fem.boundary import air_height
from adljax.fem.box_cell import BoxCell, cell_of, check_cell
from adljax.fem.bricks import brick_count
from adljax.fem.mesh import mesh_of
from adljax.fem.mesh_lines import LEAN, STANDARD, Fineness, Level, levels_of
from adljax.numerics.types import Reals
from adljax.workers.points import run_points
from adljax.workers.pool import as_jobs

_MOST_STANDARD_BRICKS = 8000


class Plan(NamedTuple):
    """All that a worker needs to build the mesh. `wavelength` (m) is the shortest in air."""

    cell: BoxCell
    wavelength: float
    fineness: Fineness

    @property
    def levels(self) -> list[Level]:
        """The grid."""
        return levels_of(self.cell, self.wavelength, air_height(self.cell.periods), self.fineness)


@functools.lru_cache(maxsize=1)
def _mesh(plan: Plan) -> ngsolve.Mesh:
    return mesh_of(plan.cell, plan.levels)


def _solve_point(plan: Plan, frequency: float, theta: float, phi: float) -> np.ndarray:
    solve = field.solve_array if plan.cell.feeds else field.solve_stack
    try:
        return solve(plan.cell, _mesh(plan), plan.fineness.degree, frequency, theta, phi)
    except MemoryError:
        raise DesignError(
            "model = 'fem' ran out of memory. Close other programs, lower jobs, or choose "
            "model = 'fullwave'."
        ) from None


def _plan(design: Flat[Source], wavelength: float, fineness: Fineness | None) -> Plan:
    """Without a `fineness`, a cell that would be slow on the standard mesh gets the lean one."""
    plan = Plan(cell_of(design, wavelength), wavelength, fineness or STANDARD)
    if fineness is None and brick_count(plan.levels) > _MOST_STANDARD_BRICKS:
        return plan._replace(fineness=LEAN)
    return plan


def solve_points(
    design: Flat[Source], points: Reals, fineness: Fineness | None, jobs: int, progress: bool
) -> np.ndarray:
    """What `solve_stack` or `solve_array` gives, for each row of `points`."""
    check_cell(design)
    parts, jobs = board.unflattened(design), as_jobs(jobs)
    wavelength = SPEED_OF_LIGHT / float(points[:, 0].max())
    at_least = memory.least_bricks(parts, wavelength, LEAN)
    memory.workers_that_fit(parts, at_least, LEAN.degree, jobs)

    plan = _plan(design, wavelength, fineness)
    bricks, degree = brick_count(plan.levels), plan.fineness.degree
    workers = memory.workers_that_fit(parts, bricks, degree, jobs)
    title = f"Finite elements, {memory.bytes_needed(bricks, degree) / 1e9:.1f} GB a point"
    task = functools.partial(_solve_point, plan)
    distinct, places = np.unique(points, axis=0, return_inverse=True)
    return np.array(run_points(task, distinct.tolist(), workers, progress, title))[places.ravel()]
