"""Finite elements beside the stored rows and beside full wave. Run it from a source checkout.

    python -m experiments.accuracy.finite_elements hardware [NAME ...]
    python -m experiments.accuracy.finite_elements references [NAME ...]
    python -m experiments.accuracy.finite_elements fullwave [NAME ...]

`hardware` solves the rows of tests/data/hardware.json. `references` solves the cases below, and
writes them to tests/data/fem.json. `fullwave` sets the method of moments beside that file.
"""

import dataclasses
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import adljax
from adljax.design.designs import AnyDesign
from adljax.design.resolved import flatten
from adljax.fem.mesh_lines import LEAN, Fineness
from adljax.io.read import parse
from adljax.solvers.interface import AnySolver, Response, Work
from adljax.solvers.table import solver_for
from experiments.accuracy import feeds

DATA = Path(__file__).parents[2] / "tests" / "data"
MM = 1e-3
WAVES = ("reflection", "transmission")

Row = dict[str, Any]


class Case(NamedTuple):
    """A design file's text, its points as GHz, theta and phi in degrees, and its mesh."""

    design: str
    points: list[tuple[float, float, float]]
    fineness: Fineness | None = None


# Loss gathers within a few skin depths of an edge.
FOR_LOSS = Fineness(thin_edge=1 / 150, thick_edge=1 / 150, ratio=5.5)
FINE = Fineness(thick_edge=1 / 60, via_edge=1 / 6, per_wavelength=10.0)

COPPER = """\
[[layers]]
period = "{}"
gap = "{}"
metal_thickness = "{}"
conductivity = "58 MS/m"
"""

STAGGERED = """\
layers = [
  { period = "3 mm", gap = "0.75 mm", metal_thickness = "70 um", fill = 1.0 },
  { thickness = "0.4 mm", eps_r = 2.2 },
  { period = "3 mm", gap = "0.7 mm", shift = 0.5, metal_thickness = "70 um", fill = 3.5 },
  { thickness = "0.2 mm", eps_r = 3.5 },
]
"""

TWO_VIAS = """\
above = [{ thickness = "2 mm", eps_r = 3.55 }, { thickness = "3 mm", eps_r = 1.5 }]
below = [
  { thickness = "0.5 mm", eps_r = 2.2 },
  { thickness = "2 mm", eps_r = 1.4 },
  { ground = true },
]
feed = { impedance = "50 ohm" }

[antenna]
type = "connected-slots"
period = "9 mm"
slot_width = "0.8 mm"
feed_gap = "2.4 mm"
vias = [
  { x = "0.6 mm", y = "1.2 mm", diameter = "0.4 mm" },
  { x = "-0.9 mm", y = "1.8 mm", diameter = "0.5 mm" },
]
"""

DUAL = """\
above = [
  { thickness = "0.8 mm", eps_r = 2.2 },
  { per_cell = 2, gap = "0.5 mm", metal_thickness = "70 um", fill = 2.2 },
  { thickness = "1.5 mm", eps_r = 1.4 },
  { per_cell = 2, gap = "0.8 mm", shift = 0.5, metal_thickness = "70 um", fill = 1.0 },
]
below = [{ thickness = "2.5 mm", eps_r = 2.2 }, { ground = true }]
feed = { impedance = "50 ohm" }

[antenna]
type = "connected-slots"
dual = true
period = "9 mm"
slot_width = "0.8 mm"
feed_gap = "2.4 mm"
vias = [{ x = "-2.25 mm", y = "2.25 mm", diameter = "0.5 mm", twin = true }]
"""

CASES = {
    "copper-10-ghz": Case(
        COPPER.format("2 mm", "0.15 mm", "18 um"), [(10, 0, 0), (10, 55, 0)], FOR_LOSS
    ),
    "copper-300-ghz": Case(
        COPPER.format("95 um", "10 um", "2 um"), [(300, 0, 0), (300, 55, 0)], FOR_LOSS
    ),
    "staggered": Case(STAGGERED, [(12, 0, 0), (12, 55, 0), (12, 55, 45)], FINE),
    "two-vias": Case(TWO_VIAS, [(7, 0, 0), (7, 45, 45), (10, 45, 90)], FINE),
    "dual-vias-sheets": Case(DUAL, [(8, 0, 0), (8, 45, 45)]),
    "feed-pad": Case(
        feeds.PAD, [(10, 0, 0), (18, 0, 0), (24, 45, 90), (30, 0, 0), (30, 45, 90)], LEAN
    ),
    "feed-via": Case(feeds.VIA, [(12, 0, 0), (22, 45, 90), (28, 0, 0)], LEAN),
    "feed-resonant": Case(feeds.RESONANT, [(14, 0, 0), (29, 0, 0), (29, 45, 90)], LEAN),
    "feed-wide-pad": Case(feeds.WIDE_PAD, [(7, 0, 0), (10, 50, 0), (13, 0, 0)], LEAN),
    "feed-octave": Case(feeds.OCTAVE, [(7, 0, 0), (11, 45, 90)], LEAN),
    "feed-kuka": Case(feeds.KUKA, [(14, 0, 0), (28, 60, 0), (31, 0, 0)], LEAN),
}


def respond(solver: AnySolver, design: AnyDesign, ghz: float, theta: float, phi: float) -> Response:
    """The response at one point, in this process."""
    point = (np.array([[x]]) for x in (ghz * 1e9, np.radians(theta), np.radians(phi)))
    return solver.sweep(flatten(design), *point, Work(jobs=1))


