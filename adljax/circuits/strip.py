"""The circuit of a drawn feed, from its dimensions (Syed 2015, Section 7.4). Nothing is fitted.

The slot lies in series with a microstrip, whose ground is the slot plane. The strip's inductance
goes on across the slot, and its capacitance does not. The signal via and its shield are a TEM line.

An inductance is held as L/μ0 and a capacitance as C/ε0, so that both are in metres.
"""

from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.circuits import microstrip
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.feed import StripPath, Terminal
from adljax.design.strip import DrawnFeed
from adljax.numerics.quadrature import gauss
from adljax.numerics.types import Numeric, namespace


def reaching_the_slot(path: StripPath, k0: Numeric | float, kx: Numeric) -> Numeric:
    """The share of a strip's current that a mode `kx` of the slot feels. Both are in rad/m.

    A mode that fades as exp(−γ z) loses the flux between the strip and the slot plane. Across the
    slot that flux spreads as K0(γ y), and only the part over the strip counts.
    """
    numpy = namespace(k0, kx, *path)
    square = kx**2 - k0**2 * path.eps_r
    decay = numpy.sqrt(numpy.where(square > 0, square, 1.0)) * (square > 0)
    # The part past a distance a is the mean of exp(−γ a / cos α) over a quarter turn.
    nodes, weights = gauss(3)
    slant = decay[..., None] / np.cos(np.pi / 2 * nodes)
    missed = (numpy.exp(-slant * path.toward_port) + numpy.exp(-slant * path.toward_end)) @ weights
    share: Numeric = numpy.exp(-decay * path.depth * (1 - missed / 2))
    return share


class _Sections(NamedTuple):
    """Uniform lines in cascade, each followed by an `added` inductance and capacitance.

    `resistance` (Ω) is that at 1 Hz.
    """

    inductance: Float[Array, " sections"]
    capacitance: Complex[Array, " sections"]
    resistance: Float[Array, " sections"]
    added_inductance: Float[Array, " sections"]
    added_capacitance: Complex[Array, " sections"]

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        """The terminal after the last section."""
        jk0 = 1j * wavenumber(frequency)

        def step(wave: tuple[Array, Array], one: _Sections) -> tuple[tuple[Array, Array], None]:
            series = jk0 * FREE_SPACE_IMPEDANCE * one.inductance
            series += (1 + 1j) * one.resistance * jnp.sqrt(frequency)
            shunt = jk0 / FREE_SPACE_IMPEDANCE * one.capacitance
            cosh, sinh_over_angle = _cosh_and_sinhc(series * shunt)
            voltage = cosh * wave[0] + series * sinh_over_angle * wave[1]
            current = cosh * wave[1] + shunt * sinh_over_angle * wave[0]
            voltage += jk0 * FREE_SPACE_IMPEDANCE * one.added_inductance * current
            current += jk0 / FREE_SPACE_IMPEDANCE * one.added_capacitance * voltage
            return (voltage, current), None

        voltage, current, _ = jnp.broadcast_arrays(load.voltage + 0j, load.current + 0j, jk0)
        (voltage, current), _ = jax.lax.scan(step, (voltage, current), self)
        return Terminal(voltage, current, load.scale)


def _cosh_and_sinhc(square: Array) -> tuple[Array, Array]:
    """cosh x and sinh x / x, from x²."""
    is_zero = square == 0
    angle = jnp.sqrt(jnp.where(is_zero, 1.0, -square))
    return jnp.where(is_zero, 1.0, jnp.cos(angle)), jnp.where(is_zero, 1.0, jnp.sin(angle) / angle)


class _Microstrips(NamedTuple):
    """What a metre of each of several strips holds.

    `plate` (m) is the width of the parallel-plate line of the same impedance. An open end acts as
    if it were longer by its `fringe` (m).
    """

    inductance: Array
    capacitance: Array
    resistance: Array
    plate: Array
    fringe: Array

    def section(self, index: int, length: Array, charged: Array | None = None) -> list[Array]:
        """A `length` of one strip. Only a part of it may be `charged`."""
        charged = length if charged is None else charged
        inductance, capacitance, resistance = (values[index] for values in self[:3])
        return [inductance * length, capacitance * charged, resistance * length]

    def step(self, first: int, second: int, height: Array) -> Array:
        """The inductance where two widths meet (Oliner 1955)."""
        widths = jnp.stack([self.plate[first], self.plate[second]])
        return -height / jnp.pi * jnp.log(jnp.sin(jnp.pi / 2 * widths.min() / widths.max()))


_LAND, _LINE, _CROSSING, _END = range(4)


