"""Released figures that were wrong. Each correction has its own test against another solver.

`python -m tests.release.corrected NAME` stores the figures of a design that has joined the table.
"""

import json
import sys
from typing import NamedTuple

from tests.release import describe

DATA = describe.DATA.parent / "corrected"
BROADSIDE, H_PLANE, D_PLANE, E_PLANE = range(4)
BY_DIRECTION = ("impedance_ohm", "vswr", "cross_pol_db", "efficiency")


class Correction(NamedTuple):
    """What was wrong, and the directions of `describe.design_figures` that it did not reach."""

    fault: str
    right: tuple[int, ...] = ()


ODD_FUNCTION = Correction(
    "The slot lacked the odd field along itself (tests/metal/test_arrays.py)",
    (BROADSIDE, H_PLANE, E_PLANE),
)
CAVITY = Correction(
    "Between walls, the slot's odd field lacked the cavity's modes (tests/optim/test_cavity.py)",
    (BROADSIDE, H_PLANE),
)
PATCH_LOSS = Correction("Patches lacked their crowding and eddy loss (tests/metal/test_sheets.py)")
CROSSINGS = Correction("Crossed slots lacked the field in a crossing (tests/metal/test_arrays.py)")

DESIGNS = {
    **dict.fromkeys(("octave-array", "table-7-1", "table-7-2"), ODD_FUNCTION),
    **dict.fromkeys(("bonded-array", "five-to-one-array", "kuka-array", "table-7-4"), CAVITY),
    "single-pol-array": PATCH_LOSS,
    "dual-pol-array": CROSSINGS,
}


def figures(name):
    """A design's corrected figures."""
    return json.loads((DATA / f"{name}.json").read_text("utf-8"))


def untouched(name, record):
    """The part of a design's figures that must still be as it was released."""
    right = DESIGNS[name].right
    kept = {key: record[key] for key in ("frequency_hz", "theta_deg", "phi_deg")}
    return kept | {key: [[row[i] for i in right] for row in record[key]] for key in BY_DIRECTION}


if __name__ == "__main__":
    DATA.mkdir(exist_ok=True)
    for design in sys.argv[1:]:
        text = json.dumps(describe.design_figures(design), ensure_ascii=False)
        (DATA / f"{design}.json").write_text(text + "\n", "utf-8")
