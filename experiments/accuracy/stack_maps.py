"""Maps of each sheet model's error in reflection and transmission, against full wave."""

import numpy as np

from adljax import Dielectric, Patches, Slab, Stack
from experiments.accuracy.compare import SPEED_OF_LIGHT, Map, save_maps, stack_errors

PERIOD = 1e-3
GAPS = [0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8]
SPACINGS = [0.04, 0.07, 0.1, 0.2, 0.5]
SIZES = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
ANGLES = [0, 30, 45, 60, 75]


def slab(gap: float, spacing: float, stagger: float = 0.0, eps_r: float = 1.0) -> Stack:
    """Three sheets, each in the middle of its layer of the host; lengths are in periods."""
    half = Dielectric(spacing * PERIOD / 2, eps_r)
    return Stack([Slab([half, Patches(gap * PERIOD, PERIOD), half], 3, stagger)])


def geometry_map(title: str, stagger: float) -> Map:
    """The worst error at 0° and 60°, with a period of a tenth of a wavelength."""
    points = 0.1 * SPEED_OF_LIGHT / PERIOD, np.radians([0, 60])
    errors = [[stack_errors(slab(w, t, stagger), *points) for w in GAPS] for t in SPACINGS]
    worst = np.moveaxis(np.max(errors, axis=(-2, -1)), -1, 0)
    return Map(title, ("spacing / period", SPACINGS), ("gap / period", GAPS), worst)


def period_map(title: str, stack: Stack, eps_r: float) -> Map:
    """The worse error of TE and TM, as the frequency rises."""
    frequency = np.array(SIZES) * SPEED_OF_LIGHT / (PERIOD * np.sqrt(eps_r))
    worst = stack_errors(stack, frequency, np.radians(ANGLES)).max(axis=1).swapaxes(1, 2)
    return Map(title, ("incidence (deg)", ANGLES), ("period / wavelength in host", SIZES), worst)


if __name__ == "__main__":
    shifts = {"aligned": 0.0, "shifted by 1/4": 0.25, "shifted by 1/2": 0.5}
    save_maps([geometry_map(f"three sheets, {x}", shifts[x]) for x in shifts], "accuracy-geometry")
    save_maps(
        [
            period_map("one sheet in air", Stack([Patches(0.1 * PERIOD, PERIOD)]), 1.0),
            period_map("three aligned sheets, ε_r = 3.66", slab(0.1, 0.2, 0.0, 3.66), 3.66),
            period_map("three sheets shifted by 1/2, in air", slab(0.1, 0.2, 0.5), 1.0),
        ],
        "accuracy-period",
    )
