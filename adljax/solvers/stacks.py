"""What every solver of a stack alone shares."""

from typing import TypeVar

import equinox as eqx
from jaxtyping import Array

from adljax.design.sources import PlaneWave
from adljax.lines.polarization import JonesMatrices
from adljax.numerics.special import squared_magnitude
from adljax.numerics.types import namespace
from adljax.solvers.interface import Solver
from adljax.solvers.ports import JONES_FIGURES, Ports, Response, WavePorts

P = TypeVar("P")

_ROUNDING = 1e-30


class StackSolver(Solver[PlaneWave, P]):
    """Its channels are TE and TM, and its figure "transmission" is shaped like the reflection.

    It must come first among a solver's bases, or another's `ports` would replace its own.
    """

    ports: Ports = eqx.field(static=True, default=WavePorts(), kw_only=True)


def response_of_waves(has_rectangles: bool, waves: JonesMatrices, **more: Array) -> Response:
    """The response of a stack, with its matrices as the figures named in `JONES_FIGURES`.

    Rectangles can reflect much of a wave into the other polarisation, and a match must count that.
    So their Γ has the size of all that is reflected, and the phase of its co-polar part.
    """
    numpy = namespace(waves.reflection)
    reflection, transmission = (numpy.diagonal(x, axis1=-2, axis2=-1) for x in waves)
    if has_rectangles:
        turned = numpy.diagonal(waves.reflection[..., ::-1, :], axis1=-2, axis2=-1)
        co_polar = reflection + _ROUNDING
        reflection = co_polar * numpy.sqrt(1 + squared_magnitude(turned / co_polar))
    matrices = dict(zip(JONES_FIGURES, waves, strict=True))
    return Response(reflection, {"transmission": transmission, **matrices, **more})
