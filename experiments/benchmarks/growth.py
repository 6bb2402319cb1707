"""How time, memory and compilation grow with frequencies, directions, sheets and samples."""

import resource
import time

import jax
import numpy as np

import adljax
import optim
from experiments.benchmarks.timing import seconds


def array(sheets: int, repeated: bool) -> adljax.Design:
    """Sheets in air: one slab with repeats, or each with parameters of its own."""
    layers = [adljax.Dielectric(0.5e-3), adljax.Patches(0.3e-3, per_cell=5)]
    return adljax.Design(
        adljax.ConnectedSlots(period=9.31e-3, slot_width=0.7e-3, feed_gap=1.8e-3),
        above=[adljax.Slab(layers, sheets)] if repeated else layers * sheets,
        below=[adljax.Dielectric(2e-3), adljax.Ground()],
    )


def measure(
    frequencies: int, directions: int, sheets: int, repeated: bool = True
) -> tuple[float, float]:
    """Seconds to trace and compile, and seconds to run."""
    arguments = (
        array(sheets, repeated),
        np.linspace(7e9, 14e9, frequencies),
        np.linspace(0, 0.8, directions),
    )
    start = time.perf_counter()
    compiled = jax.jit(lambda *x: adljax.active_impedance(*x)).lower(*arguments).compile()
    return time.perf_counter() - start, seconds(compiled, *arguments, budget=1.0)


def main() -> None:
    """Print each ratio against 30 frequencies, 10 directions and 14 sheets."""
    jax.config.update("jax_enable_compilation_cache", False)
    measure(1, 1, 2)  # the first compilation also starts the compiler
    compiling, running = measure(30, 10, 14)
    print(f"base: {compiling:.1f} s to compile, {running * 1e3:.1f} ms to run")
    cases = {
        "frequencies": (300, 10, 14),
        "directions": (30, 100, 14),
        "sheets, as repeats": (30, 10, 140),
        "sheets, each its own": (30, 10, 140, False),
    }
    for name, case in cases.items():
        more = measure(*case)
        print(
            f"10 times the {name}: {more[1] / running:.1f} times the run, "
            f"{more[0] / compiling:.1f} times the compilation"
        )
    file = adljax.read("octave-array")

    def study(samples: int) -> float:
        start = time.perf_counter()
        optim.tolerance(file.design, file.goal, samples=samples)
        return time.perf_counter() - start

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    study(600)  # this compiles it
    print(f"10 times the samples: {study(6000) / study(600):.1f} times the run")
    print(f"peak memory: {peak:.2f} GB, in the sweeps")
