"""Rectangles and resistive sheets on random stacks: the closed form against full wave.

python -m experiments.accuracy.other_sheets [COUNT]
"""

import sys
import warnings

import numpy as np

import adljax

FREQUENCY = 10e9
WAVELENGTH = 0.03
THETA, PHI = np.radians([[0, 60, 60, 60], [0, 0, 45, 90]])


def random_stack(seed: int, resistive: bool = False) -> adljax.Stack:
    """One to four sheets of rectangles, or of resistive squares and rectangles over a ground."""
    random = np.random.default_rng(seed)
    period = random.uniform(0.05, 0.2) * WAVELENGTH
    layers = []
    for _ in range(random.integers(1, 5)):
        gap_x, gap_y = period * np.exp(random.uniform(np.log(0.03), np.log(0.8), 2))
        metal = {"metal_thickness": float(random.choice([0, 18e-6]))}
        if resistive:
            metal = {"sheet_resistance": float(10 ** random.uniform(1, 3))}
            gap_y = random.choice([gap_x, gap_y])
        shift = float(random.choice([0, 0.5]))
        layers.append(adljax.Patches(None, period, shift, gap_x=gap_x, gap_y=gap_y, **metal))
        thickness = period * np.exp(random.uniform(np.log(0.08), 0))
        layers.append(adljax.Dielectric(thickness, float(random.choice([1, 2.2, 3.66]))))
    return adljax.Stack([*layers, adljax.Ground()] if resistive else layers)


def difference(stack: adljax.Stack) -> float:
    """The largest difference in any entry of the stack's matrices."""
    closed, full = (
        np.array(adljax.jones_matrices(stack, FREQUENCY, THETA, PHI, model=model))
        for model in ("variational", "fullwave")
    )
    return float(np.abs(closed - full).max())


if __name__ == "__main__":
    adljax.use_cache()
    warnings.simplefilter("ignore", adljax.RangeWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    for title, resistive in (("Rectangles", False), ("Resistive patches", True)):
        stacks = [random_stack(seed, resistive) for seed in range(count)]
        found = [difference(x) for x in stacks if not adljax.range_warnings(x, FREQUENCY)]
        print(f"{title}: {len(found)} of {count} in range; median {np.median(found):.3f}, ", end="")
        print(f"95% within {np.quantile(found, 0.95):.3f}, largest {max(found):.3f}")
