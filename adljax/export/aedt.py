"""A PyAEDT script that builds one cell in HFSS, with the design's lengths as its variables.

Every coordinate is linear in those lengths, so its expression follows from one step in each.
"""

import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.designs import AnyDesign
from adljax.design.parameters import known_values, parameter_quantities, substitute
from adljax.design.resolved import Resolved, resolve
from adljax.design.solids import GRID, Solid
from adljax.design.sources import Source
from adljax.design.sweep import Sweep
from adljax.errors import DesignError
from adljax.export.bodies import METAL_ROLES, ROUND_ROLES, Body, bodies_on, cell_cut, cell_outline
from adljax.export.formats import MILLIMETRE
from adljax.io.files import write_files
from adljax.numerics.types import Reals

_STEP = 1e-8  # m
_AIR = 0.25  # longest wavelengths, between the cell and a Floquet port

_OPENING = """\
# One cell in HFSS, written by adljax. Run it with Python where AEDT and PyAEDT are installed.

from ansys.aedt.core import Hfss

hfss = Hfss(solution_type="Modal")
modeler = hfss.modeler
modeler.model_units = "mm"
hfss.change_material_override(True)  # metal displaces the dielectrics around it
"""


class _Lengths:
    """Coordinates as vectors: a value in metres, and then its slope in each variable."""

    def __init__(self, design: AnyDesign) -> None:
        quantities, values = parameter_quantities(design), known_values(design)
        names = [name for name, quantity in quantities.items() if quantity.dimension == "length"]
        self.values = {name: values[name] for name in names if values[name]}
        # The number keeps a variable apart from the others, and from HFSS's own words.
        self.variables = [
            "_".join([f"v{number}", *re.findall(r"[A-Za-z0-9]+", name)])
            for number, name in enumerate(self.values, 1)
        ]
        moved = [substitute(design, {name: x + _STEP}) for name, x in self.values.items()]
        self.designs = [resolve(each) for each in (design, *moved)]

    @staticmethod
    def vectors(samples: Sequence[Reals]) -> Reals:
        """From a value in each of the `designs` to vectors, on a new last axis."""
        slopes = [(sample - samples[0]) / _STEP for sample in samples[1:]]
        return np.stack([samples[0], *slopes], axis=-1)

    def expression(self, vector: Reals) -> str:
        """A vector in HFSS's notation."""
        slopes = vector[1:].round(6)
        rest = round((vector[0] - slopes @ list(self.values.values())) / MILLIMETRE, 9)
        terms = [f"{x:+.6g}*{name}" for x, name in zip(slopes, self.variables, strict=True) if x]
        terms += (
            [f"{rest:+.9f}".rstrip("0").rstrip(".") + "mm"] if abs(rest) > GRID / MILLIMETRE else []
        )
        return re.sub(r"(?<=[+-])1\*", "", "".join(terms)).lstrip("+") or "0mm"

    def point(self, *vectors: Reals) -> list[str]:
        """Several of them."""
        return [self.expression(vector) for vector in vectors]


def _corners(solid: Solid) -> Reals:
    """Rows of x_min, y_min, z_min, x_max, y_max, z_max."""
    return np.insert(solid.rectangles, [2, 4], solid.z, axis=1)


def _material(solid: Solid) -> tuple[str, dict[str, float]]:
    """Its name in HFSS, and the properties that HFSS does not know yet."""
    if solid.role != "dielectric" and solid.conductivity is None:
        return "pec", {}
    properties = {"permittivity": solid.eps_r, "dielectric_loss_tangent": solid.tan_delta}
    if solid.conductivity is not None:
        properties = {"conductivity": solid.conductivity}
    figures = "_".join(re.sub(r"\W", "p", f"{value:.8g}") for value in properties.values())
    return f"adljax_{figures}", properties


