"""A PyAEDT script that builds one cell in HFSS, with the design's lengths as its variables."""

import math
import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.designs import AnyDesign
from adljax.design.resolved import Resolved
from adljax.design.solids import GRID, Solid
from adljax.design.sources import Source
from adljax.design.sweep import Sweep
from adljax.errors import DesignError, Finding, warn
from adljax.export.aedt_lengths import Lengths
from adljax.export.bodies import METAL_ROLES, ROUND_ROLES, Body, bodies_on, is_thin_wall, omissions
from adljax.export.formats import MILLIMETRE
from adljax.export.unit_cell import unit_cell
from adljax.io.files import write_files
from adljax.numerics.types import Reals

_AIR = 0.25  # longest wavelengths, between the cell and a Floquet port
_WIDEST_CELL = 20  # wavelengths; over a thousand Floquet orders propagate in a wider one
_GRAZING = 1e-9  # so that rounding loses no order at its cut-off
_COMMENT_WIDTH = 98

_TITLE = (
    "One cell in HFSS, written by adljax. Run it with Python where AEDT and PyAEDT are installed."
)
_OPENING = """\
from ansys.aedt.core import Hfss, generate_unique_name

hfss = Hfss(design=generate_unique_name("adljax"), solution_type="Modal")  # a new design
modeler = hfss.modeler
modeler.model_units = "mm"
hfss.change_material_override(True)  # metal displaces the dielectrics around it
"""


