"""The electric field in a meshed cell, at one frequency and direction.

For every test field v, with the metal's admittance y over that of free space,

    ∫ curl E · curl v − k0² ε E · v  +  j k0 ∮ y E · v  =  −j k0 η0 ∫ J · v.

The feeds and the Floquet waves on the open faces are ports, each with its own shape of current J.
Lengths in the integrals are in the mesh's unit.
"""

import cmath
import math

import ngsolve
import numpy as np
from ngsolve import BilinearForm, CoefficientFunction, FESpace, LinearForm, curl, ds, dx

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fem.boundary import FloquetWave, air_height, floquet_waves
from adljax.fem.box_cell import Box, BoxCell, surface_impedance
from adljax.fem.factors import factored
from adljax.fem.mesh import BOTTOM, TOP, region_of
from adljax.lines.polarization import of_whole_field


def _space(cell: BoxCell, mesh: ngsolve.Mesh, degree: int, scanned: FloquetWave) -> FESpace:
    """Edge elements that vanish along perfect metal, and repeat with the scan's phase."""
    perfect = [
        region_of(index)
        for index, box in enumerate(cell.boxes)
        if box.conducts and box.conductivity is None
    ]
    # On bricks, NGSolve counts the order of Nédélec's elements from 0.
    edges = ngsolve.HCurl(mesh, order=degree - 1, complex=True, dirichlet="|".join(perfect))
    delays = scanned.kx * cell.periods[0], scanned.ky * cell.periods[1]
    return ngsolve.Periodic(edges, phase=[cmath.exp(-1j * delay) for delay in delays])


def _permittivity(cell: BoxCell, box: Box) -> complex:
    """A feed only marks a place in the dielectric that fills its slot."""
    around = (x for x in cell.boxes if x.role == "dielectric" and x.spans[2] == box.spans[2])
    return next(around, box).permittivity


def _system(cell: BoxCell, space: FESpace, frequency: float) -> BilinearForm:
    mesh, k0 = space.mesh, wavenumber(frequency) * cell.periods[0]
    field, test = space.TnT()
    boxes = {region_of(index): box for index, box in enumerate(cell.boxes)}
    media = {name: _permittivity(cell, box) for name, box in boxes.items() if not box.conducts}
    lossy = {
        name: FREE_SPACE_IMPEDANCE / surface_impedance(frequency, box.conductivity, box.roughness)
        for name, box in boxes.items()
        if box.conductivity is not None
    }
    system = BilinearForm(space, condense=True)
    system += curl(field) * curl(test) * dx
    system += -(k0**2) * mesh.MaterialCF(media, default=1) * field * test * dx
    if lossy:
        metal = ds("|".join(lossy))
        system += 1j * k0 * mesh.BoundaryCF(lossy) * field.Trace() * test.Trace() * metal
    return system.Assemble()


def _wave_ports(cell: BoxCell, space: FESpace, wave: FloquetWave, face: str) -> list[LinearForm]:
    """The TE and the TM wave on an open face, each with a norm of 1."""
    unit = cell.periods[0]
    phase = ngsolve.exp(-1j * unit * (wave.kx * ngsolve.x + wave.ky * ngsolve.y))
    amplitude = math.sqrt(unit / cell.periods[1])
    test, area = space.TestFunction().Trace(), ds(face, bonus_intorder=4)
    ports = [LinearForm(space) for _ in wave.polarisations]
    for port, along in zip(ports, wave.polarisations, strict=True):
        port += amplitude * phase * (CoefficientFunction((*along, 0)) * test) * area
    return ports


def _feed_port(cell: BoxCell, space: FESpace, scanned: FloquetWave, number: int) -> LinearForm:
    """A unit current, spread evenly over a feed, with the scanned wave's phase at its centre."""
    unit, test = cell.periods[0], space.TestFunction()
    across = CoefficientFunction((1, 0, 0) if number else (0, 1, 0))
    port = LinearForm(space)
    for index, box in enumerate(cell.boxes):
        if box.role != "feed" or box.port != number:
            continue
        # The cell's side may cut a feed, and then a piece belongs to the next cell's.
        offset = np.mean(box.spans[:2], axis=1) - cell.feeds[number]
        x, y = cell.feeds[number] + np.round(offset / cell.periods) * cell.periods
        density = cmath.exp(-1j * (scanned.kx * x + scanned.ky * y)) * unit / cell.feed_gap
        if box.thickness:
            port += density * unit / box.thickness * (across * test) * dx(region_of(index))
        else:
            port += density * (across * test.Trace()) * ds(region_of(index))
    return port


