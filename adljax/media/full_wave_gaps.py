"""The voltages along the gaps, from the patch currents of the full-wave solver.

E vanishes on the metal, so away from a crossing the voltage across a gap is the integral of E over
a whole period. That leaves only the Floquet modes on the gap's own axis.
"""

import functools
import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.flat import Flat
from adljax.design.sources import PlaneWave
from adljax.errors import DesignError
from adljax.fullwave.bessel_sums import nudged
from adljax.fullwave.callback import differentiable
from adljax.fullwave.orders import sheet_orders
from adljax.fullwave.patch_products import driven_currents
from adljax.fullwave.patches import SheetLattice, polarisations
from adljax.fullwave.structure import Side
from adljax.numerics.types import Numeric, is_concrete

_MODES = np.arange(-32, 33)


def _at_point(
    position: np.ndarray, side: Side, order: int, frequency: float, theta: float, phi: float
) -> np.ndarray:
    """Axes, as one: incident polarisation, gap, sheet, position."""
    k0 = wavenumber(frequency)
    if k0 * side.period * abs(np.sin(theta)) > np.pi:
        raise DesignError(
            "gap_voltages: the wave turns by over half a cycle from one patch to the next. "
            "Use a shorter period, a lower frequency or a smaller theta."
        )
    k = k0 * side.period / (2 * np.pi) * np.sin(theta) * np.stack([np.cos(phi), np.sin(phi)])
    orders = sheet_orders(side, order + 2)
    lattice = SheetLattice(side, max(orders), _MODES[-1], k0, ([k[0]], [k[1]]), shorted=False)
    (x,), (y,) = lattice.x, lattice.y

    i, j = lattice.mode(x, y, 0, 0)
    incident = 2 * lattice.lines.air[:, i, j] * lattice.green_at(i, j)[0, 1:-1]
    bare = incident[:, None] * polarisations(phi).T
    drive = np.einsum("scf,scq->fq", lattice.spectra(x, y, 0, 0, orders).conj(), bare)
    weights = driven_currents(lattice, orders, drive)

    def field(m: int, n: int) -> np.ndarray:
        """Axes: sheet, x and y, incident polarisation."""
        frame = polarisations(np.arctan2(nudged(k[1] + n), k[0] + m))
        current = frame @ lattice.spectra(x, y, m, n, orders) @ weights
        green = lattice.green_at(*lattice.mode(x, y, m, n))[1:-1, 1:-1]
        total: np.ndarray = bare * (m == n == 0) - frame.T @ np.einsum(
            "stp,tpq->spq", green, current
        )
        return total

    def along(axis: int) -> np.ndarray:
        """The voltage across the gaps that run along one axis."""
        modes = [(0, m) if axis else (m, 0) for m in _MODES.tolist()]
        across = np.stack([field(*mode)[:, 1 - axis] for mode in modes])
        to_crossing = np.exp(-2j * np.pi * _MODES[:, None] * (lattice.strips[axis].shifts + 0.5))
        waves = np.exp(-2j * np.pi * (k[axis] + _MODES)[:, None] * position)
        summed: np.ndarray = (across * to_crossing[..., None]).T @ waves
        return summed

    voltages: np.ndarray = side.period * np.stack([along(0), along(1)], axis=1)
    return voltages.ravel()


def solved_voltages(stack: Flat[PlaneWave], points: Sequence[Numeric], position: Numeric) -> Array:
    """Axes: incident polarisation, gap, frequency, direction, sheet, position."""
    if not is_concrete(position):
        raise DesignError(
            "position: full wave needs its values. Give it from outside jit and grad."
        )
    shape = (2, 2, stack.above.sheets, len(position))
    solve = functools.partial(_at_point, np.asarray(position))
    voltages = differentiable(solve, math.prod(shape), stack, points)
    return jnp.moveaxis(voltages.reshape(*voltages.shape[:2], *shape), (2, 3), (0, 1))
