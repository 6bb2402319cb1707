"""Graded nodes along one axis, in mm."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

StepSize = Callable[[np.ndarray], np.ndarray]
"""The step that is wanted at each position."""

GROWTH = 0.45  # a step grows by this share of its distance from the nearest metal edge
ROUNDING = 1e-9


def fine_near(
    edges: ArrayLike, mesh: float, largest: float, growth: float = GROWTH, period: float = np.inf
) -> StepSize:
    """Steps that start at about `mesh` on each of `edges`, and grow up to `largest`."""

    def step_size(position: np.ndarray) -> np.ndarray:
        apart = abs(position[:, None] - np.asarray(edges))
        distance = np.minimum(apart, abs(period - apart)).min(axis=1)
        return np.minimum(0.8 * mesh + growth * distance, largest)

    return step_size


def graded_nodes(fixed: np.ndarray, step_size: StepSize, merge: float = 0.0) -> np.ndarray:
    """Nodes through the sorted `fixed` positions. Those nearer than `merge` become one."""
    anchors = _merged(fixed, merge)
    nodes = [anchors[0]]
    for start, end in pairwise(anchors):
        samples = np.linspace(start, end, 400)
        steps_between = np.diff(samples) / step_size(midpoints(samples))
        steps_so_far = np.r_[0, np.cumsum(steps_between)]
        count = max(1, round(steps_so_far[-1]))
        even = np.linspace(0, steps_so_far[-1], count + 1)
        nodes.extend(np.interp(even[1:], steps_so_far, samples))
    return np.array(nodes)


def midpoints(nodes: np.ndarray) -> np.ndarray:
    """The middle of each step."""
    return (nodes[1:] + nodes[:-1]) / 2


def _merged(fixed: np.ndarray, merge: float) -> list[float]:
    """A tight cluster becomes its mean, and a longer one even steps of at least `merge`."""
    breaks = np.flatnonzero(np.diff(fixed) > max(merge, ROUNDING)) + 1
    anchors = []
    for cluster in np.split(fixed, breaks):
        extent = np.ptp(cluster)
        if extent <= merge + ROUNDING:
            anchors.append(cluster.mean())
        else:
            count = int(extent / merge) if merge else 1
            anchors.extend(np.linspace(cluster[0], cluster[-1], count + 1))
    return anchors
