"""What every solver of a stack alone shares."""

from typing import TypeVar

import equinox as eqx

from adljax.design.sources import PlaneWave
from adljax.solvers.interface import Solver
from adljax.solvers.ports import Ports, WavePorts

P = TypeVar("P")


class StackSolver(Solver[PlaneWave, P]):
    """Its channels are TE and TM, and its figure "transmission" is shaped like the reflection.

    It must come first among a solver's bases, or another's `ports` would replace its own.
    """

    ports: Ports = eqx.field(static=True, default=WavePorts(), kw_only=True)
