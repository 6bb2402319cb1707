"""The closed forms: one sheet model and one Green's function, under each kind of source."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import ClassVar, Self, TypeVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from adljax.arrays.beam import ArrayResponse, response_of_slot
from adljax.arrays.causes import likely_causes
from adljax.arrays.cell import PreparedArray, SlotSolution, direction_cosines, prepare_array
from adljax.arrays.crossed import solve_crossed, terminate
from adljax.arrays.dual import response_of_ports
from adljax.arrays.floquet import solve_phased
from adljax.circuits.network import at_port
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.flat import Flat
from adljax.design.part import Record
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave, Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.lines.ladder import Ladder, ladder, padded_for
from adljax.lines.scattering import scatter
from adljax.numerics.types import Numeric, Scalar, as_floats
from adljax.sheets.model import SheetModel
from adljax.single import response as single
from adljax.single.solution import PreparedSlots
from adljax.solvers.arrays import ArraySolver
from adljax.solvers.interface import (
    DETUNING,
    AnySolver,
    Cavity,
    Response,
    Solver,
    Work,
    port_response,
)
from adljax.solvers.stacks import StackSolver
from adljax.validity.arrays import check_vias, rings_needed
from adljax.validity.closed_form import range_findings, range_margins
from adljax.validity.margins import Margin, Reach

S = TypeVar("S", bound=Source)
P = TypeVar("P")

_HEADROOM = 1.1  # in frequency, for the manufactured copies of a design that is on a limit
_CAVITY_DAMPING = 0.1  # a loss tangent


class ClosedForm(Solver[S, P]):
    """A solver whose sheets come from a `SheetModel`, and whose range is that of `validity`."""

    sheets: SheetModel

    @property
    def name(self) -> str:
        return self.sheets.name

    @property
    def model(self) -> SheetModel:
        return self.sheets

    def padded(self, design: Flat[S]) -> Flat[S]:
        return padded_for(self.sheets, design)

    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        return range_findings(design, points, self.sheets)

    def margins(
        self, design: Resolved[S], typical: Resolved[S], reach: Reach | None
    ) -> Iterator[Margin]:
        return range_margins(design, typical, reach, self.sheets)


class ClosedFormStack(ClosedForm[PlaneWave, Ladder], StackSolver[Ladder]):
    """A stack alone. Its sheets are isotropic, so every azimuth is alike."""

    def prepare(self, design: Flat[PlaneWave]) -> Ladder:
        return ladder(design.above, self.sheets)

    def respond(self, prepared: Ladder, frequency: Array, theta: Array, phi: Array) -> Response:
        reflection, transmission = (
            jnp.moveaxis(x, 0, -1) for x in scatter(prepared, frequency, theta)
        )
        return Response(reflection, {"transmission": transmission})

    def azimuth(self, design: Flat[PlaneWave]) -> float:
        return 0.0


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
        prepared = dataclasses.replace(prepared, cavity_damping=self.cavity_damping)
        slot = solve_phased(prepared, frequency, *direction_cosines(theta, phi), self.one_ring)
        more = {} if slot.detuning is None else {DETUNING: slot.detuning}
        return self._at_port(prepared, (frequency, theta, phi), slot, **more)

    def _at_port(
        self, prepared: PreparedArray, points: Sequence[Array], slot: SlotSolution, **more: Array
    ) -> Response:
        feed, (frequency, theta, phi) = prepared.feed, points
        if not self.has_beam:
            return port_response(at_port(feed, frequency, slot.impedance), feed.impedance, **more)
        figures = response_of_slot(prepared, frequency, theta, phi, slot)._asdict()
        return port_response(figures.pop("impedance"), feed.impedance, **figures, **more)

    def giving(self, figures: Collection[str]) -> Self:
        has_beam = any(name in ArrayResponse._fields for name in figures)
        damping = as_floats(0.0) if DETUNING in figures else None
        return dataclasses.replace(self, has_beam=has_beam, cavity_damping=damping)

    def cavity(self, design: Flat[ConnectedSlots]) -> Cavity | None:
        """A slot's field needs its odd functions to resonate."""
        return ArraySolver.cavity(self, design) if self.sheets.wide_slots else None

    def with_cavity_damped(self) -> Self:
        return dataclasses.replace(self, cavity_damping=as_floats(_CAVITY_DAMPING))

    def narrowed(self, largest: Flat[ConnectedSlots], frequency: float) -> Self:
        return dataclasses.replace(self, one_ring=rings_needed(largest, _HEADROOM * frequency) == 1)

    def causes(
        self, prepared: PreparedArray, frequency: float, theta: float, phi: float
    ) -> list[str]:
        return list(likely_causes(prepared, frequency, theta, phi))


class ClosedFormCrossed(ClosedFormArray):
    """Crossed slots."""

    def respond(
        self, prepared: PreparedArray, frequency: Array, theta: Array, phi: Array
    ) -> Response:
        def of_first_port(theta: Numeric, phi: Numeric) -> Response:
            feed, direction = prepared.feed, (jnp.asarray(theta), jnp.asarray(phi))
            slots = solve_crossed(
                prepared, frequency, *direction_cosines(*direction), self.one_ring
            )
            both = response_of_ports(feed, frequency, slots.impedance)
            pair = {"coupling_db": both.coupling_db, "scattering": both.scattering}
            first = terminate(feed, frequency, slots)
            return self._at_port(prepared, (frequency, *direction), first, **pair)

        return self.at_each_port(of_first_port, theta, phi)


class ClosedFormSingle(ClosedForm[Slots, PreparedSlots]):
    """One slot or two. They are not scanned, so there is one direction."""

    is_costly: ClassVar[bool] = True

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

    def tabulate(self, response: Response) -> Record:
        return {key: x[:, 0] if np.ndim(x) else x for key, x in super().tabulate(response).items()}

    def azimuth(self, design: Flat[Slots]) -> float:
        return 0.0

    def doubts(self, frequency: Numeric, response: Response) -> list[Finding]:
        return single.budget_findings(frequency, response.figures)


def closed_forms(sheets: SheetModel) -> dict[str, AnySolver]:
    """The solver of each family of designs, with these sheets."""
    return {
        "stack": ClosedFormStack(sheets),
        "connected-slots": ClosedFormArray(sheets),
        "crossed-slots": ClosedFormCrossed(sheets),
        "slots": ClosedFormSingle(sheets),
    }
