"""What a solver states besides its response: its symmetry, its range of validity and its cost."""

import math
from collections.abc import Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from jaxtyping import PyTree

from adljax.circuits.response import Response
from adljax.design.flat import Flat
from adljax.design.padding import padded_design
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.numerics.types import Numeric, Reals
from adljax.validity.margins import Margin, Reach

S = TypeVar("S", bound=Source)
T = TypeVar("T")

# The name of a figure that is about f/f_c − 1, for a cavity's resonance at f_c.
DETUNING = "cavity_detuning"


class Symmetry(NamedTuple):
    """Directions from φ = 0 to `azimuth` (rad) stand for all the others.

    `images` are the mirrors, as matrices on x and y, that this and the solver's channels rely on. A
    manufactured copy whose sheets have slipped lacks them, so each of its images is evaluated.

    A cell `is_lopsided` if half a turn changes it, as a drawn feed does. Reciprocity then gives
    opposite directions the same match, but not the same beam, efficiency or coupling.
    """

    azimuth: float = math.pi / 2
    images: tuple[Reals, ...] = (np.eye(2),)
    is_lopsided: bool = False


class Cost(NamedTuple):
    """About how long one point takes, and how the solver can be run.

    One that `is_compiled` runs within an XLA program. If it `takes_padding`, designs with a few
    more or fewer layers share that program. One that is too slow to be searched names a `stand_in`:
    a model that is searched in its place, and that it corrects. One that `has_heavy_prepare` spends
    as long there as on several points.
    """

    point_seconds: float = 1e-4
    has_gradients: bool = True
    is_compiled: bool = True
    takes_padding: bool = False
    stand_in: str | None = None
    has_heavy_prepare: bool = False

    def padded(self, design: Flat[S]) -> Flat[S]:
        """The design as `prepare` is to be given it."""
        return padded_design(design) if self.takes_padding else design

    def affords(self, budgets: Mapping[float, T]) -> T:
        """One of several budgets, each listed under the longest time (s) for a point it suits."""
        return budgets[min(limit for limit in budgets if self.point_seconds <= limit)]


class Cavity(NamedTuple):
    """A resonance that lies above `cutoff` (Hz) and is too narrow for a grid to find.

    `refractive_index` is that in the cavity. If it `has_detuning`, the solver gives `DETUNING`.
    """

    cutoff: float
    refractive_index: float
    has_detuning: bool = False


class Validity(Generic[S]):
    """Where a solver is accurate, and where its response is not smooth. This one has no limits."""

    def findings(self, design: Resolved[S], points: Points) -> list[Finding]:
        """Why it may be inaccurate at these points."""
        return []

    def findings_of_sweep(self, frequency: Numeric, response: Response) -> list[Finding]:
        """What a finished sweep shows of its own accuracy."""
        return []

    def margins(
        self, design: Resolved[S], typical: Resolved[S], reach: Reach | None
    ) -> Iterator[Margin]:
        """Linear rules that keep a design in range; what is not linear comes from `typical`."""
        return iter(())

    def mismatch_causes(
        self, prepared: PyTree, frequency: float, theta: float, phi: float
    ) -> list[str]:
        """What could spoil the match at one point, each with its remedy."""
        return []

    def cavity(self, design: Flat[S]) -> Cavity | None:
        """The cavity whose resonance the response may have."""
        return None

    def may_resonate(self, design: Flat[S], frequency: float) -> bool:
        """Whether the response may have narrow resonances, up to `frequency` (Hz)."""
        cavity = self.cavity(design)
        return cavity is not None and cavity.cutoff < frequency
