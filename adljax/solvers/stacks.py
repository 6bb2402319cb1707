"""What every solver of a stack alone shares."""

import dataclasses
import math
from typing import Self, TypeVar

import equinox as eqx
from jaxtyping import Array

from adljax.circuits.response import Response
from adljax.design.sources import PlaneWave
from adljax.lines.polarization import JonesMatrices, axial_ratio_db
from adljax.numerics.special import squared_magnitude
from adljax.numerics.types import Numeric, namespace
from adljax.solvers.interface import Needs, Solver
from adljax.solvers.ports import JONES_FIGURES, Ports, WavePorts
from adljax.solvers.traits import Symmetry

P = TypeVar("P")

_ROUNDING = 1e-30


class StackSolver(Solver[PlaneWave, P]):
    """Its channels are TE and TM, and its figure "transmission" is shaped like the reflection.

    It must come first among a solver's bases, or another's `ports` would replace its own. With a
    `slant` (rad), it also gives the axial ratio of that linear wave once it has passed.
    """

    ports: Ports = eqx.field(static=True, default=WavePorts(), kw_only=True)
    slant: float | None = eqx.field(static=True, default=None, kw_only=True)

    def specialised(self, needs: Needs) -> Self:
        solver = super().specialised(needs)
        return solver if needs.slant is None else dataclasses.replace(solver, slant=needs.slant)

    def under_slant(self, symmetry: Symmetry) -> Symmetry:
        """A stack's `symmetry`, of which a slanted wave keeps no mirror."""
        return symmetry if self.slant is None else Symmetry(math.pi)

    def response_of(
        self, waves: JonesMatrices, phi: Numeric, has_rectangles: bool, **more: Array
    ) -> Response:
        """The response, with the matrices as the figures that `JONES_FIGURES` names.

        Rectangles can reflect much of a wave into the other polarisation, and a match must count
        that. So their Γ has the size of all that is reflected, and the phase of its co-polar part.
        """
        numpy = namespace(waves.reflection, phi)
        reflection, transmission = (numpy.diagonal(x, axis1=-2, axis2=-1) for x in waves)
        if has_rectangles:
            turned = numpy.diagonal(waves.reflection[..., ::-1, :], axis1=-2, axis2=-1)
            co_polar = reflection + _ROUNDING
            reflection = co_polar * numpy.sqrt(1 + squared_magnitude(turned / co_polar))
        figures = dict(zip(JONES_FIGURES, waves, strict=True), transmission=transmission, **more)
        if self.slant is not None:  # by Ludwig's third definition
            incident = numpy.stack([numpy.sin(self.slant - phi), numpy.cos(self.slant - phi)], -1)
            passed = (waves.transmission * incident[..., None, :]).sum(axis=-1)
            figures["axial_ratio_db"] = axial_ratio_db(passed[..., 0], passed[..., 1])
        return Response(reflection, figures)
