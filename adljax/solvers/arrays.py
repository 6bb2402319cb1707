"""What every solver of connected slots shares: their symmetry, their cavity, and their response."""

import collections
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import jax
import numpy as np
from jaxtyping import Array

from adljax.arrays.beam import response_of_beam
from adljax.arrays.crossed import CrossedSolution, terminate
from adljax.arrays.drive import (
    active_reflection,
    aperture_gain,
    fixed_weights,
    gains,
    port_fields,
    port_weights,
    wanted_polarization,
)
from adljax.arrays.dual import response_of_ports
from adljax.circuits.network import at_port
from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.design.sources import PeriodicAntenna
from adljax.errors import DesignError
from adljax.lines.polarization import axial_ratio_db
from adljax.numerics.special import decibels, squared_magnitude
from adljax.numerics.types import Numeric, namespace
from adljax.solvers.interface import AnySolver, Response, Solver, port_response
from adljax.solvers.ports import DualPorts
from adljax.solvers.traits import Cavity, Symmetry, Validity
from adljax.validity.array_range import backing_index, cavity_cutoff

P = TypeVar("P")

# The figures that need the main beam, and those that need both ports of crossed slots.
BEAM_FIGURES = frozenset(
    {"cross_pol_db", "efficiency", "gain_dbi", "axial_ratio_db", "element_field"}
)
PAIR_FIGURES = frozenset({"coupling_db", "scattering", "impedance_matrix_ohm"})


def has_joined_modes(antenna: ConnectedSlots) -> bool:
    """Whether a second family of slots, or vias, join the Floquet modes along a slot."""
    return antenna.dual or bool(antenna.vias)


def response_of_slots(
    antenna: PeriodicAntenna,
    feed: Feed,
    points: Sequence[Array],
    impedance: Array,
    beam: Array | None,
    matrix: Array | None,
    **more: Array,
) -> Response:
    """The response at port 1, at frequency, theta and phi, from what is solved at the slots.

    That is the first slot's `impedance` (Ω); the main `beam`'s E_φ and E_θ (V/m) for 1 A into that
    slot; and the impedance `matrix` of crossed slots. Without the last two, their figures are left
    out. It runs in NumPy or JAX, as the arrays are.
    """
    frequency = points[0]
    if beam is None:
        figures = {"impedance": at_port(feed, frequency, impedance)}
    else:
        figures = response_of_beam(antenna, feed, points, impedance, beam)._asdict()
        co_polar = figures["efficiency"] / (1 + 10 ** (figures["cross_pol_db"] / 10))
        figures["gain_dbi"] = decibels(aperture_gain(antenna, *points[:2]) * co_polar)
        figures["axial_ratio_db"] = axial_ratio_db(beam[0], beam[1])
    if antenna.dual and matrix is not None:
        both = response_of_ports(feed, frequency, matrix)
        figures["coupling_db"] = both.coupling_db
        figures["scattering"] = both.scattering
        figures["impedance_matrix_ohm"] = both.impedance
    return port_response(figures.pop("impedance"), feed.impedance, **figures, **more)


def response_of_cell(
    antenna: PeriodicAntenna,
    feed: Feed,
    points: Sequence[Array],
    slots: CrossedSolution,
    **more: Array,
) -> Response:
    """Every figure, from the slots' impedance matrix and the beam's E_φ and E_θ for each slot.

    They are those of port 1, or of the drive for the feed's polarisation if it has one.
    """
    first, fields = terminate(feed, points[0], slots), port_fields(antenna, feed, points, slots)
    response = response_of_slots(
        antenna, feed, points, first.impedance, first.field, slots.impedance, **more
    )
    figures = collections.OrderedDict(response.figures, element_field=fields)
    if feed.polarization is None:
        return Response(response.reflection, figures)

    frequency, theta, phi = points
    weights, wanted = port_weights(antenna, feed, fields, phi), wanted_polarization(antenna, feed)
    reflection = active_reflection(figures["scattering"], weights)
    returned = (figures["scattering"] * weights[..., None, :]).sum(axis=-1)
    beam = (fields * weights[..., None, :]).sum(axis=-1)
    co, cross = gains(wanted, fields, weights, phi)
    fixed = fixed_weights(antenna, feed)
    of_main_port = reflection[..., int(abs(fixed[1]) > 2 * abs(fixed[0]))]
    figures |= {
        "impedance_ohm": feed.impedance * (1 + of_main_port) / (1 - of_main_port),
        "cross_pol_db": decibels(cross / co),
        "efficiency": (co + cross) / aperture_gain(antenna, frequency, theta),
        "gain_dbi": decibels(co),
        "axial_ratio_db": axial_ratio_db(beam[..., 0], beam[..., 1]),
        "reflected_power": squared_magnitude(returned).sum(axis=-1),
    }
    if feed.weights == "calibrated":
        figures["calibration_loss_db"] = decibels(gains(wanted, fields, fixed, phi)[0] / co)
    return Response(reflection, figures)


