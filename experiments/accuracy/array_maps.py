"""Maps of each model's error in an array's reflection coefficient, against full wave."""

import numpy as np

import adljax
from adljax import ConnectedSlots, Design, Dielectric, Ground, Patches, Slab, fullwave
from experiments.accuracy.compare import MODELS, SPEED_OF_LIGHT, Map, save_maps

CELL = 10e-3
FREQUENCY = np.array([0.3, 0.45]) * SPEED_OF_LIGHT / CELL
THETA, PHI = np.radians([0, 50, 50]), np.radians([0, 0, 90])
DISTANCES = [0.1, 0.15, 0.25, 0.35, 0.5]
WIDTHS = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
PER_CELL = [6, 4, 3, 2]


def array(distance: float, slot_width: float, per_cell: int, shift: float) -> Design:
    """Three sheets in air over a grounded slot; `distance` in periods, `slot_width` in cells."""
    period = CELL / per_cell
    sheet = Patches(0.15 * period, period, shift)
    return Design(
        ConnectedSlots(period=CELL, slot_width=slot_width * CELL, feed_gap=0.2 * CELL),
        above=[Dielectric(distance * period, 1.0), Slab([sheet, Dielectric(0.1 * CELL, 1.0)], 3)],
        below=[Dielectric(0.25 * CELL, 1.0), Ground()],
    )


def worst_error(distance: float, slot_width: float, per_cell: int) -> np.ndarray:
    """The worst error by model and direction, with a patch or a gap over the feed.

    Γ is taken against the resistance that suits the points best, as a designer would choose it.
    """
    designs = [array(distance, slot_width, per_cell, shift) for shift in (0.0, 0.5)]
    points = FREQUENCY, THETA, PHI
    solved = [fullwave.array_response(x, *points, estimate_error=False, jobs=1) for x in designs]
    exact = np.array([x.impedance for x in solved])
    closed = np.array([adljax.active_impedance(designs[0], *points, model=x) for x in MODELS])
    source = np.exp(np.log(np.abs(exact)).mean())
    change = (closed[:, None] - source) / (closed[:, None] + source)
    return np.abs(change - (exact - source) / (exact + source)).max(axis=(1, 2))


if __name__ == "__main__":
    rows = ("first sheet's distance / period", DISTANCES)
    by_width = np.array([[worst_error(h, width, 4) for width in WIDTHS] for h in DISTANCES])
    by_period = np.array([[worst_error(h, 0.1, count) for count in PER_CELL] for h in DISTANCES])
    widths = ("slot width / cell", WIDTHS)
    sizes = [round(FREQUENCY[-1] * CELL / count / SPEED_OF_LIGHT, 3) for count in PER_CELL]
    charts = [
        ("broadside and H-plane", widths, by_width[..., :2].max(axis=-1)),
        ("E-plane", widths, by_width[..., 2]),
        ("all three directions", ("period / shortest wavelength", sizes), by_period.max(axis=-1)),
    ]
    maps = [Map(title, rows, columns, np.moveaxis(x, -1, 0)) for title, columns, x in charts]
    save_maps(maps, "accuracy-arrays")
