"""The work on boards, and a script's second loss, against release 0.2.0."""

from collections.abc import Callable

from experiments.benchmarks.timing import print_row
from experiments.benchmarks.versions import RELEASE_0_2, ROOT, Version, versions

NEWEST = ROOT / ".venv-newest" / "bin" / "python"
SYNTHESIS = (
    "synthesize --band 17.7GHz 21.2GHz --scan 60deg --process polyimide-and-foam --no-verify"
)
# It prints the seconds of two optimisations, whose losses differ in one weight.
TWO_LOSSES = """
import time
import numpy as np
import adljax, optim

file = adljax.read("octave-array")
frequency, (theta, phi) = np.linspace(7e9, 14e9, 15), np.radians([[0, 50, 50], [0, 0, 90]])
for weight in (0.1, 0.3):
    def loss(design):
        impedance = adljax.active_impedance(design, frequency, theta, phi)
        mismatch = abs(adljax.reflection_coefficient(impedance, 70.0)) ** 4
        return mismatch.mean() + weight * adljax.height(design)

    start = time.perf_counter()
    optim.optimize(file.design, file.bounds, loss=loss)
    print(time.perf_counter() - start)
"""


def second_loss(*both: Version) -> None:
    """A second loss on the same structure, in one script."""
    ours, theirs = (float(x.python("-c", TWO_LOSSES).output.split()[1]) for x in both)
    print_row("A second loss on the same structure", ours, theirs, 10)


def optimise(ours: Version, theirs: Version) -> None:
    """Each has its own board. The release has no draft, so ours is set against that board."""
    command, of_release = "optimize octave-board --overwrite", []
    for state, target in (("empty", 3), ("warm", 8)):
        new, old = (x.adljax(command).seconds for x in (ours, theirs))
        print_row(f"`optimize octave-board`, {state} cache", new, old, target)
        of_release.append(old)
    draft = ours.adljax("optimize octave-draft", cache="draft").seconds
    print_row("`optimize octave-draft`, empty cache", draft, of_release[0], 2)


def command_row(command: str, target: float) -> Callable[..., None]:
    """A row for one command, with the cache as the earlier rows have left it."""
    return lambda *both: print_row(
        f"`{command}`", *(x.adljax(command).seconds for x in both), target
    )


def page_verdict(*both: Version) -> None:
    """It needs Playwright and a Chromium."""
    from experiments.benchmarks.explore import seconds_to_verdict

    print_row("The page's verdict on `octave-board`", *map(seconds_to_verdict, both), 10)


def newest_jax(ours: Version, theirs: Version) -> None:
    """The working tree in the environment of `make test-newest`, against itself in this one."""
    work = "Compiling `octave-array` on the newest JAX, against this one"
    if not NEWEST.exists():
        print(f"| {work} | Run `make test-newest` first |")
        return

    def compiling(version: Version, cache: str) -> float:
        cold, warm = (version.adljax("optimize octave-array --overwrite", cache) for _ in range(2))
        return cold.seconds - warm.seconds

    newest = compiling(ours._replace(interpreter=str(NEWEST)), "newest")
    print_row(work, newest, compiling(ours, "usual"), 0.67)


ROWS = {
    "loss": second_loss,
    "optimize": optimise,
    "verify": command_row("verify octave-board", 2),
    "verify-dual": command_row("verify kuka-board", 2),
    "synthesize": command_row(SYNTHESIS, 4),
    "page": page_verdict,
    "newest": newest_jax,
}


def main(*names: str) -> None:
    """Print the named rows, or all."""
    with versions(RELEASE_0_2) as both:
        for name in names or ROWS:
            ROWS[name](*both)