def no_phased_impedance(solver: AnySolver) -> DesignError:
    """The error for a solver that is asked for the coupling between elements, and lacks it."""
    return DesignError(
        f"model = {solver.name!r} takes no scan past grazing, which the coupling between "
        "elements needs. Choose 'variational' or 'fullwave' here."
    )


def for_the_drive(feed: Feed, of_one_port: Symmetry) -> Symmetry:
    """Two driven ports have neither mirrors nor reciprocity. A cell with mirrors can be turned."""
    if feed.polarization is None:
        return of_one_port
    if of_one_port.azimuth < math.pi:
        return Symmetry(math.pi, (np.eye(2), -np.eye(2)))
    return Symmetry(2 * math.pi)


class ArrayValidity(Validity[ConnectedSlots]):
    """Walls make a cavity. Vias and crossings can trap waves at any frequency."""

    def cavity(self, design: Flat[ConnectedSlots]) -> Cavity | None:
        cutoff = cavity_cutoff(design)
        return None if math.isinf(cutoff) else Cavity(cutoff, backing_index(design))

    def may_resonate(self, design: Flat[ConnectedSlots], frequency: float) -> bool:
        return has_joined_modes(design.source) or super().may_resonate(design, frequency)


class ArraySolver(Solver[ConnectedSlots, P]):
    """Connected slots, single or crossed. `response_of_slots` names its figures."""

    def symmetry(self, design: Flat[ConnectedSlots]) -> Symmetry:
        """With reciprocity, one mirror of the cell is enough."""
        vias = design.source.vias
        is_centred, is_mirrored = all(x.x is None for x in vias), all(x.mirror for x in vias)
        is_even = is_centred and is_mirrored if design.source.dual else is_centred or is_mirrored
        return for_the_drive(design.feed, Symmetry(math.pi / 2 if is_even else math.pi))

    @property
    def validity(self) -> Validity[ConnectedSlots]:
        return ArrayValidity()

    def phased_impedance(self, prepared: P, frequency: Array, u: Array, v: Array) -> Array:
        """The first slot's impedance (Ω) at u = k_x/k0 and v = k_y/k0, visible or not."""
        raise no_phased_impedance(self)

    def _at_each_port(
        self, solve: Callable[[Numeric, Numeric], Response], theta: Numeric, phi: Numeric
    ) -> Response:
        """The response, from a function of the directions that gives that of port 1."""
        if self.ports == DualPorts("repeated"):
            reflection, figures = solve(theta, phi)
            return Response(reflection.repeat(2, axis=-1), figures)
        if self.ports != DualPorts("solved"):
            return solve(theta, phi)
        numpy = namespace(theta, phi)
        theta, phi = numpy.broadcast_arrays(theta, phi)
        both = solve(numpy.hstack([theta, theta]), numpy.hstack([phi, math.pi / 2 - phi]))
        first: Response = jax.tree.map(lambda x: x[:, : theta.shape[1]], both)
        second = both.figures["scattering"][:, theta.shape[1] :, 1, 1:]
        reflection = namespace(second).concatenate([first.reflection, second], axis=-1)
        return Response(reflection, first.figures)
