"""The method of moments as a solver. It is slow to import, so that waits until it is used."""

import dataclasses
import math
from collections.abc import Collection, Sequence
from typing import ClassVar, Self, TypeVar, cast

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.arrays.beam import ArrayResponse, response_of_beam
from adljax.arrays.dual import DualResponse, response_of_ports
from adljax.circuits.network import at_port
from adljax.design.antennas import ConnectedSlots
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.numerics.types import Numeric, Reals
from adljax.solvers.arrays import ArraySolver
from adljax.solvers.interface import AnySolver, Response, Solver, Work, port_response
from adljax.solvers.stacks import StackSolver
from adljax.validity.metal import metal_findings
from adljax.validity.strip import NEAREST_VIA_IN_FULL_WAVE, crowding_findings

S = TypeVar("S", bound=Source)

_MIRROR_IN_X = np.diag([-1.0, 1.0])
_MIRROR_IN_A_DIAGONAL = np.array([[0.0, -1.0], [-1.0, 0.0]])  # it swaps a dual array's ports


class _FullWave(Solver[S, Flat[S]]):
    """It runs in NumPy, point by point, and has nothing to prepare. `respond` takes `jobs`."""

    is_reference: ClassVar[bool] = True
    is_costly: ClassVar[bool] = True

    jobs: int = eqx.field(static=True, default=-1, kw_only=True)

    @property
    def name(self) -> str:
        return "fullwave"

    def prepare(self, design: Flat[S]) -> Flat[S]:
        return design

    def on_processes(self, jobs: int) -> Self:
        return dataclasses.replace(self, jobs=jobs)

    def check(self, design: Flat[S]) -> None:
        from adljax.fullwave.solver import check_flat

        check_flat(design)

    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        of_feed = crowding_findings(design, NEAREST_VIA_IN_FULL_WAVE)
        return [*metal_findings(design, points), *of_feed]


def _is_mirrored(design: Flat[Source]) -> bool:
    """In full wave patches are not isotropic, and only shifts of 0 and ½ keep mirror symmetry."""
    return all(abs(math.remainder(shift, 0.5)) < 1e-9 for x in design.sides for shift in x.shift)


def _images(in_x: bool, in_a_diagonal: bool) -> list[Reals]:
    """Reciprocity turns a cell by half a circle, so one mirror stands for that in x and in y."""
    images = [np.eye(2), _MIRROR_IN_X][: 1 + in_x]
    return images + [x @ _MIRROR_IN_A_DIAGONAL for x in images if in_a_diagonal]


class FullWaveStack(_FullWave[PlaneWave], StackSolver[Flat[PlaneWave]]):
    """A stack alone."""

    def respond(
        self, prepared: Flat[PlaneWave], frequency: Array, theta: Array, phi: Array
    ) -> Response:
        from adljax.fullwave.callback import differentiable
        from adljax.fullwave.sweeps import co_polar

        waves = differentiable(co_polar, 4, prepared, (frequency, theta, phi), self.jobs)
        return Response(waves[..., :2], {"transmission": waves[..., 2:]})

    def sweep(
        self, design: Flat[PlaneWave], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        from adljax.fullwave.sweeps import Options, solve_scattering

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

    def images(self, design: Flat[PlaneWave]) -> list[Reals]:
        return _images(_is_mirrored(design), _is_mirrored(design))


class FullWaveArray(_FullWave[ConnectedSlots], ArraySolver[Flat[ConnectedSlots]]):
    """Connected slots, single or crossed. `respond` leaves out all but the `figures`, if given."""

    figures: tuple[str, ...] | None = eqx.field(static=True, default=None, kw_only=True)

    def giving(self, figures: Collection[str]) -> Self:
        return dataclasses.replace(self, figures=tuple(figures))

    def for_goals(self, design: Flat[ConnectedSlots]) -> Self:
        """With an odd count in a cell, one port lies under the patches and one under the gaps."""
        counts = [
            round(float(design.source.cell[0] / x)) for side in design.sides for x in side.period
        ]
        if design.source.dual and any(count % 2 for count in counts):
            return dataclasses.replace(self, has_unequal_ports=True)
        return self

    def _gives(self, names: Sequence[str]) -> bool:
        return self.figures is None or any(name in self.figures for name in names)

    def respond(
        self, prepared: Flat[ConnectedSlots], frequency: Array, theta: Array, phi: Array
    ) -> Response:
        from adljax.fullwave.callback import Wanted, slot_results

        antenna, feed = prepared.source, prepared.feed
        has_pair = antenna.dual and self._gives(DualResponse._fields[1:])
        wanted = Wanted(self._gives(ArrayResponse._fields[1:]), has_pair)
        slot = slot_results(prepared, (frequency, theta, phi), wanted, self.jobs)
        figures = {"impedance": at_port(feed, frequency, slot.impedance)}
        if slot.beam is not None:
            points = (frequency, theta, phi)
            figures = response_of_beam(antenna, feed, points, slot.impedance, slot.beam)._asdict()
        if slot.matrix is not None:
            both = response_of_ports(feed, frequency, slot.matrix)
            figures |= {"coupling_db": both.coupling_db, "scattering": both.scattering}
        first = port_response(figures.pop("impedance"), feed.impedance, **figures)
        if not self.has_unequal_ports:
            return first

        mirrored = (frequency, theta, math.pi / 2 - phi)
        slot = slot_results(prepared, mirrored, Wanted(second_port=True), self.jobs)
        second = port_response(at_port(feed, frequency, slot.impedance), feed.impedance)
        return Response(jnp.concatenate([first.reflection, second.reflection], -1), first.figures)

    def sweep(
        self,
        design: Flat[ConnectedSlots],
        frequency: Numeric,
        theta: Numeric,
        phi: Numeric,
        work: Work,
    ) -> Response:
        from adljax.fullwave.sweeps import Options, solve_response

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

    def images(self, design: Flat[ConnectedSlots]) -> list[Reals]:
        has_a_twin = design.source.dual and not self.has_unequal_ports
        return _images(self.azimuth(design) < math.pi, has_a_twin)


FULL_WAVE: dict[str, AnySolver] = {
    "stack": FullWaveStack(),
    "connected-slots": FullWaveArray(),
    "crossed-slots": FullWaveArray(),
}
