"""Finite elements as a solver. NGSolve is optional, so it is imported only when it is used."""

import importlib
import math
from typing import TypeVar, cast

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array

from adljax.arrays.crossed import CrossedSolution
from adljax.arrays.figures import response_of_cell
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import DesignError, Finding
from adljax.extras import how_to_install
from adljax.fem.box_cell import check_cell
from adljax.fem.findings import findings
from adljax.fem.mesh_lines import Fineness
from adljax.lines.polarization import JonesMatrices
from adljax.numerics.types import Numeric
from adljax.sheets import DEFAULT_MODEL
from adljax.solvers.arrays import ArraySolver, ArrayValidity, for_the_drive
from adljax.solvers.interface import AnySolver, Response, Solver, Work
from adljax.solvers.stacks import StackSolver
from adljax.solvers.traits import Cost, Symmetry, Validity

S = TypeVar("S", bound=Source)


def _need_extra() -> None:
    try:
        for package in ("ngsolve", "psutil", "pymetis"):
            importlib.import_module(package)
    except ImportError as error:
        raise DesignError(
            f"model = 'fem' needs {error.name or 'ngsolve'}. {how_to_install('fem')}"
        ) from None


class _Range(Validity[S]):
    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        return findings(design, float(np.min(points.frequency)))


class _ArrayRange(_Range[ConnectedSlots], ArrayValidity):
    pass


class _FiniteElements(Solver[S, Flat[S]]):
    """It runs in NGSolve, point by point, and has nothing to prepare."""

    fineness: Fineness | None = eqx.field(static=True, default=None)

    @property
    def name(self) -> str:
        return "fem"

    def prepare(self, design: Flat[S]) -> Flat[S]:
        return design

    def respond(self, prepared: Flat[S], frequency: Array, theta: Array, phi: Array) -> Response:
        return self.sweep(prepared, frequency, theta, phi, Work())

    def symmetry(self, design: Flat[S]) -> Symmetry:
        """Vias and shifted sheets leave no mirror, and only reciprocity remains."""
        is_array = design.source.cell is not None
        return for_the_drive(design.feed, Symmetry(math.pi, is_lopsided=is_array))

    def check(self, design: Flat[S]) -> None:
        check_cell(design)
        _need_extra()

    @property
    def validity(self) -> Validity[S]:
        return _Range()

    def cost(self, design: Flat[S]) -> Cost:
        return Cost(
            point_seconds=30.0, has_gradients=False, is_compiled=False, stand_in=DEFAULT_MODEL
        )

    def _solved(
        self, design: Flat[S], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Array:
        """Each point's matrix from `adljax.fem.field`, on the last two axes."""
        self.check(design)
        from adljax.fem.many_points import solve_points

        points = np.stack(np.broadcast_arrays(frequency, theta, phi), axis=-1)
        rows = points.reshape(-1, 3)
        matrices = solve_points(design, rows, self.fineness, work.jobs, work.progress)
        return cast(Array, matrices.reshape(points.shape[:-1] + matrices.shape[1:]))


class FiniteElementStack(StackSolver[Flat[PlaneWave]], _FiniteElements[PlaneWave]):
    """A stack alone."""

    def sweep(
        self, design: Flat[PlaneWave], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        solved = self._solved(design, frequency, theta, phi, work)
        waves = JonesMatrices(solved[..., 0, :, :], solved[..., 1, :, :])
        return self.response_of(waves, phi, design.above.gap_y is not None)


class FiniteElementArray(_FiniteElements[ConnectedSlots], ArraySolver[Flat[ConnectedSlots]]):
    """Connected slots, single or crossed."""

    @property
    def validity(self) -> Validity[ConnectedSlots]:
        return _ArrayRange()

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
            slots = CrossedSolution(solved[..., :-2, :], beams)
            response: Response = jax.device_get(
                response_of_cell(design.source, design.feed, points, slots)
            )
            return response

        return self._at_each_port(of_first_port, theta, phi)


FINITE_ELEMENTS: dict[str, AnySolver] = {
    "stack": FiniteElementStack(),
    "connected-slots": FiniteElementArray(),
    "crossed-slots": FiniteElementArray(),
}