def _material_lines(bodies: Sequence[Body]) -> Iterator[str]:
    for name, properties in dict(_material(body.solid) for body in bodies).items():
        if properties:
            yield f"material = hfss.materials.add_material({name!r})"
            yield from (f"material.{key} = {value!r}" for key, value in properties.items())


def _piece_names(body: Body) -> list[str]:
    return [f"{body.name}_{number}" for number in range(1, len(body.solid.rectangles) + 1)]


def _body_lines(body: Body, corners: Reals, lengths: _Lengths) -> Iterator[str]:
    """A port, a feed and metal of no thickness are sheets, at the middle of their height."""
    solid, names = body.solid, _piece_names(body)
    is_sheet = solid.role in ("feed", "port") or solid.z[1] - solid.z[0] < GRID
    for name, (low, high) in zip(names, corners.reshape(len(names), 2, 3, -1), strict=True):
        middle, size = (low + high) / 2, high - low
        z = middle[2] if is_sheet else low[2]
        ending = (
            f"name={name!r})" if is_sheet else f"name={name!r}, material={_material(solid)[0]!r})"
        )
        if solid.role in ROUND_ROLES:
            radius, height = lengths.point(size[0] / 2, size[2])
            disc = f"{lengths.point(*middle[:2], z)}, {radius!r}"
            call = f'circle("XY", {disc}' if is_sheet else f'cylinder("Z", {disc}, {height!r}'
        else:
            plan = f"{lengths.point(*low[:2], z)}, {lengths.point(*size[: 3 - is_sheet])}"
            call = f'rectangle("XY", {plan}' if is_sheet else f"box({plan}"
        yield f"modeler.create_{call}, {ending}"
    if is_sheet and solid.role in METAL_ROLES and solid.conductivity is None:
        yield f"hfss.assign_perfect_e({names})"
    elif solid.role in METAL_ROLES and (is_sheet or solid.roughness):
        metal = f"conductivity={solid.conductivity!r}, roughness='{solid.roughness * 1e6:g}um'"
        yield f"hfss.assign_finite_conductivity({names}, {metal})"


def _port_lines(design: Resolved[Source], bodies: Sequence[Body]) -> Iterator[str]:
    """Each is a lumped port, whose line of integration is in millimetres."""
    impedance = float(design.flat.feed.impedance)
    for body in (body for body in bodies if body.solid.role in ("feed", "port")):
        solid, (name,) = body.solid, _piece_names(body)
        low, high = _corners(solid).reshape(2, 3) / MILLIMETRE
        middle, across = (low + high) / 2, np.eye(3)[1 - solid.port]
        start, end = middle - across * (high - low) / 2, middle + across * (high - low) / 2
        if solid.role == "port":
            (ground,) = (
                x for x in bodies if x.solid.role == "metal" and x.solid.z[0] <= solid.z[0]
            )
            (land,) = (x for x in bodies if (x.solid.role, x.solid.port) == ("land", solid.port))
            end = middle - across * np.ptp(land.solid.rectangles[0, ::2]) / 2 / MILLIMETRE
            yield f"modeler.subtract({_piece_names(ground)}, [{name!r}], keep_originals=True)"
            yield f"modeler.subtract([{name!r}], {_piece_names(land)}, keep_originals=True)"
        line = np.round([start, end], 9).tolist()
        yield (
            f"hfss.lumped_port({name!r}, integration_line={line}, impedance={impedance!r}, "
            f"name='port{solid.port + 1}')"
        )


