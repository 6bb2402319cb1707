"""Whether a solution fits in memory, and the numbers in double precision."""

import math

import numpy as np

from adljax.constants import SPEED_OF_LIGHT, wavenumber
from adljax.design.quantities import show
from adljax.errors import DesignError
from adljax.fullwave.array import last_mode, mode_groups
from adljax.fullwave.bessel_sums import NODES, far_width, low_modes
from adljax.fullwave.crossed_array import FAR_NODES, crossed_modes
from adljax.fullwave.orders import class_orders, reach, sheet_orders, slot_order
from adljax.fullwave.patch_basis import count
from adljax.fullwave.patches import closest, distinct_pairs
from adljax.fullwave.structure import Cell, Side

MAX_ORDER = 41
MAX_BYTES = 2e9  # in each worker
MAX_CLASSES = 2500
LEAST_PERIOD = 1e-6  # in wavelengths; below it, rounding hides the patches' loop currents
_KEPT_FOR_A_SHEET = 50_000  # values in each class, on the way to a derivative


def _require_memory(values: float, what: str, remedy: str) -> None:
    size = 16 * values
    if size > MAX_BYTES:
        raise DesignError(
            f"{what} would take {size / 1e9:.3g} GB in full wave, and the limit is "
            f"{MAX_BYTES / 1e9:g} GB. {remedy}"
        )


def _far_values(sizes: set[float], order: int, distance: float, low: int) -> float:
    return 8 * (far_width(sizes, order, distance) + low) * (len(sizes) + 3) * (order + 1) * NODES


def _check_sheets(side: Side, name: str, order: int, k0: float, cell: Cell | None) -> None:
    sheets, orders = len(side.sheets), sheet_orders(side, order, cell)
    unknowns = sum(map(count, orders))
    fewer = "Use fewer sheets, or a lower order."
    _require_memory(2 * unknowns**2, f"{name}: {sheets} sheets at order {order}", fewer)
    low, counts = (
        low_modes(k0 * side.refractive_index, side.period),
        cell.counts(side) if cell else (1, 1),
    )
    if math.prod(counts) > MAX_CLASSES:
        raise DesignError(
            f"{name} has {counts[0]} × {counts[1]} patches in a cell, and full wave takes at "
            f"most {MAX_CLASSES}. Use a longer patch period."
        )
    grid = math.prod(n * (2 * low + 1) + NODES for n in counts)
    tables = len(distinct_pairs(side)) * (order + 1) ** 2
    _require_memory(
        grid * (4 * (sheets + 2) ** 2 + 8 * sum(map(len, side.runs)))
        + tables * (3 + sum(counts)) * (2 * low + 1 + NODES),
        f"{name}: {sheets} sheets of period {show(side.period, 'length')}",
        "Use fewer sheets, a lower order or a lower frequency.",
    )
    _require_memory(
        _far_values({x for sheet in side.sheets for x in sheet.size}, order, closest(side), low),
        f"{name}: the finest gap, patch or spacing",
        "Make it a larger part of the period.",
    )
    if cell:
        along = (2 * last_mode(cell, order, k0) + 1) / counts[0]
        across = 2 * low + 3 + 2 * reach(cell, side, order) * side.period / math.pi
        functions = 2 * slot_order(cell, order) + 1
        _require_memory(
            along * (4 * unknowns * functions + 4 * sheets * across),
            f"{name}: a sheet {show(side.spacings[0], 'length')} from the slot",
            "Move it further away, or use a lower order.",
        )


def _check_slot(cell: Cell, order: int, k0: float) -> None:
    across, modes = slot_order(cell, order), 2 * last_mode(cell, order, k0) + 1
    groups = mode_groups(cell, modes)
    low = low_modes(
        k0 * max(cell.above.refractive_index, cell.below.refractive_index), cell.period_y
    )
    layers = sum(map(len, cell.above.runs + cell.below.runs))
    _require_memory(
        _far_values(
            {cell.slot_width / x for x in (cell.period_y, cell.cavity_width) if x}, across, 1.0, low
        ),
        f"antenna.slot_width = {show(cell.slot_width, 'length')}",
        "Keep it further from 0 and from the cell's period, or lower the frequency.",
    )
    _require_memory(
        (2 * across + 1) ** 2 * (4 * (modes / groups) ** 2 + 3 * modes)
        + modes * (2 * low + NODES) * (30 + 8 * layers),
        f"The slot's {modes} modes",
        "Move the first sheet further from the slot, or lower the order or the frequency.",
    )
    if cell.dual:
        entries = 2 * crossed_modes(cell, order, k0) + 1 + 4 * FAR_NODES + 2 * (across + 12)
        _require_memory(
            12 * (entries * (2 * across + 1)) ** 2,
            "The crossed slots' modes",
            "Move the first sheet or via further from the slots, or lower the order.",
        )


def _check_slopes(side: Side, name: str, order: int, k0: float, cell: Cell | None) -> None:
    """A derivative keeps every class's factors, and some arrays for each of its pairs of sheets."""
    orders = sheet_orders(side, order, cell)
    by_class = [orders]
    if cell:
        kx, ky = (2 * np.pi * np.fft.fftfreq(n, side.period) for n in cell.counts(side))
        by_class = [class_orders(cell, side, orders, k0, k) for k in np.hypot(kx[:, None], ky).flat]
    _require_memory(
        sum(sum(map(count, x)) ** 2 + _KEPT_FOR_A_SHEET * len(x) for x in by_class),
        f"{name}: the derivatives of {len(orders)} sheets at order {order}",
        "Use fewer sheets or fewer patches in a cell, or wider gaps and spacings.",
    )


def check_size(
    structure: Cell | Side, order: int, band: tuple[float, float] | None, with_slopes: bool = False
) -> None:
    """Raise `DesignError` if this order cannot be solved over `band` (Hz), or at any frequency."""
    if order > MAX_ORDER:
        raise DesignError(
            f"This design needs order {order} in full wave, and the limit is {MAX_ORDER}. Widen "
            "the narrowest gap or spacing, or give a lower order and watch the error estimate."
        )
    k0 = wavenumber(band[1]) if band else 0.0
    cell = structure if isinstance(structure, Cell) else None
    sides = {"above": cell.above, "below": cell.below} if cell else {"layers": structure}
    for name, side in sides.items():
        assert isinstance(side, Side)
        if not side.sheets:
            continue
        _check_sheets(side, name, order, k0, cell)
        if with_slopes:
            _check_slopes(side, name, order, k0, cell)
        least = LEAST_PERIOD * SPEED_OF_LIGHT / side.period
        if band and band[0] < least:
            raise DesignError(
                f"frequency = {show(band[0], 'frequency')} is too low for full wave on patches of "
                f"period {show(side.period, 'length')}. Give at least {show(least, 'frequency')}; "
                "Python takes Hz."
            )
    if cell:
        _check_slot(cell, order, k0)
