"""The full-wave reference cases of `data/fullwave.json`, as designs and arrays."""

import json
from pathlib import Path

import numpy as np

import adljax

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parent / "data" / "fullwave.json").read_text())
}
STACKS = [name for name, case in CASES.items() if case["kind"] == "stack"]
ARRAYS = [name for name, case in CASES.items() if case["kind"] == "array"]


def _layer(entry):
    if entry["type"] == "patches":
        return adljax.Patches(entry["gap_mm"] * 1e-3, entry["period_mm"] * 1e-3, entry["shift"])
    if entry["type"] == "dielectric":
        return adljax.Dielectric(entry["thickness_mm"] * 1e-3, entry["eps_r"], entry["tan_delta"])
    return adljax.Ground()


def design(name):
    case = CASES[name]
    if case["kind"] == "stack":
        return adljax.Stack(map(_layer, case["layers"]))
    antenna = adljax.ConnectedSlots(
        **{key: case[f"{key}_mm"] * 1e-3 for key in ("period", "slot_width", "feed_gap")}
    )
    return adljax.Design(
        antenna, above=map(_layer, case["above"]), below=map(_layer, case["below"])
    )


def column(name, key):
    """One column of a case's rows; pairs become complex numbers."""
    values = np.array([row[key] for row in CASES[name]["rows"]])
    return values @ [1, 1j] if values.ndim == 2 else values


def points(name):
    """Frequency, theta and phi of each row, in SI units."""
    phi = column(name, "phi_deg") if name in ARRAYS else 0 * column(name, "ghz")
    return column(name, "ghz") * 1e9, np.radians(column(name, "theta_deg")), np.radians(phi)
