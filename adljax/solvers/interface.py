"""What a solver must provide. The public calls, the searches and the exports use only this."""

import abc
import math
from typing import Generic, NamedTuple, Self, TypeVar

import equinox as eqx
import jax
from jaxtyping import Array, PyTree

from adljax.circuits.response import Response, port_response
from adljax.compiling.program import Program
from adljax.design.flat import Flat
from adljax.design.sources import Source
from adljax.numerics.blocks import MOST_POINTS, block_by_block, even_block
from adljax.numerics.types import Numeric, Reals
from adljax.solvers.ports import Ports
from adljax.solvers.traits import Cost, Symmetry, Validity
from adljax.workers.progress import progress_bar

__all__ = ["AnySolver", "Needs", "Response", "Solver", "Work", "port_response"]

S = TypeVar("S", bound=Source)
P = TypeVar("P")

_MOST_BRIEF_BLOCKS = 8
_QUICK_POINT = 5e-4  # s; a sweep of slower points takes small blocks, and is compiled for speed


class Work(NamedTuple):
    """How a sweep is run: on so many processes, with its progress shown, with an error estimate.

    A sweep that is run only `once` need not be compiled for speed, unless it is long.
    """

    jobs: int = -1
    progress: bool = False
    estimate_error: bool = True
    once: bool = False


class Needs(NamedTuple):
    """What a caller will ask of a solver. None changes nothing.

    It will read only these `figures` besides Γ. Its designs are no larger or denser than `largest`,
    and it goes no higher than the highest `frequency` (Hz). `respond` may use `jobs` processes.
    With `damped_cavity` the match is to hide the cavity's resonance, and `DETUNING` still shows it.
    A stack is lit by a linear wave at the angle `slant` (rad).
    """

    figures: tuple[str, ...] | None = None
    largest: Flat[Source] | None = None
    frequency: Numeric | None = None
    jobs: int | None = None
    damped_cavity: bool | None = None
    slant: float | None = None


class Solver(eqx.Module, Generic[S, P]):
    """A model of one family of designs. A subclass needs a `name`, `prepare` and `respond`.

    Those two run under `jit`, `grad` and `vmap`, unless its `cost` says otherwise. The defaults of
    the other members suit a quick model of one port, with mirror symmetry and no range limit.
    """

    ports: Ports = eqx.field(static=True, default=Ports(), kw_only=True)

    @property
    @abc.abstractmethod
    def name(self) -> str:
        """The model's name, as `--model` takes it."""

    def check(self, design: Flat[S]) -> None:
        """Raise `DesignError`, with the remedy, if it cannot take the design."""

    @abc.abstractmethod
    def prepare(self, design: Flat[S]) -> P:
        """The work that is the same at every point, as a pytree."""

    @abc.abstractmethod
    def respond(self, prepared: P, frequency: Array, theta: Array, phi: Array) -> Response:
        """The response at a column of frequencies (Hz), each with its row of directions (rad)."""

    def symmetry(self, design: Flat[S]) -> Symmetry:
        """The directions that it cannot tell apart, in this design."""
        return Symmetry()

    @property
    def validity(self) -> Validity[S]:
        """Where its results hold."""
        return Validity()

    def cost(self, design: Flat[S]) -> Cost:
        """What a point of this design costs. It depends on the structure, and on no value."""
        return Cost()

    def specialised(self, needs: Needs) -> Self:
        """A solver that meets these needs with less work."""
        return self

    def sweep(
        self, design: Flat[S], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        """`respond` outside `jit`, with NumPy results, for any number of points."""
        solver = self.specialised(Needs(largest=design, frequency=frequency))
        cost = self.cost(design)
        is_quick = cost.point_seconds <= _QUICK_POINT
        most = MOST_POINTS if is_quick else MOST_POINTS // 16
        block = even_block(len(frequency), theta.shape[1], most)
        count = math.ceil(len(frequency) / block.frequencies)
        count *= math.ceil(theta.shape[1] / block.directions)
        is_brief = work.once and is_quick and count <= _MOST_BRIEF_BLOCKS
        prepare, respond = compiled_prepare, compiled_respond
        if is_brief:
            prepare, respond = prepare.brief, respond.brief
        with progress_bar(work.progress, "Sweep", count, passing=True) as update:
            design = cost.padded(design)
            # The two compile side by side.
            respond.start(solver, prepare.start(solver, design), *block.zeros())
            prepared = prepare(solver, design)

            def solve(*points: Reals) -> Response:
                response: Response = jax.device_get(respond(solver, prepared, *points))
                update(advance=1)
                return response

            return block_by_block(solve, block, frequency, theta, phi)


AnySolver = Solver[PyTree, PyTree]


@Program
def compiled_prepare(solver: AnySolver, design: Flat[Source]) -> PyTree:
    """`solver.prepare`, compiled once for each structure."""
    return solver.prepare(design)


@Program
def compiled_respond(solver: AnySolver, prepared: PyTree, *points: PyTree) -> Response:
    """`solver.respond`, compiled once for each structure and each shape of the points."""
    return solver.respond(prepared, *points)
