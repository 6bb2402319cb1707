"""A design at many points: one mesh for them all, on as many workers as memory allows."""

import functools
from typing import NamedTuple

import ngsolve
import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design import board
from adljax.design.flat import Flat
from adljax.design.sources import Source
from adljax.fem import field, memory
from adljax.fem.boundary import air_height
from adljax.fem.bricks import brick_count
from adljax.fem.cell import Cell, cell_of, check_cell
from adljax.fem.grid import Fineness, Level, levels_of
from adljax.fem.mesh import mesh_of
from adljax.numerics.types import Reals
from adljax.workers.points import run_points
from adljax.workers.pool import as_jobs


class Plan(NamedTuple):
    """All that a worker needs to build the mesh. `wavelength` and `air` are in metres."""

    cell: Cell
    wavelength: float
    air: float
    fineness: Fineness

    @property
    def levels(self) -> list[Level]:
        """The grid."""
        return levels_of(self.cell, self.wavelength, self.air, self.fineness)


@functools.lru_cache(maxsize=1)
def _mesh(plan: Plan) -> ngsolve.Mesh:
    return mesh_of(plan.cell, plan.levels)


def _solve_point(plan: Plan, frequency: float, theta: float, phi: float) -> np.ndarray:
    solve = field.solve_array if plan.cell.feeds else field.solve_stack
    return solve(plan.cell, _mesh(plan), plan.fineness.degree, plan.air, frequency, theta, phi)


def plan_for(design: Flat[Source], points: Reals, fineness: Fineness) -> Plan:
    """The mesh that serves these rows of frequency (Hz), theta and phi (rad)."""
    wavelength = SPEED_OF_LIGHT / float(points[:, 0].max())
    cell = cell_of(design, wavelength)
    return Plan(cell, wavelength, air_height(cell.periods, points, wavelength), fineness)


def solve_points(
    design: Flat[Source], points: Reals, fineness: Fineness, jobs: int, progress: bool
) -> np.ndarray:
    """What `solve_stack` or `solve_array` gives, for each row of `points`."""
    check_cell(design)
    parts, jobs = board.unflattened(design), as_jobs(jobs)
    wavelength = SPEED_OF_LIGHT / float(points[:, 0].max())
    at_least = memory.least_bricks(parts, wavelength, fineness)
    memory.workers_that_fit(parts, at_least, fineness.degree, jobs)

    plan = plan_for(design, points, fineness)
    bricks = brick_count(plan.levels)
    workers = memory.workers_that_fit(parts, bricks, fineness.degree, jobs)
    title = f"Finite elements, {memory.bytes_needed(bricks, fineness.degree) / 1e9:.1f} GB a point"
    task = functools.partial(_solve_point, plan)
    return np.array(run_points(task, points.tolist(), workers, progress, title))
