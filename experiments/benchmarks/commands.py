"""The commands against those of the release, with an empty and then a warm compilation cache."""

import json

from experiments.benchmarks.timing import print_row
from experiments.benchmarks.versions import Version, versions

# Each command, with the ratios to reach when the cache is empty and when it is warm.
COMMANDS = {
    "analyze table-7-2": (2.5, 2.5),
    "optimize octave-array": (3, 4),
    "tolerance bonded-array --samples 2000": (None, 8),
}


def worst_vswr(version: Version) -> float:
    """Of the design that `optimize` has left."""
    saved = (version.folder / "octave-array-optimized" / "result.json").read_text("utf-8")
    return json.loads(saved)["worst_vswr"]


def main() -> None:
    """Print two rows for each command."""
    with versions() as both:
        for command, targets in COMMANDS.items():
            name = command.split()[0]
            for state, target in zip(("empty", "warm"), targets, strict=True):
                ours, theirs = (x.adljax(f"{command} --overwrite", cache=name) for x in both)
                remark = f"{ours.memory:.2f} GB against {theirs.memory:.2f}"
                if name == "optimize":
                    remark = "VSWR {:.4f} against {:.4f}".format(*map(worst_vswr, both))
                work = f"`{command}`, {state} cache"
                print_row(work, ours.seconds, theirs.seconds, target, remark)