def _coaxial_port(cell: BoxCell, space: FESpace, scanned: FloquetWave, number: int) -> LinearForm:
    """A unit current from the ground to a signal via's land, with the phase of that via's feed.

    The second strip runs against x. Its current is reversed, so that both drive the slots as the
    ideal feeds do.
    """
    unit, test = cell.periods[0], space.TestFunction().Trace()
    to_feed = np.eye(2)[1 - number] * cell.port_offset * (-1) ** number
    port = LinearForm(space)
    for index, box in enumerate(cell.boxes):
        if box.role != "port" or box.port != number:
            continue
        centre = np.mean(box.spans[:2], axis=1)
        phase = cmath.exp(-1j * np.dot((scanned.kx, scanned.ky), centre + to_feed))
        x, y = ngsolve.x - centre[0] / unit, ngsolve.y - centre[1] / unit
        inward = CoefficientFunction((-x, -y, 0)) / (2 * math.pi * (x * x + y * y))
        port += (-1) ** number * phase * (inward * test) * ds(region_of(index), bonus_intorder=6)
    return port


def _reactions(system: BilinearForm, ports: list[LinearForm]) -> np.ndarray:
    """∫ E · conj(J) of each port's J, for the field that each port drives, as [to, from]."""
    solve = factored(system.mat, system.space.FreeDofs(coupling=True))

    currents = [port.Assemble().vec for port in ports]
    load, field = system.mat.CreateColVector(), system.mat.CreateRowVector()
    reactions = []
    for current in currents:
        # The unknowns inside each element are eliminated first, and restored afterwards.
        load.data = current + system.harmonic_extension_trans * current
        field.FV().NumPy()[:] = solve(load.FV().NumPy())
        field.data += system.harmonic_extension * field
        field.data += system.inner_solve * current
        reactions.append([np.vdot(x.FV().NumPy(), field.FV().NumPy()) for x in currents])
    return np.transpose(reactions)


def _impedances(
    cell: BoxCell, mesh: ngsolve.Mesh, degree: int, frequency: float, waves: list[FloquetWave]
) -> np.ndarray:
    """The ports' impedance matrix over η0, with each wave ended in its own admittance.

    The feeds come first. Then come the waves: each on the top and on any open bottom, TE and TM.
    """
    space = _space(cell, mesh, degree, waves[0])
    port_of = _feed_port if cell.port_offset is None else _coaxial_port
    ports = [port_of(cell, space, waves[0], number) for number in range(len(cell.feeds))]
    admittances = [0j] * len(ports)
    for wave in waves:
        for face in [TOP] if cell.grounded else [TOP, BOTTOM]:
            ports += _wave_ports(cell, space, wave, face)
            admittances += wave.admittances
    k0 = wavenumber(frequency) * cell.periods[0]
    unloaded = 1j * k0 * _reactions(_system(cell, space, frequency), ports)
    return np.linalg.solve(np.eye(len(ports)) + unloaded * admittances, unloaded)


def _through_air(cell: BoxCell, frequency: float, wave: FloquetWave) -> complex:
    return cmath.exp(-1j * wavenumber(frequency) * wave.cosine * air_height(cell.periods))


def solve_stack(
    cell: BoxCell, mesh: ngsolve.Mesh, degree: int, frequency: float, theta: float, phi: float
) -> np.ndarray:
    """The two `JonesMatrices`, at the outer faces."""
    waves = floquet_waves(cell.periods, wavenumber(frequency), theta, phi)
    impedances = _impedances(cell, mesh, degree, frequency, waves)
    # A wave of amplitude 1 that arrives from above acts as a current of twice its admittance.
    amplitudes = impedances[:, :2] * 2 * waves[0].admittances
    reflection = amplitudes[:2] - np.eye(2)
    transmission = np.zeros((2, 2)) if cell.grounded else amplitudes[2:4]
    there_and_back = _through_air(cell, frequency, waves[0]) ** 2
    tangential = np.stack([reflection, transmission]) / there_and_back
    return of_whole_field(tangential, np.asarray(waves[0].cosine))


def solve_array(
    cell: BoxCell, mesh: ngsolve.Mesh, degree: int, frequency: float, theta: float, phi: float
) -> np.ndarray:
    """A column for 1 A into each slot: the slots' voltages, then the beam's E_φ and E_θ (V/m)."""
    waves, feeds = floquet_waves(cell.periods, wavenumber(frequency), theta, phi), len(cell.feeds)
    voltages = FREE_SPACE_IMPEDANCE * _impedances(cell, mesh, degree, frequency, waves)[:, :feeds]
    on_top = voltages[feeds : feeds + 2] / math.sqrt(math.prod(cell.periods))
    te, tm = on_top / _through_air(cell, frequency, waves[0])
    return np.vstack([voltages[:feeds], te, tm / waves[0].cosine])
