"""The radiators in the slot plane, and what feeds them. Values are in SI units."""

from collections.abc import Iterable
from typing import Any

import equinox as eqx

from adljax.design.network import Element
from adljax.design.values import Number, as_count, as_number, as_optional_number
from adljax.errors import DesignError


class ConnectedSlots(eqx.Module):
    """An infinite array of slots along x, fed across a gap of length `feed_gap` in each cell.

    Give `period` for a square cell, or `period_x` and `period_y`. `walls` puts metal walls
    midway between the slots, through the whole stack below (Syed 2015, Section 7.4.2).
    `dual` adds the same slots along y, with a second port. `conductivity` (S/m) is that of the
    slot plane; without it the metal is perfect.
    """

    period: Number | None
    period_x: Number | None
    period_y: Number | None
    slot_width: Number
    feed_gap: Number
    conductivity: Number | None
    walls: bool = eqx.field(static=True)
    dual: bool = eqx.field(static=True)

    def __init__(
        self,
        *,
        slot_width: Any,
        feed_gap: Any,
        period: Any = None,
        period_x: Any = None,
        period_y: Any = None,
        walls: bool = False,
        dual: bool = False,
        conductivity: Any = None,
    ) -> None:
        given = (period is not None, period_x is not None, period_y is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise DesignError("The cell takes period, or both period_x and period_y.")
        self.period = as_optional_number(period, "period")
        self.period_x = as_optional_number(period_x, "period_x")
        self.period_y = as_optional_number(period_y, "period_y")
        self.slot_width = as_number(slot_width, "slot_width")
        self.feed_gap = as_number(feed_gap, "feed_gap")
        self.conductivity = as_optional_number(conductivity, "conductivity")
        self.walls = bool(walls)
        self.dual = bool(dual)
        if self.dual and period is None:
            raise DesignError("dual = true needs a square cell. Give period, not period_x and _y.")

    @property
    def cell(self) -> tuple[Number, Number]:
        """The periods along x and y."""
        if self.period is None:
            return self.period_x, self.period_y
        return self.period, self.period


class Slots(eqx.Module):
    """One slot along x in an infinite ground plane, or two, fed in phase across `feed_gap`.

    `separation` is the distance along y between the two slots' axes.
    """

    length: Number
    slot_width: Number
    feed_gap: Number
    separation: Number | None
    count: int = eqx.field(static=True)

    def __init__(
        self, *, length: Any, slot_width: Any, feed_gap: Any, count: int = 1, separation: Any = None
    ) -> None:
        self.count = as_count(count, "count", 2)
        if (self.count == 2) != (separation is not None):
            raise DesignError(
                f"count = {count}: give a separation for two slots, and none for one."
            )
        self.length = as_number(length, "length")
        self.slot_width = as_number(slot_width, "slot_width")
        self.feed_gap = as_number(feed_gap, "feed_gap")
        self.separation = as_optional_number(separation, "separation")


class Feed(eqx.Module):
    """The port's reference `impedance`, and what lies between the slot and the port.

    From the slot on: an optional `series_capacitance`, and then the elements of `network`.
    """

    impedance: Number
    series_capacitance: Number | None
    network: tuple[Element, ...]

    def __init__(
        self, impedance: Any = 50.0, series_capacitance: Any = None, network: Iterable[Element] = ()
    ) -> None:
        self.impedance = as_number(impedance, "impedance")
        self.series_capacitance = as_optional_number(series_capacitance, "series_capacitance")
        self.network = tuple(network)
        for index, element in enumerate(self.network):
            if not isinstance(element, Element):
                raise DesignError(
                    f"feed.network[{index}] = {element!r} is no element. "
                    "Use Line, Microstrip, Series or Shunt."
                )
