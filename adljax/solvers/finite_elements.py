"""Finite elements as a solver. NGSolve is optional, so it is imported only when it is used."""

import importlib
import math
from collections.abc import Sequence
from typing import ClassVar, TypeVar, cast

import equinox as eqx
import numpy as np
from jaxtyping import Array

from adljax.arrays.beam import response_of_beam
from adljax.arrays.crossed import CrossedSolution, terminate
from adljax.arrays.dual import response_of_ports
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import DesignError, Finding
from adljax.extras import how_to_install
from adljax.fem.cell import check_cell
from adljax.fem.findings import findings
from adljax.fem.grid import Fineness
from adljax.numerics.types import Numeric
from adljax.solvers.arrays import ArraySolver
from adljax.solvers.interface import AnySolver, Response, Solver, Work, port_response
from adljax.solvers.stacks import StackSolver

S = TypeVar("S", bound=Source)


def _need_extra() -> None:
    try:
        for package in ("ngsolve", "psutil", "pymetis"):
            importlib.import_module(package)
    except ImportError as error:
        raise DesignError(
            f"model = 'fem' needs {error.name or 'ngsolve'}. {how_to_install('fem')}"
        ) from None


def _at_first_port(
    design: Flat[ConnectedSlots], points: Sequence[Array], slots: CrossedSolution
) -> Response:
    """The response through the feed. The `field` of `slots` is the beam's E_φ and E_θ."""
    feed, frequency = design.feed, points[0]
    first = terminate(feed, frequency, slots)
    figures = response_of_beam(design.source, feed, points, first.impedance, first.field)._asdict()
    if design.source.dual:
        both = response_of_ports(feed, frequency, slots.impedance)
        figures |= {"coupling_db": both.coupling_db, "scattering": both.scattering}
    in_numpy = {name: cast(Array, np.asarray(values)) for name, values in figures.items()}
    return port_response(in_numpy.pop("impedance"), feed.impedance, **in_numpy)


class _FiniteElements(Solver[S, Flat[S]]):
    """It runs in NGSolve, point by point, and has nothing to prepare."""

    differentiable: ClassVar[bool] = False
    is_costly: ClassVar[bool] = True

    fineness: Fineness | None = eqx.field(static=True, default=None)

    @property
    def name(self) -> str:
        return "fem"

    def prepare(self, design: Flat[S]) -> Flat[S]:
        return design

    def respond(self, prepared: Flat[S], frequency: Array, theta: Array, phi: Array) -> Response:
        return self.sweep(prepared, frequency, theta, phi, Work())

    def azimuth(self, design: Flat[S]) -> float:
        """Vias and shifted sheets leave no mirror, and only reciprocity remains."""
        return math.pi

    def check(self, design: Flat[S]) -> None:
        check_cell(design)
        _need_extra()

    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        return findings(design, float(np.min(points.frequency)))

    def _solved(
        self, design: Flat[S], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Array:
        """Each point's matrix from `adljax.fem.field`, on the last two axes."""
        self.check(design)
        from adljax.fem.sweep import solve_points

        points = np.stack(np.broadcast_arrays(frequency, theta, phi), axis=-1)
        rows = points.reshape(-1, 3)
        matrices = solve_points(design, rows, self.fineness, work.jobs, work.progress)
        return cast(Array, matrices.reshape(points.shape[:-1] + matrices.shape[1:]))


class FiniteElementStack(_FiniteElements[PlaneWave], StackSolver[Flat[PlaneWave]]):
    """A stack alone."""

    def sweep(
        self, design: Flat[PlaneWave], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        waves = self._solved(design, frequency, theta, phi, work)
        return Response(waves[..., 0, :], {"transmission": waves[..., 1, :]})


class FiniteElementArray(_FiniteElements[ConnectedSlots], ArraySolver[Flat[ConnectedSlots]]):
    """Connected slots, single or crossed."""

    def sweep(
        self,
        design: Flat[ConnectedSlots],
        frequency: Numeric,
        theta: Numeric,
        phi: Numeric,
        work: Work,
    ) -> Response:
        def of_first_port(theta: Numeric, phi: Numeric) -> Response:
            solved = self._solved(design, frequency, theta, phi, work)
            beams = solved[..., -2:, :].transpose(2, 0, 1, 3)
            points = cast(list[Array], np.broadcast_arrays(frequency, theta, phi))
            return _at_first_port(design, points, CrossedSolution(solved[..., :-2, :], beams))

        return self.at_each_port(of_first_port, theta, phi)


FINITE_ELEMENTS: dict[str, AnySolver] = {
    "stack": FiniteElementStack(),
    "connected-slots": FiniteElementArray(),
    "crossed-slots": FiniteElementArray(),
}
