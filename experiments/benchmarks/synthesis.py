"""`synthesize` against that of the release, from one cache that is empty at first."""

import json

from experiments.benchmarks.timing import print_row
from experiments.benchmarks.versions import Version, versions

SPECIFICATIONS = (
    "--band 1GHz 2.5GHz --scan 50deg",
    "--band 8GHz 12GHz --scan 45deg",
    "--band 18GHz 40GHz --scan 50deg",
)


def outcome(version: Version) -> str:
    """The sheets and the full-wave VSWR of the design that `synthesize` has left."""
    saved = json.loads((version.folder / "synthesized" / "result.json").read_text("utf-8"))
    sheets = sum(layer["type"] == "patches" for layer in saved["geometry"]["above"])
    return f"{sheets} sheets, VSWR {saved['worst_vswr']:.2f}"


def main() -> None:
    """Print a row for each specification."""
    with versions() as both:
        for specification in SPECIFICATIONS:
            ours, theirs = (x.adljax(f"synthesize {specification} --overwrite") for x in both)
            remark = " against ".join(map(outcome, both))
            print_row(f"`synthesize {specification}`", ours.seconds, theirs.seconds, 4, remark)
