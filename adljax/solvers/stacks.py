"""What every solver of a stack alone shares: two polarisations, and plane waves as its ports."""

import math
from collections.abc import Callable
from typing import TypeVar

from jaxtyping import Array

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.flat import Flat
from adljax.design.part import Record
from adljax.design.quantities import show
from adljax.design.scan import Scan
from adljax.design.sources import PlaneWave
from adljax.errors import DesignError
from adljax.numerics.types import namespace
from adljax.solvers.interface import Response, Solver

P = TypeVar("P")

_GRAZING = math.pi / 2 - 1e-7  # rad; this takes in π/2 rounded to float32


def wave_impedance(theta: float, channel: int) -> float:
    """Tangential E over H (Ω) of a plane wave in air: η0/cos θ for TE, η0 cos θ for TM."""
    if not abs(theta) < _GRAZING:
        raise DesignError(
            f"theta = {show(theta, 'angle')}: a wave port needs an angle under 90 deg."
        )
    cosine = math.cos(theta)
    return FREE_SPACE_IMPEDANCE * (cosine if channel else 1 / cosine)


class StackSolver(Solver[PlaneWave, P]):
    """Its response has the figure "transmission", shaped like the reflection."""

    @property
    def channels(self) -> tuple[str, ...]:
        return ("te", "tm")

    def tabulate(self, response: Response) -> Record:
        others = dict(response.figures)
        waves = {"reflection": response.reflection, "transmission": others.pop("transmission")}
        record = {key: {"te": x[..., 0], "tm": x[..., 1]} for key, x in waves.items()}
        return record | super().tabulate(Response(response.reflection, {})) | others

    def scans(self, scan: Scan) -> dict[Scan, tuple[int, ...]]:
        """A wave that is tilted in its own H-plane is TE, and one in its E-plane is TM."""
        if scan.is_cone:
            return {scan: (0, 1)}
        return {Scan(angle, angle): (channel,) for channel, angle in enumerate(scan)}

    def port_count(self, design: Flat[PlaneWave]) -> int:
        return 1 if design.above.grounded else 2

    def reference_impedance(self, design: Flat[PlaneWave], theta: float, channel: int) -> float:
        return wave_impedance(theta, channel)

    def scattering(
        self, design: Flat[PlaneWave], ports: int, respond: Callable[[Flat[PlaneWave]], Response]
    ) -> Array:
        front = respond(design)
        if ports == 1:
            return front.reflection[..., None, None]
        back = respond(Flat(design.source, design.feed, (design.above.turned(),)))
        stack = namespace(front.reflection).stack
        to_first = stack([front.reflection, back.figures["transmission"]], axis=-1)
        to_second = stack([front.figures["transmission"], back.reflection], axis=-1)
        matrices: Array = stack([to_first, to_second], axis=-2)
        return matrices
