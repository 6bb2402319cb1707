"""The full-wave solver's error and time, on the reference cases and on seeded random arrays.

Run from the repository's root: python -m experiments.benchmarks.fullwave [random arrays]
"""

import sys
import time

import numpy as np

import adljax
from adljax import fullwave
from adljax.design.layers import Layer
from tests import reference

QUICK = {"paired": True, "estimate_error": False, "jobs": 1}
CELL = 9.31e-3
PORT = 70.0


def gamma(impedance: np.ndarray) -> np.ndarray:
    return (impedance - PORT) / (impedance + PORT)


def stack_error(name: str) -> float:
    result = fullwave.scattering(reference.design(name), *reference.points(name), **QUICK)
    tm = reference.column(name, "pol") == "tm"
    pairs = {"reflection": result.reflection, "transmission": result.transmission}
    return max(
        np.abs(np.where(tm, pair.tm, pair.te) - reference.column(name, key)).max()
        for key, pair in pairs.items()
    )


def seconds(design: adljax.Design, phi: float) -> float:
    """CPU time for one point at 50°, with the design's set-up shared among three frequencies."""
    frequency = np.array([7e9, 10.5e9, 14e9])
    start = time.process_time()
    fullwave.array_response(design, frequency, np.radians(50), phi, **QUICK)
    return (time.process_time() - start) / len(frequency)


def random_array(rng: np.random.Generator, sheets: int, shifts: np.ndarray) -> adljax.Design:
    def between(low: float, high: float) -> float:
        return low * (high / low) ** rng.uniform()

    count = int(rng.integers(2, 7))
    above: list[Layer] = []
    for shift in rng.choice(shifts, sheets):
        above += [
            adljax.Dielectric(CELL / count * between(0.05, 0.6), rng.choice([1.0, 1.0, 2.2, 3.5])),
            adljax.Patches(CELL / count * between(0.03, 0.9), per_cell=count, shift=shift),
        ]
    antenna = adljax.ConnectedSlots(
        period=CELL,
        slot_width=CELL * between(0.04, 0.5),
        feed_gap=CELL * between(0.08, 0.6),
        walls=bool(rng.integers(2)),
    )
    below = (adljax.Dielectric(2e-3, 1.4), adljax.Ground())
    return adljax.Design(antenna, above=above, below=below, feed=adljax.Feed(PORT))


def main(count: int = 30) -> None:
    worst = max(map(stack_error, reference.STACKS))
    print(f"{len(reference.STACKS)} stacks: error in S {worst:.4f}")
    for name in reference.ARRAYS:
        design = reference.design(name)
        result = fullwave.array_response(design, *reference.points(name), **QUICK)
        error = np.abs(gamma(result.impedance) - gamma(reference.column(name, "impedance_ohm")))
        print(
            f"{name}: error in Γ {error.max():.4f}; {seconds(design, 0.6):.2f} s a point, "
            f"{seconds(design, 0.0):.2f} s in the H-plane"
        )

    rng = np.random.default_rng(0)
    shifts = {"none": np.zeros(1), "0 or 0.5": np.array([0, 0.5]), "any": rng.uniform(size=50)}
    rows = []
    for index in range(count):
        design = random_array(rng, 3, list(shifts.values())[index % 3])
        point = rng.uniform([7e9, 0, 0], [14e9, np.pi / 3, np.pi / 2])
        result = fullwave.array_response(design, *point)
        finer = fullwave.default_order(design) + 4
        best = fullwave.array_response(design, *point, order=finer, **QUICK)
        rows.append((abs(gamma(result.impedance) - gamma(best.impedance)), result.error))
    error, estimate = np.transpose(rows)
    print(
        f"{count} random arrays of 3 sheets, against 4 orders more: error in Γ median "
        f"{np.median(error):.4f}, worst {error.max():.4f}; estimate over error median "
        f"{np.median(estimate / error):.1f}, least {np.min(estimate / error):.1f}"
    )
    for name, choices in shifts.items():
        times = [seconds(random_array(rng, 13, choices), 0.6) for _ in range(3)]
        print(f"3 random arrays of 13 sheets, shifts {name}: {np.sort(times).round(2)} s a point")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
