"""What every solver of connected slots shares: their symmetry, their cavity and their ports."""

import math
from collections.abc import Callable
from typing import TypeVar

import jax
import numpy as np
from jaxtyping import Array

from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.errors import DesignError
from adljax.numerics.types import Numeric, namespace
from adljax.solvers.interface import AnySolver, Response, Solver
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
        has_both_mirrors = is_centred and is_mirrored
        is_even = has_both_mirrors if design.source.dual else is_centred or is_mirrored
        azimuth = math.pi / 2 if is_even else math.pi
        return for_the_drive(design.feed, Symmetry(azimuth, is_lopsided=not has_both_mirrors))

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
