"""The elements of a feed network, each with its two-port. Values are in SI units."""

import abc
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Complex

from adljax.circuits import microstrip
from adljax.constants import wavenumber
from adljax.design.feed import Element, Terminal
from adljax.design.part import Clearance, Part, Record
from adljax.design.quantities import (
    CAPACITANCE,
    CONDUCTIVITY,
    IMPEDANCE,
    INDUCTANCE,
    LENGTH,
    LOSS_TANGENT,
    PERMITTIVITY,
    STRIP_WIDTH,
    THICKNESS,
)
from adljax.design.strip import DrawnFeed
from adljax.design.values import Given
from adljax.errors import DesignError
from adljax.numerics.special import damped_cosh_sinh
from adljax.numerics.types import Scalar

Stub = Literal["open", "short"]


class _TransmissionLine(Element):
    """A length of line: in cascade, or in shunt as a `stub` that ends open or in a short."""

    length: eqx.AbstractVar[Scalar]
    stub: eqx.AbstractVar[Stub | None]

    @abc.abstractmethod
    def constants(self, frequency: Array) -> tuple[Array, Array]:
        """Characteristic impedance (Ω) and propagation constant (1/m) at `frequency` (Hz)."""

    def __check_init__(self) -> None:
        if self.stub not in (None, "open", "short"):
            raise DesignError(f"stub = {self.stub!r}: give 'open' or 'short', or leave it out.")

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        impedance, rate = self.constants(frequency)
        nepers = rate.real * self.length
        cosh, sinh = damped_cosh_sinh(nepers, rate.imag * self.length)
        voltage, current, scale = load
        if self.stub is None:
            return Terminal(
                cosh * voltage + impedance * sinh * current,
                sinh / impedance * voltage + cosh * current,
                scale * jnp.exp(-nepers),
            )
        admittance = (sinh / cosh if self.stub == "open" else cosh / sinh) / impedance
        return Terminal(voltage, current + admittance * voltage, scale)

    def record(self) -> Record:
        return Part.record(self) | ({} if self.stub is None else {"stub": self.stub})


class Line(_TransmissionLine):
    """A TEM line of `impedance` (Ω) and `length` (m), in a medium of eps_r (1 − j tan_delta).

    With `stub` set to "open" or "short", it hangs in shunt and ends that way.
    """

    kind: ClassVar[str] = "line"

    impedance: Annotated[Scalar, IMPEDANCE]
    length: Annotated[Scalar, LENGTH]
    eps_r: Annotated[Scalar, PERMITTIVITY]
    tan_delta: Annotated[Scalar, LOSS_TANGENT]
    stub: Stub | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        impedance: Given,
        length: Given,
        eps_r: Given = 1.0,
        tan_delta: Given = 0.0,
        *,
        stub: Stub | None = None,
        name: str | None = None,
    ) -> None:
        self._store(impedance=impedance, length=length, eps_r=eps_r, tan_delta=tan_delta)
        self.stub = stub
        self.name = name

    def constants(self, frequency: Array) -> tuple[Array, Array]:
        loss = jnp.sqrt(1 - 1j * self.tan_delta)
        return self.impedance / loss, 1j * wavenumber(frequency) * jnp.sqrt(self.eps_r) * loss