def _permittivity(eps_r: Array, tan_delta: Array) -> Array:
    return eps_r * (1 - 1j * tan_delta)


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

    def _microstrips(self) -> _Microstrips:
        antenna, substrate, core = self.place
        end = antenna.feed_gap if self.pad_width is None else self.pad_width
        width = jnp.stack([self.land_size, self.width, antenna.feed_gap, end])
        height = self.place.clear_height
        aspect = microstrip.widened(width / height, antenna.height / height)
        in_air = microstrip.impedance_in_air(aspect)

        in_series = sum(x.thickness / _permittivity(x.eps_r, x.tan_delta) for x in substrate)
        inside, outside = self.place.depth / in_series, _permittivity(core.eps_r, core.tan_delta)
        share = microstrip.filling(aspect, jnp.maximum(inside.real / outside.real, 1.0))
        effective = outside + share * (inside - outside)
        resistance = jnp.zeros_like(width)
        if antenna.conductivity is not None:
            impedance = in_air / jnp.sqrt(effective.real)
            resistance = microstrip.resistance(jnp.ones(()), antenna.conductivity, width, impedance)
        inductance = in_air / FREE_SPACE_IMPEDANCE
        plate = height / inductance
        fringe = (plate - width) / 2 * width / plate
        return _Microstrips(inductance, effective / inductance, resistance, plate, fringe)

    def _half_crossing(self, strips: _Microstrips) -> list[Array]:
        """From the slot's axis outward. The strip loses Carter's share of its capacitance there."""
        slot = self.place.antenna.slot_width
        x = slot / (2 * self.place.clear_height)
        lost = slot / jnp.pi * (jnp.arctan(x) - jnp.log1p(x**2) / (2 * x))
        return strips.section(_CROSSING, self.half_crossing, self.half_crossing - lost)

    def _edge(self, strips: _Microstrips, first: int, second: int) -> Array:
        """The capacitance of the wider strip's end, beside the narrower one."""
        ends = strips.capacitance * strips.fringe
        difference = ends[first] - ends[second]
        return jnp.where(difference.real > 0, difference, -difference)

    def _joint(self, strips: _Microstrips, first: int, second: int) -> list[Array]:
        step = strips.step(first, second, self.place.clear_height)
        return [step, self._edge(strips, first, second)]

    def _from_the_end(self, strips: _Microstrips) -> _Sections:
        """From the short or the open end to the slot's axis."""
        zero = jnp.zeros(())
        if self.end_diameter is None:
            charged = self.end_length + strips.fringe[_END]
            first = strips.section(_END, self.end_length, charged)
            first += self._joint(strips, _END, _CROSSING)
        else:
            first = [self._post(strips.plate[_CROSSING], self.end_diameter), zero, zero, zero, zero]
        return _cascade(first, [*self._half_crossing(strips), zero, zero])

    @property
    def _cage(self) -> Array:
        """ln(b/a) of the coaxial line that has the impedance of the signal via in its shield."""
        count, thickness = self.shields, self.shield_diameter / (2 * self.shield_radius)
        leak = -jnp.log(count * thickness) / count
        crowding = count * (thickness * (count + 1) / (2 * count)) ** 2
        return jnp.log(2 * self.shield_radius / self.diameter) + leak - crowding

    def _post(self, plate: Array, diameter: Array) -> Array:
        """The inductance of a post across a parallel-plate line (Marcuvitz 1951)."""
        return self.place.clear_height / (2 * jnp.pi) * jnp.log(plate / (jnp.pi * diameter))

    def _corner(self, strips: _Microstrips) -> Array:
        """The inductance where the line turns down into the via.

        That current is a via that goes on to the slot plane, plus a loop under that plane which
        cancels the added piece. The via's flux through the loop counts twice, and negative.
        """
        through_loop = jnp.log(2 * self.shield_radius / self.diameter)
        of_via = self.place.clear_height / (2 * jnp.pi) * (self._cage - 2 * through_loop)
        return of_via + self._post(strips.plate[_LAND], self.diameter)

    def _shielded_via(self) -> list[Array]:
        """A wire in a cage, down to the gap between its land and the ground."""
        core, radius, span = self.place.core, self.diameter / 2, self._cage
        per_metre = span / (2 * jnp.pi)
        eps = _permittivity(core.eps_r, core.tan_delta)

        # In ln r, the gap is a window across a parallel-plate line (Marcuvitz 1951).
        middle = jnp.sqrt(self.land_size * self.hole_size) / 2
        window = jnp.sin(jnp.pi / 2 * jnp.log(self.hole_size / self.land_size) / span)
        window *= jnp.sin(jnp.pi * jnp.log(middle / radius) / span)
        gap = -2 * middle * eps * jnp.log(window)
        zero = jnp.zeros(())
        return [per_metre * core.thickness, eps / per_metre * core.thickness, zero, zero, gap]

    def _to_the_port(self, strips: _Microstrips) -> _Sections:
        """From the slot's axis to the ground's lower face."""
        half_land = self.land_size / 2
        line = self.length - half_land - self.half_crossing
        far_half = strips.capacitance[_LAND] * (half_land + strips.fringe[_LAND])
        return _cascade(
            self._half_crossing(strips) + self._joint(strips, _CROSSING, _LINE),
            strips.section(_LINE, line) + self._joint(strips, _LINE, _LAND),
            [*strips.section(_LAND, half_land), self._corner(strips), far_half],
            self._shielded_via(),
        )

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        strips, is_open = self._microstrips(), self.end_diameter is None
        at_end = Terminal(jnp.asarray(1.0 * is_open), jnp.asarray(1.0 - is_open))
        end = self._from_the_end(strips).through(frequency, at_end)
        in_series = load._replace(voltage=load.voltage + load.current * end.voltage / end.current)
        return self._to_the_port(strips).through(frequency, in_series)


def _cascade(*sections: list[Array]) -> _Sections:
    return _Sections(*map(jnp.stack, zip(*sections, strict=True)))
