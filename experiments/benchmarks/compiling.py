"""What a user's script waits for the compiler, against the release. No cache is on."""

from experiments.benchmarks.timing import print_row
from experiments.benchmarks.versions import versions

# Each script prints the seconds of its steps.
START = """
import dataclasses, time
import jax, numpy as np, adljax

design = adljax.load("table-7-2")
frequency, (theta, phi) = np.linspace(7e9, 14e9, 15), np.radians([[0, 50, 50], [0, 0, 90]])

def loss(design):
    return adljax.vswr(adljax.active_impedance(design, frequency, theta, phi), 70.0).sum()

def timed(function, argument):
    start = time.perf_counter()
    jax.block_until_ready(function(argument))
    print(time.perf_counter() - start)
"""
GRADIENT = "timed(jax.jit(jax.grad(loss)), design)"
HESSIAN = """
names = ["antenna.slot_width", "slab1.gap"]
def of_two(values):
    return loss(adljax.with_parameters(design, dict(zip(names, values))))
timed(jax.jit(jax.hessian(of_two)), np.array([0.7e-3, 0.19e-3]))
"""
CHANGES = """
loss(design)
first, *others = design.above
renamed = adljax.Dielectric(first.thickness, first.eps_r, name="other")
more = (adljax.Dielectric(1e-3), adljax.Patches(0.4e-3, per_cell=5))
timed(loss, dataclasses.replace(design, above=(renamed, *others)))
timed(loss, dataclasses.replace(design, above=(*design.above, *more)))
"""


def main() -> None:
    """Print a row for each wait."""
    scripts = {
        CHANGES: {"First call after renaming a layer": None, "The same, with one more sheet": None},
        GRADIENT: {"Tracing and compiling `jax.grad`": 3},
        HESSIAN: {"Tracing and compiling `jax.hessian`, in two parameters": 3},
    }
    with versions() as both:
        for script, rows in scripts.items():
            ours, theirs = (map(float, x.python("-c", START + script).output.split()) for x in both)
            for work, target in rows.items():
                print_row(work, next(ours), next(theirs), target)
