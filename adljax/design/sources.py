"""What drives a design's layers: an antenna in a metal plane, or a plane wave. Units are SI."""

import abc
import math
from collections.abc import Iterator, Sequence
from typing import ClassVar, Self

import equinox as eqx
import numpy as np

from adljax.design.layers import CellSize, Layer
from adljax.design.part import Part, Room
from adljax.design.rows import Surface
from adljax.design.solids import Outline, Solid
from adljax.errors import DesignError
from adljax.numerics.types import Numeric, Reals, Scalar

Direction = tuple[float, float]  # θ and φ, in radians

MAIN_PLANES = (0.0, math.pi / 4, math.pi / 2)


class Source(Part):
    """What drives a design.

    `limits` names the figures, besides the VSWR, that a goal may limit. `planes` are the azimuths
    (rad) that show its behaviour over a scan: none if it cannot be scanned, and one if every
    azimuth is alike. `family` selects its solvers.
    """

    planes: ClassVar[tuple[float, ...]] = ()
    has_slot_plane: ClassVar[bool] = False

    @property
    def h_plane(self) -> float | None:
        """The azimuth (rad) of its H-plane; None if its planes have no such names."""
        return 0.0

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest frequency (Hz) at which it is known."""
        return 0.0, math.inf

    @property
    def listed_directions(self) -> tuple[Direction, ...] | None:
        """The only directions in which it is known; None if it is known in all."""
        return None

    def check_points(
        self, frequency: Numeric, theta: Numeric, phi: Numeric, field: str = ""
    ) -> None:
        """Raise `DesignError` unless it is known at these points. `field` names them."""

    @property
    def family(self) -> str:
        """The key of its solvers."""
        return self.kind

    @property
    def limits(self) -> tuple[str, ...]:
        """The names of the figures."""
        return ()

    @property
    def cell(self) -> CellSize | None:
        """The periods along x and y; None if it does not repeat."""
        return None

    @property
    def height(self) -> Scalar | float:
        """The thickness of the metal on which the layers lie."""
        return 0.0

    @property
    def face(self) -> Surface:
        """The surface of that metal."""
        return Surface()

    def via_rooms(self, typical: Self) -> Iterator[Room]:
        """The room around its vias. It is linear while they lie as they do in `typical`."""
        return iter(())

    def check_backing(self, is_grounded: bool) -> None:
        """Raise `DesignError` if it cannot stand on the layers below it."""

    def check_layer(self, label: str, layer: Layer) -> None:
        """Raise `DesignError` if no solver takes it together with this plain layer."""

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        """A board of `cells` along x and y, under sheets of these `periods` (m)."""
        raise DesignError(f"A {type(self).__name__} has no board. Give it an `outline` method.")

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        """Its shapes, with z = 0 on the slot plane's lower face and layers down to −`depth` (m)."""
        raise DesignError(f"A {type(self).__name__} cannot be drawn. Give it a `solids` method.")

    def shop_row(self) -> dict[str, float | str]:
        """Its own columns of the stack-up table."""
        return {}


class PlaneWave(Source):
    """The wave that lights a stack alone."""

    kind: ClassVar[str] = "stack"
    planes: ClassVar[tuple[float, ...]] = (0.0,)

    @property
    def limits(self) -> tuple[str, ...]:
        return ("axial_ratio_db",)

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        if not periods:
            raise DesignError(
                "The stack has no sheet of patches to draw. Export its stack-up instead."
            )
        return Outline.of_cells([max(periods)] * 2, cells or (1, 1))

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        return iter(())


class WaveOnRectangles(PlaneWave):
    """The same on a stack that is not alike at every azimuth."""

    planes: ClassVar[tuple[float, ...]] = MAIN_PLANES

    @property
    def h_plane(self) -> None:
        return None


class Antenna(Source):
    """What lies between a design's two stacks. Unless it is imported, that is a plane of slots."""

    has_slot_plane: ClassVar[bool] = True

    @property
    def port_impedance(self) -> float:
        """That of a feed (Ω) which states none."""
        return 50.0


class PeriodicAntenna(Antenna):
    """The cell of an infinite array."""

    planes: ClassVar[tuple[float, ...]] = MAIN_PLANES

    dual: eqx.AbstractVar[bool]

    @property
    @abc.abstractmethod
    def cell(self) -> CellSize:
        """The periods along x and y."""

    @property
    def limits(self) -> tuple[str, ...]:
        of_the_pair = ["coupling_db"] if self.dual else []
        return ("cross_pol_db", "efficiency", "gain_dbi", "axial_ratio_db", *of_the_pair)

    @property
    def h_plane(self) -> float:
        """That of port 1."""
        along_x, along_y = self.port_polarizations[0]
        return -math.atan2(along_x, along_y) % math.pi

    @property
    def port_polarizations(self) -> Reals:
        """The direction of each port's electric field at broadside, as rows of x and y."""
        return np.array([[0.0, 1.0], [1.0, 0.0]])[: 1 + self.dual]
