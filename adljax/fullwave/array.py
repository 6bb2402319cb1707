"""One scan direction of a connected-slot array, fed across a gap or by a drawn feed."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adljax.adjoint import known, placed, solve
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fullwave.bessel_sums import Panel, low_modes, nudged
from adljax.fullwave.lines import GRAZING, Lines
from adljax.fullwave.orders import reach, slot_order, via_orders
from adljax.fullwave.patches import polarisations
from adljax.fullwave.ports import PortExcitation, drawn_ports
from adljax.fullwave.sheet_admittance import Coupling
from adljax.fullwave.slot import bare_admittance, slot_spectra
from adljax.fullwave.structure import Cell
from adljax.fullwave.via_admittance import Vias

_TAIL_MODES = 300  # on each side; the rest of the feed's spectrum is integrated


def last_mode(cell: Cell, order: int, k0: float) -> int:
    """The highest |m_x| that is solved together with the sheets and the vias."""
    cell, k0 = cell.plain, known(k0)
    sides = (cell.above, cell.below)
    last = low_modes(k0 * max(side.refractive_index for side in sides), cell.period_x) + 1
    reaches = [reach(cell, side, order) for side in sides if side.sheets]
    reaches += [via_orders(cell, order).reach] if cell.vias else []
    return last + math.ceil((k0 + max(reaches, default=0.0)) * cell.period_x / (2 * math.pi))


def mode_groups(cell: Cell, modes: int) -> int:
    """Into how many groups, which do not meet, the slot's `modes` fall. Vias join them all."""
    counts = [cell.counts(side)[0] for side in (cell.above, cell.below) if side.sheets]
    return 1 if cell.vias else math.gcd(*counts) or modes


def tail_weights(panel: Panel, start: float, last: int, feed: float) -> np.ndarray:
    """Σ sinc²(k feed) f(k) over the modes k = start + m with |m| > last, as weights on `panel`.

    It is the tail of the sum in Syed 2015, Eq. 7.1.
    """
    index = np.arange(last + 1, last + 1 + _TAIL_MODES)
    k = start + np.concatenate([-index, index])
    step = 0.02
    far = (index[-1] + 0.5) * np.exp(np.arange(step / 2, 12.0, step))
    # Where the steps no longer follow the oscillation, sin² is taken at its mean.
    far_spectrum = np.where(
        far * feed < 5, np.sinc(far * feed) ** 2, 0.5 / (np.pi * far * feed) ** 2
    )
    spectrum = np.append(np.sinc(k * feed) ** 2, 2 * far_spectrum * far * step)
    summed: np.ndarray = spectrum @ panel.weights(np.append(k, far))
    return summed


def couplings_of(
    cell: Cell, orders: tuple[int, int], k0: float, scan: np.ndarray, modes: np.ndarray
) -> list[Coupling]:
    """The sheets of each side that has any, those above first."""
    sides = [side for side in (cell.above, cell.below) if side.sheets]
    return [Coupling(cell, side, orders, k0, scan, modes) for side in sides]


def leaving_beam(
    cell: Cell,
    couplings: Sequence[Coupling],
    k0: float,
    direction: tuple[float, float],
    aperture: np.ndarray,
    voltages: np.ndarray,
) -> np.ndarray:
    """The main beam's E_φ and E_θ (V/m), from its mode's E_x and E_y in the slot plane.

    `voltages` are the unknowns (family of slots, mode, function) that give that `aperture`. Each
    array ends in the axis of the driven port.
    """
    theta, phi = direction
    lines = Lines(cell.above, k0, (k0 * np.sin(theta)) ** 2)
    beam = lines.transfer[-1, :, None] * (polarisations(phi) @ aperture)
    if cell.above.sheets:
        beam += couplings[0].beam(voltages, phi)
    scale = 1j * FREE_SPACE_IMPEDANCE / cell.period_x
    field: np.ndarray = scale * np.stack([beam[0], beam[1] / max(np.cos(theta), GRAZING)])
    return field


def scan_wavenumbers(k0: float, theta: float, phi: float, by_cosines: bool) -> np.ndarray:
    """k_x and k_y of the main beam (rad/m). `by_cosines` reads the angles as k_x/k0 and k_y/k0."""
    cosines = [theta, phi] if by_cosines else [np.sin(theta) * f(phi) for f in (np.cos, np.sin)]
    scan: np.ndarray = k0 * np.stack(cosines)
    return scan


