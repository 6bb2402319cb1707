"""A finite slab of strips under a near source, solved by the method of moments."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.quantities import LENGTH, PERMITTIVITY, show
from adljax.design.sweep import check_points
from adljax.design.values import as_checked, as_count, as_scalar
from adljax.errors import DesignError
from adljax.strips import galerkin
from adljax.strips.bloch_wave import check_strips
from adljax.strips.host import Host

MAX_ORDER = 20
MAX_UNKNOWNS = 2000


@dataclass(frozen=True, eq=False)
class StripSlab:
    """A solved slab, for a source current of 1 A/m at its centre.

    The powers are in W per metre along y. `supplied` comes from the field on the source,
    `radiated` from the far field, and `surface_wave` from the host's modes, so their balance
    checks the solution.
    """

    supplied: float
    radiated: float
    surface_wave: float
    _k0: float = field(repr=False)
    _strips: galerkin.StripRows = field(repr=False)
    _weights: np.ndarray = field(repr=False)

    def near_field(self, x: ArrayLike, z: ArrayLike) -> np.ndarray:
        """The total E_x (V/m) at `x` from the centre and `z` above the ground (m).

        The shape is `z.shape + x.shape`. In the plane of a row, the edges' peaks are rounded off.
        """
        x, z = np.asarray(x, dtype=float), np.asarray(z, dtype=float)
        if not (np.isfinite(x).all() and np.isfinite(z).all() and (z >= 0).all()):
            raise DesignError("near_field: give finite x and z, with z at or above the ground, 0.")
        values = galerkin.field(
            self._strips, self._weights, self._k0 * x.ravel(), self._k0 * z.ravel()
        )
        electric: np.ndarray = FREE_SPACE_IMPEDANCE * values.reshape(z.shape + x.shape)
        return electric


def _rows(heights: ArrayLike, thickness: float) -> np.ndarray:
    rows = np.asarray(heights, dtype=float).ravel()
    if not (np.diff([0.0, *np.sort(rows), thickness]) > 0).all():
        raise DesignError(
            f"heights = {rows.tolist()} m: give distinct heights inside the host, above 0 and "
            f"under its thickness, {show(thickness, 'length')}."
        )
    return rows


def solve_strip_slab(
    *,
    thickness: float,
    eps_r: float = 1.0,
    source_length: float,
    frequency: float,
    heights: ArrayLike = (),
    period: float | None = None,
    width: float | None = None,
    count: int = 1,
    order: int = 9,
) -> StripSlab:
    """Strips in a grounded host, under an x-directed source on its top face (Syed 2015, Sec. 2.2).

    Each of the `heights` holds a row of `count` strips, centred under the source; with none, the
    host is plain. Nothing varies along y. Lengths are in metres, and `frequency` is one value in
    Hz. Each strip carries `order` current functions; the thesis uses 1. It runs in NumPy, so it
    has no gradients.
    """
    given = {"thickness": thickness, "eps_r": eps_r, "source_length": source_length}
    for name, value in given.items():
        as_checked(value, name, PERMITTIVITY if name == "eps_r" else LENGTH)
    check_points(as_scalar(frequency, "frequency"), 0.0, 0.0)
    k0, rows = wavenumber(float(frequency)), _rows(heights, thickness)
    longest = 2 * math.pi / (k0 * math.sqrt((eps_r + 1) / 2))
    if source_length >= longest:
        raise DesignError(
            f"source_length = {show(source_length, 'length')}: make it shorter than a wavelength "
            f"on the host's face, {show(longest, 'length')}."
        )
    order, centres = as_count(order, "order", MAX_ORDER), np.zeros(0)
    if rows.size:
        if period is None or width is None:
            raise DesignError("heights places rows of strips. Give their period and width too.")
        check_strips(float(as_scalar(period, "period")), float(as_scalar(width, "width")))
        count = as_count(count, "count", MAX_UNKNOWNS // (order * rows.size))
        centres = period * (np.arange(count) - (count - 1) / 2)

    host = Host(k0 * float(thickness), float(eps_r))
    size = k0 * float(width or source_length)
    strips = galerkin.StripRows(
        host, k0 * centres, k0 * rows, size, order, k0 * float(source_length)
    )
    weights, supplied = galerkin.solve(strips)
    powers = supplied, galerkin.radiated(strips, weights), galerkin.guided(strips, weights)
    supplied, radiated, guided = (float(FREE_SPACE_IMPEDANCE / k0 * x) for x in powers)
    return StripSlab(supplied, radiated, guided, k0, strips, weights)
