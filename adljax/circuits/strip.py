"""The drawn feed as the first element of a feed network."""

from typing import TYPE_CHECKING, ClassVar

import jax.numpy as jnp
from jaxtyping import Array, Complex

from adljax.design.feed import Terminal
from adljax.design.strip import DrawnFeed


class Strip(DrawnFeed):
    """A drawn feed: a strip across the slot, and a shielded via to a port under the ground.

    Lengths are in metres. The feed is etched on top of the last dielectric below, in the slot
    plane's copper. The strip is as wide as the antenna's `feed_gap`, and reaches `overhang` past
    each edge of the slot. There it ends on a via of `end_diameter` up to the slot plane, or on a
    pad of `pad_width` by `pad_length`, which is a series capacitor.

    On the other side a line of `width` leads to a via of `diameter`, at `length` from the slot's
    axis. `shields` vias of `shield_diameter` stand around it at `shield_radius`. The via's `land`
    is by default 0.25 mm wider than itself, and its `hole` in the ground 0.5 mm.
    """

    kind: ClassVar[str] = "strip"

    if TYPE_CHECKING:  # Equinox inherits a constructor, which a dataclass would not
        __init__ = DrawnFeed.__init__

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        """Every solver takes this feed as a part of the cell, so `load` is already at its port."""
        return load

    def without_leaks(
        self, frequency: Array, impedance: Complex[Array, "... both both"]
    ) -> tuple[Complex[Array, "... ports ports"], Complex[Array, "... both ports"]]:
        """The ports' part of an `impedance` (Ω) between the ports and then their shields' leaks.

        The second result is all those currents, for 1 A in each port. The solvers take in the leak
        with the rest of the feed, so none is drawn here, and they do not call this.
        """
        ports = impedance.shape[-1] // 2
        return impedance[..., :ports, :ports], jnp.eye(2 * ports, ports) + 0 * impedance[
            ..., :ports
        ]
