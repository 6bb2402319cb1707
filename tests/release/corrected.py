"""Released figures that were wrong. Each correction has its own test against another solver.

The next release's data hold the corrected figures. Until there is one, store them with
`python -m tests.release.corrected NAME`, for a design that has joined the latest release's table.

The drawn feed of 0.2.0 is up to 0.55 from a solution of the whole cell, in Γ. So no figure that
depends on it is frozen: a board's figures are those with an ideal gap, which is right to 0.012.
"""

import json
import sys
from typing import NamedTuple

from tests.release import describe, releases

DATA = releases.DATA / "corrected"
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

# By the release whose figures were wrong.
DESIGNS = {
    "0.1.0": {
        **dict.fromkeys(("octave-array", "table-7-1", "table-7-2"), ODD_FUNCTION),
        **dict.fromkeys(("bonded-array", "five-to-one-array", "kuka-array", "table-7-4"), CAVITY),
        "single-pol-array": PATCH_LOSS,
        "dual-pol-array": CROSSINGS,
    },
    "0.2.0": {},
}
# These were tuned with the wrong feed. Their bundled values may change, but none of their names.
BOARDS = ("five-to-one-board", "kuka-board", "octave-board", "wide-scan-board")


def figures(name):
    """A design's figures, as corrected since the latest release."""
    return json.loads((DATA / f"{name}.json").read_text("utf-8"))


def untouched(correction, record):
    """The part of a design's figures that must still be as it was released."""
    right = correction.right
    kept = {key: record[key] for key in ("frequency_hz", "theta_deg", "phi_deg")}
    return kept | {key: [[row[i] for i in right] for row in record[key]] for key in BY_DIRECTION}


if __name__ == "__main__":
    DATA.mkdir(exist_ok=True)
    for design in sys.argv[1:]:
        record = describe.design_figures(releases.LATEST.design_file(design))
        text = json.dumps(record, ensure_ascii=False)
        (DATA / f"{design}.json").write_text(text + "\n", "utf-8")
