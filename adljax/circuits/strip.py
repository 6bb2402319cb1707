"""The circuit of a drawn feed, from its dimensions (Syed 2015, Section 7.4). Nothing is fitted.

The slot lies in series with a microstrip, whose ground is the slot plane. The strip's inductance
goes on across the slot, and its capacitance does not. The signal via and its shield are a TEM line.
The array drives this circuit in two places, as `adljax.circuits.strip_coupling` describes.

An inductance is held as L/μ0 and a capacitance as C/ε0, so that both are in metres.
"""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.circuits import microstrip
from adljax.circuits.sections import PIECES, Section, cascade
from adljax.circuits.strip_coupling import spread_up_to
from adljax.compiling.program import Program
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.feed import Terminal
from adljax.design.strip import DrawnFeed
from adljax.numerics.blocks import index_blocks, joined
from adljax.numerics.matrices import inverse_of_ports
from adljax.numerics.types import Numeric, is_concrete, namespace

_BLOCK = 64  # frequencies


class _Responses(NamedTuple):
    """The port's `voltage` and `current`, and the signal via's mean current.

    The last axis has their causes: the slot's voltage, its current, and the leak's voltage.
    """

    voltage: Complex[Array, "... 3"]
    current: Complex[Array, "... 3"]
    in_via: Complex[Array, "... 3"]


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

    def section(self, index: int, length: Array, charged: Array | None = None) -> Section:
        """A `length` of one strip. Only a part of it may be `charged`."""
        charged = length if charged is None else charged
        inductance, capacitance, resistance = (values[index] for values in self[:3])
        return Section(inductance * length, capacitance * charged, resistance * length)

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

    if TYPE_CHECKING:  # Equinox inherits a constructor, which a dataclass would not
        __init__ = DrawnFeed.__init__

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

    def _half_crossing(self, strips: _Microstrips) -> Section:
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

    def _joint(self, strips: _Microstrips, first: int, second: int) -> tuple[Array, Array]:
        step = strips.step(first, second, self.place.clear_height)
        return step, self._edge(strips, first, second)

    def _end(self, strips: _Microstrips) -> Section:
        """The pad, or the via up to the slot plane."""
        if self.end_diameter is not None:
            post = self._post(strips.plate[_CROSSING], self.end_diameter)
            return Section(post, jnp.zeros(()), jnp.zeros(()))
        pad = strips.section(_END, self.end_length, self.end_length + strips.fringe[_END])
        return pad.followed_by(*self._joint(strips, _END, _CROSSING))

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

    def _shielded_via(self) -> Section:
        """A wire in a cage, down to the gap between its land and the ground."""
        core, radius, span = self.place.core, self.diameter / 2, self._cage
        per_metre = span / (2 * jnp.pi)
        eps = _permittivity(core.eps_r, core.tan_delta)

        # In ln r, the gap is a window across a parallel-plate line (Marcuvitz 1951).
        middle = jnp.sqrt(self.land_size * self.hole_size) / 2
        window = jnp.sin(jnp.pi / 2 * jnp.log(self.hole_size / self.land_size) / span)
        window *= jnp.sin(jnp.pi * jnp.log(middle / radius) / span)
        gap = -2 * middle * eps * jnp.log(window)
        line = Section(per_metre * core.thickness, eps / per_metre * core.thickness, jnp.zeros(()))
        return line._replace(added_capacitance=gap)

    def _sections(self) -> list[Section]:
        """From the strip's end to the ground's lower face."""
        strips, half_land = self._microstrips(), self.land_size / 2
        crossing = self._half_crossing(strips)
        line = strips.section(_LINE, self.length - half_land - self.half_crossing)
        far_half = strips.capacitance[_LAND] * (half_land + strips.fringe[_LAND])
        return [
            self._end(strips),
            crossing,
            crossing.followed_by(*self._joint(strips, _CROSSING, _LINE)),
            line.followed_by(*self._joint(strips, _LINE, _LAND)),
            strips.section(_LAND, half_land).followed_by(self._corner(strips), far_half),
            self._shielded_via(),
        ]

    def _shares(self) -> Float[Array, "sections pieces 2"]:
        """The share of the slot's voltage in each piece of the sections, and that of the leak's."""
        reach, site = self.half_crossing, self.place
        land = self.land_size / 2 - self.length
        ends = jnp.array([reach + self.end_length, reach, 0.0, -reach, land, -self.length])
        y = jnp.linspace(ends[:-1], ends[1:], PIECES + 1, axis=-1)
        spread = spread_up_to(y, site.antenna.slot_width, site.clear_height, site.backing)
        # What lies past the strip's ends reaches it along a via. It never reaches a pad.
        spread = spread.at[-1, -1].set(-0.5)
        if self.end_diameter is not None:
            spread = spread.at[0, 0].set(0.5)
        of_slot = jnp.pad(-jnp.diff(spread), ((0, 1), (0, 0)))
        of_leak = np.zeros(of_slot.shape)
        of_leak[-1] = 1 / PIECES
        return jnp.stack([of_slot, of_leak], axis=-1)

    def _responses(self, frequency: Array) -> _Responses:
        """Known frequencies go through one program in blocks, so that no new shape compiles."""
        if not is_concrete((self, frequency)):
            return _solved(self, frequency)
        distinct, places = np.unique(frequency, return_inverse=True)
        blocks = [_solved(self, distinct[rows]) for rows in index_blocks(len(distinct), _BLOCK)]
        responses = joined(blocks, len(distinct))
        return _Responses(*(x[places.reshape(np.shape(frequency))] for x in responses))

    def _solve(self, frequency: Numeric) -> _Responses:
        waves = cascade(self._sections(), self._shares(), frequency, self.end_diameter is None)
        in_slot, in_via = jnp.moveaxis(waves.through_sources, -2, 0)

        def by_slots_current(values: Array) -> Array:
            """The slot's current takes the place of the end's own wave among the causes."""
            per_ampere = values[..., :1] / in_slot[..., :1]
            per_volt = values[..., 1:] - per_ampere * in_slot[..., 1:]
            return jnp.concatenate([per_volt[..., :1], per_ampere, per_volt[..., 1:]], axis=-1)

        return _Responses(*map(by_slots_current, (waves.voltage, waves.current, in_via)))

    def through(self, frequency: Array, load: Terminal) -> Terminal:
        voltage, current = (
            per_cause[..., 0] * load.voltage + per_cause[..., 1] * load.current
            for per_cause in self._responses(frequency)[:2]
        )
        return Terminal(voltage, current, load.scale)

    def without_leaks(
        self, frequency: Array, impedance: Complex[Array, "... both both"]
    ) -> tuple[Complex[Array, "... ports ports"], Complex[Array, "... both ports"]]:
        """The slots' impedance matrix that gives `through` the same ports as the leaks would.

        `impedance` (Ω) is between the slots' currents and then the signal vias'. The second result
        is those currents, for 1 A in each of the slots that stand in.
        """
        numpy = namespace(impedance)
        (a, b, to_voltage), (c, d, to_current), in_via = (
            numpy.moveaxis(x, -1, 0)[..., None, None] for x in self._responses(frequency)
        )
        ports = impedance.shape[-1] // 2
        unit = np.eye(ports)
        at_slots, at_leaks = impedance[..., :ports, :], impedance[..., ports:, :]

        # 1 A in each slot draws a current in the vias, which acts back on itself.
        drawn = in_via[0] * at_slots + in_via[2] * at_leaks
        in_vias = inverse_of_ports(unit - drawn[..., ports:]) @ (
            drawn[..., :ports] + in_via[1] * unit
        )
        currents = numpy.concatenate([unit + 0 * in_vias, in_vias], axis=-2)

        # The leak's voltage is carried back to the slot, through the inverse of the ABCD matrix.
        leak = at_leaks @ currents
        voltage = at_slots @ currents + (d * to_voltage - b * to_current) * leak
        per_ampere = inverse_of_ports(unit + (a * to_current - c * to_voltage) * leak)
        return voltage @ per_ampere, currents @ per_ampere


_solved: Program[[Strip, Numeric], _Responses] = Program(Strip._solve)
