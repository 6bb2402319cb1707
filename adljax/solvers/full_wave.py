"""The method of moments as a solver. It is slow to import, so that waits until it is used."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Self, TypeVar, cast

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.arrays.figures import response_of_cell, response_of_slots
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.lines.polarization import JonesMatrices
from adljax.numerics.types import Numeric, Reals
from adljax.sheets import DEFAULT_MODEL
from adljax.solvers.arrays import (
    BEAM_FIGURES,
    PAIR_FIGURES,
    ArraySolver,
    ArrayValidity,
    for_the_drive,
)
from adljax.solvers.interface import AnySolver, Needs, Response, Solver, Work
from adljax.solvers.ports import DualPorts
from adljax.solvers.stacks import StackSolver
from adljax.solvers.traits import Cost, Symmetry, Validity
from adljax.validity.feed_range import NEAREST_VIA_IN_FULL_WAVE, crowding_findings
from adljax.validity.metal_range import metal_findings

S = TypeVar("S", bound=Source)

_MIRROR_IN_X = np.diag([-1.0, 1.0])
_MIRROR_IN_A_DIAGONAL = np.array([[0.0, -1.0], [-1.0, 0.0]])  # it swaps a dual array's ports


class _Range(Validity[S]):
    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        of_feed = crowding_findings(design, NEAREST_VIA_IN_FULL_WAVE)
        return [*metal_findings(design, points), *of_feed]


class _ArrayRange(_Range[ConnectedSlots], ArrayValidity):
    pass


class _FullWave(Solver[S, Flat[S]]):
    """It runs in NumPy, point by point, and has nothing to prepare. `respond` takes `jobs`."""

    jobs: int = eqx.field(static=True, default=-1, kw_only=True)

    @property
    def name(self) -> str:
        return "fullwave"

    def check(self, design: Flat[S]) -> None:
        from adljax.fullwave.solver import check_flat

        check_flat(design)

    def prepare(self, design: Flat[S]) -> Flat[S]:
        return design

    @property
    def validity(self) -> Validity[S]:
        return _Range()

    def cost(self, design: Flat[S]) -> Cost:
        return Cost(point_seconds=0.2, is_compiled=False, stand_in=DEFAULT_MODEL)

    def specialised(self, needs: Needs) -> Self:
        return self if needs.jobs is None else dataclasses.replace(self, jobs=needs.jobs)


def _is_mirrored(design: Flat[Source]) -> bool:
    """In full wave patches are not isotropic, and only shifts of 0 and ½ keep mirror symmetry."""
    return all(abs(math.remainder(shift, 0.5)) < 1e-9 for x in design.sides for shift in x.shift)


def _images(in_x: bool, in_a_diagonal: bool) -> tuple[Reals, ...]:
    """Reciprocity turns a cell by half a circle, so one mirror stands for that in x and in y."""
    images = [np.eye(2), _MIRROR_IN_X][: 1 + in_x]
    return (*images, *(x @ _MIRROR_IN_A_DIAGONAL for x in images if in_a_diagonal))


def solved_jones(
    stack: Flat[PlaneWave], points: Sequence[Numeric], jobs: int, is_coupled: bool = True
) -> JonesMatrices:
    """A stack's matrices under a trace. Unless it `is_coupled`, only their diagonals are solved."""
    from adljax.fullwave.callback import differentiable
    from adljax.fullwave.sweeps import as_jones, co_polar, wave_matrices

    if is_coupled:
        return as_jones(differentiable(wave_matrices, 8, stack, points, jobs))
    waves = differentiable(co_polar, 4, stack, points, jobs)
    return JonesMatrices(waves[..., :2, None] * np.eye(2), waves[..., 2:, None] * np.eye(2))


def swept_jones(
    stack: Flat[PlaneWave], points: Sequence[Numeric], work: Work
) -> tuple[JonesMatrices, JonesMatrices]:
    """A stack's matrices in NumPy, and those of a lower order; NaN if no error is estimated."""
    from adljax.fullwave.sweeps import SweepOptions, solve_jones

    options = SweepOptions(None, work.estimate_error, work.jobs, work.progress)
    return solve_jones(stack, np.broadcast_arrays(*points), options)


def stack_symmetry(design: Flat[Source]) -> Symmetry:
    """That of the sheets above. Only squares have a mirror in their diagonal."""
    if not _is_mirrored(design):
        return Symmetry(math.pi)
    is_square = design.above.gap_y is None
    return Symmetry(math.pi / 4 if is_square else math.pi / 2, _images(True, is_square))


