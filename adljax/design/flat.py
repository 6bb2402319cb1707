"""The one form of a design that every solver reads."""

import dataclasses
from typing import Generic, TypeVar

import equinox as eqx
import numpy as np
from jaxtyping import Array, Float

from adljax.design.antennas import ConnectedSlots
from adljax.design.feed import Feed, FeedOutline
from adljax.design.rows import FlatLayers
from adljax.design.sources import Source

S = TypeVar("S", bound=Source, covariant=True)


class Flat(eqx.Module, Generic[S]):
    """A design without names, references or repeats. Every leaf is linear in its parameters.

    Designs that differ only in their names and values share one compiled program. A stack alone
    has one side, and the impedance of free space as its feed.
    """

    source: S
    feed: Feed
    sides: tuple[FlatLayers, ...]

    @property
    def above(self) -> FlatLayers:
        """The layers above the slots, or those of a stack alone."""
        return self.sides[0]

    @property
    def below(self) -> FlatLayers:
        """The layers below the slots."""
        return self.sides[1]

    @property
    def slipping(self) -> np.ndarray:
        """For each sheet, `above` first, and then for a drawn feed: whether it is there to slip."""
        feed = [1.0] * (self._outline is not None)
        return np.concatenate([*(side.present for side in self.sides), feed]) > 0

    def with_slips(self, slips: Float[Array, " slipping"]) -> "Flat[S]":
        """The design with each of its `slipping` layers moved by so many metres along x and y."""
        return Flat(self._with_feed_slipped(slips, slips), self.feed, self._slipped(slips))

    def misregistered(self, slips: Float[Array, "slipping 2"]) -> "Flat[S]":
        """As `with_slips`, with x and y apart. Only full wave tells them apart."""
        along_x, along_y = slips[:, 0], slips[:, 1]
        sides = tuple(
            dataclasses.replace(x, shift_y=y.shift)
            for x, y in zip(self._slipped(along_x), self._slipped(along_y), strict=True)
        )
        return Flat(self._with_feed_slipped(along_x, along_y), self.feed, sides)

    def _slipped(self, slips: Float[Array, " slipping"]) -> tuple[FlatLayers, ...]:
        starts = np.cumsum([0, *(side.sheets for side in self.sides)])
        return tuple(
            dataclasses.replace(side, shift=side.shift + slips[start:end] / side.period)
            for side, start, end in zip(self.sides, starts, starts[1:], strict=False)
        )

    @property
    def _outline(self) -> FeedOutline | None:
        return self.source.strip_path if isinstance(self.source, ConnectedSlots) else None

    def _with_feed_slipped(self, along_x: Array, along_y: Array) -> S:
        if (outline := self._outline) is None:
            return self.source
        slip = outline.slip[0] + along_x[-1], outline.slip[1] + along_y[-1]
        return self.source.replaced(strip_path=outline._replace(slip=slip))
