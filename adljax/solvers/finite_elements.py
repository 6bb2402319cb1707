"""Finite elements as a solver. NGSolve is optional, so it is imported only when it is used."""

import importlib
import math
from collections.abc import Callable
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
from adljax.fem.cell import check_cell
from adljax.fem.findings import findings
from adljax.fem.grid import Fineness
from adljax.numerics.types import Numeric, Reals
from adljax.solvers.interface import AnySolver, Response, Solver, Work, port_response
from adljax.solvers.stacks import StackSolver

S = TypeVar("S", bound=Source)


def _need_extra() -> None:
    try:
        for package in ("ngsolve", "psutil", "pymetis"):
            importlib.import_module(package)
    except ImportError as error:
        raise DesignError(
            f"model = 'fem' needs {error.name or 'ngsolve'}. Run: pip install \"adljax[fem]\""
        ) from None


def _rows(frequency: Numeric, theta: Numeric, phi: Numeric) -> Reals:
    return np.stack(np.broadcast_arrays(frequency, theta, phi), axis=-1).reshape(-1, 3)


class _FiniteElements(Solver[S, Flat[S]]):
    """It runs in NGSolve, point by point, and has nothing to prepare."""

    differentiable: ClassVar[bool] = False
    is_costly: ClassVar[bool] = True

    fineness: Fineness = eqx.field(static=True, default=Fineness())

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
        return findings(design, _rows(points.frequency, points.theta, points.phi))

    def _solved(
        self, design: Flat[S], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Array:
        """Each point's matrix from `adljax.fem.field`, after the axes of frequency and direction."""
        self.check(design)
        from adljax.fem.sweep import solve_points

        rows = _rows(frequency, theta, phi)
        matrices = solve_points(design, rows, self.fineness, work.jobs, work.progress)
        shape = np.broadcast_shapes(frequency.shape, theta.shape, phi.shape)
        return cast(Array, matrices.reshape(shape + matrices.shape[1:]))


class FiniteElementStack(_FiniteElements[PlaneWave], StackSolver[Flat[PlaneWave]]):
    """A stack alone."""

    def sweep(
        self, design: Flat[PlaneWave], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        waves = self._solved(design, frequency, theta, phi, work)
        return Response(waves[..., 0, :], {"transmission": waves[..., 1, :]})


class FiniteElementArray(_FiniteElements[ConnectedSlots]):
    """Connected slots, crossed or not. Of two ports, the second ends in its source's impedance."""

    def sweep(
        self,
        design: Flat[ConnectedSlots],
        frequency: Numeric,
        theta: Numeric,
        phi: Numeric,
        work: Work,
    ) -> Response:
        solved, feed = self._solved(design, frequency, theta, phi, work), design.feed
        points = cast(list[Array], np.broadcast_arrays(frequency, theta, phi))
        impedances, beams = (
            solved[..., :-2, :],
            cast(Array, np.moveaxis(solved[..., -2:, :], -2, 0)),
        )
        impedance, beam, pair = impedances[..., 0, 0], beams[..., 0], {}
        if design.source.dual:
            both = response_of_ports(feed, points[0], impedances)
            pair = {"coupling_db": both.coupling_db, "scattering": both.scattering}
            impedance, beam = terminate(feed, points[0], CrossedSolution(impedances, beams))
        figures = response_of_beam(design.source, feed, points, impedance, beam)._asdict() | pair
        figures = {name: np.asarray(values) for name, values in figures.items()}
        return port_response(figures.pop("impedance"), feed.impedance, **figures)

    def port_count(self, design: Flat[ConnectedSlots]) -> int:
        return 1 + design.source.dual

    def scattering(
        self,
        design: Flat[ConnectedSlots],
        ports: int,
        respond: Callable[[Flat[ConnectedSlots]], Response],
    ) -> Array:
        if not design.source.dual:
            return super().scattering(design, ports, respond)
        return respond(design).figures["scattering"][:, :, None, :ports, :ports]


FINITE_ELEMENTS: dict[str, AnySolver] = {
    "stack": FiniteElementStack(),
    "connected-slots": FiniteElementArray(),
    "crossed-slots": FiniteElementArray(),
}