def _lattice_lines(cell: Reals, air: float, is_open: bool, lengths: _Lengths) -> Iterator[str]:
    """`cell` holds the vectors of its two corners. If it `is_open`, air lies below it too."""
    low, high = cell.copy()
    low[2, 0], high[2, 0] = low[2, 0] - air * is_open, high[2, 0] + air
    box = f"{lengths.point(*low)}, {lengths.point(*(high - low))}"
    yield f"air = modeler.create_box({box}, name='air', material='vacuum')"
    for axis in "xy":
        yield (
            f"hfss.assign_lattice_pair([air.bottom_face_{axis}, air.top_face_{axis}], "
            "phase_delay_param1='scan_phi', phase_delay_param2='scan_theta')"
        )
    for face, z in (("top", high[2]), ("bottom", low[2]))[: 1 + is_open]:
        ends = [(low[0], low[1]), (high[0], low[1]), (low[0], high[1])]
        origin, a, b = (lengths.point(x, y, z) for x, y in ends)
        yield (
            f"hfss.create_floquet_port(air.{face}_face_z, lattice_origin={origin}, "
            f"lattice_a_end={a}, lattice_b_end={b}, deembed_distance={air / MILLIMETRE:.6g}, "
            f"name={face!r})"
        )


def _setup_lines(sweep: Sweep) -> Iterator[str]:
    low, high = min(sweep.frequency) / 1e9, max(sweep.frequency) / 1e9
    yield f"setup = hfss.create_setup('setup', Frequency='{high:.9g}GHz', MaximumPasses=20)"
    if low < high:
        yield (
            f"hfss.create_linear_count_sweep(setup.name, 'GHz', {low:.9g}, {high:.9g}, "
            f"{len(sweep.frequency)}, sweep_type='Interpolating', save_fields=False)"
        )
    yield "hfss.release_desktop(close_projects=False, close_desktop=False)"


def aedt_text(design: AnyDesign, sweep: Sweep) -> str:
    """The script. It is set to the band of the `sweep`, and to its first direction."""
    lengths = _Lengths(design)
    resolved = lengths.designs[0]
    if (cut := cell_cut(resolved)) is None:
        raise DesignError(
            "A script for HFSS holds a cell of a stack or an array. Use STEP instead."
        )
    # Each metal is drawn as thick as it is, but for the ground: its face is the cell's floor.
    each = [bodies_on(x, cell_outline(x, cut)) for x in lengths.designs]
    if is_grounded := resolved.flat.sides[-1].grounded:
        for bodies in each:
            name, ground = bodies[-1]
            bodies[-1] = Body(name, ground._replace(z=(ground.z[1], ground.z[1])))
    samples = zip(*([_corners(body.solid) for body in bodies] for bodies in each), strict=True)
    corners = [lengths.vectors(sample) for sample in samples]

    everything = np.vstack(corners)
    ends = np.append(everything[:, :3, 0].argmin(axis=0), everything[:, 3:, 0].argmax(axis=0))
    cell = everything[ends, np.arange(6)].reshape(2, 3, -1)
    outlines = (cell_outline(x, cut) for x in lengths.designs)
    cell[:, :2] = lengths.vectors([np.transpose([x.x, x.y]) for x in outlines])
    air = _AIR * SPEED_OF_LIGHT / min(sweep.frequency)

    variables = {
        variable: f"{value / MILLIMETRE:.9g}mm"
        for variable, value in zip(lengths.variables, lengths.values.values(), strict=True)
    }
    variables["scan_theta"] = f"{math.degrees(sweep.theta[0]):.9g}deg"
    variables["scan_phi"] = f"{math.degrees(sweep.phi[0]):.9g}deg"
    bodies = each[0]
    sections = [
        [f"hfss[{name!r}] = {value!r}" for name, value in variables.items()],
        _material_lines(bodies),
        (
            x
            for body, own in zip(bodies, corners, strict=True)
            for x in _body_lines(body, own, lengths)
        ),
        _port_lines(resolved, bodies),
        _lattice_lines(cell, air, not is_grounded, lengths),
        _setup_lines(sweep),
    ]
    return "\n".join([_OPENING, *("".join(f"{x}\n" for x in lines) for lines in sections)])


def write_aedt(
    path: str | os.PathLike[str], design: AnyDesign, sweep: Sweep, *, overwrite: bool = False
) -> None:
    """Write a PyAEDT script that builds one cell of a stack or an array in HFSS."""
    write_files({Path(path): aedt_text(design, sweep)}, overwrite)
