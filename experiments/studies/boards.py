"""The four boards, each from its specification alone, and checked in full wave.

    python -m experiments.studies.boards [NAME ...]

Each is saved with its report in out/boards/NAME, and its design in experiments/results/NAME.toml.
A run that was stopped resumes.
"""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import adljax
import optim
from adljax.design.shop import PROCESSES
from optim.studies.board_taper import BoardTaper

RESULTS = Path(__file__).parents[1] / "results"
GHZ, MM = 1e9, 1e-3


class Board(NamedTuple):
    """A specification. Without a `cell` (m), that is 0.42 wavelength at the top of the band.

    `start` replaces some values of the first guess, in millimetres.
    """

    goal: adljax.Goal
    sheets: int
    dual: bool = True
    cell: float | None = None
    per_cell: int = 3
    start: dict[str, float] | None = None


KU_AND_KA = ((13.75 * GHZ, 14.5 * GHZ), (28 * GHZ, 31 * GHZ))
ELLIPSE = adljax.Scan(h_plane=np.radians(60), e_plane=np.radians(80))
# The usual guess is too dense for this cell, and ends on a surface wave near 28 GHz.
KUKA_START = {
    "spacer1.thickness": 0.8,
    "spacer2.thickness": 0.254,
    "spacer3.thickness": 0.75,
    "spacer4.thickness": 2.2,
    "sheet1.gap": 1.3,
    "sheet2.gap": 0.95,
    "sheet3.gap": 0.7,
    "sheet4.gap": 0.7,
    "antenna.slot_width": 0.3,
    "antenna.feed_gap": 0.15,
    "antenna.side.x": 1.7,
    "antenna.side.y": 3.85,
    "antenna.side.diameter": 0.4,
    "antenna.corner.x": 1.3,
    "antenna.corner.y": 0.45,
    "antenna.corner.diameter": 0.3,
    "feed.strip.width": 0.1,
    "feed.strip.length": 1.1,
    "feed.strip.pad_width": 0.65,
    "feed.strip.pad_length": 1.0,
}
BOARDS = {
    "octave-board": Board(
        adljax.Goal((6.5 * GHZ, 14.5 * GHZ), np.radians(50), 1.7, 10 * MM), 4, dual=False
    ),
    "kuka-board": Board(
        adljax.Goal(KU_AND_KA, np.radians(60), 2.2, 4.5 * MM),
        4,
        cell=4.35 * MM,
        per_cell=2,
        start=KUKA_START,
    ),
    "wide-scan-board": Board(adljax.Goal((6 * GHZ, 15 * GHZ), ELLIPSE, 2.4, 14 * MM), 6),
    "five-to-one-board": Board(adljax.Goal((2.8 * GHZ, 14 * GHZ), np.radians(60), 2.0, 30 * MM), 8),
}


def design(name: str) -> None:
    """Optimise one board, and keep its design."""
    goal, sheets, dual, cell, per_cell, start = BOARDS[name]
    process, folder = PROCESSES["polyimide-and-foam"], Path("out/boards") / name
    taper = BoardTaper.of(
        goal, process, adljax.ShopRules(), dual=dual, cell=cell, per_cell=per_cell
    )
    problem = taper.problem(sheets)
    first = adljax.with_parameters(
        problem.design, {key: x * MM for key, x in (start or {}).items()}
    )
    options = {"stock": taper.stock, "checkpoint": folder / "progress", "progress": True}
    result = optim.optimize(first, problem.bounds, goal, starts=1, verify=True, **options)
    optim.save_result(result, folder, title=name, overwrite=True)
    shutil.copy(folder / "design.toml", RESULTS / f"{name}.toml")
    print(name, result.status, result.fullwave and result.fullwave.worst, *result.notes, sep="\n  ")


if __name__ == "__main__":
    adljax.use_cache()
    for board in sys.argv[1:] or BOARDS:
        design(board)
