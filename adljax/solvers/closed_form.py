"""The closed forms: one sheet model and one Green's function, under each kind of source."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Self, TypeVar, cast

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.arrays.beam import leaving_beam
from adljax.arrays.causes import likely_causes
from adljax.arrays.crossed import CrossedSolution, solve_crossed, terminate
from adljax.arrays.figures import response_of_cell, response_of_slots
from adljax.arrays.floquet import solve_phased
from adljax.arrays.prepared import PreparedArray, direction_cosines, has_one_ring, prepare_array
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.flat import Flat
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.lines.coupled import Ladders, check_rectangles, jones, ladders
from adljax.numerics.types import Numeric, Scalar, as_floats
from adljax.sheets.model import SheetModel
from adljax.single import response as single
from adljax.single.solution import PreparedSlots
from adljax.solvers.arrays import (
    BEAM_FIGURES,
    ArraySolver,
    ArrayValidity,
    has_joined_modes,
)
from adljax.solvers.interface import AnySolver, Needs, Response, Solver, Work, port_response
from adljax.solvers.ports import Ports, UnscannedPort
from adljax.solvers.stacks import StackSolver
from adljax.solvers.traits import DETUNING, Cavity, Cost, Symmetry, Validity
from adljax.validity.array_range import check_vias
from adljax.validity.closed_form_range import range_findings, range_margins
from adljax.validity.margins import Margin, Reach

S = TypeVar("S", bound=Source)
P = TypeVar("P")

_CAVITY_DAMPING = 0.1  # a loss tangent


@dataclasses.dataclass(frozen=True)
class _Range(Validity[S]):
    """The range of a closed form with these `sheets`."""

    sheets: SheetModel

    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        return range_findings(design, points, self.sheets)

    def margins(
        self, design: Resolved[S], typical: Resolved[S], reach: Reach | None
    ) -> Iterator[Margin]:
        return range_margins(design, typical, reach, self.sheets)


class _ArrayRange(_Range[ConnectedSlots], ArrayValidity):
    def mismatch_causes(
        self, prepared: PreparedArray, frequency: float, theta: float, phi: float
    ) -> list[str]:
        return list(likely_causes(prepared, frequency, theta, phi))

    def cavity(self, design: Flat[ConnectedSlots]) -> Cavity | None:
        """A slot's field needs its odd functions to resonate."""
        cavity = super().cavity(design) if self.sheets.wide_slots else None
        return cavity and cavity._replace(has_detuning=True)


class _SingleRange(_Range[Slots]):
    def findings_of_sweep(self, frequency: Numeric, response: Response) -> list[Finding]:
        return single.budget_findings(frequency, response.figures)


class ClosedForm(Solver[S, P]):
    """A solver whose sheets come from a `SheetModel`."""

    sheets: SheetModel

    @property
    def name(self) -> str:
        return self.sheets.name

    @property
    def validity(self) -> Validity[S]:
        return _Range(self.sheets)

    def cost(self, design: Flat[S]) -> Cost:
        return Cost(takes_padding=self.sheets.takes_padding)


class ClosedFormStack(StackSolver[Ladders], ClosedForm[PlaneWave, Ladders]):
    """A stack alone. Among square patches every azimuth is alike."""

    def check(self, design: Flat[PlaneWave]) -> None:
        check_rectangles(design.above, self.sheets)

    def prepare(self, design: Flat[PlaneWave]) -> Ladders:
        return ladders(design.above, self.sheets)

    def respond(self, prepared: Ladders, frequency: Array, theta: Array, phi: Array) -> Response:
        return self.response_of(jones(prepared, frequency, theta, phi), phi, len(prepared) > 1)

    def symmetry(self, design: Flat[PlaneWave]) -> Symmetry:
        return self.under_slant(Symmetry(0.0 if design.above.gap_y is None else math.pi / 2))


