"""A design's sweep as Touchstone files."""

import math
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.resolved import resolve
from adljax.design.sources import Source
from adljax.design.sweep import Sweep, points_of
from adljax.errors import DesignError, warn
from adljax.io.files import claim, write_files
from adljax.io.touchstone.network_data import NetworkData, touchstone_text
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.evaluation import evaluate
from adljax.solvers.interface import AnySolver, Response, Work
from adljax.solvers.table import solver_for


class Entry(NamedTuple):
    """What one file holds: the index of a direction of the sweep, and of a solver's channel."""

    direction: int
    channel: int = 0


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 6) + 0.0:.10g}"


def touchstone_plan(
    path: Path, design: Flat[Source], sweep: Sweep, solver: AnySolver
) -> dict[Path, Entry]:
    """The files that a sweep makes. If there is only one, it takes the name given."""
    count = solver.ports.count(design)
    if path.is_dir():
        raise DesignError(f"{path} is a folder. Give a file's name.")
    if not path.suffix:
        path = path.with_suffix(f".s{count}p")
    if path.suffix.lower() not in (".s1p", f".s{count}p"):
        raise DesignError(
            f"{path}: this design is a {count}-port, and readers take that from the file's name. "
            f"End it in .s{count}p."
        )
    planes = design.source.planes
    labels: dict[str, int] = {}
    for index, (theta, phi) in enumerate(zip(sweep.theta, sweep.phi, strict=True)):
        azimuth = "" if len(planes) == 1 and phi == 0 else f"_phi{_degrees(phi)}"
        labels.setdefault(f"_theta{_degrees(theta)}{azimuth}", index)
    channels_agree = len(solver.ports.networks) == 1 or sweep.theta[0] == 0
    if not planes or (len(labels) == 1 and channels_agree):
        return {path: Entry(0)}
    plan = {}
    for label, index in labels.items():
        for channel, name in enumerate(solver.ports.networks):
            ending = (label if len(labels) > 1 else "") + (f"_{name}" if name else "")
            plan[path.with_stem(path.stem + ending)] = Entry(index, channel)
    return plan


def _description(source: Source, channel: str, theta: float, phi: float) -> str:
    direction = f"theta {_degrees(theta)} deg, phi {_degrees(phi)} deg"
    if channel:
        return f"{channel.upper()} wave at {direction}; port 1 is the face of the first layer"
    if source.planes:
        return f"Active S of the infinite array, scanned to {direction}"
    return "Active reflection at each slot's port"


def touchstone_files(
    plan: dict[Path, Entry],
    design: Flat[Source],
    sweep: Sweep,
    solver: AnySolver,
    response: Response,
    work: Work,
) -> dict[Path, str]:
    """The text of each planned file. `response` is that of `design` over the sweep."""
    points = points_of(sweep)

    def respond(other: Flat[Source]) -> Response:
        if other is design:
            return response
        return solver.sweep(other, points.frequency, points.theta, points.phi, work)

    ports = int(next(iter(plan)).suffix[2])
    s = np.asarray(solver.ports.scattering(design, ports, respond))
    files = {}
    for path, (index, channel) in plan.items():
        theta, phi = sweep.theta[index], sweep.phi[index]
        reference = float(solver.ports.reference_impedance(design, theta, channel))
        data = NetworkData(sweep.frequency, s[:, index, channel], reference)
        content = _description(design.source, solver.ports.networks[channel], theta, phi)
        files[path] = touchstone_text(data, [f"Written by adljax, {solver.name} model", content])
    return files


def write_touchstone(
    path: str | os.PathLike[str],
    design: AnyDesign,
    sweep: Sweep,
    *,
    model: Model = DEFAULT_MODEL,
    overwrite: bool = False,
) -> list[Path]:
    """Write a design's S-parameters over `sweep`, and return the paths of the files.

    An antenna refers to its feed's impedance, and a stack to the wave's. A stack that transmits
    and crossed slots are two-ports, of which a name in `.s1p` takes port 1 alone. Where the sweep
    has several directions, or a stack two distinct polarisations, each takes a file, named as in
    `path_theta45_te.s2p`.
    """
    resolved, solver, work = resolve(design), solver_for(design, model), Work(estimate_error=False)
    plan = touchstone_plan(Path(path), resolved.flat, sweep, solver)
    claim(plan, overwrite)
    response, findings = evaluate(resolved, sweep, solver, work)
    for finding in findings:
        warn(finding)
    write_files(touchstone_files(plan, resolved.flat, sweep, solver, response, work), overwrite)
    return list(plan)
