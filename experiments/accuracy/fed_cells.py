"""Cells with a drawn feed in both models, against the time domain.

    python -m experiments.accuracy.fed_cells [random cells]

It prints the differences from the rows in tests/data/boards, and draws one board's band into
out/fed-board.png. With a count, it also sets the closed form beside full wave on random feeds.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import adljax
from adljax import ConnectedSlots, Design, Dielectric, Feed, Ground, Strip, Via

BOARDS = Path(__file__).parents[2] / "tests" / "data" / "boards"
MODELS = {"variational": "Closed form", "fullwave": "Full wave"}
MM = 1e-3


def scattering(design: Design, model: str, ghz: float, theta: float, phi: float) -> np.ndarray:
    """Γ at port 1, and then S21 of a dual array. Angles are in degrees."""
    point = ghz * 1e9, *np.radians([theta, phi])
    if design.antenna.dual:
        return np.asarray(adljax.dual_response(design, *point, model=model).scattering[:, 0])
    impedance = adljax.active_impedance(design, *point, model=model)
    return np.array([adljax.reflection_coefficient(impedance, design.feed.impedance)])


def is_in_range(design: Design, ghz: float, theta: float, phi: float) -> bool:
    return not adljax.range_warnings(design, ghz * 1e9, *np.radians([theta, phi]))


def compare(path: Path) -> None:
    """Print each model's worst differences. The closed form counts where it gives no warning."""
    design, rows = adljax.load(path), json.loads(path.with_suffix(".json").read_text("utf-8"))
    for model, label in MODELS.items():
        found: dict[str, list[float]] = {"broadside": [], "scanned": [], "coupling": []}
        for row in rows:
            point = row["ghz"], row["theta"], row["phi"]
            if model != "fullwave" and not is_in_range(design, *point):
                continue
            gamma, *coupling = scattering(design, model, *point)
            kind = "scanned" if row["theta"] else "broadside"
            found[kind].append(abs(gamma - complex(*row["gamma"])))
            found["coupling"] += [abs(abs(x) - row["coupling"]) for x in coupling]
        figures = [f"{kind} {np.round(x, 3)}" for kind, x in found.items() if x]
        print(f"{path.stem}, {label}:", *figures or ["out of range"], sep="\n  ", flush=True)


def draw_band(path: Path) -> None:
    """The magnitude and the phase of octave-board's Γ at broadside."""
    design = adljax.load(BOARDS / "octave-board.toml")
    rows = json.loads((BOARDS / "octave-board-band.json").read_text("utf-8"))
    ghz = np.array([row["ghz"] for row in rows])
    curves = {
        label: (adljax.reflection_coefficient(impedance, 50.0), style)
        for (model, label), style in zip(MODELS.items(), ("--", "-"), strict=True)
        for impedance in [adljax.active_impedance(design, ghz * 1e9, model=model)]
    }
    curves["Time domain"] = np.array([complex(*row["gamma"]) for row in rows]), "k."

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    size, phase = figure.subplots(1, 2)
    for label, (gamma, style) in curves.items():
        size.plot(ghz, np.abs(gamma), style, label=label)
        phase.plot(ghz, np.degrees(np.unwrap(np.angle(gamma))), style)
    size.set(xlabel="Frequency (GHz)", ylabel="|Γ|", ylim=(0, None))
    phase.set(xlabel="Frequency (GHz)", ylabel="Phase of Γ (degrees)")
    for axes in (size, phase):
        axes.grid(alpha=0.3)
    size.legend()
    figure.suptitle("octave-board without its losses, at broadside, against 50 Ω")
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=130)


def random_cell(rng: np.random.Generator, on_a_via: bool) -> Design:
    """A 6 mm cell with fences, under two dielectrics. Its parts may collide, which raises."""

    def between(low: float, high: float) -> float:
        return MM * low * (high / low) ** rng.uniform()

    slot, overhang, drill = between(0.25, 0.7), between(0.1, 0.5), between(0.2, 0.35)
    pad = {"pad_width": between(0.5, 2.4), "pad_length": between(0.3, 1.2)}
    strip = Strip(
        width=between(0.1, 0.7),
        length=slot / 2 + overhang + between(0.5, 1.2),
        overhang=overhang,
        diameter=drill,
        shield_radius=drill / 2 + between(0.5, 0.8),
        shield_diameter=between(0.2, 0.4),
        **({"end_diameter": between(0.15, 0.3)} if on_a_via else pad),
    )
    fence = Via(y=between(2, 2.7), diameter=0.5 * MM, count=3, mirror=True)
    antenna = ConnectedSlots(
        period=6 * MM,
        slot_width=slot,
        feed_gap=between(0.1, 1.5),
        metal_thickness=18e-6,
        vias=[fence],
    )
    above = [Dielectric(between(0.5, 1.5), rng.uniform(2, 4)), Dielectric(between(1, 2.5), 1.5)]
    below = [Dielectric(between(*x), rng.choice([2.2, 3.0, 3.66])) for x in ((0.1, 0.7), (0.8, 3))]
    return Design(antenna, above=above, below=[*below, Ground()], feed=Feed(network=[strip]))


def compare_random(count: int) -> None:
    """Four points of each cell, from 6 to 23 GHz and up to 57°, where the closed form is silent."""
    rng, errors, cells = np.random.default_rng(0), [], 0
    while cells < count:
        try:
            design = random_cell(rng, on_a_via=cells % 2 == 1)
        except adljax.DesignError:
            continue
        cells += 1
        for point in rng.uniform([6, 0, 0], [23, 57, 90], (4, 3)):
            if is_in_range(design, *point):
                closed, full = (scattering(design, model, *point)[0] for model in MODELS)
                errors.append(abs(closed - full))
    print(
        f"{len(errors)} points of {count} random cells: median {np.median(errors):.3f}, "
        f"worst {max(errors):.3f}, {np.sum(np.array(errors) > 0.08)} over 0.08"
    )


if __name__ == "__main__":
    adljax.use_cache()
    warnings.simplefilter("ignore", adljax.RangeWarning)
    draw_band(Path("out/fed-board.png"))
    for cell in sorted(BOARDS.glob("*.toml")):
        compare(cell)
    if sys.argv[1:]:
        compare_random(int(sys.argv[1]))
