"""One scan direction of crossed slots, with the field inside their crossings.

Both families take the functions of `slot`, which together span any field on the cross. Large terms
cancel between the families over endlessly many modes, so every sum runs over one `ModeRow` of modes
along each axis. The method then stays Galerkin's, and the cancellation stays exact.
Its reactions are the double sums of Syed 2015, Eq. A.2.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from adljax.adjoint import change_of, is_traced, known, placed, solve
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fullwave.array import (
    block_diagonal,
    couplings_of,
    last_mode,
    leaving_beam,
    scan_wavenumbers,
    tail_weights,
)
from adljax.fullwave.bessel_sums import Panel, bessel, nudged
from adljax.fullwave.lines import Lines
from adljax.fullwave.lumped_metal import slot_sheet
from adljax.fullwave.orders import slot_order
from adljax.fullwave.ports import PortExcitation, drawn_ports
from adljax.fullwave.sheet_admittance import Coupling
from adljax.fullwave.slot import bare_admittance
from adljax.fullwave.structure import Cell
from adljax.fullwave.via_admittance import Vias
from adljax.numerics.quadrature import gauss
from adljax.numerics.types import Complexes, Reals

FAR_NODES = 5
_TAPER_MODES = 6  # the feed's share in the crossing fades over these


class ModeRow(NamedTuple):
    """Wavenumbers `k` (rad/m) along one axis, with the spectra of the slot that lies across it.

    The Floquet modes come first. The others are nodes of an integral over the rest, and their
    spectra hold the root of their weights. `crosswise` is the field across that slot, and
    `lengthwise` the one along it; both have the shape (functions, k).
    """

    k: Reals
    crosswise: Reals
    lengthwise: Reals


def _nodes_beyond(start: float, order: int) -> tuple[Reals, Reals]:
    """Nodes u past `start` > 0, and J_0 to J_order there, each times the root of its weight du."""
    # Past an odd multiple of π/4 the oscillation of J_a J_c sums to nothing, to first order.
    end = np.pi / 2 * (math.ceil(max(start + 0.5, order + 4) / (np.pi / 2)) + 0.5)
    # The nodes are logarithmic at first, and then even.
    first, last = np.log(np.expm1(start / 2)), np.log(np.expm1(end / 2))
    t, dt = gauss(4 + math.ceil(1.2 * (last - first)))
    stretched = first + (last - first) * t
    near = 2 * np.logaddexp(0, stretched)
    near_weights = 2 * special.expit(stretched) * (last - first) * dt

    # The mean of J_a J_c is (J_a J_c + Y_a Y_c)/2, so each far node comes twice.
    s, ds = gauss(FAR_NODES)
    far, degrees = end / s**2, np.arange(order + 1)[:, None]
    values = np.hstack([bessel(order, near), special.jv(degrees, far), special.yv(degrees, far)])
    weights = np.concatenate([near_weights, far * ds / s, far * ds / s])
    return np.concatenate([near, far, far]), values * np.sqrt(weights)


def _row(cell: Cell, order: int, start: float, modes: np.ndarray, signs: np.ndarray) -> ModeRow:
    """The row through `start`, in units of 2π/period. `signs` place the slot in the cell."""
    step = np.pi * cell.slot_width / cell.period_x
    u = [step * nudged(start + modes)]
    values = [bessel(order, u[0]) * signs]
    for side in (1, -1):
        nodes, spectra = _nodes_beyond(step * (modes[-1] + 0.5 + side * start), order)
        u.append(side * nodes)
        values.append(spectra * side ** np.arange(order + 1)[:, None] / np.sqrt(step))
    every_u, every = np.concatenate(u), np.hstack(values)
    crosswise = np.vstack([every, 0 * every[1:]])
    lengthwise = np.vstack([0 * every, every[1:] / every_u])
    return ModeRow(2 * every_u / cell.slot_width, crosswise, lengthwise)


def _lines(cell: Cell, k0: float, x: ModeRow, y: ModeRow, last: int) -> Complexes:
    """The TE and TM admittance of both sides, on the grid of the two rows."""
    square = x.k[:, None] ** 2 + y.k**2
    below = Lines(cell.below, k0, square).admittance
    if cell.cavity_width is not None:
        # Ideal fences meet only E_z, so only the TM line loses its scan.
        steps = (2 * np.pi / cell.period_x * np.arange(-1, 2)) ** 2
        ring = slice(last - 1, last + 2)
        fenced = Lines(cell.below, k0, steps[:, None] + steps).admittance[1]
        below += placed(below.shape, (1, ring, ring), fenced - below[1, ring, ring])
    both: Complexes = Lines(cell.above, k0, square).admittance + below
    return both + slot_sheet(cell, k0, square)


def _bare_blocks(
    lines: Complexes, x: ModeRow, y: ModeRow
) -> tuple[Complexes, Complexes, Complexes]:
    """Each family's own block for each of its modes, and the matrix between the families."""
    kx, ky = x.k[:, None], y.k
    radius = np.hypot(kx, ky)

    def on_lines(ex: Reals, ey: Reals) -> Reals:
        return np.stack([kx * ey - ky * ex, kx * ex + ky * ey]) / radius

    # Axes: TE and TM; function; mode along x; mode along y.
    first = on_lines(y.lengthwise[:, None], y.crosswise[:, None])
    second = on_lines(x.crosswise[..., None], x.lengthwise[..., None])
    loaded = first * lines[:, None]
    own_first = np.einsum("lpmn,lqmn->mpq", loaded, first)
    own_second = np.einsum("lpmn,lqmn->npq", second * lines[:, None], second)
    mutual = np.einsum("lpmn,lqmn->mpnq", loaded, second)
    return own_first, own_second, mutual.reshape(len(x.k) * len(first[0]), -1)


