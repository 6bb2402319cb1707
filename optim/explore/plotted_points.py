"""The points at which the page shows one band and scan of a goal.

A *table* holds the `Figures` at these points, by frequency and direction. Its first directions are
those of the curves, and the rest are those of the scan map.
"""

import math
from typing import NamedTuple

import numpy as np

from adljax.design.goal import Goal, Zone
from adljax.design.sources import Source
from adljax.numerics.types import Indices, Reals
from adljax.plot.loci import wave_name
from adljax.plot.match_plots import direction_label
from adljax.solvers.interface import AnySolver
from adljax.solvers.traits import Cost
from optim.search.domain import Domain
from optim.search.effort import COSTLY, QUICK, SLOW

# These figures can vanish in the E- and H-plane, and are highest near the diagonal plane.
NULL_IN_MAIN_PLANES = {"cross_pol_db", "coupling_db"}


class PagePoints(NamedTuple):
    """How many points a solver can afford.

    A sketch solves `nodes` frequencies in at most `sketched` directions, and a curve takes `steps`
    from one node to the next. The map has `angles` along θ and `azimuths` in a quadrant.
    """

    nodes: int
    sketched: int
    steps: int
    angles: int
    azimuths: int
    in_single_blocks: bool = False  # one block at a time leaves a core free for the next sketch
    pace: float = 0.1  # s between the optimiser's steps that are shown; each costs a set of curves

    @classmethod
    def of(cls, cost: Cost, goal: Goal) -> "PagePoints":
        """The density at which a solver's sketch takes a few tens of milliseconds."""
        needs_diagonal = any(NULL_IN_MAIN_PLANES & zone.limits.keys() for zone in goal.zones)
        directions = 4 if needs_diagonal else 3
        slow = cls(nodes=6, sketched=directions, steps=7, angles=4, azimuths=5)
        budgets = {
            QUICK: cls(nodes=16, sketched=4, steps=5, angles=8, azimuths=7),
            SLOW: slow._replace(in_single_blocks=True, pace=1.5),
            COSTLY: cls(nodes=4, sketched=4, steps=9, angles=4, azimuths=5),
        }
        return cost.affords(budgets)


class Curve(NamedTuple):
    """One line of the VSWR plot and of the Smith chart, and its place in a table."""

    label: str
    direction: int
    channel: int


def _label(theta: float, phi: float, channel: str, source: Source) -> str:
    if len(source.planes) > 1 or not channel:
        return ", ".join(
            filter(None, [direction_label(theta, phi, source.h_plane), wave_name(channel)])
        )
    return f"{math.degrees(theta):.3g}°, {channel.upper()}" if theta else "normal"


class Grid:
    """The points of one domain, for a design with this `source`."""

    def __init__(
        self, domain: Domain, solver: AnySolver, source: Source, density: PagePoints
    ) -> None:
        self.domain = domain
        zone = Zone(domain.band, domain.scan, {})
        self.channels: Indices = domain.terms[domain.terms < len(solver.ports.channels)]

        is_for_all = len(self.channels) == len(solver.ports.channels)
        waves = [] if is_for_all else [solver.ports.channels[x].upper() for x in self.channels]
        self.title = ", ".join([str(zone), *waves])

        counts = ((density.nodes - 1) * density.steps + 1, density.angles, density.azimuths)
        _, self.outward, self.around = domain.axes(*counts)
        self.map_unit = domain.samples(*counts)
        frequency, map_theta, map_phi = domain.at(self.map_unit)
        curve_theta, curve_phi = np.transpose(zone.curve_directions(source))
        self.frequency: Reals = frequency[:, 0]
        self.theta: Reals = np.append(curve_theta, map_theta[0])
        self.phi: Reals = np.append(curve_phi, map_phi[0])

        self.rows = np.arange(len(self.frequency))
        self.nodes = self.rows[:: density.steps]
        self.of_curves = np.arange(len(curve_theta))
        self.of_map = np.arange(len(curve_theta), len(self.theta))
        # Where one must go it is the diagonal plane, which lies between the other two.
        has_room = len(self.of_curves) <= density.sketched or bool(domain.listed)
        self.sketched = self.of_curves if has_room else self.of_curves[[0, 1, -1]]

        curves: dict[str, Curve] = {}
        for direction, (theta, phi) in enumerate(zip(curve_theta, curve_phi, strict=True)):
            for channel in self.channels.tolist():
                label = _label(theta, phi, solver.ports.channels[channel], source)
                curves.setdefault(label, Curve(label, direction, channel))
        self.curves = list(curves.values())

    @property
    def vswr_limit(self) -> float:
        """The goal's highest VSWR here."""
        return float(self.domain.limits[self.channels[0]])

    def points(self, rows: Indices, directions: Indices) -> tuple[Reals, Reals, Reals]:
        """Frequency (Hz), theta and phi (rad) of a part of the table."""
        return self.frequency[rows, None], self.theta[directions], self.phi[directions]
