"""The cells of `data/hardware.json`, which were solved by finite elements, as designs."""

import json
from pathlib import Path

import numpy as np

import adljax as adl

STACKS, ARRAYS = json.loads((Path(__file__).parent / "data" / "hardware.json").read_text()).values()
MM = 1e-3


def _layer(entry):
    if entry["type"] == "ground":
        return adl.Ground()
    if entry["type"] == "dielectric":
        return adl.Dielectric(entry["thickness"] * MM, entry["eps_r"])
    metal = {"metal_thickness": entry["metal_thickness"] * MM, "fill": entry["fill"]}
    return adl.Patches(entry["gap"] * MM, entry["period"] * MM, entry["shift"], **metal)


def stack(name):
    return adl.Stack(map(_layer, STACKS[name]["layers"]))


def array(name, **changes):
    """One of the arrays, with `changes` to its antenna."""
    case = ARRAYS[name]
    lengths = ("period", "slot_width", "feed_gap", "cavity_width", "metal_thickness")
    antenna = {key: case[key] * MM for key in lengths if key in case}
    antenna |= {key: case[key] for key in ("dual", "fill") if key in case}
    antenna["walls"] = "cavity_width" in case
    antenna["vias"] = [adl.Via(**{k: x * MM for k, x in v.items()}) for v in case.get("vias", [])]
    return adl.Design(
        adl.ConnectedSlots(**antenna | changes),
        above=map(_layer, case["above"]),
        below=map(_layer, case["below"]),
    )


def stack_errors(name, scattering):
    """The larger of the errors in reflection and in transmission, at each of a stack's rows."""
    rows = STACKS[name]["points"]
    waves = scattering(stack(name), rows[0]["ghz"] * 1e9, np.radians([x["theta"] for x in rows]))
    return [
        max(
            abs(getattr(getattr(waves, key), row["pol"])[index] - complex(*row[key]))
            for key in ("reflection", "transmission")
        )
        for index, row in enumerate(rows)
    ]


def array_errors(name, response):
    """The relative error in impedance at each of an array's rows."""
    errors = []
    for row in ARRAYS[name]["points"]:
        point = row["ghz"] * 1e9, np.radians(row["theta"]), np.radians(row["phi"])
        errors.append(abs(response(array(name), *point).impedance / complex(*row["impedance"]) - 1))
    return np.array(errors)
