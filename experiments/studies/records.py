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


def kuka(file: adljax.DesignFile) -> Start:
    """A slot wide enough for the VSWR. Left free, it would narrow to thin the cavity resonance."""
    shifts = {f"layer{n}.shift": (n - 1) % 2 / 2 for n in range(1, 5)}
    design = adljax.with_parameters(file.design, {"antenna.slot_width": 0.68e-3, **shifts})
    return design, {name: x for name, x in file.bounds.items() if name != "antenna.slot_width"}


def record(name: str) -> None:
    """Optimise one problem, and keep its design."""
    file, folder = adljax.read(name), Path("out/records") / name
    start = {"octave-array": octave, "kuka-array": kuka}.get(name)
    design, bounds = start(file) if start else (file.design, file.bounds)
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
