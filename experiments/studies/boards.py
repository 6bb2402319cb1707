"""Design the bundled boards, and score each in full wave.

    python -m experiments.studies.boards [NAME ...]

Each is saved with its report in out/boards/NAME, and its design in experiments/results/NAME.toml.
"""

import dataclasses
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np

import adljax
import optim

NAMES = (
    "octave-board",
    "k-band-board",
    "kuka-board",
    "circular-board",
    "wide-scan-board",
    "five-to-one-board",
)
# A dual board takes minutes for each step in full wave. So it is only checked there, and one with
# many sheets at half the density.
REFINED, OF_MANY_SHEETS = NAMES[:2], NAMES[4:]
RESULTS = Path(__file__).parents[1] / "results"
FIRST_GUESSES = Path(__file__).with_name("first_guesses.toml")


def first_guess(name: str) -> adljax.Design:
    """The bundled board's layers, with rough values in place of its own."""
    if name == "octave-board":
        return adljax.load("octave-draft")
    millimetres = tomllib.loads(FIRST_GUESSES.read_text("utf-8"))[name]
    values = {key: x / 1e3 for key, x in millimetres.items()}
    return adljax.with_parameters(adljax.load(name), values)


def at_broadside(design: adljax.Design, goal: adljax.Goal) -> str:
    """The lowest total efficiency and the highest coupling over the goal's bands, in full wave."""
    record = optim.analyze(design, adljax.Sweep(goal.frequencies(8)), "fullwave")
    figures = f"efficiency {np.min(record['efficiency']):.3f}"
    if design.antenna.dual:
        figures += f", coupling {np.max(record['coupling_db']):.1f} dB"
    return figures


def record(name: str) -> None:
    """Optimise one board, and keep its design."""
    file, folder = adljax.read(name), Path("out/boards") / name
    options = {"stock": file.stock, "checkpoint": folder / "checkpoint", "progress": True}
    start = first_guess(name)
    result = optim.optimize(
        start, file.bounds, file.goal, starts=1, verify=name in REFINED, **options
    )
    if result.fullwave is None:
        density = 0.5 if name in OF_MANY_SHEETS else 1.0
        check = optim.verify(result.design, file.goal, density=density, progress=True)
        status = "met" if check.meets_goal else "missed"
        result = dataclasses.replace(result, fullwave=check, status=status)
    optim.save_result(result, folder, title=name, like=file, overwrite=True)
    shutil.copy(folder / "design.toml", RESULTS / f"{name}.toml")
    print(name, result, result.fullwave, at_broadside(result.design, file.goal), sep="\n")


if __name__ == "__main__":
    adljax.use_cache()
    for board in sys.argv[1:] or NAMES:
        record(board)
