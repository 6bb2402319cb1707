"""The directions that a goal covers."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adljax.design.quantities import show
from adljax.errors import DesignError
from adljax.numerics.types import Reals


class Scan(NamedTuple):
    """A scan volume out to `h_plane` at φ = 0 and `e_plane` at φ = 90° (rad): an ellipse in sin θ.

    The planes are each port's own. For a stack alone they limit the TE and the TM wave.
    """

    h_plane: float
    e_plane: float

    @property
    def is_cone(self) -> bool:
        """Whether it reaches equally far in every plane."""
        return self.h_plane == self.e_plane

    @property
    def widest(self) -> float:
        """The largest θ (rad)."""
        return max(self)

    def edge(self, turn: ArrayLike) -> tuple[Reals, Reals]:
        """θ and φ (rad) on the rim, for the ellipse's own angle `turn`, from 0 to π."""
        turn = np.asarray(turn, dtype=float)
        if self.is_cone:
            return np.full_like(turn, self.h_plane), turn
        u = math.sin(self.h_plane) * np.cos(turn)
        v = math.sin(self.e_plane) * np.sin(turn)
        return np.arcsin(np.hypot(u, v)), np.arctan2(v, u)

    def reach(self, phi: float) -> float:
        """The largest θ (rad) at the azimuth `phi` (rad)."""
        along, across = round(math.cos(phi), 15), round(math.sin(phi), 15)
        if self.is_cone or across == 0:
            return self.h_plane
        if along == 0:
            return self.e_plane
        a, b = math.sin(self.h_plane), math.sin(self.e_plane)
        return math.asin(a * b / math.hypot(b * along, a * across))


def as_scan(scan: object, field: str) -> float | Scan:
    """A cone's half-angle, or a `Scan`; a mapping of `h_plane` and `e_plane` stands for one."""
    if isinstance(scan, Mapping) and scan.keys() == set(Scan._fields):
        scan = Scan(**scan)
    if isinstance(scan, Scan):
        return Scan(*(_as_angle(x, f"{field}.{name}") for name, x in scan._asdict().items()))
    return _as_angle(scan, field)


def _as_angle(angle: object, field: str) -> float:
    value = np.asarray(angle)
    if value.shape or value.dtype.kind not in "fiu":
        raise DesignError(
            f"{field} = {angle!r}: give one angle in radians, or Scan(h_plane=..., e_plane=...)."
        )
    if not 0 <= value < math.pi / 2:
        raise DesignError(
            f"{field} = {show(value, 'angle')}: give an angle from 0 to under 90 deg. "
            "Python takes radians."
        )
    return float(value)
