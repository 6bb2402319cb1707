"""Whole designs: an antenna between two stacks, or a stack alone."""

from collections.abc import Iterable, Mapping
from typing import Any

import equinox as eqx

from adljax.design.antennas import ConnectedSlots, Feed, Slots
from adljax.design.checks import check
from adljax.design.layers import Layer, as_layers
from adljax.design.values import Number, as_number
from adljax.errors import DesignError


def _shared_table(shared: Mapping[str, Any] | None) -> dict[str, Number]:
    return {name: as_number(value, name) for name, value in (shared or {}).items()}


class Design(eqx.Module):
    """An antenna in the slot plane, with `above` and `below` listed from that plane outward.

    `shared` names the numbers that several fields use, as `period="$d"` does.
    """

    antenna: ConnectedSlots | Slots
    feed: Feed
    above: tuple[Layer, ...]
    below: tuple[Layer, ...]
    shared: dict[str, Number]

    def __init__(
        self,
        antenna: ConnectedSlots | Slots,
        *,
        above: Iterable[Layer] = (),
        below: Iterable[Layer] = (),
        feed: Feed | None = None,
        shared: Mapping[str, Any] | None = None,
    ) -> None:
        self.antenna = antenna
        self.feed = Feed() if feed is None else feed
        self.above = as_layers(above, "above")
        self.below = as_layers(below, "below")
        self.shared = _shared_table(shared)

    def __check_init__(self) -> None:
        check(self)


class Stack(eqx.Module):
    """A stack alone in air, with its `layers` in the order that the wave meets them."""

    layers: tuple[Layer, ...]
    shared: dict[str, Number]

    def __init__(self, layers: Iterable[Layer], *, shared: Mapping[str, Any] | None = None) -> None:
        self.layers = as_layers(layers, "layers")
        self.shared = _shared_table(shared)

    def __check_init__(self) -> None:
        check(self)


AnyDesign = Design | Stack


def require_antenna(design: Any, purpose: str) -> None:
    """Raise unless `design` has a slot plane."""
    if not isinstance(design, Design):
        raise DesignError(
            f"{purpose} needs a Design with an antenna, and got a {type(design).__name__}."
        )


def require_array(design: Any, purpose: str) -> None:
    """Raise unless `design` is a connected-slot array."""
    if not isinstance(getattr(design, "antenna", None), ConnectedSlots):
        raise DesignError(
            f'{purpose} needs an array: ConnectedSlots, or type = "connected-slots" in a file.'
        )


def require_slots(design: Any, purpose: str) -> None:
    """Raise unless `design` is a single antenna."""
    if not isinstance(getattr(design, "antenna", None), Slots):
        raise DesignError(f'{purpose} needs a single antenna: Slots, or type = "slots" in a file.')


def require_stack(design: Any, purpose: str) -> None:
    """Raise unless `design` is a stack alone."""
    if not isinstance(design, Stack):
        raise DesignError(
            f"{purpose} needs a Stack, and got a {type(design).__name__}. "
            "Wrap the layers in Stack([...])."
        )
