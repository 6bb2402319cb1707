"""The grid as a circuit: a capacitance on each edge, and a reluctance through each face.

With e the voltage along each edge and h the magnetic voltage through each face, and c = 1:

    de/dt = elastance · curl h        dh/dt = −reluctance · curl e
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from experiments.accuracy.timedomain.coverage import (
    ON_SURFACE,
    Coverage,
    coverage,
    footprint,
    shortening,
)
from experiments.accuracy.timedomain.grid import Grid
from experiments.accuracy.timedomain.ports import PortEdges
from experiments.accuracy.timedomain.shapes import Metal
from experiments.accuracy.timedomain.spacing import midpoints

X, Y, Z = 0, 1, 2
STABILITY_MARGIN = 0.97


class Materials(NamedTuple):
    """Arrays [component, level, y, x] in 1/mm. The elastance is 1/capacitance, and 0 in metal.

    A level holds the plane of one node in z, and the step above it.
    """

    elastance: np.ndarray
    reluctance: np.ndarray


def make_materials(grid: Grid, ports: PortEdges) -> Materials:
    """The cell's dielectrics and metal, with the ports' edges open."""
    cell = grid.cell
    step_x, step_y = grid.steps
    width_x, width_y = grid.node_widths
    shape = (3, len(grid.z), step_y.size, step_x.size)
    capacitance = np.zeros(shape)
    reluctance = np.zeros(shape)
    shorted = np.zeros(shape, bool)

    @functools.cache
    def coverage_of(shapes: tuple[Metal, ...]) -> Coverage:
        return coverage(grid, footprint(shapes, cell.period))

    for level, eps_r in enumerate(_permittivities(grid)):
        bottom, top = grid.z[level : level + 2]
        height = top - bottom
        both_planes = slice(level, level + 2)
        in_step = coverage_of(_spanning(cell.metal, bottom, top))
        in_plane = coverage_of(_spanning(cell.metal, bottom, bottom))

        for axis, across in ((X, Y), (Y, X)):
            aspect = grid.aspects[axis] * shortening(in_step.open_shares[axis])
            capacitance[axis, both_planes] += eps_r * aspect * height / 2
            reluctance[across, level] = aspect / height
            shorted[axis, both_planes] |= in_step.open_shares[axis] == 0
            shorted[axis, level] |= in_plane.open_shares[axis] == 0
        capacitance[Z, level] = eps_r * width_x * width_y / height
        reluctance[Z, both_planes] += height / 2 / (step_x * step_y)
        shorted[Z, level] = in_step.metal_nodes

    shorted[[X, Y], 0] = True  # the ground
    shorted[:, -1] = True  # the wall behind the absorber
    in_ports = (ports.axis, ports.level, ports.row, ports.column)
    shorted[in_ports] = False
    capacitance[in_ports] *= ports.shortening

    elastance = np.divide(1, capacitance, out=np.zeros(shape), where=~shorted)
    return Materials(elastance, reluctance)


def stable_time_step(materials: Materials) -> float:
    """c·Δt in mm, just under the limit Δt = 2/ω that the grid's highest resonance ω sets."""
    root = np.sqrt(materials.elastance).astype(np.float32)
    reluctance = materials.reluctance.astype(np.float32)

    def curl_curl(vector: np.ndarray) -> np.ndarray:
        electric = root * vector.reshape(root.shape)
        magnetic = reluctance * _curl(electric, +1)
        return (root * _curl(magnetic, -1)).ravel()

    operator = LinearOperator((root.size, root.size), curl_curl, dtype=np.float32)
    start = np.random.default_rng(0).standard_normal(root.size, np.float32)
    (omega_squared,) = eigsh(operator, 1, v0=start, tol=5e-3, ncv=12, return_eigenvectors=False)
    return STABILITY_MARGIN * 2 / float(np.sqrt(omega_squared))


def _permittivities(grid: Grid) -> np.ndarray:
    """ε_r of each step in z."""
    tops = [layer.top for layer in grid.cell.layers]
    eps_r = [layer.eps_r for layer in grid.cell.layers]
    return np.array([*eps_r, 1.0])[np.searchsorted(tops, midpoints(grid.z))]


def _spanning(metal: list[Metal], bottom: float, top: float) -> tuple[Metal, ...]:
    """The shapes that reach all the way from z = `bottom` to `top`."""
    return tuple(x for x in metal if x.bottom < bottom + ON_SURFACE and x.top > top - ON_SURFACE)


def _curl(field: np.ndarray, direction: int) -> np.ndarray:
    """By forward differences for a `direction` of +1, and by backward ones for −1."""

    def change(component: int, along: int) -> np.ndarray:
        neighbour = np.roll(field[component], -direction, axis=2 - along)
        return direction * (neighbour - field[component])

    return np.stack(
        [change(Z, Y) - change(Y, Z), change(X, Z) - change(Z, X), change(Y, X) - change(X, Y)]
    )