def _diagonals(blocks: Complexes) -> Complexes:
    each = np.arange(blocks.shape[-1])
    return blocks[:, each, each]


def _orthonormal(columns: Reals) -> Reals:
    """A basis of the columns' span. Its derivative is the part that leaves that span."""
    basis, triangle = np.linalg.qr(known(columns))
    if not is_traced(columns):
        return basis
    change = change_of(columns) @ np.linalg.inv(triangle)
    following: Reals = basis + change - basis @ (basis.T @ change)
    return following


def _gauge(y: ModeRow, own: Complexes) -> Reals:
    """A penalty that keeps out of the second family each field that the first can also make.

    Those are the products of a lengthwise function along one axis and a crosswise one along the
    other. Without it the matrix would be singular.
    """
    size = np.sqrt(np.abs(_diagonals(own)))
    is_crosswise = np.abs(known(y.crosswise)).max(axis=1) > 0
    penalties = []
    for function, crosswise in enumerate(is_crosswise):
        shapes = y.lengthwise[~is_crosswise] if crosswise else y.crosswise[is_crosswise]
        spanning = _orthonormal((shapes * size[:, function]).T) * size[:, function, None]
        penalties.append(spanning @ spanning.T)
    each = np.arange(len(penalties))
    penalty = placed(size.shape * 2, (slice(None), each, slice(None), each), np.stack(penalties))
    return penalty.reshape(size.size, size.size)


def _solve(
    bare: tuple[Complexes, Complexes, Complexes],
    gauge: Reals,
    added: Complexes,
    source: Complexes,
    couplings: Sequence[Coupling],
) -> Complexes:
    """The unknowns of both families' Floquet modes, between which all but the first two act."""
    own_first, own_second, mutual = bare
    functions, half = own_first.shape[-1], len(source) // 2
    modes = half // functions
    # The first family's far nodes meet nothing but the second family, so they are eliminated.
    far = mutual[half:].reshape(-1, functions, mutual.shape[1])
    through_far = mutual[half:].T @ np.linalg.solve(own_first[modes:], far).reshape(-1, len(gauge))
    second = block_diagonal(own_second) + gauge - through_far
    upper = np.concatenate([block_diagonal(own_first[:modes]), mutual[:half]], axis=1)
    matrix = np.concatenate([upper, np.concatenate([mutual[:half].T, second], axis=1)])
    floquet = slice(2 * half)
    added = sum((coupling.crossed_admittance() for coupling in couplings), added)
    matrix += placed(matrix.shape, (floquet, floquet), added)

    diagonal = np.concatenate([_diagonals(known(own_first)[:modes]), _diagonals(known(own_second))])
    scale = np.abs(diagonal).reshape(-1, 1) ** -0.5
    right = placed((len(matrix), source.shape[1]), floquet, source)

    def of_sheets(scaled: Complexes) -> Complexes:
        voltages = (scale * scaled)[floquet]
        product = sum((x.crossed_product(voltages) for x in couplings), 0 * voltages)
        on_all: Complexes = scale * placed(scaled.shape, floquet, product)
        return on_all

    solution: Complexes = scale * solve(matrix * (scale * scale.T), right * scale, of_sheets)
    return solution[floquet]


