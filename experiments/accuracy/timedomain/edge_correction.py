"""A grid misses the singular field at a metal edge, so metal acts larger than it is drawn.

The excess is found from a static problem, and is taken off each box. Lengths are in mm.
"""

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from experiments.accuracy.timedomain.shapes import Box, Metal
from experiments.accuracy.timedomain.spacing import GROWTH, ROUNDING, fine_near, graded_nodes

# The static problem: half of a gap between two plates, with an electric wall on its axis.
HALF_GAP = 0.1
ROOM = 1.0  # from the gap to the magnetic walls around it
LARGEST_STEP = 0.2
CONVERGED_MESH = 2e-4
CONVERGED_GROWTH = 0.12


@functools.cache
def edge_excess(mesh: float, thickness: float) -> float:
    """How far beyond its edge metal of this `thickness` acts, on a grid of this `mesh`.

    It is the widening of a gap that gives it, on this grid, its capacitance on a far finer one.
    """
    trial = 0.3 * mesh
    converged = _gap_capacitance(HALF_GAP, thickness, CONVERGED_MESH, CONVERGED_GROWTH)
    as_drawn = _gap_capacitance(HALF_GAP, thickness, mesh, GROWTH)
    widened = _gap_capacitance(HALF_GAP + trial, thickness, mesh, GROWTH)
    return trial * (as_drawn - converged) / (as_drawn - widened)


def shrunk(metal: list[Metal], excess: float) -> list[Metal]:
    """Each box loses `excess` on every side, but stays joined to a box that it ends on."""
    boxes = [shape for shape in metal if isinstance(shape, Box)]
    vias = [shape for shape in metal if not isinstance(shape, Box)]
    return [*(_shrunk_box(box, boxes, excess) for box in boxes), *vias]


def _shrunk_box(box: Box, boxes: list[Box], excess: float) -> Box:
    centre = []
    half_size = []
    for axis in (0, 1):
        sides = []
        for outward in (-1, 1):
            joined = any(_ends_on(box, axis, outward, other) for other in boxes)
            change = excess if joined else -excess
            sides.append(box.centre[axis] + outward * (box.half_size[axis] + change))
        low, high = sides
        centre.append((low + high) / 2)
        half_size.append((high - low) / 2)
    return box._replace(centre=tuple(centre), half_size=tuple(half_size))


def _ends_on(box: Box, axis: int, outward: int, other: Box) -> bool:
    """Whether the whole of one side of `box` meets `other`, which is in its plane."""
    if (other.bottom, other.top) != (box.bottom, box.top):
        return False
    across = 1 - axis
    reach = abs(box.centre[across] - other.centre[across]) + box.half_size[across]
    if other.half_size[across] < reach - ROUNDING:
        return False
    just_outside = np.array(box.centre)
    just_outside[axis] += outward * (box.half_size[axis] + 1e-6)
    return bool(np.all(abs(just_outside - other.centre) < other.half_size))


def _gap_capacitance(half_gap: float, thickness: float, mesh: float, growth: float) -> float:
    """The capacitance per unit length, over ε0, from one plate to the gap's axis."""
    x_steps = fine_near([half_gap], mesh, LARGEST_STEP, growth)
    z_steps = fine_near([0, thickness], mesh, LARGEST_STEP, growth)
    x = graded_nodes(np.array([0, half_gap, ROOM]), x_steps)
    z = graded_nodes(np.unique([-ROOM, 0, thickness, thickness + ROOM]), z_steps)

    in_plate_layer = (z > -ROUNDING) & (z < thickness + ROUNDING)
    on_plate = np.outer(x > half_gap - ROUNDING, in_plate_layer).ravel()
    on_axis = np.repeat(x < ROUNDING, len(z))
    free = ~(on_plate | on_axis)

    along_x = sparse.kron(_stiffness(x), _node_widths(z))
    along_z = sparse.kron(_node_widths(x), _stiffness(z))
    laplacian = (along_x + along_z).tocsr()
    potential = on_plate.astype(float)
    potential[free] = spsolve(laplacian[free][:, free].tocsc(), -laplacian[free] @ potential)
    return potential @ laplacian @ potential


def _stiffness(nodes: np.ndarray) -> sparse.spmatrix:
    """The matrix of ∫ (dV/dx)² dx."""
    difference = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(nodes) - 1, len(nodes)))
    return difference.T @ sparse.diags(1 / np.diff(nodes)) @ difference


def _node_widths(nodes: np.ndarray) -> sparse.spmatrix:
    """The matrix of ∫ V² dx: each node has half of the step on either side."""
    return sparse.diags(np.convolve(np.diff(nodes), [0.5, 0.5]))
