"""The reactions between a feed's parts through one plane wave of the layered backing.

The backing is a TE and a TM transmission line from the ground up to the slot plane (Michalski and
Zheng 1990). With σ = k·F, two horizontal fields or currents F react as

    K_TM σ* σ′/k² + K_TE (F*·F′ − σ* σ′/k²).

A vertical current J_z meets the TM line alone. With γ² = k² − ε k0², it adds k² ∂(J_z/γ²)/∂z to the
horizontal divergence, and k0 ∫ J_z²/γ² dz to the impedance.

A *source* is how something is spread along z. The copper sheet is the first, and the round unknowns
of `mesh` follow. Arrays start with the samples, each of which has its own k0 and k².
"""

from typing import NamedTuple

import numpy as np

from adljax.design.feed import FeedOutline
from adljax.feeds.copper import crowded_nodes
from adljax.feeds.shapes import Array
from adljax.feeds.unknowns import FeedFineness, into_copper
from adljax.numerics.types import namespace

_THINNEST = 1e-12  # m; a piece of the line may otherwise have no length
_LEAST_SQUARE = 1e-6  # of k², in k0²; below it, rounding would swamp K_TM − K_TE
# In a plain backing γ is 0 at the first wave, so that is taken as a mean this far to each side.
_BESIDE_POLE = 1.37e-4j * np.array([1, -1])
# An edge of thickness t loses as a thin one whose loss fades from k = 41/t: 290/(4 exp γ), with
# the 290 of Lewin 1984. None counts as thinner than a micrometre.
_EDGE_WAVENUMBER, _THINNEST_EDGE = 290 / (4 * np.exp(np.euler_gamma)), 1e-6


class Column(NamedTuple):
    """The pieces of the line from the ground up, with the copper at the node `sheet`.

    Each source has a vertical current at the `bottom` and at the `top` of each piece, and a
    horizontal `divergence` in the copper.
    """

    length: Array
    permittivity: Array
    sheet: int
    bottom: Array  # (sources, pieces)
    top: Array
    divergence: np.ndarray


class Planes(NamedTuple):
    """The surface impedances, over jη0, of the ground and of the slot plane."""

    ground: Array | complex = 0.0
    face: Array | complex = 0.0


class Kernels(NamedTuple):
    """K_TM/k² between the sources, and K_TE and −K_TE/k² of the copper; then with the slots."""

    tm: Array  # (samples, sources, sources)
    te: Array
    te_divergence: Array
    slot_tm: Array  # (samples, sources)
    slot_te: Array
    slot_te_divergence: Array

    @property
    def of_te(self) -> tuple[Array, Array, Array]:
        """That of each of `Mesh.of_te`."""
        return self.te, self.te, self.te_divergence


def feed_column(outline: FeedOutline, fineness: FeedFineness) -> Column:
    """The signal via cuts the core into pieces, and the copper's face each layer over it in two."""
    numpy = namespace(outline.thickness, outline.land_radius)
    thickness, eps_r, tan_delta = (numpy.stack(x[::-1]) for x in zip(*outline.layers, strict=True))
    layers = len(thickness) - 1
    under_layer = np.tri(layers, k=-1) @ thickness[1:]
    lower = numpy.minimum(numpy.maximum(outline.thickness - under_layer, 0.0), thickness[1:])
    upper = thickness[1:] - lower
    in_core = thickness[0] * np.diff(crowded_nodes(fineness.via)) / 2
    length = numpy.concatenate([in_core, lower, upper]) + _THINNEST
    medium = np.concatenate([np.zeros(fineness.via, int), *[1 + np.arange(layers)] * 2])
    permittivity = np.eye(layers + 1)[medium] @ (eps_r * (1 - 1j * tan_delta))

    # The signal via's currents are hats on the nodes. The last one goes on up to the copper.
    sheet, node = fineness.via + layers, np.arange(len(medium) + 1)
    hats = 1.0 * (np.arange(fineness.via + 1)[:, None] == np.minimum(node, fineness.via))
    at_nodes, is_above = [0 * hats[:1], hats, np.ones((2, len(node)))], [False] * (fineness.via + 4)
    if outline.end_via:
        climbed = (np.tri(len(node), len(medium), k=-1) * (node[:-1] >= sheet)) @ length
        at_nodes += [
            np.ones((1, len(node))),
            (climbed / climbed[-1])[None],
            np.ones((2, len(node))),
        ]
        is_above += [True] * 4
    currents = numpy.concatenate([*at_nodes, 0 * hats[:1]])
    in_piece = np.array([*is_above, False])[:, None] == (node[:-1] >= sheet)
    bottom, top = currents[:, :-1] * in_piece, currents[:, 1:] * in_piece
    divergence = np.append(1, into_copper(outline, fineness))
    return Column(length, permittivity, sheet, bottom, top, divergence)