class ClosedFormArray(ClosedForm[ConnectedSlots, PreparedArray], ArraySolver[PreparedArray]):
    """Connected slots. `one_ring` is the promise of `floquet.solve_phased`."""

    one_ring: bool = eqx.field(static=True, default=False)
    has_beam: bool = eqx.field(static=True, default=True)
    cavity_damping: Scalar | None = None

    def check(self, design: Flat[ConnectedSlots]) -> None:
        check_vias(design.source, design.below)

    def prepare(self, design: Flat[ConnectedSlots]) -> PreparedArray:
        return prepare_array(design, self.sheets)

    def respond(
        self, prepared: PreparedArray, frequency: Array, theta: Array, phi: Array
    ) -> Response:
        array = dataclasses.replace(prepared, cavity_damping=self.cavity_damping)

        def of_first_port(theta: Numeric, phi: Numeric) -> Response:
            points = frequency, jnp.asarray(theta), jnp.asarray(phi)
            u, v = direction_cosines(*points[1:])
            antenna, feed, more = array.antenna, array.feed, {}
            if antenna.dual:
                slots = solve_crossed(array, frequency, u, v, self.one_ring)
            else:
                slot = solve_phased(array, frequency, u, v, self.one_ring)
                slots = CrossedSolution(slot.impedance[..., None, None], slot.field[..., None])
                more = {} if slot.detuning is None else {DETUNING: slot.detuning}
            if self.has_beam or feed.polarization is not None:
                slots = slots._replace(field=leaving_beam(array, *points, slots.field))
                return response_of_cell(antenna, feed, points, slots, **more)
            first = terminate(feed, frequency, slots).impedance
            return response_of_slots(antenna, feed, points, first, None, slots.impedance, **more)

        return self._at_each_port(of_first_port, theta, phi)

    def phased_impedance(
        self, prepared: PreparedArray, frequency: Array, u: Array, v: Array
    ) -> Array:
        return solve_phased(prepared, frequency, u, v, self.one_ring).impedance

    @property
    def validity(self) -> Validity[ConnectedSlots]:
        return _ArrayRange(self.sheets)

    def cost(self, design: Flat[ConnectedSlots]) -> Cost:
        """Joined modes make each point solve a dense matrix. A drawn feed needs its tables."""
        has_tables = design.source.strip_path is not None
        cost = super().cost(design)._replace(has_heavy_prepare=has_tables)
        return cost._replace(point_seconds=2e-3) if has_joined_modes(design.source) else cost

    def specialised(self, needs: Needs) -> Self:
        solver = self
        if needs.largest is not None and needs.frequency is not None:
            one_ring = has_one_ring(cast(Flat[ConnectedSlots], needs.largest), needs.frequency)
            solver = dataclasses.replace(solver, one_ring=one_ring)
        if needs.figures is not None:
            has_beam = not BEAM_FIGURES.isdisjoint(needs.figures)
            damping = as_floats(0.0) if DETUNING in needs.figures else None
            solver = dataclasses.replace(solver, has_beam=has_beam, cavity_damping=damping)
        if needs.damped_cavity:
            solver = dataclasses.replace(solver, cavity_damping=as_floats(_CAVITY_DAMPING))
        return solver


class ClosedFormSingle(ClosedForm[Slots, PreparedSlots]):
    """One slot or two. They are not scanned, so there is one direction."""

    ports: Ports = eqx.field(static=True, default=UnscannedPort(), kw_only=True)

    def prepare(self, design: Flat[Slots]) -> PreparedSlots:
        return single.prepare(design, self.sheets)

    def respond(
        self, prepared: PreparedSlots, frequency: Array, theta: Array, phi: Array
    ) -> Response:
        figures = {}
        for name, values in single.respond(prepared, frequency[:, 0])._asdict().items():
            key = f"{name}_ohm" if name.endswith("_impedance") else name
            figures[key] = values[:, None]
        return port_response(figures.pop("impedance"), prepared.feed.impedance, **figures)

    def sweep(
        self, design: Flat[Slots], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        return super().sweep(design, frequency, np.zeros((1, 1)), np.zeros((1, 1)), work)

    def symmetry(self, design: Flat[Slots]) -> Symmetry:
        return Symmetry(azimuth=0.0)

    @property
    def validity(self) -> Validity[Slots]:
        return _SingleRange(self.sheets)

    def cost(self, design: Flat[Slots]) -> Cost:
        """Each point is an integral over the whole spectrum."""
        return super().cost(design)._replace(point_seconds=0.03)


def closed_forms(sheets: SheetModel) -> dict[str, AnySolver]:
    """The solver of each family of designs, with these sheets."""
    return {
        "stack": ClosedFormStack(sheets),
        "connected-slots": ClosedFormArray(sheets),
        "crossed-slots": ClosedFormArray(sheets),
        "slots": ClosedFormSingle(sheets),
    }