def _comment(text: str) -> list[str]:
    """Lines of comment. A user's names stay inside them, whatever signs they hold."""
    printable = "".join(x if x.isprintable() else " " for x in text)
    lines = textwrap.wrap(printable, _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def _warning_lines(findings: Sequence[Finding]) -> list[str]:
    return [line for finding in findings for line in _comment(f"WARNING. {finding}")]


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


def _is_sheet(solid: Solid) -> bool:
    """A port, a feed, a thin wall and metal of no thickness are sheets."""
    return solid.role in ("feed", "port") or is_thin_wall(solid) or solid.z[1] - solid.z[0] < GRID


def _shape_call(solid: Solid, low: Reals, high: Reals, lengths: Lengths) -> tuple[str, str]:
    """The modeler's name for the shape between two corners, and its arguments."""
    middle, size = (low + high) / 2, high - low
    if is_thin_wall(solid):
        corner = lengths.point(low[0], middle[1], low[2])
        return "rectangle", f'"ZX", {corner}, {lengths.point(size[2], size[0])}'
    if solid.role in ROUND_ROLES:
        radius, height = lengths.point(size[0] / 2, size[2])
        if _is_sheet(solid):
            return "circle", f'"XY", {lengths.point(*middle)}, {radius!r}'
        return "cylinder", f'"Z", {lengths.point(*middle[:2], low[2])}, {radius!r}, {height!r}'
    if _is_sheet(solid):
        corner = lengths.point(*low[:2], middle[2])
        return "rectangle", f'"XY", {corner}, {lengths.point(*size[:2])}'
    return "box", f"{lengths.point(*low)}, {lengths.point(*size)}"


def _body_lines(body: Body, corners: Reals, lengths: Lengths) -> Iterator[str]:
    """Its pieces, and the boundary on them. Unnamed, a boundary takes the names of all pieces."""
    solid, names = body.solid, _piece_names(body)
    is_sheet = _is_sheet(solid)
    material = "" if is_sheet else f", material={_material(solid)[0]!r}"
    for name, (low, high) in zip(names, corners.reshape(len(names), 2, 3, -1), strict=True):
        shape, arguments = _shape_call(solid, low, high, lengths)
        yield f"modeler.create_{shape}({arguments}, name={name!r}{material})"
    if solid.sheet_resistance is not None:
        film = f"resistance={solid.sheet_resistance!r}, reactance=0"
        yield f"hfss.assign_impedance_to_sheet({names}, {film}, name={body.name!r})"
    elif is_sheet and solid.role in METAL_ROLES and solid.conductivity is None:
        yield f"hfss.assign_perfect_e({names}, name={body.name!r})"
    elif solid.role in METAL_ROLES and (is_sheet or solid.roughness):
        metal = f"conductivity={solid.conductivity!r}, roughness='{solid.roughness * 1e6:g}um'"
        yield f"hfss.assign_finite_conductivity({names}, {metal}, name={body.name!r})"


def _port_lines(design: Resolved[Source], bodies: Sequence[Body]) -> Iterator[str]:
    """Each is a lumped port, whose line of integration is in millimetres."""
    impedance = float(design.flat.feed.impedance)
    for body in (body for body in bodies if body.solid.role in ("feed", "port")):
        solid, (name,) = body.solid, _piece_names(body)
        low, high = _corners(solid).reshape(2, 3) / MILLIMETRE
        middle, across = (low + high) / 2, np.eye(3)[1 - solid.port]
        start, end = middle - across * (high - low) / 2, middle + across * (high - low) / 2
        if solid.role == "port":
            ground = bodies[-1]
            (land,) = (x for x in bodies if (x.solid.role, x.solid.port) == ("land", solid.port))
            end = middle - across * np.ptp(land.solid.rectangles[0, ::2]) / 2 / MILLIMETRE
            yield f"modeler.subtract({_piece_names(ground)}, [{name!r}], keep_originals=True)"
            yield f"modeler.subtract([{name!r}], {_piece_names(land)}, keep_originals=True)"
        line = np.round([start, end], 9).tolist()
        yield (
            f"hfss.lumped_port({name!r}, integration_line={line}, impedance={impedance!r}, "
            f"name='port{solid.port + 1}')"
        )


def _propagating_orders(size: Reals, sweep: Sweep) -> list[tuple[int, int]]:
    """The Floquet orders (m, n) that propagate in air, in the direction that has the most.

    They are those with |k_t + 2π (m/d_x, n/d_y)| ≤ k_0 at the highest frequency.
    """
    spacing = SPEED_OF_LIGHT / max(sweep.frequency) / size  # between orders, over k_0
    if (wavelengths := 1 / spacing.min()) > _WIDEST_CELL:
        raise DesignError(
            f"sweep: at {max(sweep.frequency) / 1e9:g} GHz the cell is {wavelengths:.3g} "
            "wavelengths wide, which is too many modes for a Floquet port. Keep it under "
            f"{_WIDEST_CELL} wavelengths, with lower frequencies or a smaller period."
        )
    most_m, most_n = (2 / spacing).astype(int)
    m, n = np.mgrid[-most_m : most_m + 1, -most_n : most_n + 1].reshape(2, -1)

    def propagating(theta: float, phi: float) -> list[tuple[int, int]]:
        u = math.sin(theta) * math.cos(phi) + m * spacing[0]
        v = math.sin(theta) * math.sin(phi) + n * spacing[1]
        is_visible = np.hypot(u, v) <= 1 + _GRAZING
        return list(zip(m[is_visible].tolist(), n[is_visible].tolist(), strict=True))

    return max(map(propagating, sweep.theta, sweep.phi), key=len)


def _lattice_lines(cell: Reals, is_open: bool, sweep: Sweep, lengths: Lengths) -> Iterator[str]:
    """`cell` holds the vectors of its two corners. If it `is_open`, air lies below it too."""
    air = _AIR * SPEED_OF_LIGHT / min(sweep.frequency)
    low, high = cell.copy()
    low[2, 0], high[2, 0] = low[2, 0] - air * is_open, high[2, 0] + air
    box = f"{lengths.point(*low)}, {lengths.point(*(high - low))}"
    yield f"air = modeler.create_box({box}, name='air', material='vacuum')"
    for axis in "xy":
        yield (
            f"hfss.assign_lattice_pair([air.bottom_face_{axis}, air.top_face_{axis}], "
            f"phase_delay_param1='scan_phi', phase_delay_param2='scan_theta', name='pair_{axis}')"
        )
    orders = _propagating_orders(high[:2, 0] - low[:2, 0], sweep)
    if len(orders) > 1:
        yield from _comment(
            f"Up to {len(orders)} Floquet orders propagate, each as TE and TM. Check that the "
            "port's table lists them, with HFSS's Modes Calculator at your scan angle."
        )
    for face, z in (("top", high[2]), ("bottom", low[2]))[: 1 + is_open]:
        ends = [(low[0], low[1]), (high[0], low[1]), (low[0], high[1])]
        origin, a, b = (lengths.point(x, y, z) for x, y in ends)
        yield (
            f"hfss.create_floquet_port(air.{face}_face_z, lattice_origin={origin}, "
            f"lattice_a_end={a}, lattice_b_end={b}, deembed_distance={air / MILLIMETRE:.6g}, "
            f"modes={2 * len(orders)}, name={face!r})"
        )


def _setup_lines(sweep: Sweep) -> Iterator[str]:
    gigahertz = [float(f"{hertz / 1e9:.12g}") for hertz in sorted(set(sweep.frequency))]
    low, high, count = gigahertz[0], gigahertz[-1], len(gigahertz)
    yield f"setup = hfss.create_setup('setup', Frequency='{high:.12g}GHz', MaximumPasses=20)"
    is_even = np.allclose(gigahertz, np.linspace(low, high, count), rtol=1e-10, atol=0)
    if not is_even:
        yield (
            f"hfss.create_single_point_sweep(setup.name, 'GHz', {gigahertz}, name='sweep', "
            "save_single_field=False)"
        )
    elif count > 1:
        yield (
            f"hfss.create_linear_count_sweep(setup.name, 'GHz', {low:.12g}, {high:.12g}, {count}, "
            "name='sweep', sweep_type='Interpolating', save_fields=False)"
        )
    yield "hfss.release_desktop(close_projects=False, close_desktop=False)"


def _variable_lines(lengths: Lengths, sweep: Sweep) -> Iterator[str]:
    for variable, value in zip(lengths.variables, lengths.values.values(), strict=True):
        yield f"hfss[{variable!r}] = '{value / MILLIMETRE:.9g}mm'"
    if len(sweep.theta) > 1:
        yield f"# The first of the sweep's {len(sweep.theta)} directions. Set each other one here."
    yield f"hfss['scan_theta'] = '{math.degrees(sweep.theta[0]):.9g}deg'"
    yield f"hfss['scan_phi'] = '{math.degrees(sweep.phi[0]):.9g}deg'"


def aedt_text(design: AnyDesign, sweep: Sweep) -> str:
    """The script. It is set to the frequencies of the `sweep`, and to its first direction."""
    lengths = Lengths(design)
    resolved = lengths.designs[0]
    if (lattice := unit_cell(resolved)) is None:
        raise DesignError(
            "A script for HFSS holds a cell of a stack or an array. Use STEP instead."
        )
    findings = list(omissions(resolved))
    for finding in findings:
        warn(finding)

    # Each metal is drawn as thick as it is, but for the ground: its face is the cell's floor.
    each = [bodies_on(x, lattice.outline(x)) for x in lengths.designs]
    if is_grounded := resolved.flat.sides[-1].grounded:
        for bodies in each:
            name, ground = bodies[-1]
            bodies[-1] = Body(name, ground._replace(z=(ground.z[1], ground.z[1])))
    samples = zip(*([_corners(body.solid) for body in bodies] for bodies in each), strict=True)
    corners = [lengths.vectors(sample) for sample in samples]

    everything = np.vstack(corners)
    ends = np.append(everything[:, :3, 0].argmin(axis=0), everything[:, 3:, 0].argmax(axis=0))
    cell = everything[ends, np.arange(6)].reshape(2, 3, -1)
    outlines = (lattice.outline(x) for x in lengths.designs)
    cell[:, :2] = lengths.vectors([np.transpose([x.x, x.y]) for x in outlines])

    bodies = each[0]
    sections = [
        _comment(_TITLE),
        _warning_lines(findings),
        _OPENING.splitlines(),
        _variable_lines(lengths, sweep),
        _material_lines(bodies),
        (
            x
            for body, own in zip(bodies, corners, strict=True)
            for x in _body_lines(body, own, lengths)
        ),
        _port_lines(resolved, bodies),
        _lattice_lines(cell, not is_grounded, sweep, lengths),
        _setup_lines(sweep),
    ]
    paragraphs = ["".join(f"{line}\n" for line in lines) for lines in sections]
    return "\n".join(filter(None, paragraphs))


def write_aedt(
    path: str | os.PathLike[str], design: AnyDesign, sweep: Sweep, *, overwrite: bool = False
) -> None:
    """Write a PyAEDT script that builds one cell of a stack or an array in HFSS."""
    write_files({Path(path): aedt_text(design, sweep)}, overwrite)