def pair(value: complex) -> list[float]:
    """A complex number as the data files hold it."""
    return [round(float(value.real), 9), round(float(value.imag), 9)]


def figures(response: Response) -> Row:
    """One point's results, as tests/data/fem.json holds them."""
    at_point = {name: values[0, 0] for name, values in response.figures.items()}
    if "transmission" in at_point:
        waves = zip(WAVES, (response.reflection[0, 0], at_point["transmission"]), strict=True)
        return {name: {"te": pair(te), "tm": pair(tm)} for name, (te, tm) in waves}
    real = [name for name in ("cross_pol_db", "efficiency", "coupling_db") if name in at_point]
    others = {name: round(float(at_point[name]), 5) for name in real}
    return {"impedance": pair(at_point["impedance_ohm"]), **others}


def stored() -> dict[str, Row]:
    """The cases of tests/data/fem.json, by name."""
    path = DATA / "fem.json"
    return {case["name"]: case for case in json.loads(path.read_text())} if path.exists() else {}


def references(names: list[str]) -> Iterator[str]:
    """Solve the cases, and save each as soon as it is done."""
    for name in names or CASES:
        text, points, fineness = CASES[name]
        design, start = parse(text).design, time.perf_counter()
        solver = dataclasses.replace(solver_for(design, "fem"), fineness=fineness)
        rows = [
            dict(zip(("ghz", "theta", "phi"), point, strict=True))
            | figures(respond(solver, design, *point))
            for point in points
        ]
        cases = stored() | {name: {"name": name, "design": text, "points": rows}}
        in_order = [cases[known] for known in CASES if known in cases]
        (DATA / "fem.json").write_text(json.dumps(in_order, indent=1) + "\n")
        yield f"{name}: {(time.perf_counter() - start) / len(points):.0f} s a point"


def _layer(entry: Row) -> adljax.Dielectric | adljax.Patches | adljax.Ground:
    if entry["type"] == "dielectric":
        return adljax.Dielectric(entry["thickness"] * MM, entry["eps_r"])
    if entry["type"] == "ground":
        return adljax.Ground()
    lengths = {key: entry[key] * MM for key in ("gap", "period", "metal_thickness")}
    return adljax.Patches(**lengths, shift=entry["shift"], fill=entry["fill"])


def _design(row: Row) -> AnyDesign:
    if "layers" in row:
        return adljax.Stack(map(_layer, row["layers"]))
    lengths = ("period", "slot_width", "feed_gap", "cavity_width", "metal_thickness")
    antenna = adljax.ConnectedSlots(
        **{key: row[key] * MM for key in lengths if key in row},
        walls="cavity_width" in row,
        dual=row.get("dual", False),
        fill=row.get("fill"),
        vias=[adljax.Via(**{key: via[key] * MM for key in via}) for via in row.get("vias", [])],
    )
    return adljax.Design(antenna, above=map(_layer, row["above"]), below=map(_layer, row["below"]))


def hardware(names: list[str]) -> Iterator[str]:
    """Each row's worst difference, in S for a stack and in Z for an array."""
    file = json.loads((DATA / "hardware.json").read_text())
    rows = file["stacks"] | file["arrays"]
    for name in names or rows:
        design, start = _design(rows[name]), time.perf_counter()
        solved: dict[tuple[float, ...], Row] = {}
        errors = []
        for point in rows[name]["points"]:
            where = point["ghz"], point["theta"], point.get("phi", 0)
            if where not in solved:
                solved[where] = figures(respond(solver_for(design, "fem"), design, *where))
            ours = solved[where]
            if "impedance" in point:
                errors.append(abs(complex(*ours["impedance"]) / complex(*point["impedance"]) - 1))
            else:
                errors += [abs(complex(*ours[x][point["pol"]]) - complex(*point[x])) for x in WAVES]
        worst = f"{max(errors):.4f} in S" if name in file["stacks"] else f"{max(errors):.2%} in Z"
        yield f"| `{name}` | {worst} | {(time.perf_counter() - start) / len(solved):.0f} s |"


def _waves(point: Row) -> np.ndarray:
    """Γ against 50 Ω, or a stack's four ratios."""
    if "impedance" in point:
        impedance = complex(*point["impedance"])
        return np.array([(impedance - 50) / (impedance + 50)])
    return np.array([complex(*point[wave][line]) for wave in WAVES for line in ("te", "tm")])


def fullwave(names: list[str]) -> Iterator[str]:
    """The difference in Γ or S between the method of moments and the stored cases, by point."""
    cases = stored()
    for name in names or cases:
        design, errors = parse(cases[name]["design"]).design, []
        for point in cases[name]["points"]:
            where = point["ghz"], point["theta"], point["phi"]
            moments = figures(respond(solver_for(design, "fullwave"), design, *where))
            errors.append(np.abs(_waves(moments) - _waves(point)).max())
        yield f"| `{name}` | {', '.join(f'{x:.4f}' for x in errors)} |"


if __name__ == "__main__":
    command, *chosen = sys.argv[1:] or ["hardware"]
    commands = {"hardware": hardware, "references": references, "fullwave": fullwave}
    if command not in commands:
        sys.exit(__doc__)
    for line in commands[command](chosen):
        print(line, flush=True)