def _taper(modes: int) -> Reals:
    """A share for each mode, which fades toward both ends."""
    from_end = np.minimum(np.arange(modes), np.arange(modes)[::-1])
    fading = special.erfc(_TAPER_MODES / 2 - 0.5 - from_end) / 2
    return np.where(from_end < _TAPER_MODES, fading, 1.0)


def _tapered(spectrum: Reals, row: ModeRow) -> Reals:
    """A feed's modes, fading out so that they leave no current inside the crossing."""
    taper = _taper(len(spectrum))
    inside = row.lengthwise[known(row.lengthwise).any(axis=1)][:2, : len(spectrum)]
    spare = inside * taper * (1 - taper)
    overlap = np.linalg.solve(inside @ spare.T, inside @ (spectrum * taper))
    tapered: Reals = spectrum * taper - overlap @ spare
    return tapered


def _gap_ports(
    cell: Cell,
    orders: tuple[int, int],
    k0: float,
    scan: Reals,
    modes: np.ndarray,
    rows: list[ModeRow],
) -> PortExcitation:
    """Ideal feeds. Each is clear of the crossing, so its far modes feel only their own slot."""
    (order, across), last = orders, modes[-1]
    step, gap = 2 * np.pi / cell.period_x, cell.feed_gap / cell.period_x
    starts = scan / step
    spectra = np.sinc((starts[:, None] + modes) * gap)
    half_cell = 1.0 - 2 * (modes % 2)
    joined = np.stack([_tapered(spectra[0], rows[0]), _tapered(spectra[1] * half_cell, rows[1])])
    each = np.arange(2)
    by_mode = placed((2, len(modes), 2 * across + 1, 2), (each, slice(None), 0, each), joined)

    direct = []
    for port, start in enumerate(starts):
        panel = Panel(last + 1 - abs(known(start)))
        k = step * np.append(nudged(start + modes), panel.nodes)
        alone = np.linalg.inv(bare_admittance(cell, across, k0, k, scan[1 - port]))[:, 0, 0]
        outer = spectra[port] ** 2 - joined[port] ** 2
        direct.append(np.append(outer, tail_weights(panel, start, last, gap)) @ alone)
    added = Vias(cell, order, k0, scan).admittance(modes, across) if cell.vias else 0.0
    sources = by_mode.reshape(-1, 2)
    return PortExcitation(sources, sources.T, np.diag(np.stack(direct)), added)


def crossed_modes(cell: Cell, order: int, k0: float) -> int:
    """The highest index of the Floquet modes that are kept as they are."""
    return max(last_mode(cell, order, k0), 6) + _TAPER_MODES - 2


def solve_crossed(
    cell: Cell, order: int, frequency: float, theta: float, phi: float, by_cosines: bool = False
) -> Complexes:
    """The ports' impedance matrix (Ω); and the main beam's E_φ and E_θ (V/m), for 1 A in each.

    They come as one flat array, with the driven port last. A scan `by_cosines` may leave the
    visible region, and its beam has no meaning.
    """
    k0 = wavenumber(frequency)
    scan = scan_wavenumbers(k0, theta, phi, by_cosines)
    across, last = slot_order(cell, order), crossed_modes(cell, order, k0)
    functions, modes = 2 * across + 1, np.arange(-last, last + 1)
    starts = scan * cell.period_x / (2 * np.pi)
    # The second family's slots, and their feeds, lie half a cell from the origin along x and y.
    half_cell = 1.0 - 2 * (modes % 2)
    x = _row(cell, across, starts[0], modes, half_cell)
    y = _row(cell, across, starts[1], modes, np.ones(len(modes)))
    bare = _bare_blocks(_lines(cell, k0, x, y, last), x, y)

    couplings = couplings_of(cell, (order, across), k0, scan, modes)
    if cell.feed is None:
        ports = _gap_ports(cell, (order, across), k0, scan, modes, [x, y])
    else:
        ports = drawn_ports(cell, (order, across), k0, scan, _taper(len(modes)))
    added: np.ndarray = ports.added + np.zeros((len(ports.sources),) * 2, complex)
    voltages = _solve(bare, _gauge(y, bare[1]), added, ports.sources, couplings)
    reaction = ports.tests @ voltages + ports.direct

    voltages = voltages.reshape(2, len(modes), functions, -1)
    first, second = voltages[:, last]
    ex = y.lengthwise[:, last] @ first + x.crosswise[:, last] @ second
    ey = y.crosswise[:, last] @ first + x.lengthwise[:, last] @ second
    beam = leaving_beam(cell, couplings, k0, (theta, phi), np.stack([ex, ey]), voltages)
    return np.append(1j * FREE_SPACE_IMPEDANCE * reaction, beam)
