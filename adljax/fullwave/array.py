"""One scan direction of a connected-slot array, fed by a uniform current over the feed gap."""

import math
from collections.abc import Sequence

import numpy as np

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fullwave.axis import Panel, low_modes, nudged
from adljax.fullwave.coupling import Coupling
from adljax.fullwave.lines import GRAZING, Lines
from adljax.fullwave.orders import reach, slot_order, via_orders
from adljax.fullwave.patches import polarisations
from adljax.fullwave.slot import bare_admittance, slot_spectra
from adljax.fullwave.structure import Cell
from adljax.fullwave.vias import Ports, Vias

_TAIL_MODES = 300  # on each side; the rest of the feed's spectrum is integrated


def last_mode(cell: Cell, order: int, k0: float) -> int:
    """The highest |m_x| that is solved together with the sheets and the vias."""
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
    """Σ sinc²(k feed) f(k) over the modes k = start + m with |m| > last, as weights on `panel`."""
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

    `voltages` are the unknowns (family of slots, mode, function) that give that `aperture`.
    """
    theta, phi = direction
    lines = Lines(cell.above, k0, np.array((k0 * np.sin(theta)) ** 2))
    beam = lines.transfer[-1] * (polarisations(phi) @ aperture)
    if cell.above.sheets:
        beam += couplings[0].beam(voltages, phi)
    scale = 1j * FREE_SPACE_IMPEDANCE / cell.period_x
    field: np.ndarray = scale * beam / [1, max(np.cos(theta), GRAZING)]
    return field


def solve_array(cell: Cell, order: int, frequency: float, theta: float, phi: float) -> np.ndarray:
    """The ports' impedance matrix (Ω); and the main beam's E_φ and E_θ (V/m), for 1 A in each.

    They come as one flat array, with the driven port last.
    """
    k0 = wavenumber(frequency)
    scan = k0 * np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])
    across, last = slot_order(cell, order), last_mode(cell, order, k0)
    functions, modes = 2 * across + 1, np.arange(-last, last + 1)
    start, feed = scan[0] * cell.period_x / (2 * np.pi), cell.feed_gap / cell.period_x
    panel = Panel(last + 1 - abs(start))
    kx = 2 * np.pi / cell.period_x * np.append(nudged(start + modes), panel.nodes)
    bare = bare_admittance(cell, across, k0, kx, scan[1])
    couplings = couplings_of(cell, (order, across), k0, scan, modes)

    source = np.zeros((len(modes), functions))
    at_modes, at_nodes = np.split(cell.reaching_the_strip(k0, kx), [len(modes)])
    source[:, 0] = np.sinc((start + modes) * feed) * at_modes
    known = source.size
    added = np.zeros((known, known), complex)
    if cell.vias:
        added = Vias(cell, order, k0, scan).admittance(modes, across)
    ports = Ports.of(source.reshape(-1, 1), added)
    sources = ports.sources.reshape(*source.shape, -1)
    voltages = np.zeros(sources.shape, complex)
    groups = mode_groups(cell, len(modes))
    for group in range(groups):
        members = np.flatnonzero(modes % groups == group)
        size, own = len(members), np.arange(len(members))
        blocks = np.zeros((size, functions, size, functions), complex)
        blocks[own, :, own] = bare[members]
        matrix = blocks.reshape(size * functions, size * functions)
        if cell.vias:
            matrix += added[:known, :known]
        for coupling in couplings:
            for i in range(group, coupling.counts[0], groups):
                places = np.searchsorted(members, coupling.members(i))
                rows = (places[:, None] * functions + np.arange(functions)).ravel()
                matrix[np.ix_(rows, rows)] += coupling.admittance(i).reshape(len(rows), len(rows))
        solution = np.linalg.solve(matrix, sources[members].reshape(len(matrix), -1))
        voltages[members] = solution.reshape(size, functions, -1)

    alone = np.linalg.inv(bare[len(modes) :])[:, 0, 0]
    reaction = ports.tests @ voltages.reshape(known, -1) + ports.direct
    reaction[0, 0] += tail_weights(panel, start, last, feed) @ (at_nodes**2 * alone)
    impedance = 1j * FREE_SPACE_IMPEDANCE * cell.period_y / cell.period_x * reaction

    in_beam = slot_spectra(across, nudged(scan[1:] * cell.slot_width / 2))[..., 0]
    beams = [
        leaving_beam(cell, couplings, k0, (theta, phi), in_beam @ of_port[last], of_port[None])
        for of_port in np.moveaxis(voltages, -1, 0)
    ]
    return np.append(impedance, np.transpose(beams))
