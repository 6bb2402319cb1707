"""A port as a resistive sheet, with a source in series, spread over edges of the grid."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from experiments.accuracy.timedomain.coverage import ARRAY_AXES, ON_SURFACE, coverage, shortening
from experiments.accuracy.timedomain.edge_correction import edge_excess
from experiments.accuracy.timedomain.grid import Grid
from experiments.accuracy.timedomain.shapes import GapPort, RingPort, offset
from experiments.accuracy.timedomain.spacing import midpoints


class PortEdges(NamedTuple):
    """The edges of all ports. Each array has one entry for each edge."""

    port: np.ndarray  # its place in the cell's ports
    axis: np.ndarray  # 0 along x, and 1 along y
    level: np.ndarray  # the index of its first node in z,
    row: np.ndarray  # in y,
    column: np.ndarray  # and in x
    voltage_share: np.ndarray  # its voltage, for 1 V across the port
    aspect: np.ndarray  # its width over its open length
    shortening: np.ndarray  # its full length over its open length


class _Sheet(NamedTuple):
    """One port's edges along one axis at one level, as arrays [y, x]. Outside it, aspect = 0."""

    axis: int
    level: int
    voltage_share: np.ndarray
    aspect: np.ndarray
    shortening: np.ndarray | float = 1.0


def port_edges(grid: Grid) -> PortEdges:
    """The edges that carry the cell's ports."""
    pieces = []
    for number, port in enumerate(grid.cell.ports):
        sheets = _gap_sheets(grid, port) if isinstance(port, GapPort) else _ring_sheets(grid, port)
        for sheet in sheets:
            row, column = np.nonzero(sheet.aspect)
            planes = np.broadcast_arrays(sheet.voltage_share, sheet.aspect, sheet.shortening)
            values = [plane[row, column] for plane in planes]
            pieces.append(
                np.broadcast_arrays(number, sheet.axis, sheet.level, row, column, *values)
            )
    return PortEdges(*(np.concatenate(field) for field in zip(*pieces, strict=True)))


def bloch_phases(grid: Grid, edges: PortEdges, wavevector: tuple[float, float]) -> np.ndarray:
    """The field on each edge over that on the same edge of the port itself, for k_t in rad/mm.

    The grid spans one period from its seam, so an edge may belong to a periodic image of its port.
    Where the seam cuts a port, the pieces belong to different images, and differ in phase.
    """
    period = grid.cell.period
    centres = np.array([port.centre for port in grid.cell.ports])[edges.port]
    x = np.where(edges.axis == 0, midpoints(grid.x)[edges.column], grid.x[edges.column])
    y = np.where(edges.axis == 1, midpoints(grid.y)[edges.row], grid.y[edges.row])
    periods_away = np.round((np.column_stack([x, y]) - centres) / period)
    return np.exp(-1j * period * (periods_away @ wavevector))


def _gap_sheets(grid: Grid, port: GapPort) -> Iterator[_Sheet]:
    """An even field across the slot, at each level of the slot plane's metal."""
    period = grid.cell.period
    step_x, step_y = grid.steps
    x = offset(grid.x[None, :-1], port.centre[0], period)
    y = offset(midpoints(grid.y)[:, None], port.centre[1], period)

    # A node on an end of the gap has only the half step that lies inside.
    inside_by = port.half_length - abs(x)
    inward_step = np.where(x > 0, np.roll(step_x, 1), step_x)
    width = np.select(
        [inside_by > 5 * ON_SURFACE, inside_by > -5 * ON_SURFACE],
        [grid.node_widths[0], inward_step / 2],
    )
    in_slot = abs(y) < port.half_slot
    length = step_y * in_slot
    aspect = in_slot * width / step_y

    in_metal = (grid.z > -ON_SURFACE) & (grid.z < port.thickness + ON_SURFACE)
    for level in np.flatnonzero(in_metal):
        yield _Sheet(1, level, length / length.sum(), aspect)


def _ring_sheets(grid: Grid, port: RingPort) -> Iterator[_Sheet]:
    """The field of a coaxial line, in the plane of the ground."""
    period = grid.cell.period
    centre_x, centre_y = port.centre

    def radius(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.hypot(offset(x, centre_x, period), offset(y, centre_y, period))

    # Both rims are knife edges. They recede by the edge correction for the steps around them.
    at_rim = np.argmin(abs(offset(grid.x[:-1], centre_x + port.outer_radius, period)))
    local_step = (np.diff(grid.x)[at_rim] + np.diff(grid.z)[0]) / 2
    excess = edge_excess(grid.mesh, 0.0) * local_step / grid.mesh
    inner = port.inner_radius - excess
    outer = port.outer_radius + excess
    ring = coverage(grid, lambda x, y: (radius(x, y) < inner) | (radius(x, y) > outer))

    node_radius = radius(grid.x[None, :-1], grid.y[:-1, None])
    coaxial = np.log(outer / node_radius.clip(inner, outer)) / np.log(outer / inner)
    on_land = node_radius < (inner + outer) / 2
    potential = np.where(ring.metal_nodes, on_land, coaxial)

    for axis, open_share in enumerate(ring.open_shares):
        voltage_share = potential - np.roll(potential, -1, ARRAY_AXES[axis])
        shorter = shortening(open_share)
        aspect = (open_share > 0) * grid.aspects[axis] * shorter
        yield _Sheet(axis, 0, voltage_share, aspect, shorter)
