"""The electric field in a meshed cell, at one frequency and direction.

For every test field v, with admittances y and currents J in units of free space's admittance,

    ∫ curl E · curl v − k0² ε E · v  +  j k0 ∮ y E · v  =  −j k0 ∫ J · v.

Lengths in these integrals are in the mesh's unit.
"""

import math
from typing import NamedTuple

import ngsolve
import numpy as np
from ngsolve import CoefficientFunction, curl, ds, dx
from scipy.sparse import csr_array

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.fem.cell import Box, Cell
from adljax.fem.factors import factored
from adljax.fem.mesh import BOTTOM, TOP, region_of
from adljax.fem.surfaces import surface_impedance
from adljax.numerics.types import Reals

_LEAST_COSINE = 1e-6  # at 90° itself the TM wave's admittance is infinite


class Wave(NamedTuple):
    """The scanned plane wave: its wavenumber `k0` (rad/m) and its direction (rad)."""

    k0: float
    theta: float
    phi: float

    @property
    def cosine(self) -> float:
        """cos θ."""
        return max(math.cos(self.theta), _LEAST_COSINE)

    @property
    def transverse(self) -> Reals:
        """k_x and k_y (rad/m)."""
        return self.k0 * math.sin(self.theta) * np.array([math.cos(self.phi), math.sin(self.phi)])

    @property
    def admittances(self) -> Reals:
        """Those of the TE and the TM wave, over that of free space."""
        return np.array([self.cosine, 1 / self.cosine])

    @property
    def polarisations(self) -> list[CoefficientFunction]:
        """The direction of tangential E in the TE and the TM wave."""
        cos, sin = math.cos(self.phi), math.sin(self.phi)
        return [CoefficientFunction((-sin, cos, 0)), CoefficientFunction((cos, sin, 0))]


def _open_faces(cell: Cell) -> list[str]:
    return [TOP] if cell.grounded else [TOP, BOTTOM]


def _space(cell: Cell, mesh: ngsolve.Mesh, degree: int, wave: Wave) -> ngsolve.FESpace:
    """Edge elements that vanish along perfect metal, and repeat with the scan's phase."""
    perfect = [
        region_of(index)
        for index, box in enumerate(cell.boxes)
        if box.conducts and box.conductivity is None
    ]
    # On bricks, NGSolve counts the order of Nédélec's elements from 0.
    edges = ngsolve.HCurl(mesh, order=degree - 1, complex=True, dirichlet="|".join(perfect))
    return ngsolve.Periodic(edges, phase=np.exp(-1j * wave.transverse * cell.periods).tolist())


def _permittivity(cell: Cell, box: Box) -> complex:
    """A feed only marks a place in the dielectric that fills its slot."""
    around = (x for x in cell.boxes if x.role == "dielectric" and x.spans[2] == box.spans[2])
    return next(around, box).permittivity


def _system(
    cell: Cell, space: ngsolve.FESpace, frequency: float, wave: Wave
) -> ngsolve.BilinearForm:
    mesh, k0 = space.mesh, wave.k0 * cell.periods[0]
    field, test = space.TnT()
    boxes = {region_of(index): box for index, box in enumerate(cell.boxes)}
    media = {name: _permittivity(cell, box) for name, box in boxes.items() if not box.conducts}
    system = ngsolve.BilinearForm(space, condense=True)
    system += curl(field) * curl(test) * dx
    system += -(k0**2) * mesh.MaterialCF(media, default=1) * field * test * dx

    tangential, tangential_test = field.Trace(), test.Trace()
    lossy = {
        name: FREE_SPACE_IMPEDANCE / surface_impedance(frequency, box.conductivity, box.roughness)
        for name, box in boxes.items()
        if box.conductivity is not None
    }
    if lossy:
        metal = ds("|".join(lossy))
        system += 1j * k0 * mesh.BoundaryCF(lossy) * tangential * tangential_test * metal
    outside = ds("|".join(_open_faces(cell)))
    for admittance, along in zip(wave.admittances.tolist(), wave.polarisations, strict=True):
        system += 1j * k0 * admittance * (tangential * along) * (tangential_test * along) * outside
    return system.Assemble()


def _plane_waves(
    cell: Cell, space: ngsolve.FESpace, wave: Wave, face: str
) -> list[ngsolve.LinearForm]:
    """The TE and the TM wave on an open face, each with a norm of 1."""
    unit = cell.periods[0]
    kx, ky = (wave.transverse * unit).tolist()
    phase = ngsolve.exp(-1j * (kx * ngsolve.x + ky * ngsolve.y))
    amplitude = math.sqrt(unit / cell.periods[1])
    test, area = space.TestFunction().Trace(), ds(face, bonus_intorder=2)
    forms = [ngsolve.LinearForm(space) for _ in wave.polarisations]
    for form, along in zip(forms, wave.polarisations, strict=True):
        form += amplitude * phase * (along * test) * area
    return forms


