"""The currents on a feed's copper.

The copper is a thin sheet in the plane of its upper face, widened to stand for its `thickness`.
Each track has its own grid of cells, with a rooftop of current between each two neighbours. A few
currents cross each joint, and spread sideways into the cells on both its sides. So the number of
unknowns does not depend on the dimensions, and every entry is a smooth function of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from adljax.design.feed import FeedOutline
from adljax.feeds.shapes import Array, Intervals, Products, Profiles
from adljax.feeds.widening import widening
from adljax.numerics.types import namespace

_PIECES = 3  # of a cell along each axis; they shape its density as the copper's edges do
_SHORTEST = 2e-6  # m; a line of no length keeps cells of some size


class CellCounts(NamedTuple):
    """The cells `across` and `along` each track, and the currents through each `joint`."""

    across: tuple[int, ...]
    along: tuple[int, ...]
    joint: int


class PlanDensity(NamedTuple):
    """Functions of the plan, and their `amplitudes` for each unknown: (functions, unknowns)."""

    shapes: Products
    amplitudes: Array


class Copper(NamedTuple):
    """The currents `along_x` and `along_y`, and their `divergence` in cells of unit integral.

    The `charges` are those cells in copper of the width that charges see. `areas` has them with a
    height of 1.
    """

    along_x: PlanDensity
    along_y: PlanDensity
    divergence: PlanDensity
    charges: Products
    areas: Products


def crowded_nodes(count: int) -> np.ndarray:
    """The ends of `count` pieces of (−1, 1) that shrink toward both ends."""
    nodes: np.ndarray = -np.cos(np.pi * np.arange(count + 1) / count)
    return nodes


def _narrower(first: Array, second: Array) -> Array:
    """The lesser of two widths, without a kink where they are equal."""
    return first * (1 + (first / second) ** 16) ** (-1 / 16)


class _Tracks(NamedTuple):
    """The tracks as thin rectangles, and the half widths of the `joints` between them."""

    y: Array
    half_width: Array
    half_length: Array
    joints: Array

    @classmethod
    def of(cls, outline: FeedOutline, widening: Array) -> "_Tracks":
        """At a joint, the wider track grows into the narrower one, but never through it."""
        numpy = namespace(outline.land_radius)
        y, half_width, half_length = (numpy.stack(x) for x in zip(*outline.tracks, strict=True))
        share = 1 / (1 + (half_width[1:] / half_width[:-1]) ** 4)  # of the earlier track
        at_joints = share * widening[:-1] - (1 - share) * widening[1:]
        shifts = numpy.concatenate([-widening[:1], at_joints, widening[-1:]])
        spare = 2 * half_length + shifts[1:] - shifts[:-1] - _SHORTEST
        lacking = (numpy.hypot(spare, _SHORTEST) - spare) / 2
        to_ends = np.eye(len(y) + 1, len(y), -1) - np.eye(len(y) + 1, len(y))
        shifts = shifts + to_ends @ lacking / 2
        y = y + (shifts[1:] + shifts[:-1]) / 2
        half_length = half_length + (shifts[1:] - shifts[:-1]) / 2
        half_width = half_width + widening
        return cls(y, half_width, half_length, _narrower(half_width[:-1], half_width[1:]))


class _Axis(NamedTuple):
    """The cells of several spans along one axis, as weights on their `intervals`.

    A cell's `pulse` has an integral of 1. `rising` is the part of that up to each place in the
    cell, and `whole` is 1 all over it.
    """

    intervals: Intervals
    pulses: Array
    rising: Array
    whole: Array

    @property
    def falling(self) -> Array:
        return self.whole - self.rising


def _axis(
    middles: Array, halves: Array, counts: Sequence[int], crowding: Array, edges: Array
) -> _Axis:
    """The cells shrink toward a span's ends, and by about exp(`crowding`) toward its middle.

    At a distance d from the lower and the upper end, a pulse goes as √(1 + `edges`/d).
    """
    numpy, pieces = namespace(halves), _PIECES * np.array(counts)
    of_end = np.repeat(np.eye(len(counts)), pieces + 1, axis=0)
    of_piece = np.repeat(np.eye(len(counts)), pieces, axis=0)
    nodes = [crowded_nodes(2 * count) for count in pieces]

    def stretched(u: np.ndarray, of_span: np.ndarray) -> Array:
        rate = of_span @ crowding
        growth = numpy.exp(rate * u) - numpy.exp(-rate * u)
        return growth / (numpy.exp(rate) - numpy.exp(-rate))

    ends = stretched(np.concatenate([u[::2] for u in nodes]), of_end)
    inside = stretched(np.concatenate([u[1::2] for u in nodes]), of_piece)
    firsts = np.arange(pieces.sum()) + of_piece.argmax(axis=1)
    intervals = Intervals(of_end @ middles + (of_end @ halves) * ends, firsts)

    lower, upper = (edges / halves) @ of_piece.T
    charge = intervals.widths * numpy.sqrt(1 + lower / (1 + inside) + upper / (1 - inside))
    members = np.repeat(np.eye(sum(counts)), _PIECES, axis=1)
    shares = charge / (members.T @ (members @ charge))
    earlier = np.kron(np.eye(sum(counts)), np.tri(_PIECES) - np.eye(_PIECES) / 2)
    whole = members * intervals.widths
    return _Axis(intervals, members * shares, whole * (earlier @ shares), whole)


def _axes(outline: FeedOutline, tracks: _Tracks, counts: CellCounts) -> tuple[_Axis, _Axis]:
    """x has the tracks and then the joints; y has the tracks."""
    numpy, joints = namespace(tracks.y), tracks.joints
    edge = 2 / np.pi * outline.clear_height  # that of a wide plate over a plane
    inner = _narrower(joints[:-1], 2 * joints[1:])
    narrowest = numpy.concatenate([joints[:1], inner, joints[-1:]])
    halves = numpy.concatenate([tracks.half_width, joints])
    crowding = numpy.hypot(numpy.log(halves / numpy.concatenate([narrowest, joints])) / 2, 0.1)
    across = (*counts.across, *[counts.joint] * len(joints))
    x = _axis(0 * halves, halves, across, crowding, edge * np.ones((2, 1)))

    behind, ahead = (
        numpy.concatenate(x) for x in ([0 * joints[:1], joints], [joints, 0 * joints[:1]])
    )
    exposed = 1 - numpy.stack([behind, ahead]) / tracks.half_width
    even = np.full(len(counts.along), 0.01)
    return x, _axis(tracks.y, tracks.half_length, counts.along, even, edge * exposed)


class _Grids:
    """Which column and row each cell has. They are listed track by track, and there row by row."""

    def __init__(self, counts: CellCounts) -> None:
        shapes = list(zip(counts.along, counts.across, strict=True))
        columns = linalg.block_diag(*(np.tile(np.eye(n), (m, 1)) for m, n in shapes))
        self.column = np.pad(columns, ((0, 0), (0, counts.joint * (len(shapes) - 1))))
        self.row = linalg.block_diag(*(np.repeat(np.eye(m), n, axis=0) for m, n in shapes))
        starts = np.cumsum([0, *(m * n for m, n in shapes)])
        self.tracks = [
            start + np.arange(m * n).reshape(m, n)
            for start, (m, n) in zip(starts, shapes, strict=False)
        ]

    def picked(self, index: tuple[slice, slice]) -> np.ndarray:
        """The matrix that picks the cells at these rows and columns of every track."""
        cells = np.concatenate([track[index].ravel() for track in self.tracks])
        picked: np.ndarray = np.eye(len(self.row))[cells]
        return picked


class _Mouths(NamedTuple):
    """Where the joints' currents leave one track, and then where they enter the next.

    Each has a profile of its own across the track, and goes `onward` over the first row of cells.
    There it also turns `sideways`, so that its `divergence` is that of whole cells. Both are
    weights along x and along y; those along x are on the intervals `x`.
    """

    x: Intervals
    onward: tuple[Array, Array]
    sideways: tuple[Array, Array]
    divergence: Array


def _mouths(x: _Axis, y: _Axis, grids: _Grids, tracks: _Tracks, counts: CellCounts) -> _Mouths:
    numpy, joints = namespace(tracks.y), len(tracks.joints)
    is_entering = np.repeat([False, True], joints * counts.joint)
    track = np.tile(np.repeat(np.arange(joints), counts.joint), 2) + is_entering
    sign = np.where(is_entering, -1.0, 1.0)[:, None]
    own = np.tile(np.eye(len(x.pulses))[-joints * counts.joint :], (2, 1))

    # The cells of the row beside each mouth, and their shares of its current.
    beside = np.zeros((len(track), len(grids.row)))
    for mouth, enters in enumerate(is_entering):
        beside[mouth, grids.tracks[track[mouth]][0 if enters else -1]] = 1
    row = np.minimum(beside @ grids.row, 1)
    blur = numpy.stack([tracks.joints.sum(0) / (30 * joints)]) ** 2
    both = Profiles(x.intervals, numpy.concatenate([own @ x.pulses, x.whole]))
    shares = both.overlaps(blur)[0, : len(own), len(own) :] * (beside @ grids.column)
    shares = shares / shares.sum(1)[:, None]

    # The sideways current is the mouth's profile less the cells', each summed from the lower edge.
    # The first sum is 1 from the joint's lower edge to the track's upper one, less what is to come.
    sizes = (*counts.across, *[counts.joint] * joints)
    is_after = linalg.block_diag(*(np.tri(size, k=-1).T for size in sizes))
    of_cells = shares @ (x.rising + is_after @ x.whole)
    to_come = own @ (x.falling + is_after.T @ x.whole)
    lower = -numpy.concatenate([tracks.joints, tracks.joints])
    upper = numpy.concatenate([tracks.half_width[:-1], tracks.half_width[1:]])
    whole_way = np.repeat(np.eye(2 * joints), counts.joint, axis=0) * (upper - lower)
    sideways = -sign * numpy.concatenate([-to_come - of_cells, whole_way], axis=1)

    edges = numpy.concatenate([x.intervals.edges, numpy.stack([lower, upper], axis=1).ravel()])
    firsts = np.append(x.intervals.firsts, len(x.intervals.edges) + 2 * np.arange(2 * joints))
    profile = numpy.concatenate([own @ x.pulses, 0 * whole_way], axis=1)
    onward = numpy.where(is_entering[:, None], row @ y.falling, row @ y.rising)
    divergence = (sign * (shares @ grids.column.T) * beside).T
    return _Mouths(
        Intervals(edges, firsts), (profile, onward), (sideways, row @ y.pulses), divergence
    )


def _cells(grids: _Grids, x: _Axis, y: _Axis) -> tuple[Products, Products]:
    """With an integral of 1, and with a height of 1."""

    def products(in_x: Array, in_y: Array) -> Products:
        along_x = Profiles(x.intervals, grids.column @ in_x)
        return Products(along_x, Profiles(y.intervals, grids.row @ in_y))

    return products(x.pulses, y.pulses), products(x.whole, y.whole)


def copper(outline: FeedOutline, counts: CellCounts) -> Copper:
    """Its unknowns are the rooftops along x, those along y, and the currents through the joints."""
    numpy, grids = namespace(outline.land_radius), _Grids(counts)
    tracks, charged = (_Tracks.of(outline, steps) for steps in widening(outline))
    x, y = _axes(outline, tracks, counts)
    mouths = _mouths(x, y, grids, tracks, counts)

    # A rooftop rises over the cell that its current leaves, and falls over the one that it enters.
    left, right = grids.picked(np.s_[:, :-1]), grids.picked(np.s_[:, 1:])
    behind, ahead = grids.picked(np.s_[:-1, :]), grids.picked(np.s_[1:, :])
    column, row = grids.column, grids.row
    in_x = left @ column @ x.rising + right @ column @ x.falling, left @ row @ y.pulses
    in_y = behind @ column @ x.pulses, behind @ row @ y.rising + ahead @ row @ y.falling

    unknowns = np.eye(len(left) + len(behind) + mouths.divergence.shape[1] // 2)
    of_x, of_y, of_joints = np.split(unknowns, np.cumsum([len(left), len(behind)]))
    of_mouths = np.tile(of_joints, (2, 1))
    more_intervals = np.eye(len(x.intervals.firsts), len(mouths.x.firsts))

    def current(
        rooftops: Sequence[Array], at_mouths: Sequence[Array], own: np.ndarray
    ) -> PlanDensity:
        along_x = numpy.concatenate([rooftops[0] @ more_intervals, at_mouths[0]])
        along_y = numpy.concatenate([rooftops[1], at_mouths[1]])
        shapes = Products(Profiles(mouths.x, along_x), Profiles(y.intervals, along_y))
        return PlanDensity(shapes, np.concatenate([own, of_mouths]))

    divergence = (left - right).T @ of_x + (behind - ahead).T @ of_y + mouths.divergence @ of_mouths
    return Copper(
        current(in_x, mouths.sideways, of_x),
        current(in_y, mouths.onward, of_y),
        PlanDensity(_cells(grids, x, y)[0], divergence),
        *_cells(grids, *_axes(outline, charged, counts)),
    )
