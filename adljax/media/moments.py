"""The voltages along the gaps, from the patch currents of the full-wave solver.

E vanishes on the metal, so away from a crossing the voltage across a gap is the integral of E over
a whole period. That leaves only the Floquet modes on the gap's own axis.
"""

import numpy as np

from adljax.design.flat import Flat
from adljax.design.sources import PlaneWave
from adljax.errors import DesignError
from adljax.fullwave.orders import needed_order, sheet_orders
from adljax.fullwave.patches import SheetLattice, polarisations, solve
from adljax.fullwave.solver import check_flat
from adljax.fullwave.structure import Side, structure
from adljax.numerics.types import Numeric, is_concrete

_MODES = np.arange(-32, 33)


def _at_point(side: Side, k0: float, theta: float, phi: float, position: np.ndarray) -> np.ndarray:
    """Axes: incident polarisation, gap, sheet, position."""
    k = k0 * side.period / (2 * np.pi) * np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])
    orders, sheets = sheet_orders(side, needed_order(side) + 2), len(side.sheets)
    lattice = SheetLattice(side, max(orders), _MODES[-1], k0, ([k[0]], [k[1]]), shorted=False)
    (x,), (y,) = lattice.x, lattice.y

    def green(m: int, n: int) -> np.ndarray:
        i, j = lattice.mode(x, y, m, n)
        matrix = np.empty((sheets + 2, sheets + 2, 2), complex)
        for node, row in enumerate(lattice.green):
            matrix[node, node:] = matrix[node:, node] = row[..., i, j]
        return matrix

    i, j = lattice.mode(x, y, 0, 0)
    bare = (2 * lattice.lines.air[:, i, j] * green(0, 0)[0, 1:-1])[:, None] * polarisations(phi).T
    drive = np.einsum("scf,scq->fq", lattice.spectra(x, y, 0, 0, orders).conj(), bare)
    weights = solve(lattice.matrix(x, y, orders), drive)

    def field(m: int, n: int) -> np.ndarray:
        """Axes: sheet, x and y, incident polarisation."""
        frame = polarisations(np.arctan2(k[1] + n, k[0] + m))
        current = frame @ lattice.spectra(x, y, m, n, orders) @ weights
        scattered = frame.T @ np.einsum("stp,tpq->spq", green(m, n)[1:-1, 1:-1], current)
        total: np.ndarray = bare * (m == n == 0) - scattered
        return total

    crossing = np.array([sheet.shift + 0.5 for sheet in side.sheets])
    to_crossing = np.exp(-2j * np.pi * _MODES[:, None] * crossing)
    modes = _MODES.tolist()
    gaps = [field(m, 0)[:, 1] for m in modes], [field(0, n)[:, 0] for n in modes]
    waves = np.exp(-2j * np.pi * (k[:, None] + _MODES)[..., None] * position)
    voltages: np.ndarray = side.period * np.einsum(
        "gmsq,ms,gmu->qgsu", np.array(gaps), to_crossing, waves
    )
    return voltages


def solved_voltages(
    stack: Flat[PlaneWave], k0: Numeric, theta: Numeric, phi: Numeric, position: Numeric
) -> np.ndarray:
    """Axes: incident polarisation, gap, frequency, direction, sheet, position."""
    if not is_concrete((k0, theta, phi, position)):
        raise DesignError("Full wave runs in NumPy. Call it outside jit, grad and vmap.")
    check_flat(stack)
    side = structure(stack)
    assert isinstance(side, Side)
    k0, theta, phi = np.broadcast_arrays(k0, theta, phi)
    if (k0 * side.period * np.abs(np.sin(theta)) > np.pi).any():
        raise DesignError(
            "gap_voltages: the wave turns by over half a cycle from one patch to the next. "
            "Use a shorter period, a lower frequency or a smaller theta."
        )
    result = np.empty((2, 2, *k0.shape, len(side.sheets), len(position)), complex)
    for f, d in np.ndindex(k0.shape):
        point = float(k0[f, d]), float(theta[f, d]), float(phi[f, d])
        result[:, :, f, d] = _at_point(side, *point, np.asarray(position))
    return result