def _feed(cell: Cell, space: ngsolve.FESpace, wave: Wave, port: int) -> ngsolve.LinearForm:
    """A unit current, spread evenly over a feed, with the phase of the wave at the feed's centre."""
    unit, test = cell.periods[0], space.TestFunction()
    across = CoefficientFunction((1, 0, 0) if port else (0, 1, 0))
    form = ngsolve.LinearForm(space)
    for index, box in enumerate(cell.boxes):
        if box.role != "feed" or box.port != port:
            continue
        # The cell's side may cut a feed, and then a piece belongs to the next cell's.
        offset = np.mean(box.spans[:2], axis=1) - cell.feeds[port]
        centre = cell.feeds[port] + np.round(offset / cell.periods) * cell.periods
        density = complex(np.exp(-1j * wave.transverse @ centre)) * unit / cell.feed_gap
        if box.thickness:
            form += density * unit / box.thickness * (across * test) * dx(region_of(index))
        else:
            form += density * (across * test.Trace()) * ds(region_of(index))
    return form


def _reactions(
    system: ngsolve.BilinearForm,
    sources: list[ngsolve.LinearForm],
    probes: list[ngsolve.LinearForm],
) -> np.ndarray:
    """∫ E · conj(probe) for the field of each source, as [probe, source]."""
    values, columns, starts = (part.NumPy() for part in system.mat.CSR())
    matrix = csr_array((values, columns, starts), shape=system.mat.shape)
    unknowns = np.flatnonzero(list(system.space.FreeDofs(coupling=True)))
    solve = factored(matrix, unknowns)

    weights = np.array([probe.Assemble().vec.FV().NumPy().conj() for probe in probes])
    load, field = system.mat.CreateColVector(), system.mat.CreateRowVector()
    reactions = []
    for source in sources:
        # The unknowns inside each element are eliminated first, and restored afterwards.
        current = source.Assemble().vec
        load.data = current + system.harmonic_extension_trans * current
        field.FV().NumPy()[:] = solve(load.FV().NumPy())
        field.data += system.harmonic_extension * field
        field.data += system.inner_solve * current
        reactions.append(weights @ field.FV().NumPy())
    return np.transpose(reactions)


def solve_stack(
    cell: Cell,
    mesh: ngsolve.Mesh,
    degree: int,
    air: float,
    frequency: float,
    theta: float,
    phi: float,
) -> np.ndarray:
    """Co-polar reflection and transmission at the outer faces, each for TE and TM."""
    wave = Wave(wavenumber(frequency), theta, phi)
    space = _space(cell, mesh, degree, wave)
    waves = [form for face in _open_faces(cell) for form in _plane_waves(cell, space, wave, face)]
    reactions = _reactions(_system(cell, space, frequency, wave), waves[:2], waves)
    # A current of −2 y E on the top launches the wave E downward.
    amplitudes = 2j * wave.k0 * cell.periods[0] * wave.admittances * reactions
    reflection = amplitudes[:2].diagonal() - 1
    transmission = np.zeros(2) if cell.grounded else amplitudes[2:].diagonal()
    through_air = np.exp(-2j * wave.k0 * wave.cosine * air)
    return np.stack([reflection, transmission]) / through_air


def solve_array(
    cell: Cell,
    mesh: ngsolve.Mesh,
    degree: int,
    air: float,
    frequency: float,
    theta: float,
    phi: float,
) -> np.ndarray:
    """A column for 1 A into each slot: the slots' voltages, then the beam's E_φ and E_θ (V/m)."""
    wave = Wave(wavenumber(frequency), theta, phi)
    space = _space(cell, mesh, degree, wave)
    feeds = [_feed(cell, space, wave, port) for port in range(len(cell.feeds))]
    probes = feeds + _plane_waves(cell, space, wave, TOP)
    reactions = _reactions(_system(cell, space, frequency, wave), feeds, probes)
    voltages = 1j * wave.k0 * cell.periods[0] * FREE_SPACE_IMPEDANCE * reactions
    through_air = np.exp(-1j * wave.k0 * wave.cosine * air)
    tangential = voltages[-2:] / math.sqrt(math.prod(cell.periods)) / through_air
    return np.vstack([voltages[:-2], tangential / [[1], [wave.cosine]]])
