"""Solves one cell in the time domain, and gives its reflection coefficient as rows of JSON."""

import argparse
import json
from pathlib import Path

import adljax
from experiments.accuracy.timedomain.limits import CannotSolve
from experiments.accuracy.timedomain.reference import (
    Row,
    Scan,
    Settings,
    broadside_rows,
    scanned_rows,
)


def main(arguments: list[str] | None = None) -> None:
    """Runs the command. A refusal ends it with a message and the status 2."""
    parser = _parser()
    options = parser.parse_args(arguments)
    settings = Settings(options.mesh, options.nanoseconds, tuple(options.band), options.lossless)
    try:
        stored = _stored_rows(options.out) if options.out else {}
        design = adljax.load(options.cell)
        if options.scan:
            rows = scanned_rows(design, settings, Scan(*options.scan))
        else:
            rows = broadside_rows(design, settings, options.points)
    except (CannotSolve, adljax.DesignError, OSError) as error:
        parser.exit(2, f"{error}\n")

    print(_as_json(rows))
    if options.out:
        merged = stored | _by_point(rows)
        options.out.write_text(_as_json(list(merged.values())) + "\n", "utf-8")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m experiments.accuracy.timedomain", None, __doc__)
    add = parser.add_argument
    add("cell", help="a design file, or the name of a bundled design")
    add("--mesh", type=float, default=0.025, metavar="MM", help="step at metal edges (0.025)")
    add("--nanoseconds", type=float, default=0.7, metavar="NS", help="length of the record (0.7)")
    add("--band", type=float, nargs=2, required=True, metavar=("LOW", "HIGH"), help="in GHz")
    add("--lossless", action="store_true", help="strip the design's losses")
    add("--out", type=Path, metavar="FILE.json", help="add the rows, replacing any at their points")
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--points", type=int, default=9, help="rows over the band at broadside (9)")
    either.add_argument(
        "--scan",
        type=float,
        nargs=3,
        metavar=("GHZ", "THETA", "PHI"),
        help="in place of broadside: this beam, in degrees, and two frequencies above it",
    )
    return parser


def _stored_rows(path: Path) -> dict[Scan, Row]:
    """What the output file holds. It is read first, so that a bad path costs no run."""
    if not path.parent.is_dir():
        raise CannotSolve(f"--out: there is no folder {path.parent}.")
    if not path.exists():
        return {}
    try:
        return _by_point(json.loads(path.read_text("utf-8")))
    except (ValueError, KeyError, TypeError) as error:
        raise CannotSolve(f"--out: {path} is no list of rows. Give another file.") from error


def _by_point(rows: list[Row]) -> dict[Scan, Row]:
    return {Scan(row["ghz"], row["theta"], row["phi"]): row for row in rows}


def _as_json(rows: list[Row]) -> str:
    return "[" + ",\n ".join(json.dumps(row) for row in rows) + "]"


if __name__ == "__main__":
    main()
