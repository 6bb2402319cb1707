"""The CPU time of a board's point, against release 0.2.0, whose feed was a circuit."""

from experiments.benchmarks.versions import RELEASE_0_2, versions

# It prints the least of three times for a point of a sweep: in closed form, and in full wave.
_PROGRAM = """
import sys, time
import numpy as np
import adljax

file = adljax.read(sys.argv[1])
design, (low, high) = file.design, file.goal.span
many = np.linspace(low, high, 32), np.linspace(0, 0.8, 16), np.linspace(0, 1.5, 16)
few = np.linspace(low, high, 4), 0.8, 0.6

def least(solve, points):
    times = []
    for _ in range(4):
        start = time.process_time()
        size = np.asarray(solve(design, *points).impedance).size
        times.append((time.process_time() - start) / size)
    return min(times[1:])

def full_wave(*arguments):
    return adljax.fullwave.array_response(*arguments, jobs=1, estimate_error=False)

print(least(adljax.array_response, many), least(full_wave, few))
"""


def main() -> None:
    with versions(RELEASE_0_2) as both:
        for name in ("octave-board", "kuka-board"):
            ours, theirs = (x.python("-c", _PROGRAM, name).output.split() for x in both)
            for model, new, old in zip(("closed form", "full wave"), ours, theirs, strict=True):
                ratio = float(new) / float(old)
                print(
                    f"{name}, {model}: {1e3 * float(new):.1f} ms a point, {ratio:.2f} times 0.2.0"
                )