class _Line(NamedTuple):
    """The impedances, over jη0, that each node sees `down` and `up`: (nodes, TE and TM, samples).

    `passed`[j, i] is the current at node i for a unit at a node j over it, with no source between.
    """

    down: Array
    up: Array
    passed: Array  # (nodes, nodes, TE and TM, samples)
    decay: Array  # γ² of each piece: (pieces, samples)
    to_ends: Array  # the share of a piece's even load that each of its ends takes


def _line(column: Column, planes: Planes, k0: Array, square: Array) -> _Line:
    numpy = namespace(column.length, square)
    eps, length = column.permittivity[:, None], column.length[:, None]
    gamma_squared = square - eps * k0**2
    gamma = numpy.sqrt(gamma_squared)
    fallen = numpy.expm1(-gamma * length)
    twice_cosh = 1 + (1 + fallen) ** 2  # times exp(−γl)
    span = -fallen * (2 + fallen) / (twice_cosh * gamma)  # tanh(γl)/γ
    secant = 2 * (1 + fallen) / twice_cosh
    series = numpy.stack([k0 * span, -gamma_squared / (k0 * eps) * span], axis=1)
    shunt = numpy.stack([gamma_squared / k0 * span, -k0 * eps * span], axis=1)

    zero = np.zeros(series.shape[1:])
    down, up, ratios = [planes.ground + zero], [planes.face + zero], [1 + zero]
    for lower, upper in enumerate(reversed(range(len(length)))):
        loading = 1 / (1 + shunt[lower] * down[-1])
        ratios.append(secant[lower] * loading)
        down.append((down[-1] + series[lower]) * loading)
        up.append((up[-1] + series[upper]) / (1 + shunt[upper] * up[-1]))
    is_between = np.tri(len(down), k=-1, dtype=bool)[..., None, None]
    passed = numpy.cumprod(numpy.where(is_between, numpy.stack(ratios)[:, None], 1.0), axis=0)
    to_ends = -fallen / ((2 + fallen) * gamma * length)
    return _Line(numpy.stack(down), numpy.stack(up[::-1]), passed, gamma_squared, to_ends)


def _tm_loads(column: Column, line: _Line, square: Array) -> Array:
    """Each source as currents into the TM line's nodes: (samples, sources, nodes)."""
    pieces = len(column.length)
    factor = (square / line.decay).T[:, None]
    even = line.to_ends.T[:, None] * (column.top - column.bottom)
    at_bottoms, at_tops = factor * (even + column.bottom), factor * (even - column.top)
    loads = at_bottoms @ np.eye(pieces, pieces + 1) + at_tops @ np.eye(pieces, pieces + 1, 1)
    return loads + np.outer(column.divergence, np.eye(pieces + 1)[column.sheet])


