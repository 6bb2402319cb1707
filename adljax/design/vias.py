"""Round posts from an array's slot plane to its ground. Lengths are in metres."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, NamedTuple

import equinox as eqx

from adljax.design.footprints import Footprint, FootprintPair
from adljax.design.layers import CellSize
from adljax.design.part import Listed, Room
from adljax.design.quantities import LENGTH, VIA_DIAMETER, VIA_POSITION
from adljax.design.values import Given, as_count
from adljax.errors import DesignError
from adljax.numerics.types import Scalar, namespace

MAX_VIAS = 64  # in a cell


class Post(NamedTuple):
    """One via, measured from the feed. `entry` is the index of the `Via` that it belongs to."""

    x: Scalar
    y: Scalar
    diameter: Scalar
    entry: int

    @property
    def footprint(self) -> Footprint:
        """Its disc."""
        return Footprint(self.x, self.y, radius=self.diameter / 2)


class Via(Listed):
    """A via of this `diameter` at `x` and `y` (m) from the feed, or a fence of them.

    `count` vias stand in a row along x, centred on `x` and `pitch` apart. Without a pitch they
    share the cell's length evenly. `mirror` adds the same on the other side of the slot. In a dual
    array, `twin` adds the same around the second port.
    """

    kind: ClassVar[str] = "via"

    x: Annotated[Scalar | None, VIA_POSITION]
    y: Annotated[Scalar, VIA_POSITION]
    diameter: Annotated[Scalar, VIA_DIAMETER]
    pitch: Annotated[Scalar | None, LENGTH]
    count: int = eqx.field(static=True)
    mirror: bool = eqx.field(static=True)
    twin: bool = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        *,
        x: Given | None = None,
        y: Given,
        diameter: Given,
        count: int = 1,
        pitch: Given | None = None,
        mirror: bool = False,
        twin: bool = False,
        name: str | None = None,
    ) -> None:
        self.count = as_count(count, "count", MAX_VIAS)
        if pitch is not None and self.count == 1:
            raise DesignError("pitch is the distance between the vias of a row. Add a count.")
        self._store(x=x, y=y, diameter=diameter, pitch=pitch)
        self.mirror, self.twin, self.name = bool(mirror), bool(twin), name

    @property
    def size(self) -> int:
        """The number of vias that it stands for."""
        return self.count * (1 + self.mirror) * (1 + self.twin)

    def label(self, index: int) -> str:
        """What messages call it, as this entry of the antenna's vias."""
        return f"antenna.{self.name or f'vias[{index}]'}"

    def diameter_name(self, index: int) -> str:
        """Likewise the parameter of its diameter."""
        return f"{self.label(index)}.diameter"

    def places(self, cell: CellSize) -> list[tuple[Scalar, Scalar]]:
        """x and y of each via. They are linear in the design's parameters."""
        pitch = cell[0] / self.count if self.pitch is None else self.pitch
        centre = 0.0 if self.x is None else self.x
        row = [centre + (index - (self.count - 1) / 2) * pitch for index in range(self.count)]
        places = [(x, y) for y in (self.y, -self.y)[: 1 + self.mirror] for x in row]
        # The diagonal through a crossing mirrors one port onto the other.
        twins = [(cell[0] / 2 - y, cell[0] / 2 - x) for x, y in places] if self.twin else []
        return places + twins


class ShieldVia(Via):
    """A via that a drawn feed adds to the antenna's. Its `name` is the feed's label."""

    def label(self, index: int) -> str:
        return f"the shield of {self.name}"

    def diameter_name(self, index: int) -> str:
        return f"{self.name}.shield_diameter"


def to_slots(
    label: str, post: Post, across: Scalar, typical_turns: Scalar, period: Scalar, width: Scalar
) -> Iterator[Room]:
    """The metal on each side of a via at the distance `across` from a slot's axis.

    It stays between the two slots where it stands in a typical design, `typical_turns` periods out.
    """
    offset = across - namespace(typical_turns).floor(typical_turns) * period
    for distance in (offset, period - offset):
        yield Room(label, None, distance - (width + post.diameter) / 2, "ring")


def between_vias(
    labels: Sequence[str],
    posts: Sequence[Post],
    cell: CellSize,
    typical_posts: Sequence[Post],
    typical_cell: CellSize,
) -> Iterator[Room]:
    """Each distance is taken along the line between the two vias in a typical design."""
    for i, j in itertools.combinations(range(len(posts)), 2):
        pair = FootprintPair(posts[i].footprint, posts[j].footprint, cell)
        typical = FootprintPair(
            typical_posts[i].footprint, typical_posts[j].footprint, typical_cell
        )
        yield Room(labels[posts[i].entry], labels[posts[j].entry], pair.room(typical), "drills")
