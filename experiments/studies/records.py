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


Start = tuple[adljax.Design, dict[str, tuple[float, float]]]


def octave(file: adljax.DesignFile) -> Start:
    """The optimised example, in which each sheet then gets a gap and a spacing of its own."""
    slabs = optim.optimize(file.design, file.bounds, file.goal, progress=True).design
    layers = adljax.geometry(slabs)["above"]
    above: list[adljax.Dielectric | adljax.Patches] = []
    bounds = {name: span for name, span in file.bounds.items() if name.startswith("antenna.")}
    for index, layer in enumerate(layers):
        if layer["type"] == "patches":
            above.append(adljax.Patches(layer["gap_m"], per_cell=5, name=f"sheet{index // 2}"))
            bounds[f"{above[-1].name}.gap"] = (0.1e-3, 1.6e-3)
        else:
            name = f"spacer{(index + 1) // 2}"
            above.append(adljax.Dielectric(layer["thickness_m"], layer["eps_r"], name=name))
            bounds[f"{name}.thickness"] = (0.1e-3, 4e-3)
    return dataclasses.replace(slabs, above=above, shared={}), bounds


def walled(file: adljax.DesignFile) -> Start:
    """The walls are free to come nearer than the cell's edge, where they would blind the array."""
    cell = float(file.design.antenna.cell[1])
    antenna = dataclasses.replace(file.design.antenna, cavity_width=0.7 * cell)
    bounds = file.bounds | {"antenna.cavity_width": (0.5 * cell, cell)}
    return dataclasses.replace(file.design, antenna=antenna), bounds


def record(name: str) -> None:
    """Optimise one problem, and keep its design."""
    file, folder = adljax.read(name), Path("out/records") / name
    design, bounds = walled(file) if file.design.antenna.walls else octave(file)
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