class FullWaveStack(StackSolver[Flat[PlaneWave]], _FullWave[PlaneWave]):
    """A stack alone. The waves that squares turn cost adjoint solves, and are often not needed."""

    has_turned_waves: bool = eqx.field(static=True, default=True, kw_only=True)

    def respond(
        self, prepared: Flat[PlaneWave], frequency: Array, theta: Array, phi: Array
    ) -> Response:
        has_rectangles = prepared.above.gap_y is not None
        is_coupled = has_rectangles or self.has_turned_waves
        waves = solved_jones(prepared, (frequency, theta, phi), self.jobs, is_coupled)
        return self.response_of(waves, phi, has_rectangles)

    def sweep(
        self, design: Flat[PlaneWave], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        waves, coarser = swept_jones(design, (frequency, theta, phi), work)
        error = np.abs(np.subtract(waves, coarser)).max(axis=(0, -2, -1))
        return self.response_of(waves, phi, design.above.gap_y is not None, error=error)

    def symmetry(self, design: Flat[PlaneWave]) -> Symmetry:
        return self.under_slant(stack_symmetry(design))

    def specialised(self, needs: Needs) -> Self:
        solver = super().specialised(needs)
        if needs.figures is None:
            return solver
        is_wanted = not set(needs.figures) <= {"reflection", "transmission"}
        return dataclasses.replace(solver, has_turned_waves=is_wanted)


class FullWaveArray(_FullWave[ConnectedSlots], ArraySolver[Flat[ConnectedSlots]]):
    """Connected slots, single or crossed. Each further figure costs `respond` adjoint solves."""

    has_beam: bool = eqx.field(static=True, default=True, kw_only=True)
    has_pair: bool = eqx.field(static=True, default=True, kw_only=True)
    has_fields: bool = eqx.field(static=True, default=False, kw_only=True)

    def respond(
        self, prepared: Flat[ConnectedSlots], frequency: Array, theta: Array, phi: Array
    ) -> Response:
        from adljax.fullwave.callback import Wanted, cell_results, slot_results

        if self.has_fields or prepared.feed.polarization is not None:
            slots = cell_results(prepared, (frequency, theta, phi), self.jobs)
            return response_of_cell(prepared.source, prepared.feed, (frequency, theta, phi), slots)

        def at_port(points: tuple[Array, Array, Array], wanted: Wanted) -> Response:
            slot = slot_results(prepared, points, wanted, self.jobs)
            return response_of_slots(prepared.source, prepared.feed, points, *slot)

        wanted = Wanted(self.has_beam, self.has_pair and prepared.source.dual)
        first = at_port((frequency, theta, phi), wanted)
        if self.ports != DualPorts("solved"):
            return first
        second = at_port((frequency, theta, math.pi / 2 - phi), Wanted(second_port=True))
        return Response(jnp.concatenate([first.reflection, second.reflection], -1), first.figures)

    def sweep(
        self,
        design: Flat[ConnectedSlots],
        frequency: Numeric,
        theta: Numeric,
        phi: Numeric,
        work: Work,
    ) -> Response:
        from adljax.fullwave.sweeps import SweepOptions, solve_slots

        options = SweepOptions(None, work.estimate_error, work.jobs, work.progress)

        def of_first_port(theta: Numeric, phi: Numeric) -> Response:
            points = np.broadcast_arrays(frequency, theta, phi)
            slots, error = solve_slots(design, points, options)
            where = cast(list[Array], points)
            return response_of_cell(design.source, design.feed, where, slots, error=error)

        return self._at_each_port(of_first_port, theta, phi)

    def phased_impedance(
        self, prepared: Flat[ConnectedSlots], frequency: Array, u: Array, v: Array
    ) -> Array:
        from adljax.fullwave.callback import Wanted, slot_results

        return slot_results(prepared, (frequency, u, v), Wanted(), by_cosines=True).impedance

    def symmetry(self, design: Flat[ConnectedSlots]) -> Symmetry:
        of_shifted_sheets = for_the_drive(design.feed, Symmetry(math.pi, is_lopsided=True))
        symmetry = super().symmetry(design) if _is_mirrored(design) else of_shifted_sheets
        if design.feed.polarization is not None:
            return symmetry
        images = _images(symmetry.azimuth < math.pi, self.ports == DualPorts("mirrored"))
        return symmetry._replace(images=images)

    @property
    def validity(self) -> Validity[ConnectedSlots]:
        return _ArrayRange()

    def specialised(self, needs: Needs) -> Self:
        solver = super().specialised(needs)
        if needs.figures is None:
            return solver
        has_beam = not BEAM_FIGURES.isdisjoint(needs.figures)
        has_pair = not PAIR_FIGURES.isdisjoint(needs.figures)
        has_fields = "element_field" in needs.figures
        return dataclasses.replace(
            solver, has_beam=has_beam, has_pair=has_pair, has_fields=has_fields
        )


FULL_WAVE: dict[str, AnySolver] = {
    "stack": FullWaveStack(),
    "connected-slots": FullWaveArray(),
    "crossed-slots": FullWaveArray(),
}
