"""The nodes of a cell's grid, in mm: fine at metal edges, vias and ports, and coarse between."""

from typing import NamedTuple

import numpy as np

from experiments.accuracy.timedomain.edge_correction import edge_excess, shrunk
from experiments.accuracy.timedomain.shapes import Box, Cell, Cylinder, GapPort, RingPort, offset
from experiments.accuracy.timedomain.spacing import GROWTH, fine_near, graded_nodes

LIGHT_SPEED = 299.792458  # mm/ns
USUAL_MESH = 0.025  # the counts of steps below hold at this mesh, and scale with it
STEPS_PER_PERIOD = 24
STEPS_PER_WAVELENGTH = 60
STEPS_PER_VIA_RADIUS = 3.5
STEPS_ACROSS_RING = 3
SHORTEST_STEP = 0.6  # in meshes; it limits the time step
AIR_HEIGHT = 0.6  # in periods, from the top layer to the absorber
ABSORBER_STEPS = 10


class Grid(NamedTuple):
    """The nodes, and the `cell` with its metal shrunk by the edge correction.

    `x` and `y` span one period, from a metal edge. Their last node is the periodic image of the
    first, and the seam lies there. `z` starts on the ground, and ends with the absorber's steps.
    An array over one plane has the axes [y, x], and leaves the last nodes out.
    """

    cell: Cell
    mesh: float
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray

    @property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The length of the x and of the y edge that start at each node of a plane."""
        return np.diff(self.x)[None, :], np.diff(self.y)[:, None]

    @property
    def node_widths(self) -> tuple[np.ndarray, np.ndarray]:
        """The extent in x and in y that belongs to each node: half a step on either side."""
        step_x, step_y = self.steps
        return (step_x + np.roll(step_x, 1)) / 2, (step_y + np.roll(step_y, 1)) / 2

    @property
    def aspects(self) -> tuple[np.ndarray, np.ndarray]:
        """Width over length, in the plane, of the x and of the y edges."""
        step_x, step_y = self.steps
        width_x, width_y = self.node_widths
        return width_y / step_x, width_x / step_y


class _RoundPart(NamedTuple):
    """A via or a ring on one axis, and the step that it needs at the usual mesh."""

    centre: float
    radius: float
    step: float


def make_grid(cell: Cell, mesh: float, highest_ghz: float) -> Grid:
    """A grid whose steps are about `mesh` (mm) at the metal's edges."""
    excess = edge_excess(mesh, cell.metal_thickness)
    cell = cell._replace(metal=shrunk(cell.metal, excess))

    wavelength = LIGHT_SPEED / highest_ghz
    largest = min(cell.period / STEPS_PER_PERIOD, wavelength / STEPS_PER_WAVELENGTH)
    largest *= np.sqrt(mesh / USUAL_MESH)

    x = _periodic_nodes(cell, 0, mesh, largest)
    y = _periodic_nodes(cell, 1, mesh, largest)
    z = _vertical_nodes(cell, mesh, 1.3 * largest)
    return Grid(cell, mesh, x, y, z)


def _periodic_nodes(cell: Cell, axis: int, mesh: float, largest: float) -> np.ndarray:
    period = cell.period
    edges = _straight_edges(cell, axis)
    near_edges = fine_near(edges, mesh, largest, period=period)
    round_parts = _round_parts(cell, axis)

    def step_size(position: np.ndarray) -> np.ndarray:
        size = near_edges(position % period)
        for part in round_parts:
            within = max(part.step * mesh / USUAL_MESH, 1.3 * mesh)
            beyond = np.maximum(abs(offset(position, part.centre, period)) - part.radius, 0)
            size = np.minimum(size, within + GROWTH * beyond)
        return size

    # The seam follows the widest space between edges, so that it splits no cluster of them.
    spaces = np.diff(edges, append=edges[0] + period)
    seam = edges[(np.argmax(spaces) + 1) % len(edges)]
    past_seam = np.sort((edges - seam + 1e-12) % period)
    nodes = graded_nodes(seam + np.r_[past_seam, period], step_size, SHORTEST_STEP * mesh)
    nodes[-1] = nodes[0] + period
    return nodes


def _straight_edges(cell: Cell, axis: int) -> np.ndarray:
    """Where boxes and ideal gaps end on one axis, sorted within a period."""
    edges = []
    for shape in [*cell.metal, *cell.ports]:
        if isinstance(shape, Box) and shape.half_size[axis] < cell.period / 2:
            half = shape.half_size[axis]
        elif isinstance(shape, GapPort) and axis == 0:
            half = shape.half_length
        else:
            continue
        edges += [shape.centre[axis] - half, shape.centre[axis] + half]
    return np.sort(np.array(edges) % cell.period)


def _round_parts(cell: Cell, axis: int) -> list[_RoundPart]:
    parts = []
    for shape in [*cell.metal, *cell.ports]:
        if isinstance(shape, Cylinder):
            step = shape.radius / STEPS_PER_VIA_RADIUS
            parts.append(_RoundPart(shape.centre[axis], shape.radius, step))
        elif isinstance(shape, RingPort):
            step = (shape.outer_radius - shape.inner_radius) / STEPS_ACROSS_RING
            parts.append(_RoundPart(shape.centre[axis], shape.outer_radius, step))
    return parts


def _vertical_nodes(cell: Cell, mesh: float, largest: float) -> np.ndarray:
    boxes = [shape for shape in cell.metal if isinstance(shape, Box)]
    metal_faces = [cell.ground, *(box.bottom for box in boxes), *(box.top for box in boxes)]
    interfaces = [layer.top for layer in cell.layers]
    roof = interfaces[-1] + AIR_HEIGHT * cell.period

    fixed = np.unique(np.round([*metal_faces, *interfaces, roof], 9))
    nodes = graded_nodes(fixed, fine_near(metal_faces, mesh, largest))
    last_step = nodes[-1] - nodes[-2]
    absorber = nodes[-1] + last_step * np.arange(1, ABSORBER_STEPS + 1)
    return np.r_[nodes, absorber]
