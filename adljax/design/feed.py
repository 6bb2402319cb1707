"""What lies between the slot and the port. `adljax.circuits` has the elements and their physics."""

import abc
from collections.abc import Iterable
from typing import Annotated, ClassVar, NamedTuple

from jaxtyping import Array

from adljax.design.part import Listed, Part, Record, as_parts
from adljax.design.quantities import CAPACITANCE, IMPEDANCE
from adljax.design.values import Given
from adljax.numerics.types import Scalar


class Terminal(NamedTuple):
    """Voltage and current at one plane of the network, both times `scale`.

    The current flows toward the slot. `scale` is exp(−αl) of the lines so far, and keeps the two
    finite behind any loss.
    """

    voltage: Array
    current: Array
    scale: Array | float = 1.0


class StripPath(NamedTuple):
    """Where a drawn feed's current runs, in metres: `depth` under the slot plane, in a `backing`.

    The core has `eps_r`. `to_end_via` is measured from the slot's axis, and is None with a pad.
    """

    depth: Scalar
    backing: Scalar
    eps_r: Scalar
    to_end_via: Scalar | None
    shield_radius: Scalar
    shield_diameter: Scalar


class Element(Listed):
    """A two-port of the feed network."""

    @abc.abstractmethod
    def through(self, frequency: Array, load: Terminal) -> Terminal:
        """The terminal on the port's side at `frequency` (Hz), linear in that on the slot's."""


class Feed(Part):
    """The port's reference `impedance` (Ω), and what lies between the slot and the port.

    From the slot on: an optional `series_capacitance` (F), and then the elements of `network`.
    """

    kind: ClassVar[str] = "feed"
    member_field: ClassVar[str] = "network"

    impedance: Annotated[Scalar, IMPEDANCE]
    series_capacitance: Annotated[Scalar | None, CAPACITANCE]
    network: tuple[Element, ...]

    def __init__(
        self,
        impedance: Given = 50.0,
        series_capacitance: Given | None = None,
        network: Iterable[Element] = (),
    ) -> None:
        self._store(impedance=impedance, series_capacitance=series_capacitance)
        self.network = as_parts(network, "feed.network", Element, "element")  # type: ignore[type-abstract]

    @property
    def labels(self) -> list[str]:
        """What messages call each element of the `network`."""
        return [f"feed.{x.name or f'network[{index}]'}" for index, x in enumerate(self.network)]

    def record(self) -> Record:
        record = {"impedance_ohm": None, "series_capacitance_f": None} | Part.record(self)
        del record["type"]
        if self.network:
            record["network"] = [element.record() for element in self.network]
        return record
