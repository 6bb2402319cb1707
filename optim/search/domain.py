"""One band and scan volume of a goal as a unit cube, and points in such cubes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adljax.design.goal import Band
from adljax.design.scan import Scan
from adljax.design.sources import Direction
from adljax.numerics.types import Indices, Mask, Reals


class Domain(NamedTuple):
    """Frequencies in `band`, and the directions of `scan` at azimuths up to `azimuth` (rad).

    A point's coordinates run along the band, outward from broadside, and around. `limits` holds the
    limit of each term here, or NaN for a term that has none. `zone` is its index in `Goal.zones`.
    If only some directions are `listed`, the second coordinate steps through those instead.
    """

    band: Band
    scan: Scan
    azimuth: float
    limits: Reals
    zone: int
    listed: tuple[Direction, ...] = ()

    def at(self, unit: Reals) -> tuple[Reals, Reals, Reals]:
        """Frequency, theta and phi of coordinates on the last axis."""
        low, high = self.band
        along, outward, around = np.moveaxis(unit, -1, 0)
        frequency = low + (high - low) * along
        if self.listed:
            theta, phi = np.transpose(self.listed)[:, np.rint(outward * self._last).astype(int)]
            return frequency, theta, phi
        rim, phi = self.scan.edge(self.azimuth * around)
        return frequency, rim * outward, phi

    @property
    def _last(self) -> int:
        return len(self.listed) - 1

    @property
    def is_whole_turn(self) -> bool:
        """Whether opposite directions differ, so that it has every azimuth."""
        return self.azimuth > math.pi

    @property
    def is_mapped(self) -> bool:
        """Whether it has a scan, through which the direction moves smoothly."""
        return bool(self.scan.widest and not self.listed)

    @property
    def resolution(self) -> Reals:
        """Points whose coordinates differ by less than these count as one."""
        return np.array([0.004, min(0.02, 0.5 / max(self._last, 1)), 0.04])

    @property
    def terms(self) -> Indices:
        """The terms that have a limit here."""
        return np.flatnonzero(~np.isnan(self.limits))

    @property
    def width(self) -> float:
        """The band's width as a share of its top; sample counts grow with it."""
        return 1 - self.band[0] / self.band[1]

    def axes(self, frequencies: int, angles: int, azimuths: int) -> list[Reals]:
        """Coordinates along each axis; one, where the domain has no extent.

        Angles crowd toward the rim, where the figures change fastest.
        """
        if self.listed:
            along = np.linspace(0, 1, frequencies if self.width else 1)
            return [along, np.linspace(0, 1, len(self.listed)), np.zeros(1)]
        azimuths = 1 + (azimuths - 1) * max(1, round(self.azimuth / (math.pi / 2)))
        extents = (self.width, self.scan.widest, self.scan.widest * self.azimuth)
        counts = (frequencies, angles, azimuths)
        along, outward, around = (
            np.linspace(0, 1, count if extent else 1)
            for count, extent in zip(counts, extents, strict=True)
        )
        return [along, outward * (1.6 - 0.6 * outward), around]

    def grid(self, frequencies: int, angles: int, azimuths: int) -> Reals:
        """The coordinates of every combination of the `axes`, on a fourth axis."""
        return np.stack(np.meshgrid(*self.axes(frequencies, angles, azimuths), indexing="ij"), -1)

    def samples(self, frequencies: int, angles: int, azimuths: int) -> Reals:
        """A table of frequencies by directions, with broadside once."""
        grid = self.grid(frequencies, angles, azimuths)
        return np.hstack([grid[:, 0, :1], grid[:, 1:].reshape(len(grid), -1, 3)])


@dataclass(frozen=True)
class Probes:
    """A list of excesses to watch: for each, a domain's index, a point in it, and a term."""

    domain: Indices
    unit: Reals
    term: Indices

    @classmethod
    def within(cls, domain: int, unit: Reals, term: Indices) -> "Probes":
        """Probes of one domain."""
        return cls(np.full(len(unit), domain), unit, term)

    @classmethod
    def of_each_term(cls, domain: int, unit: Reals, terms: Indices) -> "Probes":
        """Each of `terms` at each point, point by point."""
        return cls.within(domain, np.repeat(unit, len(terms), axis=0), np.tile(terms, len(unit)))

    @classmethod
    def joined(cls, lists: Iterable["Probes"]) -> "Probes":
        """Several lists as one."""
        columns = zip(*((x.domain, x.unit, x.term) for x in lists), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.term)

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Probes":
        return Probes(self.domain[chosen], self.unit[chosen], self.term[chosen])

    def distinct(self) -> "Probes":
        """The list in its order, without the probes that nearly repeat an earlier one."""
        rows = np.column_stack([self.domain, self.unit.round(4), self.term])
        return self[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
