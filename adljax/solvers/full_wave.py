"""The method of moments as a solver. It is slow to import, so that waits until it is used."""

import math
from typing import ClassVar, TypeVar, cast

import numpy as np
from jaxtyping import Array

from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.numerics.types import Numeric
from adljax.solvers.arrays import ArraySolver
from adljax.solvers.interface import AnySolver, Response, Solver, Work, port_response
from adljax.solvers.stacks import StackSolver
from adljax.validity.metal import metal_findings
from adljax.validity.strip import strip_findings

S = TypeVar("S", bound=Source)


class _FullWave(Solver[S, Flat[S]]):
    """It runs in NumPy, point by point, and has nothing to prepare."""

    differentiable: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return "fullwave"

    def prepare(self, design: Flat[S]) -> Flat[S]:
        return design

    def respond(self, prepared: Flat[S], frequency: Array, theta: Array, phi: Array) -> Response:
        return self.sweep(prepared, frequency, theta, phi, Work())

    def check(self, design: Flat[S]) -> None:
        from adljax.fullwave.solver import check_flat

        check_flat(design)

    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        highest = float(np.max(points.frequency, initial=1.0))
        return [*metal_findings(design, points), *strip_findings(design, highest)]


def _is_mirrored(design: Flat[Source]) -> bool:
    """In full wave patches are not isotropic, and only shifts of 0 and ½ keep mirror symmetry."""
    return all(abs(math.remainder(shift, 0.5)) < 1e-9 for x in design.sides for shift in x.shift)


class FullWaveStack(_FullWave[PlaneWave], StackSolver[Flat[PlaneWave]]):
    """A stack alone."""

    def sweep(
        self, design: Flat[PlaneWave], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        from adljax.fullwave.solver import Options, solve_scattering

        points = np.broadcast_arrays(frequency, theta, phi)
        waves = solve_scattering(
            design,
            points,
            Options(jobs=work.jobs, progress=work.progress, estimate_error=work.estimate_error),
        )
        figures = {"transmission": np.stack(waves.transmission, axis=-1), "error": waves.error}
        return Response(
            cast(Array, np.stack(waves.reflection, axis=-1)), cast(dict[str, Array], figures)
        )

    def azimuth(self, design: Flat[PlaneWave]) -> float:
        return math.pi / 4 if _is_mirrored(design) else math.pi


class FullWaveArray(_FullWave[ConnectedSlots], ArraySolver[Flat[ConnectedSlots]]):
    """Connected slots, single or crossed."""

    def sweep(
        self,
        design: Flat[ConnectedSlots],
        frequency: Numeric,
        theta: Numeric,
        phi: Numeric,
        work: Work,
    ) -> Response:
        from adljax.fullwave.solver import Options, solve_response

        options = Options(
            jobs=work.jobs, progress=work.progress, estimate_error=work.estimate_error
        )

        def of_first_port(theta: Numeric, phi: Numeric) -> Response:
            points = np.broadcast_arrays(frequency, theta, phi)
            first, both = solve_response(design, points, options)
            figures = first._asdict()
            if both is not None:
                figures |= {"coupling_db": both.coupling_db, "scattering": both.scattering}
            return port_response(figures.pop("impedance"), design.feed.impedance, **figures)

        return self.at_each_port(of_first_port, theta, phi)

    def azimuth(self, design: Flat[ConnectedSlots]) -> float:
        return ArraySolver.azimuth(self, design) if _is_mirrored(design) else math.pi


FULL_WAVE: dict[str, AnySolver] = {
    "stack": FullWaveStack(),
    "connected-slots": FullWaveArray(),
    "crossed-slots": FullWaveArray(),
}
