"""What a goal asks of a solver's response, as numbers that must not be positive.

Each limit is a *term*, with an *excess* at every point of its regions. For the match it is
ln(VSWR / limit), which keeps its slope where |Γ| is flat. The goal is met if none is above 0.
"""

import math
from typing import NamedTuple

import equinox as eqx
import numpy as np
from jaxtyping import Array, Complex, Float, PyTree

from adljax.design.flat import Flat
from adljax.design.goal import Goal
from adljax.design.goal_limits import LIMITS
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.numerics.special import magnitude
from adljax.numerics.types import Numeric, Reals, namespace
from adljax.solvers.interface import AnySolver, Needs, Response
from adljax.solvers.traits import DETUNING, Cavity
from adljax.validity.failed_results import MOST_REFLECTION
from optim.search.domain import Domain

_NEARLY_ONE = 1 - 1e-6
_SLOPE_PAST_ONE = 100.0  # a corrected Γ can pass 1, so there the excess goes on as a straight line
_HIGHEST_EXCESS = 700.0  # its exponential is still finite
_DETUNING_WEIGHT = 20.0  # a resonance 1% past the band weighs as a VSWR a fifth under its limit
_NEAR_A_CAVITY = 1.02  # times the highest frequency; a cavity that cuts off below this is watched


def gains_power(vswr: float) -> bool:
    """Whether a VSWR that a search found stands for a |Γ| clearly over 1."""
    at_one = (1 + _NEARLY_ONE) / (1 - _NEARLY_ONE)
    return at_one * math.exp(_SLOPE_PAST_ONE * (MOST_REFLECTION - 1)) < vswr < math.inf


class Figures(NamedTuple):
    """Γ of each of the solver's channels, and the other figures that the goal limits."""

    reflection: Complex[Array, "... channels"]
    others: Float[Array, "... others"]

    def plus(self, change: "Figures") -> "Figures":
        """These figures, corrected."""
        return Figures(self.reflection + change.reflection, self.others + change.others)


class Criteria(eqx.Module):
    """How a solver's response is measured. The terms are its channels, and then `others`.

    The last of those may be the guard: the detuning from a cavity's resonance. It is no limit of
    the goal, but an optimiser can keep the resonance above a band with it.
    """

    solver: AnySolver
    others: tuple[str, ...] = eqx.field(static=True)

    @classmethod
    def of(cls, solver: AnySolver, goal: Goal, cavity: Cavity | None = None) -> "Criteria":
        """The criteria for every limit that any region of the goal has, and for the `cavity`."""
        limited = {name for zone in goal.zones for name in zone.limits}
        others = [name for name in LIMITS if name in limited]
        if (
            cavity is not None
            and cavity.has_detuning
            and cavity.cutoff < _NEAR_A_CAVITY * goal.span[1]
        ):
            others.append(DETUNING)
        return cls(solver.specialised(Needs(tuple(others), slant=goal.slant)), tuple(others))

    @property
    def guard(self) -> int | None:
        """The index of the guard among the terms, if there is one."""
        return self.channels + self.others.index(DETUNING) if DETUNING in self.others else None

    @property
    def channels(self) -> int:
        """How many reflections there are."""
        return len(self.solver.ports.channels)

    def domains(self, goal: Goal, design: Flat[Source]) -> list[Domain]:
        """The goal's bands and directions, as far as the solver's symmetry needs them."""
        domains, symmetry = [], self.solver.symmetry(design)
        for index, zone in enumerate(goal.zones):
            others = [zone.limits.get(name, math.nan) for name in self.others]
            is_more_than_match = zone.limits.keys() != {"vswr"}
            is_whole_turn = symmetry.is_lopsided and is_more_than_match
            around = 2 * math.pi if is_whole_turn else symmetry.azimuth
            is_listed = design.source.listed_directions is not None
            listed = tuple(zone.directions_of(design.source)) if is_listed else ()
            for scan, channels in self.solver.ports.scans(zone.scan).items():
                match = np.full(self.channels, math.nan)
                match[list(channels)] = zone.limits["vswr"]
                limits = np.append(match, others)
                domains.append(Domain(zone.band, scan, around, limits, index, listed))
        return domains

    def select(self, response: Response) -> Figures:
        """The figures that count."""
        for name in self.others:
            if name not in response.figures:
                raise DesignError(
                    f"goal.{name}: model = {self.solver.name!r} does not compute it. "
                    "Remove that limit, or choose another model."
                )
        none = response.reflection.real[..., :0]
        others = [none, *(response.figures[name][..., None] for name in self.others)]
        return Figures(response.reflection, namespace(none).concatenate(others, axis=-1))

    def figures(self, prepared: PyTree, frequency: Array, theta: Array, phi: Array) -> Figures:
        """The figures at a column of frequencies, each with its row of directions."""
        return self.select(self.solver.respond(prepared, frequency, theta, phi))

    @property
    def weights(self) -> Reals:
        """The excess for each unit of the `others`."""
        return np.array(
            [_DETUNING_WEIGHT if x == DETUNING else LIMITS[x].weight for x in self.others]
        )

    def excess(self, figures: Figures, limits: Numeric) -> Array:
        """Every term's excess, on the last axis, in NumPy or JAX as the figures are.

        It is −∞ for a term whose limit is NaN, and +∞ where the solver failed.
        """
        numpy = namespace(figures.reflection, limits)
        is_free = numpy.isnan(limits)
        limits = numpy.where(is_free, 1.0, limits)
        size = magnitude(figures.reflection)
        inside = numpy.minimum(size, _NEARLY_ONE)
        vswr = (1 + inside) / (1 - inside)
        match = numpy.log(vswr / limits[..., : self.channels]) + _SLOPE_PAST_ONE * (size - inside)
        others = (figures.others - limits[..., self.channels :]) * self.weights
        excess = numpy.concatenate([match, others], axis=-1)
        judged: Array = numpy.where(
            is_free, -np.inf, numpy.where(numpy.isnan(excess), np.inf, excess)
        )
        return judged

    def figure(self, term: int, excess: float, limit: float) -> float:
        """The VSWR, or the other figure, that has this excess."""
        if term < self.channels and excess == math.inf:
            return math.inf
        if term < self.channels:
            return float(limit * math.exp(min(excess, _HIGHEST_EXCESS)))
        return float(limit + excess / self.weights[term - self.channels])
