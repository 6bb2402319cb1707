"""The voltage along the gaps of a stack's sheets, as in Syed 2015, Fig. 4.10."""

import numpy as np

from adljax.constants import wavenumber
from adljax.design.designs import Stack, require_stack
from adljax.design.goal import check_points
from adljax.errors import DesignError
from adljax.fullwave.axis import bessel, nudged, shift_phase
from adljax.fullwave.basis import basis, count
from adljax.fullwave.limits import check_size
from adljax.fullwave.lines import Lines
from adljax.fullwave.orders import needed_order, sheet_orders
from adljax.fullwave.patches import dyad, polarisations
from adljax.fullwave.stack import solve_stack
from adljax.fullwave.structure import Side, structure

_MODES = 200  # on each side


def gap_voltages(
    stack: Stack, frequency: float, theta: float, phi: float, position: np.ndarray
) -> np.ndarray:
    """The voltage (V) across the gaps of each sheet, at each `position` (m) along them.

    The shape is (incident TE/TM, gap along x/along y, sheets, positions), for 1 V/m of tangential
    E at the origin of the first face. The voltage is E across the gap, integrated over one period
    with the incident phase across the gap taken out. At a crossing it spans the crossing gap too.
    """
    require_stack(stack, "gap_voltages")
    check_points(frequency, theta, phi)
    side = structure(stack)
    assert isinstance(side, Side)
    if not side.sheets:
        raise DesignError("layers has no sheet, and so no gaps. Add Patches to the stack.")
    order = needed_order(side) + 4  # a field converges more slowly than a reflection
    check_size(side, order, (frequency, frequency))
    solution, orders = solve_stack(side, order, frequency, theta, phi), sheet_orders(side, order)
    amplitudes = np.split(solution.amplitudes, np.cumsum([count(x) for x in orders])[:-1])
    specular = polarisations(phi).T @ solution.field[1:-1]
    k0, step = wavenumber(frequency), 2 * np.pi / side.period
    start = k0 / step * np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])
    index = np.arange(-_MODES, _MODES + 1)

    voltages = []
    for along in (0, 1):
        k = nudged(start[:, None] + np.outer(np.arange(2) == along, index))
        currents = []  # times k_x and k_y, as `dyad` takes them
        for sheet, own, amplitude in zip(side.sheets, orders, amplitudes, strict=True):
            direction, a, b = basis(own)
            values = bessel(own, np.pi * sheet.size * k)
            phase = shift_phase(index + np.round(start).sum(), sheet.shift)
            spectra = values[a, 0] * values[b, 1] * phase
            currents.append([amplitude[direction == x].T @ spectra[direction == x] for x in (0, 1)])
        rows = Lines(side, k0, np.sum(k**2, axis=0) * step**2).green(shorted=False)[1:-1]
        across, field = 1 - along, np.zeros((len(orders), 2, len(index)), complex)
        for s, t in np.ndindex(len(orders), len(orders)):
            te, tm = rows[min(s, t)][abs(s - t)]
            kernel = dyad(te, tm, k[0], k[1])
            field[s] -= k[across] * sum(kernel[across + x] * currents[t][x] for x in (0, 1))
        field[:, :, _MODES] = specular[:, across]
        waves = np.exp(-1j * step * np.outer(k[along], position))
        voltages.append(side.period * (field * np.sinc(index / _MODES)) @ waves)
    return np.moveaxis(np.array(voltages), 2, 0)