def block_diagonal(blocks: np.ndarray) -> np.ndarray:
    """One matrix with the blocks along the first axis on its diagonal."""
    count, size, _ = blocks.shape
    each = np.arange(count)
    spread = placed((count, size, count, size), (each, slice(None), each), blocks)
    return spread.reshape(count * size, count * size)


class _Class(NamedTuple):
    """Class `i` along the slot of one side's sheets, and its `rows` in a group's matrix."""

    coupling: Coupling
    i: int
    rows: np.ndarray


def _sheets_product(classes: Sequence[_Class], voltages: np.ndarray) -> np.ndarray:
    total = np.zeros(voltages.shape)
    for coupling, i, rows in classes:
        total = total + placed(total.shape, rows, coupling.product(i, voltages[rows]))
    return total


def _group_voltages(
    matrix: np.ndarray,
    sources: np.ndarray,
    members: np.ndarray,
    classes: list[tuple[Coupling, int]],
) -> np.ndarray:
    """The unknowns (mode, function, port) of one group's modes. `matrix` still lacks the sheets."""
    functions, of_sheets, placed_classes = sources.shape[1], np.zeros(matrix.shape, complex), []
    for coupling, i in classes:
        places = np.searchsorted(members, coupling.members(i))
        rows = (places[:, None] * functions + np.arange(functions)).ravel()
        of_sheets[np.ix_(rows, rows)] += coupling.admittance(i).reshape(len(rows), len(rows))
        placed_classes.append(_Class(coupling, i, rows))
    hidden = functools.partial(_sheets_product, placed_classes)
    solution = solve(matrix + of_sheets, sources[members].reshape(len(matrix), -1), hidden)
    return solution.reshape(len(members), functions, -1)


def solve_array(
    cell: Cell, order: int, frequency: float, theta: float, phi: float, by_cosines: bool = False
) -> np.ndarray:
    """The port's impedance (Ω), and then the main beam's E_φ and E_θ (V/m) for 1 A in it.

    For a gap feed, Z = (1/d_x) Σ_m sinc²(k_xm δ/2)/D(k_xm) (Syed 2015, Eq. 7.1), except that 1/D is
    the inverse of a matrix, in which the sheets and the vias join the modes.

    A scan `by_cosines` may leave the visible region, and its beam has no meaning.
    """
    k0 = wavenumber(frequency)
    scan = scan_wavenumbers(k0, theta, phi, by_cosines)
    across, last = slot_order(cell, order), last_mode(cell, order, k0)
    functions, modes = 2 * across + 1, np.arange(-last, last + 1)
    start = scan[0] * cell.period_x / (2 * np.pi)
    panel = Panel(last + 1 - abs(known(start)))
    kx = 2 * np.pi / cell.period_x * np.append(nudged(start + modes), panel.nodes)
    bare = bare_admittance(cell, across, k0, kx, scan[1])
    couplings = couplings_of(cell, (order, across), k0, scan, modes)

    if cell.feed is None:
        gap = cell.feed_gap / cell.period_x
        spectrum = np.sinc((start + modes) * gap)  # sinc(k_xm δ/2) of Eq. 7.1
        source = placed((len(modes), functions), (slice(None), 0), spectrum).reshape(-1, 1)
        tail = tail_weights(panel, start, last, gap) @ np.linalg.inv(bare[len(modes) :])[:, 0, 0]
        added = Vias(cell, order, k0, scan).admittance(modes, across) if cell.vias else 0.0
        ports = PortExcitation(source, source.T, tail, added)
    else:
        ports = drawn_ports(cell, (order, across), k0, scan, np.ones(len(modes)))
    sources = ports.sources.reshape(len(modes), functions, 1)
    groups, by_group = mode_groups(cell, len(modes)), []
    for group in range(groups):
        members = np.flatnonzero(modes % groups == group)
        matrix = block_diagonal(bare[members]) + ports.added
        classes = [(x, i) for x in couplings for i in range(group, x.counts[0], groups)]
        by_group.append(_group_voltages(matrix, sources, members, classes))
    as_grouped = np.argsort(modes % groups, kind="stable")
    voltages = np.concatenate(by_group)[np.argsort(as_grouped)]

    reaction = ports.tests @ voltages.reshape(-1, 1) + ports.direct
    impedance = 1j * FREE_SPACE_IMPEDANCE * cell.period_y / cell.period_x * reaction

    in_beam = slot_spectra(across, nudged(scan[1:] * cell.slot_width / 2))[..., 0]
    beam = leaving_beam(cell, couplings, k0, (theta, phi), in_beam @ voltages[last], voltages[None])
    return np.append(impedance, beam)
