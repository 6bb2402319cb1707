"""A design's sweep as Touchstone files."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adljax.design.antennas import Slots
from adljax.design.designs import AnyDesign, Stack
from adljax.design.goal import Sweep
from adljax.errors import DesignError
from adljax.export import ports
from adljax.io.files import claim, write_files
from adljax.io.touchstone import NetworkData, touchstone_text
from adljax.sheets import DEFAULT_MODEL, Model


class Entry(NamedTuple):
    """What one file holds: an index into the sweep's directions, and a stack's polarisation."""

    direction: int
    polarization: str = "te"


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 6) + 0.0:.10g}"


def touchstone_plan(path: Path, design: AnyDesign, sweep: Sweep) -> dict[Path, Entry]:
    """The files that a sweep makes. If there is only one, it takes the name given."""
    count = ports.port_count(design)
    if path.is_dir():
        raise DesignError(f"{path} is a folder. Give a file's name.")
    if not path.suffix:
        path = path.with_suffix(f".s{count}p")
    if path.suffix.lower() not in (".s1p", f".s{count}p"):
        raise DesignError(
            f"{path}: this design is a {count}-port, and readers take that from the file's name. "
            f"End it in .s{count}p."
        )
    if isinstance(getattr(design, "antenna", None), Slots):
        return {path: Entry(0)}
    stack = isinstance(design, Stack)
    labels: dict[str, int] = {}
    for index, (theta, phi) in enumerate(zip(sweep.theta, sweep.phi, strict=True)):
        azimuth = "" if stack and phi == 0 else f"_phi{_degrees(phi)}"
        labels.setdefault(f"_theta{_degrees(theta)}{azimuth}", index)
    if len(labels) == 1 and (not stack or sweep.theta[0] == 0):
        return {path: Entry(0)}
    endings = {f"_{name}": name for name in ports.POLARIZATIONS} if stack else {"": "te"}
    return {
        path.with_stem(path.stem + (label if len(labels) > 1 else "") + ending): Entry(index, name)
        for label, index in labels.items()
        for ending, name in endings.items()
    }


def touchstone_files(
    plan: dict[Path, Entry], design: AnyDesign, sweep: Sweep, model: Model, impedance: Any = None
) -> dict[Path, str]:
    """The text of each planned file. An antenna's `impedance` is computed unless it is given."""
    frequency, theta, phi = (np.array(x) for x in (sweep.frequency, sweep.theta, sweep.phi))
    references = [float(ports.reference_impedance(design, theta[i], x)) for i, x in plan.values()]
    count = int(next(iter(plan)).suffix[2])
    if impedance is None or count == 2:
        s = np.asarray(ports.matrices(design, frequency, theta, phi, model, count))
    else:
        impedance = np.reshape(impedance, (1, len(frequency), -1, 1, 1))
        s = (impedance - references[0]) / (impedance + references[0])

    files = {}
    for (path, (index, name)), reference in zip(plan.items(), references, strict=True):
        direction = f"theta {_degrees(theta[index])} deg, phi {_degrees(phi[index])} deg"
        if isinstance(design, Stack):
            content = f"{name.upper()} wave at {direction}; port 1 is the face of the first layer"
        elif isinstance(design.antenna, Slots):
            content = "Active reflection at each slot's port"
        else:
            content = f"Active S of the infinite array, scanned to {direction}"
        data = NetworkData(frequency, s[ports.POLARIZATIONS.index(name), :, index], reference)
        source = f"Written by adljax, {getattr(model, 'name', model)} model"
        files[path] = touchstone_text(data, [source, content])
    return files


def write_touchstone(
    path: str | os.PathLike[str],
    design: AnyDesign,
    sweep: Sweep,
    *,
    model: Model = DEFAULT_MODEL,
    overwrite: bool = False,
) -> list[Path]:
    """Write a design's S-parameters, and return the paths of the files.

    An antenna refers to its feed's impedance, and a stack to the wave's. A stack that transmits
    and crossed slots are two-ports, of which a name in `.s1p` takes port 1 alone. Where the sweep
    has several directions, or a stack two distinct polarisations, each takes a file, named as in
    `path_theta45_te.s2p`.
    """
    plan = touchstone_plan(Path(path), design, sweep)
    claim(plan, overwrite)
    write_files(touchstone_files(plan, design, sweep, model), overwrite)
    return list(plan)
