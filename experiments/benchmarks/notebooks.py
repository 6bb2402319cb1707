"""How long each of the manual's notebooks takes with an empty cache, against two minutes."""

from experiments.benchmarks.timing import print_row
from experiments.benchmarks.versions import versions
from experiments.notebooks import NAMES

AIM = 120.0  # s


def main() -> None:
    """Print a row for each."""
    with versions() as (ours, _):
        for name in NAMES:
            run = ours.python("-m", "experiments.notebooks", name, cache=name)
            print_row(f"The notebook `{name}`, empty cache", run.seconds, AIM, 1)