class Microstrip(_TransmissionLine):
    """A thin strip of `width` and `length` on a substrate of `thickness`, all in metres.

    Without a `conductivity` (S/m) the metal is perfect. `stub` is as for `Line`.
    """

    kind: ClassVar[str] = "microstrip"

    width: Annotated[Scalar, STRIP_WIDTH]
    length: Annotated[Scalar, LENGTH]
    thickness: Annotated[Scalar, THICKNESS]
    eps_r: Annotated[Scalar, PERMITTIVITY]
    tan_delta: Annotated[Scalar, LOSS_TANGENT]
    conductivity: Annotated[Scalar | None, CONDUCTIVITY]
    stub: Stub | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        width: Given,
        length: Given,
        thickness: Given,
        eps_r: Given,
        tan_delta: Given = 0.0,
        *,
        conductivity: Given | None = None,
        stub: Stub | None = None,
        name: str | None = None,
    ) -> None:
        self._store(width=width, length=length, thickness=thickness)
        self._store(eps_r=eps_r, tan_delta=tan_delta, conductivity=conductivity)
        self.stub = stub
        self.name = name

    def clearances(self, label: str) -> Iterator[Clearance]:
        yield Clearance("nothing", 0 * self.thickness, f"{label}.thickness", self.thickness)

    def check(self, label: str) -> None:
        if self.thickness == 0:
            raise DesignError(f"{label}.thickness = 0 mm: a microstrip needs a substrate.")

    def constants(self, frequency: Array) -> tuple[Array, Array]:
        aspect = self.width / self.thickness
        in_air, share = microstrip.impedance_in_air(aspect), microstrip.filling(aspect, self.eps_r)
        effective = 1 + share * (self.eps_r * (1 - 1j * self.tan_delta) - 1)

        k0 = wavenumber(frequency)
        series = 1j * k0 * in_air  # Ω/m
        shunt = 1j * k0 * effective / in_air  # S/m
        if self.conductivity is not None:
            lossless = in_air / jnp.sqrt(effective.real)
            series += microstrip.resistance(frequency, self.conductivity, self.width, lossless)
        impedance = jnp.sqrt(series / shunt)
        return impedance, impedance * shunt


class _Lumped(Element):
    inductance: Annotated[Scalar | None, INDUCTANCE]
    capacitance: Annotated[Scalar | None, CAPACITANCE]
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        *,
        inductance: Given | None = None,
        capacitance: Given | None = None,
        name: str | None = None,
    ) -> None:
        if inductance is None and capacitance is None:
            raise DesignError("A lumped element takes an inductance, a capacitance, or both.")
        self._store(inductance=inductance, capacitance=capacitance)
        self.name = name


def _resonator(frequency: Array, rising: Scalar | None, falling: Scalar | None) -> Array:
    """jω `rising` + 1/(jω `falling`), without the term of a value that is None."""
    j_omega = 2j * jnp.pi * frequency
    total = 0 * j_omega if rising is None else j_omega * rising
    return total if falling is None else total + 1 / (j_omega * falling)


class Series(_Lumped):
    """An `inductance` (H), a `capacitance` (F), or both, in series with the line."""

    kind: ClassVar[str] = "series"

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        impedance = _resonator(frequency, self.inductance, self.capacitance)
        return load._replace(voltage=load.voltage + impedance * load.current)


class Shunt(_Lumped):
    """An `inductance` (H), a `capacitance` (F), or both, each from the line to ground."""

    kind: ClassVar[str] = "shunt"

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        admittance = _resonator(frequency, self.capacitance, self.inductance)
        return load._replace(current=load.current + admittance * load.voltage)


class Strip(DrawnFeed):
    """A drawn feed: a strip across the slot, and a shielded via to a port under the ground.

    Lengths are in metres. The feed is etched on top of the last dielectric below, in the slot
    plane's copper. The strip is as wide as the antenna's `feed_gap`, and reaches `overhang` past
    each edge of the slot. There it ends on a via of `end_diameter` up to the slot plane, or on a
    pad of `pad_width` by `pad_length`, which is a series capacitor.

    On the other side a line of `width` leads to a via of `diameter`, at `length` from the slot's
    axis. `shields` vias of `shield_diameter` stand around it at `shield_radius`. The via's `land`
    is by default 0.25 mm wider than itself, and its `hole` in the ground 0.5 mm.

    That ring is the port. Its `launch` is a solder "ball", the default, or a surface-mount "coax"
    connector, whose ground pads lie within the diameter `launch_size`. With `core_layers`, the feed
    lies on so many dielectrics: plies of one laminate, and the bonds between them.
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
