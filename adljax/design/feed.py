"""What lies between the slot and the port. `adljax.circuits` has the elements and their physics."""

import abc
import math
from collections.abc import Iterable
from typing import Annotated, ClassVar, NamedTuple, get_args

import equinox as eqx
from jaxtyping import Array

from adljax.design.part import Listed, Part, Record, as_parts
from adljax.design.polarization import Polarization, Slant, Weights, as_polarization
from adljax.design.quantities import CAPACITANCE, IMPEDANCE
from adljax.design.values import Given
from adljax.errors import DesignError, suggest
from adljax.numerics.types import Scalar


class Terminal(NamedTuple):
    """Voltage and current at one plane of the network, both times `scale`.

    The current flows toward the slot. `scale` is exp(−αl) of the lines so far, and keeps the two
    finite behind any loss.
    """

    voltage: Array
    current: Array
    scale: Array | float = 1.0


class Track(NamedTuple):
    """A rectangle of copper on the y axis, around `y`."""

    y: Scalar
    half_width: Scalar
    half_length: Scalar


class FeedVia(NamedTuple):
    """A via on the y axis."""

    y: Scalar
    radius: Scalar


class BackingLayer(NamedTuple):
    """A dielectric layer under the slots."""

    thickness: Scalar
    eps_r: Scalar
    tan_delta: Scalar


class FeedOutline(NamedTuple):
    """A drawn feed as the solvers read it, in metres.

    The `tracks` follow each other along y. Their copper has this `thickness`, and lies on the last
    of the `layers`, which run from the slot plane to the ground. The signal via comes up from the
    port, which is the ring between its land and the hole in the ground. An `end_via` goes on to the
    slot plane. In a manufactured copy, all of it has moved by `slip` along x and y.
    """

    tracks: tuple[Track, ...]
    signal_via: FeedVia
    end_via: FeedVia | None
    land_radius: Scalar
    hole_radius: Scalar
    thickness: Scalar
    layers: tuple[BackingLayer, ...]
    slip: tuple[Scalar, Scalar]

    @property
    def backing(self) -> Scalar:
        """From the slot plane down to the ground."""
        first, *others = (layer.thickness for layer in self.layers)
        return sum(others, first)

    @property
    def mean_eps_r(self) -> Scalar:
        """Of the layers, by their thickness."""
        first, *others = (layer.thickness * layer.eps_r for layer in self.layers)
        return sum(others, first) / self.backing

    @property
    def clear_height(self) -> Scalar:
        """From the slot plane down to the copper."""
        return self.backing - self.layers[-1].thickness - self.thickness


class Element(Listed):
    """A two-port of the feed network."""

    @abc.abstractmethod
    def through(self, frequency: Array, load: Terminal) -> Terminal:
        """The terminal on the port's side at `frequency` (Hz), linear in that on the slot's."""


class Feed(Part):
    """The port's reference `impedance` (Ω), and what lies between the slot and the port.

    From the slot on: an optional `series_capacitance` (F), and then the elements of `network`.

    With a `polarization`, both ports of a dual array are driven for it: "rhcp", "lhcp", "x", "y",
    or {"slant": angle in radians}. Their `weights` are "fixed", or "calibrated" at each frequency
    and direction so that the beam has exactly that polarisation.
    """

    kind: ClassVar[str] = "feed"
    member_field: ClassVar[str] = "network"

    impedance: Annotated[Scalar, IMPEDANCE]
    series_capacitance: Annotated[Scalar | None, CAPACITANCE]
    network: tuple[Element, ...]
    polarization: Polarization | None = eqx.field(static=True)
    weights: Weights | None = eqx.field(static=True)

    def __init__(
        self,
        impedance: Given = 50.0,
        series_capacitance: Given | None = None,
        network: Iterable[Element] = (),
        *,
        polarization: object = None,
        weights: Weights | None = None,
    ) -> None:
        if weights is not None and weights not in get_args(Weights):
            remedy = suggest(str(weights), get_args(Weights))
            raise DesignError(f"weights = {weights!r} is unknown. {remedy}")
        if weights is not None and polarization is None:
            raise DesignError(
                f'weights = {weights!r} needs a polarization. Add one, such as "rhcp".'
            )
        self.polarization = None if polarization is None else as_polarization(polarization)
        self.weights = weights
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
        if isinstance(self.polarization, Slant):
            record["polarization"] = {"slant_deg": math.degrees(self.polarization.slant)}
        elif self.polarization is not None:
            record["polarization"] = self.polarization
        if self.polarization is not None:
            record["weights"] = self.weights or "fixed"
        return record
