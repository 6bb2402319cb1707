"""The best designs for the four bundled problems, refined in full wave.

    python -m experiments.studies.records [NAME ...]

Each is saved with its report in out/records/NAME, and its design in experiments/results/NAME.toml.
A run that was stopped resumes.
"""

import dataclasses
import shutil
import sys
from pathlib import Path

import adljax
import optim

NAMES = ("octave-array", "bonded-array", "kuka-array", "five-to-one-array")
RESULTS = Path(__file__).parents[1] / "results"


def sheet_by_sheet(file: adljax.DesignFile) -> tuple[adljax.Design, dict[str, tuple[float, float]]]:
    """The octave problem with 14 sheets in air, each with a gap and a spacing of its own."""
    above: list[adljax.Slab] = []
    bounds = {name: span for name, span in file.bounds.items() if name.startswith("antenna.")}
    for number in range(1, 15):
        spacer = adljax.Dielectric(
            0.6e-3 if number == 1 else 0.13e-3 * 1.22**number, material="air"
        )
        above.append(
            adljax.Slab([spacer, adljax.Patches(0.2e-3, per_cell=5)], name=f"layer{number}")
        )
        bounds[f"layer{number}.thickness"] = (0.1e-3, 4e-3)
        bounds[f"layer{number}.gap"] = (0.1e-3, 1.6e-3)
    return dataclasses.replace(file.design, above=above, shared={}), bounds


def record(name: str) -> None:
    """Optimise one problem, and keep its design."""
    file, folder = adljax.read(name), Path("out/records") / name
    design, bounds = sheet_by_sheet(file) if name == "octave-array" else (file.design, file.bounds)
    options = {"starts": 3, "verify": True, "checkpoint": folder / "progress", "progress": True}
    result = optim.optimize(design, bounds, file.goal, **options)
    optim.save_result(result, folder, title=name, overwrite=True)
    shutil.copy(folder / "design.toml", RESULTS / f"{name}.toml")
    print(
        name,
        result.status,
        result.fullwave.worst,
        result.fullwave.blind_spot,
        *result.notes,
        sep="\n  ",
    )


if __name__ == "__main__":
    for problem in sys.argv[1:] or NAMES:
        record(problem)