def _within_pieces(column: Column, line: _Line, k0: Array, square: Array) -> Array:
    """The impedance of the vertical currents that the nodes do not carry."""
    mean, change = (column.top + column.bottom) / 2, column.top - column.bottom
    eps, length = column.permittivity[:, None], column.length[:, None]
    inductive = k0 * length / line.decay
    capacitive = -square / line.decay**2 * (1 - 2 * line.to_ends) / (k0 * eps * length)
    of_changes = (inductive / 12 + capacitive).T[:, None] * change
    return (inductive.T[:, None] * mean) @ mean.T + of_changes @ change.T


def _to_slot_plane(line: _Line, loads: Array) -> Array:
    """What each source sends up the TM line. The last source is the port, a voltage at its foot."""
    passed, is_port = line.passed[-1, :, 1], np.eye(loads.shape[1])[-1]
    of_currents = (loads * (line.down[:, 1] * passed).T[:, None]).sum(2)
    return of_currents + passed[0][:, None] * is_port


def kernels(column: Column, planes: Planes, k0: Array, square: Array) -> Kernels:
    """At each free-space wavenumber `k0` (rad/m) and k² = `square`, which broadcast to a list."""
    square = namespace(column.length, square).maximum(square, _LEAST_SQUARE * k0**2)
    line = _line(column, planes, k0, square)
    loads, loop = _tm_loads(column, line, square), 1 / (line.down + line.up)

    # Between nodes i under j, the Green's function is down_i passed_ji up_j loop_j.
    nodes, is_port = len(line.down), np.eye(len(column.divergence))[-1]
    ordered = line.passed[:, :, 1].transpose(2, 0, 1) * (np.tri(nodes) - np.eye(nodes) / 2)
    upper = loads * (line.up[:, 1] * loop[:, 1]).T[:, None]
    lower = loads * line.down[:, 1].T[:, None]
    to_port = (upper * line.passed[:, 0, 1].T[:, None]).sum(2) - loop[0, 1][:, None] * is_port / 2
    half = upper @ ordered @ lower.swapaxes(1, 2) + to_port[:, :, None] * is_port
    tm = half + half.swapaxes(1, 2)

    tm = -tm / square[:, None, None] - _within_pieces(column, line, k0, square)
    slot_tm = -_to_slot_plane(line, loads) * (loop[-1, 1] / square)[:, None]

    sheet = column.sheet
    te = -line.down[sheet, 0] * line.up[sheet, 0] * loop[sheet, 0]
    slot_te = -line.down[sheet, 0] * line.passed[-1, sheet, 0] * loop[-1, 0]
    return Kernels(tm, te, -te / square, slot_tm, slot_te, -slot_te / square)


def tm_strengths(column: Column, planes: Planes, k0: Array, poles: Array) -> Array:
    """How each source drives the TM waves of k² = `poles`, against a slot: (waves, sources)."""
    numpy, k0 = namespace(poles), k0 + 0 * poles.real
    k0, square = numpy.concatenate([k0, k0]), (poles + _BESIDE_POLE[:, None] * k0**2).ravel()
    line = _line(column, planes, k0, square)
    sent = _to_slot_plane(line, _tm_loads(column, line, square))
    return -sent.reshape(2, len(poles), -1).sum(0) / 2


def te_strengths(column: Column, planes: Planes, k0: Array, poles: Array) -> Array:
    """Likewise the copper's currents, for each TE wave."""
    line = _line(column, planes, k0, poles)
    return -line.down[column.sheet, 0] * line.passed[-1, column.sheet, 0]


def copper_loss(outline: FeedOutline, k: Array) -> Array:
    """What the copper adds to K_TE at each `k` (rad/m), over its surface impedance.

    Its current divides between its two faces as the magnetic field over and under it does.
    """
    numpy, height = namespace(outline.thickness, k), outline.clear_height
    over, under = numpy.tanh(k * height), numpy.tanh(k * (outline.backing - height))
    on_faces = (over**2 + under**2) / (over + under) ** 2
    edge = numpy.hypot(outline.thickness, _THINNEST_EDGE) / _EDGE_WAVENUMBER
    return -on_faces / (1 + k * edge)
